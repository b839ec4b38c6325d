//! The part of a lookahead that goes forward. It notes which frames a later anchor may still improve.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::stretch::Stretch;
use crate::Result;
use crate::track::anchorer::Anchorer;
use crate::track::moment::{FOUND, Moment, Runs};
use crate::track::object::Id;
use crate::track::prompts::Prompts;
use crate::track::scene::{HELD_PIXELS, Scene};
use crate::track::settings::Part;
use crate::track::show::{Painter, Traces};

/// A frame on its way through the lookahead. It has traces once it has been followed.
#[derive(Clone)]
pub struct Step {
    pub scene: Arc<Scene>,
    pub prompts: Prompts,
    pub runs: Option<Runs>,
    pub traces: Traces,
}

#[derive(Clone, Default)]
pub struct Front {
    /// On the last frame that has been followed.
    pub moment: Option<Moment>,
    /// How many frames that makes. Frames are counted so here.
    pub followed: u64,
    /// Each object's first frame that an anchor may still improve. The crowd's stands for things that are not found yet.
    open: BTreeMap<Id, u64>,
    /// Those that wait to be refined.
    pub stretches: Vec<Stretch>,
}

/// The most frames before an anchor that are refined.
fn reach(scene: &Scene, anchorer: &Anchorer) -> usize {
    if anchorer.settings.uses(Part::Lookahead) { scene.frames_within(HELD_PIXELS) } else { 0 }
}

/// How many more frames are followed while a stretch is refined. That only saves time, so it gets little memory.
pub fn frames_ahead(scene: &Scene, anchorer: &Anchorer) -> usize {
    reach(scene, anchorer).min(scene.frames_within(HELD_PIXELS / 4))
}

impl Front {
    /// The first frame whose masks may still change.
    pub fn first_open(&self) -> u64 {
        let refined = self.stretches.iter().map(|stretch| stretch.frames.start);
        self.open.values().copied().chain(refined).fold(self.followed, u64::min)
    }

    /// Follows the next frame, and gives it its traces. `painter` has the last frame that has been given out.
    pub fn follow(&mut self, step: &mut Step, painter: &Painter, anchorer: &Anchorer) -> Result<()> {
        let Step { scene, prompts, runs, traces } = step;
        let mut moment = self.moment.take().unwrap_or_else(|| Moment::new(scene.clone()));
        if self.followed > 0 {
            moment.follow(scene, anchorer)?;
            let ended: Vec<u8> = (0..=u8::MAX).filter(|&label| moment.ends_with(runs.as_ref(), label)).collect();
            let is_last = |id: Id| match id {
                Id::Marked(label) => ended.contains(&label) || prompts.speaks_of(label),
                Id::Found(_) | Id::Crowd => ended.contains(&FOUND),
            };
            self.anchor(&mut moment, self.followed, &is_last, anchorer)?;
        }
        moment.set_runs(runs.clone());
        moment.apply(prompts, painter, anchorer)?;
        *traces = moment.traces();
        self.followed += 1;

        let is_refined = |id: &Id| id.is_marked() && anchorer.outliner.has_key_frames();
        let mut ids: Vec<Id> =
            traces.iter().filter(|(id, trace)| is_refined(id) && trace.layer.is_none()).map(|(&id, _)| id).collect();
        ids.extend(moment.objects.finder.as_ref().map(|_| Id::Crowd));
        let earliest = self.followed.saturating_sub(reach(scene, anchorer) as u64);
        // An object that is not open has had a prompt on the frame before, or is asked for on this one.
        let first_of = |id: Id| {
            self.open.get(&id).copied().unwrap_or(if id == Id::Crowd { self.followed } else { self.followed - 1 })
        };
        self.open = ids.into_iter().map(|id| (id, first_of(id).max(earliest))).collect();
        self.moment = Some(moment);
        Ok(())
    }

    /// Gets the anchors of the `moment`, which is this `frame`, and notes the stretches before them.
    fn anchor(
        &mut self,
        moment: &mut Moment,
        frame: u64,
        is_last: &dyn Fn(Id) -> bool,
        anchorer: &Anchorer,
    ) -> Result<()> {
        let looks_ahead = reach(&moment.scene, anchorer) > 0;
        for id in moment.anchor(anchorer, looks_ahead.then_some(is_last))? {
            let first = match id {
                Id::Marked(_) => self.open.insert(id, frame + 1),
                Id::Found(_) | Id::Crowd => self.open.get(&Id::Crowd).copied(),
            };
            let Some(frames) = first.map(|first| first..frame).filter(|frames| !frames.is_empty()) else { continue };
            self.stretches.extend(moment.objects.all.get(&id).map(|object| Stretch {
                id,
                frames,
                anchored: object.clone(),
            }));
        }
        Ok(())
    }

    /// Makes the `last` frame that has been followed an anchor where that is worth it, and leaves no frame open.
    pub fn close(&mut self, last: &mut Step, painter: &Painter, anchorer: &Anchorer) -> Result<()> {
        if let Some(mut moment) = self.moment.take() {
            // Its prompts have been applied already, and that may have been dear.
            if last.prompts.objects().next().is_none() && !last.prompts.has_find() {
                self.anchor(&mut moment, self.followed - 1, &|_| true, anchorer)?;
                moment.apply(&last.prompts, painter, anchorer)?;
                last.traces = moment.traces();
            }
            self.moment = Some(moment);
        }
        self.open.values_mut().for_each(|first| *first = self.followed);
        Ok(())
    }
}
