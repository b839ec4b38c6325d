//! Where SAM looks. It is run small, so a window round the objects is far sharper than the whole picture. Encoding a window
//! is most of SAM's work, so objects share one wherever it is sharp enough for each.

use std::sync::Arc;

use rayon::prelude::*;

use crate::image::{Bounds, Crop, Plane, Size, signed_distance};
use crate::model::{Candidate, Embedding, Sam};
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// The least side of a window, in pixels.
    least_side: f32 = 96.0;
    /// A shared window has up to this many times the tiles of one object's.
    shared_tiles: f32 = 3.5;
    /// Its tiles may be this many times as wide as those that an object would get alone.
    coarsening: f32 = 3.5;
}

/// What SAM is to see of one object.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub bounds: Bounds,
    /// The tiles of a window that it has to itself.
    pub tiles: usize,
    /// A mask that is so sure that such a window needs only the tiles near it.
    pub known: Option<&'a Segment>,
}

/// A region, encoded.
pub struct Encoded {
    pub embedding: Arc<Embedding>,
    /// The tiles of the embedding's window that were looked at.
    seen: Plane<bool>,
}

fn with_margin(bounds: Bounds) -> Bounds {
    bounds.grown((SHARED.margin * bounds.side()).max((TUNING.least_side - bounds.side()) / 2.0))
}

/// The window that holds `bounds` with their surroundings, in about this many `tiles`.
pub fn window_around(bounds: Bounds, picture: Size, tiles: usize) -> Crop {
    Crop::enclosing(with_margin(bounds), picture, tiles)
}

/// The one window for all these `regions`, unless it would be too coarse for one of them.
fn shared_window<'a>(regions: impl Iterator<Item = Region<'a>> + Clone, picture: Size) -> Option<Crop> {
    let padded =
        |region: Region<'_>| region.bounds.grown(SHARED.close_margin * region.bounds.side() + 4.0).within(picture);
    let bounds = regions.clone().map(padded).reduce(Bounds::union)?;
    let tile_side =
        |region: Region<'_>| with_margin(region.bounds).within(picture).side() / (region.tiles as f32).sqrt();
    let finest = regions.clone().map(tile_side).reduce(f32::min)?;
    let most_tiles = TUNING.shared_tiles * regions.map(|region| region.tiles).max()? as f32;
    let tiles = (bounds.side() / finest).powi(2).min(most_tiles);
    Some(Crop::enclosing(bounds, picture, tiles.ceil() as usize))
        .filter(|window| window.cell <= TUNING.coarsening * finest)
}

/// The indices of the `regions` that share each window.
pub fn groups_of(regions: &[Region<'_>], picture: Size) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for index in 0..regions.len() {
        let has_room = |group: &&mut Vec<usize>| {
            shared_window(group.iter().chain([&index]).map(|&member| regions[member]), picture).is_some()
        };
        match groups.iter_mut().find(has_room) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups
}

/// Each of the `regions`, from as few runs of the image encoder as will do.
pub fn encode(sam: &Sam, frame: &Scene, regions: &[Region<'_>]) -> Vec<Encoded> {
    let encode_group = |group: Vec<usize>| {
        let members: Vec<Region<'_>> = group.iter().map(|&index| regions[index]).collect();
        let encoded = match shared_window(members.iter().copied(), frame.size()).filter(|_| members.len() > 1) {
            Some(window) => encode_together(sam, frame, window, &members),
            None => members.into_iter().map(|region| encode_alone(sam, frame, region)).collect(),
        };
        group.into_par_iter().zip(encoded)
    };
    let mut encoded: Vec<_> = groups_of(regions, frame.size()).into_par_iter().flat_map(encode_group).collect();
    encoded.sort_by_key(|&(index, _)| index);
    encoded.into_iter().map(|(_, encoded)| encoded).collect()
}

fn encode_alone(sam: &Sam, frame: &Scene, region: Region<'_>) -> Encoded {
    let window = window_around(region.bounds, frame.size(), region.tiles);
    let seen = wanted_tiles(window, region.known);
    Encoded { embedding: Arc::new(sam.embed_tiles(&frame.pyramid, window, &seen)), seen }
}

/// Each object gets the tiles round it as a window of its own, so SAM's work for it goes with its size.
fn encode_together(sam: &Sam, frame: &Scene, window: Crop, regions: &[Region<'_>]) -> Vec<Encoded> {
    let parts: Vec<Crop> = regions
        .iter()
        .map(|region| {
            window.part(region.bounds.grown((SHARED.close_margin * region.bounds.side()).max(0.5 * window.cell)))
        })
        .collect();
    let wanted = window.plane(|tile| parts.iter().any(|part| part.cell_at(tile).is_some()));
    let whole = sam.embed_tiles(&frame.pyramid, window, &wanted);
    let encoded = |part: Crop| Encoded { embedding: Arc::new(sam.part_of(&whole, part)), seen: part.plane(|_| true) };
    parts.into_iter().map(encoded).collect()
}

/// The tiles of a `window` that are on or near a `known` mask, or else all.
fn wanted_tiles(window: Crop, known: Option<&Segment>) -> Plane<bool> {
    let mask = known.map(|known| known.x_on(window.subdivided(4)).map(|x| x >= 0.5)).filter(|mask| mask.count() > 0);
    let Some(mask) = mask else { return window.plane(|_| true) };
    // Each tile that has some of the mask is wanted, however few tiles there are.
    let reach = (SHARED.close_margin * (mask.cells.len() as f32).sqrt()).max(3.0);
    signed_distance(&mask).halved().halved().map(|depth| depth > -reach)
}

impl Encoded {
    /// Whether a `found` mask comes up to a tile that was not looked at, where it may go on.
    pub fn cuts_off(&self, found: &Candidate) -> bool {
        let unseen = found.crop.resample(self.embedding.window, &self.seen.map(|is_seen| f32::from(!is_seen)));
        unseen.blurred(1).zip(&found.logits, |share, logit| (share > 0.01) & (logit > 0.0)).count() > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Pixel;

    #[test]
    fn every_tile_with_some_of_the_mask_is_wanted_and_no_far_one() {
        const SIZE: Size = (320, 320);
        let crop = Crop::whole(SIZE, usize::MAX);
        let segment = |x: Plane| Segment::new(crop, [(); 3].map(|()| x.like(0.0)), x);
        let bar = segment(crop.plane(|at| f32::from((at.x - at.y).abs() < 12.0)));
        for tiles in [9, 100, 256] {
            let window = Crop::enclosing(Bounds::of_picture(SIZE), SIZE, tiles);
            let wanted = wanted_tiles(window, Some(&bar));
            assert!(bar.mask.sparse(1).all(|(x, y, member)| !member || wanted[window.nearest(crop.centre_of(x, y))]));
            assert!(!wanted[(0, window.height - 1)] && !wanted[(window.width - 1, 0)]);
            assert_eq!(wanted_tiles(window, Some(&segment(bar.x.like(0.0)))).count(), window.width * window.height);
        }
    }

    #[test]
    fn neighbours_share_a_window_and_a_speck_far_away_gets_its_own() {
        let square = |left: f32, side: f32| {
            let bounds = Bounds { min: Pixel { x: left, y: 500.0 }, max: Pixel { x: left + side, y: 500.0 + side } };
            Region { bounds, tiles: 100, known: None }
        };
        let regions = [square(100.0, 900.0), square(3700.0, 20.0), square(900.0, 600.0)];
        assert_eq!(groups_of(&regions, (3840, 2160)), [vec![0, 2], vec![1]]);
    }
}
