//! `segcam.covers`

use std::collections::BTreeMap;
use std::time::Duration;

use numpy::prelude::*;
use numpy::{PyArray1, PyArray2, PyArray3};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyString};
use segcam::cover::{self, Coverer};
use segcam::effect::{Compositor, Effect, Look};
use segcam::image::Size;
use segcam::track::{Class, Frame};

use crate::arguments::{bytes, packed, points, refused};
use crate::models::{Choice, settings};
use crate::prompts::finding;
use crate::threads;

/// The regions of one frame that are hidden.
#[pyclass(module = "segcam", frozen)]
pub struct Covers {
    covers: cover::Covers,
    size: Size,
}

#[pymethods]
impl Covers {
    /// Each cover as (x, y, width, height). They may reach past the frame.
    #[getter]
    fn boxes(&self) -> Vec<(f32, f32, f32, f32)> {
        let edges = self.covers.boxes.iter().map(cover::Cover::edges);
        edges.map(|[left, top, right, bottom]| (left, top, right - left, bottom - top)).collect()
    }

    /// Whether each pixel is hidden.
    #[getter]
    fn mask<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<bool>>> {
        let mask = self.covers.mask(self.size);
        PyArray1::from_iter(py, mask.labels().iter().map(|&label| label > 0)).reshape([self.size.1, self.size.0])
    }

    /// Whether a person should look at the frame.
    #[getter]
    fn is_doubtful(&self) -> bool {
        self.covers.is_doubtful
    }

    /// A copy of its `frame` with the covers pixelated or blurred.
    #[pyo3(signature = (frame, effect = "pixelate"))]
    fn hide<'py>(&self, frame: &Bound<'py, PyAny>, effect: &str) -> PyResult<Bound<'py, PyArray3<u8>>> {
        let look = Look::new(match effect {
            "pixelate" => Effect::Pixelate,
            "blur" => Effect::Blur,
            _ => return Err(refused(format!("effect must be 'pixelate' or 'blur', not {effect:?}"))),
        });
        let (py, (width, height)) = (frame.py(), self.size);
        let frame = bytes("frame", frame, Some(3))?;
        if frame.shape() != [height, width, 3] {
            return Err(refused(format!("frame must be the {width}x{height} one that these covers are for")));
        }
        let pixels = frame.as_array();
        let hide = || {
            Compositor::default().hide(&look, Frame::new(&packed(&pixels), width, height)?, None, &self.covers, None)
        };
        let hidden = threads::run(py, hide)?.map_err(refused)?;
        PyArray1::from_slice(py, hidden.bytes()).reshape([height, width, 3])
    }
}

/// The covers of a video, from its first frame to its last.
#[pyclass(module = "segcam")]
pub struct CoverIterator {
    coverer: Coverer,
    /// The frames that have not been read, unless they have ended.
    frames: Option<Py<PyIterator>>,
    frame_time: Duration,
    fed: u32,
    size: Size,
    exceptions: BTreeMap<u32, Py<PyAny>>,
}

impl CoverIterator {
    fn feed(&mut self, frame: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, index) = (frame.py(), self.fed);
        let frame = bytes(&format!("frame {index}"), frame, Some(3))?;
        let (height, width) = (frame.shape()[0], frame.shape()[1]);
        let (pixels, time) = (frame.as_array(), self.frame_time * index);
        let Self { coverer, exceptions, .. } = self;
        threads::run(py, || coverer.feed(Frame::new(&packed(&pixels), width, height)?, time))?.map_err(refused)?;
        self.fed += 1;
        self.size = (width, height);
        for [x, y] in points("leave_out", exceptions.get(&index).map(|given| given.bind(py)), width, height)? {
            if !threads::run(py, || coverer.except(x, y, time))?.map_err(refused)? {
                return Err(refused(format!("nothing was found at ({x}, {y}) on frame {index} to leave out")));
            }
        }
        Ok(())
    }
}

#[pymethods]
impl CoverIterator {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Covers>> {
        loop {
            if let Some(covers) = self.coverer.ready().next() {
                return Ok(Some(Covers { covers, size: self.size }));
            }
            let Some(frames) = &self.frames else { return Ok(None) };
            py.check_signals()?;
            match frames.bind(py).clone().next().transpose()? {
                Some(frame) => self.feed(&frame)?,
                None => {
                    self.frames = None;
                    threads::run(py, || self.coverer.flush())?.map_err(refused)?;
                }
            }
        }
    }
}

/// Yields the covers of each frame: boxes over every person, or over every thing of the classes in `find`.
#[pyfunction]
#[pyo3(
    signature = (frames, fps, *, find = None, leave_out = None, model = Choice::auto()),
    text_signature = "(frames, fps, *, find=None, leave_out=None, model='auto')"
)]
pub fn covers(
    frames: &Bound<'_, PyAny>,
    fps: f64,
    find: Option<Bound<'_, PyAny>>,
    leave_out: Option<BTreeMap<u32, Py<PyAny>>>,
    model: Choice,
) -> PyResult<CoverIterator> {
    let py = frames.py();
    if !(0.001..=1000.0).contains(&fps) {
        return Err(refused(format!("fps must be from 0.001 to 1000, not {fps}")));
    }
    let settings = settings(py, "balanced", model)?;
    let find = find.unwrap_or_else(|| PyString::new(py, Class::PERSON.name()).into_any());
    let classes: Vec<Class> = finding(Some(&find), &settings)?.classes().collect();
    if classes.is_empty() {
        return Err(refused("find names no class, so nothing would be covered"));
    }
    Ok(CoverIterator {
        coverer: Coverer::new(settings, &classes).map_err(refused)?,
        frames: Some(frames.try_iter()?.unbind()),
        frame_time: Duration::from_secs_f64(1.0 / fps),
        fed: 0,
        size: (1, 1),
        exceptions: leave_out.unwrap_or_default(),
    })
}
