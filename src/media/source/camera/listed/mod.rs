//! The cameras of Windows and macOS, which ffmpeg lists and reads. A camera's path is its place in that list.

mod avfoundation;
mod dshow;

use std::path::{Path, PathBuf};

use crate::image::Size;

use super::device::{Devices, Listing, Mode, NO_SUCH_CAMERA, fault};
use crate::media::ffmpeg::{self, Process};
use crate::media::source::info::{Source, SourceOptions};
use crate::media::source::video::Plan;
use crate::media::{Error, Result, Stop};

pub const HAS_VIRTUAL: bool = false;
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

/// What ffmpeg logs for a listing option. Its exit code means nothing then.
fn listing(input: &str, option: &str, address: &str) -> Result<Vec<String>> {
    let mut command = ffmpeg::command("info");
    command.args(["-f", input, option, "true", "-i", address]);
    let mut process = Process::start(command, str::to_owned)?;
    process.wait().map_err(ffmpeg::cannot_run)?;
    Ok(std::mem::take(&mut process.log().opening))
}

fn cameras() -> Result<Vec<(PathBuf, Listed)>> {
    Ok((0..).map(device_path).zip((INPUT.cameras)(&listing(INPUT.name, "-list_devices", "")?)).collect())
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

pub fn open_virtual(_: &Path, _: Size) -> std::result::Result<std::io::Sink, String> {
    Err("only Linux has a virtual camera that segcam can write; use --clean-view, and capture that in OBS".to_owned())
}
