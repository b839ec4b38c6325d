//! A YOLO segmentation set: `images/`, `labels/` with an outline for each object, and `data.yaml`.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segcam::image::{Picture, Plane};

use super::categories::Categories;
use super::destination::{Destination, Ending, resolved, unused_name};
use super::folder::{FrameFolder, Layout};
use super::ownership::Content;
use super::photos::PhotoFolder;
use super::polygon::polygon_of;
use crate::file::head;
use crate::media::{Error, Result};

const FIRST_LINE: &str = "# A YOLO segmentation set, written by segcam\n";
/// Where a vertex lies within its pixel. Some readers round it and some cut it off, and both then get that pixel.
const WITHIN_PIXEL: f64 = 0.4;

pub struct YoloSet {
    folder: PathBuf,
    /// `images` has made the set's folder, and can remove it only after the others have gone.
    description: Destination,
    labels: FrameFolder,
    images: PhotoFolder,
    categories: Categories,
}

/// An object's class, and its outline as shares of the picture's width and height.
fn line_of(labels: &Plane<u8>, label: u8, category: usize) -> String {
    let outline = polygon_of(labels, label);
    let share = |place: i32, length: usize| (f64::from(place) + WITHIN_PIXEL) / length as f64;
    let vertices =
        outline.iter().map(|&[x, y]| format!(" {:.6} {:.6}", share(x, labels.width()), share(y, labels.height())));
    format!("{}{}\n", category - 1, vertices.collect::<String>())
}

/// A text in YAML's double quotes. JSON's are the same, but for a few codes that YAML takes for ends of lines or refuses.
fn quoted(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", u32::from(letter))
        }
        _ => letter.into(),
    };
    serde_json::Value::from(text).to_string().chars().map(escaped).collect()
}

/// The categories in a description that segcam has written.
fn classes_in(path: &Path) -> BTreeMap<usize, String> {
    let class = |line: &str| {
        let (class, name) = line.strip_prefix("  ")?.split_once(": ")?;
        let (number, name) =
            (usize::from(class.parse::<u16>().ok()?) + 1, serde_json::from_str(name).unwrap_or(name.to_owned()));
        (name != format!("unused {number}")).then_some((number, name))
    };
    String::from_utf8_lossy(&head(path, 1 << 20)).lines().filter_map(class).collect()
}

impl YoloSet {
    pub fn claim(folder: &Path, layout: &Layout<'_>, mut categories: Categories) -> Result<Self> {
        let path = folder.join("data.yaml");
        let are_own = head(&path, FIRST_LINE.len() as u64) == FIRST_LINE.as_bytes();
        if path.exists() && !are_own {
            return Err(Error::write(path, "it belongs to a set that segcam has not written; name another folder"));
        }
        let stays = |name: &OsStr| {
            layout.naming.frame(name).is_none_or(|frame| layout.is_span && !layout.frames.contains(&frame))
        };
        let older = fs::read_dir(folder.join("labels")).into_iter().flatten().flatten().map(|entry| entry.path());
        if older.filter(|own| own.extension() == Some("txt".as_ref())).any(|own| own.file_stem().is_some_and(stays)) {
            categories.keep(classes_in(&path)).map_err(|cause| Error::write(folder, cause))?;
        }
        Ok(Self {
            folder: folder.into(),
            categories,
            images: PhotoFolder::claim(&folder.join("images"), layout)?,
            labels: FrameFolder::claim(&folder.join("labels"), Content::Labels { are_own }, layout)?,
            description: Destination::claim(&path)?,
        })
    }

    pub fn put(
        &mut self,
        frame: u64,
        picture: &Arc<Picture>,
        labels: &Plane<u8>,
        names: &BTreeMap<u8, String>,
    ) -> Result<()> {
        self.categories.note(names).map_err(|cause| Error::write(&self.folder, cause))?;
        self.images.put(frame, picture)?;
        let lines: String = labels.labels().map(|label| line_of(labels, label, self.categories.of(label))).collect();
        self.labels.put(frame, lines.as_bytes())
    }

    pub fn discard(self) {
        drop(self.description);
        self.labels.discard();
        self.images.discard();
    }

    /// `names` has every object's.
    pub fn commit(mut self, ending: Ending, names: &BTreeMap<u8, String>) -> Result<PathBuf> {
        self.categories.note(names).map_err(|cause| Error::write(&self.folder, cause))?;
        let names = self.categories.names();
        // The classes must have no gaps.
        let name = |number: usize| names.get(&number).cloned().unwrap_or_else(|| format!("unused {number}"));
        let count = names.keys().next_back().copied().unwrap_or(1);
        let classes: String =
            (1..=count).map(|number| format!("  {}: {}\n", number - 1, quoted(&name(number)))).collect();
        let text = format!("{FIRST_LINE}train: images\nval: images\nnc: {count}\nnames:\n{classes}");
        let (images, labels) = (self.images.commit(ending), self.labels.commit(ending));
        let Some(images) = images.as_ref().ok().filter(|own| **own != self.folder.join("images")) else {
            let outcomes = [images, labels, self.description.write(ending, text.as_bytes())];
            return outcomes.into_iter().collect::<Result<Vec<_>>>().map(|_| self.folder);
        };
        // They are set aside, and become a set of their own: readers find labels by the folders' usual names.
        let labels = labels?;
        let names = [unused_name(&resolved(&self.folder), ".partial"), unused_name(&self.folder.join("partial"), "")];
        let takes_images = |set: &PathBuf| {
            fs::create_dir(set).is_ok()
                && fs::rename(images, set.join("images")).inspect_err(|_| _ = fs::remove_dir(set)).is_ok()
        };
        let set = names
            .into_iter()
            .find(takes_images)
            .ok_or_else(|| Error::write(images, "it cannot be moved into a set"))?;
        fs::rename(&labels, set.join("labels")).map_err(|cause| Error::write(&labels, cause))?;
        Destination::claim(&set.join("data.yaml"))?.write(Ending::Whole, text.as_bytes()).map(|_| set)
    }
}
