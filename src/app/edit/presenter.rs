//! From the board to a view. A picture is made again only when its frame, its mask or its look has changed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::board::{Board, Shared};
use crate::app::engine::Verdict;
use crate::app::job::Job;
use crate::app::link::{FrameState, Playback, Status, Timeline, View};
use crate::app::record::{Finished, Painter};
use crate::effect::Look;
use crate::image::{Mask, Size};
use crate::media::backdrop::Background;
use crate::media::source::Rate;

/// While only the progress changes, it is shown this often.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(150);

/// What is on show.
struct Shown {
    finished: Finished,
    verdict: Verdict,
    /// Whether the picture is the frame's own and not a thumbnail, and whether the mask is final.
    is_exact: bool,
    is_final: bool,
}

pub struct Presenter {
    painter: Painter,
    size: Size,
    rate: Rate,
    expected_end: Option<u64>,
    shown: Option<Shown>,
    timeline: Option<(Timeline, Instant)>,
    /// What the last view said of the playback and the work, unless something has changed since.
    said: Option<(Playback, bool)>,
}

impl Presenter {
    pub fn new(job: &Job, background: &Background) -> Result<Self> {
        let painter = Painter::new(background)?;
        Ok(Self {
            painter,
            size: job.info.size,
            rate: job.info.rate,
            expected_end: job.expected_end(),
            shown: None,
            timeline: None,
            said: None,
        })
    }

    /// The frame after the last, as well as that is known.
    pub fn end(&self, shared: &Shared) -> u64 {
        let estimate = self.expected_end.unwrap_or(shared.focus + 100).max(shared.focus + 1);
        shared
            .tracks
            .end
            .filter(|&end| end <= estimate || self.expected_end.is_none_or(|expected| end < 2 * expected))
            .unwrap_or(estimate)
            .max(shared.tracks.start + 1)
    }

    /// The frame on show, if it is `frame` and is complete.
    pub fn finished(&self, frame: u64) -> Option<&Finished> {
        self.shown
            .as_ref()
            .filter(|shown| shown.is_exact && shown.is_final && shown.finished.index == frame)
            .map(|shown| &shown.finished)
    }

    /// Notes that the status has changed.
    pub fn touch(&mut self) {
        self.said = None;
    }

    /// Notes that the masks have.
    pub fn invalidate(&mut self) {
        self.shown.iter_mut().for_each(|shown| shown.is_final = false);
        self.timeline = None;
    }

    /// A view of the frame in `status`, unless the last one still holds. `exported` counts the frames of an export.
    pub fn view(&mut self, board: &Board, look: &Look, status: Status, exported: Option<u64>) -> Result<Option<View>> {
        let is_new_picture = self.repaint(board, look, &status)?;
        let Some(shown) = &self.shown else { return Ok(None) };
        let shared = board.lock();
        let tracks = &shared.tracks;
        let frames = (self.end(&shared) - tracks.start) as f32;
        let is_tracking = status.playback != Playback::Playing && shared.next_task().is_some();
        let work = match exported {
            Some(count) if !is_tracking => Some(("Exporting", Some(count as f32 / frames))),
            _ => is_tracking.then(|| ("Tracking", Some(tracks.done() as f32 / frames))),
        };
        let said = Some((status.playback, work.is_some()));
        let is_old = self.timeline.as_ref().is_none_or(|(_, made)| made.elapsed() > PROGRESS_INTERVAL);
        let has_changed = std::mem::replace(&mut self.said, said) != said;
        if !(is_new_picture || has_changed || (is_old && work.is_some())) {
            return Ok(None);
        }
        if is_old || has_changed {
            let state =
                |frame| if tracks.script.is_prompted(frame) { FrameState::Prompted } else { tracks.state(frame) };
            let timeline = Timeline {
                start: tracks.start,
                states: (tracks.start..self.end(&shared)).map(state).collect(),
                goes_both_ways: tracks.goes_both_ways,
            };
            self.timeline = Some((timeline, Instant::now()));
        }
        let status = Status {
            time: if shown.is_exact { shown.finished.frame.time } else { self.rate.time_of(status.frame) },
            seeds: shown.verdict.seeds.clone(),
            lost: shown.verdict.lost(),
            work,
            timeline: self.timeline.as_ref().map(|(timeline, _)| timeline.clone()),
            ..status
        };
        let picture = shown.finished.frame.picture.clone();
        Ok(shown.finished.shown.clone().map(|(_, rendered)| View { picture, rendered, status, ticket: None }))
    }

    /// Says whether there was anything new to paint.
    fn repaint(&mut self, board: &Board, look: &Look, status: &Status) -> Result<bool> {
        let index = status.frame;
        let shared = board.lock();
        let exact = shared.cache.get(index);
        let is_exact = exact.is_some();
        let is_final = shared.tracks.task_for(index).is_none();
        let nearest = || {
            let around = shared
                .thumbnails
                .range(..=index)
                .next_back()
                .into_iter()
                .chain(shared.thumbnails.range(index..).next());
            around.min_by_key(|(frame, _)| frame.abs_diff(index)).map(|(_, thumbnail)| thumbnail.clone())
        };
        let Some(frame) = exact.or_else(nearest) else { return Ok(false) };
        let same_frame = self.shown.as_ref().filter(|shown| shown.finished.index == index);
        let has_same_look = |shown: &Shown| shown.finished.shown.as_ref().is_some_and(|(own, _)| own == look);
        if same_frame.is_some_and(|shown| {
            Arc::ptr_eq(&shown.finished.frame.picture, &frame.picture)
                && shown.is_final == is_final
                && has_same_look(shown)
        }) {
            return Ok(false);
        }
        // Until a fix is tracked, the old mask is a better sight than none.
        let older = same_frame.map(|shown| shown.verdict.clone());
        let verdict = shared.tracks.verdict(index)?.or(older).unwrap_or_else(|| Verdict::empty(self.size));
        drop(shared);

        let size = frame.picture.size();
        let mask =
            if size == self.size { verdict.mask.clone() } else { Mask(Arc::new(verdict.mask.0.stretched(size))) };
        let rendered = self.painter.paint(look, &frame, &mask)?;
        let finished = Finished {
            index,
            frame,
            mask,
            objects: status.objects.clone(),
            shown: Some((*look, rendered)),
            ticket: None,
        };
        self.shown = Some(Shown { finished, verdict, is_exact, is_final });
        Ok(true)
    }
}
