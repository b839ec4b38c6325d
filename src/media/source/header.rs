//! What ffmpeg's log says about a video.
//!
//! A pipe or a stream can be opened only once, so the facts come from the decoder itself, and not from ffprobe.

use std::time::Duration;

use super::{ColourTags, Info, Rate, Sound};
use crate::media::ffmpeg::Line;
use crate::media::{Size, too_large};

/// Signs that a file ends in the middle of its data.
const CUT_SIGNS: [&str; 5] =
    ["partial file", "nded prematurely", "ends prematurely", "Packet corrupt", "Truncating packet"];
/// The demuxer runs ahead of the frames by at most this many.
const READ_AHEAD: u64 = 40;
/// The rate of a video that states none, or nonsense.
const USUAL_FPS: f64 = 30.0;

#[derive(Default)]
pub struct Header {
    /// Whether the log is past its description of the input.
    past_input: bool,
    duration: Option<f64>,
    mean_fps: Option<f64>,
    rate: Option<Rate>,
    pub size: Option<Size>,
    /// The video stream's own description.
    video: String,
    sounds: Vec<Sound>,
    frames: u64,
    /// How many frames had come when the log last showed a sign of a cut.
    cut_sign_at: Option<u64>,
    errors: Vec<String>,
}

/// The word that follows `key`.
fn after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.split_once(key)?.1.trim_start().split([' ', ',']).next()
}

impl Header {
    /// Takes in one line. If it announces a frame, returns that frame's time, where it has one.
    pub fn read(&mut self, Line { from, is_error, text }: Line) -> Option<Option<Duration>> {
        if from.contains("showinfo") {
            return self.read_frame(&text);
        }
        self.past_input |= text.starts_with("Stream mapping:") || text.starts_with("Output #");
        if !self.past_input {
            self.read_input(&text);
        }
        if CUT_SIGNS.iter().any(|sign| text.contains(sign)) {
            self.cut_sign_at = Some(self.frames);
        }
        if is_error {
            self.errors.truncate(20);
            self.errors.push(text);
        }
        None
    }

    fn read_frame(&mut self, text: &str) -> Option<Option<Duration>> {
        if text.starts_with("config in") && self.rate.is_none() {
            let (frames, seconds) = after(text, "frame_rate:")?.split_once('/')?;
            let rate = Rate { frames: frames.parse().ok()?, seconds: seconds.parse().ok()? };
            self.rate = Some(rate).filter(|rate| (0.001..1000.0).contains(&rate.fps()));
        }
        text.strip_prefix("n:")?;
        self.frames += 1;
        if self.size.is_none() {
            let (width, height) = after(text, " s:")?.split_once('x')?;
            self.size = width.parse().ok().zip(height.parse().ok());
        }
        Some(after(text, " pts:").and_then(|micros| micros.parse().ok()).map(Duration::from_micros))
    }

    fn read_input(&mut self, text: &str) {
        if let Some(clock) = text.strip_prefix("  Duration:").and_then(|rest| after(rest, " ")) {
            self.duration = clock.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?));
        }
        let stream = text.strip_prefix("  Stream #0:").or_else(|| text.strip_prefix("    Stream #0:"));
        let Some(stream) = stream else { return };
        if stream.contains(": Video: ") && !stream.contains("attached pic") && self.video.is_empty() {
            self.mean_fps = stream.split(", ").find_map(|part| part.strip_suffix(" fps")?.parse().ok());
            stream.clone_into(&mut self.video);
        }
        let index = stream.split(|letter: char| !letter.is_ascii_digit()).next().and_then(|index| index.parse().ok());
        if let (Some(stream), Some(codec)) = (index, after(stream, ": Audio:").filter(|&codec| codec != "none")) {
            self.sounds.push(Sound { stream, codec: codec.to_owned() });
        }
    }

    /// The tags in a description such as `yuv420p(tv, bt709, progressive)`. One name stands for three equal ones.
    fn colour(&self) -> Option<ColourTags> {
        let format = self.video.split_once(", yuv")?.1;
        let details = format.split_once('(').filter(|(name, _)| !name.contains(',')).map_or("", |(_, rest)| rest);
        let is_tag = |part: &&str| ["bt", "smpte", "unknown", "fcc"].iter().any(|start| part.starts_with(start));
        let tags = details.split(')').next()?.split(", ").find(is_tag).unwrap_or("unknown");
        let mut names = tags.split('/').cycle().map(|name| name.replace("reserved", "unknown"));
        Some(ColourTags { matrix: names.next()?, primaries: names.next()?, transfer: names.next()? })
    }

    pub fn is_hdr(&self) -> bool {
        self.colour().is_some_and(|tags| ["smpte2084", "arib-std-b67"].contains(&tags.transfer.as_str()))
    }

    /// The colour matrix, if the video is 8-bit, limited-range YUV 4:2:0.
    pub fn plain_matrix(&self) -> Option<String> {
        let details = self.video.split_once(", yuv420p")?.1;
        let is_plain = details.starts_with([',', '(']) && !details.starts_with("(pc");
        Some(self.colour().filter(|_| is_plain)?.matrix)
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn has_duration(&self) -> bool {
        self.duration.is_some()
    }

    pub fn info(&self) -> Option<Info> {
        let rate = self.rate.unwrap_or(Rate::of(USUAL_FPS));
        let frames = self.duration.map(|seconds| (seconds * self.mean_fps.unwrap_or(rate.fps())).round() as u64);
        Some(Info {
            colour: self.colour().filter(|_| !self.is_hdr()),
            sounds: self.sounds.clone(),
            ..Info::new(self.size?, rate, frames.filter(|&frames| frames > 0))
        })
    }

    /// Whether the data broke off, once the whole log has been read.
    pub fn is_cut_short(&self) -> bool {
        self.cut_sign_at.is_some_and(|frames| frames + READ_AHEAD >= self.frames)
    }

    /// Why there are no frames, or no more, in a user's words where they are known.
    pub fn cause(&self) -> Option<String> {
        let said = |sign: &str| self.errors.iter().any(|text| text.contains(sign));
        Some(if said("max pixel count") || said("Picture size") {
            format!("its frames are too large: {}", too_large())
        } else if said("matches no streams") && !self.sounds.is_empty() {
            "it has sound, but no video".to_owned()
        } else if said("matches no streams") {
            "it has no video".to_owned()
        } else if said("partial file") && self.frames == 0 {
            "its frames are missing; a pipe cannot carry an mp4 whose index is at its end".to_owned()
        } else if self.video.is_empty() && (said("Invalid data found") || said("End of file")) {
            "it is not a video, or its header is damaged".to_owned()
        } else {
            self.errors.last()?.rsplit(": ").next()?.to_owned()
        })
    }
}
