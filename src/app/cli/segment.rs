//! The options of the main job.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};

use super::values;
use crate::media::Size;
use crate::media::effect::{Background, Effect};
use crate::track::Quality;

#[derive(Args)]
pub struct SegmentArgs {
    #[command(flatten)]
    pub job: JobArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

/// What to segment, and how.
#[derive(Args)]
pub struct JobArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub prompt: PromptArgs,
    #[command(flatten)]
    pub solver: SolverArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// A video, a folder of frames, a URL, or - for standard input
    #[arg(long, value_name = "FILE|FOLDER|URL", group = "source", allow_hyphen_values = true)]
    pub video: Option<PathBuf>,
    /// A webcam, by its number or its device path
    #[arg(long, value_name = "N|PATH", group = "source", value_parser = values::camera)]
    pub camera: Option<PathBuf>,
    /// One photo
    #[arg(long, value_name = "FILE", group = "source", allow_hyphen_values = true)]
    pub image: Option<PathBuf>,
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
    /// Drop frames that come too fast, as for a camera. For a pipe that is fed in real time
    #[arg(long, requires = "video")]
    pub live: bool,
    /// Give up on a network stream that sends nothing for this long
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = values::within(0.1, 3600.0))]
    pub timeout: f64,
}

#[derive(Args, Default)]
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// The paper's method: a grey grid, and seeds on every frame
    Reference,
    /// Follow objects from a few clicks
    Track,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Solver", allow_negative_numbers = true)]
pub struct SolverArgs {
    /// [default: reference if the seeds cover most frames, else track]
    #[arg(long)]
    pub mode: Option<Mode>,
    /// How much time track mode may take
    #[arg(long, default_value = "balanced")]
    pub quality: Quality,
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

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Open no window, and run flat out
    #[arg(long)]
    pub headless: bool,
    /// Write 00000.png, 00001.png, … here
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub masks: Option<PathBuf>,
    /// Write the run's figures here
    #[arg(long, value_name = "JSON", allow_hyphen_values = true)]
    pub report: Option<PathBuf>,
    /// Write the effect to a video, a picture, FOLDER/, a virtual camera /dev/videoN, or - for Y4M on standard output
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,
    /// [default: overlay, or replace if --background is given]
    #[arg(long)]
    pub effect: Option<Effect>,
    /// A colour (teal, #1e90ff, 30,144,255), a picture, or a video that loops [default: green]
    #[arg(long, value_name = "COLOUR|FILE", value_parser = values::background(), allow_hyphen_values = true)]
    pub background: Option<Background>,
    /// Apply the effect to the objects instead of the background
    #[arg(long)]
    pub invert: bool,
    /// The width of the soft edge [default: 3 at 480p, in proportion; 0 for the mask effect]
    #[arg(long, value_name = "PIXELS", value_parser = values::within(0.0, 500.0))]
    pub feather: Option<f64>,
    /// Save the prompts here, at the end and on the s key
    #[arg(long, value_name = "CSV", allow_hyphen_values = true)]
    pub save_seeds: Option<PathBuf>,
}
