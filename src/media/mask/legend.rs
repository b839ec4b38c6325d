//! What the values of a set of masks mean. One mask alone may not show that: a frame may lack an object, or have only an
//! outline.

use std::collections::BTreeSet;

use super::file::{Key, MAX_OBJECTS, MaskFile};

#[derive(Clone, Default)]
pub struct Legend {
    keys: BTreeSet<Key>,
    /// The labels of all masks.
    labels: BTreeSet<u8>,
    /// The grey levels that some mask uses for undecided pixels.
    void_levels: BTreeSet<u16>,
}

impl Legend {
    pub fn of(mask: &MaskFile) -> Self {
        Self {
            keys: mask.keys.iter().copied().collect(),
            labels: mask.labels.labels().filter(|&label| mask.keys.is_empty() || label > 1).collect(),
            void_levels: mask.void_level.into_iter().collect(),
        }
    }

    /// That of both sets together.
    #[must_use]
    pub fn and(mut self, other: Self) -> Self {
        self.keys.extend(other.keys);
        self.void_levels.extend(other.void_levels);
        self.keys.retain(|key| !matches!(key, Key::Level(level) if self.void_levels.contains(level)));
        self.labels.extend(other.labels);
        self
    }

    /// The same for masks that are compared with this set. They leave no pixel undecided.
    #[must_use]
    pub fn for_results(&self) -> Self {
        Self { void_levels: BTreeSet::new(), ..self.clone() }
    }

    pub fn is_several(&self) -> bool {
        self.labels.iter().any(|&label| label > 1) || self.keys.iter().filter(|key| key.is_colour()).count() > 1
    }

    /// Whether the objects of `mask` can be told which of this set's they are.
    pub fn can_match(&self, mask: &MaskFile) -> bool {
        !self.is_several()
            || !mask.keys.iter().any(|key| key.is_colour())
            || self.keys.iter().any(|key| key.is_colour())
    }

    /// For each label of a mask with these `keys`, its number in the set. It is `None` where the pixels are undecided.
    pub fn numbers(&self, keys: &[Key]) -> [Option<u8>; 256] {
        let is_number = |key: &Key| matches!(key, Key::Level(level) if usize::from(*level) <= MAX_OBJECTS);
        let number = |(index, key): (usize, &Key)| match *key {
            Key::Level(level) if self.void_levels.contains(&level) => None,
            _ if !self.is_several() => Some(index + 1),
            Key::Level(level) if is_number(key) && self.keys.iter().all(is_number) => Some(level.into()),
            // A run of one object writes it as white, whatever its number.
            Key::Level(255) if !self.keys.contains(key) => Some(
                self.labels
                    .first()
                    .filter(|_| self.labels.len() == 1 && self.keys.is_empty())
                    .map_or(1, |&only| only.into()),
            ),
            _ => Some(self.keys.iter().position(|known| known == key).unwrap_or(self.keys.len() + index) + 1),
        };
        let mut numbers = std::array::from_fn(|label| Some(label as u8));
        for (target, number) in numbers[1..].iter_mut().zip(keys.iter().enumerate().map(number)) {
            *target = number.map(|number| number.min(MAX_OBJECTS) as u8);
        }
        numbers
    }

    /// `mask` with the set's numbers.
    pub fn apply(&self, mask: MaskFile) -> MaskFile {
        let numbers = self.numbers(&mask.keys);
        let undecided = || mask.labels.cells().iter().map(|&label| numbers[usize::from(label)].is_none()).collect();
        MaskFile {
            void: mask.void.or_else(|| numbers.contains(&None).then(undecided)),
            ..MaskFile::of(mask.labels.map(|label| numbers[usize::from(label)].unwrap_or(0)))
        }
    }
}
