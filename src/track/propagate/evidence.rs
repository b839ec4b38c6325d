//! The terms of one frame's cut problem: the sum of all cues, and the edges.

use super::appearance::Appearance;
use super::cue;
use super::prediction::Prediction;
use super::room::Room;
use super::template::Template;
use crate::image::{Plane, contrasts};
use crate::track::refine::{FRAME_SMOOTHNESS, Problem, edge_weights};
use crate::track::scene::Scene;
use crate::track::settings::{Part, Settings};

/// A cut problem on the prediction's crop.
pub struct Evidence {
    pub prediction: Prediction,
    /// How clearly the object has moved before a still room, from 0 to 1.
    pub activity_clarity: f32,
    /// The cells that are kept out because they are a look-alike's.
    pub look_alikes: Option<Plane<bool>>,
    pub problem: Problem,
}

impl Evidence {
    pub fn gather(
        prediction: Prediction,
        frame: &Scene,
        appearance: &Appearance,
        template: &Template,
        room: Option<&Room>,
        settings: &Settings,
    ) -> Self {
        let mut odds = prediction.labels.like(0.0);
        if settings.uses(Part::Motion) {
            cue::motion::add(&mut odds, &prediction);
        }
        if settings.uses(Part::Plate) {
            cue::plate::add(&mut odds, &prediction);
            if let Some(room) = room.filter(|room| room.is_shown_in(frame)) {
                room.add(&mut odds, &prediction, frame);
            }
        }
        let doubt = appearance.doubt;
        let activity_clarity = if doubt > 0.0 { cue::activity::add(&mut odds, &prediction, frame, doubt) } else { 0.0 };
        if settings.uses(Part::Colour) {
            cue::colour::add(&mut odds, &prediction, appearance, frame);
        }
        if settings.uses(Part::Votes) {
            cue::votes::add(&mut odds, &prediction, settings.voters);
        }
        if settings.uses(Part::Template) {
            cue::votes::add_from_template(&mut odds, &prediction, template, settings.voters);
        }
        let steps = contrasts(&prediction.colour);
        if settings.uses(Part::Smoothing) {
            cue::region::add(&mut odds, &steps);
        }
        cue::persistence::add(&mut odds, &prediction, appearance, 1.0 - doubt * activity_clarity, settings);
        Self {
            look_alikes: cue::look_alikes::add(&mut odds, &prediction),
            prediction,
            activity_clarity,
            problem: Problem { weights: edge_weights(&steps, FRAME_SMOOTHNESS), odds },
        }
    }
}
