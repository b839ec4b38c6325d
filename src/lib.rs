//! Real-time video segmentation with no trained model, and the min-max solver behind it.
//!
//! | module | what it is for |
//! |---|---|
//! | [`zoeg`] | ZO-EG for any submodular-concave f(S, y) |
//! | [`cut`] | Segmenting grey frames from seeds |
//! | [`cluster`] | Splitting points in two from a few labels, some of which may be flipped |
//! | [`score`], [`synth`] | Mask metrics, and a synthetic video with its truth |
//!
//! None of them needs OpenCV. Depend on the crate with `default-features = false` to leave out the `segcam` program,
//! which does.
//!
//! The method is from "Solving the Offline and Online Min-Max Problem of Non-smooth Submodular-Concave Functions: A
//! Zeroth-Order Approach", by Farzin, Pun, Braun, Summers and Shames.

#[cfg(feature = "app")]
#[doc(hidden)]
pub mod app;
pub mod cluster;
pub mod cut;
mod error;
#[cfg(feature = "app")]
mod media;
pub mod score;
mod simd;
pub mod synth;
#[cfg(feature = "app")]
mod track;
pub mod zoeg;

pub use error::{Error, Result};

/// Property tests repeat exactly, and write nothing into the source tree.
#[cfg(test)]
fn seeded_proptest(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
