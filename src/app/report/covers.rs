//! What a run has covered.

use std::collections::{BTreeMap, BTreeSet};

use crate::cover::{Covered, Covers};
use crate::track::Class;
use serde::Serialize;

use super::stretches::{MAX_STRETCHES, extend};

/// The things of one class that the detector was sure of.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Count {
    /// One that is out of sight for over a second counts again.
    pub in_all: u64,
    pub most_at_once: u64,
}

#[derive(Default)]
pub struct CoverTally {
    pub counts: BTreeMap<Class, Count>,
    /// By id: the class of each of those things, and the stretches on which it is covered.
    pub things: BTreeMap<u64, (Class, Vec<[u64; 2]>)>,
    /// Whether anything was covered, sure or not.
    pub has_any: bool,
    pub doubtful: Vec<[u64; 2]>,
    pub shots: Vec<u64>,
    /// The ids on the last frame.
    last: BTreeSet<u64>,
}

impl CoverTally {
    /// The frames come in their order.
    pub fn note(&mut self, frame: u64, covers: &Covers) {
        if covers.is_doubtful {
            extend(&mut self.doubtful, frame);
        }
        if covers.starts_shot && self.shots.len() < MAX_STRETCHES {
            self.shots.push(frame);
        }
        let last = std::mem::take(&mut self.last);
        let mut at_once: BTreeMap<Class, u64> = BTreeMap::new();
        for cover in &covers.boxes {
            self.has_any |= matches!(cover.covered, Covered::Thing { .. });
            let Covered::Thing { id, class, is_sure: true } = cover.covered else { continue };
            let count = self.counts.entry(class).or_default();
            count.in_all += u64::from(!last.contains(&id) && !self.things.contains_key(&id));
            let now = at_once.entry(class).or_default();
            *now += 1;
            count.most_at_once = count.most_at_once.max(*now);
            self.last.insert(id);
            if self.things.len() < MAX_STRETCHES || self.things.contains_key(&id) {
                extend(&mut self.things.entry(id).or_insert((class, Vec::new())).1, frame);
            }
        }
    }
}
