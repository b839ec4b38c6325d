//! Edits of one found thing. Both only change the prompts, so the other things are not tracked again.

use super::edits::{EditedFrame, Refusal};
use crate::app::job::{Annotation, LAST_NUMBER};
use crate::image::signed_distance;
use crate::track::{Class, Mask, Prompts, Segmentation, Sight, VideoPrompts};

const UNSEEN: Refusal = "That thing is not in view on this frame, or the frame is still being tracked";

/// A found thing's class and track.
fn thing_in(result: &Segmentation, label: u8) -> Option<(Class, u32)> {
    let state = result.objects.iter().find(|state| state.label == label && state.sight != Sight::Lost)?;
    Some((state.class?, state.track))
}

/// The thing's pixels with the `number`, on the edited frame and on each frame on which it comes into view.
fn masks_of(label: u8, number: u8, frame: &EditedFrame<'_>) -> Result<Vec<(u64, Mask)>, Refusal> {
    let (_, track) = frame.shown.and_then(|shown| thing_in(shown, label)).ok_or(UNSEEN)?;
    let mask_in =
        |result: &Segmentation| Mask::from(result.mask.plane().map(|pixel| if pixel == label { number } else { 0 }));
    let mut masks = Vec::from_iter(frame.shown.map(|shown| (frame.index, mask_in(shown))));
    if let Some(results) = frame.results {
        let is_in_view = |index: u64| {
            results.found_states(index).iter().any(|state| state.track == track && state.sight != Sight::Lost)
        };
        let enters = |&index: &u64| is_in_view(index) && (index == frame.earliest || !is_in_view(index - 1));
        let entries =
            (frame.earliest..results.frontier().unwrap_or(0)).filter(enters).filter(|&index| index != frame.index);
        masks.extend(entries.filter_map(|index| Some((index, mask_in(&results.get(index).ok()??)))));
    }
    masks.retain(|(_, mask)| mask.labels().contains(&number));
    masks.sort_by_key(|&(index, _)| index);
    Ok(masks)
}

/// Makes it a marked object of its class, which can then be fixed as any other.
pub fn adopt(
    prompts: &mut VideoPrompts,
    annotation: &mut Annotation,
    [label, number]: [u8; 2],
    frame: &EditedFrame<'_>,
) -> Result<(), Refusal> {
    let (class, _) = frame.shown.and_then(|shown| thing_in(shown, label)).ok_or(UNSEEN)?;
    if number > LAST_NUMBER || prompts.objects().contains(&number) {
        return Err("There can be no more objects");
    }
    for (index, mask) in masks_of(label, number, frame)? {
        prompts.add(index, &Prompts::new().object_mask(number, &mask));
    }
    annotation.names.insert(number, class.name().to_owned());
    Ok(())
}

/// Leaves it out from its first frame on.
pub fn forget(prompts: &mut VideoPrompts, label: u8, frame: &EditedFrame<'_>) -> Result<(), Refusal> {
    let (index, mask) = masks_of(label, 1, frame)?.into_iter().next().ok_or(UNSEEN)?;
    let depths = signed_distance(&mask.plane().map(|pixel| pixel > 0));
    let (x, y, _) = depths.sparse(1).max_by(|a, b| a.2.total_cmp(&b.2)).ok_or(UNSEEN)?;
    prompts.add(index, &Prompts::new().except(x as u32, y as u32));
    Ok(())
}
