//! Giving a finished video its source's sound, subtitles and chapters. The video is never lost over that.

use std::path::Path;
use std::time::Duration;

use tempfile::TempPath;

use super::destination::Destination;
use super::format::Format;
use super::timing::Timing;
use crate::media::ffmpeg::{self, Abilities, Process};
use crate::media::source::{Extra, Info, Track, TrackFile};
use crate::media::{Error, Result};

/// What a source file has, waiting for its video.
pub struct Remux {
    source: TrackFile,
    sounds: Vec<Track>,
    /// Those that the format holds, each with its encoder.
    pub subtitles: Vec<(Track, &'static str)>,
    /// Where the two are joined.
    joined: TempPath,
    /// Whether the video starts after the source's first frame.
    is_excerpt: bool,
    /// If so, a time cannot be sought, and must be reached by decoding.
    clock_may_jump: bool,
    timecode: Option<String>,
}

/// The tracks of one attempt.
#[derive(Clone, Copy)]
struct Tracks<'a> {
    sounds: &'a [Track],
    subtitles: &'a [(Track, &'static str)],
}

/// From the most faithful way to the one that any container takes.
#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    CopyIfAllowed,
    Encode,
    Stereo,
}

impl Remux {
    /// For a video from the frame `start` on. There is none if there is nothing to add, or no file to add it to.
    pub fn of(
        info: &Info,
        format: Format,
        start: u64,
        timecode: Option<String>,
        destination: &Destination,
    ) -> Result<Option<Self>> {
        let sounds = if format.sound.is_empty() { Vec::new() } else { info.sounds.clone() };
        let with_encoder = |track: &Track| Some((track.clone(), format.subtitle_encoder(track)?));
        let subtitles: Vec<_> = info.subtitles.iter().filter_map(with_encoder).collect();
        let has_chapters = info.extras.contains(&Extra::Chapters) && format.has_metadata() && start == 0;
        let has_work = !sounds.is_empty() || !subtitles.is_empty() || has_chapters;
        let Some(source) = info.track_file.clone().filter(|_| has_work) else { return Ok(None) };
        let (is_excerpt, clock_may_jump) = (start > 0, info.clock_may_jump);
        let remux = |joined| Self { source, sounds, subtitles, joined, is_excerpt, clock_may_jump, timecode };
        Ok(destination.spare()?.map(remux))
    }

    /// Replaces `video` by one with as much of the tracks as can be had. `span` is its time on the source's clock.
    pub fn add_to(&self, video: &Path, name: &Path, format: Format, span: (Duration, Duration)) -> Result<()> {
        let attempt = |tracks: Tracks<'_>| {
            let join = |treatment| self.join(tracks, treatment, video, format, span);
            join(Treatment::CopyIfAllowed).or_else(|_| join(Treatment::Encode)).or_else(|_| join(Treatment::Stereo))
        };
        let with_sounds = |sounds: &[Track]| attempt(Tracks { sounds, subtitles: &[] });
        if self.sounds.iter().any(|sound| sound.is_lossless() && format.lossless_sound(&sound.codec).is_none()) {
            tracing::warn!(
                "the source's lossless sound is compressed in {}; a .mov or an .mkv keeps it",
                name.display()
            );
        }
        let mut outcome = attempt(Tracks { sounds: &self.sounds, subtitles: &self.subtitles });
        if let Some(cause) = outcome.as_ref().err().filter(|_| !self.subtitles.is_empty()) {
            tracing::warn!("{} has none of the source's subtitles ({cause})", name.display());
            outcome = with_sounds(&self.sounds);
        }
        if let Err(cause) = &outcome {
            let is_good = |sound: &&Track| self.sounds.len() > 1 && with_sounds(std::slice::from_ref(sound)).is_ok();
            let good: Vec<Track> = self.sounds.iter().filter(is_good).cloned().collect();
            tracing::warn!(
                "{} has {} of the source's sound and chapters ({cause})",
                name.display(),
                if good.is_empty() { "none" } else { "only part" }
            );
            if !good.is_empty() {
                outcome = with_sounds(&good);
            }
        }
        let Ok(damage) = outcome else { return Ok(()) };
        if let Some(cause) = damage {
            tracing::warn!("the sound of {} may have gaps (ffmpeg: {cause})", name.display());
        }
        let keep = || {
            std::fs::set_permissions(&self.joined, video.metadata()?.permissions())
                .and_then(|()| std::fs::rename(&self.joined, video))
        };
        keep().map_err(|cause| Error::write(name, cause))
    }

    /// Returns an error of a decoder that did not stop the work, or why that failed.
    fn join(
        &self,
        Tracks { sounds, subtitles }: Tracks<'_>,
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
        command.arg("-i").arg(ffmpeg::plain_name(self.source.path())).args([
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
        for (index, sound @ Track { stream, codec }) in sounds.iter().enumerate() {
            // Only decoded sound can be cut to the sample.
            let is_as_stored = matches!(self.source, TrackFile::Source(_)) && !self.is_excerpt && filters.is_empty();
            let can_copy = is_as_stored && format.sound.contains(&codec.as_str());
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
        for (index, (track, encoder)) in subtitles.iter().enumerate() {
            command.args(["-map", &format!("1:{}", track.stream), &format!("-c:s:{index}"), encoder]);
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
