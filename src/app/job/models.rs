//! Which models a run uses.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::model::{Kind, Model};
use anyhow::Result;
use rayon::prelude::*;

use crate::app::cli::{SolverArgs, usage};

const VARIABLE: &str = "SEGCAM_MODEL";

/// The models that the options name. They are loaded once, when track mode first needs them.
pub struct ModelChoice {
    choices: Vec<PathBuf>,
    /// Whether they come from the command line, which overrides a seeds file.
    is_given: bool,
    /// Those that are named by their paths, and each that the cache has.
    named: OnceLock<Option<Model>>,
    cached: Mutex<Vec<(Kind, Option<Model>)>>,
}

impl ModelChoice {
    pub fn new(args: &SolverArgs) -> Self {
        let from_variable = std::env::var_os(VARIABLE).filter(|value| !value.is_empty()).unwrap_or("auto".into());
        let choices = if args.model.is_empty() { vec![from_variable.into()] } else { args.model.clone() };
        Self { choices, is_given: !args.model.is_empty(), named: OnceLock::new(), cached: Mutex::default() }
    }

    /// Loads the models that are named by their paths, to see that they can be used.
    pub fn check(&self) -> Result<()> {
        self.named().map(drop)
    }

    fn named(&self) -> Result<Option<Model>> {
        if let Some(model) = self.named.get() {
            return Ok(model.clone());
        }
        if self.has("none") && self.choices.iter().any(|choice| choice != Path::new("none")) {
            return Err(usage("--model none cannot go with another --model"));
        }
        let models = self.paths().map(Model::open).collect::<Result<Vec<_>, _>>()?;
        Ok(self.named.get_or_init(|| models.into_iter().reduce(Model::and)).clone())
    }

    pub fn get(&self) -> Result<Option<Model>> {
        self.with_cached(Kind::ALL)
    }

    /// The named models, and with `auto` those of these `kinds` that the cache has.
    fn with_cached(&self, kinds: &[Kind]) -> Result<Option<Model>> {
        let (named, mut cached) = (self.named()?, self.cached.lock().unwrap_or_else(PoisonError::into_inner));
        let is_new = |kind: &Kind| {
            self.has("auto")
                && named.iter().all(|model| !model.kinds().contains(kind))
                && cached.iter().all(|entry| entry.0 != *kind)
        };
        let new = from_cache(kinds.iter().copied().filter(is_new).collect());
        cached.extend(new);
        let wanted = cached.iter().filter(|entry| kinds.contains(&entry.0)).filter_map(|entry| entry.1.clone());
        Ok(named.into_iter().chain(wanted).reduce(Model::and))
    }

    /// The models with which a seeds file was `saved`, if it says so. Else only the `useful` ones are taken from the cache.
    /// A run that `finds` has DETR in any case.
    pub fn as_saved(&self, saved: Option<&[Kind]>, useful: &[Kind], finds: bool) -> Result<Option<Model>> {
        let Some(saved) = saved.filter(|_| !self.is_given) else { return self.with_cached(useful) };
        let kinds: Vec<Kind> =
            Kind::ALL.iter().copied().filter(|kind| saved.contains(kind) || (finds && *kind == Kind::Detr)).collect();
        if kinds.is_empty() {
            return Ok(None);
        }
        let model = self.with_cached(&kinds)?.and_then(|model| model.only(&kinds));
        let found = model.as_ref().map(Model::kinds).unwrap_or_default();
        for kind in saved.iter().filter(|kind| !found.contains(kind)) {
            tracing::warn!("the seeds were saved with {}; without it the masks differ", kind.name());
        }
        Ok(model)
    }

    /// The files of the models that are named by their paths.
    pub fn files(&self) -> Vec<PathBuf> {
        let within = |path: &PathBuf| path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        self.paths().flat_map(|path| within(path).chain([path.clone()])).collect()
    }

    fn has(&self, word: &str) -> bool {
        self.choices.iter().any(|choice| choice.as_os_str() == word)
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.choices.iter().filter(|choice| !matches!(choice.to_str(), Some("auto" | "none")))
    }
}

/// Each of the `kinds`, if the cache has it. One line says how to get the others.
fn from_cache(kinds: Vec<Kind>) -> Vec<(Kind, Option<Model>)> {
    let found: Vec<_> = kinds.par_iter().map(|&kind| (kind, Model::cached(kind))).collect();
    let missing: Vec<Kind> = found.iter().filter(|entry| matches!(entry.1, Ok(None))).map(|entry| entry.0).collect();
    let loss = match missing[..] {
        [] => None,
        [Kind::Detr] => {
            Some("DETR is missing, so a click on a person may select a part; `segcam model` fetches it (167 MB)")
        }
        [Kind::Sam2, ..] => Some("SAM 2.1 is missing, so outlines are rougher; `segcam model` fetches it (156 MB)"),
        [_] | [_, Kind::Detr] => {
            Some("DINOv2 is missing, so a click may select only a part; `segcam model` fetches it (88 MB)")
        }
        _ => Some("there is no model, so a click selects a thing of one look; `segcam model` fetches three (411 MB)"),
    };
    if let Some(loss) = loss {
        tracing::info!("{loss}");
    }
    let usable = |found: Result<_, crate::model::Error>| {
        found.inspect_err(|cause| tracing::warn!("{cause}. This run goes on without it")).ok()?
    };
    found.into_iter().map(|(kind, found)| (kind, usable(found))).collect()
}
