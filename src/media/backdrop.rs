//! What `replace` puts behind the objects.

use std::path::{Path, PathBuf};
use std::time::Duration;

use std::sync::Arc;

use crate::effect::{CHROMA_GREEN, blend};
use crate::image::{Picture, Size};

use super::source::{Decoded, Input, Source, SourceOptions};
use super::{Error, Result, Stop};

#[derive(Clone, Debug, PartialEq)]
pub enum Background {
    /// Red, green and blue.
    Colour([u8; 3]),
    /// A picture, or a video that loops.
    File(PathBuf),
    /// None at all, which makes a cut-out.
    Transparent,
}

impl Default for Background {
    fn default() -> Self {
        Self::Colour(CHROMA_GREEN)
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
        match csscolorparser::parse(&css).ok()?.to_rgba8() {
            [red, green, blue, u8::MAX] => Some(Self::Colour([red, green, blue])),
            [.., 0] => Some(Self::Transparent),
            _ => None,
        }
    }
}

/// A video that starts again at its end.
struct Looped {
    input: Input,
    source: Box<dyn Source>,
    /// When, on the foreground's clock, the present round began.
    round_start: Option<Duration>,
    /// The next frame, with its time within the round.
    next: Decoded,
    frames_in_round: u64,
}

impl Looped {
    fn open(input: Input, round_start: Option<Duration>) -> Result<Self> {
        let mut source = input
            .open(SourceOptions { is_live: input.path().is_none(), ..SourceOptions::default() }, &Stop::of_signals())?;
        let next = source.read()?.ok_or_else(|| Error::NoFrames(input.name()))?;
        Ok(Self { input, source, round_start, next, frames_in_round: 1 })
    }

    /// The newest frame that has become due, and whether more will follow.
    fn advance(&mut self, time: Duration) -> Result<(Option<Arc<Picture>>, bool)> {
        let step = self.source.info().rate.time_of(1);
        let mut due = None;
        while *self.round_start.get_or_insert(time.saturating_sub(self.next.time)) + self.next.time <= time + step / 2 {
            let end = self.round_start.map(|start| (start + self.next.time + step).max(time));
            due = Some(opaque(&self.next));
            match self.source.read()? {
                Some(next) => (self.next, self.frames_in_round) = (next, self.frames_in_round + 1),
                None if self.frames_in_round == 1 || self.input.path().is_none() => return Ok((due, false)),
                None => *self = Self::open(self.input.clone(), end)?,
            }
        }
        Ok((due, true))
    }
}

/// The frame over black.
fn opaque(Decoded { picture, opacity, .. }: &Decoded) -> Arc<Picture> {
    opacity.as_ref().map_or_else(|| picture.clone(), |opacity| Arc::new(blend(picture, picture.like([0; 3]), opacity)))
}

pub struct Backdrop {
    looped: Option<Looped>,
    shown: Arc<Picture>,
    /// `shown` at the size that was last asked for.
    fitted: Option<Arc<Picture>>,
}

impl Backdrop {
    pub fn open(background: &Background) -> Result<Self> {
        Ok(match background {
            Background::Colour(colour) => {
                Self { looped: None, shown: Arc::new(Picture::filled(1, 1, *colour)), fitted: None }
            }
            Background::Transparent => Self::open(&Background::default())?,
            Background::File(path) => {
                let looped = Looped::open(Input::at(path)?, None)?;
                Self { shown: opaque(&looped.next), looped: Some(looped), fitted: None }
            }
        })
    }

    /// The background at `time`. It fills `size` without being stretched, so two of its edges may be cut off.
    pub fn at(&mut self, time: Duration, size @ (width, height): Size) -> Result<Arc<Picture>> {
        if let Some((due, goes_on)) = self.looped.as_mut().map(|looped| looped.advance(time)).transpose()? {
            self.looped.take_if(|_| !goes_on);
            if let Some(due) = due {
                self.shown = due;
                self.fitted = None;
            }
        }
        self.fitted.take_if(|fitted| fitted.size() != size);
        let shown = &self.shown;
        let fit = || {
            let across = (shown.height() * width / height).clamp(1, shown.width());
            let down = (shown.width() * height / width).clamp(1, shown.height());
            let [left, top] = [(shown.width() - across) / 2, (shown.height() - down) / 2];
            Arc::new(Picture::from_fn(across, down, |x, y| shown[(left + x, top + y)]).resized(size))
        };
        Ok(self.fitted.get_or_insert_with(fit).clone())
    }
}
