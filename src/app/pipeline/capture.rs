//! The capture thread.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};
use opencv::core::Mat;

use crate::app::engine::Preparer;
use crate::media::source::{Source, Stop};

pub struct Captured<Frame> {
    /// Its place among all frames of the source, dropped ones too.
    pub sequence: u64,
    pub time: Duration,
    pub picture: Arc<Mat>,
    /// When it came, and how long the source took to deliver it.
    pub at: Instant,
    pub decode: Duration,
    /// The prepared frame, and how long that took.
    pub prepared: Option<(Frame, Duration)>,
}

/// A frame, or the source's failure, which is the last message.
pub type Message<Frame> = Result<Captured<Frame>>;

/// Reads to the end of the source. With `stale`, the channel's other end, a waiting frame gives way to a newer one.
pub fn run<Frame>(
    mut source: Box<dyn Source>,
    mut prepare: Option<Preparer<Frame>>,
    frames: Sender<Message<Frame>>,
    stale: Option<Receiver<Message<Frame>>>,
    stop: &Stop,
) -> Result<()> {
    for sequence in (0..).take_while(|_| !stop.is_set()) {
        let asked = Instant::now();
        let Some(read) = source.read().transpose() else { break };
        let at = Instant::now();
        let message = read.map_err(anyhow::Error::from).and_then(|read| {
            let picture = Arc::new(read.pixels);
            let prepared =
                prepare.as_mut().map(|prepare| prepare(&picture)).transpose()?.map(|frame| (frame, at.elapsed()));
            Ok(Captured { sequence, time: read.time, picture, at, decode: at - asked, prepared })
        });
        let is_last = message.is_err();
        drop(stale.as_ref().map(Receiver::try_recv));
        if frames.send(message).is_err() || is_last {
            break;
        }
    }
    Ok(())
}
