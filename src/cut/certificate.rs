//! Proof of how good a mask is.

use super::graph::Graph;
use crate::Result;
use crate::error::check_limit;
use crate::zoeg::Gap;

/// An exact cut of a larger grid can take minutes.
pub const MAX_CERTIFIED_CELLS: usize = 512 * 512;

/// Bounds on one frame's saddle value, and whether the adversary's budget lets any mask win.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// `lower` is an exact min-cut against the adversary's trust, and `upper` is the adversary's best reply to the
    /// mask. No mask, and no relaxed x, has a worst case that beats this mask's by more than their difference.
    pub gap: Gap,
    /// Set when no mask beats x ≡ ½, so that the solver has no reason to form one. The budget ρ must then exceed this
    /// value. If the value is not below the number of seeds, no budget will do, and λ must grow.
    pub budget_needed: Option<f64>,
}

impl Graph {
    /// Certifies the mask x ≥ ½, given the cells' `x` and the seeds' `trust`.
    pub fn certify(&self, x: &[f32], trust: &[f32]) -> Result<Certificate> {
        check_limit("cells to certify", MAX_CERTIFIED_CELLS, self.layout.cells())?;
        let mask = |cell: usize| f64::from(x[cell] >= 0.5);
        let budget = f64::from(self.budget).min(self.seeds.len() as f64);
        let penalty = f64::from(self.penalty);
        let upper = self.seedless_cost(mask) + self.seed_costs(mask).sum::<f64>().min(penalty * budget);

        // Rounding can leave the trust a hair over budget, which would void the bound.
        let spent: f64 = trust.iter().map(|&trust| f64::from(trust)).sum();
        let shrink = if spent > budget { budget / spent } else { 1.0 };
        let trust: Vec<f64> = trust.iter().map(|&trust| f64::from(trust) * shrink).collect();
        let gap = Gap { lower: self.least_cost(&trust).min(upper), upper };
        Ok(Certificate { gap, budget_needed: self.budget_needed(upper, budget) })
    }

    /// A mask's worst case is the lesser of two: every violated seed trusted, or the whole budget spent. Each has an
    /// exact minimum over masks, and x ≡ ½ costs half the budget.
    fn budget_needed(&self, mask_cost: f64, budget: f64) -> Option<f64> {
        let (penalty, undecided) = (f64::from(self.penalty), self.seedless_cost(|_| 0.5));
        let half_cost = undecided + penalty * budget / 2.0;
        if self.seeds.is_empty() || mask_cost < half_cost {
            return None;
        }
        let [all_trusted, none_trusted] = [1.0, 0.0].map(|trust| self.least_cost(&vec![trust; self.seeds.len()]));
        (all_trusted.min(none_trusted + penalty * budget) >= half_cost)
            .then(|| 2.0 * (all_trusted - undecided) / penalty)
    }
}
