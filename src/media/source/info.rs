//! What every source gives: facts, and then frames.

use std::sync::Arc;
use std::time::Duration;

use segcam::image::Matrix;
use segcam::image::{Picture, Plane, Size};

use crate::media::Result;
use crate::media::planes::stretched;

/// A frame, as it is shown.
#[derive(Clone)]
pub struct Decoded {
    pub picture: Arc<Picture>,
    /// Its own alpha, unless it is opaque all over.
    pub opacity: Option<Arc<Plane<u8>>>,
    /// When it is shown. It grows from frame to frame.
    pub time: Duration,
}

impl Decoded {
    pub fn from_rgba(size: Size, rgba: &[u8], time: Duration) -> Self {
        let pixels = Plane::copy_of(size, rgba.as_chunks::<4>().0);
        let opacity = Some(pixels.map(|pixel| pixel[3]))
            .filter(|alpha| alpha.cells().iter().fold(u8::MAX, |all, alpha| all & alpha) < u8::MAX);
        Self {
            // What lies under a transparent pixel was never meant to be seen.
            picture: Arc::new(
                pixels.map(|[red, green, blue, alpha]| if alpha > 0 { [red, green, blue] } else { [0; 3] }),
            ),
            opacity: opacity.map(Arc::new),
            time,
        }
    }

    pub fn resized(self, size: Size) -> Self {
        if self.picture.size() == size {
            return self;
        }
        let opacity = self.opacity.map(|opacity| Arc::new(stretched(&opacity, size)));
        Self { picture: Arc::new(self.picture.resized(size)), opacity, time: self.time }
    }
}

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

/// A sound track of a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    pub stream: usize,
    pub codec: String,
}

impl Sound {
    pub fn is_lossless(&self) -> bool {
        self.codec.starts_with("pcm_")
            || ["flac", "alac", "truehd", "mlp", "wavpack", "tta"].contains(&self.codec.as_str())
    }
}

/// What a video file may have beside its frames and its sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    Timecode,
    Chapters,
    Subtitles,
    Spherical,
    Stereoscopic,
    Cover,
    Data,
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
    /// `None` for frames that were RGB, or that had to be converted.
    pub colour: Option<ColourTags>,
    pub sounds: Vec<Sound>,
    /// That of the first frame.
    pub timecode: Option<String>,
    pub extras: Vec<Extra>,
    /// Whether its colours have more than 8 bits.
    pub is_deep: bool,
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
            timecode: None,
            extras: Vec::new(),
            is_deep: false,
            clock_may_jump: false,
        }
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
}

impl Default for SourceOptions {
    fn default() -> Self {
        Self { size: (1280, 720), rate: Rate::USUAL, timeout: crate::file::timeout(), threads: None, is_live: false }
    }
}
