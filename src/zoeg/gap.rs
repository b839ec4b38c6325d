//! How far a point is from a saddle point.

use super::lovasz::Chain;
use super::sets::distance;
use super::solver::project;
use super::{ConvexSet, Iterate, Problem, lovasz};
use crate::Result;
use crate::error::{check_finite, check_limit, check_size};

/// 2²⁰ values of f take about as long as anyone will wait for one gap.
const MAX_ENUMERATED_ELEMENTS: usize = 20;

/// Two bounds on the saddle value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The minimiser's best reply to y.
    pub lower: f64,
    /// The maximiser's best reply to x.
    pub upper: f64,
}

impl Gap {
    /// The duality gap: `upper − lower`.
    pub fn width(&self) -> f64 {
        self.upper - self.lower
    }
}

/// The duality gap's two ends at `point`: min over S of f(S, y), and max over Y of fᴸ(x, ·).
///
/// The minimum is exact: [`Problem::minimum`], or every set tried. The maximum is found by projected ascent on values.
/// It is accurate to about 1e-6 for a smooth f, and may fall a little short at a kink.
///
/// ```
/// use segcam::zoeg::{BoxSet, Iterate, duality_gap, from_fn};
///
/// let pennies = from_fn(1, 1, |set, y| if set[0] { y[0] } else { 1.0 - y[0] });
/// let gap = duality_gap(&pennies, &BoxSet::unit(1), Iterate::new(&[1.0], &[0.5]))?;
/// assert_eq!((gap.lower, gap.upper), (0.5, 1.0));
/// # Ok::<(), segcam::Error>(())
/// ```
///
/// # Errors
/// As [`lovasz`], or if there are more than 20 elements and the problem has no `minimum`.
pub fn duality_gap<P, Y>(problem: &P, feasible: &Y, point: Iterate<'_>) -> Result<Gap>
where
    P: Problem + ?Sized,
    Y: ConvexSet + ?Sized,
{
    check_size("the set Y", problem.dimension(), feasible.dimension())?;
    let mut chain = Chain::at(problem, point.x, point.y)?;
    let lower = minimum(problem, point.y)?;
    let upper = maximum(feasible, point.y, |y| chain.evaluate(problem, y).map(|()| chain.extension(point.x)))?;
    Ok(Gap { lower, upper })
}

/// The restricted gap fᴸ(x, y*) − fᴸ(x*, y) of `point` against a known `saddle`. It is at most the duality gap.
///
/// # Errors
/// As [`lovasz`].
pub fn restricted_gap(problem: &(impl Problem + ?Sized), point: Iterate<'_>, saddle: Iterate<'_>) -> Result<f64> {
    Ok(lovasz(problem, point.x, saddle.y)? - lovasz(problem, saddle.x, point.y)?)
}

fn minimum(problem: &(impl Problem + ?Sized), y: &[f64]) -> Result<f64> {
    if let Some(least) = problem.minimum(y) {
        return check_finite("the problem's minimum", &[least]).map(|()| least);
    }
    check_limit("elements to try every set", MAX_ENUMERATED_ELEMENTS, problem.elements())?;
    let mut set = vec![false; problem.elements()];
    (0..1u32 << set.len()).try_fold(f64::INFINITY, |least, bits| {
        for (element, member) in set.iter_mut().enumerate() {
            *member = bits >> element & 1 == 1;
        }
        let value = problem.value(&set, y);
        check_finite("a value of f", &[value]).map(|()| least.min(value))
    })
}

/// Supergradient ascent whose stride shrinks geometrically. The first strides cross any set, which solves an affine
/// f at once; a short-lived fall in value is allowed, so that a kink does not stop it.
fn maximum<Y: ConvexSet + ?Sized>(
    feasible: &Y,
    start: &[f64],
    mut value: impl FnMut(&[f64]) -> Result<f64>,
) -> Result<f64> {
    const PROBE: f64 = 1e-6;
    let mut y = start.to_vec();
    project(feasible, &mut y)?;
    let mut best = value(&y)?;
    let mut gradient = vec![0.0; y.len()];
    for stride in std::iter::successors(Some(1e6), |stride| Some(stride * 0.93)).take_while(|&stride| stride > 1e-7) {
        for (index, slope) in gradient.iter_mut().enumerate() {
            let centre = y[index];
            y[index] = centre + PROBE;
            let ahead = value(&y)?;
            y[index] = centre - PROBE;
            *slope = ahead - value(&y)?;
            y[index] = centre;
        }
        let length = gradient.iter().fold(0.0, |length: f64, &slope| length.hypot(slope));
        if length == 0.0 {
            break;
        }
        for (entry, slope) in y.iter_mut().zip(&gradient) {
            *entry += stride * (slope / length);
        }
        project(feasible, &mut y)?;
        best = best.max(value(&y)?);
    }
    Ok(best)
}

/// The running sums that judge an online run.
///
/// ```
/// use segcam::zoeg::{BoxSet, Iterate, OnlineGaps, from_fn};
///
/// let mut gaps = OnlineGaps::default();
/// for peak in [0.25, 0.75] {
///     let moment = from_fn(1, 1, move |set, y| f64::from(set[0]) - (y[0] - peak).abs());
///     let played = Iterate::new(&[0.0], &[0.5]);
///     gaps.record(&moment, &BoxSet::unit(1), played, Some(Iterate::new(&[0.0], &[peak])))?;
/// }
/// assert!((gaps.duality() - 0.5).abs() < 1e-5);
/// assert_eq!((gaps.restricted(), gaps.path_length()), (0.5, 0.5));
/// # Ok::<(), segcam::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct OnlineGaps {
    duality: f64,
    restricted: f64,
    path_length: f64,
    last_saddle: Option<Vec<f64>>,
}

impl OnlineGaps {
    /// Adds one moment: its problem, the point `played` on it and, if it is known, its saddle point.
    ///
    /// # Errors
    /// As [`duality_gap`]. The sums are then unchanged.
    pub fn record<P, Y>(
        &mut self,
        problem: &P,
        feasible: &Y,
        played: Iterate<'_>,
        saddle: Option<Iterate<'_>>,
    ) -> Result<()>
    where
        P: Problem + ?Sized,
        Y: ConvexSet + ?Sized,
    {
        let duality = duality_gap(problem, feasible, played)?.width();
        if let Some(saddle) = saddle {
            let restricted = restricted_gap(problem, played, saddle)?;
            let joined = [saddle.x, saddle.y].concat();
            if let Some(last) = &self.last_saddle {
                check_size("the saddle point", last.len(), joined.len())?;
                self.path_length += distance(last, &joined);
            }
            self.restricted += restricted;
            self.last_saddle = Some(joined);
        }
        self.duality += duality;
        Ok(())
    }

    /// The sum of the duality gaps.
    pub fn duality(&self) -> f64 {
        self.duality
    }

    /// The sum of the restricted gaps, over the moments that came with a saddle point.
    pub fn restricted(&self) -> f64 {
        self.restricted
    }

    /// The distance that those saddle points have travelled.
    pub fn path_length(&self) -> f64 {
        self.path_length
    }
}
