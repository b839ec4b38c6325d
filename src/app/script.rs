//! All prompts of a run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::cli::{PromptArgs, usage};
use crate::media::sink::{Destination, Ending};
use crate::media::table::seeds::{self, Seeds, pixel};
use crate::media::{self, Size, mask};
use crate::track::{Mark, Plane, Prompts};

/// A video of unknown length is taken to have at least this many frames.
const ASSUMED_FRAMES: u64 = 30;
/// Each object takes as long as the first, and about 8 MB.
const MAX_OBJECTS: usize = 64;

#[derive(Clone, Default)]
pub struct Script {
    pub seeds: Seeds,
    /// The first frame's labels.
    pub mask: Option<Arc<Plane<u8>>>,
    /// The files that they were read from.
    pub files: Vec<PathBuf>,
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
    pub fn load(args: &PromptArgs, input: Option<&Path>, size @ (width, height): Size) -> Result<Self> {
        let (mut script, marks) = (Self::default(), marks_of(args, size)?);
        let is_unprompted = marks.is_empty() && args.init_mask.is_none();
        let beside = input.filter(|_| is_unprompted).map(seeds_beside).filter(|path| path.exists());
        if let Some(path) = args.seeds.clone().or(beside) {
            script.seeds = seeds::read(&path, size)?;
            script.files.push(path);
        }
        if let Some(path) = &args.init_mask {
            let cells = mask::read_for(path, size)?;
            if cells.iter().all(|&label| label == 0) {
                return Err(media::Error::read(path, "the mask is empty").into());
            }
            script.mask = Some(Arc::new(Plane { width, height, cells }));
            script.files.push(path.clone());
        }
        marks.into_iter().for_each(|mark| script.seeds.entry(0).or_default().push(mark));
        let objects = script.objects().len();
        ensure!(objects <= MAX_OBJECTS, "the prompts name {objects} objects, and the limit is {MAX_OBJECTS}");
        Ok(script)
    }

    /// Adds `marks` as a turn after those that `frame` has.
    pub fn add_turn(&mut self, frame: u64, marks: &[Mark]) {
        let own = self.seeds.entry(frame).or_default();
        let turn = own.iter().map(|mark| mark.turn.saturating_add(1)).max().unwrap_or(0);
        own.extend(marks.iter().map(|&mark| Mark { turn, ..mark }));
    }

    /// Takes back the last `count` marks of `frame`.
    pub fn remove(&mut self, frame: u64, count: usize) {
        self.seeds.entry(frame).and_modify(|marks| marks.truncate(marks.len().saturating_sub(count)));
        self.seeds.retain(|_, marks| !marks.is_empty());
    }

    pub fn at(&self, frame: u64) -> Prompts {
        let mut marks = self.seeds.get(&frame).cloned().unwrap_or_default();
        // A saved file is read back sorted, and must give the same masks.
        marks.sort_unstable();
        Prompts { marks, mask: self.mask.clone().filter(|_| frame == 0) }
    }

    pub fn first_frame(&self) -> Option<u64> {
        self.mask.as_ref().map(|_| 0).or(self.seeds.keys().next().copied())
    }

    /// The numbers of the objects.
    pub fn objects(&self) -> Vec<u8> {
        let (mut named, marked) = ([false; 256], self.seeds.values().flatten().map(|mark| &mark.label));
        marked.chain(self.mask.iter().flat_map(|mask| &mask.cells)).for_each(|&label| named[usize::from(label)] = true);
        (1..=u8::MAX).filter(|&label| named[usize::from(label)]).collect()
    }

    /// What reference mode could not use, if anything.
    pub fn beyond_reference(&self) -> Option<&'static str> {
        let has_box = self.seeds.values().flatten().any(|mark| mark.extent.is_some());
        let kinds =
            [(self.mask.is_some(), "a first mask"), (has_box, "a box"), (self.objects().len() > 1, "several objects")];
        kinds.into_iter().find_map(|(is_present, kind)| is_present.then_some(kind))
    }

    /// Whether there are seeds on most frames of a video of this length.
    pub fn covers_most(&self, frames: Option<u64>) -> bool {
        let frames = frames
            .unwrap_or_else(|| self.seeds.keys().last().map_or(0, |last| last.saturating_add(1)).max(ASSUMED_FRAMES));
        let seeded = self.seeds.range(..frames).count() as u64;
        seeded >= 2 && 2 * seeded > frames
    }

    pub fn save(&self, destination: Destination) -> media::Result<PathBuf> {
        destination.write_with(Ending::Whole, |file| seeds::write(file, &self.seeds))
    }
}

fn marks_of(args: &PromptArgs, (width, height): Size) -> Result<Vec<Mark>> {
    let outside = |what: String| usage(format!("{what} is outside the {width}x{height} picture"));
    let mut marks = Vec::new();
    for (flag, points, label) in [("--fg", &args.fg, 1), ("--bg", &args.bg, 0)] {
        for &[x, y] in points {
            let (x, y) = pixel(x, width).zip(pixel(y, height)).ok_or_else(|| outside(format!("{flag} {x},{y}")))?;
            marks.push(Mark::point(x, y, label));
        }
    }
    if let Some([left, top, across, down]) = args.frame_box {
        if across.min(down) < 1.0 {
            return Err(usage("--box must be at least one pixel wide and high"));
        }
        // A box may reach past the picture's edge.
        let clip = |start: f64, length: f64, side: usize| {
            let [first, end] = [start, start + length].map(|edge| edge.round().clamp(0.0, side as f64) as u32);
            (first < end).then(|| (first, end - first))
        };
        let clipped = clip(left, across, width).zip(clip(top, down, height));
        let ((x, across), (y, down)) = clipped.ok_or_else(|| outside(format!("--box {left},{top},{across},{down}")))?;
        marks.push(Mark { extent: Some((across, down)), ..Mark::point(x, y, 1) });
    }
    Ok(marks)
}
