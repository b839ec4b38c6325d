//! The terms of one frame's cut problem. Every cue gives odds, and they are added up.
//!
//! The constants here and in the cues were set together, as docs/tracking.md describes.

use super::appearance::Appearance;
use super::key::Key;
use super::prediction::Prediction;
use crate::track::Result;
use crate::track::cues::{LEVELS, Say, colour_bins, contrasts, learned_odds, level_of, local_odds, misfit};
use crate::track::frame::Frame;
use crate::track::grid::{Crop, Flow, Plane, floor_index, rough_ln, smooth_within_edges};
use crate::track::settings::{Part, Settings};
use crate::track::solve::edge_weights;

/// How far a cell's motion is from the scene's.
const AGAINST_SCENE: Say = Say { weight: 0.83, against: 1.5, toward: 1.1 };
/// Whether it is nearer to the object's motion or to the scene's.
const WITH_OBJECT: Say = Say { weight: 0.12, against: 3.6, toward: 2.8 };
/// How far its colour is from the background plate.
const OFF_PLATE: Say = Say { weight: 1.0, against: 5.7, toward: 3.1 };
/// Whether the plate or the carried object explains its colour better.
const BETTER_LAYER: Say = Say { weight: 0.22, against: 2.8, toward: 1.8 };
/// Its colour in the histograms, and the mean of that over its neighbourhood.
const HISTOGRAMS: Say = Say { weight: 1.0, against: 2.6, toward: 3.4 };
const TEXTURE: Say = Say { weight: 0.081, against: 2.6, toward: 2.1 };
/// The votes of the last frame, and of the prompted one.
const LAST_VOTES: Say = Say { weight: 0.33, against: 2.5, toward: 2.8 };
const KEY_VOTES: Say = Say { weight: 0.34, against: 5.6, toward: 4.7 };
/// The motion and plate evidence of earlier frames.
const BELIEF: Say = Say { weight: 0.17, against: 1.4, toward: 1.2 };
/// The mean of all of these between the picture's edges, and their own weight beside it.
const REGION: Say = Say { weight: 1.3, against: 9.9, toward: 3.3 };
const OWN_WEIGHT: f32 = 1.8;

/// The odds for each cell of depth inside the predicted outline and outside it, and the depths where they level off.
const INSIDE_SLOPE: f32 = 0.086;
const INSIDE_DEPTH: f32 = 5.6;
const OUTSIDE_SLOPE: f32 = 0.098;
const OUTSIDE_DEPTH: f32 = 11.0;
/// The odds of the carried label where the flow fits, and the squared misfit that halves them.
const LABEL_ODDS: f32 = 0.58;
const LABEL_DOUBT: f32 = 66.0;
/// The odds of a label that has long been the same.
const TENURE_ODDS: f32 = 0.3;
/// The odds of the last label where nothing changes. They outweigh all else, so that noise cannot wear a mask away.
const STILL_ODDS: f32 = 25.0;
/// The odds that every cell starts from, and how much they fall for each factor of e that the area has just grown.
const BIAS: f32 = -0.53;
const AREA_FEEDBACK: f32 = 0.4;

/// Motions are put on levels from 1 / this many cells up; below `MOTION_NOISE` squared cells they are alike.
const MOTION_SCALE: f32 = 4.7;
const MOTION_NOISE: f32 = 0.029;
/// The share of the plate's say that is left where the background has not been seen.
const UNSEEN_PLATE: f32 = 0.29;
/// Squared misfits below this are noise.
const LAYER_NOISE: f32 = 18.0;
/// How far the last frame's voters are, in cells.
const VOTE_REACH: f32 = 26.0;

/// The cost of cutting between two like cells, in odds; the contrast that lowers it, in means; and its least share.
const SMOOTHNESS: f32 = 2.9;
const EDGE_SCALE: f32 = 1.3;
const EDGE_FLOOR: f32 = 0.042;
/// A step of one cell in the flow is as much of an edge as this squared step in colour.
const MOTION_EDGE: f32 = 53.0;
/// How much evidence passes between two like cells in the mean between edges, and the contrast that stops it.
const REGION_LINK: f32 = 0.79;
const REGION_EDGE: f32 = 0.32;

