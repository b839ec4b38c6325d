//! The writer thread: masks, and the effect.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::Receiver;
use opencv::core::Mat;

use crate::app::engine::Labels;
use crate::app::job::Job;
use crate::app::report::{Stage, Stats, Ticket};
use crate::media::effect::{Background, Compositor, Effect, Look};
use crate::media::sink::{Ending, MaskFolder, Output, Request};
use crate::media::{self, size_of};

/// A frame whose labels are final.
pub struct Finished {
    pub index: u64,
    pub time: Duration,
    pub picture: Arc<Mat>,
    pub labels: Labels,
    pub objects: Arc<[u8]>,
    /// The look that the window has.
    pub look: Look,
    pub ticket: Option<Arc<Ticket>>,
}

/// What is to be written for each frame.
#[derive(Default)]
pub struct Outputs {
    pub masks: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub look: Look,
    pub background: Background,
    /// The files that must stay as they are.
    pub inputs: Vec<PathBuf>,
}

/// The outputs, open for one pass. Dropping them discards what was written.
pub struct Sinks {
    masks: Option<MaskFolder>,
    output: Option<(Output, Compositor)>,
    /// A file keeps this look. A virtual camera has none, and follows the window.
    look: Option<Look>,
    has_frames: bool,
    pub is_pipe_closed: bool,
}

impl Outputs {
    pub fn request<'a>(&'a self, job: &'a Job) -> Option<Request<'a>> {
        let (has_alpha, is_single) =
            (self.look.effect == Effect::Cutout, job.expected_frames() == Some(1) && job.limit.is_some());
        let path = self.output.as_ref()?;
        Some(Request { path, info: &job.info, input: Some(&job.input), has_alpha, is_single, is_faithful: false })
    }

    pub fn feeds_virtual_camera(&self) -> bool {
        self.output.as_deref().is_some_and(Output::is_virtual_camera)
    }

    pub fn claim(&self, job: &Job) -> Result<Sinks> {
        let masks = self.masks.as_ref().map(|folder| MaskFolder::claim(folder, &self.inputs)).transpose()?;
        let open = |request| {
            Ok::<_, media::Error>((Output::claim(&request, &self.inputs)?, Compositor::new(&self.background)?))
        };
        let (output, look) =
            (self.request(job).map(open).transpose()?, (!self.feeds_virtual_camera()).then_some(self.look));
        Ok(Sinks { masks, output, look, has_frames: false, is_pipe_closed: false })
    }
}

impl Sinks {
    fn write(&mut self, frame: &Finished) -> media::Result<()> {
        self.has_frames = true;
        if let Some(masks) = &mut self.masks {
            masks.push(&frame.labels.cells, size_of(&*frame.picture), &frame.objects)?;
        }
        if let Some((output, compositor)) = &mut self.output {
            let rendered = match self.look {
                Some(look) => compositor.render(look, &frame.picture, &frame.labels, frame.time)?,
                None => compositor.preview(frame.look, &frame.picture, &frame.labels, frame.time)?,
            };
            output.write(&rendered, frame.time)?;
        }
        Ok(())
    }

    /// Completes the outputs, unless no frame reached them, and returns their kinds and names.
    pub fn commit(self, ending: Ending) -> Result<Vec<(&'static str, PathBuf)>> {
        if !self.has_frames {
            return Ok(Vec::new());
        }
        let output = self.output.map(|(output, _)| output.commit(ending)).transpose()?;
        let masks = self.masks.map(|masks| masks.commit(ending)).transpose()?;
        Ok([("masks", masks), ("output", output)].into_iter().filter_map(|(kind, path)| Some((kind, path?))).collect())
    }
}

/// Writes until the stepper is done, or a reader closes the pipe.
pub fn run(mut sinks: Sinks, results: Receiver<Finished>, stats: &Stats) -> Result<Sinks> {
    let has_work = sinks.masks.is_some() || sinks.output.is_some();
    for frame in results.into_iter().filter(|_| has_work) {
        let started = Instant::now();
        match sinks.write(&frame) {
            Err(media::Error::ClosedPipe) => return Ok(Sinks { output: None, is_pipe_closed: true, ..sinks }),
            written => written?,
        }
        stats.lock().record(frame.index, Stage::Output, started.elapsed());
        drop(frame.ticket);
    }
    Ok(sinks)
}
