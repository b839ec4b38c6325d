//! `segcam model`

use std::path::PathBuf;

use crate::model::Kind;
use crate::model::download::fetch;
use anyhow::{Context, Result};

use crate::app::console::{self, Progress};
use crate::app::runtime;
use crate::media::Stop;

/// Fetches one model or all, and prints the path of the first.
pub fn run(only: Option<Kind>) -> Result<()> {
    let interrupt = runtime::stop_on_signals()?;
    let kinds = only.as_ref().map_or(Kind::ALL, std::slice::from_ref);
    // Each is of use without the others, so a failure does not stop the next.
    let mut failure = None;
    for (index, &kind) in kinds.iter().enumerate() {
        match fetch_with_progress(kind, &interrupt) {
            Ok(path) if index == 0 => console::print([path.as_os_str().as_encoded_bytes(), b"\n"].concat())?,
            Ok(_) => {}
            Err(cause) if interrupt.is_set() => return Err(cause),
            Err(cause) if kind == Kind::Detr && index > 0 => tracing::warn!("{cause:#}"),
            Err(cause) => {
                if let Some(earlier) = failure.replace(cause) {
                    tracing::error!("{earlier:#}");
                }
            }
        }
    }
    failure.map_or(Ok(()), Err)
}

fn fetch_with_progress(kind: Kind, interrupt: &Stop) -> Result<PathBuf> {
    let mut progress = None;
    let fetched = fetch(kind, |bytes, all| {
        let start = || {
            let megabytes = (all as f64 / 1e6).round();
            tracing::info!("fetching {} ({megabytes} MB, Apache-2.0) into the Hugging Face cache", kind.name());
            Progress::of_bytes(all)
        };
        progress.get_or_insert_with(start).set(bytes);
        !interrupt.is_set()
    });
    fetched.with_context(|| format!("cannot fetch {}", kind.name()))
}
