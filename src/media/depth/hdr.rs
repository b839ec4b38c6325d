//! Between HDR and what an ordinary screen shows.

use std::sync::LazyLock;

use super::samples::Rgba;

/// BT.2408 puts paper white at 203 nits. Light is counted in paper whites.
const PAPER_WHITE_NITS: f32 = 203.0;
/// Light up to the knee is shown as it is, and the rest is squeezed so that the peak is white.
const KNEE: f32 = 0.3;
const PEAK: f32 = 10.0;
/// That of an ordinary screen, by BT.1886.
const GAMMA: f32 = 2.4;
/// HLG is shown as on a screen of 1,000 nits, whose system gamma is 1.2.
const HLG_NITS: f32 = 1000.0;
const HLG_GAMMA: f32 = 1.2;

// The constants of BT.2100.
const PQ_M: [f32; 2] = [2610.0 / 16_384.0, 2523.0 / 32.0];
const PQ_C: [f32; 3] = [107.0 / 128.0, 2413.0 / 128.0, 2392.0 / 128.0];
const HLG: [f32; 3] = [0.178_832_77, 0.284_668_92, 0.559_910_7];

type Matrix = [[f32; 3]; 3];
/// From linear light with other primaries to BT.709's, and back.
const BT2020: [Matrix; 2] = [
    [[1.660_491, -0.587_641, -0.072_85], [-0.124_55, 1.132_9, -0.008_349], [-0.018_151, -0.100_579, 1.118_73]],
    [[0.627_404, 0.329_283, 0.043_313], [0.069_097, 0.919_54, 0.011_362], [0.016_391, 0.088_013, 0.895_595]],
];
const DISPLAY_P3: [Matrix; 2] = [
    [[1.224_94, -0.224_94, 0.0], [-0.042_057, 1.042_057, 0.0], [-0.019_638, -0.078_636, 1.098_274]],
    [[0.822_462, 0.177_538, 0.0], [0.033_194, 0.966_806, 0.0], [0.017_083, 0.072_397, 0.910_52]],
];
const BT709: [Matrix; 2] = [[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]; 2];

/// A function from 0 to 1, as straight pieces. A power for each sample would take longer than the decoding.
struct Curve(Vec<f32>);

impl Curve {
    const PIECES: usize = 4096;

    fn of(function: fn(f32) -> f32) -> Self {
        Self((0..Self::PIECES + 2).map(|step| function((step as f32 / Self::PIECES as f32).min(1.0))).collect())
    }

    fn at(&self, value: f32) -> f32 {
        let place = value.clamp(0.0, 1.0) * Self::PIECES as f32;
        let piece = place as u32;
        let [start, end] = [self.0[piece as usize], self.0[piece as usize + 1]];
        start + (end - start) * (place - piece as f32)
    }
}

/// An HDR video's transfer and primaries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hdr {
    is_hlg: bool,
    primaries: &'static [Matrix; 2],
}

fn pq_light(signal: f32) -> f32 {
    let root = signal.powf(1.0 / PQ_M[1]);
    ((root - PQ_C[0]).max(0.0) / (PQ_C[1] - PQ_C[2] * root)).powf(1.0 / PQ_M[0]) * 10_000.0 / PAPER_WHITE_NITS
}

fn pq_signal(light: f32) -> f32 {
    let power = (light * PAPER_WHITE_NITS / 10_000.0).powf(PQ_M[0]);
    ((PQ_C[0] + PQ_C[1] * power) / (1.0 + PQ_C[2] * power)).powf(PQ_M[1])
}

fn hlg_light(signal: f32) -> f32 {
    let scene =
        if signal <= 0.5 { signal * signal / 3.0 } else { (((signal - HLG[2]) / HLG[0]).exp() + HLG[1]) / 12.0 };
    scene.powf(HLG_GAMMA) * HLG_NITS / PAPER_WHITE_NITS
}

fn hlg_signal(light: f32) -> f32 {
    let scene = (light * PAPER_WHITE_NITS / HLG_NITS).min(1.0).powf(1.0 / HLG_GAMMA);
    if scene <= 1.0 / 12.0 { (3.0 * scene).sqrt() } else { HLG[0] * (12.0 * scene - HLG[1]).ln() + HLG[2] }
}

