//! The two modes behind one interface.

mod live;
mod options;
mod reference;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
pub use live::Understudy;
pub use options::settings;
pub use reference::Reference;

use crate::cut::Certificate;
use crate::image::{Picture, Plane, Size};
use crate::model::Model;
use crate::track::{self, Frame, Mask, ObjectState, Prepared, Prompts, SeedView, Sight, Tracker};

/// Turns frames and prompts into masks. A clone goes on from the same frame.
#[derive(Clone)]
pub enum Engine {
    Reference(Box<Reference>),
    Track(Box<Tracker>),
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

/// All that an engine says about a frame.
#[derive(Clone)]
pub struct Verdict {
    pub mask: Mask,
    pub objects: Vec<ObjectState>,
    pub seeds: Vec<SeedView>,
}

impl Verdict {
    /// That on a frame before any prompt.
    pub fn empty((width, height): Size) -> Self {
        Self { mask: Mask(Arc::new(Plane::filled(width, height, 0))), objects: Vec::new(), seeds: Vec::new() }
    }

    pub fn lost(&self) -> Vec<u8> {
        self.objects.iter().filter(|object| object.sight == Sight::Lost).map(|object| object.label).collect()
    }
}

impl Preparer {
    pub fn prepare(&mut self, picture: &Arc<Picture>) -> Result<Ready> {
        Ok(match self {
            Self::Grey(grid) => Ready::Grey(Arc::new(reference::grey_on(*grid, picture))),
            Self::Track(preparer) => Ready::Track(preparer.prepare(Frame::shared(picture))?),
        })
    }
}

impl Engine {
    pub fn mode(&self) -> &'static str {
        if matches!(self, Self::Reference(_)) { "reference" } else { "track" }
    }

    /// A preparer for one pass through the video.
    pub fn preparer(&self) -> Preparer {
        match self {
            Self::Reference(engine) => Preparer::Grey(engine.grid),
            Self::Track(_) => Preparer::Track(Box::default()),
        }
    }

    /// Moves on to the next frame.
    pub fn step(&mut self, frame: &Ready, prompts: &Prompts) -> Result<Mask> {
        match (self, frame) {
            (Self::Reference(engine), Ready::Grey(grey)) => engine.step(grey, prompts),
            (Self::Track(tracker), Ready::Track(frame)) => Ok(tracker.step_prepared(frame, prompts)?),
            _ => bail!("a frame was prepared for the other mode"),
        }
    }

    /// Replaces the last frame's prompts, if there was a frame.
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Mask>> {
        match self {
            Self::Reference(engine) => engine.revise(prompts),
            Self::Track(tracker) => Ok(tracker.revise(prompts)?),
        }
    }

    /// `mask` is the last frame's.
    pub fn verdict(&self, mask: Mask) -> Verdict {
        match self {
            Self::Reference(engine) => Verdict { mask, objects: Vec::new(), seeds: engine.seeds() },
            Self::Track(tracker) => Verdict { mask, objects: tracker.objects(), seeds: tracker.seeds() },
        }
    }

    /// One certificate for each problem that the last frame solved.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        match self {
            Self::Reference(engine) => Ok(vec![engine.stepper.certify()?]),
            Self::Track(tracker) => Ok(tracker.certify()?),
        }
    }

    /// What to change, if the parameters leave the solver no reason to form a mask.
    pub fn advice(&self) -> Option<String> {
        if let Self::Reference(engine) = self { engine.advice() } else { None }
    }

    pub fn state_bytes(&self) -> usize {
        match self {
            Self::Reference(engine) => engine.stepper.state_bytes(),
            Self::Track(tracker) => tracker.state_bytes(),
        }
    }

    pub fn has_objects(&self) -> bool {
        !matches!(self, Self::Track(tracker) if tracker.objects().is_empty())
    }

    pub fn model(&self) -> Option<&Model> {
        if let Self::Track(tracker) = self { tracker.settings.model.as_ref() } else { None }
    }

    /// How long the model has run so far.
    pub fn model_time(&self) -> Duration {
        self.model().map_or(Duration::ZERO, Model::time_spent)
    }
}
