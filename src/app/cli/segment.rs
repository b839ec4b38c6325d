//! The options of the main job.

use std::path::PathBuf;

use clap::{Args, ValueHint, value_parser};

use super::choices::{Direction, EFFECTS, Mode, Names, QUALITIES, one_of};
use super::values::{self, Moment};
use crate::effect::Effect;
use crate::image::Size;
use crate::media::backdrop::Background;
use crate::track::Quality;

#[derive(Args, Clone)]
pub struct SegmentArgs {
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

/// What to segment, and how.
#[derive(Args, Clone)]
pub struct JobArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub prompt: PromptArgs,
    #[command(flatten)]
    pub solver: SolverArgs,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// A video, a folder of frames, a pattern such as shot.%04d.jpg, a URL, or - for standard input. Several are a batch
    #[arg(long, value_name = "FILE|FOLDER|URL", group = "source", num_args = 1.., value_hint = ValueHint::AnyPath)]
    pub video: Vec<PathBuf>,
    /// A webcam, by its number or its device path
    #[arg(long, value_name = "N|PATH", group = "source", value_parser = values::camera)]
    pub camera: Option<PathBuf>,
    /// A photo. Several are a batch
    #[arg(long, value_name = "FILE", group = "source", num_args = 1..)]
    pub image: Vec<PathBuf>,
    /// The size to ask a camera for [default: 1280x720]
    #[arg(long, value_name = "WxH", visible_alias = "camera-size", value_parser = values::size)]
    #[arg(conflicts_with_all = ["video", "image"])]
    pub size: Option<Size>,
    /// The rate to ask a camera for, or that of a folder of frames
    #[arg(long, visible_alias = "camera-fps", default_value = "30", value_parser = values::within(0.01, 1000.0))]
    pub fps: f64,
    /// Stop after this many frames
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), allow_negative_numbers = true)]
    pub frames: Option<u64>,
    /// The first frame to work on: its number, or a time such as 2.5s or 1:30
    #[arg(long, value_name = "FRAME|TIME", value_parser = values::moment, allow_hyphen_values = true)]
    pub start: Option<Moment>,
    /// The first frame that is not worked on
    #[arg(long, value_name = "FRAME|TIME", value_parser = values::moment, allow_hyphen_values = true)]
    pub end: Option<Moment>,
    /// Which way a file is tracked from its prompts
    #[arg(long, default_value = "forward")]
    pub direction: Direction,
    /// How masks, and the pictures of an output folder, are named
    #[arg(long, default_value = "index")]
    pub names: Names,
    /// Play a file at its own rate with no window too, which makes its latency measurable
    #[arg(long)]
    pub paced: bool,
    /// Drop frames that come too fast, as for a camera. For a pipe that is fed in real time
    #[arg(long, requires = "video")]
    pub live: bool,
    /// Give up on a network stream that sends nothing for this long
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = values::within(0.1, 3600.0))]
    pub timeout: f64,
}

