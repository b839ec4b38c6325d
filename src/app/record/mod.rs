//! From finished frames to masks and pictures on the disk. One output's failure never costs another.

mod painter;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
pub use painter::{Painter, flattened};

use super::cli::usage;
use super::job::Job;
use super::report::Ticket;
use crate::effect::{Effect, Look, Rendered};
use crate::media;
use crate::media::backdrop::Background;
use crate::media::sink::{Ending, MaskFolder, Output, Request, check_distinct, is_virtual_camera};
use crate::media::source::Decoded;
use crate::track::Mask;

/// A frame whose mask is final.
#[derive(Clone)]
pub struct Finished {
    pub index: u64,
    pub frame: Decoded,
    pub mask: Mask,
    /// All that have been prompted, on any frame.
    pub objects: Arc<[u8]>,
    /// The window's look, and the frame in it. An output with the same look needs no picture of its own.
    pub shown: Option<(Look, Rendered)>,
    pub ticket: Option<Arc<Ticket>>,
}

/// What is to be written for each frame.
#[derive(Clone, Default)]
pub struct Outputs {
    pub masks: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub look: Look,
    pub background: Background,
}

/// The outputs, open for one pass.
#[derive(Default)]
pub struct Recorder {
    masks: Option<MaskFolder>,
    output: Option<(Output, Painter)>,
    look: Look,
    /// A virtual camera takes the window's look, and a file keeps its own.
    follows_window: bool,
    has_frames: bool,
    outcome: Recorded,
}

/// What a pass leaves.
#[derive(Default)]
pub struct Recorded {
    /// Each kind of result, and where it is.
    pub written: Vec<(&'static str, PathBuf)>,
    pub failures: Vec<anyhow::Error>,
    pub is_pipe_closed: bool,
}

impl Recorded {
    /// Notes how the writing of one `kind` of result has ended.
    pub fn note(&mut self, kind: &'static str, outcome: media::Result<PathBuf>) {
        match outcome {
            Ok(path) => self.written.push((kind, path)),
            Err(media::Error::ClosedPipe) => self.is_pipe_closed = true,
            Err(failure) => self.failures.push(failure.into()),
        }
    }

    pub fn extend(&mut self, other: Self) {
        self.written.extend(other.written);
        self.failures.extend(other.failures);
        self.is_pipe_closed |= other.is_pipe_closed;
    }
}

impl Outputs {
    fn request<'a>(&'a self, job: &'a Job) -> Option<Request<'a>> {
        Some(Request {
            path: self.output.as_ref()?,
            info: &job.info,
            input: Some(&job.input),
            naming: &job.naming,
            has_alpha: self.look.effect == Effect::Cutout,
            is_single: job.span.end == Some(job.span.start + 1),
            is_faithful: false,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.masks.is_none() && self.output.is_none()
    }

    pub fn feeds_virtual_camera(&self) -> bool {
        self.output.as_deref().is_some_and(is_virtual_camera)
    }

    /// The files that must stay as they are.
    fn inputs(&self, job: &Job) -> Vec<PathBuf> {
        let background = if let Background::File(path) = &self.background { Some(path.clone()) } else { None };
        job.input_paths().into_iter().chain(background).collect()
    }

    /// Makes sure that neither these nor the `others` would overwrite an input or each other. It touches nothing.
    pub fn check(&self, job: &Job, others: &[&Path]) -> Result<()> {
        let own = [&self.masks, &self.output].into_iter().flatten().map(PathBuf::as_path);
        check_distinct(&own.chain(others.iter().copied()).collect::<Vec<_>>(), &self.inputs(job))?;
        self.request(job).map_or(Ok(()), |request| request.check()).map_err(usage)
    }

    pub fn claim(&self, job: &Job) -> Result<Recorder> {
        let inputs = self.inputs(job);
        let open =
            |request| anyhow::Ok((Output::claim(&request, &inputs, &job.interrupt)?, Painter::new(&self.background)?));
        Ok(Recorder {
            output: self.request(job).map(open).transpose()?,
            masks: self.masks.as_ref().map(|folder| MaskFolder::claim(folder, &job.naming, &inputs)).transpose()?,
            look: self.look,
            follows_window: self.feeds_virtual_camera(),
            ..Recorder::default()
        })
    }
}

impl Recorder {
    pub fn has_work(&self) -> bool {
        self.masks.is_some() || self.output.is_some()
    }

    /// Whether there is no point in going on: a reader has left, or every output has failed.
    pub fn is_spent(&self) -> bool {
        self.outcome.is_pipe_closed || (!self.has_work() && self.has_failed())
    }

    pub fn has_failed(&self) -> bool {
        !self.outcome.failures.is_empty()
    }

    pub fn write(&mut self, finished: &Finished) {
        self.has_frames = true;
        let Finished { index, frame, mask, objects, shown, ticket } = finished;
        if let Some(Err(failure)) = self.masks.as_mut().map(|masks| masks.put(*index, &mask.0, objects)) {
            self.outcome.note("masks", Err(failure));
            // Those so far are kept.
            self.masks.take().map(|masks| masks.commit(Ending::Partial));
        }
        let Some((output, painter)) = &mut self.output else { return };
        let shown = shown.as_ref().filter(|(look, _)| self.follows_window || *look == self.look);
        let rendered =
            shown.map_or_else(|| painter.paint(&self.look, frame, mask), |(_, rendered)| Ok(rendered.clone()));
        let rendered = rendered.map(|rendered| if self.follows_window { flattened(rendered) } else { rendered });
        if let Err(failure) = rendered.and_then(|rendered| output.write(*index, rendered, frame.time, ticket.clone())) {
            if self.masks.is_some() && !matches!(failure, media::Error::ClosedPipe) {
                tracing::info!("frame {index}: the output has failed, and the masks go on");
            }
            self.outcome.note("output", Err(failure));
            self.output = None;
        }
    }

    /// Completes the outputs, unless no frame reached them. `end` is when the last frame stops being shown, if known.
    pub fn commit(mut self, ending: Ending, end: Option<Duration>) -> Recorded {
        if let Some(masks) = self.masks.take().filter(|_| self.has_frames) {
            self.outcome.note("masks", masks.commit(ending));
        }
        if let Some((output, _)) = self.output.take().filter(|_| self.has_frames) {
            self.outcome.note("output", output.commit(ending, end));
        }
        self.outcome
    }

    /// Removes what was written.
    pub fn discard(self) {
        self.masks.into_iter().for_each(MaskFolder::discard);
        self.output.into_iter().for_each(|(output, _)| output.discard());
    }
}
