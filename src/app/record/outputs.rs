//! What is to be written, and the checks before anything is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use segcam::effect::{Effect, Look};

use crate::app::cli::{OutputArgs, usage};
use crate::app::job::{Job, batch};
use crate::media::backdrop::Background;
use crate::media::planes::Region;
use crate::media::sink::{Layout, Request, check_distinct, is_stream, is_virtual_camera};
use crate::media::source::Info;

pub const OBJECT: &str = "{object}";
/// A source of unknown length is taken to have up to this many frames.
const ASSUMED_FRAMES: u64 = 1_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outputs {
    pub masks: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub coco: Option<PathBuf>,
    pub yolo: Option<PathBuf>,
    pub grow: i16,
    pub crop: bool,
    pub look: Look,
    pub background: Background,
    pub keeps_location: bool,
    /// The frames, if they are only a part of the job's.
    pub frames: Option<Range<u64>>,
}

/// What a pass must know before it writes.
#[derive(Clone, Default)]
pub struct Subjects {
    pub objects: Vec<u8>,
    /// For `--crop`: where each object is over the whole run.
    pub regions: BTreeMap<u8, Region>,
}

pub fn has_object(path: &Path) -> bool {
    path.to_string_lossy().contains(OBJECT)
}

pub fn for_object(path: &Path, label: u8) -> PathBuf {
    batch::filled(path, OBJECT, label.to_string().as_ref())
}

fn look_of(effect: Effect, args: &OutputArgs) -> Look {
    let mut look = Look::new(effect);
    look.invert = args.invert;
    look.feather = args.feather;
    look.strength = args.strength as f32;
    look
}

impl Outputs {
    pub fn of(args: &OutputArgs) -> Self {
        let effect = match (args.effect, &args.background) {
            (None | Some(Effect::Replace), Some(Background::Transparent)) => Effect::Cutout,
            (None, Some(_)) => Effect::Replace,
            (effect, _) => effect.unwrap_or_default(),
        };
        Self {
            masks: args.masks.clone(),
            output: args.output.clone(),
            coco: args.coco.clone(),
            yolo: args.yolo.clone(),
            grow: args.grow,
            crop: args.crop,
            look: look_of(effect, args),
            background: args.background.clone().unwrap_or_default(),
            keeps_location: args.keep_location,
            frames: None,
        }
    }

    /// The same look, and nothing to write.
    pub fn none(&self) -> Self {
        Self { masks: None, output: None, coco: None, yolo: None, ..self.clone() }
    }

    /// Every path that is written for these `objects`.
    pub fn paths(&self, objects: &[u8]) -> Vec<PathBuf> {
        let each = |path: &PathBuf| match has_object(path) {
            true => objects.iter().map(|&label| for_object(path, label)).collect(),
            false => vec![path.clone()],
        };
        [&self.masks, &self.output]
            .into_iter()
            .flatten()
            .flat_map(each)
            .chain(self.coco.clone())
            .chain(self.yolo.clone())
            .collect()
    }

    pub fn is_empty(&self) -> bool {
        self.paths(&[1]).is_empty()
    }

    pub fn feeds_virtual_camera(&self) -> bool {
        self.output.as_deref().is_some_and(is_virtual_camera)
    }

    /// The output that takes each frame as it is played, and all the others.
    pub fn split_off_stream(&self) -> [Self; 2] {
        let stream = self.output.clone().filter(|path| is_stream(path) && !self.crop);
        let file = self.output.clone().filter(|_| stream.is_none());
        [Self { output: stream, ..self.none() }, Self { output: file, ..self.clone() }]
    }

    /// The files that must stay as they are.
    pub(super) fn inputs(&self, job: &Job) -> Vec<PathBuf> {
        let background = if let Background::File(path) = &self.background { Some(path.clone()) } else { None };
        job.input_paths().into_iter().chain(background).collect()
    }

    pub(super) fn layout<'a>(&self, job: &'a Job, inputs: &'a [PathBuf]) -> Layout<'a> {
        // A video may have a few more frames than it states.
        let stated = job
            .info
            .frames
            .map(|frames| if job.input.frame_files().is_some() { frames } else { frames + frames / 50 + 2 });
        let end = job.span.end.into_iter().chain(stated).min().unwrap_or(ASSUMED_FRAMES);
        let frames = self.frames.clone().unwrap_or(job.span.start..end.max(job.span.start));
        Layout { naming: &job.naming, frames, is_span: job.is_excerpt || self.frames.is_some(), inputs }
    }

    pub(super) fn request<'a>(
        &self,
        path: &'a Path,
        job: &'a Job,
        info: &'a Info,
        inputs: &'a [PathBuf],
    ) -> Request<'a> {
        let layout = self.layout(job, inputs);
        let is_single = job.span.end == Some(job.span.start + 1)
            || self.frames.as_ref().is_some_and(|own| own.end == own.start + 1);
        Request {
            path,
            info,
            input: Some(&job.input),
            layout,
            has_alpha: self.look.effect == Effect::Cutout,
            is_single,
            is_faithful: false,
            keeps_location: self.keeps_location,
        }
    }

    /// Makes sure that neither these nor the `others` would overwrite an input or each other. It touches nothing.
    pub fn check(&self, job: &Job, objects: &[u8], others: &[PathBuf]) -> Result<()> {
        let paths = self.paths(objects);
        check_distinct(&paths.iter().chain(others).map(PathBuf::as_path).collect::<Vec<_>>(), &self.inputs(job))?;
        if let Some(path) = [&self.coco, &self.yolo].into_iter().flatten().find(|path| has_object(path)) {
            return Err(usage(format!("{} holds all objects, so its name cannot have {OBJECT}", path.display())));
        }
        if self.crop && job.input.path().is_none() {
            return Err(usage(format!("--crop needs all masks first, and {} can be read only once", job.input.name())));
        }
        self.output.as_ref().map_or(Ok(()), |path| self.request(path, job, &job.info, &[]).check()).map_err(usage)
    }
}
