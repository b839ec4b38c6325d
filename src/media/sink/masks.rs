//! A run's masks: 0 and 255 for one object, and palette indices for several.

use std::path::{Path, PathBuf};

use crate::image::Plane;

use super::destination::Ending;
use super::folder::{FrameFolder, Layout};
use super::ownership::Content;
use crate::media::{Result, mask};

pub struct MaskFolder {
    files: FrameFolder,
    /// The objects that are known so far.
    objects: Vec<u8>,
}

impl MaskFolder {
    pub fn claim(folder: &Path, layout: &Layout<'_>) -> Result<Self> {
        Ok(Self { files: FrameFolder::claim(folder, Content::Masks, layout)?, objects: Vec::new() })
    }

    /// `objects` are all that have been prompted, on any frame.
    pub fn put(&mut self, frame: u64, labels: &Plane<u8>, objects: &[u8]) -> Result<()> {
        if self.objects.len() < 2 && objects.len() >= 2 {
            // A second object was clicked part-way, and a folder has one format.
            let first = self.objects.first().copied().unwrap_or(1);
            for older in self.files.written.clone() {
                let labels = mask::read(&self.files.path(older))?.labels.map(|set| set * first);
                self.files.put(older, &mask::encode(&labels, true)?)?;
            }
        }
        if objects.len() >= self.objects.len() {
            objects.clone_into(&mut self.objects);
        }
        self.files.put(frame, &mask::encode(labels, self.objects.len() >= 2)?)
    }

    pub fn discard(self) {
        self.files.discard();
    }

    pub fn commit(self, ending: Ending) -> Result<PathBuf> {
        self.files.commit(ending)
    }
}
