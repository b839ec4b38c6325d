//! Standard input and named pipes. Their bytes pass through here, so that a cut can be noticed.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::decoder::{DEINTERLACE, Decoder, Plan};
use super::framing;
use crate::media::ffmpeg::{self, Abilities};
use crate::media::source::info::SourceOptions;
use crate::media::{Error, Result, Stop};
use crate::platform::pipes;

pub fn open_pipe(path: Option<&Path>, name: String, source_options: SourceOptions, stop: &Stop) -> Result<Decoder> {
    if path.is_none() && io::stdin().is_terminal() {
        return Err(Error::read(name, "it is a terminal; pipe a video into it"));
    }
    let (for_ffmpeg, target) = pipes::wide().map_err(ffmpeg::cannot_run)?;
    let is_cut = Arc::new(OnceLock::new());
    let answer = is_cut.clone();
    let path = path.map(Path::to_owned);
    // The thread is left behind if the pipe never ends. Its answer is set before ffmpeg sees the end.
    let relay = move || relay(path.as_deref(), &target).map(|is_cut| answer.set(is_cut)).is_ok();
    std::thread::Builder::new().name("pipe".into()).spawn(relay).map_err(ffmpeg::cannot_run)?;

    // Decoding several frames at once, or deinterlacing, would hold each one back.
    let options = if source_options.is_live {
        vec!["-thread_type", "slice", "-analyzeduration", "500000"]
    } else {
        vec!["-thread_type", "slice"]
    };
    let filters = if source_options.is_live { "" } else { DEINTERLACE }.to_owned();
    let options = options.into_iter().map(str::to_owned).collect();
    // What feeds a pipe that is not live may well take its time.
    let timeout = source_options.is_live.then_some([source_options.timeout; 2]);
    let plan = Plan {
        name,
        options,
        address: "pipe:0".into(),
        filters,
        threads: source_options.threads,
        timeout,
        ..Plan::default()
    };
    let mut decoder = plan.start(Some(for_ffmpeg), Abilities::get().fps_mode, stop)?.ready(None)?;
    if decoder.facts.is_hdr() {
        tracing::warn!("{} is HDR, which is tone-mapped only in a file; it will look pale", plan.name);
    }
    decoder.is_cut = Box::new(move || is_cut.get() == Some(&true));
    Ok(decoder)
}

/// Copies all of the pipe to `target`, and says whether it was cut short.
fn relay(path: Option<&Path>, mut target: &File) -> io::Result<bool> {
    let mut source = path.map_or_else(|| pipes::duplicate(&io::stdin()), File::open)?;
    pipes::widen(&source);
    let mut head = Vec::new();
    let mut piece = [0; framing::HEAD_BYTES];
    while head.len() < framing::HEAD_BYTES {
        let count = source.read(&mut piece)?;
        if count == 0 {
            break;
        }
        target.write_all(&piece[..count])?;
        head.extend_from_slice(&piece[..count]);
    }
    let length = head.len() as u64 + io::copy(&mut source, &mut target)?;
    Ok(framing::is_cut(&head, length, &framing::reader_of(&head)))
}
