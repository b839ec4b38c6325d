//! The frames before an anchor. The cues follow the object backward from there, and both directions are weighed.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::Result;
use crate::track::anchorer::Anchorer;
use crate::track::object::{Id, Object};
use crate::track::refine::{Presence, blend, solve_stretch};
use crate::track::scene::{Continuity, Scene};

/// A mask that only the backward pass has is compared with the object on one of this many frames.
const CHECK_GAP: usize = 2;

#[derive(Clone)]
pub struct Stretch {
    pub id: Id,
    /// The frames before the anchor, counted as the lookahead has taken them.
    pub frames: Range<u64>,
    /// The object as its anchor has left it.
    pub anchored: Arc<Object>,
}

fn area_of(presence: &Presence) -> f32 {
    presence.segment().map_or(0.0, |segment| segment.area())
}

impl Stretch {
    /// The object on each of the frames. `forward` is how the cues had it there, after the settled frame `before`. `scenes`
    /// end with the anchor's, and `reversed` are the others as the backward pass meets them.
    pub fn refined(
        &self,
        before: &Presence,
        mut forward: Vec<Presence>,
        [scenes, reversed]: [&[Arc<Scene>]; 2],
        anchorer: &Anchorer,
    ) -> Result<Vec<Presence>> {
        let (count, settings) = (forward.len(), anchorer.settings_of(&self.anchored));
        if !self.anchored.is_in_view() {
            // The anchor has refuted the cues, which went wrong somewhere before it.
            let is_wrong = |&index: &usize| {
                let last_area = area_of(index.checked_sub(1).map_or(before, |last| &forward[last]));
                forward[index].segment().is_some()
                    && !anchorer.vouches_for(&self.anchored, &scenes[index], &forward[index], last_area)
            };
            let first_wrong = (0..count).find(is_wrong).unwrap_or(count);
            forward[first_wrong..].iter_mut().for_each(|presence| *presence = presence.obscured());
        }
        let backward = self.backward(&forward, reversed, anchorer)?;
        let blended = |index: usize| {
            let share = (index + 1) as f32 / (count + 1) as f32;
            let is_same_shot = scenes[index].shot == scenes[count].shot;
            blend(&scenes[index], [&forward[index], &backward[index]], share, is_same_shot, settings)
        };
        let slices = (0..count).into_par_iter().map(blended).collect();
        let estimates = solve_stretch(before.estimate(), slices, self.anchored.presence().estimate(), settings)?;
        let presence = |((forward, backward), estimate): ((Presence, Presence), Option<_>)| match (
            estimate,
            forward.obscured(),
            backward,
        ) {
            (Some(estimate), ..) => Presence::InView(Arc::new(estimate)),
            (None, Presence::Gone | Presence::Hidden(None), entering @ Presence::Hidden(Some(_))) => entering,
            (None, unseen, _) => unseen,
        };
        Ok(forward.into_iter().zip(backward).zip(estimates).map(presence).collect())
    }

    fn backward(&self, forward: &[Presence], reversed: &[Arc<Scene>], anchorer: &Anchorer) -> Result<Vec<Presence>> {
        let mut object = Object::clone(&self.anchored);
        object.follower.last_seen.turn_back();
        let mut backward = vec![Presence::Gone; forward.len()];
        for (steps, (index, frame)) in reversed.iter().enumerate().rev().enumerate() {
            let last_area = area_of(object.presence());
            object.follow(frame, anchorer.settings_of(&self.anchored))?;
            let is_alone = object.is_in_view() && forward[index].segment().is_none();
            let is_checked = is_alone && steps % CHECK_GAP == 0 && frame.continuity != Continuity::Blank;
            if is_checked && !anchorer.vouches_for(&object, frame, object.presence(), last_area) {
                object.enter(object.presence().obscured());
            }
            backward[index] = object.presence_on(frame);
        }
        Ok(backward)
    }
}
