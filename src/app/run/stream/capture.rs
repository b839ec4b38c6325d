//! The capture thread.

use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, SendTimeoutError, Sender};
use segcam::track::Frame;

use crate::app::engine::{Preparer, Ready};
use crate::app::job::Span;
use crate::media::Stop;
use crate::media::source::{Decoded, Source};
use crate::platform::process::use_batch_scheduling;

pub struct Captured {
    /// Its place among all frames of the source, dropped ones too.
    pub sequence: u64,
    pub frame: Decoded,
    /// When it came, and how long the source took to deliver it.
    pub at: Instant,
    pub decode: Duration,
    /// The prepared frame, and how long that took.
    pub ready: Option<(Ready, Duration)>,
}

pub enum Message {
    Frame(Captured),
    /// With when the last frame stops being shown, if the source says so.
    End(Option<Duration>),
    Failure(anyhow::Error),
}

pub struct Capture {
    pub source: Box<dyn Source>,
    pub span: Span,
    /// The first frame that is prepared here, and what prepares it.
    pub ahead: Option<(u64, Preparer)>,
    pub frames: Sender<Message>,
    /// That channel's other end, for a live source. With it, a waiting frame gives way to a newer one.
    pub stale: Option<Receiver<Message>>,
    pub notifier: Sender<()>,
    pub stop: Stop,
}

impl Capture {
    /// Reads to the end of the source.
    pub fn run(mut self) -> Result<()> {
        let is_live = self.stale.is_some();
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
            if self.stop.is_set() || !self.send(message) || is_last {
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
        Ok(Some(Captured { sequence, frame, at, decode: at - asked, ready: ready.map(|ready| (ready, at.elapsed())) }))
    }

    /// Says whether the message was taken.
    fn send(&self, mut message: Message) -> bool {
        const WAKE: Duration = Duration::from_millis(50);
        // The last frame does not give way to the end.
        if matches!(message, Message::Frame(_)) {
            drop(self.stale.as_ref().map(Receiver::try_recv));
        }
        loop {
            match self.frames.send_timeout(message, WAKE) {
                Err(SendTimeoutError::Timeout(back)) if !self.stop.is_set() => message = back,
                // A full channel has rung already.
                sent => return (self.notifier.try_send(()), sent.is_ok()).1,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::bounded;

    use super::*;
    use crate::media::source::Info;
    use crate::media::{self, Error};

    /// Gives this many frames, and then fails.
    struct Failing(u32);

    impl Source for Failing {
        fn info(&self) -> &Info {
            unreachable!("capturing asks for frames alone")
        }

        fn read(&mut self) -> media::Result<Option<Decoded>> {
            self.0 = self.0.checked_sub(1).ok_or(Error::read("camera", "unplugged"))?;
            Ok(Some(Decoded::from_rgba((1, 1), &[255; 4], Duration::ZERO)))
        }
    }

    /// The frames that wait for a stepper which takes none until the capture has ended; `None` is the end.
    fn left_waiting(span: Span, is_live: bool) -> Vec<Option<u64>> {
        let (sender, frames) = bounded(9);
        let stale = is_live.then(|| frames.clone());
        let (notifier, stop) = (bounded(1).0, Stop::default());
        Capture { source: Box::new(Failing(4)), span, ahead: None, frames: sender, stale, notifier, stop }
            .run()
            .unwrap();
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
