//! The functions between linear layers.

use std::f32::consts::LOG2_E;

use fearless_simd::{dispatch, prelude::*};

use crate::simd::{LANES, SimdLevel, exp2, load, store};

#[derive(Clone, Copy)]
pub enum Activation {
    Relu,
    Gelu,
}

impl Activation {
    /// `values` are whole vectors.
    pub fn apply(self, values: &mut [f32]) {
        debug_assert!(values.len().is_multiple_of(LANES));
        match self {
            Self::Relu => values.iter_mut().for_each(|value| *value = if *value > 0.0 { *value } else { 0.0 }),
            Self::Gelu => gelu(values),
        }
    }
}

/// x·Φ(x), with Φ as the logistic function of an odd polynomial. The error is below 1e-4.
fn gelu(values: &mut [f32]) {
    dispatch!(SimdLevel::current().level, simd => for vector in values.as_chunks_mut::<LANES>().0 {
        let x = load(simd, vector, 0);
        let square = (x * x).min(36.0);
        let odds = x.abs() * ((square * (-7.030_3e-4 * LOG2_E) + 0.074_011_3 * LOG2_E) * square + 1.595_015_8 * LOG2_E);
        let tail = exp2(simd, -odds);
        store(x.max(0.0) - x.abs() * tail / (tail + 1.0), vector, 0);
    });
}
