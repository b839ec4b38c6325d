//! The optional model: DINOv2-small, which turns a picture into a feature vector for each patch.
//!
//! It needs the `model` feature, and its weights. `segcam model` and Python's `huggingface_hub` both put them where
//! `Model::from_cache` looks. Nothing here downloads anything by itself.

#[cfg(feature = "model")]
pub(crate) mod cache;
#[cfg(feature = "app")]
pub(crate) mod download;
mod features;
#[cfg(feature = "model")]
mod linear;
#[cfg(feature = "model")]
mod network;
#[cfg(feature = "model")]
mod products;
#[cfg(feature = "model")]
mod weights;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

pub(crate) use features::{Features, likeness};
#[cfg(feature = "model")]
use network::Network;

use crate::image::{Bounds, Crop, Pyramid};

/// The model's name on Hugging Face.
pub const NAME: &str = "facebook/dinov2-small";

/// Why the model cannot be used.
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
    #[error("{} is a different file: it is not the model.safetensors of {NAME}", .0.display())]
    Different(PathBuf),
}

/// The loaded weights, about 26 MB. Clones share them.
#[derive(Clone)]
pub struct Model {
    network: Arc<Network>,
    /// How long it has run, in nanoseconds.
    spent: Arc<AtomicU64>,
}

/// Without the feature there is no model, and no way to make one.
#[cfg(not(feature = "model"))]
enum Network {}

#[cfg(not(feature = "model"))]
impl Network {
    fn run(&self, _: &Pyramid, _: Crop) -> Features {
        match *self {}
    }
}

impl Model {
    /// Loads `model.safetensors`, or the folder that holds it.
    ///
    /// # Errors
    /// If the file is unreadable, cut short, corrupt or different.
    #[cfg(feature = "model")]
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = if path.is_dir() { cache::weights_in(path) } else { path.to_owned() };
        Ok(Self { network: Arc::new(Network::load(&file)?), spent: Arc::default() })
    }

    /// Loads the copy in the Hugging Face cache, if there is one.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    #[cfg(feature = "model")]
    pub fn from_cache() -> Result<Option<Self>, Error> {
        cache::find().map(Self::open).transpose()
    }

    /// The features of about this many `patches` over `bounds`.
    pub(crate) fn features(&self, picture: &Pyramid, bounds: Bounds, patches: usize) -> Features {
        let started = Instant::now();
        let features = self.network.run(picture, Crop::fitted(bounds, picture.picture().size(), patches));
        self.spent.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        features
    }

    #[cfg(feature = "app")]
    pub(crate) fn time_spent(&self) -> std::time::Duration {
        std::time::Duration::from_nanos(self.spent.load(Ordering::Relaxed))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(NAME)
    }
}

#[cfg(all(test, feature = "model"))]
mod tests {
    use super::*;
    use crate::image::Picture;

    /// Every 48th number of three patches, from a forward pass of the same weights in NumPy, in single precision.
    const EXPECTED: [(usize, [f32; 8]); 3] = [
        (0, [0.0194, 0.0596, -0.0155, -0.0372, 0.0421, -0.0529, -0.0726, 0.0796]),
        (9, [-0.0423, 0.0915, 0.0051, -0.0351, 0.07, 0.0008, -0.1143, 0.0494]),
        (23, [-0.0032, 0.0558, 0.0229, -0.0614, 0.0396, -0.0109, -0.0468, 0.0606]),
    ];

    #[test]
    fn the_features_are_those_of_an_independent_forward_pass() {
        let model = Model::from_cache().unwrap().expect("this test needs the model; `segcam model` fetches it");
        let check = |x: usize, y: usize| if (x / 9 + y / 7) % 2 == 1 { 220 } else { 30 };
        let picture = Picture::from_fn(84, 56, |x, y| [3 * x as u8, 4 * y as u8, check(x, y)]);
        let features = model.features(&Pyramid::new(Arc::new(picture), 1.0), Bounds::of_picture((84, 56)), 24);
        for (patch, expected) in EXPECTED {
            let found = features.vectors[patch * Features::WIDTH..].iter().step_by(48);
            let error = found.zip(expected).map(|(found, expected)| (found - expected).powi(2)).sum::<f32>();
            // A unit vector with this error in all its numbers has a cosine of 0.99 to the true one.
            assert!(48.0 * error < 0.02, "patch {patch} is off by {}", (48.0 * error).sqrt());
        }
    }
}
