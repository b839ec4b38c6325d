//! COCO instances: an image for each frame, and a mask for each object on it.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use segcam::image::{Plane, Size};
use serde_json::{Value, json};

use super::categories::Categories;
use super::destination::{Destination, Ending};
use super::polygon::polygon_of;
use crate::file::Guarded;
use crate::media::planes::extent;
use crate::media::{Error, Result};

/// The annotations are written as they come, so memory stays flat.
pub struct CocoFile {
    destination: Destination,
    file: Option<BufWriter<Guarded>>,
    categories: Categories,
    has_polygons: bool,
    annotations: u64,
    frames: Option<(Range<u64>, Size)>,
}

/// The lengths of the runs down the columns, of which the first is outside the object.
fn column_runs(labels: &Plane<u8>, label: u8) -> Vec<i64> {
    let mut runs = vec![0];
    for x in 0..labels.width() {
        for &own in labels.cells()[x..].iter().step_by(labels.width()) {
            if (own == label) != runs.len().is_multiple_of(2) {
                runs.push(0);
            }
            runs.last_mut().into_iter().for_each(|run| *run += 1);
        }
    }
    runs
}

/// COCO's text for them: from the fourth on, each less the last of its kind, in signed groups of five bits.
fn compressed(runs: &[i64]) -> String {
    let mut text = String::new();
    for (index, &run) in runs.iter().enumerate() {
        let mut rest = run - if index > 2 { runs[index - 2] } else { 0 };
        loop {
            let bits = (rest & 31) as u8;
            rest >>= 5;
            let is_last = rest == if bits & 16 > 0 { -1 } else { 0 };
            text.push(char::from(b'0' + bits + if is_last { 0 } else { 32 }));
            if is_last {
                break;
            }
        }
    }
    text
}

/// An object's outline, through the centres of its pixels.
fn outline(labels: &Plane<u8>, label: u8) -> Vec<f64> {
    polygon_of(labels, label).as_flattened().iter().map(|&place| f64::from(place) + 0.5).collect()
}

impl CocoFile {
    pub fn claim(path: &Path, categories: Categories, has_polygons: bool) -> Result<Self> {
        Ok(Self {
            destination: Destination::claim(path)?,
            file: None,
            categories,
            has_polygons,
            annotations: 0,
            frames: None,
        })
    }

    fn write(&mut self, text: &str) -> Result<()> {
        let start = if self.file.is_none() { "{\"annotations\": [" } else { "" };
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        write!(self.file.insert(file), "{start}{text}")
            .map_err(|cause| Error::failed_write(&self.destination.name, cause))
    }

    pub fn put(&mut self, frame: u64, labels: &Plane<u8>, names: &BTreeMap<u8, String>) -> Result<()> {
        self.categories.note(names).map_err(|cause| Error::write(&self.destination.name, cause))?;
        self.frames = Some((self.frames.as_ref().map_or(frame, |(frames, _)| frames.start)..frame + 1, labels.size()));
        for label in labels.labels() {
            let Some([columns, rows]) = extent(labels, label) else { continue };
            let runs = column_runs(labels, label);
            let segmentation = match self.has_polygons {
                true => json!([outline(labels, label)]),
                false => json!({"size": [labels.height(), labels.width()], "counts": compressed(&runs)}),
            };
            self.annotations += 1;
            let annotation = json!({
                "id": self.annotations,
                "image_id": frame,
                "category_id": self.categories.of(label),
                "track_id": label,
                "segmentation": segmentation,
                "bbox": [columns.start, rows.start, columns.len(), rows.len()],
                "area": runs.iter().skip(1).step_by(2).sum::<i64>(),
                "iscrowd": 0,
            });
            self.write(&format!("{}\n{annotation}", if self.annotations > 1 { "," } else { "" }))?;
        }
        Ok(())
    }

    /// `names` has every object's, and `file_of` names a frame's picture.
    pub fn commit(
        mut self,
        ending: Ending,
        names: &BTreeMap<u8, String>,
        file_of: impl Fn(u64) -> String,
    ) -> Result<PathBuf> {
        self.write("\n],\n\"images\": [")?;
        let (frames, (width, height)) = self.frames.take().unwrap_or_default();
        for frame in frames.clone() {
            let image = json!({"id": frame, "file_name": file_of(frame), "width": width, "height": height});
            self.write(&format!("{}\n{image}", if frame > frames.start { "," } else { "" }))?;
        }
        self.categories.note(names).map_err(|cause| Error::write(&self.destination.name, cause))?;
        let categories: Value =
            self.categories.names().iter().map(|(number, name)| json!({"id": number, "name": name})).collect();
        let info = json!({"description": "Masks by segcam", "version": env!("CARGO_PKG_VERSION")});
        self.write(&format!("\n],\n\"categories\": {categories},\n\"info\": {info},\n\"licenses\": []}}\n"))?;
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        self.destination.finish(file, ending)
    }
}
