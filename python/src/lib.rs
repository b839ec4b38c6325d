//! The Python binding. `segcam/_segcam.pyi` states its types, and docs/reference/python.md its use.

mod arguments;
mod covers;
mod models;
mod prompts;
mod solver;
mod stepper;
mod threads;
mod tracker;
mod video;

// Its locks are taken only with the GIL held, which keeps them safe across a fork.
#[pyo3::pymodule(gil_used = true)]
mod _segcam {
    #[pymodule_export]
    use super::{
        covers::{Covers, covers},
        models::download_models,
        solver::{Solution, solve},
        stepper::Stepper,
        tracker::Tracker,
        video::track,
    };
}
