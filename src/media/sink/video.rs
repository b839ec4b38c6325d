//! A video file: its frames, and then what rides along with them in its source.

use std::path::{Path, PathBuf};
use std::time::Duration;

use segcam::effect::Rendered;

use super::destination::{Destination, Ending};
use super::encoder::Encoder;
use super::format::{Format, H264_FAITHFUL};
use super::remux::Remux;
use super::request::Request;
use super::timecode;
use crate::media::pipe::Child;
use crate::media::source::{Extra, Info, Input};
use crate::media::{Error, Result, Stop, ffmpeg};

pub struct Video {
    encoder: Encoder,
    format: Format,
    remux: Option<Remux>,
    destination: Destination,
}

/// Names what the source has beside its frames and sound, unless it is `kept`.
pub fn warn_of_dropped(path: &Path, info: &Info, kept: &[Extra]) {
    let all = info.extras.iter().copied().chain(info.timecode.as_ref().map(|_| Extra::Timecode));
    let dropped: Vec<&str> = all.filter(|extra| !kept.contains(extra)).map(Extra::description).collect();
    if !dropped.is_empty() {
        tracing::warn!("{} will not have the source's {}", path.display(), dropped.join(", nor its "));
    }
}

impl Video {
    pub fn start(request: &Request<'_>, mut format: Format) -> Result<Self> {
        let Request { path, info, has_alpha, .. } = *request;
        format.codec = match format.alpha {
            Some(codec) if has_alpha => codec,
            _ if request.is_faithful && format.codec.options.contains("x264") => H264_FAITHFUL,
            _ => format.codec,
        };
        let destination = Destination::claim(path)?;
        let start = request.layout.frames.start;
        let timecode = info.timecode.as_deref().filter(|_| format.has_metadata());
        let timecode = timecode.and_then(|first| timecode::after(first, start, info.rate));
        let sounds = if request.privacy.is_mute { Vec::new() } else { info.sounds.clone() };
        let has_sound = !sounds.is_empty() && !format.sound.is_empty();
        let has_chapters = info.extras.contains(&Extra::Chapters) && format.has_metadata() && start == 0;
        let mut remux = None;
        if has_sound || has_chapters {
            remux = request.input.and_then(Input::path).zip(destination.spare()?).map(|(source, joined)| Remux {
                source: source.into(),
                sounds,
                joined,
                is_excerpt: start > 0,
                clock_may_jump: info.clock_may_jump,
                timecode: timecode.clone(),
            });
        }
        if has_sound && remux.is_none() {
            tracing::warn!("{} will have no sound: it is kept only from a file to a file", path.display());
        }
        let kept = [(timecode.is_some(), Extra::Timecode), (has_chapters && remux.is_some(), Extra::Chapters)];
        warn_of_dropped(
            path,
            info,
            &kept.into_iter().filter_map(|(is_kept, extra)| is_kept.then_some(extra)).collect::<Vec<_>>(),
        );
        let encoder = Encoder::start(path, destination.work_path(), format, has_alpha, info, timecode.as_deref())?;
        Ok(Self { encoder, format, remux, destination })
    }

    pub fn write(&mut self, frame: &Rendered, time: Duration) -> Result<()> {
        self.encoder.write(frame, time)
    }

    /// `end` is when the last frame stops being shown, if that is known.
    pub fn commit(self, ending: Ending, end: Option<Duration>) -> Result<PathBuf> {
        let Self { mut encoder, format, remux, destination } = self;
        let span = encoder.finish(end)?;
        remux.map_or(Ok(()), |remux| remux.add_to(destination.work_path(), &destination.name, format, span))?;
        // An older ffmpeg says nothing of an error at close.
        if destination.replaces() && !format.sound.is_empty() && frames_in(destination.work_path())? < encoder.frames {
            return Err(Error::write(&destination.name, "the disk has lost a part of it"));
        }
        destination.commit(ending)
    }
}

fn frames_in(path: &Path) -> Result<usize> {
    let mut command = ffmpeg::command("quiet");
    command.arg("-i").arg(ffmpeg::plain_name(path)).args(["-map", "0:v", "-c", "copy", "-f", "framecrc", "-"]);
    let listed = Child::output(command, &Stop::default()).map_err(ffmpeg::cannot_run)?.unwrap_or_default();
    Ok(listed.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"0,")).count())
}
