//! The outputs that are data sets: COCO with its pictures, YOLO and MOT.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{MutexGuard, PoisonError};

use super::finished::{Closing, Finished, Names, Opened, Target};
use super::outputs::{Outputs, Subjects};
use super::sampling::Sampling;
use crate::app::cli::CocoMasks;
use crate::app::job::Job;
use crate::app::job::batch::{self, SharedCoco};
use crate::media::sink::{
    Categories, CocoImage, CocoSet, Layout, MotClasses, MotFile, Naming, PhotoFolder, Split, YoloSet,
};
use crate::media::source::SourceId;
use crate::media::{Error, Result};

/// An output that takes some frames, each into a split.
trait DataSet: Send {
    fn put(&mut self, finished: &Finished, split: Split, names: &Names) -> Result<()>;

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>>;

    fn discard(self)
    where
        Self: Sized,
    {
    }
}

struct Sampled<S> {
    sampling: Sampling,
    set: S,
    /// Whether nothing has been clicked yet on a live source.
    awaits_click: bool,
}

impl<S: DataSet> Target for Sampled<S> {
    fn write(&mut self, finished: &Finished, names: &Names) -> Result<()> {
        self.awaits_click &= names.is_empty();
        let split = self.sampling.split_of(finished.index).filter(|_| !self.awaits_click);
        split.map_or(Ok(()), |split| self.set.put(finished, split, names))
    }

    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        self.set.commit(closing)
    }

    fn discard(self: Box<Self>) {
        self.set.discard();
    }
}

fn sampled(set: impl DataSet + 'static, sampling: Sampling, subjects: &Subjects) -> Box<dyn Target> {
    Box::new(Sampled { sampling, set, awaits_click: subjects.tracked_from.is_none() })
}

/// The set to which these `sources` are written.
pub fn claim_coco(template: &Path, outputs: &Outputs, sources: &[SourceId]) -> Result<CocoSet> {
    let categories = Categories::listed(&outputs.data_set.classes);
    let has_polygons = outputs.data_set.coco_masks == CocoMasks::Polygons;
    CocoSet::claim(&outputs.splits_of(template), categories, has_polygons, sources, outputs.replace)
}

fn locked(set: &SharedCoco) -> MutexGuard<'_, Option<CocoSet>> {
    set.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn open(outputs: &Outputs, job: &Job, layout: &Layout<'_>, subjects: &Subjects) -> Result<Vec<Opened>> {
    let source = &job.source;
    let categories = Categories::listed(&outputs.data_set.classes);
    for path in outputs.coco.iter().chain(&outputs.yolo).chain(&outputs.mot) {
        categories
            .clone()
            .note(&subjects.objects)
            .map_err(|cause| Error::write(outputs.path_for(path, None), cause))?;
    }
    let coco_set = |template: &Path| match job.member.as_ref().filter(|_| !batch::has_name(template)) {
        Some(member) => Ok(member.coco.clone()),
        None => {
            claim_coco(template, outputs, std::slice::from_ref(source)).map(|set| SharedCoco::new(Some(set).into()))
        }
    };
    let coco = outputs.coco.as_deref().map(coco_set).transpose()?;
    let photo_folders: Vec<PathBuf> = outputs.coco_images.iter().flat_map(|path| outputs.splits_of(path)).collect();
    let yolo = outputs.yolo.as_deref().map(|template| outputs.path_for(template, None));
    // The sets of one run may share their pictures, so a frame has one name in all.
    let is_taken = |naming: &Naming| {
        let is_in = |set: &CocoSet| set.file_names.iter().any(|name| naming.frame_of(name.as_ref()).is_some());
        coco.as_ref().is_some_and(|set| locked(set).as_ref().is_some_and(is_in))
            || photo_folders.iter().any(|folder| PhotoFolder::has_others(folder, naming, source))
            || yolo.as_ref().is_some_and(|folder| YoloSet::has_others(folder, naming, source))
    };
    let sampling_of = |template: &Path| Sampling::of(template, outputs, job, subjects, &is_taken);

    let mut opened: Vec<Opened> = Vec::new();
    if let Some((template, set)) = outputs.coco.as_ref().zip(coco.clone()) {
        let mut sampling = sampling_of(template)?;
        if let Some(pictures) = &outputs.coco_images {
            let of_pictures = sampling_of(pictures)?;
            if of_pictures.is_shared {
                sampling.naming = of_pictures.naming;
            }
            let folders = photo_folders.iter().map(|path| PhotoFolder::claim(path, &sampling.layout(layout), source));
            opened.push(("pictures", sampled(folders.collect::<Result<Vec<_>>>()?, sampling.clone(), subjects)));
        }
        opened.push(("coco", sampled(Coco::new(set, sampling.clone(), outputs, job), sampling, subjects)));
    }
    if let Some((template, folder)) = outputs.yolo.as_ref().zip(yolo.as_ref()) {
        let sampling = sampling_of(template)?;
        let mut set =
            YoloSet::claim(folder, &sampling.layout(layout), source, categories, sampling.val_from.is_some())?;
        set.adopt(&job.loaded.categories);
        opened.push(("yolo", sampled(set, sampling, subjects)));
    }
    if let Some(template) = &outputs.mot {
        let files = outputs.splits_of(template).into_iter().map(|path| MotFile::claim(&path, outputs.replace));
        let known =
            subjects.objects.values().map(String::as_str).chain(subjects.classes.iter().map(|class| class.name()));
        let set =
            Mot { files: files.collect::<Result<_>>()?, classes: MotClasses::new(&outputs.data_set.classes, known) };
        opened.push(("mot", sampled(set, sampling_of(template)?, subjects)));
    }
    Ok(opened)
}

