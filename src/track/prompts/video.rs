//! The prompts of a whole video.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeBounds, RangeInclusive};
use std::sync::Arc;

use super::{Mark, Prompts};

/// Prompts by frame number, and the frames on which an object is absent. A clone shares them, so it is cheap.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct VideoPrompts {
    frames: BTreeMap<u64, Arc<Prompts>>,
    /// An object, its first absent frame and its last. One object's ranges never touch.
    absences: BTreeSet<(u8, u64, u64)>,
}

impl VideoPrompts {
    /// No prompt.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `prompts` to `frame`, as a turn after those that it has.
    pub fn add(&mut self, frame: u64, prompts: &Prompts) {
        let earlier = self.frames.remove(&frame).map(Arc::unwrap_or_clone).unwrap_or_default();
        self.set(frame, earlier.then(prompts));
    }

    /// Replaces the prompts of `frame`.
    pub fn set(&mut self, frame: u64, prompts: Prompts) {
        if prompts.is_empty() {
            self.frames.remove(&frame);
        } else {
            self.frames.insert(frame, Arc::new(prompts.normalised()));
        }
    }

    /// Changes the prompts of those `frames` that have some.
    pub(crate) fn edit(&mut self, frames: impl RangeBounds<u64>, change: impl Fn(&mut Prompts)) {
        let changed = |(&frame, on_frame): (&u64, &Arc<Prompts>)| {
            let mut prompts = Prompts::clone(on_frame);
            change(&mut prompts);
            (prompts != **on_frame).then_some((frame, prompts))
        };
        let changed: Vec<_> = self.frames.range(frames).filter_map(changed).collect();
        changed.into_iter().for_each(|(frame, prompts)| self.set(frame, prompts));
    }

    /// Says that `object` is absent on these `frames`, or takes that back. A frame's own prompts for it count for more.
    pub fn set_absent(&mut self, object: u8, frames: RangeInclusive<u64>, is_absent: bool) {
        let (mut first, mut last) = frames.into_inner();
        if first > last || object == 0 {
            return;
        }
        let touches = |&(absent, from, to): &(u8, u64, u64)| {
            absent == object && from <= last.saturating_add(1) && first <= to.saturating_add(1)
        };
        let touched: Vec<_> = self.absences.extract_if(.., touches).collect();
        for (_, from, to) in touched {
            if is_absent {
                first = first.min(from);
                last = last.max(to);
            } else {
                self.absences.extend((from < first).then(|| (object, from, to.min(first - 1))));
                self.absences.extend((to > last).then(|| (object, from.max(last + 1), to)));
            }
        }
        self.absences.extend(is_absent.then_some((object, first, last)));
    }

    /// Whether `object` has been declared absent from `frame`.
    pub(crate) fn is_absent(&self, object: u8, frame: u64) -> bool {
        self.absences().any(|(absent, frames)| absent == object && frames.contains(&frame))
    }

    /// Each object that is absent, with its frames.
    pub fn absences(&self) -> impl Iterator<Item = (u8, RangeInclusive<u64>)> + Clone {
        self.absences.iter().map(|&(object, first, last)| (object, first..=last))
    }

    /// Makes the prompt that selected `object` mean a thing so many `steps` larger, and returns its frame. That is the
    /// last box up to `frame`, or else the object's first prompt, unless that is a mask.
    pub(crate) fn change_reading(&mut self, object: u8, frame: u64, steps: i8) -> Option<u64> {
        let is_box = |mark: &&Mark| mark.label == object && mark.extent.is_some();
        let last_box =
            |(&frame, on_frame): (&u64, &Arc<Prompts>)| Some((frame, Some(on_frame.marks.iter().rfind(is_box)?.turn)));
        let first = || {
            let (frame, on_frame) =
                self.iter().find(|(_, on_frame)| on_frame.objects().any(|label| label == object))?;
            let turn = on_frame.marks.iter().filter(|mark| mark.label == object).map(|mark| mark.turn).min();
            let is_masked = on_frame.masked().any(|(_, label)| label == object);
            (!is_masked).then_some((frame, turn.filter(|_| object != 1 || on_frame.auto.is_none())))
        };
        let (frame, turn) = self.frames.range(..=frame).rev().find_map(last_box).or_else(first)?;
        self.edit(frame..=frame, |on_frame| {
            let marks = on_frame.marks.iter_mut().filter(|mark| mark.label == object && Some(mark.turn) == turn);
            for reading in marks.map(|mark| &mut mark.reading).chain(on_frame.auto.as_mut().filter(|_| turn.is_none()))
            {
                *reading = reading.saturating_add(steps).clamp(-Mark::MAX_READING, Mark::MAX_READING);
            }
        });
        Some(frame)
    }

    /// The prompts of `frame`, without the absences.
    pub fn get(&self, frame: u64) -> Option<&Prompts> {
        self.frames.get(&frame).map(|on_frame| &**on_frame)
    }

