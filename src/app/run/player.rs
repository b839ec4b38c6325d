//! Where the controller's frames and masks come from. The two kinds differ only in whether one can go back.

use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::Receiver;

use super::clock::Clock;
use super::current::Current;
use super::file::FilePlayer;
use super::stream::StreamPlayer;
use crate::app::job::Annotation;
use crate::app::link::Work;

pub enum Player<'a> {
    Stream(Box<StreamPlayer<'a>>),
    File(Box<FilePlayer<'a>>),
}

impl<'a> Player<'a> {
    /// It rings when there may be a new frame or mask.
    pub fn notifications(&self) -> &Receiver<()> {
        match self {
            Self::Stream(stream) => &stream.notifications,
            Self::File(file) => &file.state.notifications,
        }
    }

    /// Takes in the notifications, and says whether the current frame or its mask has changed.
    pub fn poll(&mut self, is_playing: bool, clock: &mut Clock) -> Result<bool> {
        match self {
            Self::Stream(stream) => stream.poll(is_playing),
            Self::File(file) => file.poll(is_playing, clock),
        }
    }

    pub fn current(&mut self) -> Option<&mut Current> {
        match self {
            Self::Stream(stream) => stream.current.as_mut(),
            Self::File(file) => file.current.as_mut(),
        }
    }

    /// The number of the frame that is current, or is about to be.
    pub fn position(&self) -> u64 {
        match self {
            Self::Stream(stream) => stream.position(),
            Self::File(file) => file.position,
        }
    }

    /// When the next frame is shown, once that frame is there.
    pub fn next_time(&mut self) -> Option<Duration> {
        match self {
            Self::Stream(stream) => stream.next_time(),
            Self::File(file) => file.next_time(),
        }
    }

    /// Moves on to that frame, and says whether it could. A stream may need later frames first.
    pub fn advance(&mut self, clock: &mut Clock) -> Result<bool> {
        match self {
            Self::Stream(stream) => stream.advance(clock),
            Self::File(file) => file.advance(clock),
        }
    }

    pub fn is_at_end(&self) -> bool {
        match self {
            Self::Stream(stream) => stream.ended.is_some(),
            Self::File(file) => file.is_at_end(),
        }
    }

    pub fn has_failed(&self) -> bool {
        match self {
            Self::Stream(stream) => stream.failure.is_some() && stream.ended.is_some(),
            Self::File(file) => file.state.lock().has_crashed,
        }
    }

    /// Takes new prompts, and says whether it could. A stream cannot change what is long past.
    pub fn annotate(&mut self, annotation: &Annotation) -> Result<bool> {
        match self {
            Self::Stream(stream) => stream.set_prompts(&annotation.prompts),
            Self::File(file) => file.annotate(annotation).map(|()| true),
        }
    }

    pub fn work(&self) -> Option<Work> {
        match self {
            Self::Stream(stream) => stream.work(),
            Self::File(file) => file.work(),
        }
    }

    pub fn stream(&mut self) -> Option<&mut StreamPlayer<'a>> {
        if let Self::Stream(stream) = self { Some(stream) } else { None }
    }

    pub fn file(&mut self) -> Option<&mut FilePlayer<'a>> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}
