//! Tracking a live source, with the models on another thread.
//!
//! The tracker that is shown never waits for a model. When one is wanted, a copy does the same frame with it on another
//! thread, catches up through the frames that have come since, and then takes over. The mask goes over to the copy's within
//! a few frames, so that it does not jump.

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};
use rayon::ThreadPool;

use super::models::ModelUse;
use super::prompts::Prompts;
use super::refine::morphed;
use super::scene::Prepared;
use super::segmentation::{Segmentation, Sight};
use super::settings::Settings;
use super::tracker::Tracker;
use crate::image::Mask;
use crate::{Error, Result};

/// The most frames that wait for the copy. Later ones are passed over, unless they have prompts.
const WAITING_FRAMES: usize = 16;
/// With this many inputs waiting it cannot catch up, and is given up.
const WAITING_INPUTS: usize = 3 * WAITING_FRAMES;
/// With more than this many waiting, it takes only every second frame.
const HURRY_FRAMES: usize = 4;
/// The mask is all its own on the last of this many frames.
const MORPH_FRAMES: u8 = 5;

const NO_MASK: Error = Error::Dimension { what: "a frame's list of masks", expected: 1, found: 0 };

#[derive(Clone)]
enum Input {
    /// A frame whose prompts say nothing new.
    Plain(Prepared, Prompts),
    Prompted(Prepared, Prompts),
    /// New prompts for the last frame.
    Revision(Prompts),
    Forget(u8),
}

/// An input, and its number.
type Numbered = (u64, Input);

/// The copy after the input of this number, and its mask.
type Progress = (u64, Tracker, Option<Mask>);

struct ModelThread {
    /// Both ends of its queue, until it is given up.
    inputs: Option<(Sender<Numbered>, Receiver<Numbered>)>,
    progress: Receiver<Progress>,
    handle: JoinHandle<Result<()>>,
    /// The last input that it was given, and that one's number.
    last: Option<Input>,
    sent: u64,
}

/// A tracker whose every call is quick. A model's answer counts from some frames later, so the masks depend on timing.
pub struct LiveTracker {
    tracker: Tracker,
    /// The tracker that was replaced, while its mask still counts, and the frames that it has done since.
    former: Option<(Tracker, u8)>,
    pool: Arc<ThreadPool>,
    model_thread: Option<ModelThread>,
    /// Whether a prompt still waits for the models.
    is_selecting: bool,
}

impl Input {
    fn give_to(&self, tracker: &mut Tracker) -> Result<Option<Mask>> {
        match self {
            Self::Plain(frame, prompts) | Self::Prompted(frame, prompts) => {
                tracker.step_prepared(frame, prompts).map(Some)
            }
            Self::Revision(prompts) => tracker.revise(prompts),
            Self::Forget(object) => {
                tracker.forget(*object);
                Ok(tracker.current().map(|(_, mask)| mask.clone()))
            }
        }
    }

    fn is_plain(&self) -> bool {
        matches!(self, Self::Plain(..))
    }

    fn selects(&self) -> bool {
        matches!(self, Self::Prompted(_, own) | Self::Revision(own) if own.has_auto() || own.has_find() || !own.marks().is_empty())
    }
}

impl LiveTracker {
    /// The models run in `pool`, whose threads should have a low priority.
    pub fn new(settings: Settings, pool: Arc<ThreadPool>) -> Self {
        let model_use = if settings.model().is_some() { ModelUse::Deferred } else { ModelUse::Always };
        let mut tracker = Tracker::new(settings);
        tracker.setup.model_use = model_use;
        Self { tracker, former: None, pool, model_thread: None, is_selecting: false }
    }

    /// The tracker whose masks are given out.
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    /// Whether the mask of a prompt is still a first guess, which the models will replace.
    pub fn is_selecting(&self) -> bool {
        self.is_selecting
    }

    /// As [`Tracker::step_prepared`].
    ///
    /// # Errors
    /// As that, or if the models' thread cannot be started or has failed.
    pub fn step(&mut self, frame: &Prepared, prompts: &Prompts) -> Result<Segmentation> {
        self.take_over()?;
        let objects = self.tracker.objects();
        let is_absent = |label: u8| objects.iter().all(|own| own.label != label || own.sight == Sight::Absent);
        let is_plain = prompts.objects().next().is_none()
            && prompts.marks().is_empty()
            && !prompts.has_find()
            && prompts.masked().all(|(_, label)| label > 0 && is_absent(label));
        let input = if is_plain { Input::Plain } else { Input::Prompted };
        let mut mask = self.run(input(frame.clone(), prompts.clone()))?.ok_or(NO_MASK)?;
        self.former.take_if(|(_, frames)| *frames + 1 == MORPH_FRAMES || !is_plain);
        if let Some((former, frames)) = &mut self.former {
            *frames += 1;
            mask = morphed(&former.step_prepared(frame, prompts)?, &mask, f32::from(*frames) / f32::from(MORPH_FRAMES));
        }
        Ok(self.tracker.segmentation(mask))
    }

