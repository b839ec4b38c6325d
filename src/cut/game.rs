//! A cost on a grid, together with the iterate that plays on it.

use super::graph::{CellSeed, Graph, Layout};
use super::{Certificate, Params};
use crate::Result;
use crate::simd::SimdLevel;
use crate::zoeg::step::{Extragradient, Operator, Point};

/// The trust that a new seed starts with, before projection.
pub(crate) const FIRST_TRUST: f32 = 0.5;

/// What both modes run: the paper's stepper fills the graph from grey levels, and the tracker from its evidence.
#[derive(Clone, Debug)]
pub(crate) struct Game {
    pub graph: Graph,
    pub state: Extragradient<f32>,
}

impl Game {
    pub fn new(params: &Params, level: SimdLevel) -> Self {
        let graph = Graph::new(params.lambda as f32, params.rho.min(f64::from(f32::MAX)) as f32, level);
        Self { graph, state: Extragradient::new(Point::new(&[], Vec::new()), params.samples, params.rng_seed, level) }
    }

    /// Changes the grid, and starts again from x = 0.
    pub fn reshape(&mut self, layout: Layout) {
        self.graph.reshape(layout);
        for point in [&mut self.state.current, &mut self.state.lookahead] {
            point.x.clear();
            point.x.resize(layout.buffer_len(), 0.0);
        }
    }

    /// Replaces the seeds. Trust stays with its place in the list, as in the paper.
    pub fn set_seeds(&mut self, seeds: impl Iterator<Item = CellSeed>) -> Result<()> {
        self.graph.seeds.clear();
        self.graph.seeds.extend(seeds);
        let trust = &mut self.state.current.y;
        if trust.len() != self.graph.seeds.len() {
            trust.resize(self.graph.seeds.len(), FIRST_TRUST);
            self.graph.project(trust)?;
        }
        Ok(())
    }

    /// Replaces the trust, which has one entry for each seed, by the nearest within the budget.
    pub fn set_trust(&mut self, trust: impl Iterator<Item = f32>) -> Result<()> {
        self.state.current.y.iter_mut().zip(trust).for_each(|(entry, trust)| *entry = trust);
        self.graph.project(&mut self.state.current.y)
    }

    pub fn step(&mut self, size: f32) -> Result<()> {
        self.state.step(&mut self.graph, size, size)
    }

    pub fn x(&self) -> &[f32] {
        &self.state.current.x[self.graph.layout.range()]
    }

    pub fn x_mut(&mut self) -> &mut [f32] {
        &mut self.state.current.x[self.graph.layout.range()]
    }

    pub fn trust(&self) -> &[f32] {
        &self.state.current.y
    }

    pub fn certify(&self) -> Result<Certificate> {
        self.graph.certify(self.x(), self.trust())
    }

    pub fn heap_bytes(&self) -> usize {
        self.graph.heap_bytes() + self.state.heap_bytes()
    }
}
