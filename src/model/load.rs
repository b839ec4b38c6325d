//! From a path or the cache to a [`Model`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::weights::Weights;
use super::{Detr, Dino, Error, Kind, Model, Sam, cache};

impl Model {
    /// Loads a `model.safetensors`, or the folder that holds it. Its content says which model it is.
    ///
    /// # Errors
    /// If the file is unreadable, cut short, corrupt or different.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if !path.is_dir() {
            return Self::load(path, None);
        }
        let found = first_sound(cache::copies_in(path), None)?;
        found.map_or_else(|| Self::load(&path.join(cache::FILE), None), |(model, _)| Ok(model))
    }

    /// Loads the models that are in the Hugging Face cache, if there are any.
    ///
    /// # Errors
    /// As [`open`](Self::open), if a model has copies there and none of them is sound.
    pub fn from_cache() -> Result<Option<Self>, Error> {
        let all: Vec<_> = Kind::ALL.par_iter().map(|&kind| Self::cached(kind)).collect::<Result<_, _>>()?;
        Ok(all.into_iter().flatten().reduce(Self::and))
    }

    /// Loads one model from the Hugging Face cache, if it is there.
    ///
    /// # Errors
    /// As [`from_cache`](Self::from_cache).
    pub fn cached(kind: Kind) -> Result<Option<Self>, Error> {
        Ok(first_sound(cache::copies(kind), Some(kind))?.map(|(model, _)| model))
    }

    fn load(path: &Path, wanted: Option<Kind>) -> Result<Self, Error> {
        let file = Weights::open(path)?;
        let none = Self { dino: None, sam: None, detr: None };
        let model = match file.kind {
            kind if wanted.is_some_and(|wanted| wanted != kind) => return Err(Error::Different(path.into())),
            Kind::Dinov2 => Self { dino: Some(Arc::new(Dino::load(&file)?)), ..none },
            Kind::Sam2 => Self { sam: Some(Arc::new(Sam::load(&file)?)), ..none },
            Kind::Detr => Self { detr: Some(Arc::new(Detr::load(&file)?)), ..none },
        };
        file.finish().map(|()| model)
    }
}

/// The first of these `copies` that loads, with its path. If none does, the first one's fault is the error.
pub(super) fn first_sound(copies: Vec<PathBuf>, wanted: Option<Kind>) -> Result<Option<(Model, PathBuf)>, Error> {
    let mut fault = None;
    for path in copies {
        match Model::load(&path, wanted) {
            Ok(model) => return Ok(Some((model, path))),
            Err(cause) => fault = fault.or(Some(cause)),
        }
    }
    fault.map_or(Ok(None), Err)
}
