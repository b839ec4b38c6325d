//! Standard input and named pipes. Their bytes pass through here, so that a cut can be noticed.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::decoder::{DEINTERLACE, Plan};
use super::framing;
use super::track_copy::TrackCopy;
use super::uncompressed::Uncompressed;
use super::y4m::Y4m;
use crate::media::ffmpeg::{self, Abilities};
use crate::media::pipe::TimedPipe;
use crate::media::source::info::{Source, SourceOptions};
use crate::media::{Error, Result, Stop};
use crate::platform::pipes;

/// What is known of a pipe's bytes.
#[derive(Default)]
struct Seen {
    /// Enough of the first to tell plain Y4M. It is set before any is passed on.
    start: OnceLock<Vec<u8>>,
    /// It is set before their end is.
    is_cut: OnceLock<bool>,
}

pub fn open_pipe(
    path: Option<&Path>,
    name: String,
    source_options: SourceOptions,
    stop: &Stop,
) -> Result<Box<dyn Source>> {
    if path.is_none() && io::stdin().is_terminal() {
        return Err(Error::read(name, "it is a terminal; pipe a video into it"));
    }
    let (relayed, target) = pipes::wide().map_err(ffmpeg::cannot_run)?;
    let seen = Arc::new(Seen::default());
    let (path, told) = (path.map(Path::to_owned), seen.clone());
    // The thread is left behind if the pipe never ends.
    let relay = move || relay(path.as_deref(), &target, &told).is_ok();
    std::thread::Builder::new().name("pipe".into()).spawn(relay).map_err(ffmpeg::cannot_run)?;

    // What feeds a pipe that is not live may well take its time.
    let timeout = source_options.is_live.then_some(source_options.timeout);
    let bytes = TimedPipe::new(relayed.try_clone().map_err(ffmpeg::cannot_run)?, stop, timeout);
    bytes.wait().map_err(|cause| Error::read(&name, cause))?;
    if let Some(frames) = Uncompressed::open(&name, seen.start.get().map_or(&[], Vec::as_slice), bytes, stop)? {
        return Ok(Box::new(frames));
    }

    // Decoding several frames at once, or deinterlacing, would hold each one back.
    let options = if source_options.is_live {
        vec!["-thread_type", "slice", "-analyzeduration", "500000"]
    } else {
        vec!["-thread_type", "slice"]
    };
    let filters = if source_options.is_live { "" } else { DEINTERLACE }.to_owned();
    let options = options.into_iter().map(str::to_owned).collect();
    let extension = match seen.start.get().map_or(&[][..], Vec::as_slice) {
        [0x1a, 0x45, 0xdf, 0xa3, ..] => "mkv",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "mp4",
        _ => "",
    };
    let plan = Plan {
        track_copy: source_options.copies_tracks.then(|| TrackCopy::new(extension)).transpose()?,
        name,
        options,
        address: "pipe:0".into(),
        filters,
        threads: source_options.threads,
        timeout: timeout.map(|timeout| [timeout; 2]),
        ..Plan::default()
    };
    let mut decoder = plan.start(Some(relayed), Abilities::get().fps_mode, stop)?.ready(None)?;
    decoder.is_cut = Box::new(move || seen.is_cut.get() == Some(&true));
    Ok(Box::new(decoder))
}

/// Copies all of the pipe to `target`.
fn relay(path: Option<&Path>, mut target: &File, seen: &Seen) -> io::Result<()> {
    let mut source = path.map_or_else(|| pipes::duplicate(&io::stdin()), File::open)?;
    pipes::widen(&source);
    let (mut head, mut sent) = (Vec::new(), 0);
    let mut piece = [0; framing::HEAD_BYTES];
    loop {
        let count = source.read(&mut piece)?;
        head.extend_from_slice(&piece[..count]);
        let is_last = count == 0 || head.len() >= framing::HEAD_BYTES;
        if is_last || !Y4m::is_unfinished(&head) {
            seen.start.get_or_init(|| head.clone());
            target.write_all(&head[std::mem::replace(&mut sent, head.len())..])?;
        }
        if is_last {
            break;
        }
    }
    let length = head.len() as u64 + io::copy(&mut source, &mut target)?;
    seen.is_cut.get_or_init(|| framing::is_cut(&head, length, &framing::reader_of(&head)));
    Ok(())
}
