//! From the command line to an open source, its prompts and its engine.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};

use super::cli::{InputArgs, JobArgs, Mode, SolverArgs, usage};
use super::engine::{self, Reference};
use super::script::Script;
use crate::media::source::{Info, Input, Rate, Source, Stop, Wishes, pictures};
use crate::track::Tracker;

/// What one run works on.
pub struct Job {
    pub input: Input,
    wishes: Wishes,
    pub info: Info,
    /// The source, until the first pass takes it, and what stops it.
    opened: Option<(Box<dyn Source>, Stop)>,
    pub script: Script,
    /// The most frames to work on.
    pub limit: Option<u64>,
    /// Set by a signal.
    pub interrupt: Stop,
}

pub enum AnyEngine {
    Reference(Box<Reference>),
    Track(Tracker),
}

/// The input that the options name, if they name one.
pub fn input_of(args: &InputArgs) -> Result<Option<Input>> {
    if let Some(device) = &args.camera {
        return Ok(Some(Input::Camera(device.clone())));
    }
    let Some(path) = args.video.as_ref().or(args.image.as_ref()) else { return Ok(None) };
    if path.file_name().is_some_and(|name| name == "synthetic.mp4") && !path.exists() && Input::at(path).is_err() {
        bail!("{} does not exist; `segcam synth` writes it", path.display());
    }
    match Input::at(path)? {
        Input::Folder(_) if args.image.is_some() => Err(usage(format!("{} is a folder; use --video", path.display()))),
        Input::Video(_) if args.image.is_some() && pictures::read(path).is_ok() => Ok(Some(Input::Image(path.clone()))),
        input => Ok(Some(input)),
    }
}

impl Job {
    pub fn open(input: Input, args: &JobArgs, interrupt: Stop) -> Result<Self> {
        let wishes = Wishes {
            size: args.input.size.unwrap_or(Wishes::default().size),
            rate: Rate::of(args.input.fps),
            patience: Duration::from_secs_f64(args.input.timeout),
            threads: args.solver.threads.map(usize::from),
        };
        let stop = interrupt.child();
        let source = input.open(wishes, &stop)?;
        let mut info = source.info().clone();
        info.is_live |= args.input.live && input.path().is_none();
        let is_single = args.input.image.is_some() || matches!(input, Input::Image(_));
        if is_single {
            (info.frames, info.is_live) = (Some(1), false);
        }
        let script = Script::load(&args.prompt, input.path(), info.size)?;
        let limit = if is_single { Some(1) } else { args.input.frames };
        Ok(Self { input, wishes, info, opened: Some((source, stop)), script, limit, interrupt })
    }

    /// The source at its first frame, and what stops it.
    pub fn source(&mut self) -> Result<(Box<dyn Source>, Stop)> {
        let stop = self.interrupt.child();
        self.opened.take().map_or_else(|| Ok((self.input.open(self.wishes, &stop)?, stop)), Ok)
    }

    pub fn is_single(&self) -> bool {
        self.limit == Some(1) && self.info.frames == Some(1)
    }

    /// How many frames there will be, if that is known.
    pub fn expected_frames(&self) -> Option<u64> {
        [self.info.frames, self.limit].into_iter().flatten().min()
    }

    /// Every file and folder that is read.
    pub fn input_paths(&self) -> Result<Vec<PathBuf>> {
        let mut paths: Vec<PathBuf> =
            self.input.path().map(Path::to_owned).into_iter().chain(self.script.files.clone()).collect();
        match &self.input {
            Input::Folder(folder) => paths.extend(pictures::list(folder)?),
            // Standard input may be a redirected file.
            Input::Pipe(None) => paths.push("/dev/stdin".into()),
            _ => {}
        }
        Ok(paths)
    }

    /// The engine for the mode that is given, or that the prompts suggest.
    pub fn engine(&self, args: &SolverArgs, is_interactive: bool) -> Result<AnyEngine> {
        let is_dense = self.script.covers_most(self.info.frames);
        match (args.mode, self.script.beyond_reference()) {
            (Some(Mode::Reference), Some(kind)) => {
                Err(usage(format!("reference mode cannot use {kind}; track mode can")))
            }
            (Some(Mode::Reference), None) | (None, None) if args.mode.is_some() || is_dense => Ok(
                AnyEngine::Reference(Box::new(Reference::new(args, self.info.size, self.is_single(), is_interactive)?)),
            ),
            _ => Ok(AnyEngine::Track(Tracker::new(engine::settings(args)?)?)),
        }
    }

    /// The run's first line.
    pub fn describe(&self, engine: &AnyEngine, args: &SolverArgs) -> String {
        let mode = match engine {
            AnyEngine::Reference(engine) => format!("reference mode ({}x{} grid)", engine.grid.0, engine.grid.1),
            AnyEngine::Track(_) => format!("track mode ({:?} quality)", args.quality).to_lowercase(),
        };
        let ((width, height), name) = (self.info.size, self.input.name());
        let rate = if self.is_single() {
            String::new()
        } else {
            format!(" at {} fps", (self.info.rate.fps() * 100.0).round() / 100.0)
        };
        let prompts: String =
            self.script.files.iter().map(|file| format!(", prompts from {}", file.display())).collect();
        format!("{mode}: {name}, {width}x{height}{rate}{prompts}")
    }

    /// Refuses a run that can never get a prompt.
    pub fn require_prompt(&self) -> Result<()> {
        let advice = "give --fg X,Y, --box, --seeds or --init-mask, or click in the window";
        self.script
            .first_frame()
            .map(drop)
            .ok_or_else(|| usage(format!("no prompt says what to segment in {}: {advice}", self.input.name())))
    }
}
