//! Patches whose side is known, and what they say about new ones.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::image::{Crop, Plane};
use crate::model::{Features, likeness};
use crate::simd::{LANES, SimdLevel, exp2, lane_sum, load};
use crate::track::constants::patches::examples::*;

#[derive(Clone, Debug)]
pub struct Examples {
    pub features: Features,
    /// The object's share of each patch.
    pub shares: Plane,
}

/// What the examples say about each patch.
pub struct PatchOdds {
    pub crop: Crop,
    pub odds: Plane,
    /// The cosine to the most alike example.
    pub likeness: Plane,
}

/// Lets all `examples` vote on each patch of `features`.
pub fn recognise<'a>(features: &Features, examples: impl Iterator<Item = &'a Examples>) -> PatchOdds {
    let crop = features.crop;
    let mut best = Plane::filled(crop.width, crop.height, -1.0f32);
    // The votes for the object and in all, scaled so that the best example's is 1.
    let mut votes = best.like([0.0f32; 2]);
    for known in examples {
        let count = known.shares.cells.len();
        let whole = count.next_multiple_of(LANES);
        let mut shares = known.shares.cells.to_vec();
        shares.resize(whole, 0.0);
        let mut row = vec![-1.0; whole];
        let cosines = likeness(&features.vectors, &known.features.vectors);
        dispatch!(SimdLevel::current().level, simd => for patch in 0..cosines.height {
            row[..count].copy_from_slice(cosines.row(patch));
            let most = row.iter().copied().fold(best.cells[patch], f32::max);
            let fade = ((best.cells[patch] - most) / VOTE_TEMPERATURE).max(-60.0).exp2();
            let mut sums = [f32x16::splat(simd, 0.0); 2];
            for at in (0..whole).step_by(LANES) {
                let vote = exp2(simd, (load(simd, &row, at) - most) * (1.0 / VOTE_TEMPERATURE));
                sums = [sums[0] + vote * load(simd, &shares, at), sums[1] + vote];
            }
            let [object, all] = votes.cells[patch];
            votes.cells[patch] = [object * fade + lane_sum(sums[0]), all * fade + lane_sum(sums[1])];
            best.cells[patch] = most;
        });
    }
    let odds = votes.map(|[object, all]| {
        let share = (object / all.max(1e-9)).clamp(0.0, 1.0);
        ((share + VOTE_DOUBT) / (1.0 - share + VOTE_DOUBT)).ln()
    });
    PatchOdds { crop, odds, likeness: best }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::twins::{assert_twins, noise};

    #[test]
    fn the_kernel_weighs_the_examples_as_a_plain_loop_does() {
        let features = |size: (usize, usize), seed| Features {
            crop: Crop::whole(size, usize::MAX),
            vectors: noise((Features::WIDTH, size.0 * size.1), seed).map(|value| (value - 0.5) * 0.17).cells,
            attention: noise(size, 0),
        };
        let known =
            [(7, 3), (4, 4)].map(|size| Examples { features: features(size, size.0 as u64), shares: noise(size, 2) });
        let new = features((5, 2), 3);
        let plain = |x: usize, y: usize| {
            let own = &new.vectors[(5 * y + x) * Features::WIDTH..];
            let mut sums = [0.0; 2];
            for (vector, share) in
                known.iter().flat_map(|known| known.features.vectors.chunks(Features::WIDTH).zip(&known.shares.cells))
            {
                let vote = (vector.iter().zip(own).map(|(a, b)| a * b).sum::<f32>() / VOTE_TEMPERATURE).exp2();
                sums = [sums[0] + vote * share, sums[1] + vote];
            }
            ((sums[0] / sums[1] + VOTE_DOUBT) / (1.0 - sums[0] / sums[1] + VOTE_DOUBT)).ln()
        };
        assert_twins(|| recognise(&new, known.iter()).odds, 1e-3, plain);
    }
}
