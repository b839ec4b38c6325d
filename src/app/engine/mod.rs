//! The two modes, and the ways to run the tracker, behind one interface.

mod options;
mod reference;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use options::settings;
pub use reference::Reference;

use segcam::cut::Certificate;
use segcam::image::{Plane, Size};
use segcam::model::{Kind, Model};
use segcam::track::{self, Frame, LiveTracker, Lookahead, Pass, Prepared, Prompts, Segmentation, Settings, Tracker};

use super::cli::Mode;
use crate::platform::process::lower_priority;

/// How masks are to be made.
#[derive(Clone)]
pub enum Method {
    Reference(Box<Reference>),
    Track(Box<Settings>),
}

/// When a frame's mask is needed.
#[derive(Clone, Copy, PartialEq)]
pub enum Urgency {
    /// Later frames may be read first.
    Later,
    /// Before the next frame is read.
    AtOnce,
    /// Even before a model could answer.
    Live,
}

/// Turns frames and prompts into masks. A clone goes on from the same frame.
#[derive(Clone)]
pub struct Engine {
    core: Core,
    preparer: Preparer,
    /// The frame that has been fed, unless the core takes it itself.
    fed: Option<Ready>,
    /// What the last frame has cost, and the models' time up to it.
    pub times: Times,
    model_time: Duration,
}

#[derive(Clone)]
enum Core {
    Reference(Box<Reference>),
    Lookahead(Box<Lookahead>),
    Live(Box<LiveTracker>),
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

/// What one frame has cost.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub prepare: Duration,
    pub step: Duration,
    /// The models' time since the frame before.
    pub model: Duration,
}

impl Times {
    pub fn solve(self) -> Duration {
        self.prepare + self.step
    }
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

    /// A preparer for one pass through the video.
    pub fn preparer(&self) -> Preparer {
        match self {
            Self::Reference(engine) => Preparer::Grey(engine.grid),
            Self::Track(_) => Preparer::Track(Box::default()),
        }
    }

    /// An engine that has seen no frame.
    pub fn engine(&self, urgency: Urgency) -> anyhow::Result<Engine> {
        let core = match (self.clone(), urgency) {
            (Self::Reference(engine), _) => Core::Reference(engine),
            (Self::Track(settings), Urgency::Live) if settings.model().is_some() => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
                Core::Live(Box::new(LiveTracker::new(
                    *settings,
                    Arc::new(pool.start_handler(|_| lower_priority(None)).build()?),
                )))
            }
            (Self::Track(settings), Urgency::Later) => Core::Lookahead(Box::new(Lookahead::new(*settings))),
            (Self::Track(settings), _) => {
                Core::Lookahead(Box::new(Lookahead::new(settings.without(track::Part::Lookahead))))
            }
        };
        let model_time = self.model().map_or(Duration::ZERO, time_spent);
        Ok(Engine { core, preparer: self.preparer(), fed: None, times: Times::default(), model_time })
    }
}

impl Preparer {
    pub fn prepare(&mut self, frame: Frame<'_>) -> segcam::Result<Ready> {
        Ok(match self {
            Self::Grey(grid) => Ready::Grey(Arc::new(reference::grey_on(*grid, &frame.to_picture()))),
            Self::Track(preparer) => Ready::Track(preparer.prepare(frame)?),
        })
    }
}

impl Engine {
    /// As [`feed`](Pass::feed), for a frame from the method's [`Preparer`].
    pub fn feed_ready(&mut self, frame: Ready) {
        match (&mut self.core, frame) {
            (Core::Lookahead(pass), Ready::Track(frame)) => pass.feed_prepared(frame),
            (_, frame) => self.fed = Some(frame),
        }
    }

    pub fn tracker(&self) -> Option<&Tracker> {
        match &self.core {
            Core::Reference(_) => None,
            Core::Lookahead(pass) => Some(pass.tracker()),
            Core::Live(live) => Some(live.tracker()),
        }
    }

    /// The last frame's new result, if the models of a live run have caught up.
    pub fn poll(&mut self) -> segcam::Result<Option<Segmentation>> {
        if let Core::Live(live) = &mut self.core { live.poll() } else { Ok(None) }
    }

    /// As [`Tracker::forget`].
    pub fn forget(&mut self, object: u8) -> segcam::Result<()> {
        match &mut self.core {
            Core::Reference(_) => {}
            Core::Lookahead(pass) => pass.forget(object),
            Core::Live(live) => live.forget(object)?,
        }
        Ok(())
    }

    /// Whether a prompt waits for the models.
    pub fn is_selecting(&self) -> bool {
        matches!(&self.core, Core::Live(live) if live.is_selecting())
    }

    /// One certificate for each problem that the last frame solved.
    pub fn certify(&self) -> segcam::Result<Vec<Certificate>> {
        match &self.core {
            Core::Reference(engine) => Ok(vec![engine.stepper.certify()?]),
            _ => self.tracker().map_or(Ok(Vec::new()), Tracker::certify),
        }
    }

    /// What to change, if the parameters leave the solver no reason to form a mask.
    pub fn advice(&self) -> Option<String> {
        if let Core::Reference(engine) = &self.core { engine.advice() } else { None }
    }

    pub fn state_bytes(&self) -> usize {
        match &self.core {
            Core::Reference(engine) => engine.stepper.state_bytes(),
            _ => self.tracker().map_or(0, Tracker::state_bytes),
        }
    }
}

impl Pass for Engine {
    fn feed(&mut self, frame: Option<Frame<'_>>) -> segcam::Result<()> {
        let started = Instant::now();
        match &mut self.core {
            Core::Lookahead(pass) => pass.feed(frame)?,
            _ => self.fed = frame.map(|frame| self.preparer.prepare(frame)).transpose()?,
        }
        self.times.prepare = if frame.is_some() { started.elapsed() } else { self.times.prepare };
        Ok(())
    }

    fn next(&mut self, prompts: &Prompts) -> segcam::Result<Option<Segmentation>> {
        let started = Instant::now();
        let result = match (&mut self.core, self.fed.take()) {
            (Core::Lookahead(pass), _) => pass.next(prompts)?,
            (Core::Reference(engine), Some(Ready::Grey(grey))) => Some(engine.step(&grey, prompts)?),
            (Core::Live(live), Some(Ready::Track(frame))) => Some(live.step(&frame, prompts)?),
            _ => None,
        };
        if result.is_some() {
            self.times.step = if let Core::Lookahead(pass) = &self.core { pass.work() } else { started.elapsed() };
            let spent =
                self.tracker().and_then(|tracker| tracker.settings().model()).map_or(Duration::ZERO, time_spent);
            self.times.model = spent.saturating_sub(std::mem::replace(&mut self.model_time, spent));
        }
        Ok(result)
    }

    fn revise(&mut self, prompts: &Prompts) -> segcam::Result<Option<Segmentation>> {
        match &mut self.core {
            Core::Reference(engine) => engine.revise(prompts),
            Core::Lookahead(pass) => pass.revise(prompts),
            Core::Live(live) => live.revise(prompts),
        }
    }

    fn checkpoint(&self) -> Option<Self> {
        match &self.core {
            Core::Lookahead(pass) => {
                let core = Core::Lookahead(Box::new(pass.checkpoint()?));
                Some(Self { core, preparer: self.preparer.clone(), fed: None, ..*self })
            }
            _ => Some(self.clone()),
        }
    }

    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        if let Core::Lookahead(pass) = &mut self.core { Some(pass) } else { None }
    }
}

fn time_spent(model: &Model) -> Duration {
    model.timings().map(|(.., time)| time).sum()
}
