//! The boundary F-measure.

use ndarray::ArrayView2;

/// Outlines match within this share of the picture's diagonal.
const TOLERANCE: f64 = 0.008;

pub(super) fn f_measure(mask: ArrayView2<'_, bool>, truth: ArrayView2<'_, bool>) -> f64 {
    let radius = (TOLERANCE * (mask.nrows() as f64).hypot(mask.ncols() as f64)).ceil() as usize;
    let (found, wanted) = (outline(mask), outline(truth));
    match (matched_share(&found, &wanted, radius), matched_share(&wanted, &found, radius)) {
        (None, None) => 1.0,
        (Some(precision), Some(recall)) if precision + recall > 0.0 => 2.0 * precision * recall / (precision + recall),
        _ => 0.0,
    }
}

/// For each row, the columns whose pixel differs from its right, lower or lower-right neighbour.
fn outline(mask: ArrayView2<'_, bool>) -> Vec<Vec<usize>> {
    let (height, width) = mask.dim();
    let columns = |y: usize| {
        let (row, below) = (mask.row(y), mask.row((y + 1).min(height - 1)));
        let differs = |&x: &usize| {
            let right = (x + 1).min(width - 1);
            row[x] != row[right] || row[x] != below[x] || row[x] != below[right]
        };
        (0..width).filter(differs).collect()
    };
    (0..height).map(columns).collect()
}

/// The share of `points` within `radius` of one of `others`, or `None` if there are no points.
fn matched_share(points: &[Vec<usize>], others: &[Vec<usize>], radius: usize) -> Option<f64> {
    let is_matched = |x: usize, y: usize| {
        (y.saturating_sub(radius)..others.len().min(y + radius + 1)).any(|row| {
            let reach = (radius * radius - row.abs_diff(y).pow(2)).isqrt();
            let first = others[row].partition_point(|&other| other + reach < x);
            others[row].get(first).is_some_and(|&other| other <= x + reach)
        })
    };
    let total: usize = points.iter().map(Vec::len).sum();
    let matched: usize =
        points.iter().enumerate().map(|(y, row)| row.iter().filter(|&&x| is_matched(x, y)).count()).sum();
    (total > 0).then(|| matched as f64 / total as f64)
}
