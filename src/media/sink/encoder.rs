//! Encoding by the ffmpeg program.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use crate::image::{Matrix, Yuv};

use super::format::{Codec, Format, MPEG4};
use super::matroska;
use super::raw::even;
use super::timing::{GIF_LEAST_TICKS, GIF_TICK, Timing};
use super::wire::Wire;
use crate::media::depth::{Composed, YuvCoding};
use crate::media::ffmpeg::{self, Abilities, Process};
use crate::media::matrix::{matrix_named, names_of};
use crate::media::source::{ColourTags, Info, Rate};
use crate::media::{Error, Result};
use crate::platform::{BROKEN_PIPE, pipes};

/// Frames at a variable rate are timed to about this many ticks a second.
const TICKS: u32 = 90_000;

pub struct Encoder {
    name: PathBuf,
    process: Process,
    timing: Timing,
    rate: Rate,
    has_timecode: bool,
    wire: Wire,
    first_time: Option<Duration>,
    /// The last frame, and the time that it got in the file.
    last: Option<(Composed, Duration)>,
    /// How many have been sent.
    pub frames: usize,
}

/// The source's colours, so that a player shows the same. Readers that ignore tags assume BT.601, so that is the matrix
/// for frames which had none; in an AVI, which has no tags, it is the one that players assume.
fn tags_for(format: Format, info: &Info) -> ColourTags {
    let rgb = ColourTags { matrix: Matrix::Bt601, primaries: "bt709".into(), transfer: "bt709".into() };
    match format.muxer {
        "avi" => ColourTags { matrix: matrix_named("", info.size), ..rgb },
        _ if info.hdr().is_some() && format.codec.bits() == 8 => rgb,
        _ => info.colour.clone().unwrap_or(rgb),
    }
}

fn filters(codec: Codec, wire: Wire, ColourTags { matrix, primaries, transfer }: &ColourTags) -> String {
    let [tag, scale_name] = names_of(*matrix);
    let format = codec.pixel_format;
    let tagged = format!("setparams=range=tv:colorspace={tag}:color_primaries={primaries}:color_trc={transfer}");
    let converted = format!(
        "scale=out_color_matrix={scale_name}:out_range=tv:flags=accurate_rnd+full_chroma_inp+area,format={format},{tagged}"
    );
    match format {
        "pal8" => "split[a][b];[a]palettegen=stats_mode=single[colours];[b][colours]paletteuse=new=1".to_owned(),
        "gray" => "extractplanes=r".to_owned(),
        "yuv420p" => tagged,
        _ if matches!(wire, Wire::DeepPlanes(..)) => format!("{tagged},format={format},{tagged}"),
        "yuva420p" => format!("pad=ceil(iw/2)*2:ceil(ih/2)*2:color=black@0,{converted}"),
        _ if codec.is_yuv() => converted,
        _ => format!("format={format}"),
    }
}

