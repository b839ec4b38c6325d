//! What is known of a video stream before its frames are read.

use std::time::Duration;

use crate::image::Matrix;
use crate::image::Size;

use crate::media::depth::Hdr;
use crate::media::matrix::matrix_named;
use crate::media::source::info::{ColourTags, Extra, Info, Projection, Rate, Stereo, Track};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    /// ffmpeg's names. `codec` is empty if there is no video stream.
    pub format: String,
    pub codec: String,
    pub pixel_format: String,
    pub matrix: String,
    pub primaries: String,
    pub transfer: String,
    pub size: Size,
    pub is_full_range: bool,
    pub is_interlaced: bool,
    /// Whether the alpha is beside the pictures, where only libvpx finds it.
    pub has_side_alpha: bool,
    pub rate: Option<Rate>,
    pub frames: Option<u64>,
    /// The clock's value at the file's start, in seconds.
    pub start: f64,
    /// How many seconds after that the video starts.
    pub delay: f64,
    /// When the video stream ends, and the whole file, counted from that start.
    pub end: Option<Duration>,
    pub file_end: Option<Duration>,
    pub sounds: Vec<Track>,
    pub subtitles: Vec<Track>,
    pub projection: Option<Projection>,
    pub stereo: Option<Stereo>,
    pub timecode: Option<String>,
    pub extras: Vec<Extra>,
}

/// ffmpeg takes a longer step than this many seconds for a jump of a transport stream's clock, and closes it.
pub const CLOCK_JUMP: f64 = 10.0;

impl Facts {
    /// Whether the times may start again or leap, as where recordings are joined.
    pub fn clock_may_jump(&self) -> bool {
        ["mpegts", "mpeg", "hls"].contains(&self.format.as_str())
    }

    /// How many bits an output needs for each colour, as for `yuv420p10le` and `rgb48be`.
    pub fn bits(&self) -> u8 {
        let name = self.pixel_format.strip_suffix("le").or(self.pixel_format.strip_suffix("be"));
        match name.filter(|name| !["555", "565", "444"].iter().any(|packed| name.ends_with(packed))) {
            None => 8,
            // Outputs have limited range, in which 10 bits hold fewer levels.
            Some(name) if name.ends_with("10") && self.is_yuv() && !self.is_full_range => 10,
            Some(_) => 16,
        }
    }

    pub fn hdr(&self) -> Option<Hdr> {
        Hdr::named(&self.transfer, &self.primaries)
    }

    pub fn is_yuv(&self) -> bool {
        ["yuv", "nv", "p0", "uyvy", "yuyv"].iter().any(|start| self.pixel_format.starts_with(start))
    }

    /// Whether its planes can be piped as they are.
    pub fn is_plain(&self) -> bool {
        let is_simple =
            ["yuv420p", "yuvj420p", "yuv422p", "yuvj422p", "yuv444p", "yuvj444p"].contains(&self.pixel_format.as_str());
        is_simple && !(self.is_interlaced || self.has_side_alpha)
    }

    pub fn has_alpha(&self) -> bool {
        let formats = ["yuva", "ya", "rgba", "bgra", "argb", "abgr", "gbrap", "pal8"];
        self.has_side_alpha || formats.iter().any(|start| self.pixel_format.starts_with(start))
    }

    /// The matrix of its frames. That of a stream which was RGB is ffmpeg's own, as is JPEG's.
    pub fn matrix(&self) -> Matrix {
        if self.is_yuv() && !self.pixel_format.starts_with("yuvj") || self.matrix.starts_with("bt") {
            matrix_named(&self.matrix, self.size)
        } else {
            Matrix::Bt601
        }
    }

    /// `size` is that of the frames as they are shown.
    pub fn info(&self, size: Size) -> Info {
        let rate = self.rate.unwrap_or(Rate::USUAL);
        let known =
            |name: &str| if name.is_empty() || name == "reserved" { "unknown".to_owned() } else { name.to_owned() };
        let tags =
            ColourTags { matrix: self.matrix(), primaries: known(&self.primaries), transfer: known(&self.transfer) };
        // A file's length is its longest stream's, which may be the sound.
        let length = self.end.or(self.file_end.filter(|_| self.sounds.is_empty()));
        let frames = self.frames.or(length.map(|length| rate.frame_at(length))).filter(|&frames| frames > 0);
        Info {
            colour: (self.is_yuv() || self.hdr().is_some()).then_some(tags),
            sounds: self.sounds.clone(),
            subtitles: self.subtitles.clone(),
            projection: self.projection,
            stereo: self.stereo,
            timecode: self.timecode.clone(),
            extras: self.extras.clone(),
            bits: self.bits(),
            clock_may_jump: self.clock_may_jump(),
            ..Info::new(size, rate, frames)
        }
    }
}

/// `hours:minutes:seconds`, or plain seconds.
pub fn seconds_of(clock: &str) -> Option<f64> {
    clock
        .split(':')
        .try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?))
        .filter(|sum: &f64| sum.abs() < 1e12)
}

/// `None` for a time that is negative.
pub fn duration_of(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds).ok()
}
