//! Boxes as MOTChallenge's ground truth has them. Frames, pixels and classes count from 1 there.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::image::Plane;

use super::destination::{Destination, Ending};
use super::ownership::Replace;
use crate::file::Guarded;
use crate::media::planes::extent;
use crate::media::signature::MOT_ROW_END;
use crate::media::{Error, Result};

pub struct MotFile {
    destination: Destination,
    file: Option<BufWriter<Guarded>>,
}

/// The names of the classes, in their order.
pub struct MotClasses(Vec<String>);

impl MotClasses {
    /// The `listed` ones. Without any, people come first among the `known` names, for TrackEval scores only class 1.
    pub fn new<'a>(listed: &[String], known: impl Iterator<Item = &'a str>) -> Self {
        let is_person = |name: &&str| ["person", "pedestrian"].iter().any(|word| name.eq_ignore_ascii_case(word));
        let person = known.filter(is_person).take(1).map(str::to_owned);
        Self(if listed.is_empty() { person.collect() } else { listed.to_vec() })
    }

    /// Objects that have no name share one class.
    fn number_of(&mut self, label: u8, name: Option<&String>) -> usize {
        let is_named = |name: &&String| **name != format!("object {label}") || self.0.contains(name);
        let name = name.filter(is_named).map_or("object", String::as_str);
        let index = self.0.iter().position(|known| known == name).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(name.to_owned());
        }
        index + 1
    }

    /// Tells what the numbers in the `file` mean. CVAT looks for that in a `labels.txt` beside a `gt.txt`.
    pub fn describe(&self, file: &Path) -> Result<()> {
        let list = file.with_file_name("labels.txt");
        let text: String = self.0.iter().map(|name| name.replace(char::is_control, " ") + "\n").collect();
        if file.ends_with("gt.txt") && !list.exists() {
            Destination::claim(&list, Replace::Own)?.write(Ending::Whole, text.as_bytes())?;
        }
        if self.0.len() > 1 {
            let numbered: Vec<String> = (1..).zip(&self.0).map(|(number, name)| format!("{number} {name}")).collect();
            tracing::info!("the classes in {} are {}", file.display(), numbered.join(", "));
        }
        Ok(())
    }
}

impl MotFile {
    pub fn claim(path: &Path, replace: Replace) -> Result<Self> {
        Ok(Self { destination: Destination::claim(path, replace)?, file: None })
    }

    pub fn put(
        &mut self,
        frame: u64,
        (labels, tracks): (&Plane<u8>, &BTreeMap<u8, u32>),
        names: &BTreeMap<u8, String>,
        classes: &mut MotClasses,
    ) -> Result<()> {
        let line = |label: u8| {
            let [columns, rows] = extent(labels, label)?;
            let place = format!("{},{},{},{}", columns.start + 1, rows.start + 1, columns.len(), rows.len());
            let class = classes.number_of(label, names.get(&label));
            let track = tracks.get(&label).copied().unwrap_or(label.into());
            Some(format!("{},{track},{place},1,{class}{MOT_ROW_END}", frame + 1))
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
