//! The optional pretrained models. DINOv2-small knows which parts of a picture belong together, SAM 2.1 tiny knows
//! where a thing ends, and DETR what it is. Each is of use without the others.
//!
//! They need the `model` feature, and their weights. `segcam model` and Python's `huggingface_hub` both put those where
//! `Model::from_cache` looks. Nothing here downloads anything by itself.

#[cfg(not(feature = "model"))]
mod absent;
mod answer;
#[cfg(feature = "model")]
mod cache;
mod class;
#[cfg(feature = "model")]
mod detr;
#[cfg(feature = "model")]
mod dino;
#[cfg(feature = "download")]
pub mod download;
mod features;
mod kind;
#[cfg(feature = "model")]
mod layers;
#[cfg(feature = "model")]
mod load;
mod matrix;
#[cfg(feature = "model")]
mod sam;
#[cfg(feature = "model")]
mod timing;
#[cfg(feature = "model")]
mod weights;

use std::path::PathBuf;
use std::sync::Arc;
#[cfg(feature = "model")]
use std::time::Duration;

#[cfg(not(feature = "model"))]
pub(crate) use absent::{Detr, Dino, Embedding, Memory, Sam};
pub(crate) use answer::{Answer, Candidate, PointKind, TILE_PIXELS, mask_grid};
pub use class::Class;
pub(crate) use class::Detection;
#[cfg(feature = "model")]
pub(crate) use detr::Detr;
#[cfg(feature = "model")]
pub(crate) use dino::Dino;
pub(crate) use features::{Features, likeness};
pub use kind::Kind;
#[cfg(feature = "model")]
pub(crate) use sam::{Embedding, Memory, Sam};
#[cfg(feature = "model")]
use timing::Network;

/// DINOv2-small's name on Hugging Face.
pub const NAME: &str = Kind::Dinov2.name();

/// Why a model cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is missing or forbidden.
    #[error("cannot read the model {0}: {1}")]
    Unreadable(PathBuf, std::io::Error),
    /// The file ends early, as after a broken download.
    #[error("the model {} is cut short; `segcam model` fetches a whole one", .0.display())]
    CutShort(PathBuf),
    /// The file has the right layout, and other numbers.
    #[error("the model {} is corrupt: its checksum is wrong; `segcam model` fetches a sound one", .0.display())]
    Corrupt(PathBuf),
    /// The file holds another model, or none.
    #[error(
        "{} is a different file: it is not the model.safetensors of {NAME}, {} or {}",
        .0.display(), Kind::Sam2.name(), Kind::Detr.name()
    )]
    Different(PathBuf),
}

/// The loaded weights of one model or of several: about 26 MB for DINOv2, and 60 MB each for SAM and DETR. Clones share them.
#[derive(Clone)]
pub struct Model {
    dino: Option<Arc<Dino>>,
    sam: Option<Arc<Sam>>,
    detr: Option<Arc<Detr>>,
}

impl Model {
    /// The models of both together.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self { dino: self.dino.or(other.dino), sam: self.sam.or(other.sam), detr: self.detr.or(other.detr) }
    }

    /// The models that it holds, DINOv2 first.
    pub fn kinds(&self) -> Vec<Kind> {
        let is_held = [self.dino.is_some(), self.sam.is_some(), self.detr.is_some()];
        Kind::ALL.iter().zip(is_held).filter_map(|(&kind, is_held)| is_held.then_some(kind)).collect()
    }

    /// Those of its models that are among the `kinds`, if any is.
    #[must_use]
    pub(crate) fn only(self, kinds: &[Kind]) -> Option<Self> {
        let dino = self.dino.filter(|_| kinds.contains(&Kind::Dinov2));
        let sam = self.sam.filter(|_| kinds.contains(&Kind::Sam2));
        let detr = self.detr.filter(|_| kinds.contains(&Kind::Detr));
        Some(Self { dino, sam, detr }).filter(|model| !model.kinds().is_empty())
    }

    pub(crate) fn dino(&self) -> Option<&Arc<Dino>> {
        self.dino.as_ref()
    }

    pub(crate) fn sam(&self) -> Option<&Arc<Sam>> {
        self.sam.as_ref()
    }

    pub(crate) fn detr(&self) -> Option<&Arc<Detr>> {
        self.detr.as_ref()
    }

    /// Each network that has run since the weights were loaded: its name, its calls and their time.
    #[cfg(feature = "model")]
    pub(crate) fn timings(&self) -> impl Iterator<Item = (&'static str, u64, Duration)> {
        let all = [
            self.dino().map(|dino| &dino.timings),
            self.sam().map(|sam| &sam.timings),
            self.detr().map(|detr| &detr.timings),
        ]
        .into_iter()
        .flatten();
        let each = all.flat_map(|timings| Network::ALL.map(|(network, name)| (name, timings.of(network))));
        each.map(|(name, (calls, time))| (name, calls, time)).filter(|&(_, calls, _)| calls > 0)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.kinds().into_iter().map(Kind::name).collect::<Vec<_>>().join(" and "))
    }
}
