//! The worker threads of this process.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The pool and the process that made it. A forked child has none of its parent's threads, so it needs a pool of its own.
/// The lock is taken only with the GIL held, so no fork finds it taken.
static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

/// Runs `work` on the pool, and lets other Python threads run meanwhile.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool()?;
    Ok(py.detach(|| pool.install(work)))
}

pub fn pool() -> PyResult<Arc<ThreadPool>> {
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.as_ref().filter(|(owner, _)| *owner == process) {
        return Ok(pool.clone());
    }
    let built = ThreadPoolBuilder::new().build();
    let pool =
        Arc::new(built.map_err(|cause| PyOSError::new_err(format!("cannot start the worker threads: {cause}")))?);
    // Dropping the parent's pool would signal threads that this process does not have.
    std::mem::forget(known.replace((process, pool.clone())));
    Ok(pool)
}
