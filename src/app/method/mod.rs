//! The two modes.

mod options;
mod reference;
mod segmenter;

use std::sync::Arc;

pub use options::settings;
pub use reference::Reference;
pub use segmenter::{Segmenter, Solved};

use super::cli::Mode;
use crate::cut::Certificate;
use crate::image::{Plane, Size};
use crate::model::{Kind, Model};
use crate::track::{self, Ending, Frame, Prepared, Settings};

/// How masks are to be made.
#[derive(Clone)]
pub enum Method {
    Reference(Box<Reference>),
    Track(Box<Settings>),
}

/// The part of a frame's work that needs no mask, and so can run ahead on another thread.
#[derive(Clone)]
pub enum Preparer {
    Grey(Size),
    Track(Box<track::Preparer>),
}

/// A frame after that.
#[derive(Clone)]
pub enum Ready {
    Grey(Arc<Plane<u8>>),
    Track(Prepared),
}

/// The solvers as a run's last frame has left them.
pub enum Solvers {
    Reference(Box<Reference>),
    Track(Ending),
}

impl Method {
    pub fn mode(&self) -> Mode {
        if matches!(self, Self::Reference(_)) { Mode::Reference } else { Mode::Track }
    }

    pub fn model(&self) -> Option<&Model> {
        if let Self::Track(settings) = self { settings.model() } else { None }
    }

    pub fn kinds(&self) -> Vec<Kind> {
        self.model().map(Model::kinds).unwrap_or_default()
    }

    /// A preparer for the frames from the `first` on.
    pub fn preparer(&self, first: u64) -> Preparer {
        match self {
            Self::Reference(reference) => Preparer::Grey(reference.grid),
            Self::Track(_) => Preparer::Track(Box::new(track::Preparer::starting_at(first))),
        }
    }
}

impl Preparer {
    pub fn prepare(&mut self, frame: Frame<'_>) -> crate::Result<Ready> {
        Ok(match self {
            Self::Grey(grid) => Ready::Grey(reference::grey_on(*grid, &frame.to_picture())),
            Self::Track(preparer) => Ready::Track(preparer.prepare(frame)?),
        })
    }
}

impl Solvers {
    /// One certificate for each problem that the last frame solved.
    pub fn certify(&self) -> crate::Result<Vec<Certificate>> {
        match self {
            Self::Reference(reference) => Ok(vec![reference.stepper.certify()?]),
            Self::Track(ending) => ending.certify(),
        }
    }

    pub fn state_bytes(&self) -> usize {
        match self {
            Self::Reference(reference) => reference.stepper.state_bytes(),
            Self::Track(ending) => ending.state_bytes(),
        }
    }

    pub fn unmatched_exceptions(&self) -> &[(u32, u32)] {
        if let Self::Track(ending) = self { &ending.unmatched_exceptions } else { &[] }
    }
}
