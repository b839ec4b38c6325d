//! Where objects meet: two claim one pixel, or one find. Only what is shown changes, and each goes on as if it were alone.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::estimate::{Estimate, Presence};
use crate::image::Plane;
use crate::track::odds::{Histogram, colour_bins};

tuning! {
    /// Masks of this IoU are of one thing.
    same_thing: f32 = 0.8;
    /// A mask that loses this share of itself to another is doubtful.
    doubtful_loss: f32 = 0.3;
    /// The odds that the smaller of two objects has on a cell of both, for each factor of e in their areas.
    smaller_odds: f32 = 1.0;
    /// The colours' odds are blurred over this many cells, and each object's own odds are added with this gain.
    blur: f32 = 4.0;
    own_gain: f32 = 0.2;
}

/// Each object as it is shown beside the others, from its presence and the colours that it is known by.
pub fn separated(objects: &[(u8, &Presence, &Histogram)]) -> BTreeMap<u8, Presence> {
    let in_view = |&(label, presence, colours)| {
        let estimate = Presence::estimate(presence)?;
        Some((label, estimate, colours, estimate.segment.bounds()?))
    };
    let mut shown: BTreeMap<u8, Presence> = objects.iter().map(|&(label, own, _)| (label, own.clone())).collect();
    let claims: Vec<_> = objects.iter().filter(|_| objects.len() > 1).filter_map(in_view).collect();
    for &(label, own, colours, bounds) in &claims {
        let segment = &own.segment;
        let mut kept: Option<Plane<bool>> = None;
        for &(other_label, other, other_colours, _) in
            claims.iter().filter(|other| other.0 != label && other.3.meets(bounds))
        {
            let bins = colour_bins(&segment.colour);
            let smaller = TUNING.smaller_odds * (other.segment.area() / segment.area()).ln();
            let mut lead =
                colours.odds_against(other_colours, &bins).blurred(TUNING.blur as usize).map(|odds| odds + smaller);
            let other_odds = segment.crop.interpolate(other.segment.crop, &other.odds);
            lead.update_with(&own.odds, &other_odds, |lead, own, other| {
                lead + TUNING.own_gain * (own.min(10.0) - other.min(10.0))
            });
            if segment.overlap(&other.segment) > TUNING.same_thing {
                let likeness = |known: &Histogram| Histogram::of(&bins, &segment.x).similarity(known);
                let merits = [
                    (own.confidence * likeness(colours), other_label),
                    (other.confidence * likeness(other_colours), label),
                ];
                lead.cells.fill(if merits[0] > merits[1] { 1.0 } else { -1.0 });
            }
            let claimed = segment.crop.interpolate_or(other.segment.crop, &other.segment.x, 0.0);
            let kept = kept.get_or_insert_with(|| segment.mask.clone());
            kept.update_with(&claimed, &lead, |kept, claim, lead| kept & ((claim < 0.5) | (lead > -0.3)));
        }
        let Some(kept) = kept.filter(|kept| *kept != segment.mask) else { continue };
        let loss = 1.0 - kept.count() as f32 / segment.mask.count() as f32;
        let mut rest = Estimate::clone(own);
        rest.segment.keep(&kept);
        let rest = Presence::InView(Arc::new(rest));
        let presence = match loss {
            0.9.. => Presence::Hidden(Some(bounds)),
            _ if loss > TUNING.doubtful_loss => rest.doubted(0.4),
            _ => rest,
        };
        shown.insert(label, presence);
    }
    shown
}
