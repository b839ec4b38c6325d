//! The functions between linear layers.

use fearless_simd::{dispatch, prelude::*};

use crate::simd::{LANES, SimdLevel, larger, load, polynomial, store};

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
            Self::Relu => values.iter_mut().for_each(|value| *value = larger(*value, 0.0)),
            Self::Gelu => gelu(values),
        }
    }
}

/// x·Φ(x), with Φ as an odd polynomial up to ±4. The error is below 2e-4, far less than rounding to 8 bits makes next.
fn gelu(values: &mut [f32]) {
    const SLOPE: [f32; 7] =
        [2.258_95e-8, -1.588_893e-6, 4.776_516_5e-5, -8.121_992e-4, 8.763_742e-3, -0.064_554_505, 0.397_870_3];
    dispatch!(SimdLevel::current().level, simd => for vector in values.as_chunks_mut::<LANES>().0 {
        let x = load(simd, vector, 0).max(-4.0);
        let within = x.min(4.0);
        store(x * (within * polynomial(simd, within * within, SLOPE) + 0.5), vector, 0);
    });
}