/// The odds of moving with one object rather than with another, and the squared motion in cells that is noise to them.
/// They part look-alikes: what comes out from behind one would otherwise seem to be more of it.
const RIVAL_MOTION_ODDS: f32 = 15.0;
const RIVAL_MOTION_NOISE: f32 = 10.0;

/// What one object wants of a frame, before the others are heard.
pub struct Claim {
    crop: Crop,
    odds: Plane,
    velocity: [f32; 2],
}

/// A cut problem on the prediction's crop.
pub struct Evidence {
    pub prediction: Prediction,
    pub bins: Plane<u16>,
    /// The part of the odds that owes nothing to the object's colours, and so may teach them.
    pub independent: Plane,
    pub odds: Plane,
    pub weights: [Plane; 2],
}

impl Evidence {
    pub(super) fn gather(
        prediction: Prediction,
        frame: &Frame,
        looks: &Appearance,
        key: &Key,
        settings: &Settings,
    ) -> Result<Self> {
        let Prediction { colour, carried, labels, .. } = &prediction;
        let carried_misfit = misfit(carried, colour).blurred(1)?;
        let mut independent = labels.like(0.0);
        if settings.uses(Part::Motion) {
            add_motion(&mut independent, &prediction);
        }
        if settings.uses(Part::Plate) {
            add_plate(&mut independent, &prediction, &carried_misfit)?;
        }

        let (mut odds, bins) = (independent.clone(), colour_bins(colour));
        if settings.uses(Part::Colour) {
            let by_colour = looks.odds(&bins, &prediction, frame);
            HISTOGRAMS.add(&mut odds, &by_colour);
            TEXTURE.add(&mut odds, &by_colour.blurred(3)?);
        }
        if settings.uses(Part::Votes) {
            LAST_VOTES.add(&mut odds, &local_odds(colour, carried, labels, settings.voters, VOTE_REACH));
        }
        if settings.uses(Part::Key) {
            KEY_VOTES.add(&mut odds, &key.odds(&prediction, settings.voters));
        }
        if settings.uses(Part::Memory) {
            BELIEF.add(&mut odds, &prediction.belief);
            odds.update(&prediction.tenure, |odds, tenure| odds + TENURE_ODDS * (2.0 * tenure - 1.0));
        }

        let edges = edges(&prediction);
        if settings.uses(Part::Smoothing) {
            let region = smooth_within_edges(&odds, &edge_weights(&edges, REGION_LINK, REGION_EDGE, 0.0));
            odds = odds.map(|odds| odds * OWN_WEIGHT);
            REGION.add(&mut odds, &region);
        }
        if settings.uses(Part::Shape) {
            add_shape(&mut odds, &prediction, &carried_misfit);
        }
        let bias = BIAS - AREA_FEEDBACK * (looks.area / looks.usual_area).ln().clamp(-1.0, 1.0);
        odds.update_with(labels, &prediction.still, |odds, label, still| {
            odds + bias + f32::from(still) * STILL_ODDS * (2.0 * label - 1.0)
        });
        let weights = edge_weights(&edges, SMOOTHNESS, EDGE_SCALE, EDGE_FLOOR);
        Ok(Self { prediction, bins, independent, odds, weights })
    }

    pub fn claim(&self) -> Claim {
        // Resampling repeats the rim outward, and beyond its crop an object claims nothing.
        let (mut odds, Plane { width, height, .. }) = (self.odds.clone(), &self.odds);
        [0, height - 1].into_iter().for_each(|y| odds.row_mut(y).fill(0.0));
        odds.cells.chunks_exact_mut(*width).for_each(|row| (row[0], row[width - 1]) = (0.0, 0.0));
        Claim { crop: self.prediction.crop, odds, velocity: self.prediction.velocity }
    }

