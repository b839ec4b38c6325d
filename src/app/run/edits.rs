//! What each edit does to the annotation.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::image::{Mask, Plane};
use crate::track::{Direction, Mark, Prompts, Results, Segmentation, VideoPrompts};

use super::{found, tracks};
use crate::app::job::{Annotation, MAX_OBJECTS, most_at_once};
use crate::app::link::{BrushStroke, Edit};

const MAX_NAME_LETTERS: usize = 100;

/// Why an edit is not made, for the user.
pub type Refusal = &'static str;

/// The frame that is edited.
pub struct EditedFrame<'a> {
    pub index: u64,
    /// The first frame that can still change.
    pub earliest: u64,
    /// What the user sees on it, unless that is out of date.
    pub shown: Option<&'a Segmentation>,
    /// A file's.
    pub results: Option<&'a Results>,
    pub locked: &'a BTreeSet<u8>,
}

impl EditedFrame<'_> {
    /// The final pixels of some `objects` on any `frame`, as a prompt for one `label`.
    fn mask_of(&self, objects: &[u8], frame: u64, label: u8) -> Option<Prompts> {
        let result = self.results.filter(|results| results.is_final(frame))?.get(frame).ok()??;
        let mask = result.mask.plane().map(|pixel| if objects.contains(&pixel) { label } else { 0 });
        Some(Prompts::new().object_mask(label, &mask.into()))
    }
}

const LOCKED: Refusal = "That object is locked";

/// The annotation after an `edit`, and the frame's exact mask if that is known at once.
pub fn apply(before: &Annotation, edit: &Edit, frame: &EditedFrame<'_>) -> Result<(Annotation, Option<Mask>), Refusal> {
    let index = frame.index;
    let mut annotation = before.clone();
    let mut prompts = VideoPrompts::clone(&before.prompts);
    let mut mask = None;
    let is_locked = |label: u8| frame.locked.contains(&label);
    if objects_of(edit).into_iter().any(is_locked) {
        return Err(LOCKED);
    }
    match *edit {
        Edit::Marks(ref marks) => add_marks(&mut prompts, marks, frame)?,
        Edit::Paint(ref stroke) => mask = Some(paint(&mut prompts, stroke, frame)?),
        Edit::Auto => {
            end_absence(&mut prompts, 1, index);
            prompts.add(index, &Prompts::new().auto());
        }
        Edit::Find(class) => prompts.add(frame.earliest, &Prompts::new().find(class)),
        Edit::Except(x, y) => {
            let is_found = |shown: &Segmentation| {
                let label = shown.mask.plane()[(x as usize, y as usize)];
                shown.objects.iter().any(|state| state.label == label && state.class.is_some())
            };
            frame.shown.filter(|shown| is_found(shown)).ok_or("Nothing has been found there")?;
            prompts.add(index, &Prompts::new().except(x, y));
        }
        Edit::Adopt(label, number) => found::adopt(&mut prompts, &mut annotation, [label, number], frame)?,
        Edit::Forget(label) => found::forget(&mut prompts, label, frame)?,
        Edit::Reading(object, steps) => {
            prompts.change_reading(object, index, steps).ok_or("Only what was clicked or boxed has other readings")?;
        }
        Edit::Absent { object, ref frames, is_absent } => {
            let frames = frames.clone().unwrap_or_else(|| up_to_next_mark(&prompts, object, index));
            set_absent(&mut prompts, object, frames, is_absent)?;
        }
        Edit::RemoveMark(mark) => prompts.edit(index..=index, |on_frame| on_frame.remove(mark)),
        Edit::RemoveTurn(turn, label) => prompts
            .edit(index..=index, |on_frame| on_frame.retain(|its_turn, object| (its_turn, object) != (turn, label))),
        Edit::ClearFrame => prompts.edit(index..=index, |on_frame| on_frame.retain(|_, object| is_locked(object))),
        Edit::Rename(object, ref name) => {
            let name: String =
                name.trim().chars().filter(|letter| !letter.is_control()).take(MAX_NAME_LETTERS).collect();
            annotation.names.insert(object, name.trim().to_owned());
            annotation.names.retain(|_, name| !name.is_empty());
        }
        Edit::Delete(object) => delete(&mut prompts, &mut annotation, |label| label == object),
        Edit::Join(kept, other) => {
            tracks::join(&mut prompts, [kept, other], |objects, at, label| frame.mask_of(objects, at, label))?;
            let name = annotation.names.remove(&other);
            name.into_iter().for_each(|name| _ = annotation.names.entry(kept).or_insert(name));
        }
        Edit::Split(object) => {
            let new = (1..=u8::MAX).find(|label| !before.prompts.objects().contains(label)).unwrap_or(u8::MAX);
            tracks::split(&mut prompts, [object, new], index, |objects, at, label| frame.mask_of(objects, at, label))?;
            annotation.names.extend(before.names.get(&object).map(|name| (new, name.clone())));
        }
        Edit::Reset => delete(&mut prompts, &mut annotation, |label| !is_locked(label)),
        Edit::ToggleDirection => {
            annotation.direction =
                if before.direction == Direction::Both { Direction::Forward } else { Direction::Both };
        }
    }
    if most_at_once(&prompts) > MAX_OBJECTS {
        return Err("There can be no more objects");
    }
    if prompts.first_difference(&before.prompts).is_some() {
        annotation.prompts = Arc::new(prompts);
    }
    Ok((annotation, mask))
}

