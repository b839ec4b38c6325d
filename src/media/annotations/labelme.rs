//! Reading labelme's files, each of which is for one picture.

use std::path::Path;

use crate::image::Plane;
use base64::prelude::{BASE64_STANDARD, Engine};
use image::{ImageFormat, ImageReader};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::json::{self, Id, Number};
use super::picture::{Instance, LabelledPicture, PictureName};
use super::shape::{Point, Shape};

/// These mark no thing.
const IGNORED_LABELS: [&str; 2] = ["_background_", "__ignore__"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    shapes: Vec<Drawn>,
    image_path: Option<String>,
    image_width: Option<Number>,
    image_height: Option<Number>,
}

#[derive(Deserialize)]
struct Drawn {
    label: Id,
    points: Vec<[Number; 2]>,
    group_id: Option<Id>,
    shape_type: Option<String>,
    /// A PNG file, in Base64.
    mask: Option<String>,
}

pub fn is_labelme(text: &str) -> bool {
    #[derive(Deserialize)]
    struct Probe {
        shapes: Option<IgnoredAny>,
    }
    text.trim_start().starts_with('{') && json::parse::<Probe>(text).is_ok_and(|probe| probe.shapes.is_some())
}

fn pixels(text: &str) -> Option<Plane<u8>> {
    let bytes = std::io::Cursor::new(BASE64_STANDARD.decode(text.trim()).ok()?);
    let grey = ImageReader::with_format(bytes, ImageFormat::Png).decode().ok()?.into_luma8();
    Some(Plane::copy_of((grey.width() as usize, grey.height() as usize), &grey))
}

impl Drawn {
    /// `None` for one that outlines nothing, such as a line.
    fn shape(&self) -> Result<Option<Shape>, String> {
        let points: Vec<Point> = self.points.iter().map(|point| point.map(|number| number.0)).collect();
        let corner =
            |pick: fn(f64, f64) -> f64| points.iter().fold(points[0], |a, b| [pick(a[0], b[0]), pick(a[1], b[1])]);
        let kind = self.shape_type.as_deref().unwrap_or("polygon");
        Ok(Some(match (kind, &points[..]) {
            ("polygon" | "rotation" | "oriented_rectangle" | "quadrilateral", [_, _, _, ..]) => Shape::Polygon(points),
            ("rectangle", [_, _, ..]) => Shape::Box([corner(f64::min), corner(f64::max)]),
            ("circle", &[centre, rim]) => Shape::Circle(centre, (rim[0] - centre[0]).hypot(rim[1] - centre[1])),
            ("point", &[at]) => Shape::Click(at),
            ("mask", [_, ..]) => Shape::Pixels(
                corner(f64::min),
                self.mask.as_deref().and_then(pixels).ok_or("a shape's mask is not a PNG file")?,
            ),
            _ => return Ok(None),
        }))
    }
}

pub fn parse(path: &Path, text: &str) -> Result<LabelledPicture, String> {
    let file: File = json::parse(text)?;
    let mut instances = Vec::new();
    for drawn in file.shapes.into_iter().filter(|shape| !IGNORED_LABELS.contains(&shape.label.0.as_str())) {
        match drawn.shape()? {
            Some(shape) => instances.push(Instance {
                class: drawn.label.0,
                track: drawn.group_id.map(|id| id.0),
                shapes: vec![shape],
            }),
            None => tracing::warn!(
                "{}: the {} {:?} outlines nothing, and is not used",
                path.display(),
                drawn.shape_type.as_deref().unwrap_or("polygon"),
                drawn.label.0
            ),
        }
    }
    // Files are often renamed with their pictures, and the name within them is then stale.
    let file_name = path.file_name().map(|name| name.display().to_string());
    let paths = file_name.into_iter().chain(file.image_path).collect();
    let size = json::size_of(file.image_width, file.image_height);
    Ok(LabelledPicture { name: PictureName { file: path.into(), paths, size, origin: None }, instances })
}
