//! Covers for the objects that a tracker follows.

use std::collections::BTreeMap;

use super::covers::{Cover, Covered, Covers, padded};
use crate::image::{Bounds, Pixel, Size};
use crate::track::{ObjectState, Segmentation, Sight};

tuning! {
    /// A cover grows at once, and takes about this many seconds to shrink, for a mask that shrinks has often lost a part.
    shrinking_seconds: f32 = 0.4;
    /// The further margin round a mask that is in doubt, as a share of its side.
    doubt_margin: f32 = 0.3;
    /// An object that has no mask may go any way: at this multiple of its speed, plus this many of its sides a second.
    speed_gain: f32 = 1.5;
    sides_a_second: f32 = 2.0;
    /// Its speed is the highest of about this many seconds.
    speed_seconds: f32 = 1.0;
    /// One that is outside the picture is covered for this many seconds after it has left, and before it comes in.
    edge_seconds: f32 = 0.3;
}

/// What is known of an object from the frames before.
#[derive(Clone, Copy, Debug)]
struct History {
    cover: Bounds,
    /// The bounds of its last mask, and for how many seconds it has had none.
    mask: Bounds,
    unseen_seconds: f32,
    /// The side of its cover when it last had a mask, in pixels, and its speed, in pixels a second.
    side: f32,
    speed: f32,
}

/// Makes covers from a tracker's results, frame by frame.
///
/// A cover is a padded box round the mask. While an object is lost its cover keeps growing, and if nothing is known of
/// where it may be, the whole frame is covered.
#[derive(Clone, Debug)]
pub struct MaskCoverer {
    frame_seconds: f32,
    histories: BTreeMap<u8, History>,
}

impl MaskCoverer {
    /// For a video of `fps` frames a second.
    pub fn new(fps: f64) -> Self {
        Self { frame_seconds: 1.0 / fps.clamp(1.0, 1000.0) as f32, histories: BTreeMap::new() }
    }

    /// How many frames ahead [`anticipated`](Self::anticipated) should look.
    pub(crate) fn lead(&self) -> u64 {
        (TUNING.edge_seconds / self.frame_seconds).ceil() as u64
    }

    /// The covers of these `objects` on the next frame, from its `result`. One that the result does not list has not
    /// been selected yet, and may be anywhere.
    pub fn cover(&mut self, result: &Segmentation, objects: &[u8]) -> Covers {
        let size = result.mask.plane().size();
        let mut covers = Covers::default();
        for &label in objects {
            let state = result.objects.iter().find(|state| state.label == label);
            let bounds = match (result.mask.plane().bounds_of(label), state) {
                (Some(mask), _) => Some(self.follow(label, mask, state.is_some_and(ObjectState::is_doubtful))),
                (None, Some(state)) => self.follow_unseen(state, size),
                (None, None) => Some(everywhere(size)),
            };
            covers.boxes.extend(bounds.map(|bounds| Cover { covered: Covered::Object(label), bounds }));
            covers.is_doubtful |= state.is_some_and(ObjectState::is_doubtful);
        }
        covers
    }

    /// The cover of an `object` that has no mask now, and has a mask in a result that is some frames `later`.
    /// A tracker finds it only once a good part of it is back.
    pub(crate) fn anticipated(&self, object: u8, later: &Segmentation, frames: u64) -> Option<Cover> {
        let mask = later.mask.plane().bounds_of(object)?;
        let margin = TUNING.doubt_margin + TUNING.sides_a_second * self.frame_seconds * frames as f32;
        Some(Cover { covered: Covered::Object(object), bounds: padded(mask).grown(margin * mask.side()) })
    }

    fn follow(&mut self, label: u8, mask: Bounds, is_doubtful: bool) -> Bounds {
        let margin = if is_doubtful { TUNING.doubt_margin * mask.side() } else { 0.0 };
        let mut cover = padded(mask).grown(margin);
        let mut speed = 0.0;
        if let Some(last) = self.histories.get(&label) {
            let [right, down] = if last.unseen_seconds == 0.0 { last.mask.shift_to(mask) } else { [0.0; 2] };
            let shrunk = 1.0 - (-self.frame_seconds / TUNING.shrinking_seconds).exp();
            cover = cover.union(last.cover.shifted([right, down]).toward(cover, shrunk));
            let kept = (-self.frame_seconds / TUNING.speed_seconds).exp();
            speed = (right.hypot(down) / self.frame_seconds).max(kept * last.speed);
        }
        self.histories.insert(label, History { cover, mask, unseen_seconds: 0.0, side: cover.side(), speed });
        cover
    }

    fn follow_unseen(&mut self, state: &ObjectState, size: Size) -> Option<Bounds> {
        let is_away = state.has_left || state.sight == Sight::Absent;
        let Some(history) = self.histories.get_mut(&state.label) else { return (!is_away).then(|| everywhere(size)) };
        history.unseen_seconds += self.frame_seconds;
        if state.sight == Sight::Absent || (is_away && history.unseen_seconds > TUNING.edge_seconds) {
            self.histories.remove(&state.label);
            return None;
        }
        if is_away {
            return Some(history.cover);
        }
        if state.sight == Sight::Lost && state.whereabouts.is_none() {
            return Some(everywhere(size));
        }
        let speed = TUNING.speed_gain * history.speed + TUNING.sides_a_second * history.side;
        let corner = |x: u32, y: u32| Pixel { x: x as f32, y: y as f32 };
        let whereabouts = state
            .whereabouts
            .map(|[left, top, right, bottom]| Bounds { min: corner(left, top), max: corner(right, bottom) });
        let grown = whereabouts.into_iter().fold(history.cover.grown(speed * self.frame_seconds), Bounds::union);
        history.cover = grown.intersection(everywhere(size)).unwrap_or(grown);
        Some(history.cover)
    }
}

fn everywhere(size: Size) -> Bounds {
    Cover::of_picture(Covered::Unknown, size).bounds
}
