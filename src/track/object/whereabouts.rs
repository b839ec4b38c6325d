//! Where an object that has no mask may be.

use super::Object;
use crate::image::Bounds;
use crate::track::identity::Verdict;
use crate::track::refine::Presence;
use crate::track::scene::Scene;

tuning! {
    /// The place of a hidden object grows by this share of the object's side on each frame, up to the second share.
    growth: [f32; 2] = [0.03, 0.6];
    /// Its own speed keeps this share on each frame.
    speed_kept: f32 = 0.9;
    /// A view with less than this share of the largest one's area is only a rest of the object.
    rest_area: f32 = 0.3;
}

/// An object that is lost at the picture's edge may show a sliver for this many frames.
const LEAVING_FRAMES: u32 = 3;
/// The cues may stray for this many frames after its last key frame, before they lose it.
const STRAY_FRAMES: u64 = 8;

impl Object {
    /// Its presence on the next `frame`, on which it has no mask.
    pub(super) fn whereabouts(&self, frame: &Scene) -> Presence {
        let last_seen = &self.follower.last_seen;
        let place = match self.presence {
            _ if frame.shot != last_seen.frame.shot && self.is_in_view() => return Presence::Hidden(None),
            Presence::InView(_) => last_seen.bounds,
            Presence::Hidden(Some(place)) => place,
            Presence::Hidden(None) => return Presence::Hidden(None),
            Presence::Gone | Presence::Absent => return Presence::Gone,
        };
        let picture = Bounds::of_picture(frame.size());
        let side = self.follower.extent().side();
        let frames = self.unseen_frames as f32;
        let camera = frame.camera_motion();
        let share = TUNING.speed_kept.powf(frames);
        let [growth, most] = TUNING.growth;
        let place =
            place.shifted([0, 1].map(|axis| camera[axis] + share * (last_seen.velocity[axis] - camera[axis]))).grown(
                side * if frames == 0.0 {
                    5.0 * growth
                } else if frames * growth < most {
                    growth
                } else {
                    0.0
                },
            );
        let was_leaving = self.was_leaving(picture) || self.was_anchored_at_edge(picture);
        let has_left = (was_leaving && self.verdict != Verdict::Doubtful) || !picture.contains(place.centre());
        if self.unseen_frames >= LEAVING_FRAMES && has_left {
            return Presence::Gone;
        }
        Presence::Hidden(Some(place))
    }

    /// Whether an anchor has found only a rest of it at the picture's edge, just before it was lost.
    fn was_anchored_at_edge(&self, picture: Bounds) -> bool {
        let newest = self.gallery.newest();
        let largest = self.gallery.views().map(|view| view.area).fold(0.0, f32::max);
        newest.area < TUNING.rest_area * largest
            && newest.is_at_edge(picture, 2.0)
            && self.follower.last_seen.frame.index.abs_diff(newest.frame) <= STRAY_FRAMES
    }

    /// Whether its last mask was a rest at the picture's edge, or was about to cross that.
    fn was_leaving(&self, picture: Bounds) -> bool {
        let last_seen = &self.follower.last_seen;
        let Bounds { min, max } = last_seen.bounds.shifted(last_seen.velocity.map(|pixels| 2.0 * pixels));
        let full_size = self.follower.extent().size();
        let gaps = [[min.x, picture.max.x - max.x], [min.y, picture.max.y - max.y]];
        // What is left of it in the picture, seen from either edge.
        (0..2).any(|axis| {
            let size = last_seen.bounds.size()[axis];
            gaps[axis].iter().any(|&gap| gap < 0.1 * full_size[axis] && gap + size < 0.5 * full_size[axis])
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::image::{Crop, Frame, Picture};
    use crate::track::anchor::Selection;
    use crate::track::identity::View;
    use crate::track::prompts::Hints;
    use crate::track::refine::{CutSolver, Segment};
    use crate::track::{Preparer, Settings};

    #[test]
    fn an_object_is_gone_if_its_last_anchor_was_a_rest_at_the_edge_wherever_the_cues_have_strayed() {
        let (picture, settings) = (Arc::new(Picture::filled(160, 120, [90; 3])), Settings::default());
        let mut preparer = Preparer::default();
        // The first frame starts a shot.
        let [_, frame] = [(); 2].map(|()| preparer.prepare(Frame::shared(&picture)).unwrap().0);
        let crop = Crop::whole(frame.size(), usize::MAX);
        let block = |columns: std::ops::Range<f32>| {
            let x = crop.plane(|at| f32::from(columns.contains(&at.x) && (40.0..80.0).contains(&at.y)));
            Segment::new(crop, frame.colour(crop), x)
        };
        let is_gone_after = |anchor: Segment| {
            let whole = Selection::given(block(60.0..100.0));
            let mut object =
                Object::prompted(&frame, whole, &Hints::default(), None, CutSolver::new(&settings), &settings).unwrap();
            object.gallery.learn_view(View::of(&frame, &anchor).unwrap());
            object.unseen_frames = LEAVING_FRAMES;
            matches!(object.whereabouts(&frame), Presence::Gone)
        };
        assert_eq!([154.0..160.0, 100.0..106.0, 120.0..160.0].map(block).map(is_gone_after), [true, false, false]);
    }
}
