//! A YOLO segmentation set: `images/`, `labels/` with an outline for each object, `data.yaml` and `classes.txt`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::image::{Picture, Plane};

use super::categories::Categories;
use super::destination::{Destination, Ending, resolved, unused_name};
use super::folder::{FrameFolder, Layout};
use super::naming::Naming;
use super::ownership::{Content, Replace};
use super::photos::PhotoFolder;
use super::polygon::polygon_of;
use super::split::Split;
use crate::file::head;
use crate::media::source::SourceId;
use crate::media::{Error, Result};

const FIRST_LINE: &str = "# A YOLO segmentation set, written by segcam\n";
/// Where a vertex lies within its pixel. Some readers round it and some cut it off, and both then get that pixel.
const WITHIN_PIXEL: f64 = 0.4;
/// data.yaml lists every class up to the last, so higher numbers of labels that came in are not kept.
const MOST_CLASSES: usize = 10_000;
/// The folders in `images` and in `labels`.
const SPLITS: [Option<Split>; 3] = [None, Some(Split::Train), Some(Split::Val)];

pub struct YoloSet {
    folder: PathBuf,
    /// The last part has made the set's folder, and can remove it only after the others have gone.
    description: Destination,
    class_list: Option<Destination>,
    parts: Vec<Part>,
    is_split: bool,
    categories: Categories,
}

/// The files of one split, or of a set that has none.
struct Part {
    split: Option<Split>,
    labels: FrameFolder,
    images: PhotoFolder,
}

/// That of a split within `images` or `labels`.
fn folder_of(set: &Path, kind: &str, split: Option<Split>) -> PathBuf {
    split.iter().fold(set.join(kind), |folder, split| folder.join(split.word()))
}

/// Each class's name, with no gaps.
fn listed(names: &BTreeMap<usize, String>) -> Vec<String> {
    let name = |number: usize| names.get(&number).cloned().unwrap_or_else(|| format!("unused {number}"));
    (1..=names.keys().next_back().copied().unwrap_or(1)).map(name).collect()
}

