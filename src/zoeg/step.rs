//! The paper's Algorithm 1, for any problem.

use super::gaussian::{BATCH, Gaussian};
use super::real::Real;
use crate::Result;
use crate::simd::{Aligned, LANES, SimdLevel, aligned};

/// Directions are drawn about this many numbers at a time: enough to amortise the call, few enough to stay in L1.
const NORMALS_AT_ONCE: usize = 1024;

/// z = (x, y): the minimiser's relaxed set and the maximiser's vector.
#[derive(Clone, Debug)]
pub(crate) struct Point<R> {
    pub x: Aligned<R>,
    pub y: Vec<R>,
}

impl<R: Clone> Point<R> {
    pub fn new(x: &[R], y: Vec<R>) -> Self {
        Self { x: aligned(x), y }
    }
}

/// Which of a step's two evaluations of G is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Half {
    Lookahead,
    Update,
}

/// Gaussian directions in y, end to end.
#[derive(Clone, Copy)]
pub(crate) struct Directions<'a> {
    /// A vector's worth of other finite numbers follows the last direction, so that a kernel needs no tail.
    pub normals: &'a [f32],
    pub count: usize,
}

/// What the step needs from a problem. In each half-step, `descend` is called before `ascend`.
pub(crate) trait Operator {
    type Real: Real;

    /// Moves `x` by `size` against the greedy subgradient at `at`, and clips it to the unit cube.
    fn descend(&mut self, half: Half, at: &Point<Self::Real>, size: Self::Real, x: &mut [Self::Real]) -> Result<()>;

    /// For each of `directions` u, adds `size` · s · u to `y`. s is the finite difference of fᴸ at `at` along u, divided
    /// by its length μ.
    fn ascend(
        &mut self,
        half: Half,
        at: &Point<Self::Real>,
        directions: Directions<'_>,
        size: Self::Real,
        y: &mut [Self::Real],
    ) -> Result<()>;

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
        let oracle = Oracle { gaussian: Gaussian::new(rng_seed), normals: aligned(&[]), samples, level };
        Self { lookahead: start.clone(), current: start, oracle }
    }

    /// ẑ = Proj(z − h₁ G(z)), then z = Proj(z − h₂ G(ẑ)).
    pub fn step(&mut self, operator: &mut impl Operator<Real = R>, h1: R, h2: R) -> Result<()> {
        let Self { current, lookahead, oracle } = self;
        lookahead.x.copy_from_slice(&current.x);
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
    oracle.ascend(size, &mut target.y, |directions, size, y| operator.ascend(half, at, directions, size, y))?;
    operator.project(&mut target.y)
}

/// The Gaussian-smoothing estimate ĝ of the gradient in y.
#[derive(Clone, Debug)]
struct Oracle {
    gaussian: Gaussian,
    normals: Aligned<f32>,
    samples: usize,
    level: SimdLevel,
}

impl Oracle {
    /// y += size · ĝ, where ĝ is the mean of s·u over fresh directions u.
    fn ascend<R: Real>(
        &mut self,
        size: R,
        y: &mut [R],
        mut along: impl FnMut(Directions<'_>, R, &mut [R]) -> Result<()>,
    ) -> Result<()> {
        if y.is_empty() {
            return Ok(());
        }
        let share = size / R::from_f64(self.samples as f64);
        let at_once = (NORMALS_AT_ONCE / y.len()).max(1);
        for done in (0..self.samples).step_by(at_once) {
            let count = at_once.min(self.samples - done);
            let drawn = (count * y.len()).next_multiple_of(BATCH);
            self.normals.resize(drawn + LANES, 0.0);
            self.gaussian.fill(self.level, &mut self.normals[..drawn]);
            along(Directions { normals: &self.normals, count }, share, y)?;
        }
        Ok(())
    }
}