/// The objects whose masks an edit is meant to change.
fn objects_of(edit: &Edit) -> Vec<u8> {
    match *edit {
        Edit::Marks(ref marks) => marks.iter().map(|mark| mark.label).collect(),
        Edit::Auto => vec![1],
        Edit::Paint(BrushStroke { object, .. })
        | Edit::Reading(object, _)
        | Edit::Absent { object, .. }
        | Edit::RemoveMark(Mark { label: object, .. })
        | Edit::RemoveTurn(_, object)
        | Edit::Split(object)
        | Edit::Delete(object) => vec![object],
        Edit::Join(kept, other) => vec![kept, other],
        Edit::Find(_)
        | Edit::Except(..)
        | Edit::Adopt(..)
        | Edit::Forget(_)
        | Edit::ClearFrame
        | Edit::Rename(..)
        | Edit::Reset
        | Edit::ToggleDirection => Vec::new(),
    }
}

fn masks_of(objects: impl IntoIterator<Item = u8>, mask: &Mask) -> Prompts {
    objects.into_iter().fold(Prompts::new(), |prompts, object| prompts.object_mask(object, mask))
}

/// The objects of a file that `marks` correct, and that have been tracked to this frame. Each first gets the mask that the
/// user sees. The fix then needs no earlier frame, and stays as it is when one of those is changed.
fn to_restart(prompts: &VideoPrompts, marks: &[Mark], frame: &EditedFrame<'_>, shown: &Segmentation) -> BTreeSet<u8> {
    let Some(results) = frame.results else { return BTreeSet::new() };
    let clicks: Vec<(u32, u32)> =
        marks.iter().filter(|mark| mark.extent.is_none()).map(|mark| (mark.x, mark.y)).collect();
    let in_view: Vec<u8> = shown.mask.plane().labels().collect();
    let under = results
        .objects_at(frame.index, &clicks)
        .unwrap_or_default()
        .into_iter()
        .filter(|label| in_view.contains(label));
    let is_marked_here =
        |label: u8| prompts.get(frame.index).is_some_and(|on_frame| on_frame.objects().any(|object| object == label));
    let is_tracked = |&label: &u8| {
        shown.objects.iter().any(|state| state.label == label && state.class.is_none()) && !is_marked_here(label)
    };
    marks.iter().map(|mark| mark.label).chain(under).filter(is_tracked).collect()
}

fn add_marks(prompts: &mut VideoPrompts, marks: &[Mark], frame: &EditedFrame<'_>) -> Result<(), Refusal> {
    if let Some(shown) = frame.shown {
        let under = |mark: &Mark| shown.mask.plane()[(mark.x as usize, mark.y as usize)];
        if marks.iter().any(|mark| mark.extent.is_none() && frame.locked.contains(&under(mark))) {
            return Err(LOCKED);
        }
        prompts.add(frame.index, &masks_of(to_restart(prompts, marks, frame, shown), &shown.mask));
    }
    marks
        .iter()
        .map(|mark| mark.label)
        .collect::<BTreeSet<u8>>()
        .into_iter()
        .for_each(|label| end_absence(prompts, label, frame.index));
    prompts.add(frame.index, &Prompts::new().with_marks(marks.iter().copied()));
    Ok(())
}

/// Gives the objects that a stroke changes their exact masks, and returns the frame's.
fn paint(prompts: &mut VideoPrompts, stroke: &BrushStroke, frame: &EditedFrame<'_>) -> Result<Mask, Refusal> {
    let shown = frame.shown.ok_or("This frame is still being tracked; paint on it in a moment")?;
    let BrushStroke { object, erases, .. } = *stroke;
    let old = shown.mask.plane();
    let labels = old.zip(&covered(stroke, old), |pixel, is_covered| match () {
        () if !is_covered || frame.locked.contains(&pixel) => pixel,
        () if erases && pixel == object => 0,
        () if erases => pixel,
        () => object,
    });
    if labels == *old {
        return Err(if erases { "The chosen object is not under the eraser" } else { "That stroke changes nothing" });
    }
    let mut objects: BTreeSet<u8> =
        old.zip(&labels, |old, new| if old == new { 0 } else { old }).labels().chain([object]).collect();

    // A last turn that has only masks is replaced, so that many strokes take no more room than one.
    let on_frame = prompts.get(frame.index).cloned().unwrap_or_default();
    let last = on_frame
        .masked()
        .map(|(turn, _)| turn)
        .max()
        .filter(|&turn| on_frame.marks().iter().all(|mark| mark.turn < turn));
    if let Some(last) =
        last.filter(|&last| on_frame.masked().all(|mask| mask != (last, 0)) && !(on_frame.has_auto() && last == 0))
    {
        objects.extend(on_frame.masked().filter(|&(turn, _)| turn == last).map(|(_, label)| label));
        prompts.edit(frame.index..=frame.index, |on_frame| on_frame.retain(|turn, _| turn != Some(last)));
    }
    let mask = Mask::from(labels);
    let mut masks = masks_of(objects, &mask);
    if on_frame.has_auto() && on_frame.marks().is_empty() && on_frame.masked().next().is_none() {
        // The search for the subject comes after the masks of the first turn.
        masks = masks.clone().then(&masks);
    }
    prompts.add(frame.index, &masks);
    if mask.plane().cells().contains(&object) {
        end_absence(prompts, object, frame.index);
    } else {
        // It would be looked for, and found again.
        prompts.set_absent(object, up_to_next_mark(prompts, object, frame.index), true);
    }
    Ok(mask)
}

