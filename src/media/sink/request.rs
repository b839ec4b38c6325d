//! What `--output` names: a video, a picture, a folder of pictures, a pipe or a virtual camera.

use std::path::Path;

use super::folder::Layout;
use super::format::{ALPHA_EXTENSIONS, EXTENSIONS, Format};
use super::naming::Naming;
use crate::file::ends_in_separator;
use crate::media::source::{Info, Input, Privacy, stills};
use crate::media::{Error, Result, extension};

const PICTURE_EXTENSIONS: [&str; 7] = ["png", "webp", "tif", "tiff", "jpg", "jpeg", "bmp"];
/// The first this many of them can hold transparency.
const PICTURES_WITH_ALPHA: usize = 4;

/// What is to be written.
pub struct Request<'a> {
    pub path: &'a Path,
    /// The names of its pictures, if it is a pattern.
    pub pattern: Option<Naming>,
    pub info: &'a Info,
    /// Where the sound comes from.
    pub input: Option<&'a Input>,
    pub layout: Layout<'a>,
    /// Whether the frames are RGBA rather than RGB.
    pub has_alpha: bool,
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
    input.extension().filter(|_| is_suited).map_or(usual.into(), |own| own.to_string_lossy().into_owned())
}

impl Request<'_> {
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
            (_, Some(_)) if self.pattern.is_some() && self.path.extension() == Some("png".as_ref()) => {
                (Kind::Pattern, true)
            }
            (_, Some(_)) if self.pattern.is_some() && !self.is_single => {
                return refuse("numbered pictures are written as .png; use that, or name a FOLDER/".to_owned());
            }
            _ if extension == "y4m" => (Kind::Y4m, false),
            (_, Some(index)) if self.is_single => (Kind::Picture, index < PICTURES_WITH_ALPHA),
            (Some(format), _) => (Kind::Video(format), format.alpha.is_some()),
            (None, Some(_)) => return refuse(format!("a .{extension} holds one frame; use {EXTENSIONS}, or FOLDER/")),
            (None, None) => return refuse(format!("the extension must be {EXTENSIONS}; a folder's name ends in /")),
        };
        if self.has_alpha && !keeps_alpha {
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
