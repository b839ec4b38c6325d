//! The outputs that are data sets: COCO with its pictures, YOLO and MOT.

use std::path::{Path, PathBuf};
use std::sync::{MutexGuard, PoisonError};

use super::finished::{Closing, Finished, Names, Opened, Target};
use super::outputs::Outputs;
use super::sampling::Sampling;
use crate::app::cli::CocoMasks;
use crate::app::job::Job;
use crate::app::job::batch::SharedCoco;
use crate::media::sink::{Categories, CocoImage, CocoSet, Layout, MotFile, PhotoFolder, Split, YoloSet};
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

struct Sampled<S>(Sampling, S);

impl<S: DataSet> Target for Sampled<S> {
    fn write(&mut self, finished: &Finished, names: &Names) -> Result<()> {
        self.0.split_of(finished.index).map_or(Ok(()), |split| self.1.put(finished, split, names))
    }

    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        self.1.commit(closing)
    }

    fn discard(self: Box<Self>) {
        self.1.discard();
    }
}

pub fn claim_coco(template: &Path, outputs: &Outputs) -> Result<CocoSet> {
    let options = &outputs.data_set;
    CocoSet::claim(
        &outputs.splits_of(template),
        Categories::listed(&options.classes),
        options.coco_masks == CocoMasks::Polygons,
    )
}

/// `objects` are those that are known so far.
pub fn open(outputs: &Outputs, job: &Job, layout: &Layout<'_>, objects: &Names) -> Result<Vec<Opened>> {
    let categories = Categories::listed(&outputs.data_set.classes);
    for path in outputs.coco.iter().chain(&outputs.yolo) {
        categories.clone().note(objects).map_err(|cause| Error::write(outputs.path_for(path, None), cause))?;
    }
    let mut opened: Vec<Opened> = Vec::new();
    if let Some(template) = &outputs.coco {
        let mut sampling = Sampling::of(template, outputs, job)?;
        if let Some(pictures) = &outputs.coco_images {
            let own = Sampling::of(pictures, outputs, job)?;
            if own.is_shared {
                sampling.naming = own.naming;
            }
            let folders =
                outputs.splits_of(pictures).into_iter().map(|path| PhotoFolder::claim(&path, &sampling.layout(layout)));
            let folders = folders.collect::<Result<Vec<_>>>()?;
            opened.push(("pictures", Box::new(Sampled(sampling.clone(), folders))));
        }
        opened.push(("coco", Box::new(Sampled(sampling.clone(), Coco::open(template, sampling, outputs, job)?))));
    }
    if let Some(template) = &outputs.yolo {
        let sampling = Sampling::of(template, outputs, job)?;
        let set = YoloSet::claim(
            &outputs.path_for(template, None),
            &sampling.layout(layout),
            categories,
            sampling.val_from.is_some(),
        )?;
        opened.push(("yolo", Box::new(Sampled(sampling, set))));
    }
    if let Some(template) = &outputs.mot {
        let files = outputs.splits_of(template).iter().map(|path| MotFile::claim(path)).collect::<Result<Vec<_>>>()?;
        opened.push(("mot", Box::new(Sampled(Sampling::of(template, outputs, job)?, files))));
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

impl DataSet for Vec<MotFile> {
    fn put(&mut self, Finished { index, mask, .. }: &Finished, split: Split, _: &Names) -> Result<()> {
        of_split(self, split).put(*index, mask.plane())
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        self.into_iter().map(|file| file.commit(closing.ending)).collect()
    }
}

struct Coco {
    /// A batch completes its own.
    set: SharedCoco,
    is_shared: bool,
    /// In a batch's set: the input's name, until its first frame.
    video: Option<String>,
    sampling: Sampling,
    /// Each frame's own, if it has one and no pictures are written.
    files: Option<Vec<String>>,
    lacks_pictures: bool,
}

impl Coco {
    fn open(template: &Path, sampling: Sampling, outputs: &Outputs, job: &Job) -> Result<Self> {
        let member = job.member.as_ref().filter(|_| sampling.is_shared);
        let shown = |file: &PathBuf| match member.and_then(|member| member.path_in_set(file)) {
            Some(path) => path,
            None => file.file_name().unwrap_or_default().display().to_string(),
        };
        let files = job
            .input
            .frame_files()
            .filter(|_| outputs.coco_images.is_none())
            .map(|files| files.iter().map(shown).collect());
        let own = || claim_coco(template, outputs).map(|set| SharedCoco::new(Some(set).into()));
        Ok(Self {
            set: member.map_or_else(own, |member| Ok(member.coco.clone()))?,
            is_shared: member.is_some(),
            video: member.map(|member| member.name.display().to_string()),
            lacks_pictures: files.is_none() && outputs.yolo.is_none() && outputs.coco_images.is_none(),
            sampling,
            files,
        })
    }

    fn set(&self) -> MutexGuard<'_, Option<CocoSet>> {
        self.set.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl DataSet for Coco {
    fn put(&mut self, Finished { index, mask, .. }: &Finished, split: Split, names: &Names) -> Result<()> {
        let own = self.files.as_ref().and_then(|files| files.get(*index as usize).cloned());
        let file_name = own.unwrap_or_else(|| {
            Path::new(&self.sampling.naming.name(*index)).with_extension("jpg").display().to_string()
        });
        let video = self.video.take();
        let mut shared = self.set();
        let Some(set) = shared.as_mut() else { return Ok(()) };
        video.into_iter().for_each(|name| set.begin_video(name));
        set.note(names)?;
        // After a failed write, no later input can complete the file.
        set.put(CocoImage { frame: *index, file_name, split }, mask.plane()).inspect_err(|_| *shared = None)
    }

    fn commit(self, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        if self.lacks_pictures {
            tracing::info!("the COCO file names a picture for each frame; --coco-images FOLDER writes those");
        }
        let mut set = self.set();
        match set.as_mut().map(|set| set.note(closing.names)) {
            Some(Err(failure)) => vec![Err(failure)],
            _ => set.take_if(|_| !self.is_shared).map(|set| set.commit(closing.ending)).unwrap_or_default(),
        }
    }
}