impl Encoder {
    /// `name` is for messages.
    pub fn start(
        name: &Path,
        target: &Path,
        format: Format,
        has_alpha: bool,
        info: &Info,
        timecode: Option<&str>,
    ) -> Result<Self> {
        let abilities = Abilities::get();
        let codec = format.codec.available(abilities, even(info.size)).map_err(|cause| Error::write(name, cause))?;
        let tags = tags_for(format, info);
        let rate = info.rate;
        let mut command = ffmpeg::command("warning");
        let wire = match codec.bits() {
            _ if codec.pixel_format == "yuv420p" => Wire::Usual(Yuv::usual(even(info.size), tags.matrix)),
            8 => Wire::Bytes,
            bits if codec.is_yuv() => Wire::DeepPlanes(YuvCoding::new(tags.matrix, false), bits),
            _ => Wire::Words,
        };
        // The mark of a 3D video would change the shape of the pixels.
        let filters = format!("setsar=1,{}", filters(codec, wire, &tags));
        command.args(["-probesize", "32", "-f", "matroska", "-i", "pipe:0", "-vf", &filters]);
        command.args(codec.options.split_whitespace()).args(["-color_range", "tv"].iter().filter(|_| codec.is_yuv()));
        let last_ticks =
            (rate.time_of(1).div_duration_f64(GIF_TICK).round() as u32).clamp(GIF_LEAST_TICKS, u16::MAX.into());
        match format.timing {
            Timing::Free if codec == MPEG4 => command.args(["-enc_time_base", "1:60000"]),
            // A multiple of the rate keeps evenly spaced frames exactly so.
            Timing::Free => {
                command.args(["-enc_time_base", &format!("1:{}", rate.frames * TICKS.div_ceil(rate.frames))])
            }
            Timing::Slots => command.args(["-enc_time_base", &format!("{}:{}", rate.seconds, rate.frames)]),
            Timing::Gif => command.args(["-enc_time_base", "1:100", "-final_delay", &last_ticks.to_string()]),
        };
        command.args(timecode.into_iter().flat_map(|timecode| ["-timecode", timecode]));
        if format.muxer == "apng" {
            command.args(["-final_delay", &format!("{}/{}", rate.seconds, rate.frames)]);
        }
        command.args([abilities.fps_mode, "passthrough", "-flush_packets", "1"]).args(format.muxer_options());
        command.arg(ffmpeg::plain_name(target)).stdin(Stdio::piped());
        let process = Process::start(command, str::to_owned)?;
        process.child.0.stdin.iter().for_each(pipes::widen);

        let mut encoder = Self {
            name: name.into(),
            process,
            timing: format.timing,
            rate,
            has_timecode: timecode.is_some(),
            wire,
            first_time: None,
            last: None,
            frames: 0,
        };
        encoder.send(&matroska::header(wire.description(info.size, has_alpha), info))?;
        Ok(encoder)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match self.process.child.0.stdin.as_mut().map(|pipe| pipe.write_all(bytes)) {
            Some(Ok(())) => Ok(()),
            _ => self.wait().and(Err(Error::write(&self.name, "ffmpeg stopped early"))),
        }
    }

    /// Some versions exit with 0 after a failed write, and only log an error.
    fn wait(&mut self) -> Result<()> {
        let status = self.process.wait().map_err(|cause| Error::write(&self.name, cause))?;
        // ffmpeg 4.4 writes a timecode's packet rightly, but logs that it has no time.
        self.process.log().errors.retain(|line| !(self.has_timecode && line.text.contains(&i64::MIN.to_string())));
        match self.process.system_error(status) {
            Some(BROKEN_PIPE) => Err(Error::ClosedPipe),
            None if status.success() && self.process.log().errors.is_empty() => Ok(()),
            _ => Err(Error::write(&self.name, self.process.cause(status))),
        }
    }

    pub fn write(&mut self, frame: &Composed, time: Duration) -> Result<()> {
        let since = time.saturating_sub(*self.first_time.get_or_insert(time));
        let Some(time) = self.timing.place(since, self.last.as_ref().map(|last| last.1), self.rate) else {
            return Ok(());
        };
        self.last = Some((frame.clone(), time));
        self.frames += 1;
        let wire = self.wire;
        let send = |bytes: &[u8]| self.send(&matroska::frame_prefix(time, bytes.len())).and_then(|()| self.send(bytes));
        wire.with_bytes(frame, send).map_err(|cause| Error::write(&self.name, cause))?
    }

    /// Completes the video, and returns when it starts and ends on the source's clock. `end` is when the last frame stops
    /// being shown, if that is known.
    pub fn finish(&mut self, end: Option<Duration>) -> Result<(Duration, Duration)> {
        let first = self.first_time.unwrap_or_default();
        let step = self.rate.time_of(1);
        // Not every format or version keeps a last frame's own length, so a held one is repeated where it ends.
        if let Some(((frame, _), end)) =
            self.last.clone().zip(end).filter(|((_, time), end)| first + *time + step.mul_f64(2.5) < *end)
        {
            self.write(&frame, end - step)?;
        }
        self.wait()?;
        Ok((first, first + self.last.as_ref().map_or(Duration::ZERO, |last| last.1) + step))
    }
}
