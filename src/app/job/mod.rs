//! From the command line to an open source, its prompts and its method.

mod annotation;
pub mod batch;
mod given;
mod labels;
mod matcher;
mod models;
mod saved;
mod span;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::model::Kind;
use crate::track::{Direction, Prompts};
pub use annotation::{Annotation, Loaded, MAX_OBJECTS, beyond_reference, most_at_once, seeds_beside};
use anyhow::{Result, bail};
pub use labels::LAST_NUMBER;
pub use matcher::{Clip, Numbering, UnlabelledPhoto};
pub use models::ModelChoice;
pub use saved::Saved;
pub use span::Span;

use super::cli::{InputArgs, JobArgs, MODELS, Mode, Names, QUALITIES, SolverArgs, usage, word_of};
use super::method::{self, Method, Reference};
use crate::media::Stop;
use crate::media::sink::Naming;
use crate::media::source::{Info, Input, Rate, Source, SourceId, SourceOptions, stills};
use crate::table::seeds::SeedsFile;

/// What one run works on.
#[derive(Clone)]
pub struct Job {
    pub input: Input,
    /// The input as it was when it was opened.
    pub source: SourceId,
    pub source_options: SourceOptions,
    pub info: Info,
    pub span: Span,
    /// Whether `--start` or `--end` has chosen the span.
    pub is_excerpt: bool,
    pub annotation: Annotation,
    /// The annotation with its classes and exceptions, if only covers need those, so that the tracker does not get them.
    pub with_finds: Option<Annotation>,
    pub loaded: Arc<Loaded>,
    pub saved: Saved,
    /// The solver's flags, with those that the seeds file adds.
    pub solver: SolverArgs,
    pub naming: Naming,
    pub is_single: bool,
    /// The weights that the user has named.
    pub model_files: Vec<PathBuf>,
    /// Set if it is one input of several.
    pub member: Option<batch::Member>,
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
        Input::Video(_) if args.video.is_empty() && !stills::is_picture(path) && stills::has_picture_header(path) => {
            Input::Image(path.clone())
        }
        input => input,
    }))
}

impl Job {
    pub fn open(
        input: Input,
        args: &JobArgs,
        member: Option<batch::Member>,
        interrupt: Stop,
    ) -> Result<(Self, Opened)> {
        let source_options = SourceOptions {
            size: args.input.size.unwrap_or(SourceOptions::default().size),
            rate: Rate::of(args.input.fps),
            timeout: Duration::from_secs_f64(args.input.timeout),
            threads: args.solver.threads.map(|threads| usize::from(threads - 1).max(1)),
            is_live: args.input.live,
            copies_tracks: args.input.copies_tracks,
        };
        crate::file::set_timeout(source_options.timeout);
        let stop = interrupt.child();
        let name = member.as_ref().map(|member| member.name.clone()).or_else(|| input.path().map(batch::name_of));
        let name = name.map_or("stream".to_owned(), |name| name.display().to_string());
        let id = SourceId { name, fingerprint: input.fingerprint() };
        let mut source = input.open(source_options, &stop)?;
        let mut info = source.info().clone();
        info.is_live |= args.input.live && input.path().is_none();
        let is_single = !args.input.image.is_empty() || matches!(input, Input::Image(_));
        if is_single && info.frames.is_some_and(|frames| frames > 1) {
            tracing::warn!("{} has more frames than the one that --image reads; --video reads them all", input.name());
        }
        info.is_live &= !is_single;
        if args.input.direction == Some(Direction::Both) && input.path().is_none() {
            let kind = if info.is_live { "is live" } else { "can be read only once" };
            return Err(usage(format!(
                "{} {kind}, so --direction both cannot go backward in it; record it to a file first",
                input.name()
            )));
        }

        let mut span = Span::of(&args.input, &input, &info, source_options, &stop)?;
        if is_single {
            span.end = Some(span.start + 1);
        }
        let names = args.input.names;
        let naming = if names == Some(Names::Source) { Naming::after_source(&input)? } else { Naming::default() };
        let clip = Clip {
            input: Some(&input),
            source: id.clone(),
            member: member.as_ref(),
            names,
            numbering: args.prompt.key_numbering,
            source_options,
            stop: stop.clone(),
        };
        let mut loaded = Loaded::load(&args.prompt, &clip, info.size, span)?;
        let mut solver = args.solver.clone();
        let saved = Saved::read(&loaded.file.options, &mut solver)?;
        let can_go_back = input.path().is_some() && solver.mode != Some(Mode::Reference);
        let direction = args.input.direction.or(saved.direction.filter(|_| can_go_back)).unwrap_or_default();
        let SeedsFile { prompts, names, .. } = &mut loaded.file;
        let mut annotation = Annotation::new(std::mem::take(prompts), std::mem::take(names), direction, span.start);
        for label in annotation.prompts.objects().into_iter().filter(|_| args.prompt.reading != 0) {
            Arc::make_mut(&mut annotation.prompts).change_reading(label, u64::MAX, args.prompt.reading);
        }
        let left_out: usize = annotation.left_out.iter().map(|(_, on_frame)| on_frame.marks().len().max(1)).sum();
        if left_out > 0 {
            tracing::warn!("{left_out} of the prompts are for frames before --start, and are not used");
        }
        if span.start > 0 && input.path().is_some() {
            source = input.open_at(span.start, source_options, &stop)?;
        } else if !(0..span.start).try_fold(true, |more, _| anyhow::Ok(more && source.read()?.is_some()))? {
            return Err(usage(format!("--start is past the end of {}", input.name())));
        }
        let is_excerpt = args.input.start.is_some() || args.input.end.is_some();
        let loaded = Arc::new(loaded);
        let job = Self {
            input,
            source: id,
            source_options,
            info,
            span,
            is_excerpt,
            annotation,
            with_finds: None,
            loaded,
            saved,
            solver,
            naming,
            is_single,
            model_files: Vec::new(),
            member,
            interrupt,
        };
        Ok((job, (source, stop)))
    }

