//! One picture over another.

use crate::image::{Picture, Plane};

/// `front` over `behind`, by its `alpha` from 0 to 255.
///
/// # Panics
/// Unless all three have one size.
pub fn blend(front: &Picture, mut behind: Picture, alpha: &Plane<u8>) -> Picture {
    assert!(front.size() == behind.size() && front.size() == alpha.size(), "the planes have different sizes");
    blend_row(&front.cells, &mut behind.cells, &alpha.cells);
    behind
}

/// The same for some pixels. Most runs of them are wholly one or the other.
pub fn blend_row(front: &[[u8; 3]], behind: &mut [[u8; 3]], alpha: &[u8]) {
    let mut start = 0;
    while let Some(&share) = alpha.get(start) {
        let end = start + if share.min(!share) == 0 { run_length(&alpha[start..]) } else { 1 };
        match share {
            0 => {}
            u8::MAX => behind[start..end].copy_from_slice(&front[start..end]),
            _ => {
                for (other, foreground) in behind[start].iter_mut().zip(front[start]) {
                    *other = ((u16::from(foreground) * u16::from(share) + u16::from(*other) * u16::from(!share) + 127)
                        / 255) as u8;
                }
            }
        }
        start = end;
    }
}

/// How many of the `values` at the start equal the first.
fn run_length(values: &[u8]) -> usize {
    const STEP: usize = 16;
    let whole = STEP * values.as_chunks().0.iter().take_while(|&&run| run == [values[0]; STEP]).count();
    whole + values[whole..].iter().take_while(|&&value| value == values[0]).count()
}
