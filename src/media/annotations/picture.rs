//! A picture with its labelled things, whichever tool has written it.

use segcam::image::Size;

use super::shape::Shape;

pub struct LabelledPicture {
    /// The names that its file may have, likeliest first.
    pub names: Vec<String>,
    /// In a file of segcam's own: its frame, and in a batch's also its input's name.
    pub own: Option<(u64, Option<String>)>,
    pub size: Option<Size>,
    pub instances: Vec<Instance>,
}

pub struct Instance {
    pub class: String,
    /// What tells it from others of its class on every picture, if anything does.
    pub track: Option<String>,
    pub shapes: Vec<Shape>,
}
