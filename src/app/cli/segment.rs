//! The options of the main job.

use std::path::PathBuf;

use crate::effect::Effect;
use crate::image::Size;
use crate::track::{Class, Direction, Quality};
use clap::{ArgGroup, Args, ValueHint, value_parser};

use super::choices::{CocoMasks, CoverShape, DIRECTIONS, EFFECTS, Mode, Names, OnDoubt, QUALITIES, one_of};
use super::values::{self, Moment};
use crate::app::job::Numbering;
use crate::media::backdrop::Background;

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
    /// A video, a folder of frames or a photo, which its content tells apart. Several are a batch
    #[arg(value_name = "FILE|FOLDER", group = "source", value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,
    /// A video, a folder of frames, a pattern such as shot.%04d.jpg, a URL, or - for standard input. Several are a batch
    #[arg(long, value_name = "FILE|FOLDER|URL", group = "source", num_args = 1.., value_hint = ValueHint::AnyPath)]
    pub video: Vec<PathBuf>,
    /// A webcam, by its number, its name or its device path
    #[arg(long, value_name = "N|NAME|PATH", group = "source", value_parser = values::camera)]
    pub camera: Option<PathBuf>,
    /// A photo. Several are a batch
    #[arg(long, value_name = "FILE", group = "source", num_args = 1..)]
    pub image: Vec<PathBuf>,
    /// The size to ask a camera for [default: 1280x720]
    #[arg(long, value_name = "WxH", visible_alias = "camera-size", value_parser = values::size)]
    #[arg(conflicts_with_all = ["files", "video", "image"])]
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
    /// Which way a file is tracked from its prompts [default: as saved, or forward; both for hiding, and for a new file in the window]
    #[arg(long, value_parser = one_of(DIRECTIONS))]
    pub direction: Option<Direction>,
    /// How masks, and the pictures of an output folder, are named. It also says how key masks are [default: index]
    #[arg(long)]
    pub names: Option<Names>,
    /// Play a file at its own rate with no window too, which makes its latency measurable
    #[arg(long)]
    pub paced: bool,
    /// Whether an output wants the sound of a pipe or a stream.
    #[arg(skip)]
    pub copies_tracks: bool,
    /// Drop frames that come too fast, as for a camera. For a pipe that is fed in real time
    #[arg(long, conflicts_with_all = ["camera", "image"])]
    pub live: bool,
    /// Give up on a network stream, a camera, a live pipe or a named pipe that stalls for this long
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = values::within(0.1, 3600.0))]
    pub timeout: f64,
}

