//! Taking the old background's colour out of a soft edge.

use super::blocks::{Blocks, MIXED, around, mixed, with_neighbours};
use crate::image::{Picture, Plane};

/// How many blocks away the two sides' colours are looked for.
const REACH: usize = 2;
/// A block with a soft pixel counts this much toward them, for a thin object has no other.
const MIXED_WEIGHT: f32 = 0.02;
/// A pixel loses at most this many times the background that its alpha admits, so that texture just inside stays.
const MOST_SPILL: f32 = 6.0;
/// A background's hue that differs from the subject's by less than this many squared levels is hardly taken out.
const FAINT_HUE: f32 = 400.0;

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The inner product of a `direction` with the way from `start` to a `colour`.
fn along(colour: [f32; 3], start: [f32; 3], direction: [f32; 3]) -> f32 {
    dot(colour, direction) - dot(start, direction)
}

/// `picture`, in which each pixel that is partly kept has the colour of what is kept. `feather` is the edge's width.
pub fn cleaned(picture: &Picture, alpha: &Plane<u8>, feather: f64) -> Picture {
    let blocks = Blocks::new(picture.size(), (feather / 2.0).ceil() as usize);
    let contents = blocks.contents(alpha);
    let near = (0..REACH).fold(contents.clone(), |near, _| with_neighbours(&near));
    // For what is kept and for the rest, the weighted sums of the colours, and the weight.
    let mut sides = [(); 2].map(|()| Plane::<[f32; 4]>::stale(contents.width, contents.height));
    for (x, y) in mixed(&near) {
        let (columns, rows) = blocks.pixels(x, y);
        let scale = if contents[(x, y)] == MIXED { MIXED_WEIGHT } else { 1.0 };
        let mut sums = [[0.0; 4]; 2];
        for row in rows {
            for (&[red, green, blue], &alpha) in
                picture.row(row)[columns.clone()].iter().zip(&alpha.row(row)[columns.clone()])
            {
                let weight = scale * (f32::from(alpha) / 127.5 - 1.0).powi(4);
                let terms = [red, green, blue, 1].map(|value| weight * f32::from(value));
                sums[usize::from(alpha < 128)].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
        sides.iter_mut().zip(sums).for_each(|(side, sums)| side[(x, y)] = sums);
    }

    let mut result = picture.clone();
    for place in mixed(&contents) {
        let mean = |side: &Plane<[f32; 4]>| {
            let sums = around(place, REACH, side.size())
                .fold([0.0; 4], |sums, other| [0, 1, 2, 3].map(|lane| sums[lane] + side[other][lane]));
            (sums[3] > 1e-6).then(|| [0, 1, 2].map(|channel| sums[channel] / sums[3]))
        };
        let Some((kept, dropped)) = mean(&sides[0]).zip(mean(&sides[1])) else { continue };
        let away = [0, 1, 2].map(|channel| dropped[channel] - kept[channel]);
        let hue = away.map(|step| step - away.iter().sum::<f32>() / 3.0);
        let (columns, rows) = blocks.pixels(place.0, place.1);
        for at in rows
            .flat_map(|row| columns.clone().map(move |column| (column, row)))
            .filter(|&at| (1..u8::MAX).contains(&alpha[at]))
        {
            let colour = picture[at].map(f32::from);
            let spill = along(colour, kept, away) / (dot(away, away) + 1.0);
            let spill = spill.clamp(0.0, (MOST_SPILL * f32::from(!alpha[at]) / 255.0).min(1.0));
            let unmixed = [0, 1, 2].map(|channel| colour[channel] - spill * away[channel]);
            // What is left of the background's hue goes too, and so does its opposite where too much was taken.
            let tint = |colour: [f32; 3]| along(colour, kept, hue) / (dot(hue, hue) + FAINT_HUE);
            let excess = tint(unmixed) - tint(colour).min(0.0);
            result[at] = [0, 1, 2].map(|channel| (unmixed[channel] - excess * hue[channel] + 0.5) as u8);
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::effect::{Compositor, Effect, Look};
    use crate::image::{Frame, Mask};

    #[test]
    fn a_hue_that_video_has_smeared_over_the_edge_is_taken_out_whatever_the_wall_s_colour() {
        const GREY: [u8; 3] = [110; 3];
        for (wall, smeared) in [([30, 180, 60], [85, 130, 95]), ([40, 70, 220], [92, 104, 160])] {
            let colour = |x: usize| [GREY, smeared, wall][x.clamp(149, 151) - 149];
            let picture = Arc::new(Plane::from_fn(300, 300, |x, _| colour(x)));
            let mask = Mask::from(Plane::from_fn(300, 300, |x, _| u8::from(x <= 150)));
            let cut = Compositor::default().render(&Look::new(Effect::Cutout), Frame::shared(&picture), &mask, None);
            for &[red, green, blue, alpha] in cut.unwrap().rgba().unwrap().row(150) {
                let tint = red.max(green).max(blue) - red.min(green).min(blue);
                assert!(u32::from(tint) * u32::from(alpha) < 8 * 255, "{:?}", [red, green, blue, alpha]);
                assert!(alpha < u8::MAX || [red, green, blue] == GREY);
            }
        }
    }
}
