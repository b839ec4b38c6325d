//! What is to be written, and the checks before anything is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::effect::Look;
use crate::track::{Class, Direction, Segmentation};
use anyhow::Result;

use crate::app::cli::{CocoMasks, CoverShape, OnDoubt, OutputArgs, usage};
use crate::app::job::{Annotation, Job, batch};
use crate::media::backdrop::Background;
use crate::media::planes::Region;
use crate::media::sink::{Layout, Naming, Replace, Request, Split, check_distinct, is_stream, is_virtual_camera};
use crate::media::source::{Info, Privacy};

pub const OBJECT: &str = "{object}";
pub const SPLIT: &str = "{split}";
/// A source of unknown length is taken to have up to this many frames.
const ASSUMED_FRAMES: u64 = 1_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outputs {
    pub masks: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub coco: Option<PathBuf>,
    pub coco_images: Option<PathBuf>,
    pub mot: Option<PathBuf>,
    pub yolo: Option<PathBuf>,
    /// The input whose name `{name}` stands for in those, if any.
    pub input: Option<PathBuf>,
    pub data_set: DataSetOptions,
    pub grow: i16,
    pub crop: bool,
    pub replace: Replace,
    pub appearance: Appearance,
    /// The frames, if they are only a part of the job's.
    pub frames: Option<Range<u64>>,
}

/// What `--output` shows and leaves out. An export takes the window's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Appearance {
    pub look: Look,
    pub background: Background,
    pub cover: CoverShape,
    pub on_doubt: OnDoubt,
    pub keeps_location: bool,
    pub is_mute: bool,
    pub is_mirrored: bool,
}

impl Appearance {
    fn of(args: &OutputArgs) -> Self {
        let mut look = Look::new(args.effect());
        look.invert = args.invert;
        look.feather = args.feather;
        look.strength = args.strength as f32;
        Self {
            look,
            background: args.background.clone().unwrap_or_default(),
            cover: args.cover,
            on_doubt: args.on_doubt,
            keeps_location: args.keep_location,
            is_mute: args.mute,
            is_mirrored: args.mirror,
        }
    }

