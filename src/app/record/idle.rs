//! Which found things keep an open `--output` of their own. Each has an encoder, and a street has no end of things.

use std::collections::BTreeMap;

/// So many things that are out of sight keep theirs, in case they return.
const MOST_IDLE: usize = 4;

struct Thing {
    last_frame: u64,
    /// The number of its newest part, from 1.
    part: u32,
    is_open: bool,
}

#[derive(Default)]
pub struct Idle(BTreeMap<u8, Thing>);

impl Idle {
    /// Notes the things that are `present` on a `frame`. Returns those whose output was closed, each with its next part.
    pub fn returns(&mut self, frame: u64, present: &[u8]) -> Vec<(u8, u32)> {
        let mut returned = Vec::new();
        for &label in present {
            let thing = self.0.entry(label).or_insert(Thing { last_frame: frame, part: 1, is_open: true });
            if !thing.is_open {
                thing.part += 1;
                returned.push((label, thing.part));
            }
            thing.last_frame = frame;
            thing.is_open = true;
        }
        returned
    }

    /// The thing whose output is to be closed on this `frame`, if too many are idle.
    pub fn longest_gone(&mut self, frame: u64) -> Option<u8> {
        let idle: Vec<_> = self.0.iter_mut().filter(|(_, thing)| thing.is_open && thing.last_frame < frame).collect();
        let is_crowded = idle.len() > MOST_IDLE;
        let (&label, thing) = idle.into_iter().min_by_key(|(_, thing)| thing.last_frame).filter(|_| is_crowded)?;
        thing.is_open = false;
        Some(label)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_gone_are_closed_and_come_back_as_another_part() {
        let mut idle = Idle::default();
        let mut closed = Vec::new();
        for label in 1..=7 {
            assert_eq!(idle.returns(label.into(), &[label]), []);
            closed.extend(idle.longest_gone(label.into()));
        }
        assert_eq!(closed, [1, 2]);
        assert_eq!(idle.returns(8, &[2, 3]), [(2, 2)]);
    }
}