    /// Fails if another file has taken the input's place.
    pub fn check_input(&self) -> crate::media::Result<()> {
        match self
            .source
            .fingerprint
            .zip(self.input.first_file())
            .filter(|(fingerprint, path)| fingerprint.is_replaced(path))
        {
            Some((_, path)) => Err(crate::media::Error::read(path, "it was replaced or changed during the run")),
            None => Ok(()),
        }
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
        let remarks = self
            .input
            .path()
            .map(Path::to_owned)
            .into_iter()
            .chain(self.input.frame_files().unwrap_or_default().iter().cloned());
        // Standard input may be a redirected file.
        let redirected = matches!(self.input, Input::Pipe(None)).then(|| crate::platform::STDIN.into());
        remarks.chain(self.loaded.read.iter().cloned()).chain(redirected).collect()
    }

    /// Leaves the classes and the exceptions to the covers.
    pub fn withhold_finds(&mut self) {
        self.with_finds = Some(self.annotation.clone());
        let is_find = |turn: Option<u16>, label: u8| turn.is_none() && label == 0;
        Arc::make_mut(&mut self.annotation.prompts)
            .edit(.., |prompts| prompts.retain(|turn, label| !is_find(turn, label)));
    }

    pub fn has_auto(&self) -> bool {
        self.annotation.prompts.iter().any(|(_, on_frame)| Prompts::has_auto(on_frame))
    }

