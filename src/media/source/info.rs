//! What every source gives: facts, and then frames.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::image::{Matrix, Size};
use tempfile::TempPath;

use super::decoded::Decoded;
use crate::media::Result;
use crate::media::depth::Hdr;

/// Frames a second, as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub frames: u32,
    pub seconds: u32,
}

impl Rate {
    /// The rate of a video that states none, or nonsense.
    pub const USUAL: Self = Self { frames: 30, seconds: 1 };

    /// A rounded rate such as 29.97 stands for its NTSC fraction.
    pub fn of(fps: f64) -> Self {
        let whole = fps.round();
        match () {
            () if whole >= 1.0 && (fps - whole).abs() < 5e-4 => Self { frames: whole as u32, seconds: 1 },
            () if whole >= 20.0 && (fps - whole / 1.001).abs() < 6e-3 => {
                Self { frames: whole as u32 * 1000, seconds: 1001 }
            }
            () => Self { frames: (fps * 1000.0).round().max(1.0) as u32, seconds: 1000 },
        }
    }

    pub fn fps(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    pub fn is_plausible(self) -> bool {
        (0.001..1000.0).contains(&self.fps())
    }

    pub fn time_of(self, frame: u64) -> Duration {
        Duration::try_from_secs_f64(frame as f64 / self.fps()).unwrap_or(Duration::MAX)
    }

    /// The frame that is nearest to `time`.
    pub fn frame_at(self, time: Duration) -> u64 {
        (time.as_secs_f64() * self.fps()).round() as u64
    }
}

/// How a video's numbers become colours, with ffmpeg's names. An output repeats them, so that it looks the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColourTags {
    pub matrix: Matrix,
    pub primaries: String,
    pub transfer: String,
}

/// A sound track, or a track of subtitles.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub stream: usize,
    pub codec: String,
}

impl Track {
    /// Whether it is subtitles that are stored as pictures.
    pub fn is_bitmap(&self) -> bool {
        ["hdmv_pgs_subtitle", "dvd_subtitle", "dvb_subtitle", "dvb_teletext", "xsub"].contains(&self.codec.as_str())
    }

    pub fn is_lossless(&self) -> bool {
        self.codec.starts_with("pcm_")
            || ["flac", "alac", "truehd", "mlp", "wavpack", "tta"].contains(&self.codec.as_str())
    }
}

/// How a 360° video lies on the sphere.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Projection {
    /// For a cube map, the pixels between its faces. Otherwise it is equirectangular.
    pub cube_padding: Option<u32>,
    /// The shares of the whole sphere's picture that are cut off at the top, the bottom, the left and the right.
    pub bounds: [f64; 4],
    /// Yaw, pitch and roll, in degrees.
    pub pose: [f64; 3],
}

/// How a 3D video holds the pictures for both eyes. The numbers are Matroska's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stereo {
    LeftFirst = 1,
    RightOnTop = 2,
    LeftOnTop = 3,
    RightFirst = 11,
}

impl Stereo {
    /// From ffmpeg's description.
    pub fn named(name: &str, is_inverted: bool) -> Option<Self> {
        match (name, is_inverted) {
            ("side by side", false) => Some(Self::LeftFirst),
            ("side by side", true) => Some(Self::RightFirst),
            ("top and bottom", false) => Some(Self::LeftOnTop),
            ("top and bottom", true) => Some(Self::RightOnTop),
            _ => None,
        }
    }
}

/// The file that has a source's sound and subtitles.
#[derive(Clone, Debug)]
pub enum TrackFile {
    Source(PathBuf),
    /// A pipe or a stream can be read only once, so its decoder copies them into this as it goes.
    Copy(Arc<TempPath>),
}

impl TrackFile {
    pub fn path(&self) -> &std::path::Path {
        match self {
            Self::Source(path) => path,
            Self::Copy(path) => path,
        }
    }
}

