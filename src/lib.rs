//! Real-time video segmentation on a CPU, and the min-max solver behind it.
//!
//! | module | what it is for |
//! |---|---|
//! | [`track`] | Following clicked objects through a video |
//! | [`cover`] | Boxes that hide every person, or every thing of another class |
//! | [`effect`] | Mattes, blurred backgrounds and cut-outs from its masks |
//! | [`image`] | The pictures and masks that both take, also from a decoder's YUV |
//! | [`model`] | The optional pretrained models |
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

// Some of the library is there only for the program.
#![cfg_attr(not(feature = "app"), allow(dead_code))]

#[macro_use]
mod tuning;

#[cfg(feature = "app")]
mod app;
#[cfg(feature = "app")]
mod file;
#[cfg(feature = "app")]
mod media;
#[cfg(feature = "app")]
mod platform;
#[cfg(feature = "app")]
mod table;
#[cfg(all(test, feature = "app"))]
mod testing;

pub mod cluster;
pub mod cover;
pub mod cut;
pub mod effect;
mod error;
pub mod image;
pub mod model;
pub mod score;
mod simd;
pub mod synth;
pub mod track;
pub mod zoeg;

#[cfg(feature = "app")]
#[doc(hidden)]
pub use app::main as program;
pub use error::{Error, Result};
pub use simd::{simd_level, simd_levels};

/// Property tests repeat exactly, and write nothing into the source tree.
#[cfg(test)]
fn seeded_proptest(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
