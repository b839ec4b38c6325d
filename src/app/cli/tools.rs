//! The options of the subcommands.

use std::path::PathBuf;

use crate::image::Size;
use crate::track::Part;
use clap::{Args, ValueEnum, value_parser};

use super::choices::{PARTS, one_of};
use super::{JobArgs, SolverArgs, values};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct SynthArgs {
    /// A video, or a .png for the offline experiment's one frame
    #[arg(default_value = "synthetic.mp4")]
    pub file: PathBuf,
    /// The clip's length, at 60 fps. It does not change the motion
    #[arg(long, value_name = "S", default_value = "180", value_parser = values::within(0.01, 3600.0))]
    pub seconds: f64,
    /// Play the motion this many times faster
    #[arg(long, value_name = "K", default_value = "1")]
    pub speed: f64,
    /// Scale the scene
    #[arg(long, value_name = "WxH", default_value = "50x50", value_parser = values::size)]
    pub size: Size,
    /// Write the true masks here
    #[arg(long, value_name = "FOLDER")]
    pub truth: Option<PathBuf>,
    /// Replace files that segcam has not written
    #[arg(long)]
    pub force: bool,
    /// Determines the noise and the seeds
    #[arg(long, value_name = "N", default_value = "0")]
    pub rng_seed: u64,
}

#[derive(Args)]
pub struct EvalArgs {
    /// The masks to score: a folder, or one file
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub masks: PathBuf,
    /// The true masks
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub truth: PathBuf,
    /// Leave out the first N frames
    #[arg(long, value_name = "N", default_value = "0")]
    pub skip: usize,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(after_help = "Without an input, --size scales the drawn scene: the paper's, or that of --objects.")]
pub struct BenchArgs {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Track this many small objects in a drawn scene
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=254))]
    pub objects: Option<u8>,
    #[command(flatten)]
    pub job: JobArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Start {
    /// first.png, or else the first truth mask
    Mask,
    /// clicks.csv
    Clicks,
    /// Its first row alone
    Click,
    /// face.csv
    Face,
    /// chest.csv
    Chest,
    /// stroke.csv
    Stroke,
    /// box.csv
    Box,
    /// No file: the main subject
    Auto,
    /// Ten clicks on the first frame, each where the error is largest
    Corrections,
}

#[derive(Args)]
pub struct AccuracyArgs {
    /// A folder for each clip (video.mp4, truth/, its prompts), photo (image.jpg, truth.png, strokes.csv) or matte (image.jpg, alpha.png)
    pub folder: PathBuf,
    /// What starts a clip. A photo always starts from its strokes
    #[arg(long, default_value = "mask")]
    pub prompt: Start,
    /// Score only the prompted frame
    #[arg(long)]
    pub first: bool,
    /// Leave out parts of the tracker
    #[arg(long, value_name = "PART", value_delimiter = ',', value_parser = one_of(PARTS))]
    pub without: Vec<Part>,
    /// Print the mean with each part left out in turn
    #[arg(long, conflicts_with = "without")]
    pub ablation: bool,
    #[command(flatten)]
    pub solver: SolverArgs,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct ClusterArgs {
    /// Numeric columns, and a label column of 1, 0 or nothing
    #[arg(value_name = "POINTS.csv")]
    pub points: PathBuf,
    /// How many labels the adversary may flip [default: 2, or less if there are few]
    #[arg(long, value_name = "R", value_parser = values::within(0.0, f64::INFINITY))]
    pub rho: Option<f64>,
    /// The kernel's width σ, in the points' unit [default: from their spacing]
    #[arg(long, value_name = "SIGMA", visible_alias = "sigma", value_parser = values::within(1e-100, 1e100))]
    pub width: Option<f64>,
    /// The columns that are coordinates [default: the numeric ones, except id and index]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Extragradient steps
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=10_000_000))]
    pub steps: Option<u64>,
    /// Draw the first two coordinates to an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Replace files that segcam has not written
    #[arg(long)]
    pub force: bool,
    /// The same number gives the same groups
    #[arg(long, value_name = "N", default_value = "0")]
    pub rng_seed: u64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Experiment {
    /// Two problems with one element: without a saddle point, and with one
    Examples,
    /// Segmenting one frame, over a range of budgets
    Offline,
    /// Segmenting the clip, at several speeds
    Online,
    /// The gap against the number of steps, and the theorem's bound
    Convergence,
    /// Two moons under attack: offline, over a range of budgets, and moving
    Clustering,
}

#[derive(Args)]
pub struct ExperimentArgs {
    pub name: Experiment,
    /// Where the plots go, as SVG
    #[arg(long, value_name = "FOLDER", default_value = "plots")]
    pub plots: PathBuf,
    /// Replace files that segcam has not written
    #[arg(long)]
    pub force: bool,
}
