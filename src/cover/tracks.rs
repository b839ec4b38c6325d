//! All things that are covered: whose each detection is, and which moments are worth a look.

use std::collections::VecDeque;

use super::covers::{Cover, Covered, Covers};
use super::detector::Found;
use super::motion::Motion;
use super::track::{Timestamp, Track};
use crate::image::{Bounds, Pixel, Size};

tuning! {
    /// Detections of one thing are joined over a gap of up to this many seconds.
    bridged_seconds: f32 = 1.2;
    /// A detection is of a thing from this IoU with its expected box on.
    least_iou: f32 = 0.3;
    /// What a match gains if both were sure, so that a second, weak box on a thing does not take over its id.
    sure_gain: f32 = 0.15;
    /// A cover that starts or ends in the open is worth a look for this many seconds, if its thing has had so many sure
    /// detections, and its side is this share of the picture's.
    doubt_seconds: f32 = 0.2;
    doubt_sightings: usize = 3;
    doubt_side: f32 = 0.06;
}

/// The head is about here in a padded box, as shares of its width and height.
const HEAD: [f32; 2] = [0.5, 0.2];

#[derive(Default)]
pub struct Tracks {
    all: Vec<Track>,
    next_id: u64,
    /// The motion of each recent frame of this shot but its first, with the time of the frame before.
    motions: VecDeque<(f64, Motion)>,
    now: Timestamp,
}

impl Tracks {
    /// A look can change the covers of this many seconds before it.
    pub fn reach_seconds() -> f64 {
        TUNING.bridged_seconds.into()
    }

    /// Goes on to the next frame. The first of a shot has no `motion`.
    pub fn advance(&mut self, now: Timestamp, motion: Option<Motion>) {
        let last = std::mem::replace(&mut self.now, now);
        let Some(motion) = motion else {
            self.all.iter_mut().for_each(|track| track.is_open = false);
            return self.motions.clear();
        };
        self.all.iter_mut().filter(|track| track.is_open).for_each(|track| track.carry(&motion));
        self.motions.push_back((last.seconds, motion));
        while self.motions.pop_front_if(|(seconds, _)| now.seconds - *seconds > Self::reach_seconds()).is_some() {}
    }

    /// Whether a thing is expected at this place of the newest frame, other than those of the `ignored` ids.
    pub fn expects(&self, at: Pixel, ignored: &[u64]) -> bool {
        let is_covered = |track: &&Track| self.now.seconds - track.last_seen().seconds <= track.linger_seconds();
        let mut covered = self.all.iter().filter(|track| track.is_open).filter(is_covered);
        covered.any(|track| track.expected().contains(at) && !ignored.contains(&track.id))
    }

    /// Takes what a look at the newest frame has `found`, and returns the id of each.
    pub fn link(&mut self, found: &[Found]) -> Vec<u64> {
        let mut pairs = Vec::new();
        for (index, track) in self.all.iter().enumerate().filter(|(_, track)| track.is_open) {
            // The longer a thing has not been seen, the less its place says.
            let freshness = 1.0 / (1.0 + (self.now.seconds - track.last_seen().seconds) as f32);
            for (detection, thing) in found.iter().enumerate().filter(|(_, thing)| thing.class == track.class) {
                let iou = thing.padded.overlap(track.expected());
                if iou >= TUNING.least_iou {
                    let is_plain = thing.is_sure && track.sure_sightings > 0;
                    pairs.push((iou * freshness + if is_plain { TUNING.sure_gain } else { 0.0 }, index, detection));
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut ids = vec![None; found.len()];
        for (_, index, detection) in pairs {
            let track = &mut self.all[index];
            if ids[detection].is_none() && track.last_seen().frame < self.now.frame {
                track.correct(&found[detection], self.now);
                ids[detection] = Some(track.id);
            }
        }
        for track in &mut self.all {
            track.is_open &= self.now.seconds - track.last_seen().seconds < Self::reach_seconds();
        }
        ids.into_iter().zip(found).map(|(id, thing)| id.unwrap_or_else(|| self.start(thing))).collect()
    }

    /// Whether a third of the sure things that the newest look has `found` are new. A shot's first look does not count.
    pub fn are_many_new(&self, found: &[(u64, Found)]) -> bool {
        let sure = found.iter().filter(|(_, thing)| thing.is_sure);
        let is_new = |id: u64| self.all.iter().any(|track| track.id == id && track.first_seconds == self.now.seconds);
        let new = sure.clone().filter(|(id, _)| is_new(*id)).count();
        new > 0 && 3 * new >= sure.count() && !self.motions.is_empty()
    }

    fn start(&mut self, found: &Found) -> u64 {
        let id = self.next_id;
        self.next_id += 1;
        self.all.push(Track::new(id, found, self.now, self.motions.iter().rev().map(|(_, motion)| motion)));
        id
    }

    /// Each thing at an earlier `moment`: its id, whether it is sure, and its box.
    pub fn boxes(&self, moment: Timestamp) -> Vec<(u64, bool, Bounds)> {
        self.all.iter().filter_map(|track| Some((track.id, track.sure_sightings > 0, track.cover(moment)?))).collect()
    }

    /// The covers at a `moment`, on a picture of this size.
    pub fn covers(&self, moment: Timestamp, size: Size) -> Covers {
        let picture = Bounds::of_picture(size);
        let cover = |track: &Track| {
            let covered = Covered::Thing { id: track.id, class: track.class, is_sure: track.sure_sightings > 1 };
            Some(Cover { covered, bounds: track.cover(moment).filter(|bounds| bounds.meets(picture))? })
        };
        let mut covers = Covers { boxes: self.all.iter().filter_map(cover).collect(), ..Covers::default() };
        covers.is_doubtful = self.all.iter().any(|track| ends_in_the_open(track, moment, picture, &covers));
        covers
    }

    pub fn forget_before(&mut self, moment: Timestamp) {
        self.all.retain_mut(|track| track.forget_before(moment));
    }
}

/// Whether a thing that was plainly there has just lost its cover, or is about to get it, where nothing explains that: it
/// is not at the picture's edge, nor under another of the `covers`.
fn ends_in_the_open(track: &Track, moment: Timestamp, picture: Bounds, covers: &Covers) -> bool {
    let beyond = (track.first_seconds - moment.seconds).max(moment.seconds - track.last_seen().seconds);
    let uncovered_seconds = (beyond - track.linger_seconds()) as f32;
    if track.sure_sightings < TUNING.doubt_sightings || !(0.0..TUNING.doubt_seconds).contains(&uncovered_seconds) {
        return false;
    }
    track.place(moment).is_some_and(|place| {
        let is_inside = picture.min.x < place.min.x && place.max.x < picture.max.x && picture.contains(place.centre());
        is_inside && place.side() > TUNING.doubt_side * picture.side() && !covers.contains(place.at(HEAD))
    })
}
