//! The video formats, and how ffmpeg writes each.

use crate::effect::Effect;
use crate::image::Size;

use super::timing::Timing;
use crate::media::ffmpeg::Abilities;
use crate::media::source::{Info, Track};
use crate::platform::desktop::GET_FULL_FFMPEG;

/// How frames are encoded.
#[derive(Clone, Copy, PartialEq)]
pub struct Codec {
    pub options: &'static str,
    pub pixel_format: &'static str,
}

impl Codec {
    pub fn is_yuv(self) -> bool {
        self.pixel_format.starts_with("yuv")
    }

    /// How many it has for each colour.
    pub fn bits(self) -> u8 {
        match self.pixel_format {
            name if name.ends_with("10le") => 10,
            name if name.ends_with("le") || name.ends_with("be") => 16,
            _ => 8,
        }
    }

    /// This codec, or the best that stands in for libx264 where ffmpeg was built without it. No other has a stand-in.
    pub fn available(self, abilities: &Abilities, size: Size) -> Result<Self, String> {
        match self.options.split(' ').nth(1).filter(|name| name.starts_with("lib") && !abilities.encodes(name)) {
            None => return Ok(self),
            Some("libx264") => {}
            Some(name) => {
                return Err(format!(
                    "this ffmpeg has no {name}; choose another format, or get one that has with {GET_FULL_FFMPEG}"
                ));
            }
        }
        let other =
            if abilities.encodes("libopenh264") && abilities.works("libopenh264", size) { OPEN_H264 } else { MPEG4 };
        tracing::warn!(
            "this ffmpeg has no libx264, so the video is written with {}",
            other.options.split(' ').nth(1).unwrap_or_default()
        );
        Ok(other)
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
    pub timing: Timing,
}

pub const EXTENSIONS: &str = ".mp4, .mov, .mkv, .webm, .avi, .gif, .webp, .y4m or .png";
pub const ALPHA_EXTENSIONS: &str = ".mov, .webm, .mkv, .gif, .webp or .png";

const fn codec(options: &'static str, pixel_format: &'static str) -> Codec {
    Codec { options, pixel_format }
}

/// With B-frames and a variable rate, ffmpeg states a length that leaves out the last frames.
const H264: Codec = codec("-c:v libx264 -preset veryfast -crf 18 -bf 0", "yuv420p");
/// Keeps sensor noise, which an experiment depends on, in a profile that browsers still play.
pub const H264_FAITHFUL: Codec = codec("-c:v libx264 -preset veryfast -qp 6", "yuv420p");
const VP9_OPTIONS: &str = "-c:v libvpx-vp9 -crf 24 -b:v 0 -deadline realtime -cpu-used 6 -row-mt 1";
const OPEN_H264: Codec = codec("-c:v libopenh264 -b:v 20M -qmin 8 -qmax 22", "yuv420p");
/// Every ffmpeg has it. Its clock cannot be finer than 16 bits.
pub const MPEG4: Codec = codec("-c:v mpeg4 -q:v 2", "yuv420p");
const PRORES_4444: &str = "-c:v prores_ks -profile:v 4444 -qscale:v 4";
const FFV1: &str = "-c:v ffv1";
const WEBP_OPTIONS: &str = "-c:v libwebp_anim -quality 90 -compression_level 2 -loop 0";

impl Format {
    pub fn of(extension: &str) -> Option<Self> {
        let timed = |muxer, codec, alpha, sound| Self { muxer, codec, alpha, sound, timing: Timing::Free };
        Some(match extension {
            "mp4" | "m4v" => timed("mp4", H264, None, &["aac", "mp3"]),
            "mov" => {
                let prores = codec(PRORES_4444, "yuva444p10le");
                timed("mov", H264, Some(prores), &["aac", "alac", "pcm_s16le", "pcm_s24le"])
            }
            "mkv" => {
                timed("matroska", H264, Some(codec(FFV1, "bgra")), &["aac", "mp3", "opus", "vorbis", "flac", "ac3"])
            }
            "webm" => timed(
                "webm",
                codec(VP9_OPTIONS, "yuv420p"),
                Some(codec(VP9_OPTIONS, "yuva420p")),
                &["libopus", "opus", "vorbis"],
            ),
            "avi" => Self { timing: Timing::Slots, ..timed("avi", MPEG4, None, &["pcm_s16le", "mp3"]) },
            "gif" => {
                Self { timing: Timing::Gif, ..timed("gif", codec("", "pal8"), Some(codec("-gifflags 0", "pal8")), &[]) }
            }
            "png" | "apng" => timed("apng", codec("-plays 0", "rgb24"), Some(codec("-plays 0", "rgba")), &[]),
            "webp" => timed("webp", codec(WEBP_OPTIONS, "bgra"), Some(codec(WEBP_OPTIONS, "bgra")), &[]),
            _ => return None,
        })
    }

