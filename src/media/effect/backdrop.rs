//! What `replace` puts behind the objects.

use std::path::{Path, PathBuf};
use std::time::Duration;

use opencv::core::{CV_8UC3, Mat, Rect, Scalar};
use opencv::imgproc;
use opencv::prelude::*;

use crate::media::source::{Input, Picture, Source, Stop, Wishes};
use crate::media::{Error, Result, Size, cv_size, size_of};

/// The side of the chequerboard's squares, in pixels.
const SQUARE: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub enum Background {
    /// Red, green and blue.
    Colour([u8; 3]),
    /// A picture, or a video that loops.
    File(PathBuf),
}

impl Default for Background {
    /// The green of a chroma key.
    fn default() -> Self {
        Self::Colour([0, 177, 64])
    }
}

impl Background {
    /// A file, a CSS colour such as `teal` or `#1e90ff`, or `R,G,B`.
    pub fn parse(text: &Path) -> Option<Self> {
        if text.exists() {
            return Some(Self::File(text.into()));
        }
        let text = text.to_str()?;
        let css = if text.contains(',') && !text.contains('(') {
            format!("rgb({text})")
        } else {
            text.replacen("0x", "#", 1)
        };
        let [red, green, blue, _] = csscolorparser::parse(&css).ok()?.to_rgba8();
        Some(Self::Colour([red, green, blue]))
    }
}

/// A video that starts again at its end.
struct Reel {
    input: Input,
    source: Box<dyn Source>,
    /// When, on the foreground's clock, the present round began.
    round_start: Option<Duration>,
    /// The next frame, with its time within the round.
    next: Picture,
    frames_in_round: u64,
}

impl Reel {
    fn open(input: Input, round_start: Option<Duration>) -> Result<Self> {
        let mut source = input.open(Wishes::default(), &Stop::default())?;
        let next = source.read()?.ok_or_else(|| Error::read(input.name(), "it has no frames"))?;
        Ok(Self { input, source, round_start, next, frames_in_round: 1 })
    }

    /// The newest frame that has become due, and whether more will follow.
    fn advance(&mut self, time: Duration) -> Result<(Option<Mat>, bool)> {
        let (mut due, step) = (None, self.source.info().rate.time_of(1));
        while *self.round_start.get_or_insert(time.saturating_sub(self.next.time)) + self.next.time <= time + step / 2 {
            let end = self.round_start.map(|start| (start + self.next.time + step).max(time));
            due = Some(std::mem::take(&mut self.next.pixels));
            match self.source.read()? {
                Some(next) => (self.next, self.frames_in_round) = (next, self.frames_in_round + 1),
                None if self.frames_in_round == 1 => return Ok((due, false)),
                None => *self = Self::open(self.input.clone(), end)?,
            }
        }
        Ok((due, true))
    }
}

pub struct Backdrop {
    reel: Option<Reel>,
    shown: Mat,
    /// `shown` at the size that was last asked for.
    fitted: Mat,
}

impl Backdrop {
    pub fn open(background: &Background) -> Result<Self> {
        let (reel, shown) = match background {
            Background::Colour([red, green, blue]) => {
                let colour = Scalar::new((*blue).into(), (*green).into(), (*red).into(), 0.0);
                (None, Mat::new_rows_cols_with_default(1, 1, CV_8UC3, colour)?)
            }
            Background::File(path) => {
                let reel = Reel::open(Input::at(path)?, None)?;
                let first = reel.next.pixels.try_clone()?;
                (Some(reel), first)
            }
        };
        Ok(Self { reel, shown, fitted: Mat::default() })
    }

    /// The background at `time`. It fills `size` without being stretched, so two of its edges may be cut off.
    pub fn at(&mut self, time: Duration, size @ (width, height): Size) -> Result<Mat> {
        if let Some((due, goes_on)) = self.reel.as_mut().map(|reel| reel.advance(time)).transpose()? {
            self.reel.take_if(|_| !goes_on);
            if let Some(due) = due {
                (self.shown, self.fitted) = (due, Mat::default());
            }
        }
        if size_of(&self.fitted) != size {
            let (own_width, own_height) = size_of(&self.shown);
            let across = (own_height * width / height).clamp(1, own_width) as i32;
            let down = (own_width * height / width).clamp(1, own_height) as i32;
            let middle = Rect::new((own_width as i32 - across) / 2, (own_height as i32 - down) / 2, across, down);
            let method = if across as usize > 2 * width { imgproc::INTER_AREA } else { imgproc::INTER_LINEAR };
            imgproc::resize(&self.shown.roi(middle)?, &mut self.fitted, cv_size(size), 0.0, 0.0, method)?;
        }
        Ok(self.fitted.try_clone()?)
    }
}

pub fn chequerboard(size: Size) -> Result<Mat> {
    let mut board = Mat::new_size_with_default(cv_size(size), CV_8UC3, Scalar::default())?;
    for (y, row) in board.data_bytes_mut()?.chunks_exact_mut(3 * size.0).enumerate() {
        for (column, square) in row.chunks_mut(3 * SQUARE).enumerate() {
            square.fill(if (column + y / SQUARE).is_multiple_of(2) { 200 } else { 150 });
        }
    }
    Ok(board)
}
