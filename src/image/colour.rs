//! The colour space, and differences in it.

use super::plane::Plane;

/// Brightness, and two opponent colours around zero, all in grey levels.
pub type Colour = [Plane; 3];

/// How much a squared difference in hue counts against one in brightness: between frames, and between neighbours.
const MISFIT_HUE: f32 = 1.3;
const CONTRAST_HUE: f32 = 1.0;

#[inline(always)]
pub fn opponent([red, green, blue]: [f32; 3]) -> [f32; 3] {
    let brightness = 0.299 * red + 0.587 * green + 0.114 * blue;
    [brightness, red - green, 0.5 * (red + green) - blue]
}

pub fn scaled(colour: &Colour, gain: f32) -> Colour {
    colour.each_ref().map(|channel| channel.map(|value| value * gain))
}

/// The squared difference between two pictures, cell by cell.
pub fn misfit(a: &Colour, b: &Colour) -> Plane {
    let mut squares = a[0].zip(&b[0], |a, b| (a - b) * (a - b));
    for (a, b) in a.iter().zip(b).skip(1) {
        squares.update_with(a, b, |sum, a, b| sum + MISFIT_HUE * (a - b) * (a - b));
    }
    squares
}

/// The squared difference from each cell to its right, and to the cell below. It is zero past the last cell.
pub fn contrasts(colour: &Colour) -> [Plane; 2] {
    let width = colour[0].width;
    let [mut across, down] = [1, width].map(|offset| {
        let mut squares = colour[0].like(0.0);
        for (channel, weight) in colour.iter().zip([1.0, CONTRAST_HUE, CONTRAST_HUE]) {
            squares.add_squared_steps(channel, offset, weight);
        }
        squares
    });
    across.cells.chunks_exact_mut(width).for_each(|row| row[width - 1] = 0.0);
    [across, down]
}
