//! Tracking a live source, with the models on another thread.
//!
//! Each frame gets its mask from the cues at once, and a prompt gets a first guess. The models' anchors come some frames
//! late, and start the cues again from their own frame. The mask then goes over to the new one within a few frames, so that it
//! does not jump. A prompt for a frame that has just passed takes the same way.

mod job;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use job::Job;
use rayon::ThreadPool;

use super::anchorer::Anchorer;
use super::moment::{FOUND, Objects};
use super::prompts::{Prompts, VideoPrompts};
use super::refine::{Presence, morphed};
use super::scene::{HELD_PIXELS, Prepared};
use super::segmentation::{Segmentation, Sight};
use super::settings::Settings;
use super::tracker::{Shown, Tracker};
use crate::Result;

/// Beside the recent frames so many are kept, the last ones that have prompts.
const PROMPTED_FRAMES: usize = 8;
/// The mask is all the new one on the last of this many frames.
const MORPH_FRAMES: u8 = 5;

/// A frame that can still be changed.
#[derive(Clone)]
struct Past {
    shown: Shown,
    /// Whether its prompts say anything new.
    is_prompted: bool,
    /// Whether they still wait for the models.
    is_guess: bool,
}

/// A tracker whose every call is quick. A model's answer counts from some frames later, so the masks depend on timing.
pub struct LiveTracker {
    /// On the last frame.
    tracker: Tracker,
    /// The anchorer that answers at once, and where the models run if they are not waited for.
    quick: Arc<Anchorer>,
    pool: Option<Arc<ThreadPool>>,
    /// Oldest first, up to the last frame.
    history: Vec<Past>,
    job: Option<Job>,
    /// The objects that a late anchor has replaced, while their mask still counts, and the frames that they have done since.
    former: Option<(Shown, u8)>,
    /// The objects whose prompts have been taken back, until an undo brings those again.
    put_aside: BTreeMap<u8, Objects>,
}

fn selects(prompts: &Prompts) -> bool {
    prompts.has_auto() || prompts.has_find() || !prompts.marks().is_empty()
}

/// The objects that the `prompts` name, and [`FOUND`] if they find things.
fn owners(prompts: &VideoPrompts) -> BTreeSet<u8> {
    prompts.objects().into_iter().chain(prompts.first_find().map(|_| FOUND)).collect()
}

impl Past {
    /// The `next` frame as it is if the objects come from this one.
    fn followed_to(&self, next: &Self, anchorer: &Anchorer) -> Result<Self> {
        let moment = &next.shown.moment;
        let mut shown = self.shown.clone();
        shown.follow(&moment.scene, anchorer)?;
        shown.apply(&moment.prompts, anchorer)?;
        Ok(Self { shown, is_prompted: next.is_prompted, is_guess: selects(&moment.prompts) })
    }
}

impl LiveTracker {
    /// The models run in `pool`, whose threads should have a low priority.
    pub fn new(settings: Settings, pool: Arc<ThreadPool>) -> Self {
        let quick = Arc::new(Anchorer::without_models(settings.clone()));
        Self { quick, pool: settings.model().map(|_| pool), ..Self::waiting(settings) }
    }

    /// One that waits for the models, as a [`Tracker`] does.
    pub(crate) fn waiting(settings: Settings) -> Self {
        let tracker = Tracker::new(settings);
        let quick = tracker.anchorer.clone();
        Self { tracker, quick, pool: None, history: Vec::new(), job: None, former: None, put_aside: BTreeMap::new() }
    }

    /// The tracker whose masks are given out.
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    /// Whether the mask of a prompt is still a first guess, which the models will replace.
    pub fn is_selecting(&self) -> bool {
        self.pool.is_some() && self.history.iter().any(|past| past.is_guess)
    }

