//! The capture thread.

use std::time::Instant;

use crate::track::Frame;
use anyhow::Result;

use super::outlet::{Captured, Message, Outlet};
use crate::app::job::Span;
use crate::app::method::Preparer;
use crate::media::source::Source;
use crate::platform::process::use_batch_scheduling;

pub struct Capture {
    pub source: Box<dyn Source>,
    pub span: Span,
    /// The first frame that is prepared here, and what prepares it.
    pub ahead: Option<(u64, Preparer)>,
    pub outlet: Outlet,
}

impl Capture {
    /// Reads to the end of the source.
    pub fn run(mut self) -> Result<()> {
        let is_live = self.outlet.is_live();
        if !is_live {
            use_batch_scheduling();
        }
        for sequence in self.span.start.. {
            let message = if is_live || self.span.contains(sequence) { self.read(sequence) } else { Ok(None) };
            let message = match message {
                Ok(Some(captured)) => Message::Frame(captured),
                Ok(None) => Message::End(self.source.end()),
                Err(cause) => Message::Failure(cause),
            };
            let is_last = !matches!(message, Message::Frame(_));
            if !self.outlet.send(message) || is_last {
                break;
            }
        }
        Ok(())
    }

    fn read(&mut self, sequence: u64) -> Result<Option<Captured>> {
        let asked = Instant::now();
        let Some(frame) = self.source.read()? else { return Ok(None) };
        let at = Instant::now();
        let preparer = self.ahead.as_mut().filter(|(first, _)| sequence >= *first);
        let ready = preparer.map(|(_, preparer)| preparer.prepare(Frame::shared(&frame.picture))).transpose()?;
        let ready = ready.map(|ready| (ready, at.elapsed()));
        Ok(Some(Captured { sequence, frame, at, decode: at - asked, ready, covers: None }))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::media::source::{Decoded, Info};
    use crate::media::{self, Error, Stop};

    /// Gives this many frames, and then rings and fails.
    struct Failing(u32, std::sync::mpsc::Sender<()>);

    impl Source for Failing {
        fn info(&self) -> &Info {
            unreachable!("capturing asks for frames alone")
        }

        fn read(&mut self) -> media::Result<Option<Decoded>> {
            if self.0 == 0 {
                self.1.send(()).unwrap();
            }
            self.0 = self.0.checked_sub(1).ok_or(Error::read("camera", "unplugged"))?;
            Ok(Some(Decoded::from_rgba((1, 1), &[255; 4], Duration::ZERO)))
        }
    }

    /// The frames that reach a stepper which takes none until the source has ended; `None` is the end.
    fn left_waiting(span: Span, is_live: bool) -> Vec<Option<u64>> {
        let (outlet, frames) = Outlet::new(if is_live { 1 } else { 9 }, is_live, &Stop::default());
        let (ends, ended) = std::sync::mpsc::channel();
        let capture = Capture { source: Box::new(Failing(4, ends)), span, ahead: None, outlet };
        std::thread::spawn(|| capture.run());
        let _ = ended.recv();
        frames
            .iter()
            .map(|message| if let Message::Frame(frame) = message { Some(frame.sequence) } else { None })
            .collect()
    }

    #[test]
    fn a_file_keeps_every_frame_of_its_span_and_its_failure_comes_last() {
        assert_eq!(left_waiting(Span { start: 7, end: Some(9) }, false), [Some(7), Some(8), None]);
        assert_eq!(left_waiting(Span::default(), false), [Some(0), Some(1), Some(2), Some(3), None]);
    }

    #[test]
    fn a_live_source_keeps_only_its_newest_frame() {
        assert_eq!(left_waiting(Span::default(), true), [Some(3), None]);
    }
}
