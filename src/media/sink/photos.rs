//! A data set's frames, as JPEG files. Each says which input it is from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::effect::Rendered;
use crate::image::Picture;

use super::destination::Ending;
use super::folder::{FrameFolder, Layout};
use super::naming::Naming;
use super::ownership::{Content, is_photo_of};
use super::picture;
use crate::file::head;
use crate::media::Result;
use crate::media::signature::{self, HEAD_BYTES, Signature};
use crate::media::source::SourceId;

pub struct PhotoFolder {
    files: FrameFolder,
    digest: String,
}

impl PhotoFolder {
    pub fn claim(folder: &Path, layout: &Layout<'_>, source: &SourceId) -> Result<Self> {
        Ok(Self {
            files: FrameFolder::claim(folder, Content::Photos(source.clone()), layout)?,
            digest: source.digest(),
        })
    }

    /// Whether segcam has put the frames of another input than `source` into the `folder` under these names.
    pub fn has_others(folder: &Path, naming: &Naming, source: &SourceId) -> bool {
        let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut heads = paths.filter(|path| naming.frame_of(path).is_some()).map(|path| head(&path, HEAD_BYTES));
        heads.any(|head| Signature::of(&head) == Some(Signature::Picture) && !is_photo_of(source, &head))
    }

    pub fn put(&mut self, frame: u64, picture: &Arc<Picture>) -> Result<()> {
        let mut bytes = picture::encode_for_data_set(&Rendered::from(picture.clone()), &self.files.path(frame))?;
        signature::add_jpeg_comment(&mut bytes, &self.digest);
        self.files.put(frame, &bytes)
    }

    pub fn discard(self) {
        self.files.discard();
    }

    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        self.files.commit(ending)
    }
}
