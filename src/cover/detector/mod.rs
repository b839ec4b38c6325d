//! A look at a frame: the whole picture, parts of it closer, and the picture turned.

mod closer;
mod turn;

use std::sync::Arc;

use closer::CloserLooks;
use turn::Turn;

use super::covers::padded;
use crate::image::{Bounds, Crop, Pyramid, Size};
use crate::model::{Class, Detection, Detr};
use crate::track::Scene;

tuning! {
    /// The size of a look at the whole picture, and of a closer one, in tiles of 32×32 pixels.
    whole_tiles: usize = 220;
    closer_tiles: usize = 180;
    /// A detection is covered from the first score on, and is sure from the second.
    least_score: f32 = 0.3;
    sure_score: f32 = 0.9;
    /// A box of over this share of the picture needs that score. A weak one is usually a group, or nothing.
    large_share: f32 = 0.15;
    large_score: f32 = 0.6;
    /// Two boxes are of one thing from the first IoU on, and surely of two below the second.
    same_iou: f32 = 0.6;
    distinct_iou: f32 = 0.35;
    /// A person's box is squat below this height over its width. Someone who stands has the next.
    squat_aspect: f32 = 1.6;
    standing_aspect: f32 = 2.6;
    /// The detector sees the legs of anyone whose box has more than this share of the picture's height.
    small_height: f32 = 0.15;
    /// While nobody is found, one of the other turns is tried after this many seconds.
    turn_seconds: f32 = 0.6;
}

/// A detection, in the picture as it is shown.
#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub class: Class,
    score: f32,
    /// Whether it is surely a thing, and not a second box on another one.
    pub is_sure: bool,
    pub bounds: Bounds,
    /// With its margin, and room on the side of its head.
    pub padded: Bounds,
}

impl Found {
    pub fn new(class: Class, score: f32, bounds: Bounds, padded: Bounds) -> Self {
        Self { class, score, is_sure: score >= TUNING.sure_score, bounds, padded }
    }

    /// Whether its score is high, though it may be a second box on a thing.
    pub fn is_likely(&self) -> bool {
        self.score >= TUNING.sure_score
    }
}

pub struct Detector {
    detr: Arc<Detr>,
    classes: Vec<Class>,
    /// The turn that brings this shot's things upright.
    turn: Turn,
    /// The other turn that was tried last in this shot, and when.
    tried: Option<(Turn, f64)>,
    closer: CloserLooks,
}

/// What is asked of one look.
pub struct Request<'a> {
    /// The frame's time.
    pub seconds: f64,
    /// The places where something has come in.
    pub arrivals: &'a [Bounds],
    /// The most closer looks that there is time for.
    pub most_closer: usize,
}

impl Detector {
    pub fn new(detr: Arc<Detr>, classes: &[Class]) -> Self {
        Self { detr, classes: classes.into(), turn: Turn::UPRIGHT, tried: None, closer: CloserLooks::default() }
    }

    /// Forgets what it has learned of the last shot.
    pub fn start_shot(&mut self) {
        self.turn = Turn::UPRIGHT;
        self.tried = None;
        self.closer = CloserLooks::default();
    }

    pub fn look(&mut self, frame: &Scene, request: &Request<'_>) -> Vec<Found> {
        let (mut picture, mut detections) = self.look_at_whole(frame, self.turn);
        let mut found = Vec::new();
        for turn in self.turns_to_try(&detections, request.seconds) {
            let (turned, others) = self.look_at_whole(frame, turn);
            if certainty(&others) > certainty(&detections) {
                // The new turn may be wrong, so what the old one has found stays covered.
                found.extend(self.as_shown(&detections, &picture));
                (self.turn, picture, detections) = (turn, turned, others);
                self.closer = CloserLooks::default();
            }
        }

        let size = picture.size();
        let arrivals = request.arrivals.iter().map(|&place| self.turn.apply(place, frame.size()));
        self.closer.note(size, request.seconds, &detections, arrivals);
        for _ in 0..request.most_closer {
            let Some(part) = self.closer.next_part(size, request.seconds) else { break };
            let in_part = self.detect(&picture, part, TUNING.closer_tiles);
            // What the part's edge cuts is whole in another part, or is large enough for the whole picture.
            let is_whole = |detection: &Detection| {
                let reach = detection.bounds.grown(0.01 * part.side()).within(size);
                part.contains(reach.min) && part.contains(reach.max)
            };
            let in_part: Vec<Detection> = in_part.into_iter().filter(is_whole).collect();
            self.closer.note(size, request.seconds, &in_part, []);
            detections.extend(in_part);
        }
        found.extend(self.as_shown(&detections, &picture));
        merged(found)
    }

