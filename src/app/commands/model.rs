//! `segcam model`

use anyhow::{Context, Result};

use crate::app::console::{self, Progress};
use crate::app::runtime;
use crate::model::NAME;
use crate::model::download::{FILE_BYTES, fetch};

pub fn run() -> Result<()> {
    let interrupt = runtime::stop_on_signals()?;
    let mut progress = None;
    let fetched = fetch(|bytes| {
        let start = || {
            tracing::info!("fetching {NAME} (88 MB, Apache-2.0) into the Hugging Face cache");
            Progress::of_bytes(FILE_BYTES)
        };
        progress.get_or_insert_with(start).set(bytes);
        !interrupt.is_set()
    });
    drop(progress);
    let path = fetched.with_context(|| format!("cannot fetch {NAME}"))?;
    Ok(console::print([path.as_os_str().as_encoded_bytes(), b"\n"].concat())?)
}
