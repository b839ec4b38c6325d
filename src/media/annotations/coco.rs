//! Reading COCO instances.

use std::collections::HashMap;
use std::path::Path;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::json::{self, Id, Number};
use super::picture::{Instance, LabelledPicture, Labels, Origin, PictureName};
use super::run_lengths;
use super::shape::{Point, Shape};
use crate::media::signature::COCO_DESCRIPTION;
use crate::media::source::SourceId;

#[derive(Deserialize)]
struct File {
    images: Option<Vec<Image>>,
    annotations: Option<Vec<Annotation>>,
    categories: Option<Vec<Named>>,
    #[serde(default)]
    videos: Value,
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
    #[serde(default)]
    iscrowd: Value,
}

#[derive(Default)]
struct Segmentation(Vec<Shape>);

fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.as_array()?.iter().map(|value| Some(Number::of(value)?.0)).collect()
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
            let given = list.iter().filter(|part| part.as_array().is_none_or(|points| !points.is_empty()));
            given.map(|part| if part.is_object() { mask(part) } else { polygon(part) }).collect()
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

/// The inputs of a file that segcam has written.
fn sources_of(videos: &Value) -> HashMap<Id, SourceId> {
    let entry = |video: &Value| Some((Id::deserialize(&video["id"]).ok()?, SourceId::deserialize(video).ok()?));
    videos.as_array().into_iter().flatten().filter_map(entry).collect()
}

pub fn parse(path: &Path, text: &str) -> Result<Labels, String> {
    const UNKNOWN: &str = "it has neither COCO's images and annotations, nor labelme's shapes";
    let file: File =
        if text.trim_start().starts_with('{') { json::parse(text)? } else { return Err(UNKNOWN.to_owned()) };
    let (images, annotations) = file.images.zip(file.annotations).ok_or(UNKNOWN)?;
    let named = file.categories.into_iter().flatten();
    let classes: HashMap<Id, String> = named.filter_map(|category| Some((category.id, category.name?.0))).collect();
    let sources = sources_of(&file.videos);
    let is_segcams = file.info["description"] == COCO_DESCRIPTION;
    let mut places = HashMap::new();
    let mut pictures = Vec::new();
    for image in images {
        let frame = image.frame_id.as_ref().unwrap_or(&image.id).0.parse().ok().filter(|_| is_segcams);
        if places.insert(image.id.clone(), pictures.len()).is_some() {
            return Err(format!("two images have the id {:?}", image.id.0));
        }
        let name = PictureName {
            file: path.into(),
            paths: vec![image.file_name],
            size: json::size_of(image.width, image.height),
            origin: frame
                .map(|frame| Origin { frame, source: image.video_id.and_then(|id| sources.get(&id).cloned()) }),
        };
        pictures.push(LabelledPicture { name, instances: Vec::new() });
    }
    let is_crowd = |annotation: &Annotation| {
        annotation.iscrowd == true || Number::of(&annotation.iscrowd).is_some_and(|flag| flag.0 > 0.0)
    };
    let (crowds, things): (Vec<_>, Vec<_>) = annotations.into_iter().partition(is_crowd);
    if !crowds.is_empty() {
        tracing::warn!(
            "{}: {} regions are marked iscrowd, and are left out, for a crowd is no single object",
            path.display(),
            crowds.len()
        );
    }
    for Annotation { image_id, category_id, track_id, instance_id, attributes, segmentation, bbox, .. } in things {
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
            track: track.map(|id| id.0).filter(|id| id != "-1"),
            shapes,
        });
    }
    let categories =
        classes.into_iter().filter_map(|(id, name)| Some((id.0.parse().ok()?, name.trim().to_owned()))).collect();
    Ok(Labels { pictures, categories })
}
