//! The object numbers of found things. A mask has few, so those of the long gone are given again when all have been used.

use std::collections::VecDeque;

use super::things::Id;
use crate::track::segmentation::ObjectState;

#[derive(Clone, Default)]
pub struct Numbers {
    /// The one that was shown last comes last.
    given: VecDeque<(Id, u8)>,
    /// They start after this.
    pub last_own: u8,
}

impl Numbers {
    pub fn has(&self, id: Id) -> bool {
        self.given.iter().any(|own| own.0 == id)
    }

    /// The number under which a thing is shown now. It gives up one that `is_prompted` since.
    pub fn of(&mut self, id: Id, is_prompted: impl Fn(u8) -> bool) -> u8 {
        self.given.retain(|&(_, label)| !is_prompted(label));
        let own = self.given.iter().position(|own| own.0 == id).and_then(|at| self.given.remove(at)).map(|own| own.1);
        let is_free = |&label: &u8| !is_prompted(label) && self.given.iter().all(|own| own.1 != label);
        let (later, earlier) = (self.last_own.saturating_add(1)..ObjectState::CROWD, 1..self.last_own);
        let label = own.or_else(|| later.clone().find(is_free));
        // Only a user who has taken nearly all numbers leaves too few after them.
        let label = label.or_else(|| earlier.filter(|_| later.len() < 128).find(is_free));
        let label = label.or_else(|| Some(self.given.pop_front()?.1)).unwrap_or(ObjectState::CROWD);
        self.given.push_back((id, label));
        label
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_follow_the_users_own_and_come_round_again_past_one_who_stays() {
        let mut numbers = Numbers { last_own: 3, ..Numbers::default() };
        let given: Vec<[u8; 2]> =
            (1..600).map(|passing| [0, passing].map(|id| numbers.of(id, |label| label == 9))).collect();
        assert!(given.iter().all(|&[staying, passing]| staying == 4 && (5..254).contains(&passing) && passing != 9));
        assert_eq!([0, 247, 248].map(|index| given[index][1]), [5, 253, 5]);
    }
}