/// What a video file may have beside its frames and its sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extra {
    Timecode,
    Chapters,
    Subtitles,
    Spherical,
    Stereoscopic,
    Cover,
    Data,
    OtherVideo,
}

impl Extra {
    pub fn description(self) -> &'static str {
        match self {
            Self::Timecode => "timecode",
            Self::Chapters => "chapters",
            Self::Subtitles => "subtitles",
            Self::Spherical => "mark as a 360° video, so it will play flat",
            Self::Stereoscopic => "mark as a 3D video",
            Self::Cover => "cover picture and attachments",
            Self::Data => "data tracks",
            Self::OtherVideo => "other video tracks",
        }
    }
}

/// What an output leaves out of all that its source has beside the pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Privacy {
    /// Whether a photo's EXIF may tell where it was taken.
    pub keeps_location: bool,
    /// Whether someone is hidden, so that no caption, name or serial number may stay.
    pub is_anonymous: bool,
    pub is_mute: bool,
}

/// What is known of a source once it is open.
#[derive(Clone, Debug)]
pub struct Info {
    pub size: Size,
    pub rate: Rate,
    /// An estimate, if there is one.
    pub frames: Option<u64>,
    /// Whether frames come at their own pace, and are dropped when they are not taken in time.
    pub is_live: bool,
    /// `None` for frames that were RGB, unless they are HDR.
    pub colour: Option<ColourTags>,
    pub sounds: Vec<Track>,
    pub subtitles: Vec<Track>,
    /// Where those two are, if they can be had.
    pub track_file: Option<TrackFile>,
    pub projection: Option<Projection>,
    pub stereo: Option<Stereo>,
    /// That of the first frame.
    pub timecode: Option<String>,
    pub extras: Vec<Extra>,
    /// How many bits an output needs for each colour, to lose nothing.
    pub bits: u8,
    /// Whether its times may start again or leap, as where transport streams are joined.
    pub clock_may_jump: bool,
}

impl Info {
    pub fn new(size: Size, rate: Rate, frames: Option<u64>) -> Self {
        Self {
            size,
            rate,
            frames,
            is_live: false,
            colour: None,
            sounds: Vec::new(),
            subtitles: Vec::new(),
            track_file: None,
            projection: None,
            stereo: None,
            timecode: None,
            extras: Vec::new(),
            bits: 8,
            clock_may_jump: false,
        }
    }

    pub fn hdr(&self) -> Option<Hdr> {
        self.colour.as_ref().and_then(|tags| Hdr::named(&tags.transfer, &tags.primaries))
    }

    /// Whether its frames come with their samples.
    pub fn is_deep(&self) -> bool {
        self.bits > 8 || self.hdr().is_some()
    }
}

pub trait Source: Send {
    fn info(&self) -> &Info;

    /// The next frame, or `None` at the end or once the source is told to stop.
    fn read(&mut self) -> Result<Option<Decoded>>;

    /// When the last frame stops being shown, if the source says so.
    fn end(&self) -> Option<Duration> {
        None
    }
}

/// What the user asks of a source.
#[derive(Clone, Copy, Debug)]
pub struct SourceOptions {
    /// A camera's size.
    pub size: Size,
    /// A camera's rate, or that of a folder of frames.
    pub rate: Rate,
    /// How long a stream, a camera or a live pipe may send nothing.
    pub timeout: Duration,
    /// The decoder's threads, if they are limited.
    pub threads: Option<usize>,
    /// Whether a pipe is fed in real time.
    pub is_live: bool,
    /// Whether an output wants the sound and the subtitles of a pipe or a stream.
    pub copies_tracks: bool,
}

impl Default for SourceOptions {
    fn default() -> Self {
        Self {
            size: (1280, 720),
            rate: Rate::USUAL,
            timeout: crate::file::timeout(),
            threads: None,
            is_live: false,
            copies_tracks: false,
        }
    }
}
