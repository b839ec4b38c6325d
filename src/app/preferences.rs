//! What the window remembers from one start to the next.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::file::read_limited;
use crate::media::sink::{Destination, Ending};

const RECENT_FILES: usize = 8;
const MAX_BYTES: u64 = 1 << 20;

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Preferences {
    /// The last one first.
    pub recent: Vec<PathBuf>,
    pub call: Call,
}

/// The choices for a video call.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Call {
    pub camera: Option<PathBuf>,
    /// Without one, the room is blurred.
    pub background: Option<PathBuf>,
    pub virtual_camera: Option<PathBuf>,
}

/// segcam's folder in the one that an XDG `variable` names, or else in its `usual` place within the home folder.
fn folder(variable: &str, usual: &str) -> Option<PathBuf> {
    let named = std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(usual)))?.join("segcam"))
}

/// Where marks that are not saved yet are kept.
pub fn recovery_folder() -> Option<PathBuf> {
    Some(folder("XDG_STATE_HOME", ".local/state")?.join("recovery"))
}

/// Where the masks of saved work are kept.
pub fn cache_folder() -> Option<PathBuf> {
    Some(folder("XDG_CACHE_HOME", ".cache")?.join("masks"))
}

fn file() -> Option<PathBuf> {
    Some(folder("XDG_CONFIG_HOME", ".config")?.join("window.json"))
}

impl Preferences {
    /// Nothing depends on them, so a file that is missing or damaged gives the defaults.
    pub fn load() -> Self {
        let bytes = file().and_then(|path| read_limited(&path, MAX_BYTES).ok()).unwrap_or_default();
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes)).unwrap_or_default()
    }

    /// Makes a change to the stored ones, which another window may have changed meanwhile.
    pub fn update(change: impl FnOnce(&mut Self)) {
        let mut own = Self::load();
        change(&mut own);
        let store = |path: PathBuf| -> anyhow::Result<PathBuf> {
            path.parent().map(std::fs::create_dir_all).transpose()?;
            Ok(Destination::claim(&path)?.write(Ending::Whole, &serde_json::to_vec_pretty(&own)?)?)
        };
        if let Some(Err(cause)) = file().map(store) {
            tracing::debug!("the window's choices are not remembered: {cause}");
        }
    }

    pub fn note_opened(path: &Path) {
        // JSON can hold only Unicode.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        Self::update(|own| {
            own.recent.retain(|known| *known != path);
            own.recent.insert(0, path);
            own.recent.truncate(RECENT_FILES);
        });
    }
}
