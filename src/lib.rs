//! Real-time video segmentation on a CPU, and the min-max solver behind it.
//!
//! | module | what it is for |
//! |---|---|
//! | [`track`] | Following clicked objects through a video |
//! | [`effect`] | Mattes, blurred backgrounds and cut-outs from its masks |
//! | [`model`] | The optional pretrained model that helps it |
//! | [`zoeg`] | ZO-EG for any submodular-concave f(S, y) |
//! | [`cut`] | The paper's segmenter: grey frames with seeds on each |
//! | [`cluster`] | Splitting points in two from a few labels, some of which may be flipped |
//! | [`score`], [`synth`] | Mask metrics, and a synthetic video with its truth |
//!
//! None of them needs OpenCV or ffmpeg. Depend on the crate with `default-features = false` to leave out the `segcam`
//! program, and add the feature `model` to load the model.
//!
//! The method is from "Solving the Offline and Online Min-Max Problem of Non-smooth Submodular-Concave Functions: A
//! Zeroth-Order Approach", by Farzin, Pun, Braun, Summers and Shames.

#[cfg(feature = "app")]
#[doc(hidden)]
pub mod app;
pub mod cluster;
pub mod cut;
pub mod effect;
mod error;
#[cfg(feature = "app")]
mod file;
mod image;
#[cfg(feature = "app")]
mod media;
pub mod model;
pub mod score;
mod simd;
pub mod synth;
#[cfg(feature = "app")]
mod table;
pub mod track;
pub mod zoeg;

pub use error::{Error, Result};

/// Property tests repeat exactly, and write nothing into the source tree.
#[cfg(test)]
fn seeded_proptest(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// `sample` with a few bytes changed, inserted or removed, and perhaps cut short.
#[cfg(all(test, feature = "app"))]
fn damaged(sample: &[u8]) -> impl proptest::strategy::Strategy<Value = Vec<u8>> + use<> {
    use proptest::prelude::*;
    let sample = sample.to_vec();
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x01\xff09-e:,/ \n"[..])];
    prop::collection::vec((0..8u8, any::<prop::sample::Index>(), byte), 1..6).prop_map(move |edits| {
        let mut bytes = sample.clone();
        for (kind, place, byte) in edits {
            let at = place.index(bytes.len() + 1);
            match kind {
                0 => bytes.truncate(at),
                1 | 2 => bytes.insert(at, byte),
                3 if at < bytes.len() => _ = bytes.remove(at),
                _ => bytes.get_mut(at).into_iter().for_each(|own| *own = byte),
            }
        }
        bytes
    })
}
