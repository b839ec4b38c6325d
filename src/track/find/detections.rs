//! When and where the detector looks.

use crate::image::{Bounds, Pixel};
use crate::model::{Class, Detection};
use crate::track::anchor::Proposer;
use crate::track::scene::{BlurredView, Continuity, Scene};
use crate::track::thresholds::SHARED;

tuning! {
    /// A detection speaks for a thing that is followed from this score on, and starts one from the next.
    least_score: f32 = 0.5;
    sure_score: f32 = 0.85;
    /// Something has come if this share of the picture has changed, away from every thing.
    changed_share: f32 = 0.001;
    /// The size of each look, in tiles of 32×32.
    tiles: usize = 200;
}

/// A picture is also looked at in four parts if it has this many pixels. Each part has this share of its sides.
const LARGE_PIXELS: usize = 800_000;
const PART_SIDE: f32 = 0.58;

pub fn is_sure(detection: &Detection) -> bool {
    detection.score >= TUNING.sure_score
}

/// The share of `bounds` that lies within the `other`.
pub fn share_within(bounds: Bounds, other: Bounds) -> f32 {
    let (iou, [area, others]) = (bounds.overlap(other), [bounds, other].map(|rectangle| rectangle.side().powi(2)));
    iou * (area + others) / (1.0 + iou) / area.max(1.0)
}

/// The last look.
#[derive(Clone)]
pub struct Look {
    pub frame: u64,
    view: BlurredView,
    things: Vec<Bounds>,
    /// The frame of the last look that took the parts too.
    thorough: u64,
}

impl Look {
    /// Looks at a `frame`. The best detections come first.
    pub fn at(
        frame: &Scene,
        last: Option<&Self>,
        classes: &[Class],
        proposer: &dyn Proposer,
    ) -> (Self, Vec<Detection>) {
        let (picture, (width, height)) = (Bounds::of_picture(frame.size()), frame.size());
        let detect = |bounds: Bounds| {
            let all = proposer.detect(frame, bounds, TUNING.tiles).into_iter();
            all.filter(|detection| detection.score >= TUNING.least_score && classes.contains(&detection.class))
        };
        let mut all: Vec<Detection> = detect(picture).collect();
        let mut known =
            all.iter().map(|detection| detection.bounds).chain(last.into_iter().flat_map(|last| last.things.clone()));
        let is_recent =
            |last: &&Self| frame.index.abs_diff(last.thorough) < u64::from(SHARED.long_frames) && !all.is_empty();
        let recent = last
            .filter(is_recent)
            .filter(|_| !known.any(|bounds| bounds.side() < SHARED.close_margin * picture.side()));
        if recent.is_none() && width * height >= LARGE_PIXELS {
            let part = Bounds { max: Pixel { x: PART_SIDE * picture.max.x, y: PART_SIDE * picture.max.y }, ..picture };
            for corner in 0..4 {
                let shift = |bit: usize, length: f32| (corner >> bit & 1) as f32 * (1.0 - PART_SIDE) * length;
                let corner_part = part.shifted([shift(0, picture.max.x), shift(1, picture.max.y)]);
                // What a part's edge cuts is whole in another, or large.
                let is_whole = |found: &Detection| {
                    share_within(found.bounds.grown(0.02 * corner_part.side()).within(frame.size()), corner_part) > 0.99
                };
                all.extend(detect(corner_part).filter(is_whole));
            }
        }
        all.sort_by(|a, b| b.score.total_cmp(&a.score));
        let mut kept: Vec<Detection> = Vec::new();
        for detection in all {
            let is_same = |better: &Detection| detection.bounds.overlap(better.bounds) > SHARED.same_iou;
            kept.extend((!kept.iter().any(is_same)).then_some(detection));
        }
        let things = kept.iter().filter(|detection| is_sure(detection)).map(|detection| detection.bounds).collect();
        let thorough = recent.map_or(frame.index, |last| last.thorough);
        (Self { frame: frame.index, view: frame.blurred_view.clone(), things, thorough }, kept)
    }

    /// Whether `frame` needs another. `things` are followed, and `is_wanted` says that one of them is in doubt.
    pub fn is_outdated(&self, frame: &Scene, gap: u64, things: impl Iterator<Item = Bounds>, is_wanted: bool) -> bool {
        let has_changed = || {
            let known: Vec<Bounds> =
                things.chain(self.things.clone()).map(|bounds| bounds.padded(SHARED.margin)).collect();
            let changes = frame.blurred_view.changes_from(&self.view);
            let is_new = |&(x, y, is_changed): &(usize, usize, bool)| {
                is_changed && !known.iter().any(|bounds| bounds.contains(frame.overview_crop.centre_of(x, y)))
            };
            changes.sparse(1).filter(is_new).count() as f32 > TUNING.changed_share * changes.cells.len() as f32
        };
        let age = frame.index.abs_diff(self.frame);
        age >= u64::from(SHARED.long_frames)
            || frame.continuity == Continuity::NewShot
            || (age >= gap && (is_wanted || has_changed()))
    }
}
