//! How well a mask matches the truth.
//!
//! ```
//! use ndarray::array;
//! use segcam::score::score;
//!
//! let scores = score(array![[true, true, false]].view(), array![[false, true, true]].view(), None)?;
//! assert_eq!((scores.iou, scores.precision, scores.recall), (1.0 / 3.0, 0.5, 0.5));
//! # Ok::<(), segcam::Error>(())
//! ```

mod boundary;

use ndarray::{ArrayView2, Zip};

use crate::Result;
use crate::error::check_size;

/// One mask's scores, each from 0 to 1. An empty mask of an empty truth scores 1 throughout.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// Intersection over union: the Jaccard index.
    pub iou: f64,
    /// The share of the mask that is true.
    pub precision: f64,
    /// The share of the truth that is in the mask.
    pub recall: f64,
    /// The harmonic mean of precision and recall.
    pub f1: f64,
    /// The F-measure of the two outlines, which match within 0.8% of the picture's diagonal, as in DAVIS.
    pub boundary_f: f64,
}

impl Scores {
    /// The mean of each score, or `None` if there are none.
    pub fn mean(all: &[Self]) -> Option<Self> {
        let mean = |field: fn(&Self) -> f64| all.iter().map(field).sum::<f64>() / all.len() as f64;
        (!all.is_empty()).then(|| Self {
            iou: mean(|scores| scores.iou),
            precision: mean(|scores| scores.precision),
            recall: mean(|scores| scores.recall),
            f1: mean(|scores| scores.f1),
            boundary_f: mean(|scores| scores.boundary_f),
        })
    }
}

/// Scores `mask` against `truth`. Pixels that are set in `ignored` count as background in both.
///
/// # Errors
/// If the pictures differ in size.
pub fn score(
    mask: ArrayView2<'_, bool>,
    truth: ArrayView2<'_, bool>,
    ignored: Option<ArrayView2<'_, bool>>,
) -> Result<Scores> {
    for other in std::iter::once(mask.dim()).chain(ignored.map(|ignored| ignored.dim())) {
        check_size("the mask's height", truth.nrows(), other.0)?;
        check_size("the mask's width", truth.ncols(), other.1)?;
    }
    if let Some(ignored) = ignored {
        let scored =
            |picture: ArrayView2<'_, bool>| Zip::from(picture).and(ignored).map_collect(|&set, &skip| set && !skip);
        return score(scored(mask).view(), scored(truth).view(), None);
    }
    let (both, masked, real) = Zip::from(mask).and(truth).fold((0, 0, 0), |(both, masked, real), &mask, &truth| {
        (both + usize::from(mask && truth), masked + usize::from(mask), real + usize::from(truth))
    });
    let share = |part: usize, whole: usize| if masked + real == 0 { 1.0 } else { part as f64 / whole.max(1) as f64 };
    Ok(Scores {
        iou: share(both, masked + real - both),
        precision: share(both, masked),
        recall: share(both, real),
        f1: share(2 * both, masked + real),
        boundary_f: boundary::f_measure(mask, truth),
    })
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    fn square(left: usize) -> Array2<bool> {
        Array2::from_shape_fn((300, 400), |(y, x)| (100..200).contains(&y) && (left..left + 100).contains(&x))
    }

    #[test]
    fn a_shifted_square_scores_what_geometry_says() {
        let near = score(square(104).view(), square(100).view(), None).unwrap();
        assert_eq!((near.iou, near.f1, near.boundary_f), (96.0 / 104.0, 0.96, 1.0));
        // Past the 4-pixel tolerance only the top and bottom sides match, over 80 pixels and a little more.
        let far = score(square(120).view(), square(100).view(), None).unwrap();
        assert!((0.42..0.46).contains(&far.boundary_f), "{far:?}");
    }

    #[test]
    fn empty_and_ignored_pixels_are_handled() {
        let empty = Array2::from_elem((300, 400), false);
        assert_eq!(score(empty.view(), empty.view(), None).unwrap().boundary_f, 1.0);
        assert_eq!(score(empty.view(), square(0).view(), None).unwrap(), Scores::default());
        let differing = square(100) ^ square(120);
        assert_eq!(score(square(120).view(), square(100).view(), Some(differing.view())).unwrap().iou, 1.0);
        assert!(score(empty.t(), empty.view(), None).is_err());
    }
}
