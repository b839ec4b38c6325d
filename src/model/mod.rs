//! The optional pretrained models. DINOv2-small knows which parts of a picture belong together, and SAM 2.1 tiny knows
//! where a thing ends. Either is of use without the other.
//!
//! They need the `model` feature, and their weights. `segcam model` and Python's `huggingface_hub` both put those where
//! `Model::from_cache` looks. Nothing here downloads anything by itself.

#[cfg(not(feature = "model"))]
mod absent;
mod answer;
#[cfg(feature = "model")]
mod cache;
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
pub(crate) use absent::{Dino, Embedding, Memory, Sam};
pub(crate) use answer::{Answer, Candidate, PointKind, TILE_PIXELS, mask_grid};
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
        "{} is a different file: it is not the model.safetensors of {NAME} or of {}", .0.display(), Kind::Sam2.name()
    )]
    Different(PathBuf),
}

/// The loaded weights of one model or of both: about 26 MB for DINOv2, and 60 MB for SAM. Clones share them.
#[derive(Clone)]
pub struct Model {
    dino: Option<Arc<Dino>>,
    sam: Option<Arc<Sam>>,
}

impl Model {
    /// The models of both together.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self { dino: self.dino.or(other.dino), sam: self.sam.or(other.sam) }
    }

    /// The models that it holds, DINOv2 first.
    pub fn kinds(&self) -> Vec<Kind> {
        let dino = self.dino.as_ref().map(|_| Kind::Dinov2);
        dino.into_iter().chain(self.sam.as_ref().map(|_| Kind::Sam2)).collect()
    }

    /// Those of its models that are among the `kinds`, if any is.
    #[must_use]
    pub fn only(self, kinds: &[Kind]) -> Option<Self> {
        let dino = self.dino.filter(|_| kinds.contains(&Kind::Dinov2));
        let sam = self.sam.filter(|_| kinds.contains(&Kind::Sam2));
        (dino.is_some() || sam.is_some()).then_some(Self { dino, sam })
    }

    pub(crate) fn dino(&self) -> Option<&Arc<Dino>> {
        self.dino.as_ref()
    }

    pub(crate) fn sam(&self) -> Option<&Arc<Sam>> {
        self.sam.as_ref()
    }

    /// Each network that has run since the weights were loaded: its name, its calls and their time.
    #[cfg(feature = "model")]
    pub fn timings(&self) -> impl Iterator<Item = (&'static str, u64, Duration)> {
        let all = [self.dino().map(|dino| &dino.timings), self.sam().map(|sam| &sam.timings)].into_iter().flatten();
        let each = all.flat_map(|timings| Network::ALL.map(|(network, name)| (name, timings.of(network))));
        each.map(|(name, (calls, time))| (name, calls, time)).filter(|&(_, calls, _)| calls > 0)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.kinds().into_iter().map(Kind::name).collect::<Vec<_>>().join(" and "))
    }
}
