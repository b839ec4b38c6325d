//! An object that may be ahead of the frame on show.
//!
//! In a file it runs on to its next anchor, and is followed backward from there. One cut over the frames between then
//! weighs both directions. A prompt starts from the refined mask of its frame, so a mask never depends on a later prompt.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::state::Object;
use crate::Result;
use crate::track::models::Setup;
use crate::track::odds::Histogram;
use crate::track::refine::{Presence, blend, solve_stretch};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

/// The next frame, and those after it that are known.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    pub scenes: &'a [Arc<Scene>],
    /// The most frames before an anchor that are refined.
    pub reach: usize,
    /// How many frames ahead things are found.
    pub lead: usize,
    /// Whether the video ends with the last of them.
    pub has_ended: bool,
}

#[derive(Clone)]
struct Step {
    presence: Presence,
    /// The object on this frame, if it has an anchor here.
    anchored: Option<Arc<Object>>,
}

#[derive(Clone)]
pub struct Track {
    /// On the last of the steps, or on the current frame if there are none.
    ahead: Object,
    /// The current frame. Its object is that of the last anchor, unless `ahead` has never left the frames on show.
    current: Step,
    /// The frames after it, and how many of them are final.
    steps: VecDeque<Step>,
    pub settled: usize,
    is_prompted: bool,
}

impl Step {
    fn of(object: &mut Object, frames: Frames<'_>, index: usize, setup: &Setup) -> Result<Self> {
        let frame = &frames.scenes[index];
        let is_anchored = object.step(frame, frames.has_ended && index + 1 == frames.scenes.len(), setup)?;
        let anchored = (is_anchored && frames.reach > 0).then(|| Arc::new(object.clone()));
        Ok(Self { presence: object.presence_on(frame), anchored })
    }
}

impl Track {
    /// For an object that has just been prompted.
    pub fn new(object: Object) -> Self {
        let current = Step { presence: object.presence.clone(), anchored: None };
        Self { ahead: object, current, steps: VecDeque::new(), settled: 0, is_prompted: true }
    }

    /// On the current frame.
    pub fn presence(&self) -> &Presence {
        &self.current.presence
    }

    /// The colours that it was last known by.
    pub fn colours(&self) -> &Histogram {
        &self.current.anchored.as_deref().unwrap_or(&self.ahead).gallery.newest().colours
    }

    /// The object on the farthest frame that has been done.
    pub fn ahead(&self) -> &Object {
        &self.ahead
    }

    /// The object as it is shown on the current `frame`, for a prompt to start from.
    pub fn object_on(&self, frame: &Arc<Scene>, settings: &Settings) -> Object {
        let Some(anchored) = &self.current.anchored else { return self.ahead.clone() };
        let mut object = Object::clone(anchored);
        object.move_to(frame, &self.current.presence, settings);
        object
    }

    /// How many frames [`advance`](Self::advance) needs, unless the video ends sooner.
    pub fn frames_needed(&self, reach: usize) -> usize {
        if self.settled > 0 || self.is_prompted || reach == 0 { 1 } else { 2 * reach + 2 }
    }

    /// Makes the first of the `frames` the current one.
    pub fn advance(&mut self, frames: Frames<'_>, setup: &Setup) -> Result<()> {
        // Where every frame has prompts, all work ahead would be lost.
        if std::mem::take(&mut self.is_prompted) || frames.reach == 0 {
            self.current = Step::of(&mut self.ahead, Frames { reach: 0, has_ended: false, ..frames }, 0, setup)?;
            return Ok(());
        }
        let earlier = self.current.anchored.take().unwrap_or_else(|| Arc::new(self.ahead.clone()));
        self.settle_first(frames, setup)?;
        if let Some(step) = self.steps.pop_front() {
            self.settled -= 1;
            self.current = Step { anchored: step.anchored.or(Some(earlier)), ..step };
        }
        Ok(())
    }

