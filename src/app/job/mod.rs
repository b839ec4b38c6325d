//! From the command line to an open source, its prompts and its engine.

pub mod batch;
mod given;
mod script;
mod span;
mod models;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
pub use script::{Script, seeds_beside};
pub use span::Span;
pub use models::ModelChoice;

use super::cli::{Direction, InputArgs, JobArgs, Mode, Names, SolverArgs, usage};
use super::engine::{self, Engine, Reference};
use crate::media::Stop;
use crate::media::sink::Naming;
use crate::media::source::{Info, Input, Rate, Source, Wishes, stills};
use crate::track::Tracker;

/// What one run works on.
#[derive(Clone)]
pub struct Job {
    pub input: Input,
    pub wishes: Wishes,
    pub info: Info,
    pub span: Span,
    pub script: Arc<Script>,
    pub naming: Naming,
    pub is_single: bool,
    pub goes_both_ways: bool,
    /// Set by a signal.
    pub interrupt: Stop,
}

/// A source at the job's first frame, and what stops it.
pub type Opened = (Box<dyn Source>, Stop);

/// The first input that the options name, if they name one.
pub fn input_of(args: &InputArgs) -> Result<Option<Input>> {
    if let Some(device) = &args.camera {
        return Ok(Some(Input::Camera(device.clone())));
    }
    let Some(path) = args.paths().first() else { return Ok(None) };
    if path.file_name().is_some_and(|name| name == "synthetic.mp4") && !path.exists() && Input::at(path).is_err() {
        bail!("{} does not exist; `segcam synth` writes it", path.display());
    }
    let is_photo = !args.image.is_empty();
    if is_photo && path.is_dir() {
        return Err(usage(format!("{} is a folder; use --video, or name the pictures in it", path.display())));
    }
    let input = Input::at(path)?;
    Ok(Some(match input {
        Input::Video(_) if is_photo && !stills::is_picture(path) && stills::has_picture_header(path) => {
            Input::Image(path.clone())
        }
        input => input,
    }))
}

impl Job {
    pub fn open(input: Input, args: &JobArgs, interrupt: Stop) -> Result<(Self, Opened)> {
        let wishes = Wishes {
            size: args.input.size.unwrap_or(Wishes::default().size),
            rate: Rate::of(args.input.fps),
            patience: Duration::from_secs_f64(args.input.timeout),
            threads: args.solver.threads.map(|threads| usize::from(threads - 1).max(1)),
            is_live: args.input.live,
        };
        let stop = interrupt.child();
        let mut source = input.open(wishes, &stop)?;
        let mut info = source.info().clone();
        info.is_live |= args.input.live && input.path().is_none();
        let is_single = !args.input.image.is_empty() || matches!(input, Input::Image(_));
        if is_single && info.frames.is_some_and(|frames| frames > 1) {
            tracing::warn!("{} has more frames than the one that --image reads; --video reads them all", input.name());
        }
        info.is_live &= !is_single;
        let goes_both_ways = args.input.direction == Direction::Both;
        if goes_both_ways && input.path().is_none() {
            let kind = if info.is_live { "is live" } else { "can be read only once" };
            return Err(usage(format!(
                "{} {kind}, so --direction both cannot go backward in it; record it to a file first",
                input.name()
            )));
        }

        let mut span = Span::of(&args.input, &input, &info, wishes, &stop)?;
        if is_single {
            span.end = Some(span.start + 1);
        }
        let naming = if args.input.names == Names::Source { Naming::after_source(&input)? } else { Naming::default() };
        let script = Arc::new(Script::load(&args.prompt, input.path(), info.size, span, &naming)?);
        if script.left_out > 0 {
            tracing::warn!("{} of the prompts are for frames before --start, and are not used", script.left_out);
        }
        if span.start > 0 && input.path().is_some() {
            source = input.open_at(span.start, wishes, &stop)?;
        } else if !(0..span.start).try_fold(true, |more, _| anyhow::Ok(more && source.read()?.is_some()))? {
            return Err(usage(format!("--start is past the end of {}", input.name())));
        }
        Ok((Self { input, wishes, info, span, script, naming, is_single, goes_both_ways, interrupt }, (source, stop)))
    }

    /// The frame after the last one that will be worked on, if that is known or can be estimated.
    pub fn expected_end(&self) -> Option<u64> {
        [self.info.frames, self.span.end].into_iter().flatten().min().map(|end| end.max(self.span.start + 1))
    }

    pub fn expected_frames(&self) -> Option<u64> {
        self.expected_end().map(|end| end - self.span.start)
    }

    /// Every file and folder that is read.
    pub fn input_paths(&self) -> Vec<PathBuf> {
        let own = self
            .input
            .path()
            .map(Path::to_owned)
            .into_iter()
            .chain(self.input.frame_files().unwrap_or_default().iter().cloned());
        // Standard input may be a redirected file.
        let redirected = matches!(self.input, Input::Pipe(None)).then(|| "/dev/stdin".into());
        own.chain(self.script.files.iter().cloned()).chain(self.script.mask_files()).chain(redirected).collect()
    }

    /// The engine for the mode that is given, or that the prompts suggest.
    pub fn engine(&self, args: &SolverArgs, model: &ModelChoice, is_interactive: bool) -> Result<Engine> {
        let beyond = self.script.beyond_reference().or(self.goes_both_ways.then_some("--direction both"));
        let is_dense = !self.is_single && self.script.covers_most(self.span.start, self.info.frames);
        match (args.mode, beyond) {
            (Some(Mode::Reference), Some(kind)) => {
                Err(usage(format!("reference mode cannot use {kind}; track mode can")))
            }
            (Some(Mode::Reference), None) | (None, None) if args.mode.is_some() || is_dense => {
                Ok(Engine::Reference(Box::new(Reference::new(args, self.info.size, self.is_single, is_interactive)?)))
            }
            _ => {
                let mut settings = engine::settings(args)?.with_model(model.get()?);
                settings.is_photo = self.is_single;
                if self.script.has_auto() && settings.model.is_none() {
                    if self.is_single {
                        bail!("--auto needs the model for a photo; `segcam model` fetches it, or give --fg or --box");
                    }
                    tracing::info!("with no model, --auto waits for something to move, and takes that");
                }
                Ok(Engine::Track(Box::new(Tracker::new(settings))))
            }
        }
    }

    /// The run's first line.
    pub fn describe(&self, engine: &Engine, args: &SolverArgs) -> String {
        let mode = match engine {
            Engine::Reference(engine) => format!("reference mode ({}x{} grid)", engine.grid.0, engine.grid.1),
            Engine::Track(_) => {
                let model = if engine.model().is_some() { ", with the model" } else { "" };
                format!("track mode ({:?} quality{model})", args.quality).to_lowercase()
            }
        };
        let (width, height) = self.info.size;
        let rate = if self.is_single {
            String::new()
        } else {
            format!(" at {} fps", (self.info.rate.fps() * 100.0).round() / 100.0)
        };
        let prompts: String =
            self.script.files.iter().map(|file| format!(", prompts from {}", file.display())).collect();
        format!("{mode}: {}, {width}x{height}{rate}{prompts}", self.input.name())
    }

    /// Refuses a run that can never get a prompt.
    pub fn require_prompt(&self) -> Result<()> {
        let advice = "give --fg X,Y, --box, --auto, --seeds, --init-mask or --key-masks, or click in the window";
        self.script
            .first_frame()
            .map(drop)
            .ok_or_else(|| usage(format!("no prompt says what to segment in {}: {advice}", self.input.name())))
    }
}
