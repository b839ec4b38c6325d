//! From 8-bit, limited-range YUV 4:2:0 to BGR.
//!
//! Nearly every video has this format. Taking it as it is halves the bytes in the pipe, and ffmpeg's own conversion is
//! either darker than it should be or as slow as the decoding.

use fearless_simd::dispatch;

use crate::media::Size;
use crate::simd::SimdLevel;

/// Numbers have this many bits after the point.
const PRECISION: u32 = 16;

/// One colour matrix, and the buffers for one size.
pub struct Yuv420 {
    size: Size,
    /// What a step in U and in V adds to blue, to green and to red.
    weights: [[i32; 2]; 3],
    /// The Y, U and V planes, end to end.
    pub planes: Vec<u8>,
}

fn fixed(value: f64) -> i32 {
    (value * f64::from(1 << PRECISION)).round() as i32
}

impl Yuv420 {
    /// `matrix` is ffmpeg's name for it. Returns `None` for a rare one.
    pub fn new(size @ (width, height): Size, matrix: &str) -> Option<Self> {
        let (red, blue) = match matrix {
            "bt709" => (0.2126, 0.0722),
            "unknown" | "bt470bg" | "smpte170m" => (0.299, 0.114),
            _ => return None,
        };
        let (to_blue, to_red, green) = (2.0 * (1.0 - blue), 2.0 * (1.0 - red), 1.0 - red - blue);
        let weights = [[to_blue, 0.0], [-to_blue * blue / green, -to_red * red / green], [0.0, to_red]];
        let planes = vec![0; width * height + 2 * width.div_ceil(2) * height.div_ceil(2)];
        Some(Self { size, weights: weights.map(|pair| pair.map(|weight| fixed(weight * 255.0 / 224.0))), planes })
    }

    pub fn to_bgr(&self, bgr: &mut [u8]) {
        let ((width, height), gain) = (self.size, fixed(255.0 / 219.0));
        let (lumas, chromas) = self.planes.split_at(width * height);
        let (us, vs) = chromas.split_at(chromas.len() / 2);
        let chroma_rows = us.chunks_exact(width.div_ceil(2)).zip(vs.chunks_exact(width.div_ceil(2)));
        // Each channel's part that does not depend on Y, for two rows.
        let mut tints = [(); 3].map(|()| vec![[0; 2]; width.div_ceil(2)]);
        let row_pairs = bgr.as_chunks_mut::<3>().0.chunks_mut(2 * width).zip(lumas.chunks(2 * width));
        dispatch!(SimdLevel::current().level, _simd => for ((pixels, lumas), (us, vs)) in row_pairs.zip(chroma_rows) {
            for (tints, [by_u, by_v]) in tints.iter_mut().zip(self.weights) {
                for (tint, (&u, &v)) in tints.iter_mut().zip(us.iter().zip(vs)) {
                    *tint = [by_u * (i32::from(u) - 128) + by_v * (i32::from(v) - 128) - 16 * gain + fixed(0.5); 2];
                }
            }
            let [blues, greens, reds] = [tints[0].as_flattened(), tints[1].as_flattened(), tints[2].as_flattened()];
            for (pixels, lumas) in pixels.chunks_mut(width).zip(lumas.chunks(width)) {
                let tints = blues.iter().zip(greens).zip(reds);
                for ((pixel, &luma), ((blue, green), red)) in pixels.iter_mut().zip(lumas).zip(tints) {
                    let level = |tint: &i32| ((i32::from(luma) * gain + tint) >> PRECISION).clamp(0, 255) as u8;
                    *pixel = [level(blue), level(green), level(red)];
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standards_colour_bars_come_out_pure_at_an_odd_size() {
        // Red, and then blue, as BT.601 and BT.709 tabulate them.
        for (matrix, red, blue) in
            [("smpte170m", [81, 90, 240], [41, 240, 110]), ("bt709", [63, 102, 240], [32, 240, 118])]
        {
            let (mut frame, mut bgr) = (Yuv420::new((3, 3), matrix).unwrap(), [0; 27]);
            frame.planes =
                [[red[0], red[0], blue[0]].repeat(3), [red[1], blue[1]].repeat(2), [red[2], blue[2]].repeat(2)]
                    .concat();
            frame.to_bgr(&mut bgr);
            let expected = [0, 0, 255, 0, 0, 255, 255, 0, 0].repeat(3);
            assert!(bgr.iter().zip(expected).all(|(found, expected)| found.abs_diff(expected) <= 1), "{bgr:?}");
        }
    }
}
