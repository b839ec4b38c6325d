//! What an output may replace. A file's name alone never decides that.

use std::path::{Path, PathBuf};

use crate::file::head;
use crate::media::signature::{self, HEAD_BYTES, Signature};
use crate::media::source::SourceId;
use crate::media::{Error, Result};

/// Which of the files that are in its way an output replaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Replace {
    /// Those that segcam has written, and empty ones.
    #[default]
    Own,
    Any,
}

impl Replace {
    pub fn of(is_forced: bool) -> Self {
        if is_forced { Self::Any } else { Self::Own }
    }

    /// Whether nothing is lost with the file at `path`, or the user has said that it may be.
    fn gives_up(self, path: &Path) -> bool {
        path.metadata().is_ok_and(|about| about.is_file() && (self == Self::Any || about.len() == 0))
    }

    /// Fails if a file that must stay is at `path`.
    pub fn check(self, path: &Path) -> Result<()> {
        if !path.is_file() || self.gives_up(path) || signature::is_own(path) {
            return Ok(());
        }
        Err(Error::NotOwn { path: path.into(), kind: "a file that segcam has written" })
    }
}

/// What a folder's files are.
#[derive(Clone)]
pub enum Content {
    Masks,
    Pictures,
    ExrPictures,
    /// A data set's frames of this input.
    Photos(SourceId),
    /// Their text files, which cannot be signed. Each belongs to whom its photo in that folder does.
    Labels(SourceId, PathBuf),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    /// It may be replaced, and deleted when a new run has no such frame.
    Segcam,
    /// It may only be replaced.
    Nobody,
    User,
}

/// Whether a photo that starts with this `head` is a frame of the `source`.
pub fn is_photo_of(source: &SourceId, head: &[u8]) -> bool {
    source.is_lasting() && signature::has_jpeg_comment(head, &source.digest())
}

impl Content {
    pub fn extension(&self) -> &'static str {
        match self {
            Self::Masks | Self::Pictures => "png",
            Self::ExrPictures => "exr",
            Self::Photos(_) => "jpg",
            Self::Labels(..) => "txt",
        }
    }

    /// What a file of the user's is not.
    pub fn description(&self) -> &'static str {
        match self {
            Self::Masks => "a mask that segcam has written",
            Self::Pictures | Self::ExrPictures | Self::Photos(_) => "a picture that segcam has written",
            Self::Labels(..) => "a label file that segcam has written",
        }
    }

    pub fn owner_of(&self, path: &Path, replace: Replace) -> Owner {
        let is_own = match self {
            Self::Masks => Signature::of(&head(path, HEAD_BYTES)) == Some(Signature::Mask),
            Self::Pictures => Signature::of(&head(path, HEAD_BYTES)) == Some(Signature::Picture),
            Self::ExrPictures => signature::is_own(path),
            Self::Photos(source) => is_photo_of(source, &head(path, HEAD_BYTES)),
            Self::Labels(source, photos) => {
                let photo = photos.join(path.with_extension("jpg").file_name().unwrap_or_default());
                is_photo_of(source, &head(&photo, HEAD_BYTES))
            }
        };
        // A link is the user's, whatever it leads to.
        if is_own && !path.is_symlink() {
            Owner::Segcam
        } else if is_own || replace.gives_up(path) {
            Owner::Nobody
        } else {
            Owner::User
        }
    }
}
