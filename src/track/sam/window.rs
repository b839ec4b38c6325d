//! Where SAM looks. It is run small, so a window round the objects is far sharper than the whole picture.

use crate::image::{Bounds, Crop, Size};
use crate::track::constants::key_frames::window::*;

/// The window that holds `bounds` with their surroundings, in about this many `tiles`.
pub fn window_around(bounds: Bounds, picture: Size, tiles: usize) -> Crop {
    Crop::enclosing(with_margin(bounds, picture), picture, tiles)
}

fn with_margin(bounds: Bounds, picture: Size) -> Bounds {
    let margin = (MARGIN * bounds.side()).max((LEAST_SIDE - bounds.side()) / 2.0);
    bounds.grown(margin).within(picture)
}

/// Which of the objects within these `bounds` share a window, and the bounds of each such group.
pub fn groups(bounds: impl Iterator<Item = (usize, Bounds)>, picture: Size) -> Vec<(Vec<usize>, Bounds)> {
    let side = |bounds: Bounds| with_margin(bounds, picture).side();
    let mut all: Vec<(usize, Bounds)> = bounds.collect();
    all.sort_by(|a, b| side(a.1).total_cmp(&side(b.1)));
    // Each group with the side of its first and smallest member.
    let mut groups: Vec<(Vec<usize>, Bounds, f32)> = Vec::new();
    for (index, own) in all {
        match groups.iter_mut().find(|(_, joint, least)| side(joint.union(own)) <= SHARED_SIDE * least) {
            Some((members, joint, _)) => {
                members.push(index);
                *joint = joint.union(own);
            }
            None => groups.push((vec![index], own, side(own))),
        }
    }
    groups.into_iter().map(|(members, joint, _)| (members, joint)).collect()
}
