//! One picture over another.

use crate::image::{Picture, Plane};

/// `front` over `behind`, by its `alpha` from 0 to 255.
///
/// # Panics
/// Unless all three have one size.
pub fn blend(front: &Picture, mut behind: Picture, alpha: &Plane<u8>) -> Picture {
    assert!(front.size() == behind.size() && front.size() == alpha.size(), "the planes have different sizes");
    // Most runs of pixels are wholly one or the other.
    const RUN: usize = 16;
    for ((behind, front), alpha) in
        behind.cells.chunks_mut(RUN).zip(front.cells.chunks(RUN)).zip(alpha.cells.chunks(RUN))
    {
        let whole = alpha.first_chunk::<RUN>().map(|&run| u128::from_ne_bytes(run));
        if let (Some(u128::MAX), Some(behind), Some(front)) =
            (whole, behind.first_chunk_mut::<RUN>(), front.first_chunk())
        {
            *behind = *front;
        } else if whole != Some(0) {
            for ((behind, front), &share) in behind.iter_mut().zip(front).zip(alpha) {
                let mix = |own: u8, other: u8| {
                    (u16::from(own) * u16::from(share) + u16::from(other) * u16::from(!share) + 127) / 255
                };
                *behind = [0, 1, 2].map(|channel| mix(front[channel], behind[channel]) as u8);
            }
        }
    }
    behind
}