impl InputArgs {
    /// What `--video` or `--image` names.
    pub fn paths(&self) -> &[PathBuf] {
        if self.video.is_empty() { &self.image } else { &self.video }
    }
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Prompts (without any, CLIP.seeds.csv is used, or click in the window)")]
pub struct PromptArgs {
    /// A table with the columns frame,x,y,label
    #[arg(long, value_name = "CSV", allow_hyphen_values = true)]
    pub seeds: Option<PathBuf>,
    /// The first frame's mask
    #[arg(long, value_name = "PNG", allow_hyphen_values = true)]
    pub init_mask: Option<PathBuf>,
    /// A pixel of the object on the first frame; may be repeated
    #[arg(long, value_name = "X,Y", value_parser = values::numbers::<2>, allow_hyphen_values = true)]
    pub fg: Vec<[f64; 2]>,
    /// A pixel of the background on the first frame; may be repeated
    #[arg(long, value_name = "X,Y", value_parser = values::numbers::<2>, allow_hyphen_values = true)]
    pub bg: Vec<[f64; 2]>,
    /// A box round the object on the first frame
    #[arg(long = "box", value_name = "X,Y,W,H", value_parser = values::numbers::<4>, allow_hyphen_values = true)]
    pub frame_box: Option<[f64; 4]>,
    /// Masks for some frames, named as --masks would name them
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub key_masks: Option<PathBuf>,
    /// Select the main subject, and wait for one if nobody is there
    #[arg(long)]
    pub auto: bool,
    /// Take the prompts to mean a thing this many steps larger, or with a minus smaller: -1 may be the head of a person
    #[arg(long, value_name = "STEPS", default_value = "0", value_parser = value_parser!(i8).range(-9..=9), allow_negative_numbers = true)]
    pub reading: i8,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Solver", allow_negative_numbers = true)]
pub struct SolverArgs {
    /// [default: reference if the seeds cover most frames, else track]
    #[arg(long)]
    pub mode: Option<Mode>,
    /// How much time track mode may take
    #[arg(long, default_value = "balanced", value_parser = one_of(QUALITIES))]
    pub quality: Quality,
    /// Track mode's optional models; may be repeated. auto uses those that `segcam model` has fetched [default: $SEGCAM_MODEL, or auto]
    #[arg(long, value_name = "auto|none|FOLDER|FILE")]
    pub model: Vec<PathBuf>,
    /// Reference mode's grid [default: 50x50]. In track mode, each object gets this many cells
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    pub grid: Option<Size>,
    /// Extragradient steps on each frame
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=10_000_000))]
    pub steps: Option<u32>,
    /// The cost of violating a fully trusted seed
    #[arg(long, value_name = "L")]
    pub lambda: Option<f64>,
    /// The adversary's budget of trust
    #[arg(long, value_name = "R")]
    pub rho: Option<f64>,
    /// The size of a step
    #[arg(long, value_name = "H")]
    pub step_size: Option<f64>,
    /// The length of the finite differences
    #[arg(long, value_name = "M")]
    pub mu: Option<f64>,
    /// Random directions in each half-step
    #[arg(long, value_name = "T")]
    pub samples: Option<usize>,
    /// The same number gives the same masks
    #[arg(long, value_name = "N", default_value = "0")]
    pub rng_seed: u64,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Bound the last frame's saddle value with an exact min-cut
    #[arg(long)]
    pub certify: bool,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Open no window, and run flat out
    #[arg(long)]
    pub headless: bool,
    /// Write 00000.png, 00001.png, … here. In any path, {name} stands for the input's name
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub masks: Option<PathBuf>,
    /// Write the run's figures here
    #[arg(long, value_name = "JSON", allow_hyphen_values = true)]
    pub report: Option<PathBuf>,
    /// Write the effect to a video, a picture, FOLDER/, a virtual camera /dev/videoN, or - for Y4M on standard output
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,
    /// [default: overlay, or replace if --background is given]
    #[arg(long, value_parser = one_of(EFFECTS))]
    pub effect: Option<Effect>,
    /// A colour (teal, #1e90ff, 30,144,255), a picture, or a video that loops [default: green]
    #[arg(long, value_name = "COLOUR|FILE", value_parser = values::background(), allow_hyphen_values = true)]
    pub background: Option<Background>,
    /// Apply the effect to the objects instead of the background
    #[arg(long)]
    pub invert: bool,
    /// The width of a plain soft edge [default: a matte that follows the picture; 0 for the mask effect]
    #[arg(long, value_name = "PIXELS", value_parser = values::within(0.0, 500.0))]
    pub feather: Option<f64>,
    /// How strong the blur or the tint is
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = values::within(0.1, 4.0))]
    pub strength: f64,
    /// Save the prompts here, at the end and on the s key
    #[arg(long, value_name = "CSV", allow_hyphen_values = true)]
    pub save_seeds: Option<PathBuf>,
}
