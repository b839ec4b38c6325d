//! The names of the pictures in a folder of results.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::media::source::Input;
use crate::media::source::stills::Pattern;
use crate::media::{Error, Result};

#[derive(Clone)]
pub enum Naming {
    /// The frame's number with at least so many digits, between two texts: `00000.png`, `00001.png`, …
    Numbered { before: OsString, digits: usize, after: String },
    /// Each frame's own name, and the frame of each name.
    Listed(Arc<(Vec<OsString>, HashMap<OsString, u64>)>),
}

impl Default for Naming {
    fn default() -> Self {
        Self::prefixed(OsString::new())
    }
}

fn joined(stem: &OsStr, rest: &str) -> OsString {
    let mut name = stem.to_owned();
    name.push(rest);
    name
}

impl Naming {
    fn prefixed(before: OsString) -> Self {
        Self::Numbered { before, digits: 5, after: ".png".to_owned() }
    }

    /// That of a name such as `cut.%04d.png`. In `100%done.png` the sign is only text. `filled` replaces any
    /// other placeholders.
    pub fn of_pattern(path: &Path, filled: impl Fn(&str) -> PathBuf) -> Option<Self> {
        let Pattern { before, digits, after, .. } = Pattern::parse(path)?;
        (!after.starts_with(char::is_alphabetic)).then(|| Self::Numbered {
            before: filled(&before).into(),
            digits,
            after: format!("{}.png", filled(after.rsplit_once('.').unwrap_or_default().0).display()),
        })
    }

    /// After each frame's file. The frames of `clip.mp4` have none, and become `clip.00000.png` and so on.
    pub fn after_source(input: &Input) -> Result<Self> {
        let Some(files) = input.frame_files() else {
            return Ok(input
                .path()
                .and_then(Path::file_stem)
                .map_or_else(Self::default, |stem| Self::prefixed(joined(stem, "."))));
        };
        let names: Vec<OsString> =
            files.iter().map(|file| joined(file.file_stem().unwrap_or_default(), ".png")).collect();
        let mut frames = HashMap::new();
        for (frame, name) in (0..).zip(&names) {
            if let Some(other) = frames.insert(name.clone(), frame) {
                let cause = format!(
                    "{} and {} would both have that name",
                    files[other as usize].display(),
                    files[frame as usize].display()
                );
                return Err(Error::write(name, cause));
            }
        }
        Ok(Self::Listed(Arc::new((names, frames))))
    }

    /// The same in a set that has other inputs too. A `photo`'s frame has the input's `name`, and others start with it.
    pub fn within_set(&self, name: &OsStr, photo: Option<u64>) -> Self {
        let names: Vec<OsString> = match (self, photo) {
            (_, Some(0)) => vec![joined(name, ".png")],
            (Self::Listed(lists), _) => lists.0.iter().map(|stem| [name, stem].join(".".as_ref() as &OsStr)).collect(),
            (Self::Numbered { .. }, _) => return Self::prefixed(joined(name, ".")),
        };
        let frames = names.iter().cloned().zip(0..).collect();
        Self::Listed(Arc::new((names, frames)))
    }

    pub fn name(&self, frame: u64) -> OsString {
        match self {
            Self::Numbered { before, digits, after } => joined(before, &format!("{frame:0digits$}{after}")),
            Self::Listed(lists) => lists.0.get(frame as usize).cloned().unwrap_or_else(|| Self::default().name(frame)),
        }
    }

    /// The frame that a file is named after, whatever its folder and its extension.
    pub fn frame_of(&self, path: &Path) -> Option<u64> {
        let as_png = path.with_extension("png");
        let name = as_png.file_name()?;
        match self {
            Self::Numbered { before, after, .. } => {
                let digits =
                    name.as_encoded_bytes().strip_prefix(before.as_encoded_bytes())?.strip_suffix(after.as_bytes())?;
                str::from_utf8(digits).ok()?.parse().ok().filter(|&frame| self.name(frame) == name)
            }
            Self::Listed(lists) => lists.1.get(name).copied(),
        }
    }
}
