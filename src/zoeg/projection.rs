//! Euclidean projection onto the capped box {y in [0, 1]ᵐ : Σy ≤ ρ}.

use super::real::Real;
use crate::simd::SimdLevel;

/// More than bisection needs to exhaust an `f64`'s mantissa from any bracket that a step can produce.
const MAX_ROUNDS: usize = 200;

/// The projection is clip(y − θ), with the least θ ≥ 0 that meets the budget.
pub(crate) fn project_capped<R: Real>(level: SimdLevel, y: &mut [R], budget: R) {
    let shift = budget_shift(level, y, budget);
    for value in y {
        *value = (*value - shift).clip_to_unit();
    }
}

/// The clipped sum is piecewise linear in θ, so Newton's method lands on the root once it reaches the right piece.
/// A bracket catches the jumps that overshoot.
fn budget_shift<R: Real>(level: SimdLevel, y: &[R], budget: R) -> R {
    let zero = R::from(0.0);
    let tolerance = 4.0 * R::EPSILON * budget.into();
    let (mut low, mut high, mut shift) = (zero, None, zero);
    let largest = || y.iter().fold(zero, |largest, &value| if value > largest { value } else { largest });
    for _ in 0..MAX_ROUNDS {
        let (sum, inside) = R::clipped_sum(level, y, shift);
        let excess = sum - budget;
        if excess.into().abs() <= tolerance || (shift == zero && excess < zero) {
            return shift;
        }
        if excess > zero {
            low = shift;
        } else {
            high = Some(shift);
        }
        let newton = shift + excess / inside;
        shift = if inside > zero && newton > low && high.is_none_or(|high| newton < high) {
            newton
        } else {
            let high = *high.get_or_insert_with(largest);
            let middle = low + (high - low) * R::from(0.5);
            if !(middle > low && middle < high) {
                break;
            }
            middle
        };
    }
    high.unwrap_or_else(largest)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// p is the projection of v exactly when it is feasible and no feasible q has ⟨v − p, q − p⟩ > 0. The largest
    /// such product comes from spending the budget on the largest entries of v − p.
    fn assert_optimal(v: &[f64], p: &[f64], budget: f64, tolerance: f64) {
        assert!(p.iter().all(|value| (0.0..=1.0).contains(value)));
        assert!(p.iter().sum::<f64>() <= budget + tolerance);
        let mut residual: Vec<f64> = v.iter().zip(p).map(|(v, p)| v - p).collect();
        let at_p: f64 = residual.iter().zip(p).map(|(r, p)| r * p).sum();
        residual.sort_by(|a, b| b.total_cmp(a));
        let best: f64 =
            residual.iter().enumerate().map(|(i, r)| r.max(0.0) * (budget - i as f64).clamp(0.0, 1.0)).sum();
        assert!(best - at_p < tolerance, "a feasible point is better by {}", best - at_p);
    }

    proptest! {
        #![proptest_config(crate::seeded_proptest(300))]

        #[test]
        fn the_projection_meets_its_optimality_conditions(
            v in prop::collection::vec(prop_oneof![-3.0f32..4.0, Just(0.5f32), Just(2.0f32)], 0..120),
            budget in prop_oneof![0.0f32..40.0, Just(0.0f32), Just(3.0f32)],
        ) {
            let wide: Vec<f64> = v.iter().map(|&value| value.into()).collect();
            let mut projected = wide.clone();
            project_capped(SimdLevel::current(), &mut projected, budget.into());
            assert_optimal(&wide, &projected, budget.into(), 1e-11);
            for level in SimdLevel::available() {
                let mut narrow = v.clone();
                project_capped(level, &mut narrow, budget);
                prop_assert!(narrow.iter().zip(&projected).all(|(&a, b)| (f64::from(a) - b).abs() < 5e-5));
            }
        }
    }
}
