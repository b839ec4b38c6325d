//! One thing's box from frame to frame: carried along the picture's motion, and corrected by each detection.

use std::collections::VecDeque;

use super::detector::Found;
use super::motion::Motion;
use crate::image::Bounds;
use crate::model::Class;

tuning! {
    /// A thing is covered for this many seconds before its first detection and after its last. One that was only ever
    /// found weakly, for the second number.
    linger_seconds: f32 = 0.6;
    weak_linger_seconds: f32 = 0.3;
    /// A detection that is larger than the others keeps the cover wide for this many seconds each way.
    steady_seconds: f32 = 0.7;
    /// From this many seconds off the nearest detection on, the margin grows by this share of the box's side a second.
    exact_seconds: f32 = 0.04;
    growth: f32 = 0.25;
}

/// A frame's number and its time. Little time passes on each frame, so that a time-lapse bridges a missed detection too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timestamp {
    pub frame: u64,
    pub seconds: f64,
}

#[derive(Clone, Copy)]
struct Sighting {
    moment: Timestamp,
    /// The padded box, less the track's offset on its frame. So the boxes of a thing that only moves are all equal.
    bounds: Bounds,
}

pub struct Track {
    pub id: u64,
    pub class: Class,
    /// How many of its detections were sure.
    pub sure_sightings: usize,
    /// The time of its first detection.
    pub first_seconds: f64,
    /// Whether it is still carried on. A cut ends that, and so does a long time without a detection.
    pub is_open: bool,
    /// How far it has moved on each frame from `first_frame` on.
    offsets: VecDeque<[f32; 2]>,
    first_frame: u64,
    /// There is always one.
    sightings: VecDeque<Sighting>,
}

impl Track {
    /// A thing that is first found now. `motions` are those of this frame and the ones before, as far as it may go back.
    pub fn new<'a>(id: u64, found: &Found, now: Timestamp, motions: impl Iterator<Item = &'a Motion>) -> Self {
        let mut offsets = VecDeque::from([[0.0; 2]]);
        for motion in motions {
            let [x, y] = offsets[0];
            let [right, down] = motion.of_thing(found.padded.shifted([x, y]));
            offsets.push_front([x - right, y - down]);
        }
        Self {
            id,
            class: found.class,
            sure_sightings: found.is_sure.into(),
            first_seconds: now.seconds,
            is_open: true,
            first_frame: now.frame + 1 - offsets.len() as u64,
            offsets,
            sightings: [Sighting { moment: now, bounds: found.padded }].into(),
        }
    }

    fn last_sighting(&self) -> Sighting {
        self.sightings[self.sightings.len() - 1]
    }

    pub fn last_seen(&self) -> Timestamp {
        self.last_sighting().moment
    }

    fn newest_offset(&self) -> [f32; 2] {
        self.offsets.back().copied().unwrap_or_default()
    }

    /// Where it is expected on the newest frame.
    pub fn expected(&self) -> Bounds {
        self.last_sighting().bounds.shifted(self.newest_offset())
    }

    /// Goes on to the next frame.
    pub fn carry(&mut self, motion: &Motion) {
        // The flow is known at the end of each move, so the first answer says where to ask.
        let rough = motion.of_thing(self.expected());
        let [right, down] = motion.of_thing(self.expected().shifted(rough));
        let [x, y] = self.newest_offset();
        self.offsets.push_back([x + right, y + down]);
    }

    /// Takes a detection on the newest frame. What the flow has got wrong is spread over the frames since the last one.
    pub fn correct(&mut self, found: &Found, now: Timestamp) {
        let error = self.expected().shift_to(found.padded);
        let frames = (now.frame - self.last_seen().frame) as usize;
        for (age, offset) in self.offsets.iter_mut().rev().take(frames).enumerate() {
            let share = 1.0 - age as f32 / frames as f32;
            *offset = [offset[0] + share * error[0], offset[1] + share * error[1]];
        }
        let [x, y] = self.newest_offset();
        self.sightings.push_back(Sighting { moment: now, bounds: found.padded.shifted([-x, -y]) });
        self.sure_sightings += usize::from(found.is_sure);
    }

    /// For how many seconds it is covered beyond its detections.
    pub fn linger_seconds(&self) -> f64 {
        if self.sure_sightings > 0 { TUNING.linger_seconds } else { TUNING.weak_linger_seconds }.into()
    }

    /// Its cover at a `moment`, if it has one then.
    pub fn cover(&self, moment: Timestamp) -> Option<Bounds> {
        let beyond = (self.first_seconds - moment.seconds).max(moment.seconds - self.last_seen().seconds);
        self.place(moment).filter(|_| beyond <= self.linger_seconds())
    }

    /// Where it may be at a `moment`, if it has been carried that far.
    pub fn place(&self, moment: Timestamp) -> Option<Bounds> {
        let offset = *self.offsets.get(moment.frame.checked_sub(self.first_frame)? as usize)?;
        let next = self.sightings.partition_point(|sighting| sighting.moment.frame < moment.frame);
        let [before, after] = [next.saturating_sub(1), next.min(self.sightings.len() - 1)].map(|at| self.sightings[at]);
        let distance = |sighting: &Sighting| (sighting.moment.seconds - moment.seconds).abs() as f32;
        let share = distance(&before) / (distance(&before) + distance(&after)).max(f32::MIN_POSITIVE);
        let between = before.bounds.toward(after.bounds, share);

        let fading = |sighting: &Sighting| {
            let faded = distance(sighting) / TUNING.steady_seconds;
            (faded < 1.0).then(|| sighting.bounds.toward(between, faded))
        };
        let steady = self.sightings.iter().filter_map(fading).fold(between, Bounds::union);
        let unchecked_seconds = (distance(&before).min(distance(&after)) - TUNING.exact_seconds).max(0.0);
        Some(steady.grown(TUNING.growth * unchecked_seconds * between.side()).shifted(offset))
    }

    /// Drops what no frame from `moment` on needs, and says whether the track has any such frame.
    pub fn forget_before(&mut self, moment: Timestamp) -> bool {
        let old = moment.seconds - f64::from(TUNING.steady_seconds);
        while self.sightings.get(1).is_some_and(|second| second.moment.seconds < old) {
            self.sightings.pop_front();
        }
        while self.first_frame < moment.frame && self.offsets.len() > 1 {
            self.offsets.pop_front();
            self.first_frame += 1;
        }
        self.is_open || self.first_frame >= moment.frame
    }
}
