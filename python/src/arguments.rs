//! From Python's values to the library's, with errors that name what is wrong.

use std::borrow::Cow;

use ndarray::ArrayViewD;
use numpy::prelude::*;
use numpy::{PyArrayDyn, PyReadonlyArrayDyn, PyUntypedArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

pub fn refused(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// A `uint8` array of rows and columns, and of `channels` if that is given.
pub fn bytes<'py>(
    name: &str,
    value: &Bound<'py, PyAny>,
    channels: Option<usize>,
) -> PyResult<PyReadonlyArrayDyn<'py, u8>> {
    let Ok(array) = value.cast::<PyUntypedArray>() else {
        return Err(PyTypeError::new_err(format!("{name} must be a numpy array, not {}", value.get_type().name()?)));
    };
    if array.ndim() < 2 || array.shape()[2..] != *channels.as_slice() {
        let wanted = channels.map_or("(H, W)".to_owned(), |channels| format!("(H, W, {channels})"));
        return Err(refused(format!("{name} must have the shape {wanted}, not {}", value.getattr("shape")?)));
    }
    // A broadcast array can be far larger than its memory.
    if array.shape()[..2].iter().any(|side| !(1..=16_384).contains(side)) {
        return Err(refused(format!(
            "{name} has the shape {}, and each side must be from 1 to 16384",
            value.getattr("shape")?
        )));
    }
    let typed = value
        .cast::<PyArrayDyn<u8>>()
        .map_err(|_| PyTypeError::new_err(format!("{name} must have the dtype uint8, not {}", array.dtype())))?;
    typed.try_readonly().map_err(refused)
}

/// Exactly `N` finite numbers, from any iterable.
pub fn numbers<const N: usize>(value: &Bound<'_, PyAny>) -> Option<[f64; N]> {
    let items = value
        .try_iter()
        .ok()?
        .take(N + 1)
        .map(|item| item.ok()?.extract().ok().filter(|number: &f64| number.is_finite()));
    items.collect::<Option<Vec<f64>>>()?.try_into().ok()
}

/// The pixels that the (x, y) pairs of `value` are nearest to, in a picture of this size.
pub fn points(name: &str, value: Option<&Bound<'_, PyAny>>, width: usize, height: usize) -> PyResult<Vec<[u32; 2]>> {
    let Some(value) = value else { return Ok(Vec::new()) };
    let no_pairs = |found: &Bound<'_, PyAny>| {
        PyTypeError::new_err(format!("{name} must be a list of (x, y) pairs, and {found:?} is not one"))
    };
    let pixel = |item: PyResult<Bound<'_, PyAny>>| {
        let item = item?;
        let [x, y] = numbers(&item).ok_or_else(|| no_pairs(&item))?;
        if !(-0.5..width as f64).contains(&x) || !(-0.5..height as f64).contains(&y) {
            return Err(refused(format!("the {name} point ({x}, {y}) is outside the {width}x{height} frame")));
        }
        Ok([(x, width), (y, height)].map(|(position, length)| ((position - 0.5).ceil() as u32).min(length as u32 - 1)))
    };
    value.try_iter().map_err(|_| no_pairs(value))?.map(pixel).collect()
}

/// The array's bytes in the order of its axes, copied only if they lie otherwise.
pub fn packed<'a>(array: &'a ArrayViewD<'_, u8>) -> Cow<'a, [u8]> {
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
