//! One row from YUV to RGB, in 16-bit lanes.

use fearless_simd::dispatch;

use crate::simd::SimdLevel;

/// The bits after the point.
const FRACTION: i32 = 6;

/// A matrix in fixed point.
#[derive(Clone, Copy)]
pub struct Weights {
    offset: i16,
    gain: u16,
    /// U's part in green and blue, and V's in red and green. They are halved to fit 16 bits.
    by_u: [i16; 2],
    by_v: [i16; 2],
}

impl Weights {
    /// From the shares of red, green and blue in Y.
    pub fn new([red, green, blue]: [f64; 3], is_full_range: bool) -> Self {
        let (black, gain, tint) = if is_full_range { (0.0, 1.0, 2.0) } else { (16.0, 255.0 / 219.0, 255.0 / 112.0) };
        let unit = f64::from(1 << FRACTION);
        let weight = |weight: f64| (weight * tint * unit * 128.0).round() as i16;
        Self {
            offset: ((0.5 - black * gain) * unit).round() as i16,
            gain: (gain * unit * 256.0).round() as u16,
            by_u: [-blue / green * (1.0 - blue), 1.0 - blue].map(weight),
            by_v: [1.0 - red, -red / green * (1.0 - red)].map(weight),
        }
    }

    #[inline(always)]
    fn pixel(self, luma: u8, u: u8, v: u8) -> [u8; 3] {
        let tint = |chroma: u8, weight: i16| (((i32::from(chroma) - 128) * i32::from(weight)) >> 8) as i16 * 2;
        let luma = ((u32::from(luma) * u32::from(self.gain)) >> 8) as i16;
        let level = |tint: i16| (luma.saturating_add(self.offset + tint) >> FRACTION).clamp(0, 255) as u8;
        [
            level(tint(v, self.by_v[0])),
            level(tint(u, self.by_u[0]) + tint(v, self.by_v[1])),
            level(tint(u, self.by_u[1])),
        ]
    }

    /// With `is_shared`, each U and V is for two pixels.
    pub fn convert(self, lumas: &[u8], [us, vs]: [&[u8]; 2], is_shared: bool, row: &mut [[u8; 3]]) {
        let level = SimdLevel::current().level;
        if !is_shared {
            let pixels = row.iter_mut().zip(lumas).zip(us.iter().zip(vs));
            return dispatch!(level, _simd => for ((pixel, &luma), (&u, &v)) in pixels {
                *pixel = self.pixel(luma, u, v);
            });
        }
        #[cfg(target_arch = "x86_64")]
        let done = level.as_avx2().filter(|_| lumas.len() >= wide::RUN).map_or(0, |avx2| {
            wide::convert(avx2, self, lumas, [us, vs], row);
            // The rest is one more run, which overlaps the one before.
            let last = (lumas.len() - wide::RUN) / 2;
            wide::convert(avx2, self, &lumas[2 * last..], [&us[last..], &vs[last..]], &mut row[2 * last..]);
            2 * last + wide::RUN
        });
        #[cfg(not(target_arch = "x86_64"))]
        let done = 0;
        let (pairs, odd) = row[done..].as_chunks_mut::<2>();
        let chromas = us[done / 2..].iter().zip(&vs[done / 2..]);
        for ((pair, lumas), (&u, &v)) in pairs.iter_mut().zip(lumas[done..].as_chunks::<2>().0).zip(chromas) {
            *pair = [self.pixel(lumas[0], u, v), self.pixel(lumas[1], u, v)];
        }
        let last = lumas.len() - 1;
        odd.fill(self.pixel(lumas[last], us[last / 2], vs[last / 2]));
    }
}

/// Left to itself, the compiler widens the products to 32 bits, and takes several times as long.
#[cfg(target_arch = "x86_64")]
mod wide {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{FRACTION, Weights};

    pub const RUN: usize = 32;

    /// For each 16 bytes of 16 RGB pixels and each channel, where each byte comes from, or none. A channel has its even
    /// pixels first. The table is the same for both halves of a vector.
    const WEAVE: [[[[u8; 16]; 2]; 3]; 3] = {
        let mut table = [[[[0x80; 16]; 2]; 3]; 3];
        let mut index = 0;
        while index < 96 {
            let byte = index % 48;
            table[byte / 16][byte % 3][index / 48][byte % 16] = (byte / 6 + byte / 3 % 2 * 8) as u8;
            index += 1;
        }
        table
    };

    fearless_simd::kernel!(
        /// Converts whole runs.
        pub fn convert(_avx2: Avx2, weights: Weights, lumas: &[u8], chromas: [&[u8]; 2], row: &mut [[u8; 3]]) {
            let splat = |value: i16| _mm256_set1_epi16(value);
            let centred = |bytes: [u8; RUN / 2]| {
                _mm256_xor_si256(_mm256_slli_epi16::<8>(_mm256_cvtepu8_epi16(cast(bytes))), splat(i16::MIN))
            };
            let tint = |chroma: __m256i, weight: i16| _mm256_slli_epi16::<1>(_mm256_mulhi_epi16(chroma, splat(weight)));
            let chromas = chromas[0].as_chunks().0.iter().zip(chromas[1].as_chunks().0);
            let targets = row.as_flattened_mut().as_chunks_mut::<{ 3 * RUN }>().0;
            for ((target, &lumas), (&us, &vs)) in targets.iter_mut().zip(lumas.as_chunks::<RUN>().0).zip(chromas) {
                let u = centred(us);
                let v = centred(vs);
                let gain = splat(weights.gain as i16);
                let even = _mm256_mulhi_epu16(_mm256_slli_epi16::<8>(cast(lumas)), gain);
                let odd = _mm256_mulhi_epu16(_mm256_and_si256(cast(lumas), splat(!0xff)), gain);
                let levels = |tint: __m256i| {
                    let tint = _mm256_add_epi16(tint, splat(weights.offset));
                    let level = |luma: __m256i| _mm256_srai_epi16::<FRACTION>(_mm256_adds_epi16(luma, tint));
                    _mm256_packus_epi16(level(even), level(odd))
                };
                let red = levels(tint(v, weights.by_v[0]));
                let green = levels(_mm256_add_epi16(tint(u, weights.by_u[0]), tint(v, weights.by_v[1])));
                let blue = levels(tint(u, weights.by_u[1]));
                let target = target.as_chunks_mut::<16>().0;
                for (third, picks) in WEAVE.into_iter().enumerate() {
                    let pick = |channel: __m256i, index: usize| _mm256_shuffle_epi8(channel, cast(picks[index]));
                    let woven = _mm256_or_si256(_mm256_or_si256(pick(red, 0), pick(green, 1)), pick(blue, 2));
                    [target[third], target[3 + third]] = cast::<_, [[u8; 16]; 2]>(woven);
                }
            }
        }
    );
}
