//! `segcam.Tracker`

use std::collections::BTreeMap;

use ndarray::Axis;
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use segcam::effect::Compositor;
use segcam::model::{Kind, Model};
use segcam::track::{self, Frame, Mask, Prompts, Sight};

use crate::arguments::{bytes, packed, refused};
use crate::models::{Choice, settings};
use crate::prompts::{MaskOf, Turn, finding};
use crate::threads;

/// Follows prompted objects through the frames of one video.
#[pyclass(module = "segcam")]
#[derive(Clone)]
pub struct Tracker {
    tracker: track::Tracker,
    /// As it was after the matte of an earlier frame, and after this frame's. So a second call gives the same matte.
    compositor: Compositor,
    next_compositor: Option<Compositor>,
    /// What is asked for on the first frame.
    find: Prompts,
    names: BTreeMap<u8, &'static str>,
}

pub fn array_of<'py>(py: Python<'py>, mask: &Mask) -> PyResult<Bound<'py, PyArray2<u8>>> {
    PyArray1::from_slice(py, mask.labels()).reshape([mask.height(), mask.width()])
}

fn no_frame() -> PyErr {
    PyRuntimeError::new_err("the tracker has no frame yet: call step first")
}

#[pymethods]
impl Tracker {
    #[new]
    #[pyo3(signature = (quality = "balanced", model = Choice::auto(), *, find = None), text_signature = "(quality='balanced', model='auto', *, find=None)")]
    fn new(py: Python<'_>, quality: &str, model: Choice, find: Option<Bound<'_, PyAny>>) -> PyResult<Self> {
        let settings = settings(py, quality, model)?;
        let find = finding(find.as_ref(), &settings)?;
        let tracker = track::Tracker::new(settings);
        Ok(Self { tracker, compositor: Compositor::default(), next_compositor: None, find, names: BTreeMap::new() })
    }

    /// Takes the next H×W×3 RGB frame with any prompts for it, and returns its H×W mask of object numbers.
    #[pyo3(signature = (frame, fg = None, bg = None, r#box = None, mask = None, *, label = 1, auto = false, reading = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn step<'py>(
        &mut self,
        frame: &Bound<'py, PyAny>,
        fg: Option<Bound<'py, PyAny>>,
        bg: Option<Bound<'py, PyAny>>,
        r#box: Option<Bound<'py, PyAny>>,
        mask: Option<Bound<'py, PyAny>>,
        label: i64,
        auto: bool,
        reading: i8,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let py = frame.py();
        let frame = bytes("frame", frame, Some(3))?;
        let (height, width) = (frame.shape()[0], frame.shape()[1]);
        let prompts = Turn { fg, bg, r#box, mask, label, auto, reading }
            .prompts((width, height), MaskOf::Frame)?
            .then(&self.find);

        let mut pixels = frame.as_array();
        // `bgr[..., ::-1]` is the commonest frame of all, and need not be gathered byte by byte.
        let is_reversed = pixels.strides()[2] < 0;
        if is_reversed {
            pixels.invert_axis(Axis(2));
        }
        let step = || {
            let bytes = packed(&pixels);
            let frame = Frame::new(&bytes, width, height)?;
            self.tracker.step(if is_reversed { frame.bgr() } else { frame }, &prompts)
        };
        let found = threads::run(py, step)?.map_err(refused)?;
        self.find = Prompts::new();
        self.names.extend(self.tracker.objects().iter().filter_map(|state| Some((state.label, state.class?.name()))));
        if let Some(next) = self.next_compositor.take() {
            self.compositor = next;
        }
        array_of(py, &found)
    }

    /// Takes one more turn of prompts for the last frame, and returns its new mask. `mask` is that of the object `label`.
    #[pyo3(signature = (fg = None, bg = None, r#box = None, mask = None, *, label = 1, auto = false, reading = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn prompt<'py>(
        &mut self,
        py: Python<'py>,
        fg: Option<Bound<'py, PyAny>>,
        bg: Option<Bound<'py, PyAny>>,
        r#box: Option<Bound<'py, PyAny>>,
        mask: Option<Bound<'py, PyAny>>,
        label: i64,
        auto: bool,
        reading: i8,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let (_, current) = self.tracker.current().ok_or_else(no_frame)?;
        let size = (current.width(), current.height());
        let prompts = Turn { fg, bg, r#box, mask, label, auto, reading }.prompts(size, MaskOf::Object)?;
        let found = threads::run(py, || self.tracker.prompt(&prompts))?.map_err(refused)?;
        array_of(py, &found.ok_or_else(no_frame)?)
    }

    /// How much of each pixel of the last frame belongs to an object, from 0 to 1.
    fn matte<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (frame, mask) = self.tracker.current().ok_or_else(no_frame)?;
        let compositor = self.next_compositor.insert(self.compositor.clone());
        let alpha = threads::run(py, || compositor.matte(frame, mask))?.map_err(refused)?;
        let shares = alpha.into_iter().map(|alpha| f32::from(alpha) / 255.0);
        PyArray1::from_iter(py, shares).reshape([mask.height(), mask.width()])
    }

    /// Each object's number, and whether it is "seen", "unsure" or "lost" on the last frame.
    #[getter]
    fn objects(&self) -> BTreeMap<u8, &'static str> {
        let word = |sight| match sight {
            Sight::Seen => "seen",
            Sight::Lost | Sight::Absent => "lost",
            _ => "unsure",
        };
        self.tracker.objects().into_iter().map(|object| (object.label, word(object.sight))).collect()
    }

    /// Each object's number, and how likely its mask on the last frame is to be right, from 0 to 1.
    #[getter]
    fn confidence(&self) -> BTreeMap<u8, f32> {
        self.tracker.objects().into_iter().map(|object| (object.label, object.confidence)).collect()
    }

    /// The class of each object that has been found so far.
    #[getter]
    fn names(&self) -> BTreeMap<u8, &'static str> {
        self.names.clone()
    }

    /// Leaves out the found thing at this pixel of the last frame, also when it returns, and returns the frame's new mask.
    fn leave_out<'py>(&mut self, py: Python<'py>, x: u32, y: u32) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let found = threads::run(py, || self.tracker.prompt(&Prompts::new().except(x, y)))?.map_err(refused)?;
        array_of(py, &found.ok_or_else(no_frame)?)
    }

    /// The names of the models in use.
    #[getter]
    fn models(&self) -> Vec<&'static str> {
        self.tracker.settings().model().map(Model::kinds).unwrap_or_default().into_iter().map(Kind::name).collect()
    }

    /// The first of them, or None.
    #[getter]
    fn model(&self) -> Option<&'static str> {
        self.models().first().copied()
    }

    fn __copy__(&self) -> Self {
        self.clone()
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(&self, _memo: &Bound<'_, PyAny>) -> Self {
        self.clone()
    }
}
