//! What passes from one stage of a stream to the next, and the channel that it takes.

use std::time::{Duration, Instant};

use crate::cover::Covers;
use crossbeam_channel::{Receiver, SendTimeoutError, Sender, bounded};

use crate::app::method::Ready;
use crate::media::Stop;
use crate::media::source::Decoded;

/// How often a wait looks whether it should stop.
const WAKE: Duration = Duration::from_millis(50);

pub struct Captured {
    /// Its place among all frames of the source, dropped ones too.
    pub sequence: u64,
    pub frame: Decoded,
    /// When it came, and how long the source took to deliver it.
    pub at: Instant,
    pub decode: Duration,
    /// The prepared frame, and how long that took.
    pub ready: Option<(Ready, Duration)>,
    /// The covers of the found things, and when they were ready.
    pub covers: Option<(Covers, Instant)>,
}

pub enum Message {
    Frame(Captured),
    /// With when the last frame stops being shown, if the source says so.
    End(Option<Duration>),
    Failure(anyhow::Error),
}

/// A channel's sending end. When it is full, a live source's oldest frame gives way, and any other source waits.
pub struct Outlet {
    messages: Sender<Message>,
    /// The other end, for a live source.
    stale: Option<Receiver<Message>>,
    /// It rings after each message.
    pub notifier: Option<Sender<()>>,
    pub stop: Stop,
}

impl Outlet {
    pub fn new(room: usize, is_live: bool, stop: &Stop) -> (Self, Receiver<Message>) {
        let (messages, receiver) = bounded(room);
        (Self { messages, stale: is_live.then(|| receiver.clone()), notifier: None, stop: stop.clone() }, receiver)
    }

    pub fn is_live(&self) -> bool {
        self.stale.is_some()
    }

    /// Says whether the message was taken.
    pub fn send(&self, message: Message) -> bool {
        self.send_by(message, Instant::now())
    }

    /// The same, where a waiting frame gives way only after the `deadline`.
    pub fn send_by(&self, mut message: Message, deadline: Instant) -> bool {
        // The last frame does not give way to the end.
        let stale = self.stale.as_ref().filter(|_| matches!(message, Message::Frame(_)));
        while !self.stop.is_set() {
            let left = deadline.saturating_duration_since(Instant::now());
            if let Some(stale) = stale.filter(|_| left.is_zero() && self.messages.is_full()) {
                drop(stale.try_recv());
            }
            match self.messages.send_timeout(message, if stale.is_some() { left.min(WAKE) } else { WAKE }) {
                Err(SendTimeoutError::Timeout(back)) => message = back,
                sent => {
                    // A full channel has rung already.
                    let _ = self.notifier.as_ref().map(|notifier| notifier.try_send(()));
                    return sent.is_ok();
                }
            }
        }
        false
    }
}
