//! Reading COCO instances.

use std::collections::HashMap;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::json::{self, Id, Number};
use super::picture::{Instance, LabelledPicture};
use super::run_lengths;
use super::shape::{Point, Shape};

/// By this segcam knows its own files.
pub const OWN_DESCRIPTION: &str = "Masks by segcam";

#[derive(Deserialize)]
struct File {
    images: Option<Vec<Image>>,
    annotations: Option<Vec<Annotation>>,
    categories: Option<Vec<Named>>,
    videos: Option<Vec<Named>>,
    #[serde(default)]
    info: Value,
}

#[derive(Deserialize)]
struct Named {
    id: Id,
    name: Option<Id>,
}

#[derive(Deserialize)]
struct Image {
    id: Id,
    file_name: String,
    width: Option<Number>,
    height: Option<Number>,
    video_id: Option<Id>,
    frame_id: Option<Id>,
}

#[derive(Deserialize)]
struct Annotation {
    image_id: Id,
    category_id: Id,
    track_id: Option<Id>,
    /// As sets of videos have it.
    instance_id: Option<Id>,
    /// CVAT has the track here.
    #[serde(default)]
    attributes: Value,
    #[serde(default)]
    segmentation: Segmentation,
    bbox: Option<Vec<Number>>,
}

#[derive(Default)]
struct Segmentation(Vec<Shape>);

fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.as_array()?.iter().map(|own| Some(Number::of(own)?.0)).collect()
}

fn polygon(list: &Value) -> Result<Shape, &'static str> {
    let numbers = numbers(list).ok_or("a polygon must be a list of numbers")?;
    let (points, []): (&[Point], _) = numbers.as_chunks() else { return Err("a polygon has an x with no y") };
    Ok(Shape::Polygon(points.to_vec()))
}

fn shapes_of(value: &Value) -> Result<Vec<Shape>, &'static str> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Array(list) if list.first().is_some_and(|first| Number::of(first).is_some()) => {
            Ok(vec![polygon(value)?])
        }
        Value::Array(list) => {
            let given = list.iter().filter(|own| own.as_array().is_none_or(|points| !points.is_empty()));
            given.map(|own| if own.is_object() { mask(own) } else { polygon(own) }).collect()
        }
        _ => Ok(vec![mask(value)?]),
    }
}

fn mask(value: &Value) -> Result<Shape, &'static str> {
    let Some([height, width]) = numbers(&value["size"]).and_then(|size| <[f64; 2]>::try_from(size).ok()) else {
        return Err("a segmentation must be polygons, or have a size and counts");
    };
    let whole =
        |runs: Vec<f64>| runs.into_iter().map(|run| (f64::from(run as u32) == run).then_some(run as u32)).collect();
    let runs =
        value["counts"].as_str().map_or_else(|| numbers(&value["counts"]).and_then(whole), run_lengths::expanded);
    Ok(Shape::RunLengths((width as usize, height as usize), runs.ok_or("a mask's counts are not run lengths")?))
}

impl<'de> Deserialize<'de> for Segmentation {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        shapes_of(&Value::deserialize(source)?).map(Self).map_err(D::Error::custom)
    }
}

fn names_of(list: Option<Vec<Named>>) -> HashMap<Id, String> {
    list.into_iter().flatten().filter_map(|own| Some((own.id, own.name?.0))).collect()
}

pub fn parse(text: &str) -> Result<Vec<LabelledPicture>, String> {
    const UNKNOWN: &str = "it has neither COCO's images and annotations, nor labelme's shapes";
    let file: File =
        if text.trim_start().starts_with('{') { json::parse(text)? } else { return Err(UNKNOWN.to_owned()) };
    let (images, annotations) = file.images.zip(file.annotations).ok_or(UNKNOWN)?;
    let (classes, videos) = (names_of(file.categories), names_of(file.videos));
    let is_own = file.info["description"] == OWN_DESCRIPTION;
    let mut places = HashMap::new();
    let mut pictures = Vec::new();
    for image in images {
        let frame = image.frame_id.as_ref().unwrap_or(&image.id).0.parse().ok().filter(|_| is_own);
        if places.insert(image.id.clone(), pictures.len()).is_some() {
            return Err(format!("two images have the id {:?}", image.id.0));
        }
        pictures.push(LabelledPicture {
            names: vec![image.file_name],
            own: frame.map(|frame| (frame, image.video_id.and_then(|id| videos.get(&id).cloned()))),
            size: json::size_of(image.width, image.height),
            instances: Vec::new(),
        });
    }
    for Annotation { image_id, category_id, track_id, instance_id, attributes, segmentation, bbox } in annotations {
        let place = places
            .get(&image_id)
            .ok_or(format!("an annotation is for the image {:?}, which is not listed", image_id.0))?;
        let shapes = match (segmentation.0, bbox.as_deref()) {
            (shapes, _) if !shapes.is_empty() => shapes,
            (_, Some(&[x, y, width, height])) => vec![Shape::Box([[x.0, y.0], [x.0 + width.0, y.0 + height.0]])],
            _ => return Err(format!("an annotation of the image {:?} has no segmentation and no box", image_id.0)),
        };
        let track = track_id.or(instance_id).or_else(|| Id::deserialize(&attributes["track_id"]).ok());
        pictures[*place].instances.push(Instance {
            class: classes.get(&category_id).cloned().unwrap_or_else(|| format!("class {}", category_id.0)),
            // Trackers write -1 for none.
            track: track.map(|own| own.0).filter(|own| own != "-1"),
            shapes,
        });
    }
    Ok(pictures)
}
