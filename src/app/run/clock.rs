//! When a file's frames are due, and how fast frames really come.

use std::time::{Duration, Instant};

/// After a longer delay than this, playback goes on from where it is rather than racing to catch up.
const FORGIVEN_DELAY: Duration = Duration::from_millis(250);
/// A longer gap between two frames is taken for a jump in their times.
const LONGEST_GAP: Duration = Duration::from_secs(5);
/// The share of the shown averages that each frame replaces.
const AVERAGING: f64 = 0.05;

#[derive(Default)]
pub struct Clock {
    /// A moment, and the video's time at it.
    anchor: Option<(Instant, Duration)>,
    /// When the last frame was done, unless playback has halted since.
    last_done: Option<Instant>,
    /// Running means, in seconds.
    interval: Option<f64>,
    solve: Option<f64>,
}

fn average(mean: &mut Option<f64>, time: Duration) {
    *mean = Some(mean.map_or(time.as_secs_f64(), |mean| mean + AVERAGING * (time.as_secs_f64() - mean)));
}

impl Clock {
    pub fn due(&mut self, time: Duration) -> Instant {
        let now = Instant::now();
        let due = self.anchor.map(|(moment, then)| moment + time.saturating_sub(then));
        let due = due.filter(|&due| due + FORGIVEN_DELAY > now && due < now + LONGEST_GAP).unwrap_or(now);
        self.anchor = Some((due, time));
        due
    }

    pub fn halt(&mut self) {
        (self.anchor, self.last_done) = (None, None);
    }

    pub fn is_running(&self) -> bool {
        self.last_done.is_some()
    }

    /// A time of zero is no news.
    pub fn note_solve(&mut self, solve: Duration) {
        if !solve.is_zero() {
            // One frame with a prompt would otherwise be shown as the usual speed for a long while.
            self.solve = self.solve.map(|mean| mean.min(2.0 * solve.as_secs_f64()));
            average(&mut self.solve, solve);
        }
    }

    /// Notes a frame that took `solve`, and returns the time since the one before.
    pub fn tick(&mut self, solve: Duration) -> Duration {
        let now = Instant::now();
        let interval = self.last_done.replace(now).map(|last| now - last);
        self.note_solve(solve);
        interval.inspect(|&interval| average(&mut self.interval, interval)).unwrap_or(solve)
    }

    /// The recent frames a second, and solve time.
    pub fn recent(&self) -> (Option<f64>, Duration) {
        let fps = self.interval.filter(|_| self.is_running()).map(f64::recip);
        (fps, Duration::from_secs_f64(self.solve.unwrap_or(0.0)))
    }
}
