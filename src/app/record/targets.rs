//! Opening the outputs, and those that are masks or pictures.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::data_sets;
use super::finished::{Closing, Finished, Names, Opened, Target};
use super::outputs::{Appearance, Outputs, Subjects, has_object};
use super::painter::{Painter, Subject, flattened};
use crate::app::job::Job;
use crate::media::Result;
use crate::media::depth::Hdr;
use crate::media::planes::Region;
use crate::media::sink::{MaskFolder, Output};
use crate::media::source::Info;

/// The outputs that are for all objects, or with a `label` those that are for this one alone.
pub fn open_all(outputs: &Outputs, job: &Job, subjects: &Subjects, label: Option<u8>) -> Result<Vec<Opened>> {
    let inputs = outputs.inputs(job);
    let layout = outputs.layout(job, &inputs);
    let path_of = |path: &Option<PathBuf>| {
        Some(outputs.path_for(path.as_deref().filter(|path| has_object(path) == label.is_some())?, label))
    };
    let mut opened: Vec<Opened> = Vec::new();
    if let Some(path) = path_of(&outputs.output) {
        opened.push((
            "output",
            Box::new(Pictures::open((&path, label), outputs, job, region_of(subjects, label), &inputs)?),
        ));
    }
    if label.is_none() {
        opened.extend(data_sets::open(outputs, job, &layout, subjects)?);
    }
    if let Some(path) = path_of(&outputs.masks) {
        opened.push(("masks", Box::new(MaskFolder::claim(&path, &layout)?)));
    }
    let alone = |(kind, target): Opened| match label {
        Some(label) => (kind, Box::new(OneObject(label, target)) as Box<dyn Target>),
        None => (kind, target),
    };
    Ok(opened.into_iter().rev().map(alone).collect())
}

fn region_of(subjects: &Subjects, label: Option<u8>) -> Option<Region> {
    let regions = subjects.regions.iter().filter(|(object, _)| label.is_none_or(|label| label == **object));
    regions.map(|(_, region)| region.clone()).reduce(union)
}

pub fn union(a: Region, b: Region) -> Region {
    [0, 1].map(|axis| a[axis].start.min(b[axis].start)..a[axis].end.max(b[axis].end))
}

/// An output that sees one object, and takes the others for background.
struct OneObject(u8, Box<dyn Target>);

impl Target for OneObject {
    fn write(&mut self, finished: &Finished, names: &Names) -> Result<()> {
        self.1.write(&finished.only(self.0), names)
    }

    fn has_one_size(&self) -> bool {
        self.1.has_one_size()
    }

    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        self.1.commit(closing)
    }

    fn discard(self: Box<Self>) {
        self.1.discard();
    }
}

impl Target for MaskFolder {
    fn write(&mut self, Finished { index, mask, objects, found, .. }: &Finished, _: &Names) -> Result<()> {
        // Found objects keep their numbers, however few they are.
        self.put(*index, mask.plane(), if found.is_empty() { objects } else { &[0, 0] })
    }

    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        vec![MaskFolder::commit(*self, closing.ending)]
    }

    fn discard(self: Box<Self>) {
        MaskFolder::discard(*self);
    }
}

/// `--output`: each frame with the effect.
struct Pictures {
    output: Output,
    painter: Painter,
    appearance: Appearance,
    /// A virtual camera takes the window's look, and a file keeps its own.
    follows_window: bool,
    region: Option<Region>,
    hdr: Option<Hdr>,
}

/// `span`, one longer if its length is odd and there is room. Most codecs need even sides, and would add a black line.
fn evened(span: Range<usize>, length: usize) -> Range<usize> {
    match span.len() % 2 {
        0 => span,
        _ if span.end < length => span.start..span.end + 1,
        _ => span.start.saturating_sub(1)..span.end,
    }
}

impl Pictures {
    fn open(
        path: (&Path, Option<u8>),
        outputs: &Outputs,
        job: &Job,
        region: Option<Region>,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let sides = [job.info.size.0, job.info.size.1];
        let soft_edge = (outputs.appearance.look.feather.unwrap_or(0.0) / 2.0).ceil() as usize;
        let fitted = |region: Region| {
            [0, 1].map(|axis| {
                let span = region[axis].start.saturating_sub(soft_edge)..sides[axis].min(region[axis].end + soft_edge);
                if job.is_single { span } else { evened(span, sides[axis]) }
            })
        };
        let region = region.map(fitted);
        let size = region.as_ref().map_or(job.info.size, |[columns, rows]| (columns.len(), rows.len()));
        let mut info = Info { size, ..job.info.clone() };
        if region.is_some() {
            (info.projection, info.stereo) = (None, None);
        }
        Ok(Self {
            painter: Painter::new(&outputs.appearance.background, job.info.is_live || outputs.feeds_virtual_camera())?,
            output: Output::claim(&outputs.request(path, job, &info, inputs), &job.interrupt)?,
            appearance: outputs.appearance.clone(),
            follows_window: outputs.feeds_virtual_camera(),
            region,
            hdr: info.hdr(),
        })
    }
}

impl Target for Pictures {
    fn write(&mut self, finished: &Finished, _: &Names) -> Result<()> {
        let Finished { index, frame, mask, doubts, covers, shown, timer, .. } = finished;
        if let Some(shown) = shown.as_ref().filter(|_| self.follows_window) {
            self.appearance.look = shown.look;
        }
        let look = self.appearance.look;
        let subject = Subject::of(&self.appearance, mask, covers.as_ref(), !doubts.is_empty());
        let mut rendered = match shown.as_ref().filter(|shown| shown.look == look && shown.subject == subject) {
            Some(shown) if self.follows_window || shown.has_first_background => shown.rendered.clone(),
            _ => self.painter.paint(&look, frame, &subject)?,
        };
        if self.follows_window {
            rendered = flattened(rendered);
        }
        let mut composed = subject.composed(&look, frame, self.hdr, rendered);
        if let Some(region) = &self.region {
            composed = composed.cropped(region);
        }
        if self.appearance.is_mirrored {
            composed = composed.mirrored();
        }
        self.output.write(*index, composed, frame.time, timer.clone())
    }

    fn has_one_size(&self) -> bool {
        !self.output.is_folder || self.region.is_some()
    }

    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>> {
        vec![self.output.commit(closing.ending, closing.end)]
    }

    fn discard(self: Box<Self>) {
        self.output.discard();
    }
}
