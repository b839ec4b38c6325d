//! COCO instances: an image for each frame, and a mask for each object on it.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use crate::image::Plane;
use serde_json::{Value, json};

use super::categories::Categories;
use super::coco_file::{Category, CocoFile, Contents, Image, Video};
use super::destination::Ending;
use super::ownership::Replace;
use super::polygon::outlines_of;
use super::split::Split;
use crate::media::annotations::run_lengths;
use crate::media::planes::extent;
use crate::media::signature::COCO_DESCRIPTION;
use crate::media::source::SourceId;
use crate::media::{Error, Result};

/// One file, or one for each split, with the same categories. It may hold several inputs.
pub struct CocoSet {
    files: Vec<CocoFile>,
    categories: Categories,
    has_polygons: bool,
    /// The present input is the last.
    videos: Vec<Video>,
    /// Those of all images so far.
    pub file_names: HashSet<String>,
    /// The id of the present input's frame 0, and the first that is not taken.
    first_id: u64,
    free_id: u64,
}

/// A frame of the present input.
pub struct CocoImage {
    pub frame: u64,
    pub file_name: String,
    pub split: Split,
}

impl CocoSet {
    /// With two `paths`, the second is for validation. What they have of other inputs than the `sources` stays in them,
    /// unless anything may be replaced.
    pub fn claim(
        paths: &[PathBuf],
        categories: Categories,
        has_polygons: bool,
        sources: &[SourceId],
        replace: Replace,
    ) -> Result<Self> {
        let files = paths.iter().map(|path| CocoFile::claim(path, replace)).collect::<Result<_>>()?;
        let (videos, file_names) = Default::default();
        let mut set = Self { files, categories, has_polygons, videos, file_names, first_id: 0, free_id: 0 };
        for (index, path) in paths.iter().enumerate().filter(|_| replace == Replace::Own) {
            set.keep_others(index, Contents::read(path)?, sources)?;
        }
        set.videos.sort_by_key(|video| video.id);
        set.videos.dedup_by_key(|video| video.id);
        Ok(set)
    }

    /// Copies what the `older` file of this `index` has of other inputs than the `sources`.
    fn keep_others(&mut self, index: usize, mut older: Contents, sources: &[SourceId]) -> Result<()> {
        older.videos.retain(|video| !(video.source.is_lasting() && sources.contains(&video.source)));
        let videos: HashSet<Option<u64>> = older.videos.iter().map(|video| Some(video.id)).collect();
        older.images.retain(|image| videos.contains(&image.video_id));
        if older.images.is_empty() {
            return Ok(());
        }
        let categories = older.categories.into_iter().map(|Category { id, name }| (id, name)).collect();
        self.categories.keep(categories).map_err(|cause| Error::write(self.name(), cause))?;
        let kept: HashSet<u64> = older.images.iter().map(|image| image.id).collect();
        for annotation in older.annotations.into_iter().filter(|annotation| kept.contains(&annotation.image_id)) {
            self.files[index].add_annotation(annotation.image_id, annotation.thing)?;
        }
        self.videos.extend(older.videos);
        older.images.into_iter().try_for_each(|image| self.add_image(index, image))
    }

    fn add_image(&mut self, index: usize, image: Image) -> Result<()> {
        self.files[index].add_image(&image)?;
        self.free_id = self.free_id.max(image.id.saturating_add(1));
        self.file_names.insert(image.file_name);
        Ok(())
    }

    fn name(&self) -> &Path {
        &self.files[0].destination.name
    }

    fn video_id(&self) -> u64 {
        self.videos.last().map_or(0, |video| video.id)
    }

    /// The frames after this are of another input, whose labels came in with the `given` categories.
    pub fn begin_video(&mut self, source: SourceId, given: &BTreeMap<usize, String>) {
        self.videos.push(Video { id: self.video_id() + 1, source });
        self.categories.forget_objects();
        self.categories.adopt(given);
        self.first_id = self.free_id;
    }

    /// Takes the names of the present input's objects.
    pub fn note(&mut self, names: &BTreeMap<u8, String>) -> Result<()> {
        self.categories.note(names).map_err(|cause| Error::write(self.name(), cause))
    }

    /// `tracks` has the ids that are not the objects' numbers.
    pub fn put(
        &mut self,
        CocoImage { frame, file_name, split }: CocoImage,
        labels: &Plane<u8>,
        tracks: &BTreeMap<u8, u32>,
    ) -> Result<()> {
        let (id, video, (width, height)) = (self.first_id + frame, self.video_id(), labels.size());
        let index = (self.files.len() - 1).min(split as usize);
        for (label, [columns, rows]) in labels.labels().filter_map(|label| Some((label, extent(labels, label)?))) {
            let runs = run_lengths::of(labels, label);
            let segmentation = match self.has_polygons {
                true => outlines_of(labels, label).iter().map(|outline| outline.as_flattened()).collect(),
                false => json!({"size": [height, width], "counts": run_lengths::compressed(&runs)}),
            };
            let track = tracks.get(&label).map_or(label.into(), |&track| u64::from(track));
            // CVAT finds tracks only here. It knows no videos, so those of two inputs must differ.
            let in_all_videos = track / 1000 * 100_000_000 + 1000 * (video - 1) + track % 1000;
            let thing: [(&str, Value); _] = [
                ("category_id", self.categories.of(label).into()),
                ("track_id", track.into()),
                ("attributes", json!({"track_id": in_all_videos, "keyframe": true})),
                ("segmentation", segmentation),
                ("bbox", json!([columns.start, rows.start, columns.len(), rows.len()])),
                ("area", runs.iter().skip(1).step_by(2).sum::<i64>().into()),
                ("iscrowd", 0.into()),
            ];
            self.files[index]
                .add_annotation(id, thing.map(|(key, value)| (key.to_owned(), value)).into_iter().collect())?;
        }
        self.add_image(index, Image { id, file_name, width, height, video_id: Some(video), frame_id: Some(frame) })
    }

    pub fn commit(self, ending: Ending) -> Vec<Result<PathBuf>> {
        let categories: Value =
            self.categories.names().iter().map(|(id, name)| json!({"id": id, "name": name})).collect();
        let info = json!({"description": COCO_DESCRIPTION, "version": env!("CARGO_PKG_VERSION")});
        let videos = json!(self.videos);
        let rest = format!("\"videos\": {videos},\n\"categories\": {categories},\n\"info\": {info},\n\"licenses\": []");
        self.files.into_iter().map(|file| file.commit(ending, &rest)).collect()
    }
}