    /// As [`Tracker::step_prepared`].
    ///
    /// # Errors
    /// As that, or if the models' thread cannot be started or has failed.
    pub fn step(&mut self, Prepared(scene): &Prepared, prompts: &Prompts) -> Result<Segmentation> {
        self.tracker.check(scene.size(), prompts)?;
        self.take_late_anchors()?;
        let objects = self.tracker.objects();
        let is_absent = |label: u8| objects.iter().all(|state| state.label != label || state.sight == Sight::Absent);
        let is_prompted = selects(prompts)
            || prompts.objects().next().is_some()
            || prompts.masked().any(|(_, label)| label == 0 || !is_absent(label));

        let shown = self.tracker.last.get_or_insert_with(|| Shown::new(scene));
        shown.follow(scene, &self.quick)?;
        if self.pool.is_none() {
            shown.moment.anchor(&self.quick, None)?;
        }
        shown.apply(prompts, &self.quick)?;
        let mut result = shown.result.clone();
        let past = Past { shown: shown.clone(), is_prompted, is_guess: selects(prompts) };
        self.job.iter().for_each(|job| job.send(&past));
        self.history.push(past);
        self.thin_history(scene.frames_within(HELD_PIXELS).max(1));
        self.start_job()?;

        if let Some((mut former, frames)) =
            self.former.take().filter(|&(_, frames)| frames + 1 < MORPH_FRAMES && !is_prompted)
        {
            former.follow(scene, &self.quick)?;
            former.apply(prompts, &self.quick)?;
            result.mask = morphed(&former.result.mask, &result.mask, f32::from(frames + 1) / f32::from(MORPH_FRAMES));
            self.former = Some((former, frames + 1));
        }
        Ok(result)
    }

    /// As [`Tracker::revise`].
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn revise(&mut self, prompts: &Prompts) -> Result<Option<Segmentation>> {
        if let Some(last) = self.history.len().checked_sub(1) {
            self.revise_at(last, prompts)?;
        }
        Ok(self.result())
    }

    /// As [`Tracker::forget`].
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn forget(&mut self, object: u8) -> Result<()> {
        self.change_all(|shown| shown.forget(object))
    }

    /// For a source that has been off. Its objects may be anywhere by now, so they have no masks until they are found again.
    pub(crate) fn lose_sight(&mut self) -> Result<()> {
        let is_in_view = |shown: &Shown| shown.moment.objects.all.values().any(|object| object.is_in_view());
        if !self.tracker.last.as_ref().is_some_and(is_in_view) {
            return Ok(());
        }
        self.change_all(|shown| {
            for object in shown.moment.objects.all.values_mut().filter(|object| object.is_in_view()) {
                Arc::make_mut(object).enter(Presence::Hidden(None));
            }
        })
    }

