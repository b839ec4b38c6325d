//! The cameras of Windows and macOS, which ffmpeg lists and reads. A camera's path is its place in that list.

mod avfoundation;
mod dshow;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::image::Size;

use super::device::{Devices, Listing, Mode, NO_SUCH_CAMERA, fault};
use crate::media::ffmpeg::{self, Log, Process};
use crate::media::source::info::{Rate, Source, SourceOptions};
use crate::media::source::video::Plan;
use crate::media::{Error, Result, Stop};

pub const HAS_VIRTUAL: bool = false;
const LONGEST_LISTING: Duration = Duration::from_secs(20);
const INPUT: Input = if cfg!(windows) { dshow::INPUT } else { avfoundation::INPUT };

/// One of ffmpeg's input devices.
struct Input {
    name: &'static str,
    /// The cameras in the log of `-list_devices`.
    cameras: fn(&[String]) -> Vec<Listed>,
    modes: fn(&Listed) -> Result<Vec<Mode>>,
    /// The ways to open a camera, from the best.
    plans: fn(&Listed, &[Mode], SourceOptions) -> Vec<Plan>,
    /// What to do when none works.
    advice: &'static str,
}

#[derive(Debug, PartialEq)]
struct Listed {
    name: String,
    /// What ffmpeg opens it by.
    address: String,
}

/// What ffmpeg logs for an `option` that makes it list something, with its errors last. Its exit code means nothing then.
fn listing(input: &str, option: [&str; 2], address: &str) -> Result<Vec<String>> {
    let mut command = ffmpeg::command("info");
    command.args(["-f", input]).args(option).args(["-i", address]);
    let mut process = Process::start(command, str::to_owned)?;
    // A camera that ignores the option is opened, and may then send nothing.
    let started = Instant::now();
    while process.child.0.try_wait().map_err(ffmpeg::cannot_run)?.is_none() && started.elapsed() < LONGEST_LISTING {
        std::thread::sleep(Duration::from_millis(10));
    }
    let _ = process.child.0.kill();
    process.wait().map_err(ffmpeg::cannot_run)?;
    let Log { opening, errors, .. } = std::mem::take(&mut *process.log());
    Ok(opening.into_iter().chain(errors.into_iter().map(|line| line.text)).collect())
}

fn cameras() -> Result<Vec<(PathBuf, Listed)>> {
    Ok((0..).map(device_path).zip((INPUT.cameras)(&listing(INPUT.name, ["-list_devices", "true"], "")?)).collect())
}

pub fn device_path(index: u32) -> PathBuf {
    index.to_string().into()
}

/// None, with a warning, if they cannot be listed.
fn known_cameras() -> impl Iterator<Item = (PathBuf, Listed)> {
    cameras().inspect_err(|cause| tracing::warn!("{cause}")).unwrap_or_default().into_iter()
}

pub fn names() -> Devices {
    known_cameras().map(|(path, camera)| (path, camera.name)).collect()
}

pub fn list() -> Vec<Listing> {
    let with_modes = |(path, camera): (PathBuf, Listed)| {
        let modes = (INPUT.modes)(&camera).unwrap_or_default();
        Listing { path, details: Ok((camera.name, modes)) }
    };
    known_cameras().map(with_modes).collect()
}

pub fn is_unplugged(path: &Path) -> bool {
    !names().iter().any(|(known, _)| known == path)
}

pub fn open(path: &Path, source_options: SourceOptions, stop: &Stop) -> Result<Box<dyn Source>> {
    let (_, camera) =
        cameras()?.into_iter().find(|(known, _)| known == path).ok_or_else(|| fault(path, NO_SUCH_CAMERA))?;
    let plans = (INPUT.plans)(&camera, &(INPUT.modes)(&camera)?, source_options);
    let decoder = plans.iter().take_while(|_| !stop.is_set()).find_map(|plan| plan.open(None, stop).ok());
    let failure = || -> Error { fault(path, format!("{} sends no pictures. {}", camera.name, INPUT.advice)) };
    Ok(Box::new(decoder.ok_or_else(failure)?))
}

pub fn list_virtual() -> Devices {
    Vec::new()
}

pub fn may_have_reader(_: &Path) -> bool {
    true
}

pub fn open_virtual(_: &Path, _: Size, _: Rate) -> std::result::Result<std::io::Sink, String> {
    Err("only Linux has a virtual camera that segcam can write; use --clean-view, and capture that in OBS".to_owned())
}
