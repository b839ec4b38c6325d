//! All prompts of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::given::{KeyMask, key_masks_in, marks_of};
use super::span::Span;
use crate::app::cli::PromptArgs;
use crate::image::Size;
use crate::media::sink::{Destination, Ending, Naming};
use crate::media;
use crate::table::seeds::{self, MAX_READING};
use crate::track::{Mark, Prompts};

/// A video of unknown length is taken to have at least this many frames.
const ASSUMED_FRAMES: u64 = 30;
/// Each object takes as long as the first, and about 8 MB.
const MAX_OBJECTS: usize = 64;

/// The prompts of one frame.
#[derive(Clone, Default, PartialEq)]
struct Cue {
    marks: Vec<Mark>,
    mask: Option<KeyMask>,
    /// The reading of the main subject, if that is asked for.
    auto: Option<i8>,
}

impl Cue {
    fn objects(&self) -> impl Iterator<Item = u8> {
        let masked = self.mask.iter().flat_map(|mask| mask.objects.iter().copied());
        self.marks.iter().map(|mark| mark.label).chain(masked).chain(self.auto.map(|_| 1)).filter(|&label| label > 0)
    }
}

/// A clone shares its frames' prompts, so it is a cheap snapshot.
#[derive(Clone, Default)]
pub struct Script {
    cues: BTreeMap<u64, Arc<Cue>>,
    /// The files and folders that it was read from.
    pub files: Vec<PathBuf>,
    /// How many of their prompts were outside the frames that are worked on.
    pub left_out: usize,
}

/// `clip.seeds.csv` for `clip.mp4`, and `frames.seeds.csv` for the folder `frames`.
pub fn seeds_beside(input: &Path) -> PathBuf {
    match input.file_name().filter(|_| input.is_dir()) {
        Some(name) => input.with_file_name(format!("{}.seeds.csv", name.to_string_lossy())),
        None => input.with_extension("seeds.csv"),
    }
}

impl Script {
    /// The prompts of the command line, or without any, those of the seeds file beside `input`.
    pub fn load(args: &PromptArgs, input: Option<&Path>, size: Size, span: Span, naming: &Naming) -> Result<Self> {
        let mut script = Self::default();
        let marks = marks_of(args, size)?;
        let is_unprompted = marks.is_empty() && args.init_mask.is_none() && args.key_masks.is_none() && !args.auto;
        let beside = input.filter(|_| is_unprompted).map(seeds_beside).filter(|path| path.exists());
        if let Some(path) = args.seeds.clone().or(beside) {
            seeds::read(&path, size)?.into_iter().for_each(|(frame, marks)| script.cue(frame).marks = marks);
            script.files.push(path);
        }
        let key_masks = args.key_masks.as_deref().map(|folder| key_masks_in(folder, naming)).transpose()?;
        let paths = key_masks.into_iter().flatten().chain(args.init_mask.clone().map(|path| (span.start, path)));
        let masks = KeyMask::read_all(paths.collect(), size)?;
        if let Some((_, first)) = masks.last().filter(|(_, mask)| args.init_mask.is_some() && mask.objects.is_empty()) {
            return Err(media::Error::read(&first.path, "the mask is empty").into());
        }
        masks.into_iter().for_each(|(frame, mask)| script.cue(frame).mask = Some(mask));
        script.files.extend(args.key_masks.iter().chain(&args.init_mask).cloned());
        marks.into_iter().for_each(|mark| script.cue(span.start).marks.push(mark));
        if args.auto {
            script.ask_for_subject(span.start);
        }
        script.left_out = script.cues.range(..span.start).map(|(_, cue)| cue.marks.len().max(1)).sum();
        script.cues = script.cues.split_off(&span.start);
        if args.reading != 0 {
            script.objects().into_iter().for_each(|label| _ = script.change_reading(label, u64::MAX, args.reading));
        }
        let objects = script.objects().len();
        ensure!(objects <= MAX_OBJECTS, "the prompts name {objects} objects, and the limit is {MAX_OBJECTS}");
        Ok(script)
    }

    fn cue(&mut self, frame: u64) -> &mut Cue {
        Arc::make_mut(self.cues.entry(frame).or_default())
    }

    /// Adds `marks` as a turn after those that `frame` has.
    pub fn add_turn(&mut self, frame: u64, marks: &[Mark]) {
        let own = &mut self.cue(frame).marks;
        let turn = own.iter().map(|mark| mark.turn.saturating_add(1)).max().unwrap_or(0);
        own.extend(marks.iter().map(|&mark| Mark { turn, ..mark }));
    }

    pub fn ask_for_subject(&mut self, frame: u64) {
        self.cue(frame).auto.get_or_insert(0);
    }

