//! `--output`, on a thread of its own, so that a reader who has stopped reading cannot hold up the end of a run.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};

use super::destination::Ending;
use super::request::{Request, is_stream};
use super::writer::Writer;
use crate::media::depth::Composed;
use crate::media::{Error, Result, Stop};

const WAITING_FRAMES: usize = 2;
const WAKE: Duration = Duration::from_millis(100);
/// How long a stream may take nothing, once the run has been told to stop.
const GRACE: Duration = Duration::from_millis(1500);

enum Order {
    /// A frame's number, picture and time, and something to drop once it is written.
    Write(u64, Composed, Duration, Box<dyn Send>),
    Commit(Ending, Option<Duration>),
    Discard,
}

/// Dropping it leaves the path as it was, apart from the finished pictures of a folder.
pub struct Output {
    name: PathBuf,
    orders: Option<Sender<Order>>,
    outcome: Receiver<Result<PathBuf>>,
    /// Set for a stream, which may be given up.
    stop: Option<Stop>,
    is_abandoned: bool,
    /// Whether each frame is a file of its own, so that their sizes may differ.
    pub is_folder: bool,
}

fn obey(mut writer: Writer, name: &std::path::Path, orders: Receiver<Order>) -> Result<PathBuf> {
    for order in orders {
        match (order, writer) {
            (Order::Write(index, frame, time, _ticket), mut open) => {
                open.write(name, index, &frame, time)?;
                writer = open;
            }
            (Order::Commit(ending, end), writer) => return writer.commit(name, ending, end),
            (Order::Discard, writer) => {
                if let Writer::Folder(folder, _) = writer {
                    folder.discard();
                }
                break;
            }
        }
    }
    Ok(name.into())
}

impl Output {
    /// Fails at once if the output could not be written.
    pub fn claim(request: &Request<'_>, stop: &Stop) -> Result<Self> {
        let writer = Writer::claim(request)?;
        let name = if request.path == "-" { "standard output".into() } else { request.path.to_owned() };
        let is_folder = matches!(writer, Writer::Folder(..));
        let (orders, taken) = bounded(WAITING_FRAMES);
        let (done, outcome) = bounded(1);
        let own_name = name.clone();
        let work = move || done.send(obey(writer, &own_name, taken)).is_ok();
        std::thread::Builder::new().name("output".into()).spawn(work).map_err(|cause| Error::write(&name, cause))?;
        Ok(Self {
            name,
            orders: Some(orders),
            outcome,
            stop: is_stream(request.path).then(|| stop.clone()),
            is_abandoned: false,
            is_folder,
        })
    }

    /// Whether to give up a wait that began `since`.
    fn gives_up(&mut self, since: Instant) -> bool {
        self.is_abandoned |= self.stop.as_ref().is_some_and(Stop::is_set) && since.elapsed() > GRACE;
        self.is_abandoned
    }

    fn send(&mut self, mut order: Order) -> Result<()> {
        let since = Instant::now();
        while !self.gives_up(since) {
            let Some(orders) = &self.orders else { return self.wait().map(drop) };
            match orders.send_timeout(order, WAKE) {
                Ok(()) => return Ok(()),
                Err(SendTimeoutError::Timeout(back)) => order = back,
                Err(SendTimeoutError::Disconnected(_)) => return self.wait().map(drop),
            }
        }
        Err(Error::ClosedPipe)
    }

    fn wait(&mut self) -> Result<PathBuf> {
        let since = Instant::now();
        self.orders = None;
        while !self.gives_up(since) {
            match self.outcome.recv_timeout(WAKE) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.unwrap_or_else(|_| Err(Error::write(&self.name, "its thread has ended"))),
            }
        }
        Err(Error::ClosedPipe)
    }

    /// `timer` is dropped once the frame is written. An error may be that of an earlier frame.
    pub fn write(&mut self, index: u64, frame: Composed, time: Duration, timer: impl Send + 'static) -> Result<()> {
        self.send(Order::Write(index, frame, time, Box::new(timer)))
    }

    /// Completes the output, and returns its name. `end` is when the last frame stops being shown, if that is known.
    pub fn commit(mut self, ending: Ending, end: Option<Duration>) -> Result<PathBuf> {
        self.send(Order::Commit(ending, end))?;
        self.wait()
    }

    /// Removes what was written.
    pub fn discard(mut self) {
        let _ = self.send(Order::Discard);
    }
}

impl Drop for Output {
    /// Waits for the temporary files to be removed.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}
