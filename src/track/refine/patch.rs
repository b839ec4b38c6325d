//! One object's pixels, on a part of the picture.

use std::ops::Range;

use crate::image::{Bounds, Crop, Pixel, Plane, Size};

/// Columns and rows of the picture.
pub type Region = [Range<usize>; 2];

pub struct Patch {
    pub left: usize,
    pub top: usize,
    /// 1 on the object, and 0 elsewhere.
    pub cells: Plane<u8>,
}

/// The pixels of a picture of this size that `bounds` reach.
pub fn region_of(Bounds { min, max }: Bounds, (width, height): Size) -> Region {
    [min.x as usize..width.min(max.x as usize + 1), min.y as usize..height.min(max.y as usize + 1)]
}

pub fn shared(a: &Region, b: &Region) -> Option<Region> {
    let both = [0, 1].map(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end));
    both.iter().all(|span| !span.is_empty()).then_some(both)
}

impl Patch {
    /// With no pixel of the object yet.
    pub fn blank([columns, rows]: &Region) -> Option<Self> {
        let cells = (!columns.is_empty() && !rows.is_empty()).then(|| Plane::filled(columns.len(), rows.len(), 0))?;
        Some(Self { left: columns.start, top: rows.start, cells })
    }

    /// From a mask of the whole picture, unless that is empty.
    pub fn of(mask: &Plane<bool>) -> Option<Self> {
        let [columns, rows] = region_of(Crop::whole(mask.size(), usize::MAX).bounds_of(mask)?, mask.size());
        let cell = |x: usize, y: usize| u8::from(mask[(columns.start + x, rows.start + y)]);
        Some(Self { left: columns.start, top: rows.start, cells: Plane::from_fn(columns.len(), rows.len(), cell) })
    }

    pub fn region(&self) -> Region {
        [self.left..self.left + self.cells.width, self.top..self.top + self.cells.height]
    }

    pub fn bounds(&self) -> Bounds {
        let corner = |x: usize, y: usize| Pixel { x: (self.left + x) as f32, y: (self.top + y) as f32 };
        Bounds { min: corner(0, 0), max: corner(self.cells.width - 1, self.cells.height - 1) }
    }

    /// Some `columns` of the picture's row `y`. They must lie in the patch.
    #[inline(always)]
    pub fn span(&self, columns: &Range<usize>, y: usize) -> &[u8] {
        &self.cells.row(y - self.top)[columns.start - self.left..columns.end - self.left]
    }

    #[inline(always)]
    pub fn span_mut(&mut self, columns: &Range<usize>, y: usize) -> &mut [u8] {
        &mut self.cells.row_mut(y - self.top)[columns.start - self.left..columns.end - self.left]
    }

    pub fn contains(&self, x: usize, y: usize) -> bool {
        let [columns, rows] = self.region();
        columns.contains(&x) && rows.contains(&y) && self.cells[(x - self.left, y - self.top)] > 0
    }

    pub fn area(&self) -> usize {
        self.cells.cells.iter().map(|&member| u32::from(member)).sum::<u32>() as usize
    }

    /// How many pixels both have.
    pub fn overlap(&self, other: &Self) -> usize {
        let Some([columns, rows]) = shared(&self.region(), &other.region()) else { return 0 };
        let of_row =
            |y| self.span(&columns, y).iter().zip(other.span(&columns, y)).map(|(a, b)| u32::from(a & b)).sum::<u32>();
        rows.map(of_row).sum::<u32>() as usize
    }

    /// The same pixels, as far as they lie in another `region`.
    pub fn within(&self, region: &Region) -> Option<Self> {
        let mut moved = Self::blank(region)?;
        if let Some([columns, rows]) = shared(&self.region(), region) {
            rows.for_each(|y| moved.span_mut(&columns, y).copy_from_slice(self.span(&columns, y)));
        }
        Some(moved)
    }

    /// The whole picture's labels, with `label` on the object.
    pub fn labels(&self, label: u8, (width, height): Size) -> Plane<u8> {
        let whole = self.within(&[0..width, 0..height]);
        whole.map_or_else(|| Plane::filled(width, height, 0), |whole| whole.cells.map(|member| member * label))
    }
}
