//! What is known of one object on one frame.

use std::sync::Arc;

use super::solve::Segment;
use crate::image::{Bounds, Crop, Flow, Plane};
use crate::track::segmentation::{ObjectState, SeedState, Sight};
use crate::track::thresholds::SHARED;

/// A mask, with the evidence that led to it.
#[derive(Clone)]
pub struct Estimate {
    pub segment: Segment,
    /// On the segment's crop.
    pub odds: Plane,
    /// Where each cell of `flow_crop` was on the frame before.
    pub flow: Flow,
    pub flow_crop: Crop,
    /// From 0 to 1. Below one half the mask is doubtful.
    pub confidence: f32,
    /// Those of the object have the label 1.
    pub seeds: Vec<SeedState>,
}

/// An object's state.
#[derive(Clone)]
pub enum Presence {
    /// It is followed, or with a low confidence doubtful.
    InView(Arc<Estimate>),
    /// It has no mask but may be in the picture, within these bounds if they are known.
    Hidden(Option<Bounds>),
    /// It has left the picture, or is not in this shot.
    Gone,
    /// A prompt says that it is not on this frame.
    Absent,
}

impl Presence {
    pub fn estimate(&self) -> Option<&Arc<Estimate>> {
        if let Self::InView(estimate) = self { Some(estimate) } else { None }
    }

    pub fn segment(&self) -> Option<&Segment> {
        self.estimate().map(|estimate| &estimate.segment)
    }

    /// The same on a frame that does not show it.
    pub fn obscured(&self) -> Self {
        self.segment().map_or_else(
            || self.clone(),
            |segment| Self::Hidden(segment.bounds().map(|bounds| bounds.padded(SHARED.close_margin))),
        )
    }

    pub fn state(&self, label: u8) -> ObjectState {
        let lost = ObjectState {
            label,
            sight: Sight::Lost,
            confidence: 0.0,
            has_left: false,
            whereabouts: None,
            class: None,
            track: label.into(),
            is_sure: true,
        };
        match self {
            Self::InView(estimate) if estimate.confidence < 0.5 => {
                ObjectState { sight: Sight::Unsure, confidence: estimate.confidence, ..lost }
            }
            Self::InView(estimate) => ObjectState { sight: Sight::Seen, confidence: estimate.confidence, ..lost },
            Self::Hidden(place) => {
                let corners = |Bounds { min, max }| [min.x, min.y, max.x + 1.0, max.y + 1.0].map(|edge| edge as u32);
                ObjectState { whereabouts: place.map(corners), ..lost }
            }
            Self::Gone => ObjectState { has_left: true, ..lost },
            Self::Absent => ObjectState { sight: Sight::Absent, ..lost },
        }
    }
}
