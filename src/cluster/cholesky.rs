//! The diagonal of a Cholesky factor.

use fearless_simd::dispatch;

use crate::simd::SimdLevel;

/// The rows and the columns that are updated together. Their sums stay in registers.
const ROWS: usize = 4;
const COLUMNS: usize = 8;

/// The diagonal of U, where UᵀU is the symmetric matrix of these `entries`. From where it is not positive definite, NaN.
pub fn diagonal(count: usize, entries: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    // The matrix grows by rows of the identity, to whole runs of columns. Each run is stored on its own, row by row.
    let side = count.next_multiple_of(COLUMNS);
    let entry = |row: usize, column: usize| match row.max(column) < count {
        true => entries(row, column),
        false => f64::from(row == column),
    };
    let run = |start: usize| (0..start + COLUMNS).map(|row| std::array::from_fn(|at| entry(row, start + at))).collect();
    let mut runs: Vec<Vec<[f64; COLUMNS]>> = (0..side).step_by(COLUMNS).map(run).collect();
    dispatch!(SimdLevel::current().level, _simd => for first in (0..side).step_by(ROWS) {
        let (panel, at) = (first / COLUMNS, first % COLUMNS);
        let above: Vec<[f64; ROWS]> = runs[panel][..first].iter().map(|row| row.as_chunks().0[at / ROWS]).collect();
        // What these rows hold in their own columns, once those are done.
        let mut corner = [[0.0; ROWS]; ROWS];
        for (index, run) in runs[panel..].iter_mut().enumerate() {
            let mut rows: [[f64; COLUMNS]; ROWS] = run[first..].as_chunks().0[0];
            for (factors, done) in above.iter().zip(run.iter()) {
                for (row, factor) in rows.iter_mut().zip(factors) {
                    subtract(row, *factor, done);
                }
            }
            for row in 0..ROWS {
                for earlier in 0..row {
                    let done = rows[earlier];
                    subtract(&mut rows[row], corner[earlier][row], &done);
                }
                let pivot = if index == 0 { rows[row][at + row].sqrt() } else { corner[row][row] };
                rows[row].iter_mut().for_each(|value| *value /= pivot);
                if index == 0 {
                    corner[row] = rows[row].as_chunks().0[at / ROWS];
                }
            }
            run[first..first + ROWS].copy_from_slice(&rows);
        }
    });
    (0..count).map(|index| runs[index / COLUMNS][index][index % COLUMNS]).collect()
}

#[inline(always)]
fn subtract(row: &mut [f64; COLUMNS], factor: f64, other: &[f64; COLUMNS]) {
    row.iter_mut().zip(other).for_each(|(value, other)| *value -= factor * other);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_that_made_a_matrix_is_found_again() {
        let factor = |row: usize, column: usize| match row == column {
            true => 1.0 + row as f64 / 7.0,
            false => 0.2 * ((3 * row + column) as f64).sin(),
        };
        for count in [0, 1, 5, 8, 27] {
            let found = diagonal(count, |a, b| (0..=a.min(b)).map(|row| factor(row, a) * factor(row, b)).sum());
            assert_eq!(found.len(), count);
            assert!(
                found.iter().enumerate().all(|(row, diagonal)| (diagonal - factor(row, row)).abs() < 1e-12),
                "{found:?}"
            );
        }
        assert!(diagonal(2, |a, b| if a == b { 1.0 } else { 2.0 })[1].is_nan());
    }
}
