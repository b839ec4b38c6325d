//! A blur of the background alone. A plain blur would smear the subject's colours into a halo.

use opencv::core::{CV_8UC3, CV_32FC4, Mat, Scalar, Size, Vec4f};
use opencv::imgproc;
use opencv::prelude::*;

use crate::media::{Result, cv_size, size_of};
use crate::track::Plane;

/// The blur works on cells of which the picture's shorter side has about this many.
const SHORT_SIDE_CELLS: usize = 60;
/// σ, in cells.
const SIGMA: f64 = 1.6;
/// The weight of a cell that touches the subject. It is not zero, so that every cell has a colour.
const SUBJECT_WEIGHT: f32 = 1e-5;

/// The mean of the background around each pixel: the blurred, weighted colours over the blurred weights.
pub fn background(picture: &Mat, alpha: &Plane<u8>) -> Result<Mat> {
    let (width, height) = size_of(picture);
    let cell = (width.min(height) / SHORT_SIDE_CELLS).max(1);
    let (columns, rows) = (width.div_ceil(cell), height.div_ceil(cell));
    let mut sums = Plane::filled(columns, rows, Vec4f::default());
    let mut touched = sums.like(0u8);
    let (pixels, _) = picture.data_bytes()?.as_chunks::<3>();
    // Nine pixels of a cell are enough for a mean that is blurred anyway.
    let stride = cell.div_ceil(3);
    for y in (0..height).step_by(stride) {
        let spans = pixels[y * width..][..width].chunks(cell).zip(alpha.row(y).chunks(cell));
        for ((sum, touched), (pixels, alpha)) in
            sums.row_mut(y / cell).iter_mut().zip(touched.row_mut(y / cell)).zip(spans)
        {
            for (&[blue, green, red], &alpha) in pixels.iter().zip(alpha).step_by(stride) {
                *sum += Vec4f::from([blue.into(), green.into(), red.into(), 1.0]);
                *touched |= alpha;
            }
        }
    }
    // A mask is never exact, so the cells next to it are left out as well.
    let mut near = touched.like(0u8);
    imgproc::dilate_def(&touched.mat()?, &mut near.mat_mut()?, &Mat::default())?;
    sums.update(&near, |sum, near| if near > 0 { sum * SUBJECT_WEIGHT } else { sum });

    let mut blurred = Mat::new_size_with_default(cv_size((columns, rows)), CV_32FC4, Scalar::default())?;
    imgproc::gaussian_blur_def(&sums.mat()?, &mut blurred, Size::default(), SIGMA)?;
    let (mut small, mut result) =
        (Mat::new_size_with_default(blurred.size()?, CV_8UC3, Scalar::default())?, Mat::default());
    for (pixel, sum) in small.data_bytes_mut()?.as_chunks_mut::<3>().0.iter_mut().zip(blurred.data_typed::<Vec4f>()?) {
        *pixel = [0, 1, 2].map(|channel| (sum[channel] / sum[3] + 0.5) as u8);
    }
    imgproc::resize(&small, &mut result, picture.size()?, 0.0, 0.0, imgproc::INTER_LINEAR)?;
    Ok(result)
}
