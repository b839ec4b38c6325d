//! Clips of textured things on a textured ground, whose truth is known by formula.

use std::io::Write;
use std::process::Stdio;

use super::{Mask, Running, Scratch};

pub type Colour = [f32; 3];
pub const RED: Colour = [190.0, 70.0, 60.0];
pub const BLUE: Colour = [60.0, 90.0, 190.0];
pub const YELLOW: Colour = [205.0, 185.0, 70.0];
pub const SKIN: Colour = [185.0, 140.0, 115.0];
pub const GREY: Colour = [130.0, 130.0, 135.0];

/// A number from −1 to 1 that is fixed for each place.
fn hash(x: i32, y: i32, salt: i32) -> f32 {
    let mixed = (x.wrapping_mul(374_761_393) ^ y.wrapping_mul(668_265_263) ^ salt.wrapping_mul(1_442_695_041)) as u32;
    let mixed = (mixed ^ mixed >> 13).wrapping_mul(1_274_126_177);
    ((mixed ^ mixed >> 16) & 0xffff) as f32 / 32_768.0 - 1.0
}

/// Smooth noise with blotches of about `grain` pixels.
fn blotches(x: f32, y: f32, grain: f32, salt: i32) -> f32 {
    let (x, y) = (x / grain, y / grain);
    let (left, top, across, down) = (x.floor() as i32, y.floor() as i32, x - x.floor(), y - y.floor());
    let row = |y| hash(left, y, salt) * (1.0 - across) + hash(left + 1, y, salt) * across;
    row(top) * (1.0 - down) + row(top + 1) * down
}

/// A mottled ground. Another `salt` gives another place.
pub fn ground(x: f32, y: f32, salt: i32) -> Colour {
    let fine = 18.0 * blotches(x, y, 5.0, salt);
    [0, 1, 2]
        .map(|channel| [95.0, 120.0, 95.0][channel] + fine + 22.0 * blotches(x, y, 37.0, salt + 1 + channel as i32))
}

/// An ellipse whose texture moves with it.
#[derive(Clone, Copy)]
pub struct Thing {
    pub centre: (f32, f32),
    pub radii: (f32, f32),
    pub colour: Colour,
}

impl Thing {
    pub fn new(centre: (f32, f32), radii: (f32, f32), colour: Colour) -> Self {
        Self { centre, radii, colour }
    }

    pub fn covers(&self, x: usize, y: usize) -> bool {
        ((x as f32 - self.centre.0) / self.radii.0).powi(2) + ((y as f32 - self.centre.1) / self.radii.1).powi(2) <= 1.0
    }

    pub fn iou(&self, mask: &Mask) -> f64 {
        mask.iou(255, |x, y| self.covers(x, y))
    }
}

/// The colour of the first of `things` that covers a pixel, or else the ground's.
pub fn paint(things: &[Thing], x: usize, y: usize) -> Colour {
    match things.iter().find(|thing| thing.covers(x, y)) {
        Some(Thing { centre, colour, .. }) => {
            let shade = 1.0 + 0.16 * blotches(x as f32 - centre.0, y as f32 - centre.1, 7.0, 99);
            colour.map(|value| value * shade)
        }
        None => ground(x as f32, y as f32, 0),
    }
}

impl Scratch {
    /// Writes `clip.mp4` from the colour at each frame, x and y, with sensor noise.
    pub fn film(&self, (width, height): (usize, usize), frames: usize, colour: impl Fn(usize, usize, usize) -> Colour) {
        const NOISE: f32 = 8.0;
        let line = format!(
            "-v error -y -f rawvideo -pix_fmt rgb24 -s {width}x{height} -r 30 -i - -preset ultrafast -crf 14 -pix_fmt yuv420p clip.mp4"
        );
        let mut encoder = Running::start(self.command("ffmpeg", &line).stdin(Stdio::piped()));
        let mut pipe = encoder.0.stdin.take().unwrap();
        for frame in 0..frames {
            let pixel = |index: usize| {
                let noise = NOISE * hash(index as i32, frame as i32, 7);
                colour(frame, index % width, index / width).map(|value| (value + noise) as u8)
            };
            pipe.write_all(&(0..width * height).flat_map(pixel).collect::<Vec<u8>>()).unwrap();
        }
        drop(pipe);
        encoder.finish().ok();
    }
}