    /// All other turns on a shot's first look, and later one at a time, but none while someone is found.
    fn turns_to_try(&mut self, detections: &[Detection], seconds: f64) -> Vec<Turn> {
        let mut others = self.turn.others();
        let last = self.tried.get_or_insert((self.turn, f64::NEG_INFINITY));
        let is_first = last.1.is_infinite();
        if certainty(detections) > 0.0 {
            last.1 = seconds;
            return Vec::new();
        }
        if !is_first {
            let next = others.iter().position(|&turn| turn == last.0).map_or(0, |at| (at + 1) % others.len());
            let is_due = seconds - last.1 >= f64::from(TUNING.turn_seconds);
            others = if is_due { vec![others[next]] } else { Vec::new() };
        }
        if let Some(&turn) = others.last() {
            *last = (turn, seconds);
        }
        others
    }

    fn look_at_whole(&self, frame: &Scene, turn: Turn) -> (Arc<Pyramid>, Vec<Detection>) {
        let picture = turn.picture(frame);
        let whole = Bounds::of_picture(picture.size());
        let mut detections = self.detect(&picture, whole, TUNING.whole_tiles);
        let large_side = TUNING.large_share.sqrt() * whole.side();
        detections.retain(|detection| detection.bounds.side() < large_side || detection.score >= TUNING.large_score);
        (picture, detections)
    }

    fn detect(&self, picture: &Pyramid, part: Bounds, tiles: usize) -> Vec<Detection> {
        let mut detections = self.detr.detect(picture, Crop::enclosing(part, picture.size(), tiles));
        detections.retain(|detection| detection.score >= TUNING.least_score && self.classes.contains(&detection.class));
        detections
    }

    /// The `detections` of the turned `picture`.
    fn as_shown(&self, detections: &[Detection], picture: &Pyramid) -> Vec<Found> {
        let turned_back = |bounds: Bounds| self.turn.inverse().apply(bounds, picture.size());
        let found = |&Detection { class, score, bounds }: &Detection| {
            let whole = if class == Class::PERSON { with_hidden_legs(bounds, picture.size()) } else { bounds };
            Found::new(class, score, turned_back(bounds), turned_back(padded(whole)))
        };
        detections.iter().map(found).collect()
    }
}

/// Someone behind a sign or a car is boxed only down to it, and a leg may show beside it. So a small, squat box goes on downward.
fn with_hidden_legs(mut person: Bounds, (_, picture_height): Size) -> Bounds {
    let [width, height] = person.size();
    if height < (TUNING.squat_aspect * width).min(TUNING.small_height * picture_height as f32) {
        let feet = person.min.y + TUNING.standing_aspect * width.min(height);
        person.max.y = person.max.y.max(feet.min(picture_height as f32));
    }
    person
}

/// How much speaks for the turn in which these were found. It is 0 unless one is sure.
fn certainty(detections: &[Detection]) -> f32 {
    detections.iter().map(|detection| (detection.score - TUNING.sure_score).max(0.0)).sum()
}

/// One box for each thing, which holds all boxes that were found of it.
fn merged(mut all: Vec<Found>) -> Vec<Found> {
    all.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut things: Vec<Found> = Vec::new();
    for mut found in all {
        let iou = |thing: &Found| {
            if thing.class == found.class { padded(thing.bounds).overlap(padded(found.bounds)) } else { 0.0 }
        };
        let nearest = things.iter_mut().map(|thing| (iou(thing), thing)).max_by(|a, b| a.0.total_cmp(&b.0));
        match nearest {
            Some((iou, thing)) if iou >= TUNING.same_iou => thing.padded = thing.padded.union(found.padded),
            nearest => {
                found.is_sure &= nearest.is_none_or(|(iou, _)| iou < TUNING.distinct_iou);
                things.push(found);
            }
        }
    }
    things
}
