//! The capture thread.

use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};

use crate::app::engine::{Preparer, Ready};
use crate::app::job::Span;
use crate::media::source::{Decoded, Source};
use crate::media::{Stop, wake_politely};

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

/// A frame, or the source's failure, which is the last message.
pub type Message = Result<Captured>;

pub struct Capture {
    pub source: Box<dyn Source>,
    pub span: Span,
    /// The first frame that is prepared here, and what prepares it.
    pub ahead: Option<(u64, Preparer)>,
    /// The channel's other end. With it, a waiting frame gives way to a newer one.
    pub stale: Option<Receiver<Message>>,
    pub is_live: bool,
}

impl Capture {
    /// Reads to the end of the source, and returns when its last frame stops being shown.
    pub fn run(mut self, frames: Sender<Message>, stop: &Stop) -> Result<Option<Duration>> {
        if !self.is_live {
            wake_politely();
        }
        for sequence in
            (self.span.start..).take_while(|&sequence| !stop.is_set() && (self.is_live || self.span.contains(sequence)))
        {
            let asked = Instant::now();
            let Some(read) = self.source.read().transpose() else { break };
            let at = Instant::now();
            let message = read.map_err(anyhow::Error::from).and_then(|frame| {
                let preparer = self.ahead.as_mut().filter(|(first, _)| sequence >= *first);
                let ready = preparer.map(|(_, preparer)| preparer.prepare(&frame.picture)).transpose()?;
                Ok(Captured {
                    sequence,
                    frame,
                    at,
                    decode: at - asked,
                    ready: ready.map(|ready| (ready, at.elapsed())),
                })
            });
            let is_last = message.is_err();
            drop(self.stale.as_ref().map(Receiver::try_recv));
            if frames.send(message).is_err() || is_last {
                break;
            }
        }
        Ok(self.source.end())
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

    /// The frames that wait for a stepper which takes none until the capture has ended; `None` is the failure.
    fn left_waiting(span: Span, is_live: bool) -> Vec<Option<u64>> {
        let (sender, frames) = bounded(9);
        let stale = is_live.then(|| frames.clone());
        Capture { source: Box::new(Failing(4)), span, ahead: None, stale, is_live }
            .run(sender, &Stop::default())
            .unwrap();
        frames.iter().map(|message| message.ok().map(|frame| frame.sequence)).collect()
    }

    #[test]
    fn a_file_keeps_every_frame_of_its_span_and_its_failure_comes_last() {
        assert_eq!(left_waiting(Span { start: 7, end: Some(9) }, false), [Some(7), Some(8)]);
        assert_eq!(left_waiting(Span::default(), false), [Some(0), Some(1), Some(2), Some(3), None]);
    }

    #[test]
    fn a_live_source_keeps_only_its_newest_message() {
        assert_eq!(left_waiting(Span::default(), true), [None]);
    }
}
