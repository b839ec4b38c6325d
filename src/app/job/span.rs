//! The part of a source that is worked on.

use std::time::Duration;

use anyhow::Result;

use crate::app::cli::{InputArgs, Moment, usage};
use crate::media::Stop;
use crate::media::source::{Info, Input, SourceOptions};

/// Containers round a frame's time by up to this.
const ROUNDING: Duration = Duration::from_micros(600);

#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub start: u64,
    /// The frame after the last, if the work stops before the source does.
    pub end: Option<u64>,
}

impl Span {
    pub fn of(
        args: &InputArgs,
        input: &Input,
        info: &Info,
        source_options: SourceOptions,
        stop: &Stop,
    ) -> Result<Self> {
        if info.is_live && (args.start.is_some() || args.end.is_some()) {
            return Err(usage(format!("{} is live, so it has no --start or --end; --frames stops it", input.name())));
        }
        // The first frame that is shown from this moment on.
        let frame_of = |moment: Moment| -> Result<u64> {
            let time = match moment {
                Moment::Frame(frame) => return Ok(frame),
                Moment::Time(time) => time.saturating_sub(ROUNDING),
            };
            Ok(match input.times(source_options, stop)? {
                Some(times) => times.partition_point(|&start| start < time) as u64,
                None => (time.as_secs_f64() * info.rate.fps()).ceil() as u64,
            })
        };
        let start = args.start.map_or(Ok(0), frame_of)?;
        let end = args.end.map(frame_of).transpose()?;
        let is_near_end = start > 0 && info.frames.is_none_or(|frames| start >= frames.saturating_sub(frames / 10 + 2));
        if let Some(times) = if is_near_end { input.times(source_options, stop)? } else { None }
            .filter(|times| start >= times.len() as u64)
        {
            return Err(usage(format!(
                "--start is past the end of {}, which has {} frames",
                input.name(),
                times.len()
            )));
        }
        if let Some(end) = end.filter(|&end| end <= start) {
            return Err(usage(format!("--end must come after --start, but they are frames {end} and {start}")));
        }
        Ok(Self { start, end: end.into_iter().chain(args.frames.map(|count| start.saturating_add(count))).min() })
    }

    pub fn contains(self, frame: u64) -> bool {
        frame >= self.start && self.end.is_none_or(|end| frame < end)
    }
}
