//! Dense optical flow by inverse patch search, coarse to fine.
//!
//! It follows the plan of DIS flow (Kroeger, Timofte, Dai and Van Gool). OpenCV's version is written for 128-bit
//! vectors, and at the resolution that thin limbs need it would take half of a frame's time.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::patch::{PATCH, Patches};
use crate::image::{Buffer, Flow, Plane};
use crate::simd::SimdLevel;
use crate::track::thresholds::SHARED;

tuning! {
    /// A patch that the coarser level's answer explains to within this, in squared grey levels, is searched no further.
    explained: f32 = 60.0;
}

/// Neighbouring patches overlap by half.
const STRIDE: usize = PATCH / 2;

/// One level of the pyramid.
struct Pair {
    now: Patches,
    before: Patches,
    /// Patches across and down. Patch (i, j) starts at cell (4i − 4, 4j − 4), so four of them cover each cell.
    patches: (usize, usize),
}

impl Pair {
    fn of(now: &Plane, before: &Plane) -> Self {
        let patches = (now.width.div_ceil(STRIDE) + 1, now.height.div_ceil(STRIDE) + 1);
        Self { now: Patches::of(now), before: Patches::of(before), patches }
    }

    /// Each patch starts from the best of its hint, its neighbours' answers and the coarser level's, and refines that.
    fn search(&self, coarser: Option<&Plane<[f32; 2]>>, hint: &dyn Fn(usize, usize) -> [f32; 2]) -> Plane<[f32; 2]> {
        let mut found = Plane::filled(self.patches.0, self.patches.1, [0.0; 2]);
        dispatch!(SimdLevel::current().level, simd => for j in 0..found.height {
            for i in 0..found.width {
                let hinted = hint(i * STRIDE, j * STRIDE);
                let parent = |right: isize, down: isize| coarser.map_or(hinted, |coarser| {
                    let index = |at: usize, step: isize, length: usize| (at / 2).saturating_add_signed(step).min(length - 1);
                    let [x, y] = coarser[(index(i, right, coarser.width), index(j, down, coarser.height))];
                    [2.0 * x, 2.0 * y]
                });
                let left = if i > 0 { found[(i - 1, j)] } else { hinted };
                let above = if j > 0 { found[(i, j - 1)] } else { hinted };
                found[(i, j)] = self.fit(simd, corner(i, j), [parent(0, 0), hinted, left, above, parent(2, 0), parent(0, 2)]);
            }
        });
        found
    }

    #[inline(always)]
    fn fit<S: Simd>(&self, simd: S, [x, y]: [f32; 2], starts: [[f32; 2]; 6]) -> [f32; 2] {
        let at = self.now.locate(x, y).0;
        let patch = self.now.stored(simd, at);
        let mut best = starts[0];
        let mut error = self.before.between(simd, x + best[0], y + best[1]).minus(patch);
        let mut least = error.energy();
        if least < TUNING.explained {
            return best;
        }
        for start in &starts[1..] {
            if (start[0] - best[0]).abs() + (start[1] - best[1]).abs() < 0.5 {
                continue;
            }
            let other = self.before.between(simd, x + start[0], y + start[1]).minus(patch);
            let cost = other.energy();
            if cost < least {
                (best, least, error) = (*start, cost, other);
            }
        }

        // Gauss-Newton steps. These gradients span two cells, hence the factor 2 below. The damping holds a flat patch still.
        let [across, down] = self.now.gradients(simd, at);
        let (xx, xy, yy) =
            (across.dot(across) + SHARED.other_colour, across.dot(down), down.dot(down) + SHARED.other_colour);
        let scale = 2.0 / (xx * yy - xy * xy).max(SHARED.other_colour * SHARED.other_colour);
        for round in 1..=SHARED.rounds {
            let (along_x, along_y) = (across.dot(error), down.dot(error));
            let step = [scale * (yy * along_x - xy * along_y), scale * (xx * along_y - xy * along_x)];
            best = [best[0] - step[0].clamp(-1.5, 1.5), best[1] - step[1].clamp(-1.5, 1.5)];
            if round == SHARED.rounds || step[0].abs() + step[1].abs() < 0.1 {
                break;
            }
            error = self.before.between(simd, x + best[0], y + best[1]).minus(patch);
        }
        best
    }
}

fn corner(i: usize, j: usize) -> [f32; 2] {
    [(i * STRIDE) as i32 as f32 - STRIDE as f32, (j * STRIDE) as i32 as f32 - STRIDE as f32]
}

