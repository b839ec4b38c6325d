//! A finished picture, with its source's own samples wherever the effect has kept them.

use std::sync::Arc;

use crate::effect::{Effect, Rendered};
use crate::image::{Picture, Plane, Size};

use super::hdr::Hdr;
use super::samples::{Rgba, Samples};
use crate::media::planes::{Region, cut, mirrored};

/// The steps of a blurred picture are smoothed over this share of its shorter side, each way.
const SMOOTHING: f32 = 0.008;

#[derive(Clone)]
pub struct Composed {
    pub rendered: Rendered,
    pub kept: Option<Kept>,
    /// Whether its numbers are shares of alpha, and not colours.
    pub is_matte: bool,
}

/// What a finished picture has of a deep frame.
#[derive(Clone)]
pub struct Kept {
    samples: Arc<Samples>,
    hdr: Option<Hdr>,
    effect: Effect,
    /// For each pixel of the finished picture.
    is_kept: Arc<Plane<bool>>,
    /// The frame's pixel at its top left.
    origin: (usize, usize),
    is_mirrored: bool,
}

impl Kept {
    /// For the `picture` of these `samples`, as an `effect` has `rendered` it.
    ///
    /// Only a pixel that `is_shown` can be kept. A hidden one may have its old colour by chance, and its finer bits would
    /// then give it away.
    pub fn of(
        (samples, hdr): (Arc<Samples>, Option<Hdr>),
        picture: &Picture,
        (effect, rendered): (Effect, &Rendered),
        is_shown: Plane<bool>,
    ) -> Self {
        let mut is_kept = is_shown;
        let pixels = rendered.bytes().chunks_exact(rendered.channels()).zip(picture.cells());
        is_kept
            .cells_mut()
            .iter_mut()
            .zip(pixels)
            .for_each(|(is_kept, (after, before))| *is_kept &= after[..3] == *before);
        Self { samples, hdr, effect, is_kept: Arc::new(is_kept), origin: (0, 0), is_mirrored: false }
    }
}

impl From<Rendered> for Composed {
    fn from(rendered: Rendered) -> Self {
        Self { rendered, kept: None, is_matte: false }
    }
}

impl Composed {
    pub fn size(&self) -> Size {
        self.rendered.size()
    }

    pub fn has_alpha(&self) -> bool {
        self.rendered.rgba().is_some()
    }

    pub fn cropped(self, region: &Region) -> Self {
        let opaque = self.rendered.rgb().map(|picture| Arc::new(cut(picture, region)).into());
        let transparent = self.rendered.rgba().map(|picture| Arc::new(cut(picture, region)).into());
        let origin = (region[0].start, region[1].start);
        let kept = self.kept.map(|kept| Kept { is_kept: Arc::new(cut(&kept.is_kept, region)), origin, ..kept });
        Self { rendered: opaque.or(transparent).unwrap_or(self.rendered), kept, is_matte: self.is_matte }
    }

    /// Turned left to right. It cannot be cropped after that.
    pub fn mirrored(self) -> Self {
        let opaque = self.rendered.rgb().map(|picture| Arc::new(mirrored(picture)).into());
        let transparent = self.rendered.rgba().map(|picture| Arc::new(mirrored(picture)).into());
        let kept = self.kept.map(|kept| Kept { is_kept: Arc::new(mirrored(&kept.is_kept)), is_mirrored: true, ..kept });
        Self { rendered: opaque.or(transparent).unwrap_or(self.rendered), kept, is_matte: self.is_matte }
    }

    /// The rows, as finely as they are known. They are for an ordinary screen, unless the output `keeps_hdr`.
    pub fn rows(&self, keeps_hdr: bool) -> impl Iterator<Item = Vec<Rgba>> {
        let (width, height) = self.size();
        let channels = self.rendered.channels();
        let smooth = self.kept.as_ref().filter(|kept| kept.effect == Effect::Blur).and_then(|_| self.smoothed());
        (0..height).map(move |y| {
            let bytes = self.rendered.bytes()[y * width * channels..][..width * channels].chunks_exact(channels);
            let level = |pixel: &[u8], channel: usize| pixel.get(channel).map_or(1.0, |&byte| f32::from(byte) / 255.0);
            let mut row: Vec<Rgba> = bytes.map(|pixel| [0, 1, 2, 3].map(|channel| level(pixel, channel))).collect();
            for (channel, plane) in smooth.iter().flatten().enumerate() {
                row.iter_mut().zip(plane.row(y)).for_each(|(pixel, value)| pixel[channel] = value / 255.0);
            }
            if let Some(kept) = &self.kept {
                kept.put_into(&mut row, y, keeps_hdr);
            }
            row
        })
    }

    /// The channels without the bands that 8 bits leave in a blur. Each value still rounds to its byte.
    fn smoothed(&self) -> Option<[Plane; 3]> {
        let picture = self.rendered.rgb()?;
        let radius = (SMOOTHING * picture.width().min(picture.height()) as f32).ceil() as usize;
        Some([0, 1, 2].map(|channel| {
            let levels = picture.map(|pixel| f32::from(pixel[channel]));
            levels.zip(&levels.blurred(radius), |level, mean| mean.clamp(level - 0.5, level + 0.5))
        }))
    }
}

impl Kept {
    /// Puts the samples into this `row` of the finished picture.
    fn put_into(&self, row: &mut [Rgba], y: usize, keeps_hdr: bool) {
        let mut samples = self.samples.row(self.origin.1 + y);
        match self.hdr {
            Some(hdr) if keeps_hdr => hdr.restore(row, self.effect != Effect::Replace),
            Some(hdr) => hdr.tone_map(&mut samples),
            None => {}
        }
        let samples = &mut samples[self.origin.0..][..row.len()];
        if self.is_mirrored {
            samples.reverse();
        }
        for ((pixel, sample), &is_kept) in row.iter_mut().zip(samples).zip(self.is_kept.row(y)) {
            // The source's own alpha is as fine as its colours.
            let has_its_alpha = (pixel[3] - sample[3]).abs() <= 0.5 / 255.0;
            if is_kept && pixel[3] > 0.0 {
                *pixel = [sample[0], sample[1], sample[2], if has_its_alpha { sample[3] } else { pixel[3] }];
            }
        }
    }
}