/// The pixels of a picture like `like` whose centres the brush passes over. The smallest brush still takes the one that it
/// is on.
fn covered(BrushStroke { path, radius, .. }: &BrushStroke, like: &Plane<u8>) -> Plane<bool> {
    let mut covered = like.like(false);
    for (&from, &to) in path.iter().zip(path.iter().skip(1).chain(path.last())) {
        let span = |axis: usize, length: usize| {
            (from[axis].min(to[axis]) - radius - 1.0) as usize
                ..length.min((from[axis].max(to[axis]) + radius + 1.0) as usize)
        };
        let along = [to[0] - from[0], to[1] - from[1]];
        for (x, y) in span(1, like.height()).flat_map(|y| span(0, like.width()).map(move |x| (x, y))) {
            let offset = [x as f32 + 0.5 - from[0], y as f32 + 0.5 - from[1]];
            let share =
                (offset[0] * along[0] + offset[1] * along[1]) / (along[0].powi(2) + along[1].powi(2)).max(1e-12);
            let gap = [0, 1].map(|axis| offset[axis] - share.clamp(0.0, 1.0) * along[axis]);
            covered[(x, y)] |= gap[0].hypot(gap[1]) <= *radius || gap[0].abs().max(gap[1].abs()) < 0.5;
        }
    }
    covered
}

fn up_to_next_mark(prompts: &VideoPrompts, object: u8, frame: u64) -> RangeInclusive<u64> {
    let next =
        prompts.iter().find(|&(later, on_frame)| later > frame && on_frame.objects().any(|label| label == object));
    frame..=next.map_or(u64::MAX, |(next, _)| next - 1)
}

/// An object that is marked on a frame is there from then on.
fn end_absence(prompts: &mut VideoPrompts, object: u8, frame: u64) {
    let around = prompts.absences().find(|(absent, frames)| *absent == object && frames.contains(&frame));
    around.into_iter().for_each(|(_, frames)| prompts.set_absent(object, frame..=*frames.end(), false));
}

fn set_absent(
    prompts: &mut VideoPrompts,
    object: u8,
    frames: RangeInclusive<u64>,
    is_absent: bool,
) -> Result<(), Refusal> {
    if frames.is_empty() {
        return Err("The last frame must not come before the first");
    }
    // Where it is there again, only the masks that say that it is not are taken back.
    prompts.edit(frames.clone(), |on_frame| {
        let is_there = on_frame.objects().any(|label| label == object);
        on_frame.retain(|_, label| label != object || (is_there && !is_absent));
    });
    if !prompts.objects().contains(&object) {
        return Err("That would leave the object no mark at all; mark it on a frame where it is, or delete it");
    }
    prompts.set_absent(object, frames, is_absent);
    Ok(())
}

fn delete(prompts: &mut VideoPrompts, annotation: &mut Annotation, goes: impl Fn(u8) -> bool) {
    prompts.edit(.., |on_frame| on_frame.retain(|turn, label| (label == 0 && turn.is_some()) || !goes(label)));
    let absent: BTreeSet<u8> = prompts.absences().map(|(object, _)| object).filter(|&object| goes(object)).collect();
    absent.into_iter().for_each(|object| prompts.set_absent(object, 0..=u64::MAX, false));
    annotation.names.retain(|&label, _| !goes(label));
    if prompts.objects().is_empty() && prompts.first_find().is_none() {
        *prompts = VideoPrompts::new();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_brush_takes_the_pixels_whose_centres_it_passes_over() {
        let stroke =
            |radius: f32| BrushStroke { object: 1, erases: false, path: vec![[10.5, 10.5], [20.5, 10.5]], radius };
        let picture = Plane::filled(40, 30, 0);
        // Five rows along the line, and the four pixels of a half disc at each end.
        assert_eq!(
            covered(&stroke(2.0), &picture).cells().iter().filter(|&&is_covered| is_covered).count(),
            5 * 11 + 2 * 4
        );
        assert_eq!(covered(&stroke(0.1), &picture).cells().iter().filter(|&&is_covered| is_covered).count(), 11);
    }
}
