//! Bringing a partial file to its end, through pauses, refusals and broken connections.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use super::error::Error;
use super::request::{Event, request};
use super::variables::text_of;
use crate::model::Kind;

/// How often `progress` is asked while nothing happens.
pub const POLL: Duration = Duration::from_millis(100);

/// How long the hub may send nothing, unless `HF_HUB_DOWNLOAD_TIMEOUT` gives other seconds.
const TIMEOUT: Duration = Duration::from_secs(20);
/// The tries after the first that may bring nothing new, and the waits before them.
const RETRIES: u32 = 5;
const FIRST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(8);
/// The hub's rate limits are for five minutes. A longer wait than that is not sat out.
const LONGEST_ASKED_WAIT: Duration = Duration::from_secs(301);
const PASSING_STATUSES: [u16; 6] = [408, 429, 500, 502, 503, 504];

/// What is known across tries.
#[derive(Default)]
struct Transfer {
    commit: Option<String>,
    /// Whether the hub has answered at all. If it has not, there is likely no network, and waiting is of no use.
    has_answered: bool,
    asked_wait: Option<Duration>,
    bytes: u64,
}

/// Appends what `partial` lacks, and returns the commit that the hub names for it.
pub fn complete(
    kind: Kind,
    partial: &mut File,
    folder: &Path,
    progress: &mut impl FnMut(u64) -> Result<(), Error>,
) -> Result<Option<String>, Error> {
    let unwritable = |cause| Error::Cache(folder.into(), cause);
    let mut transfer = Transfer { bytes: partial.metadata().map_err(unwritable)?.len(), ..Transfer::default() };
    let mut furthest = transfer.bytes;
    let mut retries = 0;
    while transfer.bytes < kind.identity().bytes {
        let Err(cause) = transfer.try_once(kind, partial, folder, progress) else { break };
        if transfer.bytes > furthest {
            furthest = transfer.bytes;
            retries = 0;
        }
        let may_pass = match cause {
            Error::Status(status) => PASSING_STATUSES.contains(&status),
            Error::Connection(_) | Error::Stalled(_) | Error::CutShort(_) => transfer.has_answered,
            _ => false,
        };
        let usual = if matches!(cause, Error::Status(_)) { FIRST_WAIT * (1 << retries) } else { FIRST_WAIT };
        let wait = transfer.asked_wait.take().unwrap_or(usual.min(LONGEST_WAIT));
        if !may_pass || retries == RETRIES || wait > LONGEST_ASKED_WAIT {
            return Err(cause);
        }
        retries += 1;
        let started = Instant::now();
        while started.elapsed() < wait {
            progress(transfer.bytes)?;
            std::thread::sleep(POLL);
        }
    }
    Ok(transfer.commit)
}

impl Transfer {
    fn try_once(
        &mut self,
        kind: Kind,
        partial: &mut File,
        folder: &Path,
        progress: &mut impl FnMut(u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let unwritable = |cause| Error::Cache(folder.into(), cause);
        let seconds = text_of(&["HF_HUB_DOWNLOAD_TIMEOUT"]).and_then(|text| text.parse().ok());
        let timeout = seconds.map_or(TIMEOUT, Duration::from_secs);
        // The client has no limit on a pause within the body, so it reads on a thread that can be left behind.
        let (sender, events) = sync_channel(16);
        let start = self.bytes;
        std::thread::spawn(move || {
            request(kind, start, |event| sender.send(Ok(event)).is_ok())
                .map_err(|cause| sender.send(Err(cause)))
                .is_ok()
        });

        let mut heard = Instant::now();
        let mut has_body = false;
        while self.bytes <= kind.identity().bytes {
            progress(self.bytes)?;
            let event = match events.recv_timeout(POLL) {
                Ok(Err(_)) if has_body => return Err(Error::CutShort(self.bytes)),
                Ok(event) => event?,
                Err(RecvTimeoutError::Timeout) if heard.elapsed() > timeout => return Err(Error::Stalled(timeout)),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            heard = Instant::now();
            self.has_answered = true;
            match event {
                Event::Commit(commit) => _ = self.commit.get_or_insert(commit),
                Event::Wait(wait) => self.asked_wait = Some(wait),
                Event::Body { is_whole_file } => {
                    has_body = true;
                    if is_whole_file {
                        partial.set_len(0).map_err(unwritable)?;
                        self.bytes = 0;
                    }
                }
                Event::Bytes(bytes) => {
                    partial.write_all(&bytes).map_err(unwritable)?;
                    self.bytes += bytes.len() as u64;
                }
            }
        }
        Ok(())
    }
}
