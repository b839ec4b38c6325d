//! The command line.

mod choices;
mod segment;
mod tools;
mod values;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser, Subcommand};

pub use choices::{
    CocoMasks, CoverShape, DIRECTIONS, EFFECTS, MODELS, Mode, Names, OnDoubt, PARTS, QUALITIES, value_of, word_of,
};
pub use segment::{InputArgs, JobArgs, OutputArgs, PromptArgs, SegmentArgs, SolverArgs};
pub use tools::{AccuracyArgs, BenchArgs, ClusterArgs, EvalArgs, Experiment, ExperimentArgs, Start, SynthArgs};
pub use values::{Moment, size};

use crate::media::source::Url;

pub const EXAMPLES: &str = "Examples:
  segcam                                   open the window, and choose a file or a camera there
  segcam --camera 0 --effect blur          click yourself, and the background blurs
  segcam call                              the same with no click
  segcam cutout talk.mp4                   cut the speaker out
  segcam clip.mp4                          click an object, then press space
  segcam hide street.mp4                   pixelate the passers-by
  segcam synth && segcam --video synthetic.mp4      the paper's experiment";

const MORE_EXAMPLES: &str =
    "  segcam model                             fetch the optional models, which know a whole person from one click
  segcam --video clip.mp4 --fg 320,200 --headless --effect cutout --output cut.mov
  segcam --video *.mp4 --auto --masks 'masks/{name}'";

const HIDE_EXAMPLES: &str = "Examples:
  segcam hide street.mp4                            writes street.hidden.mp4
  segcam hide talk.mp4 --except 320,200 --mute      the speaker stays sharp, and the sound is left out
  segcam hide *.jpg --find person,car -o 'public/{name}.jpg'";

const CUTOUT_EXAMPLES: &str = "Examples:
  segcam cutout talk.mp4                            writes talk.cutout.mov, with transparency
  segcam cutout talk.mp4 --background beach.jpg     writes talk.cutout.mp4
  segcam cutout shelf.jpg --fg 320,200 --crop       the thing at that pixel";

const CALL_EXAMPLES: &str = "Examples:
  segcam call --clean-view                          with a second window for OBS to capture
  segcam call --background beach.jpg -o /dev/video9
  segcam call --headless -o /dev/video9             the camera is on only while a program reads that";

/// Real-time video segmentation on a CPU
#[derive(Parser)]
#[command(name = "segcam", version, after_help = format!("{EXAMPLES}\n{MORE_EXAMPLES}"), max_term_width = 110)]
#[command(
    override_usage = "segcam [FILE|FOLDER]... [OPTIONS]\n       segcam (--video FILE|FOLDER|URL | --camera N | --image FILE) [OPTIONS]\n       segcam <COMMAND>"
)]
#[command(args_conflicts_with_subcommands = true)]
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
    /// Find the people in videos or photos, and pixelate them into NAME.hidden.EXT
    #[command(override_usage = "segcam hide INPUT... [-o OUTPUT] [OPTIONS]", after_help = HIDE_EXAMPLES)]
    Hide(Box<SegmentArgs>),
    /// Cut the main subject out of videos or photos, into NAME.cutout.mov or .png
    #[command(override_usage = "segcam cutout INPUT... [-o OUTPUT] [OPTIONS]", after_help = CUTOUT_EXAMPLES)]
    Cutout(Box<SegmentArgs>),
    /// Blur the room behind whoever sits at the camera
    #[command(override_usage = "segcam call [--camera N] [-o /dev/videoN] [OPTIONS]", after_help = CALL_EXAMPLES)]
    Call(Box<SegmentArgs>),
    /// Write the paper's synthetic clip, with its seeds beside it
    Synth(SynthArgs),
    /// Score masks against the truth
    Eval(EvalArgs),
    /// Measure speed and memory, by default on the paper's experiment and two drawn jobs
    Bench(Box<BenchArgs>),
    /// Track every clip or photo of a data set, and score it
    Accuracy(AccuracyArgs),
    /// Fetch the optional models into the Hugging Face cache, and print the path of the first
    Model {
        /// [default: all]
        #[arg(value_parser = choices::one_of(choices::MODELS))]
        only: Option<crate::model::Kind>,
    },
    /// Print a script that completes segcam's options in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
    /// List the cameras and their modes
    Cameras,
    /// Split points into two groups from a few labels
    Cluster(ClusterArgs),
    /// Run one of the paper's experiments, print its figures and draw its plots
    Experiment(ExperimentArgs),
}

impl Cli {
    /// The process's command line. On a wrong one it prints why, and exits.
    pub fn read() -> Self {
        let mut words = crate::platform::desktop::arguments();
        let urls: Vec<Url> = words.iter().filter_map(url_in).collect();
        urls.iter().for_each(|url| url.hide_in(std::process::id()));
        // A bare word is a file, unless there is none of that name and it is nearly a command.
        if let Some(word) = words.get(1).and_then(|word| word.to_str()).filter(|word| !Path::new(word).exists()) {
            let mut command = Self::command();
            let names: Vec<String> =
                command.get_subcommands().map(|subcommand| subcommand.get_name().to_owned()).collect();
            let is_known = names.iter().any(|name| name == word) || word == "help" || word.starts_with('-');
            if let Some(meant) = names.iter().find(|name| !is_known && strsim::osa_distance(name, word) <= 2) {
                let message = format!("{word:?} is neither a file nor a command; did you mean `segcam {meant}`?");
                command.error(clap::error::ErrorKind::InvalidSubcommand, message).exit();
            }
        }
        // These take several values, which end at the next option. The first may still start with a dash.
        for at in (1..words.len().saturating_sub(1)).rev() {
            if (words[at] == "--video" || words[at] == "--image") && words[at + 1].as_encoded_bytes().starts_with(b"-")
            {
                let value = words.remove(at + 1);
                words[at].extend([OsString::from("="), value]);
            }
        }
        // An error quotes the word that it is about.
        let cli = Self::try_parse_from(&words).unwrap_or_else(|fault| {
            let censored =
                |word: &OsString| url_in(word).map_or(word.clone(), |url| url.censor(&word.to_string_lossy()).into());
            Self::try_parse_from(words.iter().map(censored)).err().unwrap_or(fault).exit()
        });
        let mut inputs: Vec<Url> = cli.inputs().iter().filter_map(url_in).collect();
        for url in urls {
            let Some(at) = inputs.iter().position(|input| *input == url) else {
                let message = format!("{url} is a URL, and only the video that is read can be one");
                Self::command().error(clap::error::ErrorKind::InvalidValue, message).exit();
            };
            inputs.swap_remove(at);
        }
        cli
    }

    fn inputs(&self) -> &[PathBuf] {
        match &self.command {
            None => self.segment.job.input.paths(),
            Some(Command::Hide(args) | Command::Cutout(args) | Command::Call(args)) => args.job.input.paths(),
            Some(Command::Bench(args)) => args.job.input.paths(),
            Some(_) => &[],
        }
    }
}

/// The URL that a word of the command line is, or has as its option's value. A file of that very name is none.
fn url_in(word: &impl AsRef<OsStr>) -> Option<Url> {
    let word = word.as_ref().to_str()?;
    let value = match word.strip_prefix("--") {
        Some(option) => option.split_once('=')?.1,
        None => word.strip_prefix("-o").map_or(word, |value| value.trim_start_matches('=')),
    };
    Url::parse(value).filter(|_| !Path::new(value).exists())
}

/// A command line that parses, but cannot be carried out.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(cause: impl ToString) -> anyhow::Error {
    Usage(cause.to_string()).into()
}
