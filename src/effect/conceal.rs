//! Making objects unrecognisable. The cells grow with each object, so a face near the camera keeps as few as a far one.

use std::ops::Range;

use super::blend::{blend, blend_row};
use super::look::{Effect, Look};
use super::matte;
use crate::cover::Covers;
use crate::image::{Bounds, Picture, Plane, squared_distance};

/// Columns and rows.
type Region = [Range<usize>; 2];

/// At the usual strength, an object's longer side has this many cells, and the picture's shorter side at most the second number.
const OBJECT_CELLS: f32 = 9.0;
const PICTURE_CELLS: f32 = 60.0;
/// Under a cover, a cell has at least this share of the picture's side, for a far head must not keep a cell of its own.
const LEAST_COVER_CELL: f32 = 0.021;
/// A pixelated background's shorter side has this many.
const BACKGROUND_CELLS: f32 = 24.0;
/// A mask is never exact, so it is widened by this share of the picture's shorter side.
const MARGIN: f32 = 0.006;

/// The mean colours of the cells of this `side` in these columns and rows of cells.
fn means(picture: &Picture, side: usize, [columns, rows]: &Region) -> [Plane; 3] {
    let pixels = columns.start * side..picture.width.min(columns.end * side);
    let mut means = [(); 3].map(|()| Plane::stale(columns.len(), rows.len()));
    let mut sums = vec![[0u32; 3]; pixels.len()];
    for (y, row) in rows.clone().enumerate() {
        let lines = row * side..picture.height.min((row + 1) * side);
        sums.fill([0; 3]);
        for line in lines.clone() {
            let values = picture.row(line)[pixels.clone()].as_flattened();
            sums.as_flattened_mut().iter_mut().zip(values).for_each(|(sum, &value)| *sum += u32::from(value));
        }
        for (x, cell) in sums.chunks(side).enumerate() {
            for (channel, means) in means.iter_mut().enumerate() {
                let total: u64 = cell.iter().map(|sum| u64::from(sum[channel])).sum();
                means[(x, y)] = total as f32 / (cell.len() * lines.len()) as f32;
            }
        }
    }
    means
}

fn bytes_of(channels: &[Plane; 3]) -> Picture {
    Plane::from_fn(channels[0].width, channels[0].height, |x, y| {
        channels.each_ref().map(|channel| (channel[(x, y)] + 0.5) as u8)
    })
}

fn as_squares(cells: &Picture, side: usize, (width, height): (usize, usize)) -> Picture {
    let mut squares = Plane::stale(width, height);
    for y in 0..height {
        squares.row_mut(y).chunks_mut(side).zip(cells.row(y / side)).for_each(|(run, &colour)| run.fill(colour));
    }
    squares
}

pub fn pixelated_background(picture: &Picture, strength: f32) -> Picture {
    let side = ((strength * picture.width.min(picture.height) as f32 / BACKGROUND_CELLS) as usize).max(2);
    let all = [picture.width, picture.height].map(|length| 0..length.div_ceil(side));
    as_squares(&bytes_of(&means(picture, side, &all)), side, picture.size())
}

/// The columns and rows that each label reaches.
fn extents(labels: &Plane<u8>) -> Vec<(u8, Region)> {
    let mut extents: [Option<Region>; 256] = std::array::from_fn(|_| None);
    for y in 0..labels.height {
        let mut x = 0;
        for run in labels.row(y).chunk_by(|a, b| a == b) {
            let [columns, rows] = extents[usize::from(run[0])].get_or_insert([x..x, y..y]);
            *columns = columns.start.min(x)..columns.end.max(x + run.len());
            rows.end = y + 1;
            x += run.len();
        }
    }
    (0..=u8::MAX).zip(extents).skip(1).filter_map(|(label, extent)| Some((label, extent?))).collect()
}

