//! The CPU's instruction set, and the vector helpers that the kernels share.
//!
//! Every kernel works on 16 lanes, whatever the hardware's width, and fuses a multiply and an add either at every level
//! or at none. All levels therefore round alike, and a mask does not depend on the CPU that made it.

use std::sync::OnceLock;

use fearless_simd::{Level, f32x16, i32x16, prelude::*};

pub(crate) const LANES: usize = 16;

/// Adding this, 1.5·2²³, rounds to a whole number, and leaves that in the low bits of the mantissa.
pub(crate) const ROUNDER: f32 = 12_582_912.0;

/// A `Vec` that starts on a cache line, so that no load of a whole vector straddles two.
pub(crate) type Aligned<T> = aligned_vec::AVec<T, aligned_vec::ConstAlign<64>>;

/// An aligned copy of `values`.
pub(crate) fn aligned<T: Clone>(values: &[T]) -> Aligned<T> {
    Aligned::from_slice(0, values)
}

/// The environment variable that lowers the level.
const LEVEL_VARIABLE: &str = "SEGCAM_SIMD";

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel {
    pub(crate) level: Level,
    name: &'static str,
}

impl SimdLevel {
    /// The best level, unless `SEGCAM_SIMD` names a lower one.
    pub fn current() -> Self {
        #[cfg(test)]
        if let Some(level) = FORCED.get() {
            return level;
        }
        static CURRENT: OnceLock<SimdLevel> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let levels = Self::available();
            let wanted = std::env::var(LEVEL_VARIABLE).unwrap_or_default();
            *levels.iter().find(|level| level.name.eq_ignore_ascii_case(&wanted)).unwrap_or(&levels[0])
        })
    }

    /// Every level that this CPU can run, best first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let wider = [
            best.as_avx512().map(|token| (Level::Avx512(token), "avx512")),
            best.as_avx2().map(|token| (Level::Avx2(token), "avx2")),
            best.as_sse4_2().map(|token| (Level::Sse4_2(token), "sse4.2")),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let wider = [cfg!(target_arch = "aarch64").then_some((best, "neon"))];
        let levels = wider.into_iter().flatten().chain([(Level::baseline(), "baseline")]);
        levels.map(|(level, name)| Self { level, name }).collect()
    }

    /// Whether a fused multiply-add is one instruction.
    pub(crate) fn fuses(self) -> bool {
        matches!(self.name, "avx512" | "avx2" | "neon")
    }

    pub fn name(self) -> &'static str {
        self.name
    }
}

/// The instruction set in use: the best of [`simd_levels`], unless the variable `SEGCAM_SIMD` names another of them.
pub fn simd_level() -> &'static str {
    SimdLevel::current().name()
}

/// The names of the instruction sets that can be used on this CPU, best first.
pub fn simd_levels() -> Vec<&'static str> {
    SimdLevel::available().into_iter().map(SimdLevel::name).collect()
}

#[cfg(test)]
thread_local! {
    static FORCED: std::cell::Cell<Option<SimdLevel>> = const { std::cell::Cell::new(None) };
}

#[cfg(test)]
impl SimdLevel {
    /// Runs `work` on this thread at every level that the CPU has, and returns the one result that all must give.
    pub(crate) fn assert_all_agree<T: PartialEq>(work: impl Fn() -> T) -> T {
        let at = |level: Self| {
            FORCED.set(Some(level));
            assert_eq!(Self::current().name, level.name);
            (work(), FORCED.take()).0
        };
        let best = at(Self::available()[0]);
        for level in Self::available().into_iter().skip(1) {
            assert!(at(level) == best, "{} gives another result", level.name);
        }
        best
    }
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[start..start + LANES])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(vector: f32x16<S>, values: &mut [f32], start: usize) {
    vector.store_slice(&mut values[start..start + LANES]);
}

/// The sum of the lanes, added in the same order at every level.
#[inline(always)]
pub(crate) fn lane_sum<S: Simd>(vector: f32x16<S>) -> f32 {
    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// The larger of two numbers. Unlike `max`, it takes one instruction, for it does not mind NaN.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The largest of the lanes.
#[cfg(feature = "model")]
#[inline(always)]
pub(crate) fn lane_max<S: Simd>(vector: f32x16<S>) -> f32 {
    let (low, high) = vector.split();
    let (low, high) = low.max(high).split();
    let [a, b, c, d] = low.max(high).to_array();
    larger(larger(a, b), larger(c, d))
}

/// A polynomial, highest power first. Its even and odd terms are summed apart, which halves the wait for results.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, const N: usize>(simd: S, x: f32x16<S>, coefficients: [f32; N]) -> f32x16<S> {
    let square = x * x;
    let mut sums = [f32x16::splat(simd, coefficients[0]), f32x16::splat(simd, coefficients[1])];
    for index in 2..N {
        sums[index % 2] = sums[index % 2] * square + coefficients[index];
    }
    sums[N % 2] * x + sums[(N + 1) % 2]
}

/// 2ˣ for x ≤ 0, to a relative error of 3e-6. It bottoms out at 2⁻⁶⁰, so that no product is a slow subnormal.
#[cfg(any(test, feature = "model"))]
#[inline(always)]
pub(crate) fn exp2<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    const TAYLOR: [f32; 6] = [1.333_355_8e-3, 9.671e-3, 5.550_411e-2, 0.240_222_6, std::f32::consts::LN_2, 1.0];
    let x = x.max(-60.0);
    let shifted = x + ROUNDER;
    let fraction = polynomial(simd, x - (shifted - ROUNDER), TAYLOR);
    (fraction.bitcast::<i32x16<S>>() + (shifted.bitcast::<i32x16<S>>() << 23)).bitcast()
}

/// The natural logarithm of a positive, normal x, to an error of 2e-7 beyond rounding.
#[inline(always)]
pub(crate) fn ln<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    // With x = 2ᵉ·m and m in [√½, √2), ln m = 2·atanh((m − 1) / (m + 1)), whose series converges fast.
    let bits = x.bitcast::<i32x16<S>>();
    let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: f32x16<S> = (bits - (exponent << 23)).bitcast();
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(simd, ratio * ratio, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    exponent.to_float::<f32x16<S>>() * std::f32::consts::LN_2 + ratio * series
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn exp2_and_ln_match_the_standard_library() {
        for level in SimdLevel::available() {
            for step in 0..4000 {
                let (power, value) = (step as f32 * -0.0137, 1e-7 * 1.006f32.powi(step));
                let got = dispatch!(level.level, simd => exp2(simd, f32x16::splat(simd, power))[3]);
                assert!((got / power.exp2() - 1.0).abs() < 4e-6, "2^{power} = {got}");
                let got = dispatch!(level.level, simd => ln(simd, f32x16::splat(simd, value))[3]);
                assert!((got - value.ln()).abs() < 2e-7 * (1.0 + value.ln().abs()), "ln {value} = {got}");
            }
        }
    }
}
