//! The video formats, and how ffmpeg writes each.

/// How frames are encoded.
#[derive(Clone, Copy)]
pub struct Codec {
    pub options: &'static str,
    pub pixel_format: &'static str,
}

impl Codec {
    pub fn is_yuv(self) -> bool {
        self.pixel_format.starts_with("yuv")
    }

    /// 4:2:0 has one colour for each 2×2 pixels, and players refuse odd sizes.
    pub fn needs_even_size(self) -> bool {
        self.pixel_format.contains("420")
    }
}

#[derive(Clone, Copy)]
pub struct Format {
    pub muxer: &'static str,
    pub codec: Codec,
    /// The codec that keeps transparency, if the format has one.
    pub alpha: Option<Codec>,
    /// The sound codecs that are copied as they are. Others are encoded with the first.
    pub sound: &'static [&'static str],
    /// Whether each frame has its own time, rather than following at a fixed rate.
    pub is_timed: bool,
}

pub const EXTENSIONS: &str = ".mp4, .mov, .mkv, .webm, .avi, .gif, .y4m or .png";
pub const ALPHA_EXTENSIONS: &str = ".mov, .webm, .mkv or .png";

const fn codec(options: &'static str, pixel_format: &'static str) -> Codec {
    Codec { options, pixel_format }
}

/// With B-frames and a variable rate, ffmpeg states a length that leaves out the last frames.
const H264: Codec = codec("-c:v libx264 -preset veryfast -crf 18 -bf 0", "yuv420p");
/// Keeps sensor noise, which an experiment depends on, in a profile that browsers still play.
pub const H264_FAITHFUL: Codec = codec("-c:v libx264 -preset veryfast -qp 6", "yuv420p");
const VP9_OPTIONS: &str = "-c:v libvpx-vp9 -crf 24 -b:v 0 -deadline realtime -cpu-used 6 -row-mt 1";
const RAW: Format =
    Format { muxer: "yuv4mpegpipe", codec: codec("", "yuv420p"), alpha: None, sound: &[], is_timed: false };

impl Format {
    pub const Y4M: Self = RAW;
    pub const VIRTUAL_CAMERA: Self = Self { muxer: "v4l2", ..RAW };

    pub fn of(extension: &str) -> Option<Self> {
        let timed = |muxer, codec, alpha, sound| Self { muxer, codec, alpha, sound, is_timed: true };
        Some(match extension {
            "mp4" | "m4v" => timed("mp4", H264, None, &["aac", "mp3"]),
            "mov" => {
                let prores = codec("-c:v prores_ks -profile:v 4444 -qscale:v 4", "yuva444p10le");
                timed("mov", H264, Some(prores), &["aac", "alac", "pcm_s16le", "pcm_s24le"])
            }
            "mkv" => timed(
                "matroska",
                H264,
                Some(codec("-c:v ffv1", "bgra")),
                &["aac", "mp3", "opus", "vorbis", "flac", "ac3"],
            ),
            "webm" => timed(
                "webm",
                codec(VP9_OPTIONS, "yuv420p"),
                Some(codec(VP9_OPTIONS, "yuva420p")),
                &["libopus", "opus", "vorbis"],
            ),
            "avi" => timed("avi", codec("-c:v mpeg4 -q:v 2", "yuv420p"), None, &["pcm_s16le", "mp3"]),
            "gif" => timed("gif", codec("", "pal8"), None, &[]),
            "png" | "apng" => timed("apng", codec("-plays 0", "rgb24"), Some(codec("-plays 0", "rgba")), &[]),
            "y4m" => Self::Y4M,
            _ => return None,
        })
    }

    /// The options that choose this container. An index at the start lets a browser play before it has everything.
    pub fn muxer_options(self) -> Vec<&'static str> {
        let index_first = ["mp4", "mov"].contains(&self.muxer).then_some(["-movflags", "+faststart"]);
        index_first.into_iter().flatten().chain(["-y", "-f", self.muxer]).collect()
    }
}
