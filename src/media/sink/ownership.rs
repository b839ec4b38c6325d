//! Whose a file in a folder of results is. Its name alone never decides that.

use std::path::Path;

use crate::file::head;
use crate::media::mask;
use crate::media::signature::{self, Signature};

/// What a folder's files are.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Masks,
    Pictures,
    /// A YOLO set's frames.
    Photos,
    /// Its text files, which cannot be signed. They are segcam's if the set is.
    Labels {
        are_own: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    /// It may be replaced, and deleted when a new run has no such frame.
    Segcam,
    /// A result of the same kind that another program may have made. It may only be replaced.
    Unknown,
    User,
}

/// A palette and a signature fit into this.
const HEAD_BYTES: u64 = 2048;

impl Content {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Masks | Self::Pictures => "png",
            Self::Photos => "jpg",
            Self::Labels { .. } => "txt",
        }
    }

    /// What a file of the user's is not.
    pub fn description(self) -> &'static str {
        match self {
            Self::Masks => "a mask",
            Self::Pictures | Self::Photos => "a picture that segcam has written",
            Self::Labels { .. } => "a label file that segcam has written",
        }
    }

    pub fn owner_of(self, path: &Path) -> Owner {
        let head = head(path, HEAD_BYTES);
        let is_plain_file = path.symlink_metadata().is_ok_and(|about| about.is_file());
        let own = if is_plain_file { Owner::Segcam } else { Owner::Unknown };
        match (self, Signature::of(&head)) {
            (Self::Labels { are_own: true }, _) if is_plain_file => own,
            (Self::Masks, Some(Signature::Mask)) | (Self::Pictures | Self::Photos, Some(Signature::Picture)) => own,
            (Self::Masks, None) if path.is_file() && mask::is_mask(path) => {
                if signature::is_from_unsigned_release(&head) { own } else { Owner::Unknown }
            }
            (Self::Pictures, None) if signature::is_from_unsigned_release(&head) => Owner::Unknown,
            _ => Owner::User,
        }
    }
}
