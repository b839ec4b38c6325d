//! The main subject of a picture, found with no prompt.

use super::graph::{PatchGraph, SAME_SURFACE};
use super::readings::{ATTENTION_MERIT, candidates};
use crate::image::{Bounds, Pixel, Plane};
use crate::model::Features;
use crate::track::prompts::Hints;

tuning! {
    /// How many places are tried.
    tries: usize = 4;
    /// A subject's merit is its reading's, plus these times the logarithm of its size and the share of what moves that it
    /// holds, less this times its squared distance from the middle.
    subject_size: f32 = 3.0;
    subject_motion: f32 = 10.0;
    off_centre: f32 = 8.0;
}

/// A click that selects the main subject, and how surely that is one. `moving` is each patch's share of changed cells.
pub fn main_subject(features: &Features, moving: &Plane, picture: Bounds) -> Option<(Pixel, f32)> {
    let graph = PatchGraph::new(features);
    let crop = features.crop;
    let off_centre = crop.plane(|at| picture.squared_radius(at));
    let mut promise = features
        .attention
        .blurred(1)
        .zip(&off_centre, |attention, off| ATTENTION_MERIT * attention - TUNING.off_centre * off);
    promise.update(&moving.blurred(1), |promise, moving| promise + TUNING.subject_motion * moving);
    let mut best: Option<(Pixel, f32)> = None;
    for _ in 0..TUNING.tries {
        let (x, y, _) = promise.sparse(1).max_by(|a, b| a.2.total_cmp(&b.2))?;
        let click = crop.centre_of(x, y);
        let hints = Hints { inside: vec![click], ..Hints::default() };
        let reading = candidates(&graph, &hints, picture).into_iter().max_by(|a, b| a.merit.total_cmp(&b.merit))?;
        let members = reading.patches.map(f32::from);
        let held = members.zip(moving, |member, moving| member * moving).mean() / (moving.mean() + 1e-3);
        let merit = reading.merit + TUNING.subject_size * members.mean().ln() + TUNING.subject_motion * held
            - TUNING.off_centre * picture.squared_radius(crop.moments(&members).0);
        best = best.filter(|&(_, most)| most >= merit).or(Some((click, merit)));
        let cosines = Plane::copy_of(promise.size(), graph.cosines.row(y * crop.width + x));
        promise.update(&cosines, |promise, cosine| if cosine > SAME_SURFACE { f32::MIN } else { promise });
    }
    best
}
