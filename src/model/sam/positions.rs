//! The fixed encodings of a token's place, for the memory attention.

use std::f32::consts::TAU;

use super::grid::WIDTH;
use crate::image::Size;
use crate::model::layers::add;

const BASE: f32 = 10_000.0;

/// For each column or row, `pairs` of a sine and a cosine whose frequencies fall from `step` radians a place.
struct Waves {
    pairs: usize,
    values: Vec<f32>,
}

impl Waves {
    fn new(pairs: usize, angles: impl Iterator<Item = f32>) -> Self {
        let frequencies: Vec<f32> = (0..pairs).map(|pair| BASE.powf(-(pair as f32) / pairs as f32)).collect();
        let waves =
            |angle: f32| frequencies.iter().flat_map(move |frequency| <[f32; 2]>::from((angle * frequency).sin_cos()));
        Self { pairs, values: angles.flat_map(waves).collect() }
    }

    fn at(&self, place: usize) -> &[f32] {
        &self.values[2 * self.pairs * place..][..2 * self.pairs]
    }
}

/// The sinusoidal encoding, which is added to a token.
pub struct Sinusoids([Waves; 2]);

impl Sinusoids {
    /// For tokens of this `width` on a grid of `size`, multiplied by `gain`.
    pub fn new(size: Size, width: usize, gain: f32) -> Self {
        Self([size.0, size.1].map(|length| {
            let mut waves = Waves::new(width / 4, (1..=length).map(|place| TAU * place as f32 / length as f32));
            waves.values.iter_mut().for_each(|value| *value *= gain);
            waves
        }))
    }

    pub fn add_to(&self, token: &mut [f32], (x, y): (usize, usize)) {
        let (first, second) = token.split_at_mut(token.len() / 2);
        add(first, self.0[1].at(y));
        add(second, self.0[0].at(x));
    }
}

/// The rotary encoding, which turns a query or a key.
pub struct Rotations([Waves; 2]);

impl Rotations {
    /// For a grid of `size` that is laid over the queries' grid of `frame`, so that memories of any shape line up with it.
    pub fn new(size: Size, frame: Size) -> Self {
        Self([(size.0, frame.0), (size.1, frame.1)].map(|(length, frame)| {
            Waves::new(WIDTH / 4, (0..length).map(|place| (place as f32 + 0.5) * frame as f32 / length as f32 - 0.5))
        }))
    }

    pub fn turn(&self, token: &mut [f32], (x, y): (usize, usize)) {
        for (half, waves) in token.chunks_exact_mut(WIDTH / 2).zip([self.0[0].at(x), self.0[1].at(y)]) {
            for ([a, b], [sine, cosine]) in half.as_chunks_mut().0.iter_mut().zip(waves.as_chunks().0) {
                (*a, *b) = (*a * cosine - *b * sine, *b * cosine + *a * sine);
            }
        }
    }
}

/// The encoding of an object pointer's `age`, which is 1 for the oldest that the model was trained with.
pub fn of_age(age: f32) -> Vec<f32> {
    let angles = (0..WIDTH / 2).map(|index| age * BASE.powf(-((index / 2 * 2) as f32) / (WIDTH / 2) as f32));
    angles.clone().map(f32::sin).chain(angles.map(f32::cos)).collect()
}
