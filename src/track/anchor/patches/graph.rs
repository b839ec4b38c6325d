//! The patches as a graph, whose edges are heavy between like ones.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use crate::image::{Plane, rough_exp, sum};
use crate::model::{Features, likeness};

tuning! {
    /// The cosine that two patches lose for each factor of e in their edge's weight.
    temperature: f32 = 0.2;
    /// The share of a walk that is lost on each step, so that it stays near its start.
    leak: f32 = 0.005;
}

pub struct PatchGraph<'a> {
    pub features: &'a Features,
    /// A row and a column for each patch.
    pub cosines: Plane,
    weights: Plane,
}

/// Weights that fall by a factor of e for each `temperature` of cosine. A patch has none to itself.
pub fn affinities(cosines: &Plane, temperature: f32) -> Plane {
    let mut weights = cosines.map(move |cosine| rough_exp((cosine - 1.0) * (1.0 / temperature)));
    (0..weights.width).for_each(|patch| weights[(patch, patch)] = 0.0);
    weights
}

impl<'a> PatchGraph<'a> {
    pub fn new(features: &'a Features) -> Self {
        let cosines = likeness(&features.vectors, &features.vectors);
        let weights = affinities(&cosines, TUNING.temperature);
        Self { features, cosines, weights }
    }

    pub fn len(&self) -> usize {
        self.cosines.width
    }

    /// How often a random walk that starts on `sources` visits each patch. On each step it ends with a chance that
    /// grows with the patch's entry in `drains`.
    pub fn potential(&self, sources: &Plane, drains: &Plane) -> Plane {
        let count = self.len();
        let mut system = Mat::from_fn(count, count, |a, b| -self.weights[(a, b)]);
        for patch in 0..count {
            let degree = sum(self.weights.row(patch)) + 1e-6;
            system[(patch, patch)] = degree * (1.0 + TUNING.leak + drains.cells[patch]);
        }
        // The system is diagonally dominant, so the factorisation succeeds.
        let Ok(factors) = system.llt(Side::Lower) else { return sources.clone() };
        let visits = factors.solve(Mat::from_fn(count, 1, |patch, _| sources.cells[patch]));
        Plane::from_fn(sources.width, sources.height, |x, y| visits[(y * sources.width + x, 0)])
    }
}
