//! The Python binding. `segcam/_segcam.pyi` states its types, and docs/python.md its use.

mod arguments;
mod solver;
mod stepper;
mod tracker;

#[pyo3::pymodule]
mod _segcam {
    #[pymodule_export]
    use super::{
        solver::{Solution, solve},
        stepper::Stepper,
        tracker::Tracker,
    };
}
