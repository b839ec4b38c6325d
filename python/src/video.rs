//! `segcam.track`

use std::sync::Arc;

use numpy::PyArray2;
use numpy::prelude::*;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyMapping, PyTuple};
use segcam::track::{Direction, Frame, Frames, Lookahead, Prompts, VideoPrompts, VideoTracker};

use crate::arguments::{bytes, packed, refused};
use crate::models::{Choice, settings};
use crate::prompts::{MaskOf, Turn, finding};
use crate::threads;
use crate::tracker::array_of;

/// A Python sequence of frames, and the bytes of the one that was read last.
struct Sequence {
    frames: Py<PyAny>,
    count: u64,
    pixels: Vec<u8>,
}

struct Failure(PyErr);

impl From<segcam::Error> for Failure {
    fn from(cause: segcam::Error) -> Self {
        Self(refused(cause))
    }
}

impl Sequence {
    /// Returns the frame's width and height.
    fn read(&mut self, py: Python<'_>, index: u64) -> PyResult<(usize, usize)> {
        let frame = bytes(&format!("frame {index}"), &self.frames.bind(py).get_item(index)?, Some(3))?;
        self.pixels = packed(&frame.as_array()).into_owned();
        Ok((frame.shape()[1], frame.shape()[0]))
    }
}

impl Frames for Sequence {
    type Error = Failure;

    fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Failure> {
        if index >= self.count {
            return Ok(None);
        }
        let (width, height) = Python::attach(|py| self.read(py, index)).map_err(Failure)?;
        Ok(Some(Frame::new(&self.pixels, width, height)?))
    }
}

/// The masks of a video, from its first frame to its last.
#[pyclass(module = "segcam")]
pub struct Masks {
    video: VideoTracker,
    frames: Sequence,
    next: u64,
}

#[pymethods]
impl Masks {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyArray2<u8>>>> {
        let Self { video, frames, next } = self;
        while threads::run(py, || video.work(frames, Some(*next)))?.map_err(|Failure(cause)| cause)? {
            py.check_signals()?;
        }
        let result = threads::run(py, || video.segment(frames, *next))?.map_err(|Failure(cause)| cause)?;
        *next += u64::from(result.is_some());
        result.map(|result| array_of(py, &result.mask)).transpose()
    }
}

/// Tracks a whole video from prompts by frame number, and yields each frame's mask in order.
#[pyfunction]
#[pyo3(
    signature = (frames, prompts = None, direction = "forward", *, quality = "balanced", model = Choice::auto(), find = None),
    text_signature = "(frames, prompts=None, direction='forward', *, quality='balanced', model='auto', find=None)"
)]
pub fn track(
    frames: &Bound<'_, PyAny>,
    prompts: Option<&Bound<'_, PyMapping>>,
    direction: &str,
    quality: &str,
    model: Choice,
    find: Option<Bound<'_, PyAny>>,
) -> PyResult<Masks> {
    let py = frames.py();
    let direction = match direction {
        "forward" => Direction::Forward,
        "both" => Direction::Both,
        _ => return Err(refused(format!("direction must be 'forward' or 'both', not {direction:?}"))),
    };
    let is_sequence = frames.hasattr("__len__")? && frames.hasattr("__getitem__")?;
    let frames = if is_sequence { frames.clone() } else { py.get_type::<PyList>().call1((frames,))? };
    let mut frames = Sequence { count: frames.len()? as u64, frames: frames.unbind(), pixels: Vec::new() };
    let size = if frames.count > 0 { frames.read(py, 0)? } else { (1, 1) };

    let mut all = VideoPrompts::new();
    for item in prompts.map(|mapping| mapping.items()).transpose()?.into_iter().flatten() {
        let (key, turns): (Bound<'_, PyAny>, Bound<'_, PyAny>) = item.extract()?;
        let number: i64 = key.extract().map_err(|_| PyTypeError::new_err(format!("{key:?} is no frame number")))?;
        let index = u64::try_from(number).ok().filter(|&index| index < frames.count);
        let index = index.ok_or_else(|| {
            refused(format!("there are prompts for frame {number}, and the video has {} frames", frames.count))
        })?;
        let is_list = turns.is_instance_of::<PyList>() || turns.is_instance_of::<PyTuple>();
        let turns: Vec<Bound<'_, PyAny>> = if is_list { turns.extract()? } else { vec![turns] };
        let mut prompts = Prompts::new();
        for turn in &turns {
            prompts = prompts.then(&Turn::from_dict(turn)?.prompts(size, MaskOf::Frame)?);
        }
        all.set(index, prompts);
    }
    let settings = settings(py, quality, model)?;
    all.add(0, &finding(find.as_ref(), &settings)?);
    let video = VideoTracker::new(Lookahead::new(settings), size, ..frames.count).map_err(refused)?;
    video.results().set_prompts(Arc::new(all)).map_err(refused)?;
    video.results().set_direction(direction);
    Ok(Masks { video, frames, next: 0 })
}
