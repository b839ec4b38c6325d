//! Drawing as tightly as the user has: SAM's outline is moved by the distance between the two on the prompted frame.

use crate::image::Plane;
use crate::model::Candidate;
use crate::track::refine::Segment;

/// In pixels. A greater distance is a disagreement, and no way of drawing.
const MOST: f32 = 1.5;

/// How much the logits change over one pixel.
fn slopes(Candidate { logits, crop, .. }: &Candidate) -> Plane {
    let (width, height) = logits.size();
    Plane::from_fn(width, height, |x, y| {
        let across = logits[((x + 1).min(width - 1), y)] - logits[(x.saturating_sub(1), y)];
        let down = logits[(x, (y + 1).min(height - 1))] - logits[(x, y.saturating_sub(1))];
        (across * across + down * down).sqrt() / (2.0 * crop.cell) + f32::EPSILON
    })
}

/// By how many pixels `found` typically reaches beyond the `drawn` outline.
pub fn margin_between(found: &Candidate, drawn: &Segment) -> f32 {
    let [logits, slopes] = [&found.logits, &slopes(found)].map(|plane| drawn.crop.interpolate(found.crop, plane));
    let mask = &drawn.mask;
    let pairs = mask.sparse(1).flat_map(|(x, y, _)| [[(x, y), (x + 1, y)], [(x, y), (x, y + 1)]]);
    let across = pairs.filter(|&[a, b]| b.0 < mask.width() && b.1 < mask.height() && mask[a] != mask[b]);
    let mut distances: Vec<f32> = across.map(|[a, b]| (logits[a] + logits[b]) / (slopes[a] + slopes[b])).collect();
    distances.sort_unstable_by(f32::total_cmp);
    distances.get(distances.len() / 2).map_or(0.0, |median| median.clamp(-MOST, MOST))
}

pub fn without_margin(found: &Candidate, margin: f32) -> Candidate {
    Candidate { logits: found.logits.zip(&slopes(found), |logit, slope| logit - margin * slope), ..found.clone() }
}
