//! Objects as they were on some frames, so that a forward run can go on from there.

use std::collections::BTreeMap;

use super::passes::{Passes, Run, Task};
use super::plan::ALL;
use super::store::Entry;
use crate::track::prompting::Snapshot;

/// Each takes about 5 MB. So many are kept along the runs, at first this many frames apart.
const SPACED: usize = 16;
const FIRST_GAP: u64 = 15;

/// It holds for as long as its run has this entry.
#[derive(Clone)]
struct Kept {
    run: Run,
    frame: u64,
    entry: Entry,
    snapshot: Snapshot,
}

impl Kept {
    fn holds(&self, passes: &Passes) -> bool {
        passes.entry(self.run, self.frame) == Some(&self.entry)
    }
}

#[derive(Default)]
pub struct Snapshots {
    /// The last of each run that is under way.
    latest: BTreeMap<Run, Kept>,
    spaced: Vec<Kept>,
    /// How often their gap has been doubled.
    doublings: u32,
}

impl Snapshots {
    /// The frame from which a run gets to its `task`, and its object on the frame before that, if it needs one.
    pub fn way_to(&self, Task { run, frame }: Task, passes: &Passes) -> (u64, Option<&Snapshot>) {
        if run.owner == ALL {
            return (frame, None);
        }
        let is_usable = |own: &&Kept| own.run == run && own.frame < frame && own.holds(passes);
        let nearest =
            self.latest.get(&run).into_iter().chain(&self.spaced).filter(is_usable).max_by_key(|own| own.frame);
        nearest.map_or((run.anchor, None), |own| (own.frame + 1, Some(&own.snapshot)))
    }

    /// Takes an object as it is after the task that has given `entry`.
    pub fn keep(&mut self, Task { run, frame }: Task, entry: Entry, snapshot: Snapshot, passes: &Passes) {
        let kept = Kept { run, frame, entry, snapshot };
        let is_spaced =
            |own: &Kept, doublings: u32| (own.frame + 1 - own.run.anchor).is_multiple_of(FIRST_GAP << doublings);
        if is_spaced(&kept, self.doublings) {
            self.spaced.retain(|own| own.holds(passes) && own.entry != kept.entry);
            self.spaced.push(kept.clone());
        }
        while self.spaced.len() > SPACED {
            self.doublings += 1;
            self.spaced.retain(|own| is_spaced(own, self.doublings));
        }
        self.latest.insert(run, kept);
        self.latest
            .retain(|&run, own| own.holds(passes) && passes.last_frame(run).is_some_and(|last| own.frame < last));
    }
}
