//! The mask drawn over the picture.

use crate::image::{Picture, Plane};

/// Okabe and Ito's palette, as RGB, which every kind of colour blindness can tell apart. White and grey make it nine.
const COLOURS: [[u8; 3]; 9] = [
    [230, 159, 0],
    [86, 180, 233],
    [0, 158, 115],
    [240, 228, 66],
    [204, 121, 167],
    [0, 114, 178],
    [213, 94, 0],
    [255, 255, 255],
    [140, 140, 140],
];
/// The tint's share, in 256ths, at the usual strength.
const TINT: f32 = 90.0;
/// The outline gains a pixel for each this many pixels of the picture's shorter side.
const SIDE_PER_OUTLINE: usize = 400;

/// The colour that an overlay gives the object with this `label`.
pub fn object_colour(label: u8) -> [u8; 3] {
    COLOURS[usize::from(label.saturating_sub(1)) % COLOURS.len()]
}

pub fn draw(picture: &Picture, labels: &Plane<u8>, strength: f32) -> Picture {
    let reach = 1 + labels.width.min(labels.height) / SIDE_PER_OUTLINE;
    let wide = labels.bordered(reach);
    let tint = (TINT * strength).min(256.0) as u16;
    let mut result = picture.clone();
    let mut least = Plane::<u8>::stale(labels.width, 1);
    for y in (0..labels.height).filter(|&y| labels.row(y).iter().fold(0, |all, label| all | label) > 0) {
        // A pixel is on the outline if a lower label is within reach.
        least.cells.fill(u8::MAX);
        for step in 0..9 {
            let others = &wide.row(y + step / 3 * reach)[step % 3 * reach..];
            least.cells.iter_mut().zip(others).for_each(|(least, &other)| *least = other.min(*least));
        }
        let mut start = 0;
        for run in labels.row(y).chunk_by(|a, b| a == b) {
            let pixels = result.row_mut(y)[start..][..run.len()].iter_mut().zip(&least.cells[start..]);
            start += run.len();
            let colour = object_colour(run[0]);
            let added = colour.map(|value| u16::from(value) * tint);
            for (pixel, &least) in pixels.take_while(|_| run[0] > 0) {
                let tinted =
                    [0, 1, 2].map(|channel| ((u16::from(pixel[channel]) * (256 - tint) + added[channel]) >> 8) as u8);
                *pixel = if least == run[0] { tinted } else { colour };
            }
        }
    }
    result
}