    /// As [`Tracker::revise`].
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        self.former = None;
        let mask = self.run(Input::Revision(prompts.clone()))?;
        Ok(mask.map(|mask| self.tracker.segmentation(mask)))
    }

    /// As [`Tracker::forget`].
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn forget(&mut self, object: u8) -> Result<()> {
        self.former = None;
        self.run(Input::Forget(object)).map(drop)
    }

    /// Takes the models' work if that has caught up, and then returns the last frame's new result. A paused source calls it.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn poll(&mut self) -> Result<Option<Segmentation>> {
        let mask = self.take_over()?;
        self.former.take_if(|_| mask.is_some());
        Ok(mask.map(|mask| self.tracker.segmentation(mask)))
    }

    /// Lets the copy take over if it has caught up, and then returns its mask.
    fn take_over(&mut self) -> Result<Option<Mask>> {
        if let Some(ended) = self.model_thread.take_if(|thread| thread.handle.is_finished()) {
            self.is_selecting = false;
            let crash = || Error::system("run the models", &std::io::Error::other("their thread has crashed"));
            return ended.handle.join().map_err(|_| crash())?.map(|()| None);
        }
        let Some(thread) = self.model_thread.as_ref().filter(|thread| thread.inputs.is_some()) else { return Ok(None) };
        let Ok((number, mut copy, mut mask)) = thread.progress.try_recv() else { return Ok(None) };
        copy.setup.model_use = ModelUse::Deferred;
        match thread.last.as_ref().filter(|_| number < thread.sent) {
            Some(last) if last.is_plain() && number + 1 == thread.sent => mask = last.give_to(&mut copy)?,
            Some(_) => return Ok(None),
            None => {}
        }
        let former = std::mem::replace(&mut self.tracker, copy);
        // The user waits for the answer to a prompt, and for an object that was lost.
        let is_followed = former
            .objects()
            .iter()
            .zip(self.tracker.objects())
            .all(|(a, b)| (a.sight == Sight::Lost) == (b.sight == Sight::Lost));
        self.former = (is_followed && !self.is_selecting).then_some((former, 0));
        self.model_thread = None;
        self.is_selecting = false;
        Ok(mask)
    }

    /// Gives an input to the tracker, and unless that refuses it, to the copy.
    fn run(&mut self, input: Input) -> Result<Option<Mask>> {
        let selects = input.selects();
        let wants_model = selects
            || matches!(&input, Input::Plain(frame, _) | Input::Prompted(frame, _) if self.tracker.wants_model(frame));
        let is_idle = self.model_thread.is_none() && self.tracker.setup.model_use == ModelUse::Deferred;
        let copy = (is_idle && wants_model).then(|| self.tracker.clone());
        let mask = input.give_to(&mut self.tracker)?;
        if let Some(copy) = copy {
            self.model_thread = Some(ModelThread::start(copy, self.pool.clone())?);
        }
        if let Some(thread) = &mut self.model_thread {
            thread.send(input);
            self.is_selecting = (self.is_selecting || selects) && thread.inputs.is_some();
        }
        Ok(mask)
    }
}

/// The clone goes on from the same frame, without the models' work that is under way.
impl Clone for LiveTracker {
    fn clone(&self) -> Self {
        Self {
            tracker: self.tracker.clone(),
            former: self.former.clone(),
            pool: self.pool.clone(),
            model_thread: None,
            is_selecting: false,
        }
    }
}

impl ModelThread {
    fn start(mut copy: Tracker, pool: Arc<ThreadPool>) -> Result<Self> {
        let (sender, taken) = bounded::<Numbered>(WAITING_INPUTS);
        let inputs = Some((sender, taken.clone()));
        let (done, progress) = bounded(1);
        let stale = progress.clone();
        let work = move || {
            copy.setup.model_use = ModelUse::Always;
            while let Ok((number, input)) = taken.recv() {
                let is_catching_up = input.is_plain() && number > 1;
                if is_catching_up && number % 2 == 0 && taken.len() > HURRY_FRAMES {
                    continue;
                }
                // Only the models need the pool. Catching up at its low priority could take for ever.
                let mask =
                    if is_catching_up { input.give_to(&mut copy) } else { pool.install(|| input.give_to(&mut copy)) }?;
                // With prompts on every frame, it would otherwise never catch up.
                copy.setup.model_use =
                    if taken.len() > WAITING_FRAMES { ModelUse::Deferred } else { ModelUse::PromptsOnly };
                if taken.len() <= 1 {
                    drop(stale.try_recv());
                    let _ = done.send((number, copy.clone(), mask));
                }
            }
            Ok(())
        };
        let builder = std::thread::Builder::new().name("model".into());
        let handle = builder.spawn(work).map_err(|cause| Error::system("start the models' thread", &cause))?;
        Ok(Self { inputs, progress, handle, last: None, sent: 0 })
    }

    fn send(&mut self, input: Input) {
        let Some((sender, waiting)) = &self.inputs else { return };
        if input.is_plain() && sender.len() >= WAITING_FRAMES {
            return;
        }
        self.sent += 1;
        self.last = Some(input.clone());
        if sender.try_send((self.sent, input)).is_err() {
            // It ends after its present frame, and only then does another start.
            waiting.try_iter().for_each(drop);
            self.inputs = None;
        }
    }
}
