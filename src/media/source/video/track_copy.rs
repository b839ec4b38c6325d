//! Keeping the sound and the subtitles of what can be read only once. Its decoder writes them into a temporary file.

use std::process::Command;
use std::sync::Arc;

use tempfile::TempPath;

use crate::media::source::info::{Info, TrackFile};
use crate::media::{Error, Result, ffmpeg};

/// The filter that makes a video of next to nothing. ffmpeg refuses an output with no stream, and there may be no sound.
/// Without its own `scale`, its format would be chosen for the real frames too.
pub const PLACEHOLDER: &str = "crop=w=1:h=1:exact=1,scale,format=gray";

#[derive(Clone)]
pub struct TrackCopy {
    file: Arc<TempPath>,
    /// The encoder that the subtitles surely go through. One that fails would stop the frames too.
    subtitles: Option<&'static str>,
}

impl TrackCopy {
    /// For a container that is usually named with this `extension`.
    pub fn new(extension: &str) -> Result<Self> {
        let file = tempfile::NamedTempFile::new().map_err(|cause| Error::write("a temporary file", cause))?;
        let subtitles = match extension {
            "mkv" | "webm" => Some("copy"),
            "mp4" | "mov" | "m4v" => Some("srt"),
            _ => None,
        };
        Ok(Self { file: Arc::new(file.into_temp_path()), subtitles })
    }

    /// Adds the file to a decoder's `command`, whose last options are for the placeholder.
    pub fn add_to(&self, command: &mut Command) {
        // Matroska cannot hold every codec, and any sound can be decoded.
        command.args(["-c:v", "rawvideo", "-allow_raw_vfw", "1", "-map", ffmpeg::usable_sound(), "-c:a", "pcm_s24le"]);
        command.args(self.subtitles.into_iter().flat_map(|encoder| ["-map", "0:s?", "-c:s", encoder]));
        // The file is read while a live source still goes on, so nothing may be held back.
        command.args(["-max_interleave_delta", "100000", "-cluster_time_limit", "100"]);
        command.args(["-y", "-f", "matroska"]).arg(ffmpeg::plain_name(&self.file));
    }

    /// Makes the `info` of the source speak of the copy.
    pub fn describe(&self, info: &mut Info) {
        if self.subtitles.is_none() {
            info.subtitles.clear();
        }
        info.sounds.iter_mut().chain(&mut info.subtitles).zip(1..).for_each(|(track, stream)| track.stream = stream);
        info.track_file = Some(TrackFile::Copy(self.file.clone()));
    }
}
