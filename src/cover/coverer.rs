//! When the detector looks, and when a frame's covers are ready.

use std::collections::VecDeque;
use std::time::Duration;

use super::covers::{Cover, Covered, Covers, padded};
use super::detector::{Detector, Found, Request};
use super::exceptions::{Exceptions, Recognition};
use super::motion::{Motion, arrivals};
use super::track::Timestamp;
use super::tracks::Tracks;
use crate::image::{Bounds, Frame, Pixel, Size};
use crate::model::Class;
use crate::track::{Continuity, ObjectMask, Prepared, Preparer, Settings};
use crate::{Error, Result};

tuning! {
    /// The most seconds between two looks, and the most while an excepted thing is hard to tell.
    look_seconds: f32 = 0.25;
    eager_look_seconds: f32 = 0.1;
}

/// A click may be on a frame that was given out up to this many seconds ago.
const CLICKABLE_SECONDS: f64 = 3.0;
/// In a time-lapse, this many looks in a row may meet things where others were by chance.
const MOST_HURRY: u8 = 4;
/// A frame that is this many seconds short of its turn is near enough: 6 frames at 29.97 fps, or at 30, are 0.2 s.
const ROUNDING_SECONDS: f64 = 0.01;

/// A frame whose covers a later look may still change.
struct Waiting {
    moment: Timestamp,
    starts_shot: bool,
    is_looked_at: bool,
    /// Where something has come in on it.
    arrivals: Vec<Bounds>,
    /// The masks of the excepted things, and what a look at it has made of those.
    excepted: Vec<ObjectMask>,
    recognitions: Vec<Recognition>,
}

/// Covers every thing of some classes in one video.
///
/// DETR looks several times a second, at each cut, and whenever something appears that the picture's motion does not
/// explain. Its boxes are carried forward and backward along that motion, so a frame's covers are
/// [`ready`](Self::ready) some 1.5 seconds after it was fed. The cost does not grow with the number of things.
pub struct Coverer {
    is_live: bool,
    preparer: Preparer,
    detector: Detector,
    tracks: Tracks,
    exceptions: Exceptions,
    /// The newest frame, and what a look at it has found.
    newest: Option<Prepared>,
    found: Option<Vec<(u64, Found)>>,
    /// The time and the moment of each recent frame.
    recent: VecDeque<(Duration, Timestamp)>,
    last_look: Duration,
    /// It rises with each look that meets many unexpected things, as in a time-lapse, and falls with any other. While it is above
    /// 0, each frame is looked at.
    hurry: u8,
    /// The seconds by which those looks have put the detector's clock ahead.
    hurried_seconds: f64,
    waiting: VecDeque<Waiting>,
    /// Those of the last look that has been given out.
    recognitions: Vec<Recognition>,
    /// Whether the shot of the last frame that was given out has had a look.
    is_shot_known: bool,
    ready: VecDeque<Covers>,
}

impl Coverer {
    /// For a file. The `settings` hold the models: DETR, and for exceptions the others too, if there are any.
    ///
    /// # Errors
    /// If they lack DETR.
    pub fn new(settings: Settings, classes: &[Class]) -> Result<Self> {
        let detr = settings.model().and_then(|model| model.detr()).ok_or(Error::NoDetector)?;
        Ok(Self {
            is_live: false,
            preparer: Preparer::default(),
            detector: Detector::new(detr.clone(), classes),
            tracks: Tracks::default(),
            exceptions: Exceptions::new(settings),
            newest: None,
            found: None,
            recent: VecDeque::new(),
            last_look: Duration::ZERO,
            hurry: 0,
            hurried_seconds: 0.0,
            waiting: VecDeque::new(),
            recognitions: Vec::new(),
            is_shot_known: false,
            ready: VecDeque::new(),
        })
    }

    /// For a live source, which must not fall behind. [`feed`](Self::feed) is then quick, and never looks. Feed all the
    /// frames that have come, and [`flush`](Self::flush) whenever a look [is due](Self::is_due).
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn live(settings: Settings, classes: &[Class]) -> Result<Self> {
        Ok(Self { is_live: true, ..Self::new(settings, classes)? })
    }

