//! The short commands for the usual jobs. Each is a preset of the main command's options.

use std::path::PathBuf;

use crate::effect::Effect;
use crate::track::Class;
use anyhow::Result;

use super::one_input::has_input;
use crate::app::cli::{SegmentArgs, usage};
use crate::media::source::camera;

pub fn hide(mut args: SegmentArgs) -> Result<()> {
    if !has_input(&args) {
        return Err(usage("say where to hide people, as in `segcam hide street.mp4`"));
    }
    if args.output.effect.is_some_and(|effect| !effect.can_hide()) {
        return Err(usage("that --effect would hide nobody; use blur, pixelate, replace or cutout"));
    }
    if args.job.prompt.find.is_empty() {
        args.job.prompt.find.push(Class::PERSON);
    }
    if args.output.background.is_none() {
        args.output.effect.get_or_insert(Effect::Pixelate);
    }
    args.output.invert = true;
    args.output.headless = true;
    args.output.default_tag = Some("hidden");
    super::segment::run(&args)
}

pub fn cutout(mut args: SegmentArgs) -> Result<()> {
    if !has_input(&args) {
        return Err(usage("say what to cut out of, as in `segcam cutout talk.mp4`"));
    }
    if args.output.background.is_none() {
        args.output.effect.get_or_insert(Effect::Cutout);
    }
    args.job.prompt.falls_back_to_auto = true;
    args.output.headless = true;
    args.output.default_tag = Some("cutout");
    super::segment::run(&args)
}

pub fn call(mut args: SegmentArgs) -> Result<()> {
    if !has_input(&args) {
        // The virtual camera may have the lowest number.
        let is_real = |path: &PathBuf| Some(path) != args.output.output.as_ref();
        let first = camera::names().into_iter().map(|(path, _)| path).find(is_real);
        args.job.input.camera = Some(first.unwrap_or_else(|| camera::device_path(0)));
    }
    if args.output.background.is_none() {
        args.output.effect.get_or_insert(Effect::Blur);
    }
    args.job.prompt.falls_back_to_auto = true;
    super::segment::run(&args)
}
