//! Tracking a live source, with the models on another thread.
//!
//! The tracker that is shown never waits for a model. When one is wanted, a copy does the same frame with it on another
//! thread, catches up through the frames that have come since, and then takes over. The mask goes over to the copy's within
//! a few frames, so that it does not jump.

use std::collections::VecDeque;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use rayon::ThreadPool;

use super::models::ModelUse;
use super::morph::morphed;
use super::prepared::Prepared;
use super::prompts::Prompts;
use super::segmentation::Segmentation;
use super::settings::Settings;
use super::tracker::Tracker;
use crate::image::Mask;
use crate::{Error, Result};

/// The most frames that wait for the copy. Later ones without prompts are passed over.
const WAITING_FRAMES: usize = 16;
/// With more than this many waiting, it takes only every second one.
const HURRY_FRAMES: usize = 4;
/// It takes over once it is no more than this many plain frames behind.
const NEAR_FRAMES: usize = 1;
/// The mask is all its own on the last of this many frames.
const MORPH_FRAMES: u8 = 5;

/// A frame with its prompts, or with none, new prompts for the last frame.
#[derive(Clone)]
struct Input {
    frame: Option<Prepared>,
    prompts: Prompts,
}

/// The copy after the input of this number, and its mask.
type Progress = (u64, Tracker, Option<Mask>);

struct ModelThread {
    inputs: Sender<(u64, Input)>,
    progress: Receiver<Result<Progress>>,
    /// The last inputs that it was given, newest first.
    recent: VecDeque<Input>,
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
    fn is_plain(&self) -> bool {
        self.frame.is_some() && self.prompts.is_empty()
    }

    fn give_to(&self, tracker: &mut Tracker) -> Result<Option<Mask>> {
        match &self.frame {
            Some(frame) => tracker.step_prepared(frame, &self.prompts).map(Some),
            None => tracker.revise(&self.prompts),
        }
    }
}

impl LiveTracker {
    /// The models run in `pool`, whose threads should have a low priority.
    pub fn new(settings: Settings, pool: Arc<ThreadPool>) -> Self {
        let tracker = Tracker::new(Settings { model_use: ModelUse::Deferred, ..settings });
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
    /// As that, or if no thread can be started.
    pub fn step(&mut self, frame: &Prepared, prompts: &Prompts) -> Result<Segmentation> {
        self.take_over()?;
        self.send(Input { frame: Some(frame.clone()), prompts: prompts.clone() })?;
        let mut mask = self.tracker.step_prepared(frame, prompts)?;
        self.former.take_if(|(_, frames)| *frames + 1 == MORPH_FRAMES || !prompts.is_empty());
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
        self.send(Input { frame: None, prompts: prompts.clone() })?;
        Ok(self.tracker.revise(prompts)?.map(|mask| self.tracker.segmentation(mask)))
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
        let Some(thread) = &self.model_thread else { return Ok(None) };
        let Some((number, mut copy, mut mask)) = thread.progress.try_recv().ok().transpose()? else { return Ok(None) };
        let behind = (thread.sent - number) as usize;
        if behind > NEAR_FRAMES || !thread.recent.iter().take(behind).all(Input::is_plain) {
            return Ok(None);
        }
        copy.settings.model_use = ModelUse::Deferred;
        for input in thread.recent.iter().take(behind).rev() {
            mask = input.give_to(&mut copy)?;
        }
        let former = std::mem::replace(&mut self.tracker, copy);
        // The user waits for the answer to a prompt, and for an object that was lost.
        let is_followed = former.all_objects().values().all(|object| object.segment().is_some());
        self.former = (is_followed && !self.is_selecting).then_some((former, 0));
        self.model_thread = None;
        self.is_selecting = false;
        Ok(mask)
    }

    /// Gives the copy what the tracker is about to get.
    fn send(&mut self, input: Input) -> Result<()> {
        let selects = input.prompts.has_auto() || !input.prompts.marks().is_empty();
        if self.model_thread.is_none()
            && self.tracker.settings.model.is_some()
            && (selects || self.tracker.wants_model())
        {
            self.model_thread = Some(ModelThread::start(self.tracker.clone(), self.pool.clone())?);
        }
        let Some(thread) = &mut self.model_thread else { return Ok(()) };
        self.is_selecting |= selects;
        if !(input.is_plain() && thread.inputs.len() >= WAITING_FRAMES) {
            thread.sent += 1;
            thread.recent.push_front(input.clone());
            thread.recent.truncate(NEAR_FRAMES);
            // If the copy has failed, its progress says why.
            let _ = thread.inputs.send((thread.sent, input));
        }
        Ok(())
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
        let (inputs, taken) = unbounded::<(u64, Input)>();
        let (done, progress) = bounded(1);
        let stale = progress.clone();
        let work = move || {
            copy.settings.model_use = ModelUse::Always;
            while let Ok((number, input)) = taken.recv() {
                let is_catching_up = input.is_plain() && number > 1;
                if is_catching_up && number % 2 == 0 && taken.len() > HURRY_FRAMES {
                    continue;
                }
                // Only the models need the pool. Catching up at its low priority could take for ever.
                let mask =
                    if is_catching_up { input.give_to(&mut copy) } else { pool.install(|| input.give_to(&mut copy)) };
                // With prompts on every frame, the queue would otherwise grow without end.
                copy.settings.model_use =
                    if taken.len() > 2 * WAITING_FRAMES { ModelUse::Deferred } else { ModelUse::PromptsOnly };
                if taken.len() <= NEAR_FRAMES || mask.is_err() {
                    drop(stale.try_recv());
                    let _ = done.send(mask.map(|mask| (number, copy.clone(), mask)));
                }
            }
        };
        let builder = std::thread::Builder::new().name("model".into());
        builder.spawn(work).map_err(|cause| Error::system("start the models' thread", &cause))?;
        Ok(Self { inputs, progress, recent: VecDeque::new(), sent: 0 })
    }
}