    /// The mode that is given or saved, or else the one that the prompts suggest.
    pub fn method(&self, models: &ModelChoice, is_interactive: bool) -> Result<Method> {
        let Annotation { prompts, direction, .. } = self.with_finds.as_ref().unwrap_or(&self.annotation);
        let beyond = beyond_reference(prompts).or((*direction == Direction::Both).then_some("--direction both"));
        let is_dense = !self.is_single && annotation::covers_most(prompts, self.span.start, self.info.frames);
        let suggested = self.saved.mode.or(is_dense.then_some(Mode::Reference)).filter(|_| beyond.is_none());
        if self.solver.mode.or(suggested) == Some(Mode::Reference) {
            if let Some(kind) = beyond {
                return Err(usage(format!("reference mode cannot use {kind}; track mode can")));
            }
            if self.solver.mode.or(self.saved.mode).is_none() && annotation::are_few_for_reference(prompts) {
                tracing::warn!(
                    "reference mode needs many seeds of both sides on each frame; for points on an object, use --mode track"
                );
            }
            return Ok(Method::Reference(Box::new(Reference::new(
                &self.solver,
                self.info.size,
                self.is_single,
                is_interactive,
            )?)));
        }
        let finds = prompts.first_find().is_some();
        // DETR takes a while to load, and the others are of no use to covers alone.
        let can_detect = is_interactive || annotation::can_use_detector(prompts);
        let has_exceptions = prompts.iter().any(|(_, prompts)| prompts.exceptions().next().is_some());
        let tracks = self.annotation.prompts.first_frame().is_some() || has_exceptions || is_interactive;
        let is_useful = |kind: &Kind| if *kind == Kind::Detr { can_detect } else { tracks };
        let useful: Vec<Kind> = Kind::ALL.iter().copied().filter(is_useful).collect();
        let model = models.as_saved(self.saved.models.as_deref(), &useful, finds)?;
        let has = |kind: Kind| model.as_ref().is_some_and(|model| model.kinds().contains(&kind));
        if finds && !has(Kind::Detr) {
            return Err(crate::Error::NoDetector.into());
        }
        if self.has_auto() && !has(Kind::Dinov2) && !has(Kind::Detr) {
            if self.is_single {
                bail!("--auto needs the model DINOv2 for a photo; `segcam model` fetches it, or give --fg or --box");
            }
            tracing::info!("with no model of what a subject is, --auto waits for something to move, and takes that");
        }
        let settings = method::settings(&self.solver)?.with_model(model);
        Ok(Method::Track(Box::new(if self.is_single { settings.for_photo() } else { settings })))
    }

    /// What is saved of an `annotation`, so that a run of it gives the masks of `method` again.
    pub fn seeds_file(&self, annotation: &Annotation, method: &Method) -> SeedsFile {
        let mut prompts = (*annotation.prompts).clone();
        annotation.left_out.iter().for_each(|(frame, on_frame)| prompts.set(frame, on_frame.clone()));
        let is_tracked = method.mode() == Mode::Track;
        let saved = Saved {
            mode: Some(method.mode()),
            direction: Some(annotation.direction),
            models: is_tracked.then(|| method.kinds()),
        };
        SeedsFile {
            prompts,
            names: annotation.names.clone(),
            options: saved.options(&self.solver),
            has_other_columns: false,
        }
    }

    /// The run's first line.
    pub fn describe(&self, method: &Method) -> String {
        let mode = match method {
            Method::Reference(reference) => format!("reference mode ({}x{} grid)", reference.grid.0, reference.grid.1),
            Method::Track(_) => {
                let models: Vec<&str> = method.kinds().into_iter().map(|kind| word_of(MODELS, kind)).collect();
                let models = match models[..] {
                    [] => String::new(),
                    [only] => format!(", with the model {only}"),
                    [ref first @ .., last] => format!(", with the models {} and {last}", first.join(", ")),
                };
                format!("track mode ({} quality{models})", word_of(QUALITIES, self.solver.quality.unwrap_or_default()))
            }
        };
        let (width, height) = self.info.size;
        let rate = if self.is_single {
            String::new()
        } else {
            format!(" at {} fps", (self.info.rate.fps() * 100.0).round() / 100.0)
        };
        let prompts: String =
            self.loaded.named.iter().map(|file| format!(", prompts from {}", file.display())).collect();
        format!("{mode}: {}, {width}x{height}{rate}{prompts}", self.input.name())
    }

    /// Refuses a run that can never get a prompt.
    pub fn require_prompt(&self) -> Result<()> {
        let advice =
            "give --fg X,Y, --box, --auto, --find, --seeds, --init-mask or --key-masks, or click in the window";
        self.annotation
            .prompts
            .first_frame()
            .map(drop)
            .ok_or_else(|| usage(format!("no prompt says what to segment in {}: {advice}", self.input.name())))
    }
}
