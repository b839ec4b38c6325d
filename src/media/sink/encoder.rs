//! Encoding by the ffmpeg program.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use super::format::{Codec, Format};
use super::matroska;
use crate::media::ffmpeg::{self, Process};
use crate::media::source::{ColourTags, Info, Rate, Sound};
use crate::media::{Error, Result};

/// Frames at a variable rate are timed to about this many ticks a second.
const TICKS: u32 = 90_000;

pub struct Encoder {
    name: PathBuf,
    process: Process,
    format: Format,
    rate: Rate,
    /// The times of the first frame and of the last.
    span: Option<(Duration, Duration)>,
}

/// The filters and tags that turn BGR into what the source had, so that a player shows the same colours.
fn conversion(codec: Codec, info: &Info) -> (Vec<String>, Vec<String>) {
    let (mut filters, (width, height)) = (Vec::new(), info.size);
    let (right, bottom) = (width % 2, height % 2);
    if codec.needs_even_size() && right + bottom > 0 {
        filters.push(format!("pad=iw+{right}:ih+{bottom},fillborders=right={right}:bottom={bottom}:mode=smear"));
    }
    if codec.pixel_format == "pal8" {
        filters.push("split[a][b];[a]palettegen=stats_mode=single[colours];[b][colours]paletteuse=new=1".to_owned());
    }
    if !codec.is_yuv() {
        filters.push(format!("format={}", codec.pixel_format));
        return (filters, Vec::new());
    }
    // Readers that ignore tags assume BT.601, so that is the matrix for frames which had none.
    let rgb = ColourTags { matrix: "smpte170m".into(), primaries: "bt709".into(), transfer: "bt709".into() };
    let ColourTags { matrix, primaries, transfer } = info.colour.clone().unwrap_or(rgb);
    let known = ["bt709", "bt2020", "smpte240m", "fcc"].into_iter().find(|&known| matrix.starts_with(known));
    let flags = "accurate_rnd+full_chroma_inp+area";
    filters.push(format!("scale=out_color_matrix={}:out_range=tv:flags={flags}", known.unwrap_or("bt601")));
    let tags = [("colorspace", matrix), ("color_primaries", primaries), ("color_trc", transfer)];
    let tags: Vec<String> = tags.iter().map(|(key, name)| format!("{key}={name}")).collect();
    filters.push(format!("format={},setparams=range=tv:{}", codec.pixel_format, tags.join(":")));
    (filters, vec!["-color_range".to_owned(), "tv".to_owned()])
}

impl Encoder {
    /// Writes to `target`, as ffmpeg spells it. `name` is for messages.
    pub fn start(name: &Path, target: &OsStr, format: Format, has_alpha: bool, info: &Info) -> Result<Self> {
        let (codec, rate, mut command) = (format.codec, info.rate, ffmpeg::command("warning"));
        if format.is_timed {
            command.args(["-probesize", "32", "-f", "matroska"]);
        } else {
            command.args(["-probesize", "32", "-f", "rawvideo", "-pixel_format", "bgr24"]);
            command.args(["-video_size", &format!("{}x{}", info.size.0, info.size.1)]);
            command.args(["-framerate", &format!("{}/{}", rate.frames, rate.seconds)]);
        }
        let (filters, tags) = conversion(codec, info);
        command.args(["-i", "pipe:0", "-vf", &filters.join(",")]).args(tags).args(codec.options.split_whitespace());
        if format.is_timed && format.muxer != "avi" {
            // A multiple of the rate keeps evenly spaced frames exactly so.
            command.args(["-enc_time_base", &format!("1:{}", rate.frames * TICKS.div_ceil(rate.frames))]);
        }
        command
            .args([ffmpeg::passthrough_option(), "passthrough"])
            .args(["-flush_packets", "1"])
            .args(format.muxer_options())
            .arg(target);
        let process = Process::start(command.stdin(Stdio::piped()).stdout(Stdio::inherit()), str::to_owned)?;
        let mut encoder = Self { name: name.into(), process, format, rate, span: None };
        if format.is_timed {
            encoder.send(&matroska::header(info.size, rate, has_alpha))?;
        }
        Ok(encoder)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match self.process.child.stdin.as_mut().map(|pipe| pipe.write_all(bytes)) {
            Some(Ok(())) => Ok(()),
            _ => Err(fault(&self.name, self.process.failure().unwrap_or("ffmpeg stopped early".to_owned()))),
        }
    }

    pub fn write(&mut self, pixels: &[u8], time: Duration) -> Result<()> {
        let first = self.span.map_or(time, |(first, _)| first);
        self.span = Some((first, time));
        if self.format.is_timed {
            self.send(&matroska::frame_prefix(time.saturating_sub(first), pixels.len()))?;
        }
        self.send(pixels)
    }

    /// Completes the video, and returns when it starts and ends on the source's clock.
    pub fn finish(mut self) -> Result<(Duration, Duration)> {
        let (first, last) = self.span.unwrap_or_default();
        self.process.failure().map_or(Ok((first, last + self.rate.time_of(1))), |cause| Err(fault(&self.name, cause)))
    }
}

fn fault(name: &Path, cause: String) -> Error {
    if cause.contains("Broken pipe") { Error::ClosedPipe } else { Error::write(name, cause) }
}

/// The sound of a source file, waiting for its video.
pub struct Soundtrack {
    pub source: PathBuf,
    pub sounds: Vec<Sound>,
    pub silent_video: tempfile::TempPath,
}

impl Soundtrack {
    /// Joins the two in `target`. Only now is it known how much of the sound belongs to the frames that were written.
    pub fn join(&self, name: &Path, target: &Path, format: Format, (start, end): (Duration, Duration)) -> Result<()> {
        let mut command = ffmpeg::command("warning");
        command
            .args(["-itsoffset", &format!("{}us", start.as_micros()), "-i"])
            .arg(ffmpeg::plain_name(&self.silent_video));
        // The same tiny offset as the decoder's keeps both on the file's own clock.
        command.args(["-itsoffset", "1us", "-i"]).arg(ffmpeg::plain_name(&self.source));
        command.args(["-map", "0:v", "-c:v", "copy"]);
        for (index, Sound { stream, codec }) in self.sounds.iter().enumerate() {
            let codec = if format.sound.contains(&codec.as_str()) { "copy" } else { format.sound[0] };
            command.args(["-map", &format!("1:{stream}"), &format!("-c:a:{index}"), codec]);
        }
        command
            .args(["-t", &format!("{}us", end.as_micros())])
            .args(format.muxer_options())
            .arg(ffmpeg::plain_name(target));
        Process::start(&mut command, str::to_owned)?.failure().map_or(Ok(()), |cause| Err(fault(name, cause)))
    }
}
