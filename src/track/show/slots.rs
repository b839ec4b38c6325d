//! A mask has room for few numbers, so found things take turns in a fixed set of slots.

use std::collections::VecDeque;

use crate::track::object::Id;
use crate::track::segmentation::ObjectState;

/// The other numbers are left for the user's objects.
pub const SLOTS: u8 = ObjectState::CROWD - 65;

/// A track's id grows by this each time that its slot goes to another thing.
pub const ROUND: u32 = 256;

/// Each thing with its track's id. The one that was shown last comes last.
#[derive(Clone, Default)]
pub struct Slots(VecDeque<(Id, u32)>);

impl Slots {
    pub fn has(&self, id: Id) -> bool {
        self.0.iter().any(|&(thing, _)| thing == id)
    }

    /// A thing that is shown now, with its slot and its track's id. If all slots are taken, it gets that of the longest gone.
    pub fn of(&mut self, id: Id) -> (Id, u8, u32) {
        let known = self.0.iter().position(|&(thing, _)| thing == id).and_then(|at| self.0.remove(at));
        let track = match known {
            Some((_, track)) => track,
            None if self.0.len() < SLOTS.into() => self.0.len() as u32 + 1,
            None => self.0.pop_front().map_or(0, |(_, track)| track + ROUND),
        };
        self.0.push_back((id, track));
        (id, (track % ROUND) as u8, track)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn slots_come_round_again_past_one_who_stays_and_no_track_does() {
        let mut slots = Slots::default();
        let given: Vec<_> = (1..600).map(|passing| [0, passing].map(|id| slots.of(Id::Found(id)))).collect();
        assert!(given.iter().all(|&[staying, passing]| staying.2 == 1 && (2..=SLOTS).contains(&passing.1)));
        assert_eq!(given.iter().map(|[_, passing]| passing.2).collect::<BTreeSet<u32>>().len(), given.len());
    }
}
