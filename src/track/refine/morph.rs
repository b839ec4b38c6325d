//! A mask part of the way from one to another.

use std::sync::Arc;

use crate::image::{Mask, signed_distance};

/// Each outline has moved this `share` of its way. Where both masks have an object, it is that of `to`.
pub fn morphed(from: &Mask, to: &Mask, share: f32) -> Mask {
    let [start, end] = [from, to].map(|mask| signed_distance(&mask.0.map(|label| label > 0)));
    let is_inside = start.zip(&end, move |start, end| start + share * (end - start) > 0.0);
    let mut labels = from.0.zip(&to.0, |from, to| if to > 0 { to } else { from });
    labels.update(&is_inside, |label, is_inside| if is_inside { label } else { 0 });
    Mask(Arc::new(labels))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Plane;

    #[test]
    fn an_outline_moves_evenly_in_either_direction() {
        let band = |left: usize, right: usize| {
            Mask(Arc::new(Plane::from_fn(90, 4, |x, _| 3 * u8::from((left..right).contains(&x)))))
        };
        for (share, moved) in [(0.0, 0), (0.25, 2), (0.75, 6), (1.0, 8)] {
            assert_eq!(morphed(&band(10, 60), &band(18, 68), share).labels(), band(10 + moved, 60 + moved).labels());
        }
    }
}
