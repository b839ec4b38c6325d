//! A video file: its frames, and then what rides along with them in its source.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::effect::Effect;

use super::destination::{Destination, Ending};
use super::encoder::Encoder;
use super::format::{Format, H264_FAITHFUL};
use super::remux::Remux;
use super::request::Request;
use super::timecode;
use crate::media::depth::Composed;
use crate::media::pipe::Child;
use crate::media::source::{Extra, Info};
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
        let Request { path, effect, ref layout, privacy, .. } = *request;
        format.codec = format.codec_for(effect, request.info);
        if request.is_faithful && format.codec.options.contains("x264") {
            format.codec = H264_FAITHFUL;
        }
        let destination = Destination::claim(path, layout.replace)?;
        request.warn_of_lost_depth(format.codec.bits(), format.codec.bits() > 8 && format.codec.is_yuv());
        if effect == Effect::Alpha && format.lossless_grey().is_none() {
            tracing::warn!("{} holds the matte with some loss; a .mov or an .mkv keeps it exactly", path.display());
        }
        let mut info = request.info.clone();
        if !format.has_viewing_marks() {
            (info.projection, info.stereo) = (None, None);
        }
        if privacy.is_mute {
            info.sounds.clear();
            info.subtitles.clear();
            info.extras.retain(|&extra| extra != Extra::Subtitles);
        }
        let start = layout.frames.start;
        let timecode = info.timecode.as_deref().filter(|_| format.has_metadata());
        let timecode = timecode.and_then(|first| timecode::after(first, start, info.rate));
        let remux = Remux::of(&info, format, start, timecode.clone(), &destination)?;
        if remux.is_none() && !info.sounds.is_empty() && !format.sound.is_empty() {
            tracing::warn!("{} will have no sound, which can be added only to a file", path.display());
        }
        let has_subtitles = |remux: &Remux| !info.subtitles.is_empty() && remux.subtitles.len() == info.subtitles.len();
        let kept = [
            timecode.as_ref().map(|_| Extra::Timecode),
            remux.as_ref().filter(|_| start == 0 && format.has_metadata()).map(|_| Extra::Chapters),
            remux.as_ref().filter(|remux| has_subtitles(remux)).map(|_| Extra::Subtitles),
            info.projection.map(|_| Extra::Spherical),
            info.stereo.map(|_| Extra::Stereoscopic),
        ];
        warn_of_dropped(path, &info, &kept.into_iter().flatten().collect::<Vec<_>>());
        let has_alpha = effect == Effect::Cutout;
        let encoder = Encoder::start(path, destination.work_path(), format, has_alpha, &info, timecode.as_deref())?;
        Ok(Self { encoder, format, remux, destination })
    }

    pub fn write(&mut self, frame: &Composed, time: Duration) -> Result<()> {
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
        destination.sign()?;
        destination.commit(ending)
    }
}

fn frames_in(path: &Path) -> Result<usize> {
    let mut command = ffmpeg::command("quiet");
    command.arg("-i").arg(ffmpeg::plain_name(path)).args(["-map", "0:v", "-c", "copy", "-f", "framecrc", "-"]);
    let listed = Child::output(command, &Stop::default()).map_err(ffmpeg::cannot_run)?.unwrap_or_default();
    Ok(listed.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"0,")).count())
}
