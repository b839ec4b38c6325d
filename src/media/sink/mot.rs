//! Boxes as MOTChallenge has them. Frames and pixels count from 1 there.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use segcam::image::Plane;

use super::destination::{Destination, Ending};
use crate::file::Guarded;
use crate::media::planes::extent;
use crate::media::{Error, Result};

pub struct MotFile {
    destination: Destination,
    file: Option<BufWriter<Guarded>>,
}

impl MotFile {
    pub fn claim(path: &Path) -> Result<Self> {
        Ok(Self { destination: Destination::claim(path)?, file: None })
    }

    pub fn put(&mut self, frame: u64, labels: &Plane<u8>) -> Result<()> {
        let line = |label: u8| {
            let [columns, rows] = extent(labels, label)?;
            let (left, top) = (columns.start + 1, rows.start + 1);
            Some(format!("{},{label},{left},{top},{},{},1,-1,-1,-1\n", frame + 1, columns.len(), rows.len()))
        };
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        let lines: String = labels.labels().filter_map(line).collect();
        self.file
            .insert(file)
            .write_all(lines.as_bytes())
            .map_err(|cause| Error::failed_write(&self.destination.name, cause))
    }

    pub fn commit(mut self, ending: Ending) -> Result<PathBuf> {
        let file = self.file.take().map_or_else(|| self.destination.open(), Ok)?;
        self.destination.finish(file, ending)
    }
}
