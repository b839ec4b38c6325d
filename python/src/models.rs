//! Fetching the models, and loading each once for all trackers.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use pyo3::exceptions::{PyOSError, PyTypeError, PyUserWarning};
use pyo3::prelude::*;
use segcam::model::{Kind, Model, download};
use segcam::track::{Quality, Settings};

use crate::arguments::refused;
use crate::threads;

#[derive(Clone, PartialEq)]
enum Source {
    Cache(Kind),
    /// A file that has been written since is another source.
    Path(PathBuf, Option<SystemTime>),
}

/// The lock is taken only with the GIL held, so no fork finds it taken.
static LOADED: Mutex<Vec<(Source, Model)>> = Mutex::new(Vec::new());
static HAS_WARNED: AtomicBool = AtomicBool::new(false);

/// The `model` argument: "auto", "none", None, a path, or a list of those.
pub struct Choice(Vec<PathBuf>);

impl Choice {
    pub fn auto() -> Self {
        Self(vec!["auto".into()])
    }
}

impl FromPyObject<'_, '_> for Choice {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let one = value.extract::<Option<PathBuf>>().map(|path| path.into_iter().collect());
        let wrong =
            |_| PyTypeError::new_err(format!("model must be 'auto', 'none', a path or a list of paths, not {value:?}"));
        one.or_else(|_| value.extract()).map(Self).map_err(wrong)
    }
}

/// The settings for these arguments of `Tracker` or `track`.
pub fn settings(py: Python<'_>, quality: &str, Choice(mut names): Choice) -> PyResult<Settings> {
    let quality = match quality {
        "fast" => Quality::Fast,
        "balanced" => Quality::Balanced,
        "best" => Quality::Best,
        _ => return Err(refused(format!("quality must be 'fast', 'balanced' or 'best', not {quality:?}"))),
    };
    let is_auto = |names: &[PathBuf]| names == Choice::auto().0;
    if let Some(value) = std::env::var_os("SEGCAM_MODEL").filter(|value| !value.is_empty() && is_auto(&names)) {
        names = vec![value.into()];
    }
    let models = names.iter().flat_map(|name| sources(name)).map(|source| load(py, source));
    let model = models.collect::<PyResult<Vec<_>>>()?.into_iter().flatten().reduce(Model::and);
    if model.is_none() && is_auto(&names) && !HAS_WARNED.swap(true, Ordering::Relaxed) {
        let message = c"segcam has no model, so its masks are worse. segcam.download_models() fetches them, and model='none' turns off this warning";
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), message, 1)?;
    }
    Ok(Settings::new(quality).with_model(model))
}

fn sources(name: &Path) -> Vec<Source> {
    match name.to_str() {
        Some("none") => Vec::new(),
        Some("auto") => {
            Kind::ALL.iter().copied().filter(|&kind| download::is_cached(kind)).map(Source::Cache).collect()
        }
        _ => {
            let path = std::path::absolute(name).unwrap_or_else(|_| name.into());
            vec![Source::Path(path, name.metadata().and_then(|facts| facts.modified()).ok())]
        }
    }
}

fn load(py: Python<'_>, source: Source) -> PyResult<Option<Model>> {
    let loaded = || LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, model)) = loaded().iter().find(|(known, _)| *known == source) {
        return Ok(Some(model.clone()));
    }
    let read = || match &source {
        Source::Cache(kind) => Model::cached(*kind),
        Source::Path(path, _) => Model::open(path).map(Some),
    };
    let model = threads::run(py, read)?.map_err(|cause| PyOSError::new_err(cause.to_string()))?;
    loaded().extend(model.clone().map(|model| (source, model)));
    Ok(model)
}

/// Fetches the models into the Hugging Face cache, unless they are there, and returns the paths of DINOv2's
/// and SAM's weights. If DETR alone cannot be had, it warns.
#[pyfunction]
pub fn download_models(py: Python<'_>) -> PyResult<Vec<PathBuf>> {
    let fetch = |&kind: &Kind| {
        let is_stopped = AtomicBool::new(false);
        let (sender, receiver) = std::sync::mpsc::channel();
        let stop = &is_stopped;
        // Only the calling thread hears Ctrl-C, so the download runs on another.
        std::thread::scope(|scope| {
            let work = move || sender.send(download::fetch(kind, |_, _| !stop.load(Ordering::Relaxed)));
            let pool = threads::pool()?;
            scope.spawn(move || pool.install(work).is_ok());
            py.detach(move || {
                loop {
                    match receiver.recv_timeout(std::time::Duration::from_millis(100)) {
                        Ok(fetched) => {
                            return fetched
                                .map_err(|cause| PyOSError::new_err(format!("cannot fetch {}: {cause}", kind.name())));
                        }
                        Err(std::sync::mpsc::RecvTimeoutError::Timeout) => {
                            Python::attach(|py| py.check_signals())
                                .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
                        }
                        Err(cause) => return Err(PyOSError::new_err(cause.to_string())),
                    }
                }
            })
        })
    };
    let paths = [Kind::Dinov2, Kind::Sam2].iter().map(fetch).collect::<PyResult<_>>()?;
    match fetch(&Kind::Detr) {
        Err(cause) if cause.is_instance_of::<PyOSError>(py) => {
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &std::ffi::CString::new(cause.value(py).to_string())?, 1)?
        }
        fetched => _ = fetched?,
    }
    Ok(paths)
}
