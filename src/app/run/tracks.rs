//! Joining two objects' tracks, and splitting one. Both only change the prompts, so they are undone and saved as marks are.

use std::ops::RangeInclusive;

use crate::track::{Mark, ObjectMask, Prompts, VideoPrompts};

fn marked_frames(prompts: &VideoPrompts, object: u8) -> Vec<u64> {
    prompts
        .iter()
        .filter(|(_, on_frame)| on_frame.objects().any(|label| label == object))
        .map(|(frame, _)| frame)
        .collect()
}

fn absences_of(prompts: &VideoPrompts, object: u8) -> Vec<RangeInclusive<u64>> {
    prompts.absences().filter(|absence| absence.0 == object).map(|absence| absence.1).collect()
}

/// The same prompts, with those of `from` for `to`.
fn renumbered(prompts: &Prompts, from: u8, to: u8) -> Prompts {
    let mut rest = prompts.clone();
    rest.retain(|turn, label| turn.is_none() || label != from);
    let marks = prompts.marks().iter().filter(|mark| mark.label == from).map(|&mark| Mark { label: to, ..mark });
    let masks = prompts.masks().iter().filter(|mask| mask.label == from).cloned().map(|mut mask: ObjectMask| {
        mask.label = to;
        mask
    });
    rest.with_marks(marks).with_masks(masks)
}

/// Makes `other` a part of `kept`. `mask_of` gives the pixels of some objects on a frame, as a prompt for one number.
pub fn join(
    prompts: &mut VideoPrompts,
    [kept, other]: [u8; 2],
    mask_of: impl Fn(&[u8], u64, u8) -> Option<Prompts>,
) -> Result<(), &'static str> {
    let before = prompts.clone();
    let marked = [kept, other].map(|object| marked_frames(&before, object));
    // Each is in charge from one of its marks up to the next of the other's.
    let mut turns: Vec<(u64, u8)> = [kept, other]
        .into_iter()
        .zip(&marked)
        .flat_map(|(object, frames)| frames.iter().map(move |&frame| (frame, object)))
        .collect();
    turns.sort_unstable();
    turns.dedup_by_key(|turn| turn.1);
    [kept, other].into_iter().for_each(|object| prompts.set_absent(object, 0..=u64::MAX, false));
    prompts.edit(.., |on_frame| on_frame.retain(|turn, label| label != other || turn.is_none()));
    for (index, &(frame, object)) in turns.iter().enumerate() {
        let frames =
            if index == 0 { 0 } else { frame }..=turns.get(index + 1).map_or(u64::MAX, |next| next.0.saturating_sub(1));
        for absence in absences_of(&before, object) {
            prompts.set_absent(kept, *absence.start().max(frames.start())..=*absence.end().min(frames.end()), true);
        }
    }
    for (frame, on_frame) in before.iter() {
        let is_marked = marked.each_ref().map(|frames| frames.contains(&frame));
        let takes_over = turns.iter().skip(1).any(|turn| turn.0 == frame);
        if is_marked[1] && !is_marked[0] {
            let mut kept_prompts = on_frame.clone();
            kept_prompts.retain(|turn, label| label != kept || turn.is_none());
            prompts.set(frame, renumbered(&kept_prompts, other, kept));
        }
        // Its marks were made for another history, and the mask that they gave says what they meant.
        if takes_over || (is_marked[1] && (is_marked[0] || on_frame.has_auto())) {
            let objects: Vec<u8> = [kept, other]
                .into_iter()
                .zip(is_marked)
                .filter_map(|(object, is_marked)| is_marked.then_some(object))
                .collect();
            let mask = mask_of(&objects, frame, kept)
                .ok_or("Their marked frames are still being tracked; join them in a moment")?;
            prompts.edit(frame..=frame, |on_frame| {
                on_frame.retain(|turn, label| label != kept && (label != other || turn.is_some()))
            });
            prompts.add(frame, &mask);
        }
    }
    Ok(())
}

/// Gives `object` the number `new` from `frame` on.
pub fn split(
    prompts: &mut VideoPrompts,
    [object, new]: [u8; 2],
    frame: u64,
    mask_of: impl Fn(&[u8], u64, u8) -> Option<Prompts>,
) -> Result<(), &'static str> {
    const UNSEEN: &str = "To be split, the object must be tracked and in view on this frame and have a part before it";
    let has_object = |mask: &Prompts| mask.objects().next().is_some();
    let marked = marked_frames(prompts, object);
    let start = mask_of(&[object], frame, new).filter(has_object).ok_or(UNSEEN)?;
    // What was tracked backward from later marks needs one of its own.
    let rest = match marked.first().is_some_and(|&first| first < frame) {
        true => None,
        false => Some(
            frame.checked_sub(1).and_then(|last| mask_of(&[object], last, object)).filter(has_object).ok_or(UNSEEN)?,
        ),
    };
    prompts.edit(frame..=frame, |on_frame| on_frame.retain(|_, label| label != object));
    prompts.edit(frame + 1.., |on_frame| *on_frame = renumbered(on_frame, object, new));
    prompts.add(frame, &start);
    rest.into_iter().for_each(|mask| prompts.add(frame - 1, &mask));
    absences_of(prompts, object).into_iter().for_each(|frames| prompts.set_absent(new, frames, true));
    prompts.set_absent(new, 0..=frame - 1, true);
    prompts.set_absent(object, frame..=u64::MAX, true);
    Ok(())
}
