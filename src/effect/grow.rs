//! Widening and narrowing masks.

use std::sync::Arc;

use crate::image::{Mask, squared_distance};

/// `mask` with each object wider by this many `pixels` all round, or with a negative number narrower.
///
/// An object grows only into the background, where the nearer one wins. It does not shrink from the picture's edge.
pub fn grown(mask: &Mask, pixels: i16) -> Mask {
    if pixels == 0 {
        return mask.clone();
    }
    let reach = u32::from(pixels.unsigned_abs()).pow(2);
    let mut labels = (*mask.0).clone();
    let mut nearest = mask.0.like(reach + 1);
    for label in mask.0.labels() {
        let squares = squared_distance(&mask.0.map(|pixel| (pixel == label) == (pixels > 0)));
        if pixels > 0 {
            labels.update_with(&squares, &nearest, |pixel, square, least| if square < least { label } else { pixel });
            nearest.update(&squares, u32::min);
        } else {
            labels.update(&squares, |pixel, square| if pixel == label && square <= reach { 0 } else { pixel });
        }
    }
    Mask(Arc::new(labels))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn objects_share_the_gap_between_them_and_keep_the_pictures_edge() {
        let mask = Mask::new(&[1, 1, 1, 0, 0, 0, 0, 2, 2, 2, 0, 0, 0, 0], 14, 1).unwrap();
        assert_eq!(grown(&mask, 3).labels(), [1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 0]);
        assert_eq!(grown(&mask, -1).labels(), [1, 1, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0]);
    }
}
