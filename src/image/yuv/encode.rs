//! Two rows from RGB to limited-range 4:2:0, in 16-bit lanes.

/// The bits after the point in a Y, and in a U or a V. Those are the mean of four pixels, and have a sign.
const LUMA_FRACTION: i32 = 8;
const CHROMA_FRACTION: i32 = 7;
/// Black and grey, each with what rounds to the nearest level.
const LUMA_OFFSET: u16 = (16 << LUMA_FRACTION) + (1 << (LUMA_FRACTION - 1)) + 1;
const CHROMA_OFFSET: i16 = (128 << CHROMA_FRACTION) + (1 << (CHROMA_FRACTION - 1)) + 1;

/// A matrix with 16 bits after the point.
#[derive(Clone, Copy)]
pub struct Weights {
    to_luma: [u16; 3],
    /// To U, and to V.
    to_chroma: [[i16; 3]; 2],
}

impl Weights {
    /// From the shares of red, green and blue in Y.
    pub fn new(shares: [f64; 3]) -> Self {
        let fixed = |weight: f64| (weight * 65_536.0 / 255.0).round();
        let against = |primary: usize| {
            let difference = |channel: usize| if channel == primary { 1.0 - shares[channel] } else { -shares[channel] };
            [0, 1, 2].map(|channel| fixed(112.0 * difference(channel) / (1.0 - shares[primary])) as i16)
        };
        Self { to_luma: shares.map(|share| fixed(219.0 * share) as u16), to_chroma: [against(2), against(0)] }
    }

    fn luma(self, pixel: [u8; 3]) -> u8 {
        let part =
            |channel: usize| (u32::from(pixel[channel]) * u32::from(self.to_luma[channel])) >> (16 - LUMA_FRACTION);
        ((part(0) + part(1) + part(2) + u32::from(LUMA_OFFSET)) >> LUMA_FRACTION) as u8
    }

    /// U and V, from each channel's `sums` over four pixels.
    fn chromas(self, sums: [i32; 3]) -> [u8; 2] {
        self.to_chroma.map(|weights| {
            let part = |channel: usize| (sums[channel] * i32::from(weights[channel])) >> (18 - CHROMA_FRACTION);
            ((part(0) + part(1) + part(2) + i32::from(CHROMA_OFFSET)) >> CHROMA_FRACTION) as u8
        })
    }

    /// Where the `lumas` are longer than the `rows`, the last pixel is repeated.
    pub fn convert(self, rows: [&[[u8; 3]]; 2], mut lumas: [&mut [u8]; 2], [us, vs]: [&mut [u8]; 2]) {
        #[cfg(target_arch = "x86_64")]
        let done = crate::simd::SimdLevel::current().level.as_avx2().map_or(0, |avx2| {
            wide::convert(avx2, self, rows, &mut lumas, [us, vs]);
            rows[0].len() / wide::RUN * wide::RUN
        });
        #[cfg(not(target_arch = "x86_64"))]
        let done = 0;
        let last = rows[0].len() - 1;
        for (row, lumas) in rows.into_iter().zip(&mut lumas) {
            lumas.iter_mut().enumerate().skip(done).for_each(|(x, luma)| *luma = self.luma(row[x.min(last)]));
        }
        for (pair, (u, v)) in us.iter_mut().zip(vs).enumerate().skip(done / 2) {
            let four = rows.map(|row| [row[last.min(2 * pair)], row[last.min(2 * pair + 1)]]);
            let sum = |channel: usize| four.as_flattened().iter().map(|pixel| i32::from(pixel[channel])).sum();
            [*u, *v] = self.chromas([sum(0), sum(1), sum(2)]);
        }
    }
}

/// Left to itself, the compiler widens the products to 32 bits, and takes several times as long.
#[cfg(target_arch = "x86_64")]
mod wide {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{CHROMA_FRACTION, CHROMA_OFFSET, LUMA_FRACTION, LUMA_OFFSET, Weights};

    pub const RUN: usize = 32;

    /// For each channel and each 16 bytes of 16 RGB pixels, which byte each pixel takes, or none. The table is the same for both
    /// halves of a vector.
    const UNWEAVE: [[[[u8; 16]; 2]; 3]; 3] = {
        let mut table = [[[[0x80; 16]; 2]; 3]; 3];
        let mut index = 0;
        while index < 96 {
            let byte = index % 48;
            table[byte % 3][byte / 16][index / 48][byte / 3] = (byte % 16) as u8;
            index += 1;
        }
        table
    };

    fearless_simd::kernel!(
        /// Converts whole runs.
        pub fn convert(
            _avx2: Avx2,
            weights: Weights,
            rows: [&[[u8; 3]]; 2],
            lumas: &mut [&mut [u8]; 2],
            chromas: [&mut [u8]; 2],
        ) {
            let splat = |value: i16| _mm256_set1_epi16(value);
            let [us, vs] = chromas;
            for run in 0..rows[0].len() / RUN {
                let mut sums = [splat(0); 3];
                for (row, lumas) in rows.into_iter().zip(lumas.iter_mut()) {
                    let bytes: [[u8; 16]; 6] = cast(row.as_flattened().as_chunks::<{ 3 * RUN }>().0[run]);
                    let (mut even, mut odd) = (splat(LUMA_OFFSET as i16), splat(LUMA_OFFSET as i16));
                    for ((picks, sum), weight) in UNWEAVE.into_iter().zip(&mut sums).zip(weights.to_luma) {
                        let pick = |third: usize| {
                            _mm256_shuffle_epi8(cast([bytes[third], bytes[3 + third]]), cast(picks[third]))
                        };
                        let channel = _mm256_or_si256(_mm256_or_si256(pick(0), pick(1)), pick(2));
                        let weight = splat(weight as i16);
                        even = _mm256_add_epi16(even, _mm256_mulhi_epu16(_mm256_slli_epi16::<8>(channel), weight));
                        odd =
                            _mm256_add_epi16(odd, _mm256_mulhi_epu16(_mm256_and_si256(channel, splat(!0xff)), weight));
                        let to_fraction = _mm256_set1_epi8(1 << (CHROMA_FRACTION - 2));
                        *sum = _mm256_add_epi16(*sum, _mm256_maddubs_epi16(channel, to_fraction));
                    }
                    let both =
                        _mm256_or_si256(_mm256_srli_epi16::<LUMA_FRACTION>(even), _mm256_and_si256(odd, splat(!0xff)));
                    lumas.as_chunks_mut::<RUN>().0[run] = cast(both);
                }
                let chroma = |weights: [i16; 3]| {
                    let part = |channel: usize| _mm256_mulhi_epi16(sums[channel], splat(weights[channel]));
                    let sum = _mm256_add_epi16(
                        _mm256_add_epi16(part(0), part(1)),
                        _mm256_add_epi16(part(2), splat(CHROMA_OFFSET)),
                    );
                    _mm256_srai_epi16::<CHROMA_FRACTION>(sum)
                };
                // Packing works within each half of a vector.
                let packed = _mm256_packus_epi16(chroma(weights.to_chroma[0]), chroma(weights.to_chroma[1]));
                [us.as_chunks_mut().0[run], vs.as_chunks_mut().0[run]] =
                    cast::<_, [[u8; RUN / 2]; 2]>(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed));
            }
        }
    );
}