/// Each cell takes the mean motion of the patches over it, weighted by how well each explains that very cell in all
/// `channels`. This puts the edges of the motion on the edges of the picture.
fn densify(channels: &[Pair], motions: &Plane<[f32; 2]>, width: usize, height: usize) -> Flow {
    let layout = &channels[0].now;
    let pitch = layout.pitch();
    let mut sums = [(); 3].map(|()| Buffer::filled(pitch * (height + 2 * PATCH), 0.0));
    dispatch!(SimdLevel::current().level, simd => for j in 0..motions.height {
        // Neighbours overlap by half, and a load from a half-written vector would have to wait.
        for i in (0..motions.width).step_by(2).chain((1..motions.width).step_by(2)) {
            let ([x, y], [right, down]) = (corner(i, j), motions[(i, j)]);
            let at = layout.locate(x, y).0;
            let mut misfit = [f32x8::splat(simd, SHARED.noise); PATCH];
            for channel in channels {
                let error = channel.before.between(simd, x + right, y + down).minus(channel.now.stored(simd, at));
                for (misfit, error) in misfit.iter_mut().zip(error.0) {
                    *misfit += error * error;
                }
            }
            for (row, misfit) in misfit.into_iter().enumerate() {
                let weight = f32x8::splat(simd, 1.0) / misfit;
                for (sum, value) in sums.iter_mut().zip([right, down, 1.0]) {
                    let sum = &mut sum[at + row * pitch..][..PATCH];
                    (f32x8::from_slice(simd, sum) + weight * value).store_slice(sum);
                }
            }
        }
    });
    [0, 1].map(|axis| {
        let mut flow = Plane::stale(width, height);
        dispatch!(SimdLevel::current().level, _simd => for y in 0..height {
            let at = (PATCH + y) * pitch + PATCH;
            for (value, (sum, weight)) in flow.row_mut(y).iter_mut().zip(sums[axis][at..].iter().zip(&sums[2][at..])) {
                *value = sum / weight;
            }
        });
        flow
    })
}

/// The motions of the patches of `now`, which is shrunk `scale` times.
fn search_pyramid(
    now: &Plane,
    before: &Plane,
    scale: usize,
    hint: &dyn Fn(usize, usize) -> [f32; 2],
) -> (Pair, Plane<[f32; 2]>) {
    // The coarsest level keeps room for two patches.
    let coarser = (now.width.min(now.height) / 2 >= 2 * PATCH)
        .then(|| search_pyramid(&now.halved(), &before.halved(), 2 * scale, hint).1);
    let pair = Pair::of(now, before);
    let motions = pair.search(coarser.as_ref(), &|x, y| hint(x * scale, y * scale).map(|cells| cells / scale as f32));
    (pair, motions)
}

/// The flow between two pictures of one size. The first channel is searched, and all of them place the edges. `hint`
/// is a guess of the flow near a cell, which may lie a little past the last one.
pub fn find_flow(now: &[Plane], before: &[Plane], hint: &dyn Fn(usize, usize) -> [f32; 2]) -> Flow {
    let (searched, motions) = search_pyramid(&now[0], &before[0], 1, hint);
    let others = now.iter().zip(before).skip(1).map(|(now, before)| Pair::of(now, before));
    densify(&std::iter::once(searched).chain(others).collect::<Vec<_>>(), &motions, now[0].width, now[0].height)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::median;

    fn texture(x: f32, y: f32) -> f32 {
        let waves =
            (1..12).map(|k| k as f32).map(|k| ((x * (k * 2.4).cos() + y * (k * 2.4).sin()) * 0.05 * k + k).sin());
        128.0 + 12.0 * waves.sum::<f32>()
    }

    #[test]
    fn a_known_shift_is_found_to_a_tenth_of_a_cell() {
        let before = Plane::from_fn(160, 120, |x, y| texture(x as f32, y as f32));
        let now = Plane::from_fn(160, 120, |x, y| texture(x as f32 + 9.3, y as f32 - 4.6) + 5.0);
        let [right, down] = find_flow(&[now], &[before], &|_, _| [0.0; 2]);
        assert!(median(&mut right.zip(&down, |right, down| (right - 9.3).hypot(down + 4.6)).cells) < 0.1);
    }

    #[test]
    fn any_size_gives_finite_flow() {
        for (width, height) in [(1, 1), (1, 40), (3, 2), (33, 32), (200, 5)] {
            let picture = [Plane::from_fn(width, height, |x, y| texture(x as f32, y as f32))];
            let flow = find_flow(&picture, &picture, &|_, _| [500.0, -500.0]);
            assert!(flow.iter().all(|axis| axis.cells.len() == width * height && axis.mean().is_finite()));
        }
    }
}