/// Above the knee, light is shown as `KNEE + excess / (1 + SQUEEZE · excess)`, which has no kink.
const SQUEEZE: f32 = 1.0 / (1.0 - KNEE) - 1.0 / (PEAK - KNEE);

/// A colour whose brightest channel is squeezed by this much, and whose hue stays.
fn squeezed(colour: [f32; 3], squeeze: f32) -> [f32; 3] {
    let brightest = colour[0].max(colour[1]).max(colour[2]).max(KNEE);
    let excess = brightest - KNEE;
    let gain = (KNEE + excess / (1.0 + squeeze * excess)) / brightest;
    colour.map(|channel| channel * gain)
}

fn product(matrix: &Matrix, colour: [f32; 3]) -> [f32; 3] {
    matrix.map(|row| (row[0] * colour[0] + row[1] * colour[1] + row[2] * colour[2]).max(0.0))
}

impl Hdr {
    /// From ffmpeg's names, if they are those of HDR.
    pub fn named(transfer: &str, primaries: &str) -> Option<Self> {
        let primaries = match primaries {
            "bt709" => &BT709,
            "smpte431" | "smpte432" => &DISPLAY_P3,
            _ => &BT2020,
        };
        ["smpte2084", "arib-std-b67"].contains(&transfer).then_some(Self { is_hlg: transfer != "smpte2084", primaries })
    }

    /// Turns its `pixels` into those that an ordinary screen shows.
    pub fn tone_map(self, pixels: &mut [Rgba]) {
        static PQ_LIGHT: LazyLock<Curve> = LazyLock::new(|| Curve::of(pq_light));
        static HLG_LIGHT: LazyLock<Curve> = LazyLock::new(|| Curve::of(hlg_light));
        static SIGNAL_OF_ROOT: LazyLock<Curve> = LazyLock::new(|| Curve::of(|root| root.powf(2.0 / GAMMA)));
        let (light, signal): (&Curve, &Curve) = (if self.is_hlg { &HLG_LIGHT } else { &PQ_LIGHT }, &SIGNAL_OF_ROOT);
        for [red, green, blue, _] in pixels {
            let colour = product(&self.primaries[0], [*red, *green, *blue].map(|value| light.at(value)));
            [*red, *green, *blue] = squeezed(colour, SQUEEZE).map(|value| signal.at(value.sqrt()));
        }
    }

    /// Turns an ordinary screen's `pixels` into its own. Unless they `were_tone_mapped`, white becomes paper white.
    pub fn restore(self, pixels: &mut [Rgba], were_tone_mapped: bool) {
        static LIGHT: LazyLock<Curve> = LazyLock::new(|| Curve::of(|signal| signal.powf(GAMMA)));
        // The fourth root of the light leaves enough pieces for the shadows.
        static PQ_SIGNAL: LazyLock<Curve> = LazyLock::new(|| Curve::of(|root| pq_signal(PEAK * root.powi(4))));
        static HLG_SIGNAL: LazyLock<Curve> = LazyLock::new(|| Curve::of(|root| hlg_signal(PEAK * root.powi(4))));
        let (light, signal): (&Curve, &Curve) = (&LIGHT, if self.is_hlg { &HLG_SIGNAL } else { &PQ_SIGNAL });
        let squeeze = if were_tone_mapped { -SQUEEZE } else { 0.0 };
        for [red, green, blue, _] in pixels {
            let colour = squeezed([*red, *green, *blue].map(|value| light.at(value)), squeeze);
            let colour = product(&self.primaries[1], colour);
            [*red, *green, *blue] = colour.map(|value| signal.at((value / PEAK).sqrt().sqrt()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_is_where_the_standard_has_it_and_a_colour_comes_back() {
        // BT.2408 has paper white at 58% of PQ, and at 75% of HLG.
        for (transfer, paper_white) in [("smpte2084", 0.58), ("arib-std-b67", 0.75)] {
            let hdr = Hdr::named(transfer, "bt2020").unwrap();
            let mut white = [[1.0; 4]];
            hdr.restore(&mut white, false);
            assert!((white[0][1] - paper_white).abs() < 0.005, "{white:?}");

            let colour = [0.62, 0.55, 0.5, 1.0];
            let mut pixels = [colour];
            hdr.tone_map(&mut pixels);
            hdr.restore(&mut pixels, true);
            assert!(pixels[0].iter().zip(colour).all(|(back, given)| (back - given).abs() < 0.002), "{pixels:?}");
        }
    }
}
