//! The objects on one frame, with the evidence that led to their masks.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Object;
use crate::image::{Crop, Flow, Plane};
use crate::track::prepared::Scene;
use crate::track::segmentation::{ObjectState, SeedState};
use crate::track::solve::Segment;

pub struct Estimate {
    pub segment: Segment,
    /// On the segment's crop.
    pub odds: Plane,
    /// Where each cell of `flow_crop` was on the frame before.
    pub flow: Flow,
    pub flow_crop: Crop,
    /// From 0 to 1.
    pub confidence: f32,
    /// Those of the object have the label 1.
    pub seeds: Vec<SeedState>,
}

#[derive(Clone)]
pub struct Estimates {
    pub frame: Arc<Scene>,
    /// An object that is lost has none.
    pub by_label: BTreeMap<u8, Option<Arc<Estimate>>>,
}

impl Estimates {
    pub fn of(frame: &Arc<Scene>, objects: &BTreeMap<u8, Object>) -> Self {
        let by_label = objects.iter().map(|(&label, object)| (label, object.estimate.clone())).collect();
        Self { frame: frame.clone(), by_label }
    }

    pub fn get(&self, label: u8) -> Option<Arc<Estimate>> {
        self.by_label.get(&label).cloned().flatten()
    }

    fn seen(&self) -> impl Iterator<Item = (u8, &Estimate)> {
        self.by_label.iter().filter_map(|(&label, estimate)| Some((label, &**estimate.as_ref()?)))
    }

    pub fn segments(&self) -> impl Iterator<Item = (u8, &Segment)> {
        self.seen().map(|(label, estimate)| (label, &estimate.segment))
    }

    pub fn objects(&self) -> Vec<ObjectState> {
        let state = |&label: &u8| ObjectState::new(label, self.get(label).map(|estimate| estimate.confidence));
        self.by_label.keys().map(state).collect()
    }

    pub fn seeds(&self) -> Vec<SeedState> {
        let labelled = |label: u8| move |&seed: &SeedState| SeedState { label: seed.label * label, ..seed };
        self.seen().flat_map(|(label, estimate)| estimate.seeds.iter().map(labelled(label))).collect()
    }
}
