//! The user's marks as SAM's points.

use crate::image::{Bounds, Pixel};
use crate::model::PointKind;
use crate::track::prompts::Hints;

pub type Points = Vec<(Pixel, PointKind)>;

/// The most clicks of each side that SAM is given.
const MOST_POINTS: usize = 8;
/// So many points stand for a region or a stroke.
pub const FEW_POINTS: usize = 4;

/// The clicks that lie `within` a window.
pub fn points_of(hints: &Hints, within: Bounds) -> Points {
    let side = |clicks: &[Pixel], kind: PointKind| {
        let seen = clicks.iter().copied().filter(|&at| within.contains(at)).collect();
        spread_out(seen, MOST_POINTS).into_iter().map(move |at| (at, kind))
    };
    side(&hints.inside, PointKind::Object).chain(side(&hints.outside, PointKind::Background)).collect()
}

/// A box, and then the `points`.
pub fn boxed(bounds: Bounds, points: &[(Pixel, PointKind)]) -> Points {
    [(bounds.min, PointKind::BoxStart), (bounds.max, PointKind::BoxEnd)]
        .into_iter()
        .chain(points.iter().copied())
        .collect()
}

/// At most `count` of the `clicks`: the most central one, and then each time the farthest from those so far.
pub fn spread_out(clicks: Vec<Pixel>, count: usize) -> Vec<Pixel> {
    let Some(bounds) = Bounds::around(clicks.iter().copied()).filter(|_| clicks.len() > count) else { return clicks };
    let apart = |a: Pixel, b: Pixel| (a.x - b.x).hypot(a.y - b.y);
    let mut gaps: Vec<f32> = clicks.iter().map(|&at| -apart(at, bounds.centre())).collect();
    let mut chosen = Vec::new();
    while let Some((&next, _)) =
        clicks.iter().zip(&gaps).max_by(|a, b| a.1.total_cmp(b.1)).filter(|_| chosen.len() < count)
    {
        for (gap, &at) in gaps.iter_mut().zip(&clicks) {
            *gap = if chosen.is_empty() { apart(at, next) } else { gap.min(apart(at, next)) };
        }
        chosen.push(next);
    }
    chosen
}
