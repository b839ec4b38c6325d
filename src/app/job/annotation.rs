//! All that a user says about a video, from the command line or a seeds file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::image::Size;
use crate::track::{Direction, Mark, Prompts, VideoPrompts};
use anyhow::{Context, Result, ensure};

use super::given::{key_masks_in, labelled_frames, prompts_of, read_labels, read_masks};
use super::labels::add_labels;
use super::matcher::Clip;
use super::span::Span;
use crate::app::cli::{PromptArgs, usage};
use crate::media;
use crate::media::source::Input;
use crate::table::seeds::{self, SeedsFile};

/// A video of unknown length is taken to have at least this many frames.
const ASSUMED_FRAMES: u64 = 30;
/// The most objects at once. Each takes as long as the first, and about 8 MB.
pub const MAX_OBJECTS: usize = 64;

/// What an undo brings back. A clone is cheap.
#[derive(Clone, Default, PartialEq)]
pub struct Annotation {
    pub prompts: Arc<VideoPrompts>,
    /// Those before the span. They are not used, and saving must not lose them.
    pub left_out: Arc<VideoPrompts>,
    /// The names that objects have been given.
    pub names: BTreeMap<u8, String>,
    pub direction: Direction,
}

/// The prompts that a run starts with, and where they come from.
#[derive(Clone, Default)]
pub struct Loaded {
    /// Its prompts include those of the command line.
    pub file: SeedsFile,
    pub seeds_path: Option<PathBuf>,
    /// The files and folders that the user has named, and all files that were read.
    pub named: Vec<PathBuf>,
    pub read: Vec<PathBuf>,
    /// The numbers that classes have in the labels that came in.
    pub categories: BTreeMap<usize, String>,
}

/// `clip.seeds.csv` for `clip.mp4`, and `frames.seeds.csv` for the folder `frames`.
pub fn seeds_beside(input: &Path) -> PathBuf {
    match input.file_name().filter(|_| input.is_dir()) {
        Some(name) => input.with_file_name(format!("{}.seeds.csv", name.to_string_lossy())),
        None => input.with_extension("seeds.csv"),
    }
}

impl Loaded {
    /// The prompts of the command line, or without any, those of the seeds file beside the `clip`.
    pub fn load(args: &PromptArgs, clip: &Clip<'_>, size: Size, span: Span) -> Result<Self> {
        let given = prompts_of(args, size)?;
        let is_unprompted = given.is_empty() && args.init_mask.is_none() && args.key_masks.is_none() && !args.auto;
        let beside =
            clip.input.and_then(Input::path).filter(|_| is_unprompted).map(seeds_beside).filter(|path| path.exists());
        let seeds_path = args.seeds.clone().or(beside);
        let mut file = seeds_path.as_ref().map(|path| seeds::read(path, size)).transpose()?.unwrap_or_default();
        let labels = args.key_masks.as_deref().map(read_labels).transpose()?.unwrap_or_default();
        let label_files: BTreeSet<PathBuf> = labels.pictures.iter().map(|picture| picture.name.file.clone()).collect();
        let mut key_masks = BTreeMap::new();
        if let Some(path) = &args.key_masks {
            let added = if labels.pictures.is_empty() && path.is_dir() {
                key_masks_in(path, clip).map(|masks| key_masks = masks)
            } else {
                let frames = labelled_frames(labels.pictures, clip);
                frames.and_then(|frames| add_labels(&mut file, &frames, size, args.partial_masks && !clip.is_photo()))
            };
            added.with_context(|| format!("cannot use {}", path.display()))?;
        }
        let prompts = &mut file.prompts;
        let prompts_at = |prompts: &VideoPrompts, frame: u64| prompts.get(frame).cloned().unwrap_or_default();

        let first_mask = args.init_mask.clone().map(|path| (span.start, path));
        let masks: Vec<(u64, PathBuf)> = key_masks.into_iter().chain(first_mask).collect();
        for ((frame, path), mask) in masks.iter().zip(read_masks(masks.iter().map(|(_, path)| path), size)?) {
            if args.init_mask.as_ref() == Some(path) && mask.labels().iter().all(|&label| label == 0) {
                return Err(media::Error::read(path, "the mask is empty").into());
            }
            let known = prompts_at(prompts, *frame);
            prompts.set(*frame, if args.partial_masks { known.partial_mask(&mask) } else { known.mask(mask) });
        }
        let first = prompts_at(prompts, span.start).with_marks(given.marks().iter().copied());
        let first =
            given.exceptions().fold(given.classes().fold(first, Prompts::find), |so_far, (x, y)| so_far.except(x, y));
        let is_auto = args.auto || (args.falls_back_to_auto && is_unprompted && seeds_path.is_none());
        prompts.set(span.start, if is_auto && !first.has_auto() { first.auto() } else { first });

        if prompts.first_find().is_none() && prompts.iter().any(|(_, on_frame)| on_frame.has_find()) {
            return Err(usage("--except leaves out one of the things that --find selects, so it needs that"));
        }
        let count = most_at_once(prompts);
        ensure!(count <= MAX_OBJECTS, "the prompts have {count} objects at once, and the limit is {MAX_OBJECTS}");
        let named: Vec<PathBuf> = seeds_path.iter().chain(&args.key_masks).chain(&args.init_mask).cloned().collect();
        let read = named.iter().cloned().chain(masks.into_iter().map(|(_, path)| path)).chain(label_files).collect();
        Ok(Self { file, seeds_path, named, read, categories: labels.categories })
    }
}

