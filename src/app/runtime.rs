//! The process: its signals, its threads and its cores.

use std::sync::Arc;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use anyhow::{Context, Result, anyhow};

use super::console::Log;
use crate::media::Stop;
use crate::platform::process;

/// How a run on a file or a batch ends after a signal. A script must not take its outputs for whole.
#[derive(Debug, thiserror::Error)]
#[error("a signal has stopped the run before its end")]
pub struct CutShort;

impl CutShort {
    /// That of a process which the signal has ended, as shells give it.
    pub fn exit_code() -> u8 {
        128 + process::caught_signal()
    }
}

/// A stop that the first Ctrl-C, SIGTERM or hang-up sets. A further Ctrl-C ends the process at once.
pub fn stop_on_signals() -> Result<Stop> {
    let (stop, is_insistent) = (Stop::of_signals(), Arc::default());
    process::catch_signals(&crate::file::INTERRUPTED, &is_insistent)?;

    // `timeout` sends one signal twice, to the process and to its group. Only a later one is a second thought.
    let watched = stop.clone();
    Builder::new().name("signals".into()).spawn(move || {
        loop {
            let was_set = watched.is_set();
            std::thread::sleep(std::time::Duration::from_millis(500));
            is_insistent.store(was_set, std::sync::atomic::Ordering::Relaxed);
        }
    })?;
    Ok(stop)
}

pub fn warn_of_unknown_simd_level() {
    let used = crate::simd_level();
    let wanted = std::env::var_os("SEGCAM_SIMD").unwrap_or_default();
    if !wanted.is_empty() && !wanted.eq_ignore_ascii_case(used) {
        let levels = crate::simd_levels().join(", ");
        tracing::warn!("SEGCAM_SIMD={} is none of this CPU's levels ({levels}), so {used} is used", wanted.display());
    }
}

/// Sets how many cores compute, and returns that number.
pub fn use_threads(wanted: Option<u16>) -> Result<usize> {
    let available = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = wanted.map_or(available, usize::from);
    if threads < available {
        process::confine_to(threads).context("cannot limit the cores")?;
    }
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().context("cannot start the threads")?;
    Ok(threads)
}

/// A named thread whose panic becomes an error.
pub struct Worker<'scope, T>(ScopedJoinHandle<'scope, Result<T>>);

impl<'scope, T: Send + 'scope> Worker<'scope, T> {
    pub fn spawn(
        scope: &'scope Scope<'scope, '_>,
        name: &str,
        work: impl FnOnce() -> Result<T> + Send + 'scope,
    ) -> Result<Self> {
        let log = Log::of_thread();
        let logged = move || {
            log.into_iter().for_each(Log::enter);
            work()
        };
        Ok(Self(Builder::new().name(name.to_owned()).spawn_scoped(scope, logged)?))
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    pub fn join(self) -> Result<T> {
        let name = self.0.thread().name().unwrap_or_default().to_owned();
        self.0.join().map_err(|_| anyhow!("the {name} thread crashed"))?
    }
}

/// Sets a stop when it is dropped, also by a panic.
pub struct StopOnDrop(pub Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.set();
    }
}
