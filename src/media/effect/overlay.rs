//! The mask drawn over the picture.

use opencv::core::{Mat, Size};
use opencv::imgproc;
use opencv::prelude::*;

use crate::media::Result;
use crate::track::Plane;

/// Okabe and Ito's palette, as BGR, which every kind of colour blindness can tell apart. White and grey make it nine.
const COLOURS: [[u8; 3]; 9] = [
    [0, 159, 230],
    [233, 180, 86],
    [115, 158, 0],
    [66, 228, 240],
    [167, 121, 204],
    [178, 114, 0],
    [0, 94, 213],
    [255, 255, 255],
    [140, 140, 140],
];
/// The tint's share, in 256ths.
const TINT: u16 = 90;
/// The outline gains a pixel for each this many pixels of the picture's shorter side.
const SIDE_PER_OUTLINE: usize = 400;

pub fn object_colour(label: u8) -> [u8; 3] {
    COLOURS[usize::from(label.saturating_sub(1)) % COLOURS.len()]
}

pub fn draw(picture: &Mat, labels: &Plane<u8>) -> Result<Mat> {
    let side = 2 * (1 + labels.width.min(labels.height) / SIDE_PER_OUTLINE) as i32 + 1;
    let (square, mut least) =
        (imgproc::get_structuring_element_def(imgproc::MORPH_RECT, Size::new(side, side))?, labels.like(0));
    imgproc::erode_def(&labels.mat()?, &mut least.mat_mut()?, &square)?;

    let mut result = picture.try_clone()?;
    let (pixels, _) = result.data_bytes_mut()?.as_chunks_mut::<3>();
    for (pixel, (&label, &least)) in pixels.iter_mut().zip(labels.cells.iter().zip(&least.cells)) {
        if label > 0 {
            let share = if least == label { TINT } else { 256 };
            for (value, tint) in pixel.iter_mut().zip(object_colour(label)) {
                *value = ((u16::from(*value) * (256 - share) + u16::from(tint) * share) >> 8) as u8;
            }
        }
    }
    Ok(result)
}