    /// The codec that loses least of an `effect` on a source with this `info`.
    pub fn codec_for(self, effect: Effect, info: &Info) -> Codec {
        let has_alpha = effect == Effect::Cutout;
        let usual = self.alpha.filter(|_| has_alpha).unwrap_or(self.codec);
        let best = match effect {
            Effect::Alpha | Effect::Mask => self.lossless_grey(),
            _ if info.is_deep() => self.deep(has_alpha, info),
            _ => None,
        };
        best.unwrap_or(usual)
    }

    /// An MP4 has none that players know.
    pub fn lossless_grey(self) -> Option<Codec> {
        Some(match self.muxer {
            "mov" => codec("-c:v png", "gray"),
            "matroska" | "avi" => codec(FFV1, "gray"),
            "webm" => codec("-c:v libvpx-vp9 -lossless 1 -deadline realtime -cpu-used 6 -row-mt 1", "gbrp"),
            "webp" => codec("-c:v libwebp_anim -lossless 1 -compression_level 2 -loop 0", "bgra"),
            "apng" => codec("-plays 0", "gray"),
            _ => return None,
        })
    }

    fn deep(self, has_alpha: bool, info: &Info) -> Option<Codec> {
        let (options, [opaque, transparent]) = match self.muxer {
            "mov" if has_alpha => return self.alpha,
            "mov" => return Some(codec("-c:v prores_ks -profile:v hq -qscale:v 2", "yuv422p10le")),
            "matroska" if info.colour.is_none() => (FFV1, ["gbrp16le", "gbrap16le"]),
            "matroska" if info.bits <= 10 => (FFV1, ["yuv444p10le", "yuva444p10le"]),
            "matroska" => (FFV1, ["yuv444p16le", "yuva444p16le"]),
            "apng" => ("-plays 0", ["rgb48be", "rgba64be"]),
            _ => return None,
        };
        Some(codec(options, if has_alpha { transparent } else { opaque }))
    }

    /// The encoder by which it holds these subtitles, if it can.
    pub fn subtitle_encoder(self, track: &Track) -> Option<&'static str> {
        match self.muxer {
            "matroska" if ["mov_text", "eia_608"].contains(&track.codec.as_str()) => Some("srt"),
            "matroska" => Some("copy"),
            _ if track.is_bitmap() => None,
            "webm" => Some("webvtt"),
            "mp4" | "mov" => Some("mov_text"),
            _ => None,
        }
    }

    /// Whether it holds the marks of 360° and 3D video.
    pub fn has_viewing_marks(self) -> bool {
        ["mp4", "matroska", "webm"].contains(&self.muxer)
    }

    /// Whether it holds chapters and a timecode.
    pub fn has_metadata(self) -> bool {
        ["mp4", "mov", "matroska", "webm"].contains(&self.muxer)
    }

    /// The codec in which it holds lossless sound of this `codec` without loss, if it can.
    pub fn lossless_sound(self, codec: &str) -> Option<&'static str> {
        let depths =
            [("f64", "pcm_f64le"), ("f32", "pcm_f32le"), ("32", "pcm_s32le"), ("16", "pcm_s16le"), ("8", "pcm_s16le")];
        let pcm = depths.into_iter().find(|(depth, _)| codec.starts_with("pcm_") && codec.contains(depth));
        ["mov", "matroska", "avi"].contains(&self.muxer).then(|| pcm.map_or("pcm_s24le", |(_, name)| name))
    }

    /// The options that choose this container. An index at the start lets a browser play before it has everything.
    /// ffmpeg counts the marks of 360° and 3D video as unofficial.
    pub fn muxer_options(self) -> Vec<&'static str> {
        let index_first =
            ["mp4", "mov"].contains(&self.muxer).then_some(["-movflags", "+faststart", "-strict", "unofficial"]);
        index_first.into_iter().flatten().chain(["-y", "-f", self.muxer]).collect()
    }
}
