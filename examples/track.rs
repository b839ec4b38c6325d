//! Follows a disc through frames that it makes, from one click, and blurs what is behind it.
//!
//! `cargo run --example track --no-default-features`

use segcam::effect::{Compositor, Effect, Look};
use segcam::track::{Frame, Prompts, Settings, Tracker};

const WIDTH: usize = 320;
const HEIGHT: usize = 180;
/// Rows may be padded, as those of many decoders are.
const STRIDE: usize = 3 * WIDTH + 64;

fn is_disc(time: usize, x: usize, y: usize) -> bool {
    x.abs_diff(60 + 3 * time).pow(2) + y.abs_diff(70 + time).pow(2) < 35 * 35
}

fn film(time: usize) -> Vec<u8> {
    let mut bytes = vec![0; STRIDE * HEIGHT];
    for (y, row) in bytes.chunks_mut(STRIDE).enumerate() {
        for (x, pixel) in row.as_chunks_mut::<3>().0[..WIDTH].iter_mut().enumerate() {
            let tile = 40 * ((x / 16 + y / 16) % 2) as u8;
            *pixel = if is_disc(time, x, y) { [210, 70, 50] } else { [60 + tile, 100 + tile, 80 + tile] };
        }
    }
    bytes
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut tracker = Tracker::new(Settings::default());
    let mut compositor = Compositor::default();
    for time in 0..60 {
        let bytes = film(time);
        let frame = Frame::with_stride(&bytes, WIDTH, HEIGHT, STRIDE)?;
        let prompts = if time == 0 { Prompts::new().click(1, 60, 70) } else { Prompts::new() };
        let mask = tracker.step(frame, &prompts)?;
        let blurred = compositor.render(&Look::new(Effect::Blur), frame, &mask, None)?;

        let pixels =
            mask.labels().iter().enumerate().map(|(at, &label)| (label == 1, is_disc(time, at % WIDTH, at / WIDTH)));
        let both = pixels.clone().filter(|&(found, real)| found && real).count();
        let iou = both as f64 / pixels.filter(|&(found, real)| found || real).count() as f64;
        if iou < 0.95 {
            return Err(format!("the mask of frame {time} is wrong: its IoU is {iou:.3}").into());
        }
        if time % 20 == 19 {
            println!("frame {time}: IoU {iou:.3}, {:?}, blurred to {:?}", tracker.objects()[0].sight, blurred.size());
        }
    }
    Ok(())
}
