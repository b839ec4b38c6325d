//! COCO instances: an image for each frame, and a mask for each object on it.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use segcam::image::Plane;
use serde_json::{Value, json};
use tempfile::SpooledTempFile;

use super::categories::Categories;
use super::destination::{Destination, Ending};
use super::polygon::outlines_of;
use super::split::Split;
use crate::file::Guarded;
use crate::media::annotations::{OWN_DESCRIPTION, run_lengths};
use crate::media::planes::extent;
use crate::media::{Error, Result};

/// A longer list of images waits in a temporary file.
const IMAGES_IN_MEMORY: usize = 1 << 20;

/// One file, or one for each split, with the same categories. It may hold several inputs.
pub struct CocoSet {
    files: Vec<CocoFile>,
    categories: Categories,
    has_polygons: bool,
    /// The names of the inputs, if it is a batch's.
    videos: Vec<String>,
    /// The id of the present input's frame 0, and the first that is not taken.
    first_id: u64,
    free_id: u64,
}

/// The annotations are written as they come, so memory stays flat.
struct CocoFile {
    destination: Destination,
    file: Option<BufWriter<Guarded>>,
    images: SpooledTempFile,
    counts: [u64; 2],
}

/// A frame of the present input.
pub struct CocoImage {
    pub frame: u64,
    pub file_name: String,
    pub split: Split,
}

impl CocoFile {
    fn write(&mut self, content: impl FnOnce(&mut dyn Write, &mut SpooledTempFile) -> io::Result<()>) -> Result<()> {
        let start = if self.file.is_none() { "{\"annotations\": [" } else { "" };
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        let file = self.file.insert(file);
        let written = file.write_all(start.as_bytes()).and_then(|()| content(file, &mut self.images));
        written.map_err(|cause| Error::failed_write(&self.destination.name, cause))
    }

    /// `rest` has the members after the images.
    fn commit(mut self, ending: Ending, rest: &str) -> Result<PathBuf> {
        self.write(|file, images| {
            file.write_all(b"\n],\n\"images\": [")?;
            images.rewind().and_then(|()| io::copy(images, file))?;
            writeln!(file, "\n],\n{rest}}}")
        })?;
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        self.destination.finish(file, ending)
    }
}

impl CocoSet {
    /// With two `paths`, the second is for validation.
    pub fn claim(paths: &[PathBuf], categories: Categories, has_polygons: bool) -> Result<Self> {
        let claim = |path: &PathBuf| {
            let images = SpooledTempFile::new(IMAGES_IN_MEMORY);
            Ok(CocoFile { destination: Destination::claim(path)?, file: None, images, counts: [0; 2] })
        };
        let files = paths.iter().map(claim).collect::<Result<_>>()?;
        Ok(Self { files, categories, has_polygons, videos: Vec::new(), first_id: 0, free_id: 0 })
    }

    fn name(&self) -> &Path {
        &self.files[0].destination.name
    }

    /// The frames after this are of another input of a batch.
    pub fn begin_video(&mut self, name: String) {
        self.videos.push(name);
        self.categories.forget_objects();
        self.first_id = self.free_id;
    }

    /// Takes the names of the present input's objects.
    pub fn note(&mut self, names: &BTreeMap<u8, String>) -> Result<()> {
        self.categories.note(names).map_err(|cause| Error::write(self.name(), cause))
    }

    pub fn put(&mut self, CocoImage { frame, file_name, split }: CocoImage, labels: &Plane<u8>) -> Result<()> {
        let id = self.first_id + frame;
        self.free_id = id + 1;
        let mut image = json!({"id": id, "file_name": file_name, "width": labels.width(), "height": labels.height()});
        if !self.videos.is_empty() {
            (image["video_id"], image["frame_id"]) = (self.videos.len().into(), frame.into());
        }
        let last = self.files.len() - 1;
        let file = &mut self.files[last.min(split as usize)];
        let mut add = |list: usize| {
            file.counts[list] += 1;
            (if file.counts[list] > 1 { ",\n" } else { "\n" }, file.counts[list])
        };
        let (before_image, _) = add(0);
        let mut annotations = String::new();
        for (label, [columns, rows]) in labels.labels().filter_map(|label| Some((label, extent(labels, label)?))) {
            let runs = run_lengths::of(labels, label);
            let segmentation = match self.has_polygons {
                true => outlines_of(labels, label).iter().map(|own| own.as_flattened()).collect(),
                false => json!({"size": [labels.height(), labels.width()], "counts": run_lengths::compressed(&runs)}),
            };
            let (before, number) = add(1);
            let annotation = json!({
                "id": number,
                "image_id": id,
                "category_id": self.categories.of(label),
                "track_id": label,
                "segmentation": segmentation,
                "bbox": [columns.start, rows.start, columns.len(), rows.len()],
                "area": runs.iter().skip(1).step_by(2).sum::<i64>(),
                "iscrowd": 0,
            });
            annotations += &format!("{before}{annotation}");
        }
        file.write(|file, images| file.write_all(annotations.as_bytes()).and(write!(images, "{before_image}{image}")))
    }

    pub fn commit(self, ending: Ending) -> Vec<Result<PathBuf>> {
        let named = |(number, name): (usize, &String)| json!({"id": number, "name": name});
        let categories: Value = self.categories.names().iter().map(|(&number, name)| named((number, name))).collect();
        let videos: Value = (1..).zip(&self.videos).map(named).collect();
        let videos = if self.videos.is_empty() { String::new() } else { format!("\"videos\": {videos},\n") };
        let info = json!({"description": OWN_DESCRIPTION, "version": env!("CARGO_PKG_VERSION")});
        let rest = format!("{videos}\"categories\": {categories},\n\"info\": {info},\n\"licenses\": []");
        self.files.into_iter().map(|file| file.commit(ending, &rest)).collect()
    }
}
