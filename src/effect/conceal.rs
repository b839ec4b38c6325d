//! Making objects unrecognisable. The cells grow with each object, so a face near the camera keeps as few as a far one.

use std::ops::Range;

use super::blend::blend;
use super::look::{Effect, Look};
use super::matte;
use crate::image::{Picture, Plane, squared_distance};

/// At the usual strength, an object's longer side has this many cells, and the picture's shorter side at most the second number.
const OBJECT_CELLS: f32 = 9.0;
const PICTURE_CELLS: f32 = 60.0;
/// A pixelated background's shorter side has this many.
const BACKGROUND_CELLS: f32 = 24.0;
/// A mask is never exact, so it is widened by this share of the picture's shorter side.
const MARGIN: f32 = 0.006;

/// The mean colours of the cells of this `side` in these columns and rows of cells.
fn means(picture: &Picture, side: usize, [columns, rows]: &[Range<usize>; 2]) -> [Plane; 3] {
    let span = |cell: usize, length: usize| cell * side..length.min((cell + 1) * side);
    let sums = Plane::from_fn(columns.len(), rows.len(), |x, y| {
        let (across, down) = (span(columns.start + x, picture.width), span(rows.start + y, picture.height));
        let pixels = down.flat_map(|row| &picture.row(row)[across.clone()]);
        let sums = pixels.fold([0u64; 4], |[a, b, c, count], &[red, green, blue]| {
            [a + u64::from(red), b + u64::from(green), c + u64::from(blue), count + 1]
        });
        sums.map(|sum| sum as f32 / sums[3] as f32)
    });
    [0, 1, 2].map(|channel| sums.map(|own| own[channel]))
}

fn bytes_of(channels: &[Plane; 3]) -> Picture {
    Plane::from_fn(channels[0].width, channels[0].height, |x, y| {
        channels.each_ref().map(|own| (own[(x, y)] + 0.5) as u8)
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
fn extents(labels: &Plane<u8>) -> Vec<(u8, [Range<usize>; 2])> {
    let mut extents: [Option<[Range<usize>; 2]>; 256] = std::array::from_fn(|_| None);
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

/// The picture with its objects blurred or pixelated.
pub fn objects(look: &Look, picture: &Picture, labels: &Plane<u8>) -> Picture {
    let shorter = picture.width.min(picture.height) as f32;
    let feather = look.feather.unwrap_or(0.0);
    // A soft edge lies outside the mask, so that it shows nothing of the object.
    let margin = (MARGIN * shorter).ceil() + feather as f32 / 2.0;
    let mut hidden = picture.clone();
    for (label, extent) in extents(labels) {
        let longer = extent[0].len().max(extent[1].len()) as f32;
        let wanted = (look.strength * (longer / OBJECT_CELLS).max(shorter / PICTURE_CELLS)).max(3.0);
        // The side changes in steps and the cells lie on the picture's grid, for cells that moved would give away more over time.
        let side = ((2.0 * wanted.log2()).round() / 2.0).exp2() as usize;
        let lengths = [picture.width, picture.height];
        let rim = 1 + (margin + feather as f32 / 2.0) as usize / side;
        let cells = [0, 1].map(|axis| {
            (extent[axis].start / side).saturating_sub(rim)
                ..(extent[axis].end / side + rim + 1).min(lengths[axis].div_ceil(side))
        });
        let [columns, rows] = [0, 1].map(|axis| cells[axis].start * side..lengths[axis].min(cells[axis].end * side));
        let (means, size) = (means(picture, side, &cells), (columns.len(), rows.len()));
        let coarse = match look.effect {
            Effect::Pixelate => as_squares(&bytes_of(&means), side, size),
            _ => bytes_of(&means.map(|channel| channel.blurred(1))).magnified(size, [1.0 / side as f32; 2]),
        };
        let distances = squared_distance(&Plane::from_fn(size.0, size.1, |x, y| {
            labels[(columns.start + x, rows.start + y)] == label
        }));
        let covered = matte::feathered(&distances.map(|square| u8::from(square as f32 <= margin * margin)), feather);
        let behind = Plane::from_fn(size.0, size.1, |x, y| hidden[(columns.start + x, rows.start + y)]);
        let blended = blend(&coarse, behind, &covered);
        rows.enumerate().for_each(|(index, y)| hidden.row_mut(y)[columns.clone()].copy_from_slice(blended.row(index)));
    }
    hidden
}