impl InputArgs {
    /// The inputs, unless that is a camera.
    pub fn paths(&self) -> &[PathBuf] {
        [&self.video, &self.image].into_iter().find(|paths| !paths.is_empty()).unwrap_or(&self.files)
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
    /// Masks for some frames, named as --masks would name them; or a COCO file; or a folder of labelme's files
    #[arg(long, value_name = "FOLDER|JSON", allow_hyphen_values = true)]
    pub key_masks: Option<PathBuf>,
    /// How the labelled pictures are numbered, if that is in doubt: the first frame's number, and the frames between two
    #[arg(long, value_name = "FIRST[,STEP]", requires = "key_masks")]
    pub key_numbering: Option<Numbering>,
    /// A mask speaks only of the objects that are in it, and the others go on
    #[arg(long)]
    pub partial_masks: bool,
    /// Select the main subject, and wait for one if nobody is there
    #[arg(long)]
    pub auto: bool,
    /// Whether that is the prompt for an input that has no other.
    #[arg(skip)]
    pub falls_back_to_auto: bool,
    /// Select every thing of these classes, on whichever frame it appears: person, car, dog, … It can miss some
    #[arg(long, value_name = "CLASS[,CLASS]", value_delimiter = ',')]
    pub find: Vec<Class>,
    /// Leave out the found thing at this pixel of the first frame, also when it returns; may be repeated
    #[arg(long, value_name = "X,Y", value_parser = values::numbers::<2>, allow_hyphen_values = true)]
    pub except: Vec<[f64; 2]>,
    /// Take the prompts to mean a thing this many steps larger, or with a minus smaller: -1 may be the head of a person
    #[arg(long, value_name = "STEPS", default_value = "0", value_parser = value_parser!(i8).range(-9..=9), allow_negative_numbers = true)]
    pub reading: i8,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Solver", allow_negative_numbers = true)]
pub struct SolverArgs {
    /// [default: as saved, or reference if the seeds cover most frames, else track]
    #[arg(long)]
    pub mode: Option<Mode>,
    /// How much time track mode may take [default: as saved, or balanced]
    #[arg(long, value_parser = one_of(QUALITIES))]
    pub quality: Option<Quality>,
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
    /// The same number gives the same masks [default: 0]
    #[arg(long, value_name = "N")]
    pub rng_seed: Option<u64>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Bound the last frame's saddle value with an exact min-cut
    #[arg(long)]
    pub certify: bool,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
#[command(group = ArgGroup::new("data_set").args(["coco", "yolo", "mot"]).multiple(true))]
pub struct OutputArgs {
    /// Open no window, and run flat out
    #[arg(long)]
    pub headless: bool,
    /// Write 00000.png, 00001.png, … here. In any path, {name} stands for the input's name. Here and in --output, {object} gives each object its own
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub masks: Option<PathBuf>,
    /// Write COCO instances: a mask for each object on each frame
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    pub coco: Option<PathBuf>,
    /// How those masks are written
    #[arg(long, default_value = "rle", requires = "coco")]
    pub coco_masks: CocoMasks,
    /// Write the pictures that the COCO file names here
    #[arg(long, value_name = "FOLDER", requires = "coco", allow_hyphen_values = true)]
    pub coco_images: Option<PathBuf>,
    /// Write each object's box on each frame, as MOTChallenge's ground truth has it
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    pub mot: Option<PathBuf>,
    /// A data set's classes, in their order. Each object must be named after one [default: the objects' names]
    #[arg(long, value_name = "NAME[,NAME]", value_delimiter = ',')]
    pub classes: Vec<String>,
    /// Put only every Nth frame in a data set
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), requires = "data_set", allow_negative_numbers = true)]
    pub every: Option<u64>,
    /// Keep this share of a data set apart for validation: whole inputs of a batch, or else the last frames. {split} in the path of --coco or --mot stands for train and val
    #[arg(long, value_name = "SHARE", value_parser = values::within(0.0, 0.99), requires = "data_set", allow_negative_numbers = true)]
    pub val: Option<f64>,
    /// Write a YOLO segmentation set: images/, labels/, data.yaml and classes.txt
    #[arg(long, value_name = "FOLDER", allow_hyphen_values = true)]
    pub yolo: Option<PathBuf>,
    /// Open a second window, "segcam output", with the result alone, for OBS to capture
    #[arg(long, conflicts_with = "headless")]
    pub clean_view: bool,
    /// Widen the masks in every output, or with a minus narrow them
    #[arg(long, value_name = "PIXELS", default_value = "0", value_parser = value_parser!(i16).range(-1000..=1000), allow_negative_numbers = true)]
    pub grow: i16,
    /// Cut --output to the subject's bounds over the run
    #[arg(long, requires = "output")]
    pub crop: bool,
    /// Keep the place where a photo was taken in its output's EXIF
    #[arg(long)]
    pub keep_location: bool,
    /// Let an output replace a file that segcam has not written, or another input's part of a data set
    #[arg(long)]
    pub force: bool,
    /// Write the run's figures here
    #[arg(long, value_name = "JSON", allow_hyphen_values = true)]
    pub report: Option<PathBuf>,
    /// Write the effect to a video, a picture, FOLDER/, cut.%04d.png or .exr, a virtual camera /dev/videoN, or - for Y4M on standard output
    #[arg(long, short, value_name = "FILE", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,
    /// [default: overlay, or replace if --background is given]
    #[arg(long, value_parser = one_of(EFFECTS))]
    pub effect: Option<Effect>,
    /// A colour (teal, #1e90ff, 30,144,255), a picture, a video that loops, or transparent for a cut-out [default: green]
    #[arg(long, value_name = "COLOUR|FILE", value_parser = values::background(), allow_hyphen_values = true)]
    pub background: Option<Background>,
    /// Apply the effect to the objects instead of the background
    #[arg(long)]
    pub invert: bool,
    /// What is hidden with --invert and blur, pixelate, replace or cutout
    #[arg(long, default_value = "wide")]
    pub cover: CoverShape,
    /// Turn --output and the clean view left to right, as a mirror does
    #[arg(long)]
    pub mirror: bool,
    /// Leave the sound out of --output
    #[arg(long)]
    pub mute: bool,
    /// What a frame costs on which a mask may be wrong, or an object may be there unseen
    #[arg(long, default_value = "warn")]
    pub on_doubt: OnDoubt,
    /// The width of a plain soft edge [default: a matte that follows the picture; 0 for the mask effect]
    #[arg(long, value_name = "PIXELS", value_parser = values::within(0.0, 500.0))]
    pub feather: Option<f64>,
    /// How strong the blur, the pixelation or the tint is
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = values::within(0.1, 4.0))]
    pub strength: f64,
    /// Save the prompts here, with all else that decides the masks: at the end, and on the s key
    #[arg(long, value_name = "CSV", allow_hyphen_values = true)]
    pub save_seeds: Option<PathBuf>,
    /// The input that these are for, once that is known
    #[arg(skip)]
    pub input: Option<PathBuf>,
    /// The word in the name of a job's output, such as NAME.hidden.EXT, if none is given
    #[arg(skip)]
    pub default_tag: Option<&'static str>,
}

impl OutputArgs {
    /// The effect that is given, or that the background implies.
    pub fn effect(&self) -> Effect {
        match (self.effect, &self.background) {
            (None | Some(Effect::Replace), Some(Background::Transparent)) => Effect::Cutout,
            (None, Some(_)) => Effect::Replace,
            (effect, _) => effect.unwrap_or_default(),
        }
    }

    /// Every path that is written.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.all_paths().into_iter().flatten()
    }

    fn all_paths(&mut self) -> [&mut Option<PathBuf>; 8] {
        [
            &mut self.masks,
            &mut self.output,
            &mut self.coco,
            &mut self.coco_images,
            &mut self.mot,
            &mut self.yolo,
            &mut self.report,
            &mut self.save_seeds,
        ]
    }

    pub fn forget_paths(&mut self) {
        self.all_paths().into_iter().for_each(|path| *path = None);
        self.crop = false;
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.clone().paths_mut().map(std::mem::take).collect()
    }
}
