//! Where objects meet: two claim one pixel, or one find. Only what is shown changes, and each goes on as if it were alone.

use std::cmp::Ordering;

use super::layer::{Claim, Layer, Strength};
use super::patch::Patch;
use crate::image::{Plane, Size};
use crate::track::segmentation::{ObjectState, Segmentation, Sight};
use crate::track::thresholds::SHARED;

tuning! {
    /// Masks of this IoU are of one thing.
    same_thing: f32 = 0.8;
    /// That is one of the two objects if its merit is this much more than the other's. Else it is both, taken together.
    clear_lead: f32 = 0.2;
    /// An object that loses this share of its mask to others is hidden.
    hiding_loss: f32 = 0.9;
    /// Strengths that differ by less than these odds say nothing.
    tie: f32 = 0.3;
}

/// Who gets the pixels that two layers share.
#[derive(Clone, Copy)]
enum Contest<'a> {
    /// Whether the first does.
    Decided(bool),
    /// The stronger on each pixel, or else whether the first does.
    Weighed([&'a Strength; 2], bool),
}

impl<'a> Contest<'a> {
    /// `None` if they share nothing.
    fn between(layer: &'a Layer, other: &'a Layer) -> Option<Self> {
        let patches = [layer.patch.as_deref()?, other.patch.as_deref()?];
        let overlap = Some(patches[0].overlap(patches[1])).filter(|&count| count > 0)?;
        let areas = patches.map(Patch::area);
        let rank = |layer: &Layer| match layer.claim {
            Claim::Weakest => 0,
            Claim::BySize | Claim::ByStrength(_) => 1,
            Claim::Given(turn) => 2 + u32::from(turn),
        };
        let is_same_thing = overlap as f32 > TUNING.same_thing * (areas[0] + areas[1] - overlap) as f32;
        let is_clear = |a: f32, b: f32| (a - b).abs() > TUNING.clear_lead;
        Some(match (&layer.claim, &other.claim) {
            (Claim::ByStrength(strength), Claim::ByStrength(other))
                if is_same_thing && is_clear(strength.merit, other.merit) =>
            {
                Self::Decided(strength.merit > other.merit)
            }
            (Claim::ByStrength(strength), Claim::ByStrength(other)) => {
                Self::Weighed([strength, other], areas[0] < areas[1])
            }
            _ => Self::Decided(rank(layer).cmp(&rank(other)).then(areas[1].cmp(&areas[0])) != Ordering::Less),
        })
    }

    fn is_won_at(self, x: usize, y: usize) -> bool {
        match self {
            Self::Decided(is_won) => is_won,
            Self::Weighed([strength, other], is_smaller) => {
                strength.at(x, y) - other.at(x, y) > if is_smaller { -TUNING.tie } else { TUNING.tie }
            }
        }
    }
}

/// The result of a frame of this size from its `layers`, which are in the order of their labels.
pub fn joined(size: Size, layers: &[Layer]) -> Segmentation {
    let layers: &[&Layer] = &layers.iter().collect::<Vec<_>>();
    let (labels, lost) = drawn(size, layers);
    let loss = |layer: &Layer| match (lost[usize::from(layer.label)], &layer.patch) {
        (count @ 1.., Some(patch)) if !matches!(layer.claim, Claim::Weakest) => count as f32 / patch.area() as f32,
        _ => 0.0,
    };
    let is_shown = |layer: &&Layer| loss(layer) < TUNING.hiding_loss;
    let shown: Vec<&Layer> = layers.iter().copied().filter(is_shown).collect();
    let labels = if shown.len() < layers.len() { drawn(size, &shown).0 } else { labels };
    let state = |layer: &&Layer| {
        let state = layer.state?;
        let [columns, rows] = layer.region();
        let whereabouts = Some([columns.start, rows.start, columns.end, rows.end].map(|edge| edge as u32));
        Some(match loss(layer) {
            _ if !is_shown(layer) => ObjectState { sight: Sight::Lost, confidence: 0.0, whereabouts, ..state },
            loss if loss > SHARED.remnant_share => {
                ObjectState { sight: Sight::Unsure, confidence: state.confidence.min(0.4), ..state }
            }
            _ => state,
        })
    };
    Segmentation {
        objects: layers.iter().filter_map(state).collect(),
        seeds: shown.iter().flat_map(|layer| layer.seeds.iter().copied()).collect(),
        ..Segmentation::new(labels.into())
    }
}

/// The labels, and how many pixels each object has lost.
fn drawn((width, height): Size, layers: &[&Layer]) -> (Plane<u8>, [u32; 256]) {
    let mut labels = Plane::filled(width, height, 0);
    let mut lost = [0; 256];
    for (index, layer) in layers.iter().enumerate() {
        let Some(patch) = &layer.patch else { continue };
        let contests: Vec<(u8, Contest<'_>)> =
            layers[..index].iter().filter_map(|other| Some((other.label, Contest::between(layer, other)?))).collect();
        let [columns, rows] = patch.region();
        for y in rows {
            let pixels = labels.row_mut(y)[columns.clone()].iter_mut().zip(patch.span(&columns, y));
            if contests.is_empty() {
                pixels.for_each(|(owner, member)| *owner |= member.wrapping_mul(layer.label));
                continue;
            }
            for (x, (owner, _)) in columns.clone().zip(pixels).filter(|(_, (_, member))| **member > 0) {
                let contest = contests.iter().find(|(label, _)| label == owner);
                let is_won = contest.is_none_or(|(_, contest)| contest.is_won_at(x, y));
                lost[usize::from(if is_won { std::mem::replace(owner, layer.label) } else { layer.label })] += 1;
            }
        }
    }
    lost[0] = 0;
    layers.iter().for_each(|layer| give_up_specks(&mut labels, layer, layers));
    (labels, lost)
}

/// Gives the specks that a `layer` has won to a rival that claims them too. They would make a checkerboard.
fn give_up_specks(labels: &mut Plane<u8>, layer: &Layer, all: &[&Layer]) {
    let is_rival = |other: &&&Layer| {
        other.label != layer.label && matches!(Contest::between(layer, other), Some(Contest::Weighed(..)))
    };
    let rivals: Vec<&&Layer> = all.iter().filter(is_rival).collect();
    if rivals.is_empty() {
        return;
    }
    let [columns, rows] = layer.region();
    let (left, top) = (columns.start, rows.start);
    let won = Plane::from_fn(columns.len(), rows.len(), |x, y| labels[(left + x, top + y)] == layer.label);
    let parts = won.parts();
    let (areas, least) = (parts.sums(&won.like(1.0)), SHARED.slight_share * won.count() as f32);
    for (x, y, _) in parts.only(|part| areas[part] < least).sparse(1).filter(|&(.., is_speck)| is_speck) {
        let (x, y) = (left + x, top + y);
        if let Some(rival) = rivals.iter().find(|rival| rival.patch.as_ref().is_some_and(|patch| patch.contains(x, y)))
        {
            labels[(x, y)] = rival.label;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::image::Pixel;

    #[test]
    fn one_mask_is_split_between_two_objects_unless_it_is_clearly_one_of_them() {
        let layer = |label: u8, levels: [u8; 2], merit: f32| {
            let strength =
                Strength { origin: Pixel::default(), cell: 9.0, levels: Plane::copy_of((2, 1), &levels), merit };
            let patch = Patch::of(&Plane::filled(10, 1, true)).map(Arc::new);
            Layer { patch, claim: Claim::ByStrength(Arc::new(strength)), ..Layer::empty(label, None) }
        };
        let labels = |merit: f32| joined((10, 1), &[layer(1, [200, 100], merit), layer(2, [100, 200], 0.6)]).mask;
        assert_eq!(labels(0.65).labels(), [1, 1, 1, 1, 1, 2, 2, 2, 2, 2]);
        assert_eq!(labels(0.9).labels(), [1; 10]);
    }
}
