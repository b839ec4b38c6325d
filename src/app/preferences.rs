//! What the window remembers from one start to the next.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::file::read_limited;
use crate::media::sink::{Destination, Ending, Replace};
use crate::platform::{UserFiles, desktop, files};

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

/// segcam's folder in the one that XDG's variable names, or else in the system's usual one. It is made, and is closed to
/// other users, for it tells what was opened and what is in it.
fn folder(kind: UserFiles) -> Option<PathBuf> {
    let variable = match kind {
        UserFiles::Config => "XDG_CONFIG_HOME",
        UserFiles::State => "XDG_STATE_HOME",
        UserFiles::Cache => "XDG_CACHE_HOME",
    };
    let named = std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = named.or_else(|| desktop::usual_folder(kind))?.join("segcam");
    // If it cannot be made, whoever writes there is told why.
    let _ = std::fs::create_dir_all(&folder).and_then(|()| files::make_private(&folder));
    Some(folder)
}

/// Where marks that are not saved yet are kept.
pub fn recovery_folder() -> Option<PathBuf> {
    Some(folder(UserFiles::State)?.join("recovery"))
}

/// Where the masks of saved work are kept.
pub fn cache_folder() -> Option<PathBuf> {
    Some(folder(UserFiles::Cache)?.join("masks"))
}

fn file() -> Option<PathBuf> {
    Some(folder(UserFiles::Config)?.join("window.json"))
}

impl Preferences {
    /// Nothing depends on them, so a file that is missing or damaged gives the defaults.
    pub fn load() -> Self {
        let bytes = file().and_then(|path| read_limited(&path, MAX_BYTES).ok()).unwrap_or_default();
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes)).unwrap_or_default()
    }

    /// Makes a change to the stored ones, which another window may have changed meanwhile.
    pub fn update(change: impl FnOnce(&mut Self)) {
        let mut preferences = Self::load();
        change(&mut preferences);
        let store = |path: PathBuf| -> anyhow::Result<PathBuf> {
            Ok(Destination::claim(&path, Replace::Any)?
                .write(Ending::Whole, &serde_json::to_vec_pretty(&preferences)?)?)
        };
        if let Some(Err(cause)) = file().map(store) {
            tracing::debug!("the window's choices are not remembered: {cause}");
        }
    }

    pub fn note_opened(path: &Path) {
        // JSON can hold only Unicode.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        Self::update(|preferences| {
            preferences.recent.retain(|known| *known != path);
            preferences.recent.insert(0, path);
            preferences.recent.truncate(RECENT_FILES);
        });
    }
}
