//! What labelling tools write: COCO files, and labelme's.

mod coco;
mod json;
mod labelme;
mod picture;
pub mod run_lengths;
mod shape;

use std::path::{Path, PathBuf};

pub use picture::{Instance, LabelledPicture, Labels, PictureName};
pub use shape::Shape;

use crate::media::{Error, Result, extension};

/// The pictures of a COCO file, or of one of labelme's.
pub fn read_file(path: &Path) -> Result<Labels> {
    let text = json::read(path)?;
    let labels = match labelme::is_labelme(&text) {
        true => labelme::parse(path, &text).map(|picture| Labels { pictures: vec![picture], ..Labels::default() }),
        false => coco::parse(path, &text),
    };
    labels.map_err(|cause| Error::read(path, cause))
}

/// The pictures of labelme's files in a folder. Other JSON files are passed over, if they `may_be_other`.
pub fn read_folder(folder: &Path, may_be_other: bool) -> Result<Labels> {
    let entries = folder.read_dir().map_err(|cause| Error::read(folder, cause))?.flatten();
    let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible.map(|entry| entry.path()).filter(|path| extension(path) == "json").collect();
    paths.sort();
    let mut pictures = Vec::new();
    let mut failure = None;
    for path in paths {
        match json::read(&path) {
            Ok(text) if labelme::is_labelme(&text) => {
                pictures.push(labelme::parse(&path, &text).map_err(|cause| Error::read(&path, cause))?);
            }
            Ok(_) => {}
            Err(cause) => failure = failure.or(Some(cause)),
        }
    }
    failure.filter(|_| !pictures.is_empty() || !may_be_other).map_or(Ok(Labels { pictures, ..Labels::default() }), Err)
}