    /// Settles the cells that a `rival` wants too: by their odds, and by whose motion they share.
    pub fn contest(&mut self, rival: &Claim) {
        let Prediction { crop, flow: [right, down], velocity, .. } = &self.prediction;
        if !crop.bounds().meets(rival.crop.bounds()) {
            return;
        }
        let [own, other] = [*velocity, rival.velocity].map(|pixels| pixels.map(|pixels| pixels / crop.cell));
        let preference = right.zip(down, move |right, down| {
            let misfit = |[x, y]: [f32; 2]| (right + x) * (right + x) + (down + y) * (down + y);
            let (own, other) = (misfit(own), misfit(other));
            RIVAL_MOTION_ODDS * (other - own) / (own + other + RIVAL_MOTION_NOISE)
        });
        let claims = crop.resample(rival.crop, &rival.odds);
        self.odds.update_with(&claims, &preference, |own, claim, preference| {
            let lead = own - claim + preference;
            match (claim > 0.0, lead > 0.0) {
                (false, _) => own,
                (true, true) => own.max(lead.min(claim)),
                (true, false) => own.min(lead),
            }
        });
    }
}

fn add_motion(odds: &mut Plane, prediction: &Prediction) {
    let departure = |[right, down]: &Flow| {
        let mut squares = prediction.flow[0].zip(right, |own, fit| (own - fit) * (own - fit));
        squares.update_with(&prediction.flow[1], down, |sum, own, fit| sum + (own - fit) * (own - fit));
        squares
    };
    let (from_scene, from_object) = (departure(&prediction.scene_flow), departure(&prediction.object_flow));
    let levels = from_scene.map(|square| level_of(square * MOTION_SCALE * MOTION_SCALE));
    AGAINST_SCENE.add(odds, &learned_odds(&levels, &prediction.distance));
    let levels = from_scene.zip(&from_object, |scene, object| {
        floor_index((LEVELS as f32 - 0.1) * (scene + MOTION_NOISE) / (scene + object + 2.0 * MOTION_NOISE)) as u8
    });
    WITH_OBJECT.add(odds, &learned_odds(&levels, &prediction.distance));
}

fn add_plate(odds: &mut Plane, prediction: &Prediction, carried_misfit: &Plane) -> Result<()> {
    let plate_misfit = misfit(&prediction.plate, &prediction.colour).blurred(1)?;
    let mut off_plate = learned_odds(&plate_misfit.map(|square| level_of(0.5 * square)), &prediction.distance);
    off_plate.update_with(&prediction.plate_certainty, &prediction.on_plate, |odds, certainty, on| {
        odds * f32::from(on) * (UNSEEN_PLATE + (1.0 - UNSEEN_PLATE) * certainty)
    });
    OFF_PLATE.add(odds, &off_plate);
    let mut layer = plate_misfit;
    layer.update_with(carried_misfit, &prediction.labels, |plate, carried, label| {
        label * rough_ln((plate + LAYER_NOISE) / (carried + LAYER_NOISE))
    });
    BETTER_LAYER.add(odds, &layer);
    Ok(())
}

fn add_shape(odds: &mut Plane, prediction: &Prediction, carried_misfit: &Plane) {
    odds.update(&prediction.distance, |odds, depth| {
        odds + if depth > 0.0 {
            INSIDE_SLOPE * depth.min(INSIDE_DEPTH)
        } else {
            OUTSIDE_SLOPE * depth.max(-OUTSIDE_DEPTH)
        }
    });
    odds.update_with(&prediction.labels, carried_misfit, |odds, label, misfit| {
        odds + LABEL_ODDS * (2.0 * label - 1.0) * LABEL_DOUBT / (LABEL_DOUBT + misfit)
    });
}

/// The squared steps in colour and in motion, to the right and down.
fn edges(prediction: &Prediction) -> [Plane; 2] {
    let mut edges = contrasts(&prediction.colour);
    for (squares, offset) in edges.iter_mut().zip([1, prediction.crop.width]) {
        prediction.flow.iter().for_each(|axis| squares.add_squared_steps(axis, offset, MOTION_EDGE));
    }
    edges
}
