//! One COCO file on the disk: writing it as its entries come, and reading what an earlier run has put into it.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tempfile::SpooledTempFile;

use super::destination::{Destination, Ending};
use super::ownership::Replace;
use crate::file::{Guarded, head};
use crate::media::signature::COCO_START;
use crate::media::source::SourceId;
use crate::media::{Error, Result};

/// A longer list of images waits in a temporary file.
const IMAGES_IN_MEMORY: usize = 1 << 20;

#[derive(Deserialize, Serialize)]
pub struct Image {
    pub id: u64,
    pub file_name: String,
    pub width: usize,
    pub height: usize,
    /// A file of format version 4 has these two only if it is a batch's.
    pub video_id: Option<u64>,
    pub frame_id: Option<u64>,
}

#[derive(Deserialize, Serialize)]
pub struct Annotation {
    pub id: u64,
    pub image_id: u64,
    #[serde(flatten)]
    pub thing: Map<String, Value>,
}

#[derive(Deserialize, Serialize)]
pub struct Category {
    pub id: usize,
    pub name: String,
}

#[derive(Deserialize, Serialize)]
pub struct Video {
    pub id: u64,
    #[serde(flatten)]
    pub source: SourceId,
}

/// What a file of segcam's holds.
#[derive(Default, Deserialize)]
pub struct Contents {
    pub images: Vec<Image>,
    pub annotations: Vec<Annotation>,
    pub categories: Vec<Category>,
    #[serde(default)]
    pub videos: Vec<Video>,
}

impl Contents {
    /// Those at `path`. There are none unless segcam has written a COCO file there.
    pub fn read(path: &Path) -> Result<Self> {
        if head(path, COCO_START.len() as u64) != COCO_START.as_bytes() {
            return Ok(Self::default());
        }
        let file = File::open(path).map_err(|cause| Error::read(path, cause))?;
        let changed = |_| Error::NotOwn { path: path.into(), kind: "as segcam has written it" };
        let mut contents: Self = serde_json::from_reader(BufReader::new(file)).map_err(changed)?;
        if contents.videos.is_empty() {
            contents.videos.push(Video { id: 1, source: SourceId::default() });
        }
        for image in &mut contents.images {
            image.video_id.get_or_insert(1);
            image.frame_id.get_or_insert(image.id);
        }
        Ok(contents)
    }
}

/// The annotations are written as they come, so memory stays flat.
pub struct CocoFile {
    pub destination: Destination,
    file: Option<BufWriter<Guarded>>,
    images: SpooledTempFile,
    image_count: u64,
    annotation_count: u64,
}

/// Writes the `count`th entry of a list, on a line of its own.
fn write_entry(list: &mut dyn Write, count: u64, entry: &impl Serialize) -> io::Result<()> {
    let separator = if count > 1 { "," } else { "" };
    list.write_all(format!("{separator}\n{}", serde_json::to_string(entry)?).as_bytes())
}

impl CocoFile {
    pub fn claim(path: &Path, replace: Replace) -> Result<Self> {
        let (destination, images) = (Destination::claim(path, replace)?, SpooledTempFile::new(IMAGES_IN_MEMORY));
        Ok(Self { destination, file: None, images, image_count: 0, annotation_count: 0 })
    }

    fn write(&mut self, content: impl FnOnce(&mut dyn Write, &mut SpooledTempFile) -> io::Result<()>) -> Result<()> {
        let start = if self.file.is_none() { COCO_START } else { "" };
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        let file = self.file.insert(file);
        let written = file.write_all(start.as_bytes()).and_then(|()| content(file, &mut self.images));
        written.map_err(|cause| Error::failed_write(&self.destination.name, cause))
    }

    pub fn add_image(&mut self, image: &Image) -> Result<()> {
        self.image_count += 1;
        let count = self.image_count;
        self.write(|_, images| write_entry(images, count, image))
    }

    /// It gets the next id.
    pub fn add_annotation(&mut self, image_id: u64, thing: Map<String, Value>) -> Result<()> {
        self.annotation_count += 1;
        let id = self.annotation_count;
        self.write(|file, _| write_entry(file, id, &Annotation { id, image_id, thing }))
    }

    /// `rest` has the members after the images.
    pub fn commit(mut self, ending: Ending, rest: &str) -> Result<PathBuf> {
        self.write(|file, images| {
            file.write_all(b"\n],\n\"images\": [")?;
            images.rewind().and_then(|()| io::copy(images, file))?;
            writeln!(file, "\n],\n{rest}}}")
        })?;
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        self.destination.finish(file, ending)
    }
}
