//! Giving a finished video its source's sound and chapters. The video is never lost over that.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempPath;

use super::format::Format;
use super::timing::Timing;
use crate::media::ffmpeg::{self, Abilities, Process};
use crate::media::source::Sound;
use crate::media::{Error, Result};

/// What a source file has, waiting for its video.
pub struct Remux {
    pub source: PathBuf,
    pub sounds: Vec<Sound>,
    /// Where the two are joined.
    pub joined: TempPath,
    /// Whether the video starts after the source's first frame.
    pub is_excerpt: bool,
    /// If so, a time cannot be sought, and must be reached by decoding.
    pub clock_may_jump: bool,
    pub timecode: Option<String>,
}

/// From the most faithful way to the one that any container takes.
#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    CopyIfAllowed,
    Encode,
    Stereo,
}

impl Remux {
    /// Replaces `video` by one with as much of the sound as can be had. `span` is its time on the source's clock.
    pub fn add_to(&self, video: &Path, name: &Path, format: Format, span: (Duration, Duration)) -> Result<()> {
        let try_all = |sounds: &[Sound]| {
            let join = |treatment| self.join(sounds, treatment, video, format, span);
            join(Treatment::CopyIfAllowed).or_else(|_| join(Treatment::Encode)).or_else(|_| join(Treatment::Stereo))
        };
        if self.sounds.iter().any(|sound| sound.is_lossless() && format.lossless_sound(&sound.codec).is_none()) {
            tracing::warn!(
                "the source's lossless sound is compressed in {}; a .mov or an .mkv keeps it",
                name.display()
            );
        }
        let mut outcome = try_all(&self.sounds);
        if let Err(cause) = &outcome {
            let is_good = |sound: &&Sound| self.sounds.len() > 1 && try_all(std::slice::from_ref(sound)).is_ok();
            let good: Vec<Sound> = self.sounds.iter().filter(is_good).cloned().collect();
            tracing::warn!(
                "{} has {} of the source's sound and chapters ({cause})",
                name.display(),
                if good.is_empty() { "none" } else { "only part" }
            );
            if !good.is_empty() {
                outcome = try_all(&good);
            }
        }
        let Ok(damage) = outcome else { return Ok(()) };
        damage.inspect(|cause| tracing::warn!("the sound of {} may have gaps (ffmpeg: {cause})", name.display()));
        let keep = || {
            std::fs::set_permissions(&self.joined, video.metadata()?.permissions())
                .and_then(|()| std::fs::rename(&self.joined, video))
        };
        keep().map_err(|cause| Error::write(name, cause))
    }

    /// Returns an error of a decoder that did not stop the work, or why that failed.
    fn join(
        &self,
        sounds: &[Sound],
        treatment: Treatment,
        video: &Path,
        format: Format,
        (start, end): (Duration, Duration),
    ) -> std::result::Result<Option<String>, String> {
        let micros = |time: Duration| format!("{}us", time.as_micros());
        let mut command = ffmpeg::command("warning");
        let length = if self.is_excerpt {
            command.arg("-i").arg(ffmpeg::plain_name(video));
            command.args(if self.clock_may_jump {
                ["-itsoffset", "1us"].map(String::from)
            } else {
                ["-ss".into(), micros(start)]
            });
            end - start
        } else {
            // The same tiny offset as the decoder's keeps both on the file's own clock.
            let start = if format.timing == Timing::Slots { Duration::ZERO } else { start };
            command
                .args(["-itsoffset", &micros(start), "-i"])
                .arg(ffmpeg::plain_name(video))
                .args(["-itsoffset", "1us"]);
            end
        };
        command.arg("-i").arg(ffmpeg::plain_name(&self.source)).args([
            "-map",
            "0:v",
            "-c:v",
            "copy",
            "-map_chapters",
            if self.is_excerpt { "-1" } else { "1" },
        ]);
        let mut decoded = Vec::new();
        let mut filters = Vec::new();
        if self.is_excerpt && self.clock_may_jump {
            filters.push(format!("atrim=start={0:.6},asetpts=PTS-{0:.6}/TB", start.as_secs_f64()));
        }
        // An AVI has no times, so a late start or a gap must be filled with silence.
        if format.timing == Timing::Slots {
            let skipped = if self.is_excerpt { 0.0 } else { start.as_secs_f64() };
            filters.push(format!("asetpts=PTS-{skipped:.6}/TB,aresample=async=1:first_pts=0"));
        }
        for (index, sound @ Sound { stream, codec }) in sounds.iter().enumerate() {
            // Only decoded sound can be cut to the sample.
            let can_copy = !self.is_excerpt && filters.is_empty() && format.sound.contains(&codec.as_str());
            let is_copied = treatment == Treatment::CopyIfAllowed && can_copy;
            let lossless =
                format.lossless_sound(codec).filter(|_| sound.is_lossless() && treatment != Treatment::Stereo);
            let encoder = if is_copied { "copy" } else { lossless.unwrap_or(format.sound[0]) };
            // ffmpeg's own encoder is marked as experimental.
            let lacks_opus = encoder == "libopus" && !Abilities::get().encodes(encoder);
            let encoder = if lacks_opus { "opus" } else { encoder };
            command.args(["-strict", "experimental"].iter().filter(|_| lacks_opus));
            command.args(["-map", &format!("1:{stream}"), &format!("-c:a:{index}"), encoder]);
            if !filters.is_empty() {
                command.args([format!("-filter:a:{index}"), filters.join(",")]);
            }
            decoded.extend((!is_copied).then_some(codec));
        }
        command.args(self.timecode.iter().flat_map(|timecode| ["-timecode", timecode]));
        if treatment == Treatment::Stereo {
            command.args(["-ac", "2", "-ar", "48000"]);
        }
        command.args(["-t", &micros(length)]).args(format.muxer_options()).arg(ffmpeg::plain_name(&self.joined));
        // ffmpeg starts a transport stream's clock with the first stream that is used, so the video has to be.
        command.args(["-map", "1:V:0", "-c", "copy", "-t", "0.001", "-f", "null", "-"]);
        let mut process = Process::start(command, str::to_owned).map_err(|cause| cause.to_string())?;
        let status = process.wait().map_err(|cause| cause.to_string())?;
        if !status.success() || process.system_error(status).is_some() {
            return Err(process.cause(status));
        }
        // One error is usual where the sound starts or is cut.
        let log = process.log();
        Ok(log
            .errors
            .iter()
            .filter(|line| decoded.iter().any(|codec| line.from.contains(*codec)))
            .nth(2)
            .map(|line| line.text.clone()))
    }
}
