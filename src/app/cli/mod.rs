//! The command line.

mod segment;
mod tools;
mod values;

use clap::{Parser, Subcommand};

pub use segment::{InputArgs, JobArgs, Mode, OutputArgs, PromptArgs, SegmentArgs, SolverArgs};
pub use tools::{AccuracyArgs, BenchArgs, ClusterArgs, EvalArgs, Experiment, ExperimentArgs, Start, SynthArgs};

const EXAMPLES: &str = "Examples:
  segcam --camera 0 --effect blur          click yourself, and the background blurs
  segcam --video clip.mp4                  click an object, then press space
  segcam --video clip.mp4 --fg 320,200 --headless --effect cutout --output cut.mov
  segcam synth && segcam --video synthetic.mp4      the paper's experiment";

/// Real-time video segmentation on a CPU, with no trained model
#[derive(Parser)]
#[command(name = "segcam", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(
    override_usage = "segcam (--video FILE|FOLDER|URL | --camera N | --image FILE) [OPTIONS]\n       segcam <COMMAND>"
)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Show what OpenCV and ffmpeg have to say
    #[arg(long, short, global = true)]
    pub verbose: bool,
    #[command(flatten)]
    pub segment: SegmentArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the paper's synthetic clip, with its seeds beside it
    Synth(SynthArgs),
    /// Score masks against the truth
    Eval(EvalArgs),
    /// Measure speed and memory, by default on the paper's experiment
    Bench(Box<BenchArgs>),
    /// Track every clip or photo of a data set, and score it
    Accuracy(AccuracyArgs),
    /// List the cameras and their modes
    Cameras,
    /// Split points into two groups from a few labels
    Cluster(ClusterArgs),
    /// Run one of the paper's experiments, print its figures and draw its plots
    Experiment(ExperimentArgs),
}

/// A command line that parses, but cannot be carried out.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(cause: impl ToString) -> anyhow::Error {
    Usage(cause.to_string()).into()
}
