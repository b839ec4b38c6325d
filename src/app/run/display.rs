//! The display thread. It makes each frame's picture once, for the window and for the outputs.

use std::sync::Arc;
use std::time::Instant;

use crate::effect::{Effect, Look};
use crate::image::{Mask, Plane};
use anyhow::Result;
use crossbeam_channel::Receiver;

use super::setup::{Run, WindowRun};
use crate::app::link::{Playback, Screen, Status, View};
use crate::app::record::{Appearance, Finished, Painter, Recorder, Shown, Subject};
use crate::app::report::Stage;
use crate::media::planes::stretched;

pub enum Delivery<'a> {
    Frame(Box<FrameDelivery>),
    /// A painter with another background.
    Background(Box<Painter>),
    /// A virtual camera that the window has chosen, or none.
    VirtualCamera(Option<Box<Recorder<'a>>>),
}

pub struct FrameDelivery {
    pub finished: Finished,
    pub is_recorded: bool,
    /// The window's look, and what it says if the frame is shown.
    pub look: Look,
    pub status: Option<Status>,
}

pub struct Display<'a, 'job> {
    run: &'a Run<'job>,
    recorder: Recorder<'job>,
    virtual_camera: Option<Box<Recorder<'a>>>,
    painter: Option<Painter>,
    has_first_background: bool,
    /// The last picture for the window, and the frame that it was made of.
    last: Option<(Shown, Finished)>,
}

/// The middle of each object's first run of pixels.
fn tops_of(labels: &Plane<u8>) -> Vec<(u8, [f32; 2])> {
    let top = |label: u8| {
        let first = memchr::memchr(label, labels.cells())?;
        let (x, y) = (first % labels.width(), first / labels.width());
        let length = labels.row(y)[x..].iter().take_while(|&&pixel| pixel == label).count();
        Some((label, [x as f32 + length as f32 / 2.0, y as f32]))
    };
    labels.labels().filter_map(top).collect()
}

impl<'a, 'job> Display<'a, 'job> {
    pub fn new(run: &'a Run<'job>, recorder: Recorder<'job>) -> Result<Self> {
        let painter = run
            .window
            .as_ref()
            .map(|_| Painter::new(&run.outputs.appearance.background, run.job.info.is_live))
            .transpose()?;
        Ok(Self { run, recorder, virtual_camera: None, painter, has_first_background: true, last: None })
    }

    /// Works until the controller is done, or the recorder is spent.
    pub fn run(mut self, deliveries: Receiver<Delivery<'a>>) -> Result<Recorder<'job>> {
        for (count, delivery) in (0..).zip(deliveries) {
            match delivery {
                Delivery::Frame(frame) => self.take(*frame, count)?,
                Delivery::Background(painter) => {
                    (self.painter, self.has_first_background, self.last) = (Some(*painter), false, None)
                }
                Delivery::VirtualCamera(recorder) => self.virtual_camera = recorder,
            }
            if self.recorder.is_spent() {
                break;
            }
        }
        Ok(self.recorder)
    }

    fn take(
        &mut self,
        FrameDelivery { mut finished, is_recorded, look, status }: FrameDelivery,
        count: u64,
    ) -> Result<()> {
        let started = Instant::now();
        if let Some((window, status)) = self.run.window.as_ref().zip(status) {
            self.show(window, &finished, look, status)?;
        }
        if is_recorded && (self.recorder.has_work() || self.virtual_camera.is_some()) {
            finished.shown =
                self.last.as_ref().filter(|(_, last)| last.index == finished.index).map(|(shown, _)| shown.clone());
            self.virtual_camera.iter_mut().for_each(|recorder| recorder.write(&finished));
            if self.virtual_camera.take_if(|recorder| recorder.has_failed()).is_some() {
                tracing::warn!("the virtual camera takes no more frames");
            }
            self.recorder.write(&finished);
            self.run.stats.lock().record(count, Stage::Output, started.elapsed());
        }
        Ok(())
    }

    fn show(&mut self, window: &WindowRun<'_>, finished: &Finished, look: Look, status: Status) -> Result<()> {
        let Finished { frame, timer, .. } = finished;
        let mut mask = finished.mask.clone();
        if status.objects.iter().any(|object| object.is_hidden) {
            let is_hidden: [bool; 256] = std::array::from_fn(|label| {
                status.objects.iter().any(|row| row.is_hidden && usize::from(row.label) == label)
            });
            mask = Mask::from(mask.plane().map(|label| if is_hidden[usize::from(label)] { 0 } else { label }));
        }
        // A thumbnail is smaller than the frame.
        let is_whole = mask.plane().size() == frame.picture.size();
        if !is_whole {
            mask = Mask::from(stretched(mask.plane(), frame.picture.size()));
        }
        let appearance = Appearance { look, ..self.run.outputs.appearance.clone() };
        let covers = finished.covers.as_ref().filter(|_| is_whole);
        let subject = Subject::of(&appearance, &mask, covers, !finished.doubts.is_empty());
        let is_same = |(shown, last): &(Shown, Finished)| {
            shown.look == look && Arc::ptr_eq(&last.frame.picture, &frame.picture) && shown.subject == subject
        };
        let rendered = match (self.last.take().filter(is_same), &mut self.painter) {
            (Some((shown, _)), _) => shown.rendered,
            (None, Some(painter)) => painter.paint(&look, frame, &subject)?,
            (None, None) => return Ok(()),
        };
        let has_captions = look.effect == Effect::Overlay && status.objects.len() > 1;
        let tops = if has_captions { tops_of(finished.mask.plane()) } else { Vec::new() };
        let shown =
            Shown { look, subject, has_first_background: self.has_first_background, rendered: rendered.clone() };
        self.last = Some((shown, Finished { timer: None, ..finished.clone() }));
        let is_playing = status.playback == Playback::Playing;
        let view = View {
            footage: window.footage.clone(),
            picture: frame.picture.clone(),
            rendered,
            tops,
            status,
            timer: timer.clone(),
        };
        let is_skipped = window.link.show(Screen::Work(Box::new(view)));
        self.run.stats.lock().not_shown += u64::from(is_skipped && is_playing);
        Ok(())
    }
}
