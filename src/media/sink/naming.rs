//! The names of the pictures in a folder of results.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;

use crate::media::source::Input;
use crate::media::source::stills::number_of;
use crate::media::{Error, Result};

#[derive(Clone)]
pub enum Naming {
    /// This text, and then the frame's number: `00000.png`, `00001.png`, …
    Numbered(OsString),
    /// Each frame's own name, and the frame of each name.
    Listed(Arc<(Vec<OsString>, HashMap<OsString, u64>)>),
}

impl Default for Naming {
    fn default() -> Self {
        Self::Numbered(OsString::new())
    }
}

fn joined(stem: &OsStr, rest: &str) -> OsString {
    let mut name = stem.to_owned();
    name.push(rest);
    name
}

impl Naming {
    /// After each frame's file. The frames of `clip.mp4` have none, and become `clip.00000.png` and so on.
    pub fn after_source(input: &Input) -> Result<Self> {
        let Some(files) = input.frame_files() else {
            return Ok(input
                .path()
                .and_then(Path::file_stem)
                .map_or_else(Self::default, |stem| Self::Numbered(joined(stem, "."))));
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

    pub fn name(&self, frame: u64) -> OsString {
        match self {
            Self::Numbered(start) => joined(start, &format!("{frame:05}.png")),
            Self::Listed(lists) => lists.0.get(frame as usize).cloned().unwrap_or_else(|| Self::default().name(frame)),
        }
    }

    /// The frame that has this very name.
    pub fn frame(&self, name: &OsStr) -> Option<u64> {
        match self {
            Self::Numbered(_) => number_of(name.as_ref()).filter(|&frame| self.name(frame) == name),
            Self::Listed(lists) => lists.1.get(name).copied(),
        }
    }
}
