//! The runs that a video's prompts call for, and which of them a change of the prompts touches.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use crate::image::Pixel;
use crate::track::moment::FOUND;
use crate::track::prompts::{Mark, Prompts, VideoPrompts};
use crate::track::refine::Layer;

pub struct Plan {
    pub prompts: Arc<VideoPrompts>,
    /// For each object, the frames whose prompts speak of it, and for each forward run's owner where its runs start.
    /// The found things have one run over all frames, which also notes the shots.
    marked: BTreeMap<u8, BTreeSet<u64>>,
    starts: BTreeMap<u8, BTreeSet<u64>>,
}

impl Plan {
    pub fn new(prompts: Arc<VideoPrompts>) -> Self {
        let mut marked = BTreeMap::<u8, BTreeSet<u64>>::new();
        let mut starts = BTreeMap::from([(FOUND, prompts.first_frame().into_iter().collect::<BTreeSet<u64>>())]);
        for (frame, on_frame) in prompts.iter() {
            let named: BTreeSet<u8> = on_frame.objects().collect();
            for &object in &named {
                if !marked.contains_key(&object) || on_frame.starts_anew(object) {
                    starts.entry(object).or_default().insert(frame);
                }
                marked.entry(object).or_default();
            }
            for (_, frames) in marked.iter_mut().filter(|(object, _)| on_frame.speaks_of(**object)) {
                frames.insert(frame);
            }
        }
        Self { prompts, marked, starts }
    }

    pub fn objects(&self) -> impl Iterator<Item = u8> {
        self.marked.keys().copied()
    }

    /// Those that have forward runs.
    pub fn owners(&self) -> impl Iterator<Item = u8> {
        self.starts.keys().copied()
    }

    /// The frames of the forward run that has `frame`.
    pub fn run(&self, owner: u8, frame: u64) -> Option<Range<u64>> {
        let starts = self.starts.get(&owner)?;
        let end = starts.range(frame.saturating_add(1)..).next().copied().unwrap_or(u64::MAX);
        Some(*starts.range(..=frame).next_back()?..end)
    }

    /// Each forward run's owner and first frame.
    pub fn runs(&self) -> impl Iterator<Item = (u8, u64)> {
        self.starts.iter().flat_map(|(&owner, starts)| starts.iter().map(move |&start| (owner, start)))
    }

    /// Each object with each frame whose prompts speak of it. A backward run starts there.
    pub fn marks(&self) -> impl Iterator<Item = (u8, u64)> {
        self.marked.iter().flat_map(|(&object, frames)| frames.iter().map(move |&frame| (object, frame)))
    }

    /// The last of those frames of an object before `frame`, and the first from it on.
    pub fn around(&self, object: u8, frame: u64) -> [Option<u64>; 2] {
        let Some(frames) = self.marked.get(&object) else { return [None; 2] };
        [frames.range(..frame).next_back(), frames.range(frame..).next()].map(Option::<&u64>::copied)
    }

    /// The frames round `frame` on which an object is absent, if it is, and so needs no tracking.
    pub fn absence(&self, object: u8, frame: u64) -> Option<Range<u64>> {
        let (_, frames) =
            self.prompts.absences().find(|(absent, frames)| *absent == object && frames.contains(&frame))?;
        let [before, after] = self.around(object, frame);
        let start = before.map_or(0, |before| before + 1).max(*frames.start());
        Some(start..after.unwrap_or(u64::MAX).min(frames.end().saturating_add(1)))
            .filter(|absence| absence.contains(&frame))
    }
}

/// Whether `object` may be different on a frame whose prompts have changed. `layer` is what the old ones have made of it.
pub fn is_touched(object: u8, layer: Option<&Layer>, [old, new]: [&Prompts; 2]) -> bool {
    if object == FOUND {
        return !old.classes().eq(new.classes());
    }
    let is_own = |label: u8| label == object || label == 0;
    let masks = |prompts: &Prompts| prompts.masks.iter().filter(|mask| is_own(mask.label)).cloned().collect::<Vec<_>>();
    let [old_marks, new_marks] = [old, new].map(|prompts| prompts.marks.iter().copied().collect::<BTreeSet<Mark>>());
    let changed: Vec<&Mark> = old_marks.symmetric_difference(&new_marks).collect();
    let all = || old_marks.union(&new_marks);
    // A selection takes every earlier click on the background into account, wherever that is.
    let last_own_turn = all().filter(|mark| mark.label == object).map(|mark| mark.turn).max();
    let is_read = |mark: &&Mark| mark.label == object || (mark.label == 0 && Some(mark.turn) <= last_own_turn);
    let is_on_it = |mark: &&Mark| {
        let at = Pixel { x: mark.x as f32, y: mark.y as f32 };
        let covers =
            |layer: &Layer| layer.prompted_bounds.map_or_else(|| layer.contains(at), |bounds| bounds.contains(at));
        mark.extent.is_none() && layer.is_some_and(covers)
    };
    masks(old) != masks(new)
        || (object == 1 && old.auto != new.auto)
        || changed.iter().any(is_read)
        || all().filter(is_on_it).any(|mark| changed.iter().any(|other| other.turn == mark.turn))
}
