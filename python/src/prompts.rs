//! From the prompt arguments of `step`, `prompt` and `track` to the library's prompts.

use numpy::PyArray2;
use numpy::prelude::*;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use segcam::model::Kind;
use segcam::track::{Mask, Prompts, Settings};

use crate::arguments::{bytes, numbers, packed, points, refused};

/// One turn's prompts, as Python gives them.
#[derive(Default)]
pub struct Turn<'py> {
    pub fg: Option<Bound<'py, PyAny>>,
    pub bg: Option<Bound<'py, PyAny>>,
    pub r#box: Option<Bound<'py, PyAny>>,
    pub mask: Option<Bound<'py, PyAny>>,
    pub label: i64,
    pub auto: bool,
    pub reading: i8,
}

/// What a turn's mask stands for.
#[derive(Clone, Copy)]
pub enum MaskOf {
    /// Every object.
    Frame,
    /// The object of the turn's label alone.
    Object,
}

impl<'py> Turn<'py> {
    /// From `step`'s arguments as a dictionary.
    pub fn from_dict(arguments: &Bound<'py, PyAny>) -> PyResult<Self> {
        let wrong = |_| {
            PyTypeError::new_err(format!("a frame's prompts must be a dictionary or a list of them, not {arguments:?}"))
        };
        let mut turn = Self { label: 1, ..Self::default() };
        for (key, value) in arguments.cast::<PyDict>().map_err(wrong)?.iter().filter(|(_, value)| !value.is_none()) {
            match key.extract::<String>().unwrap_or_default().as_str() {
                "fg" => turn.fg = Some(value),
                "bg" => turn.bg = Some(value),
                "box" => turn.r#box = Some(value),
                "mask" => turn.mask = Some(value),
                "label" => turn.label = value.extract()?,
                "auto" => turn.auto = value.extract()?,
                "reading" => turn.reading = value.extract()?,
                _ => {
                    return Err(PyTypeError::new_err(format!(
                        "{key:?} is none of fg, bg, box, mask, label, auto and reading"
                    )));
                }
            }
        }
        Ok(turn)
    }

    /// For a frame of this size.
    pub fn prompts(&self, (width, height): (usize, usize), mask_is: MaskOf) -> PyResult<Prompts> {
        let label = u8::try_from(self.label)
            .ok()
            .filter(|label| (1..u8::MAX).contains(label))
            .ok_or_else(|| refused(format!("label must be from 1 to 254, not {}", self.label)))?;
        let mut prompts = if self.auto { Prompts::new().auto() } else { Prompts::new() }.reading(self.reading);
        for (name, given, label) in [("fg", &self.fg, label), ("bg", &self.bg, 0)] {
            let points = points(name, given.as_ref(), width, height)?;
            prompts = points.into_iter().fold(prompts, |prompts, [x, y]| prompts.click(label, x, y));
        }
        if let Some(given) = &self.r#box {
            let [x, y, across, down] = rectangle(given, width, height)?;
            prompts = prompts.rectangle(label, x, y, across, down);
        }
        Ok(match (&self.mask, mask_is) {
            (None, _) => prompts,
            (Some(given), MaskOf::Frame) => prompts.mask(mask_of(given, |number| number)?),
            (Some(given), MaskOf::Object) => {
                prompts.object_mask(label, &mask_of(given, |number| if number > 0 { label } else { 0 })?)
            }
        })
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
fn mask_of(given: &Bound<'_, PyAny>, object_of: impl Fn(u8) -> u8) -> PyResult<Mask> {
    let as_bytes =
        given.cast::<PyArray2<bool>>().ok().map(|flags| flags.call_method1("astype", ("uint8",))).transpose()?;
    let array = bytes("mask", as_bytes.as_ref().unwrap_or(given), None)?;
    let mut labels = packed(&array.as_array()).into_owned();
    // Beside other numbers, 255 is what data sets give to pixels that are not decided.
    let is_binary = labels.iter().all(|label| [0, u8::MAX].contains(label));
    labels.iter_mut().filter(|label| **label == u8::MAX).for_each(|label| *label = is_binary.into());
    labels.iter_mut().for_each(|label| *label = object_of(*label));
    Mask::new(&labels, array.shape()[1], array.shape()[0]).map_err(refused)
}

/// The prompts for a `find` argument: None, a class's name, or several.
pub fn finding(find: Option<&Bound<'_, PyAny>>, settings: &Settings) -> PyResult<Prompts> {
    let names: Vec<String> =
        find.map_or(Ok(Vec::new()), |given| given.extract().map(|one| vec![one]).or_else(|_: PyErr| given.extract()))?;
    let prompts = names
        .iter()
        .try_fold(Prompts::new(), |prompts, name| name.parse().map(|class| prompts.find(class)))
        .map_err(refused)?;
    if prompts.has_find() && settings.model().is_none_or(|model| !model.kinds().contains(&Kind::Detr)) {
        return Err(refused("find needs the model DETR; segcam.download_models() fetches it"));
    }
    Ok(prompts)
}