    fn settle_first(&mut self, frames: Frames<'_>, setup: &Setup) -> Result<()> {
        while self.settled == 0 {
            let next_anchor =
                self.steps.iter().enumerate().find_map(|(index, step)| Some((index, step.anchored.clone()?)));
            match next_anchor {
                Some((end, anchored)) if end <= frames.reach => {
                    self.settle_stretch(end, &anchored, frames, setup)?;
                }
                None if self.steps.len() < frames.scenes.len().min(frames.reach + 1) => {
                    self.steps.push_back(Step::of(&mut self.ahead, frames, self.steps.len(), setup)?);
                }
                _ => self.settled = 1,
            }
        }
        Ok(())
    }

    /// Refines the steps before `end`, where the object is `anchored`. Meanwhile it goes on to its next anchor.
    fn settle_stretch(&mut self, end: usize, anchored: &Object, frames: Frames<'_>, setup: &Setup) -> Result<()> {
        let Self { ahead, steps, current, .. } = self;
        let is_farthest = steps.len() == end + 1;
        let go_on = || -> Result<Vec<Step>> {
            let mut later: Vec<Step> = Vec::new();
            for index in (end + 1..frames.scenes.len()).take(frames.reach * usize::from(is_farthest)) {
                later.push(Step::of(ahead, frames, index, setup)?);
                if later[later.len() - 1].anchored.is_some() {
                    break;
                }
            }
            Ok(later)
        };
        let between = &mut steps.make_contiguous()[..end];
        let (later, refined) =
            rayon::join(go_on, || refine(&current.presence, between, anchored, frames.scenes, setup));
        steps.extend(later?);
        self.settled = end + 1;
        refined
    }
}

/// Improves the steps `between` the settled frame `before` them and the one on which the object is `anchored`.
fn refine(
    before: &Presence,
    between: &mut [Step],
    anchored: &Object,
    scenes: &[Arc<Scene>],
    setup: &Setup,
) -> Result<()> {
    let (count, settings) = (between.len(), &setup.settings);
    let reversed: Vec<_> =
        (0..count).into_par_iter().map(|index| Arc::new(scenes[index].reached_from(&scenes[index + 1]))).collect();
    let area = |presence: &Presence| presence.segment().map_or(0.0, |segment| segment.area());
    if anchored.presence.estimate().is_none() {
        // The anchor has refuted the cues, which went wrong somewhere before it.
        let areas: Vec<f32> = [before].into_iter().chain(between.iter().map(|step| &step.presence)).map(area).collect();
        let is_wrong = |&index: &usize| {
            areas[index + 1] > 0.0
                && !anchored.vouches_for(&scenes[index], &between[index].presence, areas[index], setup)
        };
        let first_wrong = (0..count).find(is_wrong).unwrap_or(count);
        between[first_wrong..].iter_mut().for_each(|step| step.presence = step.presence.obscured());
    }
    let mut object = anchored.clone();
    object.propagator.last_seen.turn_back();
    let mut backward = vec![Presence::Gone; count];
    for (index, frame) in reversed.iter().enumerate().rev() {
        backward[index] = object.step_back(frame, between[index].presence.estimate().is_none(), setup)?;
    }
    let blended = |(index, (forward, backward)): (usize, (&Step, &Presence))| {
        let is_same_shot = scenes[index].shot == scenes[count].shot;
        blend(
            &scenes[index],
            [&forward.presence, backward],
            (index + 1) as f32 / (count + 1) as f32,
            is_same_shot,
            settings,
        )
    };
    let slices = between.par_iter().zip(&backward).enumerate().map(blended).collect();
    let estimates = solve_stretch(before.estimate(), slices, anchored.presence.estimate(), settings)?;
    for ((step, backward), estimate) in between.iter_mut().zip(backward).zip(estimates) {
        step.presence = match (estimate, step.presence.obscured(), backward) {
            (Some(estimate), ..) => Presence::InView(Arc::new(estimate)),
            (None, Presence::Gone | Presence::Hidden(None), entering @ Presence::Hidden(Some(_))) => entering,
            (None, unseen, _) => unseen,
        };
    }
    Ok(())
}
