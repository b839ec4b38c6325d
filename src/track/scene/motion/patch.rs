//! Square patches of a picture, as vectors.

use fearless_simd::{f32x8, prelude::*};

use crate::image::{Plane, within};

pub const PATCH: usize = 8;

/// One vector for each row.
#[derive(Clone, Copy)]
pub struct Patch<S: Simd>(pub [f32x8<S>; PATCH]);

impl<S: Simd> Patch<S> {
    #[inline(always)]
    pub fn minus(mut self, other: Self) -> Self {
        for row in 0..PATCH {
            self.0[row] -= other.0[row];
        }
        self
    }

    #[inline(always)]
    pub fn dot(mut self, other: Self) -> f32 {
        for row in 0..PATCH {
            self.0[row] *= other.0[row];
        }
        self.sum()
    }

    /// The sum of its squares, once its mean is taken off, so that a match survives a change of light.
    #[inline(always)]
    pub fn energy(self) -> f32 {
        let sum = self.sum();
        self.dot(self) - sum * sum * (1.0 / PATCH.pow(2) as f32)
    }

    #[inline(always)]
    fn centred(self) -> Self {
        self.minus(Self([f32x8::splat(self.0[0].simd, self.sum() / PATCH.pow(2) as f32); PATCH]))
    }

    /// Added in the same order at every SIMD level.
    #[inline(always)]
    fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        let (low, high) = (((a + b) + (c + d)) + ((e + f) + (g + h))).split();
        let [a, b, c, d] = (low + high).to_array();
        (a + c) + (b + d)
    }
}

/// A picture from which a patch can be taken anywhere.
pub struct Patches {
    /// Its edge cells are repeated, so that a patch may lie partly outside the picture.
    bordered: Plane,
    /// The farthest right and down that a patch may start, in bordered cells.
    limit: [f32; 2],
}

impl Patches {
    pub fn of(plane: &Plane) -> Self {
        let bordered = plane.bordered(PATCH);
        Self { limit: [bordered.width, bordered.height].map(|side| (side - PATCH - 2) as f32), bordered }
    }

    /// Cells from one row to the next.
    #[inline(always)]
    pub fn pitch(&self) -> usize {
        self.bordered.width
    }

    /// Where the patch that starts at (x, y) is stored, and the fractions of a cell that are left over.
    #[inline(always)]
    pub fn locate(&self, x: f32, y: f32) -> (usize, f32, f32) {
        let (x, y) = (within(x + PATCH as f32, self.limit[0]), within(y + PATCH as f32, self.limit[1]));
        let (column, row) = (x as i32, y as i32);
        (row as usize * self.pitch() + column as usize, x - column as f32, y - row as f32)
    }

    #[inline(always)]
    pub fn stored<S: Simd>(&self, simd: S, at: usize) -> Patch<S> {
        let (cells, pitch) = (&self.bordered.cells[..], self.pitch());
        let mut patch = [f32x8::splat(simd, 0.0); PATCH];
        for (index, row) in patch.iter_mut().enumerate() {
            *row = f32x8::from_slice(simd, &cells[at + index * pitch..][..PATCH]);
        }
        Patch(patch)
    }

    /// The differences over two cells, across and down, without their means.
    #[inline(always)]
    pub fn gradients<S: Simd>(&self, simd: S, at: usize) -> [Patch<S>; 2] {
        [
            self.stored(simd, at + 1).minus(self.stored(simd, at - 1)).centred(),
            self.stored(simd, at + self.pitch()).minus(self.stored(simd, at - self.pitch())).centred(),
        ]
    }

    /// The bilinear patch that starts at (x, y).
    #[inline(always)]
    pub fn between<S: Simd>(&self, simd: S, x: f32, y: f32) -> Patch<S> {
        let (at, across, down) = self.locate(x, y);
        let (cells, pitch) = (&self.bordered.cells[..], self.pitch());
        let mut patch = [f32x8::splat(simd, 0.0); PATCH];
        let mut upper = mixed(simd, &cells[at..], across);
        for (index, row) in patch.iter_mut().enumerate() {
            let lower = mixed(simd, &cells[at + (index + 1) * pitch..], across);
            *row = upper + (lower - upper) * down;
            upper = lower;
        }
        Patch(patch)
    }
}

/// The row that starts `across` of the way from the first of `cells` to the second.
#[inline(always)]
fn mixed<S: Simd>(simd: S, cells: &[f32], across: f32) -> f32x8<S> {
    let cells = &cells[..=PATCH];
    let left = f32x8::from_slice(simd, &cells[..PATCH]);
    left + (f32x8::from_slice(simd, &cells[1..]) - left) * across
}
