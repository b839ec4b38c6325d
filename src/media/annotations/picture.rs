//! A picture with its labelled things, whichever tool has written it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::image::Size;

use super::shape::Shape;
use crate::media::source::SourceId;

#[derive(Default)]
pub struct Labels {
    pub pictures: Vec<LabelledPicture>,
    /// The classes by their numbers, if they have some.
    pub categories: BTreeMap<usize, String>,
}

pub struct LabelledPicture {
    pub name: PictureName,
    pub instances: Vec<Instance>,
}

/// All that says which picture some labels are for.
#[derive(Default)]
pub struct PictureName {
    /// The file that has the labels.
    pub file: PathBuf,
    /// The paths that the picture may have, likeliest first. There is at least one.
    pub paths: Vec<String>,
    pub size: Option<Size>,
    /// It is known if segcam has written the file.
    pub origin: Option<Origin>,
}

#[derive(Clone)]
pub struct Origin {
    pub frame: u64,
    /// A file of format version 4 has it only if it is a batch's, and then only the name.
    pub source: Option<SourceId>,
}

pub struct Instance {
    pub class: String,
    /// What tells it from others of its class on every picture, if anything does.
    pub track: Option<String>,
    pub shapes: Vec<Shape>,
}
