//! Things that their colour alone cuts out, such as a ball or a drawn shape. The model knows a surface by its detail, and
//! on a plain one it strays.

use crate::image::{Crop, Plane, signed_distance};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::prepared::Scene;
use crate::track::solve::Segment;

const CELLS: usize = 20_000;
const MARGIN: f32 = 0.2;
/// Cells this near to an outline have both sides' colours.
const MIXED_DEPTH: f32 = 1.2;
/// The thing's colours are less like those around it than this.
const DISTINCT: f32 = 0.08;
/// What the model adds is no part of it if that is less than this share of it, or has colours this like the rest.
const SLIGHT_SHARE: f32 = 0.03;
const LIKE_THE_REST: f32 = 0.6;

/// Whether `grown` stands out by its colours, and `recognised` adds nothing but background to it.
pub fn is_plainly_right(frame: &Scene, grown: &Segment, recognised: &Segment) -> bool {
    let Some((own, other)) = grown.bounds().zip(recognised.bounds()) else { return false };
    let bounds = own.union(other);
    let crop = Crop::covering(bounds.grown(MARGIN * bounds.side()), frame.size(), CELLS, None);
    let bins = colour_bins(&frame.colour(crop));
    let colours = |cells: &Plane<bool>| Histogram::of(&bins, &cells.map(f32::from));
    let depths = signed_distance(&grown.x_on(crop).map(|x| x >= 0.5));
    let inside = depths.map(|depth| depth > MIXED_DEPTH);
    let outside = depths.map(|depth| depth < -MIXED_DEPTH);
    if inside.count() == 0 || outside.count() == 0 || colours(&inside).similarity(&colours(&outside)) > DISTINCT {
        return false;
    }
    let added = outside.zip(&recognised.x_on(crop), |outside, x| outside & (x >= 0.5));
    let rest = outside.zip(&added, |outside, added| outside & !added);
    let is_slight = |part: &Plane<bool>, of: &Plane<bool>| (part.count() as f32) < SLIGHT_SHARE * of.count() as f32;
    // A model that takes the whole picture leaves no background to compare with.
    is_slight(&added, &inside)
        || is_slight(&rest, &outside)
        || colours(&added).similarity(&colours(&rest)) > LIKE_THE_REST
}
