//! Is this mask that object, and how sure is that? A find is compared with the views that are known to be of the object.

mod describer;
mod resemblance;
mod view;

use std::sync::Arc;

pub use describer::{ByColours, Describer};
pub use resemblance::Resemblance;
pub use view::View;

use super::refine::Segment;
use super::scene::Scene;
use crate::image::Plane;
use crate::track::thresholds::SHARED;

/// Things of one class are all somewhat alike, so between those a likeness counts this much less.
pub const CLASS_LIKENESS: f32 = 0.14;
/// Beside the prompted ones.
const LEARNED_VIEWS: usize = 5;

/// How like the object a find is, in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It is another thing.
    Other,
    /// It will do to go on with an object that is in view.
    Doubtful,
    /// It will do for one that was lost.
    Likely,
    /// It may be remembered.
    Sure,
}

/// The cells of the overview where an object may be that was `seen` on an `earlier` frame. What stood there then is only
/// a look-alike.
pub fn open_places(frame: &Scene, earlier: &Scene, seen: &Segment) -> Plane<bool> {
    let changed = frame.blurred_view.changes_from(&earlier.blurred_view);
    changed.zip(&frame.overview_crop.plane(|at| seen.contains(at)), |changed, was_object| changed | was_object)
}

/// The views that are known to be of one object.
#[derive(Clone)]
pub struct Gallery {
    /// On the first prompted frame, and on the last.
    prompted: Vec<Arc<View>>,
    /// Oldest first.
    learned: Vec<Arc<View>>,
    /// Miniatures of the last prompted frame and of the newest view's, with the masks. They show what else was there.
    frames: Vec<(Arc<Scene>, Arc<Segment>)>,
}

impl Gallery {
    /// The first prompted view of an `earlier` gallery stays, for the user has approved it.
    pub fn new(prompted: View, frame: &Arc<Scene>, segment: &Segment, earlier: Option<&Self>) -> Self {
        let first = earlier.map(|earlier| earlier.prompted[0].clone()).filter(|first| first.frame != prompted.frame);
        Self {
            prompted: first.into_iter().chain([Arc::new(prompted)]).collect(),
            learned: Vec::new(),
            frames: vec![(frame.miniature(), Arc::new(segment.clone()))],
        }
    }

    /// One that knows nothing of the object's surroundings, and so keeps no frame in memory.
    pub fn of_view(view: View) -> Self {
        Self { prompted: vec![Arc::new(view)], learned: Vec::new(), frames: Vec::new() }
    }

    pub fn views(&self) -> impl Iterator<Item = &Arc<View>> {
        self.prompted.iter().chain(&self.learned)
    }

    pub fn newest(&self) -> &Arc<View> {
        self.learned.last().unwrap_or(&self.prompted[self.prompted.len() - 1])
    }

    pub fn is_unchanged(&self, view: &View) -> bool {
        view.colour_likeness(self.newest()) >= SHARED.unchanged_colours
    }

    /// Whether a `view` has the colours of any known one.
    pub fn has_colours_of(&self, view: &View) -> bool {
        ByColours.likeness(view, self) >= SHARED.unchanged_colours
    }

    /// Whether a `view` has lost the object's colours, and has those of an `other` thing.
    pub fn matches_distractor(&self, other: &View, view: &View) -> bool {
        ByColours.likeness(view, self) < SHARED.unchanged_colours.min(view.colour_likeness(other))
    }

    pub fn learn(&mut self, view: View, frame: &Arc<Scene>, segment: &Segment) {
        self.frames.truncate(1);
        self.frames.push((frame.miniature(), Arc::new(segment.clone())));
        self.learn_view(view);
    }

    pub fn forget_since(&mut self, frame: u64) {
        self.learned.retain(|view| view.frame < frame);
        self.frames.truncate(1);
    }

    /// If there is no room, the view goes that is nearest in time to its neighbours, for its age.
    pub fn learn_view(&mut self, view: View) {
        let now = view.frame;
        self.learned.push(Arc::new(view));
        if self.learned.len() > LEARNED_VIEWS {
            let frames: Vec<u64> = self.views().skip(self.prompted.len() - 1).map(|view| view.frame).collect();
            let worth = |index: usize| {
                frames[index + 2].abs_diff(frames[index]) as f32 / (now.abs_diff(frames[index + 1]) as f32).sqrt()
            };
            let least = (0..LEARNED_VIEWS).min_by(|&a, &b| worth(a).total_cmp(&worth(b)));
            self.learned.remove(least.unwrap_or(0));
        }
    }
}
