//! The picture formats that other programs decode: ffmpeg, or libheif's converter.

use std::path::Path;
use std::process::Command;

use ::image::DynamicImage;
use ::image::metadata::Orientation;

use super::levels::Levels;
use super::native;
use crate::media::depth::srgb;
use crate::media::pipe::Child;
use crate::media::source::decoded::Decoded;
use crate::media::{Error, Result, Stop, extension, ffmpeg};

pub struct Format {
    name: &'static str,
    /// ffmpeg's options for it.
    options: &'static [&'static str],
    is_heif: bool,
    /// Whether its numbers are light itself, multiplied by the alpha.
    is_linear: bool,
}

impl Format {
    pub fn plain(name: &'static str) -> Self {
        Self { name, options: &["-f", "image2", "-pattern_type", "none"], is_heif: false, is_linear: false }
    }

    /// For the kinds of EXR that only ffmpeg reads.
    pub fn exr() -> Self {
        Self { is_linear: true, ..Self::plain("EXR") }
    }

    /// By its first bytes where those tell, for phones save HEIC under any name.
    pub fn of(path: &Path, bytes: &[u8]) -> Option<Self> {
        let plain = Self::plain;
        let heif = |name| Self { name, options: &["-noautorotate"], is_heif: true, is_linear: false };
        Some(match (bytes.get(4..12).unwrap_or_default(), extension(path).as_str()) {
            (b"ftypavif" | b"ftypavis", _) => heif("AVIF"),
            ([b'f', b't', b'y', b'p', ..], "avif") => heif("AVIF"),
            ([b'f', b't', b'y', b'p', ..], _) => heif("HEIC"),
            _ if ::image::guess_format(bytes).is_ok_and(|format| format.reading_enabled()) => return None,
            (_, "dpx") => plain("DPX"),
            (_, "jxl") => plain("JPEG XL"),
            (_, "tga") => plain("TGA"),
            (_, "jp2") => plain("JPEG 2000"),
            (_, "qoi") => plain("QOI"),
            _ => return None,
        })
    }

    pub fn read(&self, path: &Path, bytes: &[u8]) -> Result<Decoded> {
        let properties = if self.is_heif { Properties::of(bytes) } else { Properties::default() };
        // ffmpeg would give one tile for the whole, or drop the alpha.
        let suits_ffmpeg = !properties.is_tiled && !properties.has_alpha;
        let by_ffmpeg = suits_ffmpeg.then(|| self.through_ffmpeg(path, &properties)).flatten();
        let found = by_ffmpeg.or_else(|| self.is_heif.then(|| through_libheif(path))?);
        found.ok_or_else(|| {
            let tool = if self.is_heif {
                "libheif's `heif-convert IN OUT.png`, which segcam uses if it is installed"
            } else {
                "an image editor"
            };
            Error::read(
                path,
                format!(
                    "it is damaged, or is {} that the installed ffmpeg cannot read; convert it to PNG with {tool}",
                    self.name
                ),
            )
        })
    }

    fn through_ffmpeg(&self, path: &Path, properties: &Properties<'_>) -> Option<Decoded> {
        let mut command = ffmpeg::command("error");
        command.args(self.options).arg("-i").arg(ffmpeg::plain_name(path));
        command.args([
            "-map",
            "0:v:0",
            "-frames:v",
            "1",
            "-sws_flags",
            "accurate_rnd+full_chroma_int",
            // ffmpeg takes the one that loses nothing.
            "-vf",
            "format=rgba|rgba64be",
        ]);
        command.args(["-c:v", "pam", "-f", "image2pipe", "-"]);
        let mut picture: DynamicImage =
            native::decode(path, &Child::output(command, &Stop::of_signals()).ok()??).ok()?.0;
        if self.is_linear {
            picture = native::unmultiplied(picture, srgb::signal_of);
        }
        properties.turns.iter().for_each(|&turn| picture.apply_orientation(turn));
        Some(native::in_srgb(path, picture, properties.profile))
    }
}

fn through_libheif(path: &Path) -> Option<Decoded> {
    let folder = tempfile::tempdir().ok()?;
    let target = folder.path().join("photo.png");
    let converts = |program: &&str| {
        let mut command = Command::new(program);
        command.arg(Path::new(".").join(path)).arg(&target);
        Child::output(command, &Stop::of_signals()).is_ok_and(|output| output.is_some())
    };
    ["heif-dec", "heif-convert"].iter().find(|program| converts(program))?;
    native::shown(path, &std::fs::read(&target).ok()?, Levels::USUAL).ok()
}

/// What a HEIF file says about its picture. ffmpeg's versions differ in which of these they heed.
#[derive(Debug, Default, PartialEq)]
struct Properties<'a> {
    turns: Vec<Orientation>,
    profile: Option<&'a [u8]>,
    is_tiled: bool,
    has_alpha: bool,
}

/// The kind and the content of each box in `bytes`.
fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (whole, rest) = bytes.split_at_checked(u32::from_be_bytes(*bytes.first_chunk()?) as usize)?;
        bytes = rest;
        Some((whole.get(4..8)?, whole.get(8..)?))
    })
}

impl<'a> Properties<'a> {
    fn of(file: &'a [u8]) -> Self {
        let inside =
            |bytes: &'a [u8], kind: &[u8]| boxes(bytes).find(|found| found.0 == kind).map_or(&[][..], |found| found.1);
        let meta = inside(file, b"meta").get(4..).unwrap_or_default();
        let mut properties =
            Self { is_tiled: inside(meta, b"iref").windows(4).any(|kind| kind == b"dimg"), ..Self::default() };
        let mut seen: Vec<&[u8]> = Vec::new();
        // A thumbnail or an alpha picture repeats the main one's properties.
        for found in boxes(inside(inside(meta, b"iprp"), b"ipco")) {
            let is_first = !seen.contains(&found.0);
            seen.push(found.0);
            match found {
                (b"irot", [angle, ..]) if is_first => {
                    // It counts quarter turns against the clock.
                    let turns = [
                        Orientation::NoTransforms,
                        Orientation::Rotate270,
                        Orientation::Rotate180,
                        Orientation::Rotate90,
                    ];
                    properties.turns.push(turns[usize::from(angle & 3)]);
                }
                (b"imir", [axis, ..]) if is_first => properties
                    .turns
                    .push([Orientation::FlipVertical, Orientation::FlipHorizontal][usize::from(axis & 1)]),
                (b"colr", [b'p', b'r', b'o', b'f', profile @ ..]) => {
                    properties.profile = properties.profile.or(Some(profile))
                }
                (b"auxC", name) => properties.has_alpha |= name.ends_with(b"alpha\0") || name.ends_with(b"auxid:1\0"),
                _ => {}
            }
            seen.truncate(64);
        }
        properties
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const HEIF: &[u8] =
        b"\0\0\0\x0cftypavif\0\0\0\x2emeta\0\0\0\0\0\0\0\x22iprp\0\0\0\x1aipco\0\0\0\x09irot\x03\0\0\0\x09imir\x01";

    #[test]
    fn turns_are_found_in_their_order() {
        assert_eq!(Properties::of(HEIF).turns, [Orientation::Rotate90, Orientation::FlipHorizontal]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(1000))]

        #[test]
        fn damaged_boxes_give_at_most_one_turn_of_each_kind(bytes in crate::testing::damaged(HEIF)) {
            prop_assert!(Properties::of(&bytes).turns.len() <= 2);
        }
    }
}