/// The one for a `split`, or the only one.
fn of_split<T>(all: &mut [T], split: Split) -> &mut T {
    &mut all[(all.len() - 1).min(split as usize)]
}

impl DataSet for YoloSet {
    fn put(&mut self, Finished { index, frame, mask, .. }: &Finished, split: Split, names: &Names) -> Result<()> {
        YoloSet::put(self, (*index, split), &frame.picture, mask.plane(), names)
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        vec![YoloSet::commit(self, closing.ending, closing.names)]
    }

    fn discard(self) {
        YoloSet::discard(self);
    }
}

impl DataSet for Vec<PhotoFolder> {
    fn put(&mut self, Finished { index, frame, .. }: &Finished, split: Split, _: &Names) -> Result<()> {
        of_split(self, split).put(*index, &frame.picture)
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        self.into_iter().map(|folder| folder.commit(closing.ending)).collect()
    }

    fn discard(self) {
        self.into_iter().rev().for_each(PhotoFolder::discard);
    }
}

struct Mot {
    files: Vec<MotFile>,
    classes: MotClasses,
}

impl DataSet for Mot {
    fn put(&mut self, Finished { index, mask, tracks, .. }: &Finished, split: Split, names: &Names) -> Result<()> {
        of_split(&mut self.files, split).put(*index, (mask.plane(), tracks), names, &mut self.classes)
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        let describe = |path: PathBuf| self.classes.describe(&path).map(|()| path);
        self.files.into_iter().map(|file| file.commit(closing.ending).and_then(describe)).collect()
    }
}

struct Coco {
    /// A batch completes its own.
    set: SharedCoco,
    /// The input and the categories of its labels, until its first frame.
    video: Option<(SourceId, BTreeMap<usize, String>)>,
    sampling: Sampling,
    /// Each frame's own, if it has one and no pictures are written.
    files: Option<Vec<String>>,
    lacks_pictures: bool,
}

impl Coco {
    fn new(set: SharedCoco, sampling: Sampling, outputs: &Outputs, job: &Job) -> Self {
        let member = job.member.as_ref().filter(|_| sampling.is_shared);
        let name_of = |file: &Path| file.file_name().unwrap_or_default().display().to_string();
        let files = job.input.frame_files().filter(|_| outputs.coco_images.is_none());
        let is_taken =
            |file: &PathBuf| locked(&set).as_ref().is_some_and(|set| set.file_names.contains(&name_of(file)));
        let needs_folder = files.unwrap_or_default().iter().any(is_taken);
        let shown = |file: &PathBuf| match member.and_then(|member| member.path_in_set(file)) {
            Some(path) => path,
            None if needs_folder => {
                format!("{}/{}", batch::name_of(&file.with_file_name(".")).display(), name_of(file))
            }
            None => name_of(file),
        };
        Self {
            video: Some((job.source.clone(), job.loaded.categories.clone())),
            lacks_pictures: files.is_none() && outputs.yolo.is_none() && outputs.coco_images.is_none(),
            files: files.map(|files| files.iter().map(shown).collect()),
            set,
            sampling,
        }
    }
}

impl DataSet for Coco {
    fn put(&mut self, Finished { index, mask, tracks, .. }: &Finished, split: Split, names: &Names) -> Result<()> {
        let file = self.files.as_ref().and_then(|files| files.get(*index as usize).cloned());
        let file_name = file.unwrap_or_else(|| {
            Path::new(&self.sampling.naming.name(*index)).with_extension("jpg").display().to_string()
        });
        let video = self.video.take();
        let mut shared = locked(&self.set);
        let Some(set) = shared.as_mut() else { return Ok(()) };
        video.into_iter().for_each(|(source, categories)| set.begin_video(source, &categories));
        set.note(names)?;
        // After a failed write, no later input can complete the file.
        set.put(CocoImage { frame: *index, file_name, split }, mask.plane(), tracks).inspect_err(|_| *shared = None)
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        if self.lacks_pictures {
            tracing::info!("the COCO file names a picture for each frame; --coco-images FOLDER writes those");
        }
        let mut set = locked(&self.set);
        match set.as_mut().map(|set| set.note(closing.names)) {
            Some(Err(failure)) => vec![Err(failure)],
            _ => set.take_if(|_| !self.sampling.is_shared).map(|set| set.commit(closing.ending)).unwrap_or_default(),
        }
    }
}