fn class_list(names: &BTreeMap<usize, String>) -> String {
    let breaks_line = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    listed(names).iter().map(|name| name.replace(breaks_line, " ") + "\n").collect()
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
    /// Whether the set in `folder` has the frames of another input than `source` under these names.
    pub fn has_others(folder: &Path, naming: &Naming, source: &SourceId) -> bool {
        SPLITS.into_iter().any(|split| PhotoFolder::has_others(&folder_of(folder, "images", split), naming, source))
    }

    pub fn claim(
        folder: &Path,
        layout: &Layout<'_>,
        source: &SourceId,
        mut categories: Categories,
        has_val: bool,
    ) -> Result<Self> {
        let path = folder.join("data.yaml");
        layout.replace.check(&path)?;
        let are_own = head(&path, FIRST_LINE.len() as u64) == FIRST_LINE.as_bytes();
        let stays = |path: &Path| {
            layout.naming.frame_of(path).is_none_or(|frame| layout.is_span && !layout.frames.contains(&frame))
        };
        let has_others = |split: Option<Split>| {
            let older = fs::read_dir(folder_of(folder, "labels", split))
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path());
            older.filter(|path| path.extension() == Some("txt".as_ref())).any(|path| stays(&path))
        };
        let (has_unsplit, has_split) = (has_others(None), Split::BOTH.into_iter().map(Some).any(has_others));
        if has_val && has_unsplit && are_own {
            return Err(Error::write(folder, "its other labels are not split into train and val; name another folder"));
        }
        let earlier = classes_in(&path);
        let list = folder.join("classes.txt");
        let is_list_own =
            layout.replace.check(&list).is_ok() || (are_own && head(&list, 1 << 20) == class_list(&earlier).as_bytes());
        if has_unsplit || has_split {
            categories.keep(earlier).map_err(|cause| Error::write(folder, cause))?;
        }
        let is_split = has_val || (has_split && are_own);
        // An earlier run may have put these frames into another part, and they must not be in two.
        let is_needed = |split: &Option<Split>| {
            split.is_none() || is_split || (are_own && folder_of(folder, "labels", *split).is_dir())
        };
        let part = |split: Option<Split>| {
            let photos = folder_of(folder, "images", split);
            let images = PhotoFolder::claim(&photos, layout, source)?;
            let labels = Content::Labels(source.clone(), photos);
            Ok(Part { split, images, labels: FrameFolder::claim(&folder_of(folder, "labels", split), labels, layout)? })
        };
        let mut parts = SPLITS.into_iter().filter(is_needed).map(part).collect::<Result<Vec<_>>>()?;
        parts.reverse();
        Ok(Self {
            folder: folder.into(),
            description: Destination::claim(&path, layout.replace)?,
            class_list: is_list_own.then(|| Destination::claim(&list, Replace::Any)).transpose()?,
            parts,
            is_split,
            categories,
        })
    }

    /// Keeps the numbers of categories that came in. A class is its category less one, unless those count from 0 too.
    pub fn adopt(&mut self, given: &BTreeMap<usize, String>) {
        let shift = if given.contains_key(&0) { 1 } else { 0 };
        let kept = given.range(..MOST_CLASSES).map(|(number, name)| (number + shift, name.clone()));
        self.categories.adopt(&kept.collect());
    }

    pub fn put(
        &mut self,
        (frame, split): (u64, Split),
        picture: &Arc<Picture>,
        labels: &Plane<u8>,
        names: &BTreeMap<u8, String>,
    ) -> Result<()> {
        self.categories.note(names).map_err(|cause| Error::write(&self.folder, cause))?;
        let lines: String = labels.labels().map(|label| line_of(labels, label, self.categories.of(label))).collect();
        let mut parts = self.parts.iter_mut().filter(|part| part.split == self.is_split.then_some(split));
        parts.try_for_each(|part| {
            part.images.put(frame, picture).and_then(|()| part.labels.put(frame, lines.as_bytes()))
        })
    }

    pub fn discard(self) {
        drop((self.description, self.class_list));
        for part in self.parts {
            part.labels.discard();
            part.images.discard();
        }
    }

    /// `names` has every object's.
    pub fn commit(mut self, ending: Ending, names: &BTreeMap<u8, String>) -> Result<PathBuf> {
        self.categories.note(names).map_err(|cause| Error::write(&self.folder, cause))?;
        let (names, list) = (listed(self.categories.names()), class_list(self.categories.names()));
        let classes: String =
            names.iter().enumerate().map(|(class, name)| format!("  {class}: {}\n", quoted(name))).collect();
        let [train, val] =
            Split::BOTH.map(|split| if self.is_split { format!("images/{}", split.word()) } else { "images".into() });
        let text = format!("{FIRST_LINE}train: {train}\nval: {val}\nnames:\n{classes}");

        let commit = |Part { split, labels, images }| {
            [("images", split, images.commit(ending)), ("labels", split, labels.commit(ending))]
        };
        let committed: Vec<_> = self.parts.into_iter().flat_map(commit).collect();
        let is_aside = |(kind, split, outcome): &(&str, _, Result<PathBuf>)| {
            outcome.as_ref().is_ok_and(|written| *written != folder_of(&self.folder, kind, *split))
        };
        let (aside, others): (Vec<_>, Vec<_>) = committed.into_iter().partition(is_aside);
        let set = if aside.is_empty() {
            if self.class_list.is_none() {
                tracing::warn!("{} is not segcam's, so it is left as it is", self.folder.join("classes.txt").display());
            }
            self.class_list.map(|list_file| list_file.write(ending, list.as_bytes())).transpose()?;
            self.description.write(ending, text.as_bytes()).map(|_| self.folder)
        } else {
            let set = gather(
                &self.folder,
                aside.into_iter().filter_map(|(kind, split, moved)| Some((kind, split, moved.ok()?))),
            )?;
            let write = |name: &str, text: &str| {
                Destination::claim(&set.join(name), Replace::Own)?.write(Ending::Whole, text.as_bytes())
            };
            write("classes.txt", &list).and(write("data.yaml", &text)).map(|_| set)
        };
        others.into_iter().try_for_each(|(.., outcome)| outcome.map(drop)).and(set)
    }
}

/// Makes a set of its own of the folders that were set aside, for readers find labels by the folders' usual names.
fn gather<'a>(folder: &Path, aside: impl Iterator<Item = (&'a str, Option<Split>, PathBuf)>) -> Result<PathBuf> {
    let aside: Vec<_> = aside.collect();
    let moves_into = |set: &PathBuf| {
        let rename = |(kind, split, path): &(&str, _, PathBuf)| {
            let target = folder_of(set, kind, *split);
            target.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(path, &target))
        };
        let tidy = |_: &_| ["images", ""].into_iter().for_each(|kind| _ = fs::remove_dir(set.join(kind)));
        fs::create_dir(set).is_ok() && aside.iter().try_for_each(rename).inspect_err(tidy).is_ok()
    };
    let names = [unused_name(&resolved(folder), ".partial"), unused_name(&folder.join("partial"), "")];
    names.into_iter().find(moves_into).ok_or_else(|| Error::write(&aside[0].2, "it cannot be moved into a set"))
}
