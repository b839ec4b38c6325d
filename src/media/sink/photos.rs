//! A data set's frames, as JPEG files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use segcam::effect::Rendered;
use segcam::image::Picture;

use super::destination::Ending;
use super::folder::{FrameFolder, Layout};
use super::ownership::Content;
use super::picture;
use crate::media::Result;
use crate::media::source::PhotoTags;

pub struct PhotoFolder(FrameFolder);

impl PhotoFolder {
    pub fn claim(folder: &Path, layout: &Layout<'_>) -> Result<Self> {
        FrameFolder::claim(folder, Content::Photos, layout).map(Self)
    }

    pub fn put(&mut self, frame: u64, picture: &Arc<Picture>) -> Result<()> {
        let bytes =
            picture::encode(&Rendered::from(picture.clone()), &self.0.path(frame), "jpg", &PhotoTags::default())?;
        self.0.put(frame, &bytes)
    }

    pub fn discard(self) {
        self.0.discard();
    }

    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        self.0.commit(ending)
    }
}
