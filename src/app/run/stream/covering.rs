//! Holding a stream's frames until their covers are known, so that no frame leaves before it is safe.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::outlet::{Captured, Message, Outlet};
use crate::app::hiding::{CoverRequest, FoundCovers};
use crate::app::report::Stage;
use crate::app::run::setup::Run;

/// The frames of a live source that sends nothing for this long get their look at once.
const STALL: Duration = Duration::from_millis(250);
/// A frame that is this late gives way to a newer one.
const PATIENCE: Duration = Duration::from_millis(250);
/// The delay shrinks by this share of the time that passes. That is too slow to be seen as a change of speed.
const CATCHING_UP: f64 = 0.05;

/// What is to be covered, as the player has last said.
pub type SharedRequest = Arc<Mutex<Option<CoverRequest>>>;

pub struct Covering<'a> {
    run: &'a Run<'a>,
    request: SharedRequest,
    found: Option<FoundCovers>,
    /// The frames that have been fed, and the most that there may be.
    held: VecDeque<Captured>,
    most_held: usize,
    outlet: Outlet,
}

impl<'a> Covering<'a> {
    pub fn new(run: &'a Run<'a>, request: SharedRequest, most_held: usize, outlet: Outlet) -> Self {
        Self { run, request, found: None, held: VecDeque::new(), most_held, outlet }
    }

    /// Works to the end of the source. A failure goes to the player, as one of the source does.
    pub fn run(mut self, captured: &Receiver<Message>) -> Result<()> {
        if let Err(cause) = self.cover_all(captured) {
            self.outlet.send(Message::Failure(cause));
        }
        Ok(())
    }

    fn cover_all(&mut self, captured: &Receiver<Message>) -> Result<()> {
        let is_live = self.outlet.is_live();
        while !self.outlet.stop.is_set() {
            let first = match captured.recv_timeout(STALL) {
                Ok(message) => Some(message),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            let has_stalled = first.is_none();
            // A live look is at the newest frame that there is.
            let others = captured.try_iter().take(if is_live { captured.len() } else { 0 });
            for message in first.into_iter().chain(others) {
                let Message::Frame(frame) = message else {
                    self.pass_on(true)?;
                    self.outlet.send(message);
                    return Ok(());
                };
                self.take(frame)?;
            }
            let is_due = has_stalled || self.found.as_ref().is_some_and(|found| found.coverer.is_due());
            self.pass_on((is_live && is_due) || self.held.len() >= self.most_held)?;
        }
        Ok(())
    }

    fn take(&mut self, captured: Captured) -> Result<()> {
        let request = self.request.lock().unwrap_or_else(PoisonError::into_inner).clone();
        match (&mut self.found, request) {
            (Some(found), Some(request)) if request.extends(&found.request) => found.request = request,
            (_, request) => {
                self.pass_on(true)?;
                let start = |request| FoundCovers::new(self.run.method, request, self.outlet.is_live());
                self.found = request.map(start).transpose()?;
            }
        }
        match &mut self.found {
            Some(found) => {
                found.feed(captured.sequence, &captured.frame)?;
                self.held.push_back(captured);
            }
            None => _ = self.outlet.send(Message::Frame(captured)),
        }
        Ok(())
    }

    /// Sends the frames that have their covers. With `is_flushed`, all get them now.
    fn pass_on(&mut self, is_flushed: bool) -> Result<()> {
        let Some(FoundCovers { coverer, .. }) = &mut self.found else { return Ok(()) };
        if is_flushed {
            coverer.flush()?;
        }
        for covers in coverer.ready() {
            let covered =
                self.held.pop_front().map(|frame| Captured { covers: Some((covers, Instant::now())), ..frame });
            covered.map(|frame| self.outlet.send(Message::Frame(frame)));
        }
        Ok(())
    }
}

/// Hands the `covered` frames to the player. They come in bursts, one after each look, so those of a live source are all
/// given the same delay: the longest that one has lately needed.
pub fn release(run: &Run<'_>, covered: &Receiver<Message>, to_player: &Outlet) -> Result<()> {
    let mut delay = Duration::ZERO;
    let mut last_capture = None;
    for message in covered {
        let mut deadline = Instant::now();
        if let Message::Frame(Captured { at, covers: Some((_, ready)), .. }) = message
            && to_player.is_live()
        {
            let passed = last_capture.replace(at).map_or(Duration::ZERO, |last| at - last);
            delay = delay.saturating_sub(passed.mul_f64(CATCHING_UP)).max(ready - at);
            std::thread::sleep((at + delay).saturating_duration_since(Instant::now()));
            deadline = at + delay + PATIENCE;
            run.stats.lock().record(u64::MAX, Stage::Delay, at.elapsed());
        }
        if !to_player.send_by(message, deadline) {
            break;
        }
    }
    Ok(())
}
