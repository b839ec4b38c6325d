//! The short commands for the usual jobs. Each is a preset of the main command's options.

use crate::effect::Effect;
use crate::track::Class;
use anyhow::Result;

use super::one_input::has_input;
use crate::app::cli::{SegmentArgs, usage};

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
