//! The words that options take. The library's own types know nothing of the command line.

use crate::effect::Effect;
use crate::model::Kind;
use crate::track::{Direction, Part, Quality};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// Each value's word, the value, and its help.
type Choices<T> = [(&'static str, T, &'static str)];

pub const QUALITIES: &Choices<Quality> = &[
    ("fast", Quality::Fast, "A coarse grid, for a small share of one core"),
    ("balanced", Quality::Balanced, "Real time on two cores"),
    ("best", Quality::Best, "A fine grid, and many key frames; many times slower"),
];

pub const DIRECTIONS: &Choices<Direction> = &[
    ("forward", Direction::Forward, "From each prompt onward"),
    ("both", Direction::Both, "Backward from each prompt too"),
];

pub const MODELS: &Choices<Kind> = &[
    ("dinov2", Kind::Dinov2, "DINOv2-small (88 MB), which knows what belongs together"),
    ("sam2", Kind::Sam2, "SAM 2.1 tiny (156 MB), which knows where a thing ends"),
    ("detr", Kind::Detr, "DETR (167 MB), which knows what a person is, and 79 other things"),
];

pub const EFFECTS: &Choices<Effect> = &[
    ("overlay", Effect::Overlay, "Tint and outline each object"),
    ("blur", Effect::Blur, "Blur the background"),
    ("pixelate", Effect::Pixelate, "Show the background as coarse squares"),
    ("replace", Effect::Replace, "Put another background behind the objects"),
    ("cutout", Effect::Cutout, "Make the background transparent"),
    ("mask", Effect::Mask, "White objects on black"),
    ("alpha", Effect::Alpha, "The matte, as a grey picture"),
];

pub const PARTS: &Choices<Part> = &[
    ("flow", Part::Flow, "Carrying the last mask along the optical flow"),
    ("motion", Part::Motion, "Each cell's motion against the scene's"),
    ("plate", Part::Plate, "The remembered picture of the background"),
    ("colour", Part::Colour, "The colour histograms"),
    ("votes", Part::Votes, "Votes by nearby cells of the last frame"),
    (
        "key",
        Part::Template,
        "Votes by the last prompted frame or key frame, and going back to it when its view returns",
    ),
    ("shape", Part::Shape, "The last mask's outline"),
    ("memory", Part::Memory, "How long each cell has been in the mask"),
    ("smoothing", Part::Smoothing, "Averaging the evidence between edges"),
    ("search", Part::Search, "Looking for a lost object"),
    ("solver", Part::Solver, "The ZO-EG steps: the evidence is only thresholded"),
    ("adversary", Part::Adversary, "The adversary: every seed keeps an equal share of the trust"),
    ("lookahead", Part::Lookahead, "Following backward from each of SAM's key frames"),
    ("cut", Part::Cut, "The one cut between two key frames: both directions' evidence is only blended"),
];

pub fn value_of<T: Copy>(choices: &Choices<T>, word: &str) -> Option<T> {
    choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1)
}

pub fn word_of<T: PartialEq>(choices: &Choices<T>, value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

pub fn one_of<T: Copy + Send + Sync>(choices: &'static Choices<T>) -> impl TypedValueParser<Value = T> {
    let words = PossibleValuesParser::new(choices.iter().map(|&(word, _, help)| PossibleValue::new(word).help(help)));
    words.try_map(|word| value_of(choices, &word).ok_or("it is unknown"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// The paper's method: a grey grid, and seeds on every frame
    Reference,
    /// Follow objects from a few clicks
    Track,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Names {
    /// 00000.png, 00001.png, …
    Index,
    /// After each frame's own file
    Source,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum CocoMasks {
    /// Run lengths, which are exact
    #[default]
    Rle,
    /// One outline for each object, for the readers that take nothing else
    Polygons,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum CoverShape {
    /// A padded box wherever an object may be
    #[default]
    Wide,
    /// The masks alone. They can slip and show a face, so check the result
    Tight,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum OnDoubt {
    /// Name the frames in the summary
    #[default]
    Warn,
    /// Also apply blur, pixelate, replace or cutout to the whole of each
    Hide,
    /// Write everything, and exit with 1
    Fail,
}
