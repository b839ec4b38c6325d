//! Where an object that has no mask may be.

use super::Object;
use crate::image::Bounds;
use crate::track::identity::Verdict;
use crate::track::refine::Presence;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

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
        let share = (1.0 - SHARED.fast_rate).powf(frames);
        let shift = [0, 1].map(|axis| camera[axis] + share * (last_seen.velocity[axis] - camera[axis]));
        // Its place gets a margin at once, and then grows ever more slowly, as its own speed fades.
        let growth = if self.unseen_frames == 0 { SHARED.margin } else { share * SHARED.slight_share };
        let place = place.shifted(shift).grown(growth * side);
        let was_leaving = self.was_leaving(picture) || self.was_anchored_at_edge(picture);
        let has_left = (was_leaving && self.verdict != Verdict::Doubtful) || !picture.contains(place.centre());
        // One that is lost at the edge may still show a sliver for a moment.
        if self.unseen_frames >= SHARED.brief_frames && has_left {
            return Presence::Gone;
        }
        Presence::Hidden(Some(place))
    }

    /// Whether an anchor has found only a rest of it at the picture's edge, just before it was lost.
    fn was_anchored_at_edge(&self, picture: Bounds) -> bool {
        let newest = self.gallery.newest();
        let largest = self.gallery.views().map(|view| view.area).fold(0.0, f32::max);
        newest.area < SHARED.remnant_share * largest
            && newest.is_at_edge(picture, 2.0)
            && self.follower.last_seen.frame.index.abs_diff(newest.frame) <= u64::from(2 * SHARED.brief_frames)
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
            gaps[axis]
                .iter()
                .any(|&gap| gap < SHARED.close_margin * full_size[axis] && gap + size < 0.5 * full_size[axis])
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
            object.unseen_frames = SHARED.brief_frames;
            matches!(object.whereabouts(&frame), Presence::Gone)
        };
        assert_eq!([154.0..160.0, 100.0..106.0, 120.0..160.0].map(block).map(is_gone_after), [true, false, false]);
    }
}
