//! What one frame has cost.

use std::time::Duration;

use crate::app::method::Method;
use crate::model::Model;

#[derive(Clone, Copy, Default)]
pub struct Times {
    pub prepare: Duration,
    pub step: Duration,
    /// The models' time since the frame before.
    pub model: Duration,
}

/// Measures the time that the models have run.
pub struct ModelClock {
    model: Option<Model>,
    spent: Duration,
}

impl Times {
    pub fn solve(self) -> Duration {
        self.prepare + self.step
    }
}

impl ModelClock {
    pub fn new(method: &Method) -> Self {
        let mut clock = Self { model: method.model().cloned(), spent: Duration::ZERO };
        clock.lap();
        clock
    }

    /// Their time since the last call.
    pub fn lap(&mut self) -> Duration {
        let spent: Duration = self.model.iter().flat_map(Model::timings).map(|(.., time)| time).sum();
        spent.saturating_sub(std::mem::replace(&mut self.spent, spent))
    }
}