    /// All that a tracker is told on `frame`.
    pub fn at(&self, frame: u64) -> Prompts {
        let mut on_frame = self.get(frame).cloned().unwrap_or_default();
        if on_frame.has_find() {
            on_frame.marked = self.objects();
        }
        self.with_absences(frame, on_frame)
    }

    pub(in crate::track) fn with_absences(&self, frame: u64, on_frame: Prompts) -> Prompts {
        let is_absent = |(object, frames): &(u8, RangeInclusive<u64>)| {
            frames.contains(&frame) && !on_frame.objects().any(|label| label == *object)
        };
        let absent: Vec<u8> = self.absences().filter(is_absent).map(|(object, _)| object).collect();
        absent.into_iter().fold(on_frame, Prompts::absent)
    }

    /// The frames that have prompts, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u64, &Prompts)> + Clone {
        self.frames.iter().map(|(&frame, on_frame)| (frame, &**on_frame))
    }

    /// The first of those.
    pub fn first_frame(&self) -> Option<u64> {
        self.frames.keys().next().copied()
    }

    /// The first frame on which a class is asked for.
    pub(crate) fn first_find(&self) -> Option<u64> {
        self.iter().find(|(_, on_frame)| on_frame.classes().next().is_some()).map(|(frame, _)| frame)
    }

    /// The last prompted frame before `frame`, and the first after it.
    pub(crate) fn around(&self, frame: u64) -> [Option<u64>; 2] {
        [self.frames.range(..frame).next_back(), self.frames.range(frame.saturating_add(1)..).next()]
            .map(|found| found.map(|(&frame, _)| frame))
    }

    /// The numbers of all objects, in order.
    pub fn objects(&self) -> Vec<u8> {
        let mut is_named = [false; 256];
        self.frames
            .values()
            .flat_map(|on_frame| on_frame.objects())
            .for_each(|label| is_named[usize::from(label)] = true);
        (1..=u8::MAX).filter(|&label| is_named[usize::from(label)]).collect()
    }

    /// The first frame for which `other` may say something else.
    pub(crate) fn first_difference(&self, other: &Self) -> Option<u64> {
        let absent = self.absences.symmetric_difference(&other.absences);
        absent
            .filter_map(|&(object, ..)| self.first_absence_difference(other, object, 0..u64::MAX))
            .chain(self.differing_frames(other, ..).first().copied())
            .min()
    }

    /// Those of these `frames` on which `other` has other prompts.
    pub(in crate::track) fn differing_frames(
        &self,
        other: &Self,
        frames: impl RangeBounds<u64> + Clone,
    ) -> BTreeSet<u64> {
        let differs = |frame: &u64| match (self.frames.get(frame), other.frames.get(frame)) {
            (Some(prompts), Some(others)) => !Arc::ptr_eq(prompts, others) && prompts != others,
            _ => true,
        };
        let prompted = self.frames.range(frames.clone()).chain(other.frames.range(frames));
        prompted.map(|(&frame, _)| frame).filter(differs).collect()
    }

    /// Whether an object starts, or starts anew, after the first prompted frame.
    pub(crate) fn has_later_starts(&self) -> bool {
        let Some((_, first)) = self.iter().next() else { return false };
        let is_start =
            |prompts: &Prompts, object| prompts.starts_anew(object) || first.objects().all(|known| known != object);
        self.iter().skip(1).any(|(_, prompts)| prompts.objects().any(|object| is_start(prompts, object)))
    }

    /// The first of these `frames` on which only one of the two has `object` absent.
    pub(in crate::track) fn first_absence_difference(
        &self,
        other: &Self,
        object: u8,
        frames: Range<u64>,
    ) -> Option<u64> {
        let differing = self.absences.symmetric_difference(&other.absences).filter(|absence| absence.0 == object);
        let edges = differing.flat_map(|&(_, first, last)| [first, last.saturating_add(1), frames.start]);
        edges
            .filter(|&frame| frames.contains(&frame) && self.is_absent(object, frame) != other.is_absent(object, frame))
            .min()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_proptest(200))]

        #[test]
        fn absences_are_what_a_flag_for_each_frame_gives(edits in prop::collection::vec((0..20u64, 0..8u64, any::<bool>()), 1..8)) {
            let mut prompts = VideoPrompts::new();
            let mut flags = [false; 30];
            for (first, length, is_absent) in edits {
                prompts.set_absent(2, first..=first + length, is_absent);
                flags[first as usize..][..=length as usize].fill(is_absent);
            }
            prop_assert_eq!((0..30).map(|frame| !prompts.at(frame).is_empty()).collect::<Vec<_>>(), flags);
            prop_assert_eq!(prompts.absences().count(), flags.chunk_by(|a, b| a == b).filter(|run| run[0]).count());
        }
    }
}
