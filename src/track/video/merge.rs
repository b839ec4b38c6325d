//! One result from a frame's two passes. Each object takes that of the nearer prompt, unless that pass has lost it and
//! the other is sure of it.

use std::sync::Arc;

use crate::image::Mask;
use crate::track::segmentation::{Segmentation, Sight};

/// Where a frame lies among the prompted ones.
#[derive(Clone, Copy, PartialEq)]
pub enum Nearest {
    /// It is prompted itself.
    Own,
    Earlier,
    Later,
}

/// Whether an object takes the backward pass, given how each pass sees it.
pub fn takes_backward(forward: Option<Sight>, backward: Sight, nearest: Nearest) -> bool {
    match (forward, backward) {
        (None, _) => true,
        _ if nearest == Nearest::Own => false,
        (Some(Sight::Lost), Sight::Seen) => true,
        (Some(Sight::Seen), Sight::Lost) => false,
        _ => nearest == Nearest::Later,
    }
}

pub fn merged(mut forward: Segmentation, backward: &Segmentation, nearest: Nearest) -> Segmentation {
    let mut is_taken = [false; 256];
    for &object in &backward.objects {
        let own = forward.objects.iter().find(|own| own.label == object.label);
        if takes_backward(own.map(|own| own.sight), object.sight, nearest) {
            is_taken[usize::from(object.label)] = true;
            forward.objects.retain(|own| own.label != object.label);
            forward.objects.push(object);
            forward.tracked_backward.push(object.label);
        }
    }
    forward.objects.sort_by_key(|object| object.label);
    forward.seeds.retain(|seed| !is_taken[usize::from(seed.label)]);
    let labels = forward.mask.0.zip(&backward.mask.0, |own, other| {
        match (is_taken[usize::from(own)] || own == 0, is_taken[usize::from(other)]) {
            (false, _) => own,
            (true, true) => other,
            (true, false) => 0,
        }
    });
    Segmentation { mask: Mask(Arc::new(labels)), ..forward }
}