    /// Takes the next frame, and the `time` at which it is shown.
    ///
    /// # Errors
    /// If its size is not that of the frames before.
    pub fn feed(&mut self, frame: Frame<'_>, time: Duration) -> Result<()> {
        let prepared = self.preparer.prepare(frame)?;
        let scene = &*prepared.0;
        let starts_shot = scene.continuity == Continuity::NewShot;
        if starts_shot {
            if !self.is_live {
                self.look()?;
            }
            self.detector.start_shot();
        }
        let moment = self.recent.back().map_or(Timestamp::default(), |&(last_time, last)| {
            // Each frame of a time-lapse stands for a long time, so a cover is carried over only one of them.
            let (longest, passed) = (f64::from(TUNING.look_seconds), time.saturating_sub(last_time).as_secs_f64());
            let seconds = if self.hurry + 1 >= MOST_HURRY { 2.0 * longest } else { passed.clamp(1e-3, longest) };
            Timestamp { frame: last.frame + 1, seconds: last.seconds + seconds }
        });
        self.recent.push_back((time, moment));
        self.tracks.advance(moment, (!starts_shot).then(|| Motion::of(scene)));
        // Someone may appear in the very place of an excepted thing.
        let excepted: Vec<u64> = self.exceptions.recognitions().iter().map(|recognition| recognition.id).collect();
        let before = self.newest.as_ref().filter(|_| !starts_shot);
        let arrivals = before.map(|before| arrivals(scene, &before.0, |at| self.tracks.expects(at, &excepted)));
        self.exceptions.advance(&prepared)?;
        self.waiting.push_back(Waiting {
            moment,
            starts_shot,
            is_looked_at: false,
            arrivals: arrivals.unwrap_or_default(),
            excepted: self.exceptions.masks(),
            recognitions: Vec::new(),
        });
        self.newest = Some(prepared);
        self.found = None;
        if !self.is_live && self.is_due() {
            self.look()?;
            self.give_out(moment.seconds - Tracks::reach_seconds());
        }
        Ok(())
    }

    /// Whether the newest frame needs a look.
    pub fn is_due(&self) -> bool {
        let Some(&(time, _)) = self.recent.back() else { return false };
        let gap = if self.exceptions.needs_more_looks() { TUNING.eager_look_seconds } else { TUNING.look_seconds };
        let is_late = time.abs_diff(self.last_look).as_secs_f64() + ROUNDING_SECONDS >= gap.into();
        self.unlooked().any(|frame| is_late || self.hurry > 0 || frame.starts_shot || !frame.arrivals.is_empty())
    }

