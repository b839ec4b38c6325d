//! The paper's Algorithm 1, for any problem.

use super::gaussian::{BATCH, Gaussian};
use super::real::Real;
use crate::Result;
use crate::simd::SimdLevel;

/// Directions are drawn about this many numbers at a time: enough to amortise the call, few enough to stay in L1.
const NORMALS_AT_ONCE: usize = 1024;

/// z = (x, y): the minimiser's relaxed set and the maximiser's vector.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point<R> {
    pub x: Vec<R>,
    pub y: Vec<R>,
}

/// Which of a step's two evaluations of G is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Half {
    Lookahead,
    Update,
}

/// What the step needs from a problem. In each half-step, `descend` is called before `slope`.
pub(crate) trait Operator {
    type Real: Real;

    /// Moves `x` by `size` against the greedy subgradient at `at`, and clips it to the unit cube.
    fn descend(&mut self, half: Half, at: &Point<Self::Real>, size: Self::Real, x: &mut [Self::Real]) -> Result<()>;

    /// The finite difference of fᴸ at `at` along `direction` in y, divided by its length μ.
    fn slope(&mut self, half: Half, at: &Point<Self::Real>, direction: &[f32]) -> Result<Self::Real>;

    /// Replaces `y` by its nearest feasible point.
    fn project(&self, y: &mut [Self::Real]) -> Result<()>;
}

/// The iterate, and the buffers that a step reuses.
#[derive(Clone, Debug)]
pub(crate) struct Extragradient<R> {
    /// z
    pub current: Point<R>,
    /// ẑ
    pub lookahead: Point<R>,
    oracle: Oracle,
}

impl<R: Real> Extragradient<R> {
    /// `samples` is t, the number of directions in each estimate.
    pub fn new(start: Point<R>, samples: usize, rng_seed: u64, level: SimdLevel) -> Self {
        let oracle = Oracle { gaussian: Gaussian::new(rng_seed), normals: Vec::new(), samples, level };
        Self { lookahead: start.clone(), current: start, oracle }
    }

    /// ẑ = Proj(z − h₁ G(z)), then z = Proj(z − h₂ G(ẑ)).
    pub fn step(&mut self, operator: &mut impl Operator<Real = R>, h1: R, h2: R) -> Result<()> {
        let Self { current, lookahead, oracle } = self;
        lookahead.x.clone_from(&current.x);
        lookahead.y.clone_from(&current.y);
        half_step(operator, oracle, Half::Lookahead, current, h1, lookahead)?;
        half_step(operator, oracle, Half::Update, lookahead, h2, current)
    }

    pub fn heap_bytes(&self) -> usize {
        let points = [&self.current, &self.lookahead].map(|point| point.x.capacity() + point.y.capacity());
        (points[0] + points[1]) * size_of::<R>() + self.oracle.normals.capacity() * size_of::<f32>()
    }
}

/// target = Proj(target − size · G(at))
fn half_step<O: Operator>(
    operator: &mut O,
    oracle: &mut Oracle,
    half: Half,
    at: &Point<O::Real>,
    size: O::Real,
    target: &mut Point<O::Real>,
) -> Result<()> {
    operator.descend(half, at, size, &mut target.x)?;
    oracle.ascend(size, &mut target.y, |direction| operator.slope(half, at, direction))?;
    operator.project(&mut target.y)
}

/// The Gaussian-smoothing estimate ĝ of the gradient in y.
#[derive(Clone, Debug)]
struct Oracle {
    gaussian: Gaussian,
    normals: Vec<f32>,
    samples: usize,
    level: SimdLevel,
}

impl Oracle {
    /// y += size · ĝ, where ĝ is the mean of slope(u)·u over fresh directions u.
    fn ascend<R: Real>(&mut self, size: R, y: &mut [R], mut slope: impl FnMut(&[f32]) -> Result<R>) -> Result<()> {
        if y.is_empty() {
            return Ok(());
        }
        let share = size / R::from_f64(self.samples as f64);
        let at_once = (NORMALS_AT_ONCE / y.len()).max(1);
        for done in (0..self.samples).step_by(at_once) {
            let directions = at_once.min(self.samples - done);
            self.normals.resize((directions * y.len()).next_multiple_of(BATCH), 0.0);
            self.gaussian.fill(self.level, &mut self.normals);
            for direction in self.normals.chunks_exact(y.len()).take(directions) {
                R::add_scaled(self.level, y, share * slope(direction)?, direction);
            }
        }
        Ok(())
    }
}
