//! `segcam.solve`

use std::cell::RefCell;

use numpy::PyArray1;
use numpy::prelude::*;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use segcam::zoeg::{BoxSet, CappedBox, ConvexSet, Problem, Rounding, Settings, Solver, from_fn, round};

use crate::arguments::refused;

/// Each step calls f several times for each element, so more than this would never end.
const MAX_SIZE: usize = 1_000_000;

/// The mean of ZO-EG's lookaheads, and the best set among its level sets.
#[pyclass(module = "segcam", frozen, get_all)]
pub struct Solution {
    set: Py<PyArray1<bool>>,
    x: Py<PyArray1<f64>>,
    y: Py<PyArray1<f64>>,
}

/// Solves min over sets S of n elements, max over y, of f(S, y), from values of f alone.
#[pyfunction]
#[pyo3(signature = (f, n, y0, *, bounds = None, budget = None, steps = 2000, step_size = 0.05, smoothing = 1e-5, samples = 1, rng_seed = 0))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub fn solve(
    f: &Bound<'_, PyAny>,
    n: usize,
    y0: Vec<f64>,
    bounds: Option<(Vec<f64>, Vec<f64>)>,
    budget: Option<f64>,
    steps: u64,
    step_size: f64,
    smoothing: f64,
    samples: usize,
    rng_seed: u64,
) -> PyResult<Solution> {
    if !f.is_callable() {
        return Err(PyTypeError::new_err(format!("f must be a function of (S, y), not {}", f.get_type().name()?)));
    }
    if n.max(samples) > MAX_SIZE {
        return Err(refused(format!("n and samples must be at most {MAX_SIZE}")));
    }
    let mut settings = Settings::new(step_size);
    settings.smoothing = smoothing;
    settings.samples = samples;
    settings.rng_seed = rng_seed;
    let start = Start { f, n, settings, steps };
    match (bounds, budget) {
        (Some(_), Some(_)) => Err(refused("give bounds or a budget, and not both")),
        (Some((lower, upper)), None) => start.solve(BoxSet::new(lower, upper).map_err(refused)?, y0),
        (None, Some(budget)) => start.solve(CappedBox::new(y0.len(), budget).map_err(refused)?, y0),
        (None, None) => start.solve(BoxSet::unit(y0.len()), y0),
    }
}

struct Start<'a, 'py> {
    f: &'a Bound<'py, PyAny>,
    n: usize,
    settings: Settings,
    steps: u64,
}

impl Start<'_, '_> {
    fn solve(self, feasible: impl ConvexSet, y0: Vec<f64>) -> PyResult<Solution> {
        let py = self.f.py();
        // The solver knows only numbers. A NaN stops it, and then the exception goes on.
        let raised = RefCell::new(None);
        let value = |set: &[bool], y: &[f64]| -> PyResult<f64> {
            py.check_signals()?;
            let result = self.f.call1((set.to_pyarray(py), y.to_pyarray(py)))?;
            result.extract().map_err(|_| PyTypeError::new_err(format!("f must return a number, not {result:?}")))
        };
        let problem = from_fn(self.n, y0.len(), |set, y| {
            let mut raised = raised.borrow_mut();
            raised
                .is_none()
                .then(|| value(set, y).map_err(|exception| *raised = Some(exception)).ok())
                .flatten()
                .unwrap_or(f64::NAN)
        });
        let solved = run(&problem, feasible, y0, self.settings, self.steps, py);
        raised.take().map_or_else(|| solved.map_err(refused), Err)
    }
}

fn run(
    problem: &impl Problem,
    feasible: impl ConvexSet,
    y0: Vec<f64>,
    settings: Settings,
    steps: u64,
    py: Python<'_>,
) -> segcam::Result<Solution> {
    let mut solver = Solver::new(vec![0.5; problem.elements()], y0, feasible, settings)?;
    solver.run(problem, steps)?;
    let answer = solver.average();
    let set = round(problem, answer.x, answer.y, Rounding::BestLevelSet)?;
    Ok(Solution {
        set: set.to_pyarray(py).unbind(),
        x: answer.x.to_pyarray(py).unbind(),
        y: answer.y.to_pyarray(py).unbind(),
    })
}
