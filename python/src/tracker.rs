//! `segcam.Tracker`

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use ndarray::{ArrayViewD, Axis};
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2};
use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;
use segcam::model::{self, Model};
use segcam::track::{self, Frame, Mask, Prompts, Quality, Settings, Sight};

use crate::arguments::{bytes, numbers, points, refused};

/// Follows prompted objects through the frames of one video.
#[pyclass(module = "segcam")]
pub struct Tracker {
    tracker: track::Tracker,
    /// The model's name, or None if none is used.
    #[pyo3(get)]
    model: Option<&'static str>,
}

fn load(choice: Option<PathBuf>) -> Result<Option<Model>, model::Error> {
    let from_variable = std::env::var_os("SEGCAM_MODEL").filter(|value| !value.is_empty()).map(PathBuf::from);
    let Some(choice) = choice.map(|own| from_variable.filter(|_| own.as_os_str() == "auto").unwrap_or(own)) else {
        return Ok(None);
    };
    match choice.to_str() {
        Some("none") => Ok(None),
        Some("auto") => Model::from_cache(),
        _ => Model::open(choice).map(Some),
    }
}

/// The array's bytes in the order of its axes, copied only if they lie otherwise.
fn packed<'a>(array: &'a ArrayViewD<'_, u8>) -> Cow<'a, [u8]> {
    if let Some(bytes) = array.as_slice() {
        return bytes.into();
    }
    let mut bytes = Vec::with_capacity(array.len());
    for row in array.outer_iter() {
        match row.as_slice() {
            Some(row) => bytes.extend_from_slice(row),
            None => row.iter().for_each(|&byte| bytes.push(byte)),
        }
    }
    bytes.into()
}

#[pymethods]
impl Tracker {
    #[new]
    #[pyo3(signature = (quality = "balanced", model = Some(PathBuf::from("auto"))), text_signature = "(quality='balanced', model='auto')")]
    fn new(py: Python<'_>, quality: &str, model: Option<PathBuf>) -> PyResult<Self> {
        let quality = match quality {
            "fast" => Quality::Fast,
            "balanced" => Quality::Balanced,
            "best" => Quality::Best,
            _ => return Err(refused(format!("quality must be 'fast', 'balanced' or 'best', not {quality:?}"))),
        };
        let model = py.detach(|| load(model)).map_err(|cause| PyOSError::new_err(cause.to_string()))?;
        Ok(Self {
            model: model.as_ref().map(|_| model::NAME),
            tracker: track::Tracker::new(Settings::new(quality).with_model(model)),
        })
    }

    /// Takes the next H×W×3 RGB frame with any prompts for it, and returns its H×W mask of object numbers.
    #[pyo3(signature = (frame, fg = None, bg = None, r#box = None, mask = None, *, label = 1, auto = false, reading = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn step<'py>(
        &mut self,
        frame: &Bound<'py, PyAny>,
        fg: Option<&Bound<'py, PyAny>>,
        bg: Option<&Bound<'py, PyAny>>,
        r#box: Option<&Bound<'py, PyAny>>,
        mask: Option<&Bound<'py, PyAny>>,
        label: i64,
        auto: bool,
        reading: i8,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let py = frame.py();
        let frame = bytes("frame", frame, Some(3))?;
        let (height, width) = (frame.shape()[0], frame.shape()[1]);
        let label = u8::try_from(label)
            .ok()
            .filter(|label| (1..u8::MAX).contains(label))
            .ok_or_else(|| refused(format!("label must be from 1 to 254, not {label}")))?;
        let mut prompts = if auto { Prompts::new().auto() } else { Prompts::new() }.reading(reading);
        for (name, given, label) in [("fg", fg, label), ("bg", bg, 0)] {
            prompts = points(name, given, width, height)?
                .into_iter()
                .fold(prompts, |prompts, [x, y]| prompts.click(label, x, y));
        }
        if let Some(given) = r#box {
            let [x, y, across, down] = rectangle(given, width, height)?;
            prompts = prompts.rectangle(label, x, y, across, down);
        }
        if let Some(given) = mask {
            prompts = prompts.mask(mask_of(given)?);
        }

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
        let found = py.detach(step).map_err(refused)?;
        PyArray1::from_slice(py, found.labels()).reshape([height, width])
    }

    /// Each object's number, and whether it is "seen", "unsure" or "lost" on the last frame.
    #[getter]
    fn objects(&self) -> BTreeMap<u8, &'static str> {
        let word = |sight| match sight {
            Sight::Seen => "seen",
            Sight::Lost => "lost",
            _ => "unsure",
        };
        self.tracker.objects().into_iter().map(|object| (object.label, word(object.sight))).collect()
    }
}

/// (x, y, width, height), cut to the frame.
fn rectangle(given: &Bound<'_, PyAny>, width: usize, height: usize) -> PyResult<[u32; 4]> {
    let [x, y, across, down] = numbers(given)
        .ok_or_else(|| PyTypeError::new_err(format!("box must be (x, y, width, height), not {given:?}")))?;
    let [left, right, top, bottom] = [(x, width), (x + across, width), (y, height), (y + down, height)]
        .map(|(edge, side)| edge.round().clamp(0.0, side as f64) as u32);
    if left >= right || top >= bottom {
        return Err(refused(format!("the box {given:?} is empty, or outside the {width}x{height} frame")));
    }
    Ok([left, top, right - left, bottom - top])
}

/// Object numbers, booleans, or 0 and 255.
fn mask_of(given: &Bound<'_, PyAny>) -> PyResult<Mask> {
    let as_bytes =
        given.cast::<PyArray2<bool>>().ok().map(|flags| flags.call_method1("astype", ("uint8",))).transpose()?;
    let array = bytes("mask", as_bytes.as_ref().unwrap_or(given), None)?;
    let mut labels = packed(&array.as_array()).into_owned();
    // Beside other numbers, 255 is what data sets give to pixels that are not decided.
    let is_binary = labels.iter().all(|label| [0, u8::MAX].contains(label));
    labels.iter_mut().filter(|label| **label == u8::MAX).for_each(|label| *label = is_binary.into());
    Mask::new(&labels, array.shape()[1], array.shape()[0]).map_err(refused)
}