    /// Takes the models' work if that has caught up, and then returns the last frame's new result. A paused source calls it.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn poll(&mut self) -> Result<Option<Segmentation>> {
        let has_changed = self.take_late_anchors()?;
        self.former.take_if(|_| has_changed);
        self.start_job()?;
        Ok(self.result().filter(|_| has_changed))
    }

    /// That of the last frame.
    pub(crate) fn result(&self) -> Option<Segmentation> {
        self.tracker.last.as_ref().map(|last| last.result.clone())
    }

    /// That of the frame which its preparer has numbered so, if that can still be changed.
    pub(crate) fn result_of(&self, frame: u64) -> Option<Segmentation> {
        self.place_of(frame).map(|place| self.history[place].shown.result.clone())
    }

    fn place_of(&self, frame: u64) -> Option<usize> {
        self.history.iter().position(|past| past.shown.index() == frame)
    }

    /// Takes the `new` prompts of the whole source in place of the `old`. It says whether it could, for what is long past can
    /// only be taken back with its whole object.
    pub(crate) fn set_prompts(&mut self, old: &VideoPrompts, new: &VideoPrompts) -> Result<bool> {
        let Some(last) = self.history.last().map(|past| past.shown.index()) else { return Ok(true) };
        let mut changed = old.differing_frames(new, ..=last);
        let is_recent = |frame: u64| {
            self.place_of(frame).is_some_and(|place| last - frame == (self.history.len() - 1 - place) as u64)
        };
        let is_old = !changed.iter().all(|&frame| is_recent(frame));
        let (had, has) = (owners(old), owners(new));
        let gone: Vec<u8> = had.difference(&has).copied().collect();
        for &owner in &gone {
            self.put_aside.extend(self.tracker.last.clone().map(|mut last| (owner, last.moment.take_out(owner))));
        }
        // Following from an old frame skips those between, which the other objects should not suffer.
        if is_old && self.exchange_objects(&gone, has.difference(&had), new)? {
            return Ok(true);
        }
        if self.history[self.history.len() - 1].shown.moment.prompts != new.at(last) {
            changed.insert(last);
        }
        let places: Option<Vec<usize>> = changed.iter().map(|&frame| self.place_of(frame)).collect();
        let Some(places) = places else { return Ok(false) };
        for (place, frame) in places.into_iter().zip(changed) {
            self.revise_at(place, &new.at(frame))?;
        }
        Ok(true)
    }

    /// Takes out the objects that are `gone`, and brings back those of the `added` ones that were put aside. It says whether
    /// there were any. The frames get the `new` prompts.
    fn exchange_objects<'a>(
        &mut self,
        gone: &[u8],
        added: impl Iterator<Item = &'a u8>,
        new: &VideoPrompts,
    ) -> Result<bool> {
        let back: Vec<Objects> = added.filter_map(|owner| self.put_aside.remove(owner)).collect();
        if gone.is_empty() && back.is_empty() {
            return Ok(false);
        }
        self.change_all(|shown| {
            gone.iter().for_each(|&owner| _ = shown.moment.take_out(owner));
            back.iter().for_each(|objects| shown.moment.put_back(objects));
            shown.moment.prompts = new.at(shown.index());
            shown.paint();
        })?;
        Ok(true)
    }

    /// Replaces the prompts of the frame at this `place` in the history.
    fn revise_at(&mut self, place: usize, prompts: &Prompts) -> Result<()> {
        let past = &mut self.history[place];
        self.tracker.check(past.shown.moment.scene.size(), prompts)?;
        past.shown.apply(prompts, &self.quick)?;
        (past.is_prompted, past.is_guess) = (true, selects(prompts));
        let frame = past.shown.index();
        self.job.iter_mut().for_each(|job| job.outdated_from = job.outdated_from.min(frame));
        self.former = None;
        self.follow_from(place)?;
        self.start_job()
    }

    fn change_all(&mut self, change: impl Fn(&mut Shown)) -> Result<()> {
        self.history.iter_mut().for_each(|past| change(&mut past.shown));
        self.job.iter_mut().for_each(|job| job.outdated_from = 0);
        self.former = None;
        self.follow_from(self.history.len())
    }

    /// Starts the cues again from the frame at this `place` in the history.
    fn follow_from(&mut self, place: usize) -> Result<()> {
        for next in place + 1..self.history.len() {
            self.history[next] = self.history[next - 1].followed_to(&self.history[next], &self.quick)?;
        }
        self.tracker.last = self.history.last().map(|past| past.shown.clone());
        Ok(())
    }

    /// Takes the models' work if it is done, and says whether that has changed anything.
    fn take_late_anchors(&mut self) -> Result<bool> {
        let Some(done) = self.job.take_if(|job| job.is_finished()).map(Job::join).transpose()? else {
            return Ok(false);
        };
        let Some((first, last)) = done.first().zip(done.last()) else { return Ok(false) };
        let (was_selecting, former) = (self.is_selecting(), self.tracker.last.take());
        let start = self.history.partition_point(|past| past.shown.index() < first.shown.index());
        let end = self.history.partition_point(|past| past.shown.index() <= last.shown.index());
        let place = start + done.len() - 1;
        self.history.splice(start..end, done);
        self.follow_from(place)?;
        // The user waits for the answer to a prompt, and for an object that was lost.
        let lost = self.tracker.last.as_ref().map(|last| last.result.lost());
        self.former =
            former.filter(|former| !was_selecting && Some(former.result.lost()) == lost).map(|former| (former, 0));
        Ok(true)
    }

    /// Gives the models the first prompt that waits for them, or else the last frame if an anchor is due there.
    fn start_job(&mut self) -> Result<()> {
        let Some(pool) = self.pool.clone().filter(|_| self.job.is_none()) else { return Ok(()) };
        let models = &self.tracker.anchorer;
        let due = || self.history.len().checked_sub(1).filter(|&last| self.history[last].shown.moment.is_due(models));
        let Some(place) = self.history.iter().position(|past| past.is_guess).or_else(due) else { return Ok(()) };
        let job = Job::start(self.history[place].clone(), [models.clone(), self.quick.clone()], pool)?;
        self.history[place + 1..].iter().for_each(|later| job.send(later));
        self.job = Some(job);
        Ok(())
    }

    /// Drops the frames that are too old to be changed, which so many `recent` ones are not.
    fn thin_history(&mut self, recent: usize) {
        let mut older: Vec<Past> = self.history.drain(..self.history.len().saturating_sub(recent)).collect();
        older.retain(|past| past.is_prompted);
        self.history.splice(..0, older.drain(older.len().saturating_sub(PROMPTED_FRAMES)..));
    }
}