impl Annotation {
    /// For a span from frame `start` on.
    pub fn new(mut prompts: VideoPrompts, names: BTreeMap<u8, String>, direction: Direction, start: u64) -> Self {
        let mut left_out = VideoPrompts::new();
        prompts
            .iter()
            .take_while(|&(frame, _)| frame < start)
            .for_each(|(frame, on_frame)| left_out.set(frame, on_frame.clone()));
        prompts.edit(..start, |on_frame| *on_frame = Prompts::new());
        Self { prompts: Arc::new(prompts), left_out: Arc::new(left_out), names, direction }
    }

    pub fn has_marks(&self) -> bool {
        self.prompts.first_frame().or(self.left_out.first_frame()).is_some()
    }

    pub fn name_of(&self, label: u8) -> String {
        self.names.get(&label).cloned().unwrap_or_else(|| format!("object {label}"))
    }

    /// Each object with its name.
    pub fn objects(&self) -> BTreeMap<u8, String> {
        self.prompts.objects().into_iter().map(|label| (label, self.name_of(label))).collect()
    }
}

/// The most objects that may be in the picture together. A whole frame's mask or an absence ends an object's stay.
pub fn most_at_once(prompts: &VideoPrompts) -> usize {
    let mut present = BTreeSet::new();
    let count_on = |(frame, given): (u64, &Prompts)| {
        let is_whole = given.masked().any(|(_, label)| label == 0);
        present.retain(|&label| !is_whole && !prompts.is_absent(label, frame));
        present.extend(given.objects().filter(|&label| label > 0));
        present.len()
    };
    prompts.iter().map(count_on).max().unwrap_or(0)
}

/// What reference mode could not use, if anything.
pub fn beyond_reference(prompts: &VideoPrompts) -> Option<&'static str> {
    let has = |holds: fn(&Prompts) -> bool| prompts.iter().any(|(_, on_frame)| holds(on_frame));
    let kinds = [
        (has(|on_frame| on_frame.masked().next().is_some()), "a mask as a prompt"),
        (has(|on_frame| on_frame.marks().iter().any(|mark| mark.extent.is_some())), "a box"),
        (has(Prompts::has_auto), "--auto"),
        (has(Prompts::has_find), "--find"),
        (prompts.absences().next().is_some(), "an absence"),
        (prompts.objects().len() > 1, "several objects"),
    ];
    kinds.into_iter().find_map(|(is_present, kind)| is_present.then_some(kind))
}

/// Whether there are seeds on most frames from `start` up to `end`, if that is known.
pub fn covers_most(prompts: &VideoPrompts, start: u64, end: Option<u64>) -> bool {
    let after_last = prompts.iter().next_back().map_or(0, |(last, _)| last.saturating_add(1));
    let end = end.unwrap_or(after_last.max(start + ASSUMED_FRAMES));
    let seeded = prompts.iter().take_while(|&(frame, _)| frame < end).count() as u64;
    seeded >= 2 && 2 * seeded > end.saturating_sub(start)
}

/// Whether a typical frame has too few seeds of one side for the paper's method to form a mask.
pub fn are_few_for_reference(prompts: &VideoPrompts) -> bool {
    const FEW: usize = 5;
    let is_sparse = |on_frame: &Prompts| {
        let inside = on_frame.marks().iter().filter(|mark| mark.label > 0).count();
        inside.min(on_frame.marks().len() - inside) < FEW
    };
    2 * prompts.iter().filter(|(_, on_frame)| is_sparse(on_frame)).count() > prompts.iter().count()
}

/// Whether a detector has anything to say: not to masks and boxes, nor to clicks that correct those.
pub fn can_use_detector(prompts: &VideoPrompts) -> bool {
    prompts.iter().any(|(_, on_frame)| {
        let selects = |mark: &Mark| {
            mark.label > 0 && mark.extent.is_none() && on_frame.masked().all(|(_, label)| label != mark.label)
        };
        on_frame.has_find() || on_frame.has_auto() || on_frame.marks().iter().any(selects)
    })
}
