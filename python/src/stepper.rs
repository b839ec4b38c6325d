//! `segcam.Stepper`

use ndarray::Ix2;
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use segcam::cut::{self, Params, Seed};

use crate::arguments::{bytes, points, refused};
use crate::threads;

/// Ctrl-C is looked for after about this many cells have been stepped.
const CELLS_AT_ONCE: usize = 10_000_000;

/// The paper's segmenter: grey frames with seeds on each in, masks out.
#[pyclass(module = "segcam")]
pub struct Stepper {
    /// It takes one step for each call, so that a long frame can be interrupted.
    stepper: cut::Stepper,
    steps: usize,
}

#[pymethods]
impl Stepper {
    #[new]
    #[pyo3(signature = (width, height, *, offline = false, lambda_ = None, rho = None, step_size = None, samples = None, steps = None, rng_seed = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        width: usize,
        height: usize,
        offline: bool,
        lambda_: Option<f64>,
        rho: Option<f64>,
        step_size: Option<f64>,
        samples: Option<usize>,
        steps: Option<usize>,
        rng_seed: u64,
    ) -> PyResult<Self> {
        let mut params = if offline { Params::offline() } else { Params::online() };
        let steps = Some(steps.unwrap_or(params.steps))
            .filter(|&steps| steps > 0)
            .ok_or_else(|| refused("steps must be at least 1"))?;
        params.lambda = lambda_.unwrap_or(params.lambda);
        params.rho = rho.unwrap_or(params.rho);
        params.step_size = step_size.unwrap_or(params.step_size);
        params.samples = samples.unwrap_or(params.samples);
        params.rng_seed = rng_seed;
        params.steps = 1;
        Ok(Self { stepper: cut::Stepper::new(width, height, params).map_err(refused)?, steps })
    }

    /// Takes the next H×W grey frame with its seeds, and returns the mask x ≥ ½.
    #[pyo3(signature = (frame, fg = None, bg = None))]
    fn step<'py>(
        &mut self,
        frame: &Bound<'py, PyAny>,
        fg: Option<&Bound<'py, PyAny>>,
        bg: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyArray2<bool>>> {
        let py = frame.py();
        let frame = bytes("frame", frame, None)?;
        let grey = frame.as_array().into_dimensionality::<Ix2>().map_err(refused)?;
        let (height, width) = grey.dim();
        let inside = points("fg", fg, width, height)?.into_iter().map(|[x, y]| Seed::object(x as usize, y as usize));
        let seeds: Vec<Seed> = inside
            .chain(points("bg", bg, width, height)?.into_iter().map(|[x, y]| Seed::background(x as usize, y as usize)))
            .collect();
        let at_once = CELLS_AT_ONCE.div_ceil(grey.len() + 100 * seeds.len());
        for done in (1..self.steps).step_by(at_once) {
            threads::run(py, || {
                (done..self.steps).take(at_once).try_for_each(|_| self.stepper.step(grey, &seeds).map(drop))
            })?
            .map_err(refused)?;
            py.check_signals()?;
        }
        Ok(threads::run(py, || self.stepper.step(grey, &seeds).map(|mask| mask.to_owned()))?
            .map_err(refused)?
            .into_pyarray(py))
    }

    /// The adversary's trust in each of the last frame's seeds: those of `fg`, and then those of `bg`.
    #[getter]
    fn trust<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        self.stepper.trust().to_pyarray(py)
    }

    /// A lower and an upper bound on the last frame's saddle value.
    fn certify(&self, py: Python<'_>) -> PyResult<(f64, f64)> {
        let gap = py.detach(|| self.stepper.certify()).map_err(refused)?.gap;
        Ok((gap.lower, gap.upper))
    }
}
