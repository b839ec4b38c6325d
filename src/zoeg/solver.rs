//! ZO-EG for a problem that is known by its values alone.

use super::lovasz::{Chain, check_point};
use super::step::{Directions, Extragradient, Half, Operator, Point};
use super::{ConvexSet, Difference, Problem, Settings};
use crate::Result;
use crate::error::{check_finite, check_positive, check_size};
use crate::simd::SimdLevel;

/// A view of a point z = (x, y).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Iterate<'a> {
    /// The minimiser's relaxed set, in [0, 1]ⁿ.
    pub x: &'a [f64],
    /// The maximiser's vector, in Y.
    pub y: &'a [f64],
}

impl<'a> Iterate<'a> {
    /// The point (x, y).
    pub fn new(x: &'a [f64], y: &'a [f64]) -> Self {
        Self { x, y }
    }

    fn of(point: &'a Point<f64>) -> Self {
        Self::new(&point.x, &point.y)
    }
}

/// Which value of a step's last finite difference comes too late, and sees the changed cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Late {
    /// The value at y (at y − μu for a central difference). A one-sided estimate stays unbiased, but its variance
    /// grows with (change / μ)².
    Baseline,
    /// The value at the perturbed y. The estimate is then of the changed cost's gradient.
    Perturbed,
}

/// The ZO-EG iteration. It only takes steps: the loop, and when to stop, are the caller's.
///
/// Offline, pass the same problem to every step and read [`average`](Self::average). Online, pass each moment's
/// problem and read [`lookahead`](Self::lookahead) or [`last`](Self::last). The [module](super) has an example.
#[derive(Clone, Debug)]
pub struct Solver<Y> {
    feasible: Y,
    settings: Settings,
    state: Extragradient<f64>,
    /// The iterate before the step under way, put back if that step fails.
    before: Point<f64>,
    average: Point<f64>,
    chain: Chain,
    steps: u64,
}

impl<Y: ConvexSet> Solver<Y> {
    /// A solver that starts from `x`, and from `y` projected onto `feasible`.
    ///
    /// # Errors
    /// If y does not fit the set, x leaves the unit cube, a number is not finite, or μ or t is not positive.
    pub fn new(x: Vec<f64>, mut y: Vec<f64>, feasible: Y, settings: Settings) -> Result<Self> {
        check_point(x.len(), feasible.dimension(), &x, &y)?;
        check_positive("the smoothing mu", settings.smoothing)?;
        check_positive("the number of samples", settings.samples as f64)?;
        project(&feasible, &mut y)?;
        let start = Point::new(&x, y);
        let state = Extragradient::new(start.clone(), settings.samples, settings.rng_seed, SimdLevel::current());
        Ok(Self { feasible, settings, state, before: start.clone(), average: start, chain: Chain::default(), steps: 0 })
    }

    /// Takes one extragradient step on `problem`.
    ///
    /// # Errors
    /// If the problem's sizes are not the solver's, a step size is not positive, or f or the projection gives a number
    /// that is not finite. The last and the averaged iterate are then as they were.
    pub fn step(&mut self, problem: &(impl Problem + ?Sized)) -> Result<()> {
        self.step_changing(problem, problem, Late::Baseline)
    }

    /// Takes a step during which the cost changes from `problem` to `changed`, just before the step's last query.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn step_changing<P, Q>(&mut self, problem: &P, changed: &Q, late: Late) -> Result<()>
    where
        P: Problem + ?Sized,
        Q: Problem + ?Sized,
    {
        for (elements, dimension) in
            [(problem.elements(), problem.dimension()), (changed.elements(), changed.dimension())]
        {
            check_size("x", elements, self.average.x.len())?;
            check_size("y", dimension, self.average.y.len())?;
        }
        let (h1, h2) = (self.settings.lookahead_size.at(self.steps), self.settings.update_size.at(self.steps));
        check_positive("the step size h1", h1)?;
        check_positive("the step size h2", h2)?;

        self.before.clone_from(&self.state.current);
        let Self { feasible, settings, chain, .. } = self;
        let mut operator = ValueOracle { problem, changed, late, feasible, settings, chain, baseline: None };
        self.state.step(&mut operator, h1, h2).inspect_err(|_| {
            self.state.current.clone_from(&self.before);
            self.state.lookahead.clone_from(&self.before);
        })?;

        self.steps += 1;
        let (Point { x, y }, newest) = (&mut self.average, &self.state.lookahead);
        for (mean, value) in x.iter_mut().zip(newest.x.iter()).chain(y.iter_mut().zip(&newest.y)) {
            *mean += (value - *mean) / self.steps as f64;
        }
        Ok(())
    }