    /// Leaves out the thing at this pixel of the frame that was fed with this `time`, also when it returns. It shows by its
    /// mask, and is covered whenever it may be another one. Says whether there is a thing at that pixel.
    ///
    /// # Errors
    /// If the pixel is outside the picture.
    pub fn except(&mut self, x: u32, y: u32, time: Duration) -> Result<bool> {
        let Some(frame) = self.newest.clone() else { return Ok(false) };
        let (width, height) = frame.0.size();
        if x as usize >= width || y as usize >= height {
            return Err(Error::SeedOutside { x: x as usize, y: y as usize, width, height });
        }
        let Some(age) = self.recent.iter().rev().position(|recent| recent.0 == time) else { return Ok(false) };
        let (_, moment) = self.recent[self.recent.len() - 1 - age];
        self.look()?;
        let at = Pixel { x: x as f32, y: y as f32 };
        let found = self.found.as_deref().unwrap_or_default();
        let boxes = match age {
            0 => found.iter().map(|&(id, thing)| (id, thing.is_sure, thing.bounds)).collect(),
            _ => self.tracks.boxes(moment),
        };
        // Of several boxes, the click is on the sure one that has it nearest to its middle.
        let remoteness =
            |&(_, is_sure, bounds): &(u64, bool, Bounds)| bounds.squared_radius(at) + if is_sure { 0.0 } else { 1.0 };
        let clicked = boxes.into_iter().filter(|(.., bounds)| bounds.contains(at));
        let Some((id, ..)) = clicked.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b))) else { return Ok(false) };
        self.exceptions.add(id, (age == 0).then_some(at));
        self.exceptions.select_waiting(&frame, found)?;
        self.note_look();
        Ok(true)
    }

    /// Looks at the newest frame, and makes the covers of all frames ready. Call it at the end of the video.
    ///
    /// # Errors
    /// If an excepted thing cannot be tracked.
    pub fn flush(&mut self) -> Result<()> {
        self.look()?;
        self.give_out(f64::INFINITY);
        Ok(())
    }

    /// Takes the covers of the frames that are ready, in their order.
    pub fn ready(&mut self) -> impl Iterator<Item = Covers> {
        std::iter::from_fn(|| self.ready.pop_front())
    }

    /// The frames since the last look, newest first.
    fn unlooked(&self) -> impl Iterator<Item = &Waiting> {
        self.waiting.iter().rev().take_while(|frame| !frame.is_looked_at)
    }

    /// Looks at the newest frame, unless that is done.
    fn look(&mut self) -> Result<()> {
        let (Some(frame), Some(&(time, _)), None) = (self.newest.clone(), self.recent.back(), &self.found) else {
            return Ok(());
        };
        let arrivals: Vec<Bounds> = self.unlooked().flat_map(|frame| frame.arrivals.iter().copied()).collect();
        let most_closer = if self.is_live { 1 } else { usize::MAX };
        if self.hurry > 0 {
            self.hurried_seconds += 1.0;
        }
        let seconds = time.as_secs_f64() + self.hurried_seconds;
        let found = self.detector.look(&frame.0, &Request { seconds, arrivals: &arrivals, most_closer });
        let found = self.found.insert(self.tracks.link(&found).into_iter().zip(found).collect());
        self.hurry =
            if self.tracks.are_many_new(found) { MOST_HURRY.min(self.hurry + 1) } else { self.hurry.saturating_sub(1) };
        self.exceptions.check(&frame, found)?;
        self.last_look = time;
        self.note_look();
        Ok(())
    }

    fn note_look(&mut self) {
        if let Some(newest) = self.waiting.back_mut() {
            newest.is_looked_at = true;
            newest.excepted = self.exceptions.masks();
            newest.recognitions = self.exceptions.recognitions();
        }
    }

    /// Makes the frames up to this time ready. The newest frame has been looked at.
    fn give_out(&mut self, seconds: f64) {
        let Some(size) = self.newest.as_ref().map(|frame| frame.0.size()) else { return };
        while let Some(frame) = self.waiting.pop_front_if(|frame| frame.moment.seconds <= seconds) {
            let covers = self.covers_of(frame, size);
            self.ready.push_back(covers);
        }
        let given_out = self.waiting.front().map(|frame| frame.moment).or(self.recent.back().map(|recent| recent.1));
        let oldest = given_out.unwrap_or_default().seconds - CLICKABLE_SECONDS;
        while self.recent.pop_front_if(|(_, moment)| moment.seconds < oldest).is_some() {}
        if let Some(&(_, moment)) = self.recent.front() {
            self.tracks.forget_before(moment);
        }
    }

    /// The covers of the `frame` before the waiting ones.
    fn covers_of(&mut self, frame: Waiting, size: Size) -> Covers {
        if frame.starts_shot || frame.is_looked_at {
            self.recognitions.clone_from(&frame.recognitions);
        }
        let mut rest_of_shot = self.waiting.iter().take_while(|later| !later.starts_shot);
        let next_look = if frame.is_looked_at { Some(&frame) } else { rest_of_shot.find(|later| later.is_looked_at) };
        self.is_shot_known = (self.is_shot_known && !frame.starts_shot) || next_look.is_some();
        let mut covers =
            if self.is_shot_known { self.tracks.covers(frame.moment, size) } else { Covers::everything(size) };
        covers.starts_shot = frame.starts_shot;

        for &place in frame.arrivals.iter().filter(|_| !frame.is_looked_at) {
            if !covers.contains(place.centre()) {
                covers.boxes.push(Cover { covered: Covered::Unknown, bounds: padded(place) });
            }
        }
        for mask in &frame.excepted {
            let of_mask = |recognitions: &[Recognition]| {
                recognitions.iter().copied().find(|recognition| recognition.label == mask.label)
            };
            let after = next_look.and_then(|look| of_mask(&look.recognitions));
            let after = after.filter(|after| after.confirms_tracking || frame.is_looked_at);
            if let Some((before, after)) = of_mask(&self.recognitions).zip(after) {
                let is_its_own =
                    |covered| matches!(covered, Covered::Thing { id, .. } if id == before.id && id == after.id);
                covers.boxes.retain(|cover| !is_its_own(cover.covered));
                covers.excepted.push(mask.clone());
            }
        }
        covers
    }
}
