//! What `--output` names: a video, a picture, a folder of pictures, a pipe or a virtual camera.

use std::path::Path;

use crate::effect::Effect;

use super::folder::Layout;
use super::format::{ALPHA_EXTENSIONS, EXTENSIONS, Format};
use super::naming::Naming;
use crate::file::ends_in_separator;
use crate::media::source::{Info, Input, Privacy, stills};
use crate::media::{Error, Result, extension};

const PICTURE_EXTENSIONS: [&str; 8] = ["png", "webp", "tif", "tiff", "exr", "jpg", "jpeg", "bmp"];
/// The first this many of them can hold transparency.
const PICTURES_WITH_ALPHA: usize = 5;

/// What is to be written.
pub struct Request<'a> {
    pub path: &'a Path,
    /// The names of its pictures, if it is a pattern.
    pub pattern: Option<Naming>,
    pub info: &'a Info,
    /// Where a photo's tags come from.
    pub input: Option<&'a Input>,
    pub layout: Layout<'a>,
    pub effect: Effect,
    /// Whether there will be only one frame.
    pub is_single: bool,
    /// Whether noise must survive the encoding.
    pub is_faithful: bool,
    pub privacy: Privacy,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Stdout,
    Y4m,
    VirtualCamera,
    Folder,
    /// Numbered pictures, such as `cut.%04d.png`.
    Pattern,
    Picture,
    Video(Format),
}

pub fn is_virtual_camera(path: &Path) -> bool {
    path.to_str().and_then(|text| text.strip_prefix("/dev/video")).is_some_and(|index| index.parse::<u32>().is_ok())
}

/// Whether what is written there is gone at once, and cannot be written again.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new("-")
        || is_virtual_camera(path)
        || path.metadata().is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// The extension for a result that is like the file `input`: its own, unless that cannot be written or cannot hold alpha.
pub fn extension_like(input: &Path, has_alpha: bool) -> String {
    let given = extension(input);
    let is_photo = stills::kind_of(input) == stills::Kind::Still;
    let picture = PICTURE_EXTENSIONS.iter().position(|&known| known == given);
    let is_suited = match (is_photo, has_alpha) {
        (true, _) => picture.is_some_and(|index| !has_alpha || index < PICTURES_WITH_ALPHA),
        (false, true) => false,
        (false, false) => Format::of(&given).is_some() || given == "y4m",
    };
    let usual = match (is_photo, has_alpha) {
        (true, true) => "png",
        (true, false) => "jpg",
        (false, true) => "mov",
        (false, false) => "mp4",
    };
    input.extension().filter(|_| is_suited).map_or(usual.into(), |extension| extension.to_string_lossy().into_owned())
}

/// Whether an output at `path` can hold sound.
pub fn holds_sound(path: &Path) -> bool {
    Format::of(&extension(path)).is_some_and(|format| !format.sound.is_empty())
}

impl Request<'_> {
    /// Says in one line what an output with so many `bits` for each colour loses of the source.
    pub(super) fn warn_of_lost_depth(&self, bits: u8, keeps_hdr: bool) {
        let is_tone_mapped = self.info.hdr().is_some() && !keeps_hdr;
        let loss = match (is_tone_mapped, bits < self.info.bits) {
            _ if matches!(self.effect, Effect::Mask | Effect::Alpha) => return,
            (true, _) => format!("is tone-mapped from HDR, and has {bits} bits for each colour"),
            (false, true) => format!("has {bits} bits for each colour, and the source has more"),
            (false, false) => return,
        };
        let better = if self.is_single && !is_tone_mapped { "a .png or a .tif" } else { "an .mkv" };
        tracing::warn!("{} {loss}; {better} keeps everything", self.path.display());
    }

    /// The kind that the path names, or why it cannot hold these frames. It touches nothing.
    pub(super) fn kind(&self) -> Result<Kind> {
        let text = self.path.to_string_lossy();
        let extension = extension(self.path);
        let refuse = |cause: String| Err(Error::write(self.path, cause));
        let picture = PICTURE_EXTENSIONS.iter().position(|&known| known == extension);
        let (kind, keeps_alpha) = match (Format::of(&extension), picture) {
            _ if text == "-" => (Kind::Stdout, false),
            _ if is_virtual_camera(self.path) => (Kind::VirtualCamera, false),
            _ if ends_in_separator(self.path) || (self.path.is_dir() && extension.is_empty()) => (Kind::Folder, true),
            (_, Some(_))
                if self.pattern.is_some()
                    && ["png", "exr"].map(|name| Some(name.as_ref())).contains(&self.path.extension()) =>
            {
                (Kind::Pattern, true)
            }
            (_, Some(_)) if self.pattern.is_some() && !self.is_single => {
                return refuse(
                    "numbered pictures are written as .png or .exr; use one of those, or name a FOLDER/".to_owned(),
                );
            }
            _ if extension == "y4m" => (Kind::Y4m, false),
            (_, Some(index)) if self.is_single => (Kind::Picture, index < PICTURES_WITH_ALPHA),
            (Some(format), _) => (Kind::Video(format), format.alpha.is_some()),
            (None, Some(_)) => return refuse(format!("a .{extension} holds one frame; use {EXTENSIONS}, or FOLDER/")),
            (None, None) => return refuse(format!("the extension must be {EXTENSIONS}; a folder's name ends in /")),
        };
        if self.effect == Effect::Cutout && !keeps_alpha {
            return refuse(format!(
                "a cut-out needs transparency, and this format has no alpha; use {ALPHA_EXTENSIONS}"
            ));
        }
        Ok(kind)
    }

    /// Whether the path's form suits the frames.
    pub fn check(&self) -> Result<()> {
        self.kind().map(drop)
    }
}