    /// Takes `steps` steps on one problem.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run(&mut self, problem: &(impl Problem + ?Sized), steps: u64) -> Result<()> {
        (0..steps).try_for_each(|_| self.step(problem))
    }

    /// The newest iterate z.
    pub fn last(&self) -> Iterate<'_> {
        Iterate::of(&self.state.current)
    }

    /// The newest lookahead ẑ, which the online theorem is about.
    pub fn lookahead(&self) -> Iterate<'_> {
        Iterate::of(&self.state.lookahead)
    }

    /// The mean of all lookaheads, which the offline theorem is about.
    pub fn average(&self) -> Iterate<'_> {
        Iterate::of(&self.average)
    }

    /// How many steps have been taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// How many values of f the steps have asked for.
    ///
    /// With one direction a step reads six chains. That is the paper's 6n, and six values of the empty set, which it
    /// does not count. Each further direction adds two chains, or four for central differences.
    pub fn queries(&self) -> u64 {
        self.chain.queries
    }
}

pub(super) fn project(feasible: &(impl ConvexSet + ?Sized), y: &mut [f64]) -> Result<()> {
    check_finite("a step in y", y)?;
    feasible.project(y);
    check_finite("the projection of y", y)
}

/// G(z) from chains of values.
struct ValueOracle<'a, P: ?Sized, Q: ?Sized, Y> {
    problem: &'a P,
    changed: &'a Q,
    late: Late,
    feasible: &'a Y,
    settings: &'a Settings,
    chain: &'a mut Chain,
    /// fᴸ at the unperturbed point, which all directions of a half-step share.
    baseline: Option<f64>,
}

impl<P: Problem + ?Sized, Q: Problem + ?Sized, Y> ValueOracle<'_, P, Q, Y> {
    /// fᴸ(x, y + offset · direction), as the query `role` sees it.
    fn query(&mut self, half: Half, role: Late, at: &Point<f64>, offset: f64, direction: &[f32]) -> Result<f64> {
        let y: Vec<f64> = at.y.iter().zip(direction).map(|(y, &along)| y + offset * f64::from(along)).collect();
        if half == Half::Update && role == self.late {
            self.chain.evaluate(self.changed, &y)?;
        } else {
            self.chain.evaluate(self.problem, &y)?;
        }
        Ok(self.chain.extension(&at.x))
    }

    /// The finite difference along `direction`, divided by its length.
    fn slope(&mut self, half: Half, at: &Point<f64>, direction: &[f32]) -> Result<f64> {
        let mu = self.settings.smoothing;
        let (perturbed_offset, baseline_offset) = match self.settings.difference {
            Difference::Forward => (mu, 0.0),
            Difference::Central => (mu, -mu),
            Difference::Backward => (-mu, 0.0),
        };
        let perturbed = self.query(half, Late::Perturbed, at, perturbed_offset, direction)?;
        let baseline = match self.baseline {
            Some(shared) => shared,
            None => self.query(half, Late::Baseline, at, baseline_offset, direction)?,
        };
        self.baseline = (baseline_offset == 0.0).then_some(baseline);
        Ok((perturbed - baseline) / (perturbed_offset - baseline_offset))
    }
}

impl<P: Problem + ?Sized, Q: Problem + ?Sized, Y: ConvexSet> Operator for ValueOracle<'_, P, Q, Y> {
    type Real = f64;

    fn descend(&mut self, _: Half, at: &Point<f64>, size: f64, x: &mut [f64]) -> Result<()> {
        self.baseline = None;
        self.chain.sort(&at.x);
        self.chain.evaluate(self.problem, &at.y)?;
        for (element, gain) in self.chain.gains() {
            x[element] = (x[element] - size * gain).clamp(0.0, 1.0);
        }
        Ok(())
    }

    fn ascend(
        &mut self,
        half: Half,
        at: &Point<f64>,
        directions: Directions<'_>,
        size: f64,
        y: &mut [f64],
    ) -> Result<()> {
        for direction in directions.normals.chunks_exact(y.len()).take(directions.count) {
            let scale = size * self.slope(half, at, direction)?;
            y.iter_mut().zip(direction).for_each(|(value, &along)| *value += scale * f64::from(along));
        }
        Ok(())
    }

    fn project(&self, y: &mut [f64]) -> Result<()> {
        project(self.feasible, y)
    }
}