/// A cell's side for a thing whose longer side has this many pixels, as a level: the side is √2 to that power.
///
/// The side changes in steps and the cells lie on the picture's grid, for cells that moved would give away more over time.
fn level_for(longer: f32, look: &Look, picture: &Picture) -> u8 {
    let shorter = picture.width.min(picture.height) as f32;
    let wanted = look.strength * (longer / OBJECT_CELLS).max(shorter / PICTURE_CELLS);
    (2.0 * wanted.max(3.0).log2()).round() as u8
}

/// The blurred or pixelated cells of this `level` that come within `reach` pixels of an `extent`, and their columns and rows.
fn coarse(look: &Look, picture: &Picture, level: u8, extent: &Region, reach: usize) -> (Picture, Region) {
    let side = (f32::from(level) / 2.0).exp2() as usize;
    let lengths = [picture.width, picture.height];
    let rim = 1 + reach / side;
    let cells = [0, 1].map(|axis| {
        let Range { start, end } = extent[axis];
        (start / side).saturating_sub(rim)..(end / side + rim + 1).min(lengths[axis].div_ceil(side))
    });
    let region = [0, 1].map(|axis| cells[axis].start * side..lengths[axis].min(cells[axis].end * side));
    let means = means(picture, side, &cells);
    let size = (region[0].len(), region[1].len());
    let coarse = match look.effect {
        Effect::Pixelate => as_squares(&bytes_of(&means), side, size),
        _ => bytes_of(&means.map(|channel| channel.blurred(1))).magnified(size, [1.0 / side as f32; 2]),
    };
    (coarse, region)
}

/// The picture with its objects blurred or pixelated.
pub fn objects(look: &Look, picture: &Picture, labels: &Plane<u8>) -> Picture {
    let shorter = picture.width.min(picture.height) as f32;
    let feather = look.feather.unwrap_or(0.0);
    // A soft edge lies outside the mask, so that it shows nothing of the object.
    let margin = (MARGIN * shorter).ceil() + feather as f32 / 2.0;
    let mut hidden = picture.clone();
    for (label, extent) in extents(labels) {
        let level = level_for(extent[0].len().max(extent[1].len()) as f32, look, picture);
        let (coarse, [columns, rows]) = coarse(look, picture, level, &extent, (margin + feather as f32 / 2.0) as usize);
        let (width, height) = coarse.size();
        let is_object = Plane::from_fn(width, height, |x, y| labels[(columns.start + x, rows.start + y)] == label);
        let is_near = squared_distance(&is_object).map(|square| u8::from(square as f32 <= margin * margin));
        let behind = Plane::from_fn(width, height, |x, y| hidden[(columns.start + x, rows.start + y)]);
        let blended = blend(&coarse, behind, &matte::feathered(&is_near, feather));
        rows.enumerate().for_each(|(index, y)| hidden.row_mut(y)[columns.clone()].copy_from_slice(blended.row(index)));
    }
    hidden
}

/// The picture with its `covers` blurred or pixelated, and this many pixels round them. Where two overlap, the one with
/// the larger cells counts.
pub fn covered(look: &Look, picture: &Picture, covers: &Covers, margin: f32) -> Picture {
    let longest = picture.width.max(picture.height) as f32;
    let shortest = OBJECT_CELLS * LEAST_COVER_CELL * Bounds::of_picture(picture.size()).side();
    let levels = covers.drawn(picture.size(), margin, |cover| {
        let [width, height] = cover.bounds.size();
        level_for(width.max(height).clamp(shortest, longest), look, picture)
    });
    let mut hidden = picture.clone();
    for (level, extent) in extents(&levels) {
        let (coarse, [columns, rows]) = coarse(look, picture, level, &extent, 0);
        for (index, y) in rows.enumerate() {
            let is_own: Vec<u8> =
                levels.row(y)[columns.clone()].iter().map(|&found| if found == level { u8::MAX } else { 0 }).collect();
            blend_row(coarse.row(index), &mut hidden.row_mut(y)[columns.clone()], &is_own);
        }
    }
    hidden
}
