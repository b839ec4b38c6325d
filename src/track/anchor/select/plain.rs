//! Things that their colour alone cuts out, such as a ball or a drawn shape. The model knows a surface by its detail, and
//! on a plain one it strays.

use crate::image::{Bounds, Colour, Crop, Plane, signed_distance};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    cells: usize = 20_000;
    /// The thing's colours are less like those around it than this.
    distinct: f32 = 0.08;
    /// A whole thing has up to this many times the area of its plain part.
    largest_whole: f32 = 8.0;
    /// The model is overruled only on a thing whose colours vary less than this, in squared grey levels. A face varies more.
    plain_variance: f32 = 280.0;
}

/// The cells round some bounds, as a segment parts them.
struct Sides {
    crop: Crop,
    colour: Colour,
    bins: Plane<u16>,
    inside: Plane<bool>,
    outside: Plane<bool>,
}

impl Sides {
    fn of(frame: &Scene, segment: &Segment, bounds: Bounds) -> Self {
        let crop = Crop::covering(bounds.padded(SHARED.margin), frame.size(), TUNING.cells, None);
        let depths = signed_distance(&segment.x_on(crop).map(|x| x >= 0.5));
        let colour = frame.colour(crop);
        Self {
            crop,
            bins: colour_bins(&colour),
            colour,
            inside: depths.map(|depth| depth > SHARED.mixed_depth),
            outside: depths.map(|depth| depth < -SHARED.mixed_depth),
        }
    }

    fn likeness(&self, some: &Plane<bool>, others: &Plane<bool>) -> f32 {
        let colours = |cells: &Plane<bool>| Histogram::of(&self.bins, &cells.map(f32::from));
        colours(some).similarity(&colours(others))
    }

    /// How far the colours inside are from their mean, in squared grey levels.
    fn variance(&self) -> f32 {
        let inside = self.inside.map(f32::from);
        let mean =
            |values: &Plane| values.zip(&inside, |value, weight| value * weight).mean() / inside.mean().max(1e-9);
        let variance = |channel: &Plane| mean(&channel.map(|value| value * value)) - mean(channel).powi(2);
        self.colour.iter().map(variance).sum()
    }

    fn are_distinct(&self) -> bool {
        self.inside.count() > 0
            && self.outside.count() > 0
            && self.likeness(&self.inside, &self.outside) <= TUNING.distinct
    }
}

/// Whether `grown` stands out by its colours, and `recognised` adds nothing but background to it.
pub fn is_plainly_right(frame: &Scene, grown: &Segment, recognised: &Segment) -> bool {
    let Some((bounds, other)) = grown.bounds().zip(recognised.bounds()) else { return false };
    let wide = Sides::of(frame, grown, bounds.union(other));
    // Where the model has strayed far, a look-alike may be among the surroundings.
    if !wide.are_distinct() && !Sides::of(frame, grown, bounds).are_distinct() {
        return false;
    }
    let added = wide.outside.zip(&recognised.x_on(wide.crop), |outside, x| outside & (x >= 0.5));
    let rest = wide.outside.zip(&added, |outside, added| outside & !added);
    let is_slight =
        |part: &Plane<bool>, of: &Plane<bool>| (part.count() as f32) < SHARED.slight_share * of.count() as f32;
    let beside = |cells: &Plane<bool>, others: &Plane<bool>| {
        cells.zip(&signed_distance(others), |is_member, depth| is_member & (depth > -SHARED.band_depth))
    };
    // A model that takes the whole picture leaves no background to compare with.
    let adds_background = is_slight(&rest, &wide.outside)
        || wide.likeness(&beside(&added, &rest), &beside(&rest, &added)) > SHARED.sure_colours;
    // A head stands out too, and a shirt may have the wall's colour.
    is_slight(&added, &wide.inside) || (adds_background && wide.variance() < TUNING.plain_variance)
}

/// The same for SAM's answer. One that is a few times as large may be a person whose shirt has the wall's colour, unless
/// DINOv2's `proposal` is the plain thing too.
pub fn has_sam_strayed(frame: &Scene, grown: &Segment, answer: &Segment, proposal: Option<&Segment>) -> bool {
    let may_be_whole = (SHARED.clear_factor..TUNING.largest_whole).contains(&(answer.area() / grown.area()))
        && proposal.is_none_or(|proposal| proposal.overlap(answer) > proposal.overlap(grown));
    !may_be_whole && is_plainly_right(frame, grown, answer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::{Frame, Picture, Pixel};
    use crate::track::{Prepared, Preparer};

    /// Whether a disc of these two colours overrules a model that also takes what is below it, which looks like the wall.
    fn overrules(upper: [u8; 3], lower: [u8; 3]) -> bool {
        let is_disc = |at: Pixel| (at.x - 80.0).hypot(at.y - 45.0) < 25.0;
        let picture = Picture::from_fn(160, 120, |x, y| match is_disc(Pixel { x: x as f32, y: y as f32 }) {
            true if y < 40 => upper,
            true => lower,
            false => [230, 225, 170],
        });
        let frame = Frame::new(picture.cells.as_flattened(), 160, 120).unwrap();
        let Prepared(frame) = Preparer::default().prepare(frame).unwrap();
        let crop = Crop::whole((160, 120), usize::MAX);
        let segment = |mask: Plane<bool>| Segment::new(crop, frame.colour(crop), mask.map(f32::from));
        let whole = crop.plane(|at| is_disc(at) || (at.y > 65.0 && (at.x - 80.0).abs() < 45.0));
        is_plainly_right(&frame, &segment(crop.plane(is_disc)), &segment(whole))
    }

    #[test]
    fn a_plain_ball_overrules_the_model_and_a_head_with_hair_does_not() {
        let (skin, hair) = ([170, 110, 80], [30, 20, 15]);
        assert!(overrules(skin, skin) && !overrules(hair, skin));
    }
}
