//! The cut's cost in plain `f64`, as a [`Problem`] that the generic tools can work on.

use super::graph::{CellSeed, Graph};
use super::mincut::min_cut;
use crate::zoeg::Problem;

impl Graph {
    /// cut(x) − ⟨odds, x⟩: the part of the cost that the adversary cannot change.
    pub fn seedless_cost(&self, x: impl Fn(usize) -> f64) -> f64 {
        let cut: f64 = self.edges().map(|(a, b, weight)| weight * (x(a) - x(b)).abs()).sum();
        cut - self.odds().iter().enumerate().map(|(cell, &odds)| f64::from(odds) * x(cell)).sum::<f64>()
    }

    /// λ |x − label| for each seed.
    pub fn seed_costs(&self, x: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        let miss = move |seed: &CellSeed| x(seed.cell as usize) - f64::from(seed.is_object);
        self.seeds.iter().map(move |seed| f64::from(self.penalty) * miss(seed).abs())
    }

    /// fᴸ(x, y)
    pub fn cost(&self, x: impl Fn(usize) -> f64 + Copy, trust: &[f64]) -> f64 {
        self.seedless_cost(x) + self.seed_costs(x).zip(trust).map(|(cost, trust)| cost * trust).sum::<f64>()
    }

    /// Leaving the edges aside: the cost of the empty set, and what each cell adds when it joins.
    pub fn unary_costs(&self, trust: &[f64]) -> (f64, Vec<f64>) {
        let mut joining: Vec<f64> = self.odds().iter().map(|&odds| -f64::from(odds)).collect();
        joining.resize(self.layout.cells(), 0.0);
        let mut empty = 0.0;
        for (seed, trust) in self.seeds.iter().zip(trust) {
            let penalty = f64::from(self.penalty) * trust;
            joining[seed.cell as usize] += if seed.is_object { -penalty } else { penalty };
            empty += if seed.is_object { penalty } else { 0.0 };
        }
        (empty, joining)
    }

    /// The exact least cost of any mask against `trust`.
    pub fn least_cost(&self, trust: &[f64]) -> f64 {
        let (empty, joining) = self.unary_costs(trust);
        empty + min_cut(joining, self.edges())
    }
}

impl Problem for Graph {
    fn elements(&self) -> usize {
        self.layout.cells()
    }

    fn dimension(&self) -> usize {
        self.seeds.len()
    }

    fn value(&self, set: &[bool], y: &[f64]) -> f64 {
        self.cost(|cell| f64::from(set[cell]), y)
    }

    /// An edge is cut from when its first cell joins until its second does, so the whole chain takes one pass.
    fn chain_values(&self, order: &[usize], y: &[f64], values: &mut [f64]) {
        let mut rank = vec![0; order.len()];
        for (position, &cell) in order.iter().enumerate() {
            rank[cell] = position;
        }
        let (empty, mut gains) = self.unary_costs(y);
        for (a, b, weight) in self.edges() {
            let (first, second) = if rank[a] < rank[b] { (a, b) } else { (b, a) };
            gains[first] += weight;
            gains[second] -= weight;
        }
        values[0] = empty;
        for (position, &cell) in order.iter().enumerate() {
            values[position + 1] = values[position] + gains[cell];
        }
    }

    fn minimum(&self, y: &[f64]) -> Option<f64> {
        Some(self.least_cost(y))
    }
}
