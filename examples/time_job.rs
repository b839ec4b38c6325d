//! Prints the seconds that a job takes through the library, with loading the models. scripts/bench runs it.
//!
//! `cargo run --release --example time_job -- masks|blur|matte FRAMES.rgb MASK.grey HEIGHT`

use std::hint::black_box;
use std::time::Instant;

use segcam::effect::{Compositor, Effect, Look};
use segcam::model::Model;
use segcam::track::{Frame, Mask, Prompts, Settings, Tracker};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [job, frames, mask, height] = &arguments[..] else {
        return Err("give masks, blur or matte, the raw frames, the raw first mask, and their height".into());
    };
    let frames = std::fs::read(frames)?;
    let labels: Vec<u8> = std::fs::read(mask)?.into_iter().map(|level| u8::from(level > 0)).collect();
    let height: usize = height.parse()?;
    let width = labels.len() / height.max(1);
    let mut prompts = Prompts::new().mask(Mask::new(&labels, width, height)?);

    let started = Instant::now();
    let mut tracker = Tracker::new(Settings::default().with_model(Model::from_cache()?));
    let mut compositor = Compositor::default();
    for rgb in frames.chunks_exact(3 * labels.len()) {
        tracker.step(Frame::new(rgb, width, height)?, &std::mem::take(&mut prompts))?;
        // The tracker's own copy of the frame need not be copied again.
        let Some((frame, mask)) = tracker.current() else { continue };
        match job.as_str() {
            "blur" => _ = black_box(compositor.render(&Look::new(Effect::Blur), frame, mask, None)?),
            "matte" => _ = black_box(compositor.matte(frame, mask)?),
            _ => {}
        }
    }
    println!("{}", started.elapsed().as_secs_f64());
    Ok(())
}
