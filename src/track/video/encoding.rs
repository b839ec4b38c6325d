//! A frame's layers as bytes. Masks are runs of equal values, so they take a few kilobytes.

use std::sync::Arc;

use crate::image::{Bounds, Pixel, Plane, Size};
use crate::model::Class;
use crate::track::refine::{Claim, Layer, Patch, Strength};
use crate::track::segmentation::{ObjectState, SeedState, Sight};

const SIGHTS: [Sight; 4] = [Sight::Seen, Sight::Unsure, Sight::Lost, Sight::Absent];

#[derive(Default)]
pub struct Writer(pub Vec<u8>);

impl Writer {
    /// Seven bits to a byte, the lowest first.
    pub fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn sizes<const N: usize>(&mut self, values: [usize; N]) {
        values.into_iter().for_each(|value| self.number(value as u64));
    }

    fn floats<const N: usize>(&mut self, values: [f32; N]) {
        self.0.extend(values.into_iter().flat_map(f32::to_le_bytes));
    }

    fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.number(value.is_some().into());
        if let Some(value) = value {
            write(self, value);
        }
    }

    fn state(&mut self, state: ObjectState) {
        self.sizes([SIGHTS.iter().position(|&sight| sight == state.sight).unwrap_or(0), state.has_left.into()]);
        self.sizes([state.track as usize, state.is_sure.into()]);
        self.floats([state.confidence]);
        self.optional(state.whereabouts, |out, edges| out.sizes(edges.map(|edge| edge as usize)));
        self.optional(state.class.and_then(|class| Class::all().position(|known| known == class)), |out, at| {
            out.sizes([at])
        });
    }

    fn patch(&mut self, Patch { left, top, cells }: &Patch) {
        self.sizes([*left, *top, cells.width, cells.height]);
        let (mut rest, mut value) = (&cells.cells[..], 0);
        while !rest.is_empty() {
            let length = memchr::memchr(1 - value, rest).unwrap_or(rest.len());
            self.sizes([length]);
            (rest, value) = (&rest[length..], 1 - value);
        }
    }

    fn claim(&mut self, claim: &Claim) {
        match claim {
            Claim::Weakest => self.number(0),
            Claim::BySize => self.number(1),
            Claim::Given(turn) => self.sizes([2, usize::from(*turn)]),
            Claim::ByStrength(strength) => {
                self.sizes([3, strength.levels.width, strength.levels.height]);
                self.floats([strength.origin.x, strength.origin.y, strength.cell, strength.merit]);
                self.0.extend(strength.levels.cells.iter());
            }
        }
    }

    pub fn layers(&mut self, layers: &[&Layer]) {
        self.sizes([layers.len()]);
        for layer in layers {
            self.sizes([layer.label.into(), layer.seeds.len()]);
            for seed in &layer.seeds {
                self.floats([seed.x, seed.y, seed.trust]);
                self.number(seed.label.into());
            }
            self.optional(layer.state, Self::state);
            self.optional(layer.patch.as_deref(), Self::patch);
            self.claim(&layer.claim);
            self.optional(layer.prompted_bounds, |out, Bounds { min, max }| out.floats([min.x, min.y, max.x, max.y]));
        }
    }
}

/// Each part is `None` if the bytes are not what a [`Writer`] has made.
pub struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    pub fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let length = 1 + self.0.iter().take(9).position(|&byte| byte < 0x80)?;
        let value = self.0.split_off(..length)?.iter().rfold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f));
        value.try_into().ok()
    }

    pub fn flag(&mut self) -> Option<bool> {
        self.number().map(|value: u8| value > 0)
    }

    fn floats<const N: usize>(&mut self) -> Option<[f32; N]> {
        let (values, _) = self.0.split_off(..4 * N)?.as_chunks::<4>();
        Some(std::array::from_fn(|index| f32::from_le_bytes(values[index])))
    }

    fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { read(self).map(Some) } else { Some(None) }
    }

    fn state(&mut self, label: u8) -> Option<ObjectState> {
        Some(ObjectState {
            label,
            sight: *SIGHTS.get(self.number::<usize>()?)?,
            has_left: self.flag()?,
            track: self.number()?,
            is_sure: self.flag()?,
            confidence: self.floats::<1>()?[0],
            whereabouts: self
                .optional(|reader| Some([reader.number()?, reader.number()?, reader.number()?, reader.number()?]))?,
            class: self.optional(|reader| Class::all().nth(reader.number()?))?,
        })
    }

    fn patch(&mut self, size: Size) -> Option<Arc<Patch>> {
        let [left, top, width, height]: [usize; 4] = [self.number()?, self.number()?, self.number()?, self.number()?];
        let span = |start: usize, length: usize, side: usize| {
            Some(start..start.checked_add(length).filter(|&end| end <= side)?)
        };
        let mut patch = Patch::blank(&[span(left, width, size.0)?, span(top, height, size.1)?])?;
        let (mut rest, mut value) = (&mut patch.cells.cells[..], 0);
        while !rest.is_empty() {
            rest.split_off_mut(..self.number::<usize>()?)?.fill(value);
            value = 1 - value;
        }
        Some(Arc::new(patch))
    }

    fn claim(&mut self) -> Option<Claim> {
        Some(match self.number::<u8>()? {
            0 => Claim::Weakest,
            1 => Claim::BySize,
            2 => Claim::Given(self.number()?),
            _ => {
                let size: Size = (self.number()?, self.number()?);
                let [x, y, cell, merit] = self.floats()?;
                let levels =
                    Plane::copy_of(size, self.0.split_off(..size.0.checked_mul(size.1).filter(|&cells| cells > 0)?)?);
                Claim::ByStrength(Arc::new(Strength { origin: Pixel { x, y }, cell, levels, merit }))
            }
        })
    }

    fn layer(&mut self, size: Size) -> Option<Layer> {
        let label = self.number()?;
        let count: usize = self.number()?;
        let seed = |_| self.floats().and_then(|[x, y, trust]| Some(SeedState { x, y, trust, label: self.number()? }));
        let bounds = |[left, top, x, y]: [f32; 4]| Bounds { min: Pixel { x: left, y: top }, max: Pixel { x, y } };
        Some(Layer {
            label,
            seeds: (0..count).map(seed).collect::<Option<_>>()?,
            state: self.optional(|reader| reader.state(label))?,
            patch: self.optional(|reader| reader.patch(size))?,
            claim: self.claim()?,
            prompted_bounds: self.optional(|reader| reader.floats().map(bounds))?,
        })
    }

    /// For a picture of this size.
    pub fn layers(&mut self, size: Size) -> Option<Vec<Layer>> {
        (0..self.number::<u8>()?).map(|_| self.layer(size)).collect()
    }
}