    /// Whether it hides the objects under covers, and not by their masks.
    pub fn has_covers(&self) -> bool {
        self.look.hides_objects() && self.cover == CoverShape::Wide
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataSetOptions {
    pub coco_masks: CocoMasks,
    pub classes: Vec<String>,
    pub every: Option<u64>,
    /// The share that is kept apart for validation.
    pub val: Option<f64>,
}

/// What a pass must know before it writes.
#[derive(Clone, Default)]
pub struct Subjects {
    /// With their names.
    pub objects: BTreeMap<u8, String>,
    /// For `--crop`: where each object is over the whole run.
    pub regions: BTreeMap<u8, Region>,
    /// Those whose things are found.
    pub classes: Vec<Class>,
    /// The first frame that is tracked, unless that waits for a click.
    pub tracked_from: Option<u64>,
}

impl Subjects {
    pub fn of(annotation: &Annotation) -> Self {
        let first_prompt = annotation.prompts.first_frame();
        Self {
            objects: annotation.objects(),
            regions: BTreeMap::new(),
            classes: annotation.prompts.iter().flat_map(|(_, prompts)| prompts.classes()).collect(),
            tracked_from: if annotation.direction == Direction::Both { Some(0) } else { first_prompt },
        }
    }
}

pub fn has_object(path: &Path) -> bool {
    path.to_string_lossy().contains(OBJECT)
}

fn has_split(path: &Path) -> bool {
    path.to_string_lossy().contains(SPLIT)
}

fn for_object(template: &Path, label: Option<u8>) -> PathBuf {
    label.map_or(template.into(), |label| batch::filled(template, OBJECT, label.to_string().as_ref()))
}

impl Outputs {
    pub fn of(args: &OutputArgs) -> Self {
        Self {
            masks: args.masks.clone(),
            output: args.output.clone(),
            coco: args.coco.clone(),
            coco_images: args.coco_images.clone(),
            mot: args.mot.clone(),
            data_set: DataSetOptions {
                coco_masks: args.coco_masks,
                classes: args.classes.iter().map(|name| name.trim().to_owned()).collect(),
                every: args.every,
                val: args.val.filter(|&share| share > 0.0),
            },
            yolo: args.yolo.clone(),
            input: args.input.clone(),
            grow: args.grow,
            crop: args.crop,
            replace: Replace::of(args.force),
            appearance: Appearance::of(args),
            frames: None,
        }
    }

    /// The same look, and nothing to write.
    pub fn none(&self) -> Self {
        Self { masks: None, output: None, coco: None, coco_images: None, mot: None, yolo: None, ..self.clone() }
    }

    /// The `--output` alone, for this `part` of a thing that has come back.
    pub(super) fn later_part(&self, part: u32) -> Self {
        let numbered = |template: &PathBuf| batch::filled(template, OBJECT, format!("{OBJECT}-{part}").as_ref());
        Self { output: self.output.as_ref().map(numbered), ..self.none() }
    }

    fn named(&self, template: &Path) -> PathBuf {
        batch::for_name(template, self.input.as_deref())
    }

    /// The path that a `template` has for an object, or for all. What the input's name brings in stays text.
    pub fn path_for(&self, template: &Path, label: Option<u8>) -> PathBuf {
        self.named(&for_object(template, label))
    }

    /// The path that a data set's `template` has for each split, or for both.
    pub fn splits_of(&self, template: &Path) -> Vec<PathBuf> {
        let of = |split: Split| self.named(&batch::filled(template, SPLIT, split.word().as_ref()));
        if self.data_set.val.is_some() && has_split(template) {
            Split::BOTH.map(of).into()
        } else {
            vec![self.named(template)]
        }
    }

    /// Every path that is written for these `objects`.
    pub fn paths(&self, objects: &[u8]) -> Vec<PathBuf> {
        let each = |path: &PathBuf| match has_object(path) {
            true => objects.iter().map(|&label| self.path_for(path, Some(label))).collect(),
            false => vec![self.path_for(path, None)],
        };
        let by_split =
            [&self.coco, &self.coco_images, &self.mot].into_iter().flatten().flat_map(|path| self.splits_of(path));
        [&self.masks, &self.output, &self.yolo].into_iter().flatten().flat_map(each).chain(by_split).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.paths(&[1]).is_empty()
    }

    /// Whether each object has an `--output` of its own.
    pub fn is_by_object(&self) -> bool {
        self.output.as_deref().is_some_and(has_object)
    }

    /// The objects of a `result` whose masks get covers: the `marked` ones, and found ones that have their own outputs.
    pub fn covered_objects(&self, marked: &[u8], result: &Segmentation) -> Vec<u8> {
        let found = result.objects.iter().filter(|state| state.class.is_some() && self.is_by_object());
        marked.iter().copied().chain(found.map(|state| state.label)).collect()
    }

    /// Whether covers are all that they need.
    pub fn needs_only_covers(&self) -> bool {
        let has_masks = [&self.masks, &self.coco, &self.mot, &self.yolo].iter().any(|path| path.is_some());
        self.appearance.has_covers() && !has_masks && !self.crop && !self.is_by_object()
    }

    pub fn feeds_virtual_camera(&self) -> bool {
        self.output.as_deref().is_some_and(is_virtual_camera)
    }

    /// The virtual camera, if nothing else is written.
    pub fn lone_virtual_camera(&self) -> Option<PathBuf> {
        self.output.clone().filter(|_| self.feeds_virtual_camera() && self.paths(&[1]).len() == 1)
    }

    /// The output that takes each frame as it is played, and all the others.
    pub fn split_off_stream(&self) -> [Self; 2] {
        let stream = self.output.clone().filter(|path| is_stream(path) && !self.crop);
        let file = self.output.clone().filter(|_| stream.is_none());
        [Self { output: stream, ..self.none() }, Self { output: file, ..self.clone() }]
    }

    /// The files that must stay as they are.
    pub(super) fn inputs(&self, job: &Job) -> Vec<PathBuf> {
        let background =
            if let Background::File(path) = &self.appearance.background { Some(path.clone()) } else { None };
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
        let is_span = job.is_excerpt || self.frames.is_some();
        Layout { naming: &job.naming, frames, step: 1, is_span, inputs, replace: self.replace }
    }

    /// That for `--output`, which is at `path` for the object `label`.
    pub(super) fn request<'a>(
        &self,
        (path, label): (&'a Path, Option<u8>),
        job: &'a Job,
        info: &'a Info,
        inputs: &'a [PathBuf],
    ) -> Request<'a> {
        let layout = self.layout(job, inputs);
        let is_single = job.span.end == Some(job.span.start + 1)
            || self.frames.as_ref().is_some_and(|range| range.end == range.start + 1);
        let pattern = self
            .output
            .as_ref()
            .and_then(|template| Naming::of_pattern(&for_object(template, label), |text| self.named(text.as_ref())));
        let Appearance { look, keeps_location, is_mute, .. } = self.appearance;
        Request {
            path,
            pattern,
            info,
            input: Some(&job.input),
            layout,
            effect: look.effect,
            is_single,
            is_faithful: false,
            privacy: Privacy { keeps_location, is_anonymous: look.hides_objects(), is_mute },
        }
    }

    /// Makes sure that neither these nor the `others` would overwrite an input or each other. It touches nothing.
    pub fn check(&self, job: &Job, objects: &[u8], others: &[PathBuf]) -> Result<()> {
        let paths = self.paths(objects);
        check_distinct(&paths.iter().chain(others).map(PathBuf::as_path).collect::<Vec<_>>(), &self.inputs(job))?;
        self.check_data_sets()?;
        if self.crop && job.input.path().is_none() {
            return Err(usage(format!("--crop needs all masks first, and {} can be read only once", job.input.name())));
        }
        let check =
            |template: &PathBuf| self.request((&self.path_for(template, None), None), job, &job.info, &[]).check();
        self.output.as_ref().map_or(Ok(()), check).map_err(usage)
    }

    /// Makes sure that the options of the data sets go together.
    pub fn check_data_sets(&self) -> Result<()> {
        let DataSetOptions { classes, val, .. } = &self.data_set;
        let sets = [&self.coco, &self.coco_images, &self.mot, &self.yolo];
        if let Some(path) = sets.into_iter().flatten().find(|path| has_object(path)) {
            return Err(usage(format!("{} holds all objects, so its name cannot have {OBJECT}", path.display())));
        }
        if let Some((_, name)) =
            classes.iter().enumerate().find(|&(at, name)| name.is_empty() || classes[..at].contains(name))
        {
            return Err(usage(format!("--classes cannot list {name:?}: each needs a name of its own")));
        }
        match self.coco.iter().chain(&self.mot).find(|path| val.is_some() && !has_split(path)) {
            Some(path) => Err(usage(format!("--val makes two files, so {} needs {SPLIT} in its name", path.display()))),
            None => Ok(()),
        }
    }
}
