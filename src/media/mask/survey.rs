//! Which values a picture of a mask has, and whether each is a thing of its own or a shade of an edge.

use std::collections::BTreeMap;

use crate::image::Size;

/// A colour, or a grey level three times.
pub type Value = [u16; 3];

/// A value fills an area when this share of its pixels have it on all four sides.
const SOLID_SHARE: f32 = 0.2;
/// One that does not is a shade when this share of its pixels lie between a darker and a lighter neighbour.
const BLENDED_SHARE: f32 = 0.2;
/// With more values than this, most must be solid for them to be objects.
const FEW_VALUES: usize = 32;
/// Two of these levels in one mask are white, as JPEG has rounded it.
const WHITES: std::ops::RangeInclusive<u16> = 250..=255;

#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub pixels: usize,
    inner: usize,
    blended: usize,
}

impl Extent {
    pub fn is_solid(self) -> bool {
        self.inner as f32 >= SOLID_SHARE * self.pixels as f32
    }
}

pub struct Survey(pub BTreeMap<Value, Extent>);

pub fn distance(a: Value, b: Value) -> u16 {
    (0..3).map(|channel| a[channel].abs_diff(b[channel])).max().unwrap_or(0)
}

fn lies_between(value: Value, a: Value, b: Value) -> bool {
    value != a
        && value != b
        && (0..3).all(|channel| (a[channel].min(b[channel])..=a[channel].max(b[channel])).contains(&value[channel]))
}

impl Survey {
    pub fn of((width, height): Size, values: &[Value]) -> Self {
        let row = |y: usize| &values[y * width..][..width];
        let mut extents = BTreeMap::<Value, Extent>::new();
        for y in 0..height {
            let [above, middle, below] = [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(row);
            let mut start = 0;
            for run in middle.chunk_by(|a, b| a == b) {
                let value = run[0];
                let extent = extents.entry(value).or_default();
                extent.pixels += run.len();
                for x in start..start + run.len() {
                    let [left, right] = [middle[x.saturating_sub(1)], middle[(x + 1).min(width - 1)]];
                    if [left, right, above[x], below[x]] == [value; 4] {
                        extent.inner += 1;
                    } else if lies_between(value, left, right) || lies_between(value, above[x], below[x]) {
                        extent.blended += 1;
                    }
                }
                start += run.len();
            }
        }
        Self(extents)
    }

    /// Whether every value is a thing of its own: there is no soft edge, and no noise of compression.
    pub fn is_flat(&self) -> bool {
        let loose = || self.0.values().filter(|extent| !extent.is_solid());
        let is_shade = |extent: &Extent| extent.blended as f32 >= BLENDED_SHARE * extent.pixels as f32;
        let whites = self.0.keys().filter(|value| value.iter().all(|level| WHITES.contains(level))).count();
        whites < 2 && !loose().any(is_shade) && (self.0.len() <= FEW_VALUES || 2 * loose().count() < self.0.len())
    }

    /// The values that each hold this `share` of all but the `background`, with those within `tolerance` of them.
    pub fn peaks(&self, background: Value, tolerance: u16, share: f32) -> Vec<Value> {
        let mut rest: Vec<(Value, Extent)> = self.0.iter().map(|(&value, &extent)| (value, extent)).collect();
        rest.retain(|&(value, _)| distance(value, background) > tolerance);
        let least = share * rest.iter().map(|(_, extent)| extent.pixels).sum::<usize>() as f32;
        let mut peaks = Vec::new();
        while let Some(&(peak, _)) =
            rest.iter().filter(|(_, extent)| extent.inner as f32 >= least).max_by_key(|(_, extent)| extent.inner)
        {
            rest.retain(|&(value, _)| distance(value, peak) > tolerance);
            peaks.push(peak);
        }
        peaks
    }
}
