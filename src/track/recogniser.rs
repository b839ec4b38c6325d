//! A stricter test of identity than tracking needs, for an object that must never be mistaken for another of its class.

use std::collections::VecDeque;

use super::identity::{CLASS_LIKENESS, Gallery, Verdict, View};
use super::object::Id;
use super::refine::Segment;
use super::scene::Scene;
use super::tracker::Tracker;
use crate::image::{Bounds, Crop};

tuning! {
    /// A box must be this much more like the object's own than like any that was seen beside it.
    least_margin: f32 = 0.02;
}

/// The cells on which a box is read.
const BOX_CELLS: usize = 2000;
/// The most other things that are remembered, and how many of them, by their colours, a box is compared with in full.
const RIVALS: usize = 32;
const COMPARED: usize = 2;

/// It has its own views, for the tracker learns whatever it has followed.
pub(crate) struct Recogniser {
    masks: Gallery,
    /// The object's boxes, and the last box of each thing that was seen apart from it, by that thing's id. Others have no
    /// masks, so they are compared box with box.
    boxes: Gallery,
    rivals: VecDeque<(u64, Gallery)>,
}

/// A view of the middle of a box, where the thing is most likely to be.
fn view_of_box(frame: &Scene, bounds: Bounds) -> Option<View> {
    let crop = Crop::covering(bounds, frame.size(), BOX_CELLS, None);
    let middle = crop.plane(|at| f32::from(bounds.squared_radius(at) < 1.0));
    View::of(frame, &Segment::new(crop, frame.colour(crop), middle))
}

impl Recogniser {
    /// It takes the object as the `tracker` has it now, in this box, for the right one.
    pub fn of(tracker: &Tracker, object: u8, bounds: Bounds) -> Option<Self> {
        Some(Self {
            masks: Gallery::of_view(tracker.view(object)?),
            boxes: Gallery::of_view(view_of_box(tracker.scene()?, bounds)?),
            rivals: VecDeque::new(),
        })
    }

    /// How like the object the colours in a box are, from 0 to 1. It is quick, and says where to look.
    pub fn colour_likeness(&self, frame: &Scene, bounds: Bounds) -> f32 {
        let Some(view) = view_of_box(frame, bounds) else { return 0.0 };
        self.boxes.views().map(|known| known.colour_likeness(&view)).fold(0.0, f32::max)
    }

    /// Whether the `tracker`'s mask surely looks like the object. Less will do if it `was_recognised` a moment ago, and its
    /// colours have not changed.
    pub fn recognises(&self, tracker: &Tracker, object: u8, was_recognised: bool) -> bool {
        let Some(view) = tracker.view(object) else { return false };
        let describer = &tracker.anchorer.describer;
        let likeness = describer.likeness(&view, &self.masks);
        let continues = was_recognised && self.masks.is_unchanged(&view);
        describer.verdict(if continues { likeness } else { likeness - CLASS_LIKENESS }) == Verdict::Sure
    }

    /// Whether a box on the `tracker`'s frame is more like the object than like anything that was seen beside it.
    pub fn stands_out(&self, tracker: &Tracker, bounds: Bounds) -> bool {
        let Some(view) = tracker.scene().and_then(|frame| view_of_box(frame, bounds)) else { return false };
        let describer = &tracker.anchorer.describer;
        let mut rivals: Vec<(f32, &Gallery)> =
            self.rivals.iter().map(|(_, rival)| (rival.newest().colour_likeness(&view), rival)).collect();
        rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut likenesses = rivals.into_iter().take(COMPARED).map(|(_, rival)| describer.likeness(&view, rival));
        likenesses.all(|likeness| describer.likeness(&view, &self.boxes) > likeness + TUNING.least_margin)
    }

    /// Remembers the object as the `tracker` has it now, in this box.
    pub fn learn(&mut self, tracker: &Tracker, object: u8, bounds: Bounds) {
        let views = tracker.view(object).zip(tracker.scene().and_then(|frame| view_of_box(frame, bounds)));
        if let Some((of_mask, of_box)) = views.filter(|(view, _)| view.frame != self.masks.newest().frame) {
            self.masks.learn_view(of_mask);
            self.boxes.learn_view(of_box);
        }
    }

    pub fn is_rival(&self, id: u64) -> bool {
        self.rivals.iter().any(|rival| rival.0 == id)
    }

    /// Remembers that the thing of this `id`, in this box, is another one.
    pub fn learn_rival(&mut self, frame: &Scene, id: u64, bounds: Bounds) {
        self.rivals.retain(|rival| rival.0 != id);
        self.rivals.extend(view_of_box(frame, bounds).map(|view| (id, Gallery::of_view(view))));
        self.rivals.drain(..self.rivals.len().saturating_sub(RIVALS));
    }
}

impl Tracker {
    fn scene(&self) -> Option<&Scene> {
        Some(&self.last.as_ref()?.moment.scene)
    }

    fn view(&self, object: u8) -> Option<View> {
        View::of(self.scene()?, self.last.as_ref()?.moment.objects.all.get(&Id::Marked(object))?.segment()?)
    }
}