    /// Makes the gesture that selected `label` mean a thing so many `steps` larger, and returns its frame. That is the
    /// last box up to `frame`, or else the object's first prompt.
    pub fn change_reading(&mut self, label: u8, frame: u64, steps: i8) -> Option<u64> {
        let is_box = |mark: &&Mark| mark.label == label && mark.extent.is_some();
        let boxed = self
            .cues
            .range(..=frame)
            .rev()
            .find_map(|(&frame, cue)| Some((frame, Some(cue.marks.iter().rfind(is_box)?.turn))));
        let first = || {
            let (&frame, cue) = self.cues.iter().find(|(_, cue)| cue.objects().any(|own| own == label))?;
            let turn = cue.marks.iter().filter(|mark| mark.label == label).map(|mark| mark.turn).min();
            cue.mask.is_none().then_some((frame, turn.filter(|_| label != 1 || cue.auto.is_none())))
        };
        let (frame, turn) = boxed.or_else(first)?;
        let cue = self.cue(frame);
        let marked = cue
            .marks
            .iter_mut()
            .filter(|mark| mark.label == label && Some(mark.turn) == turn)
            .map(|mark| &mut mark.reading);
        for reading in marked.chain(cue.auto.as_mut().filter(|_| turn.is_none())) {
            *reading = reading.saturating_add(steps).clamp(-MAX_READING, MAX_READING);
        }
        Some(frame)
    }

    pub fn at(&self, frame: u64) -> Prompts {
        let Some(cue) = self.cues.get(&frame) else { return Prompts::new() };
        let mut marks = cue.marks.clone();
        // A saved file is read back sorted, and must give the same masks.
        marks.sort_unstable();
        Prompts { marks, mask: cue.mask.as_ref().map(KeyMask::load), auto: cue.auto, reading: 0 }
    }

    /// The frames that have prompts, in order.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.cues.keys().copied()
    }

    pub fn first_frame(&self) -> Option<u64> {
        self.frames().next()
    }

    /// The last prompted frame before `frame`, and the first after it.
    pub fn around(&self, frame: u64) -> [Option<u64>; 2] {
        [self.cues.range(..frame).next_back(), self.cues.range(frame.saturating_add(1)..).next()]
            .map(|cue| cue.map(|(&frame, _)| frame))
    }

    pub fn is_prompted(&self, frame: u64) -> bool {
        self.cues.contains_key(&frame)
    }

    /// The first frame whose prompts are not those of `other`.
    pub fn first_difference(&self, other: &Self) -> Option<u64> {
        let lacked_by = |a: &Self, b: &Self| {
            let is_shared =
                |frame, own: &Arc<Cue>| b.cues.get(frame).is_some_and(|cue| Arc::ptr_eq(cue, own) || cue == own);
            a.cues.iter().find(|(frame, own)| !is_shared(frame, own)).map(|(&frame, _)| frame)
        };
        lacked_by(self, other).into_iter().chain(lacked_by(other, self)).min()
    }

    /// The numbers of the objects.
    pub fn objects(&self) -> Vec<u8> {
        let mut named = [false; 256];
        self.cues.values().flat_map(|cue| cue.objects()).for_each(|label| named[usize::from(label)] = true);
        (1..=u8::MAX).filter(|&label| named[usize::from(label)]).collect()
    }

    /// The last frame on which an object is prompted for the first time.
    pub fn last_debut(&self) -> Option<u64> {
        let mut known = BTreeSet::new();
        let is_debut = |(_, cue): &(&u64, &Arc<Cue>)| cue.objects().filter(|&label| known.insert(label)).count() > 0;
        self.cues.iter().filter(is_debut).fold(None, |_, (&frame, _)| Some(frame))
    }

    pub fn marks(&self) -> impl Iterator<Item = (u64, Mark)> + Clone {
        self.cues.iter().flat_map(|(&frame, cue)| cue.marks.iter().map(move |&mark| (frame, mark)))
    }

    pub fn mask_files(&self) -> impl Iterator<Item = PathBuf> {
        self.cues.values().filter_map(|cue| Some(cue.mask.as_ref()?.path.clone()))
    }

    pub fn has_auto(&self) -> bool {
        self.cues.values().any(|cue| cue.auto.is_some())
    }

    /// What reference mode could not use, if anything.
    pub fn beyond_reference(&self) -> Option<&'static str> {
        let kinds = [
            (self.mask_files().next().is_some(), "a mask as a prompt"),
            (self.marks().any(|(_, mark)| mark.extent.is_some()), "a box"),
            (self.has_auto(), "--auto"),
            (self.objects().len() > 1, "several objects"),
        ];
        kinds.into_iter().find_map(|(is_present, kind)| is_present.then_some(kind))
    }

    /// Whether there are seeds on most frames from `start` up to `end`, if that is known.
    pub fn covers_most(&self, start: u64, end: Option<u64>) -> bool {
        let end = end.unwrap_or_else(|| {
            self.frames().next_back().map_or(0, |last| last.saturating_add(1)).max(start + ASSUMED_FRAMES)
        });
        let seeded = self.cues.range(..end).count() as u64;
        seeded >= 2 && 2 * seeded > end.saturating_sub(start)
    }

    pub fn save(&self, destination: Destination) -> media::Result<PathBuf> {
        destination.write_with(Ending::Whole, |file| seeds::write(file, self.marks()))
    }
}
