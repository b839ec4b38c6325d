//! The frames between two key frames of a file. The cues have followed each object forward through them. Here they follow
//! it backward from the later key frame, and one cut over all those frames weighs both.

mod cut;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::follow::{Estimate, Estimates, Object, follow};
use super::prepared::Scene;
use super::settings::{Part, Settings};
use crate::Result;
use crate::image::{Bounds, Crop, Plane};
use crate::track::constants::key_frames::blend::*;
use cut::Slice;

/// Improves the frames `between` the frame `before` them, which is settled, and the `key` frame with its `objects`.
pub fn refine(
    before: &Estimates,
    between: &mut [&mut Estimates],
    key: &Estimates,
    objects: &BTreeMap<u8, Object>,
    settings: &Settings,
) -> Result<()> {
    if between.is_empty() {
        return Ok(());
    }
    let backward = follow_backward(between, key, objects.clone(), settings)?;
    let refine_object = |&label: &u8| {
        let estimate_on = |all: &Estimates| all.get(label);
        let passes = between.par_iter().zip(&backward).enumerate().map(|(index, (forward, backward))| {
            let share = (index + 1) as f32 / (between.len() + 1) as f32;
            blend(&forward.frame, [estimate_on(forward), backward.get(label)], share, settings)
        });
        let slices: Vec<Option<Slice>> = passes.collect();
        Ok((label, cut::solve(estimate_on(before), slices, estimate_on(key), settings)?))
    };
    let refined: Vec<_> =
        objects.keys().collect::<Vec<_>>().into_par_iter().map(refine_object).collect::<Result<_>>()?;
    for (label, estimates) in refined {
        for (tracked, estimate) in between.iter_mut().zip(estimates) {
            tracked.by_label.entry(label).and_modify(|own| *own = estimate.map(Arc::new));
        }
    }
    Ok(())
}

/// The estimates of `objects` on each frame `between`, in the frames' order.
fn follow_backward(
    between: &[&mut Estimates],
    key: &Estimates,
    mut objects: BTreeMap<u8, Object>,
    settings: &Settings,
) -> Result<Vec<Estimates>> {
    let settings = settings.clone().with_model(None).without(Part::Search);
    objects.values_mut().for_each(Object::turn_back);
    let reversed = |index: usize| {
        let later = between.get(index + 1).map_or(&key.frame, |later| &later.frame);
        Arc::new(between[index].frame.reached_from(later))
    };
    let reversed: Vec<Arc<Scene>> = (0..between.len()).into_par_iter().map(reversed).collect();
    let mut all = Vec::new();
    for (frame, forward) in reversed.iter().zip(between).rev() {
        follow(&mut objects.values_mut().collect::<Vec<_>>(), frame, &settings)?;
        all.push(Estimates::of(&forward.frame, &objects));
    }
    all.reverse();
    Ok(all)
}

/// One frame's evidence from the forward and the backward pass, of which the latter has this `share`.
fn blend(frame: &Scene, passes: [Option<Arc<Estimate>>; 2], share: f32, settings: &Settings) -> Option<Slice> {
    let [forward, backward] = &passes;
    let seen = || passes.iter().flatten();
    let bounds = seen().filter_map(|estimate| estimate.segment.bounds()).reduce(Bounds::union)?;
    let crop = Crop::covering(bounds.grown(0.04 * bounds.side() + 4.0), frame.size(), settings.cells, None);
    let odds_of = |estimate: &Arc<Estimate>| {
        let odds = estimate.odds.map(|odds| odds.clamp(-STRONGEST_ODDS, STRONGEST_ODDS));
        crop.interpolate_or(estimate.segment.crop, &odds, -STRONGEST_ODDS)
    };
    let (odds, agreement): (Plane, f32) = match (forward.as_ref().map(odds_of), backward.as_ref().map(odds_of)) {
        (Some(forward), Some(backward)) => {
            // Where the passes disagree one of them is wrong, and the neighbours in space and time know more.
            let blended = |a: f32, b: f32| (a + share * (b - a)) * if a * b < 0.0 { DISPUTED_SHARE } else { 1.0 };
            (forward.zip(&backward, blended), forward.map(|odds| odds > 0.0).iou(&backward.map(|odds| odds > 0.0)))
        }
        (Some(only), None) | (None, Some(only)) => (only, 0.0),
        (None, None) => return None,
    };
    let flow = match forward {
        Some(estimate) => estimate.flow.each_ref().map(|axis| {
            let scale = estimate.segment.crop.cell / crop.cell;
            crop.interpolate(estimate.segment.crop, axis).map(|cells| cells * scale)
        }),
        None => [0, 1].map(|axis| crop.plane(|at| frame.motion_at(at)[axis] / crop.cell)),
    };
    let confidence =
        seen().map(|estimate| estimate.confidence).fold(0.0, f32::max) * (1.0 - DISAGREEMENT_COST * (1.0 - agreement));
    Some(Slice { crop, colour: frame.colour(crop), odds, flow, confidence, seeds: seen().next()?.seeds.clone() })
}
