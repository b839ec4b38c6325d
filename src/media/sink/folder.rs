//! Folders with a file for each frame.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::TempDir;

use super::destination::{Ending, resolved, unused_name};
use super::hidden::{self, Claim, NewFolders};
use super::naming::Naming;
use super::ownership::{Content, Owner, Replace};
use crate::media::{Error, Result};
use crate::platform::files::{IGNORES_CASE, check_name, close};

/// Which frames a run writes, and under what names.
#[derive(Clone)]
pub struct Layout<'a> {
    pub naming: &'a Naming,
    /// As far as they are known before the run.
    pub frames: Range<u64>,
    /// From one that is written to the next.
    pub step: u64,
    /// Whether they are only a part of the video, so that the results for its other frames still hold.
    pub is_span: bool,
    /// The files that must stay as they are.
    pub inputs: &'a [PathBuf],
    pub replace: Replace,
}

/// Each file appears as soon as it is whole, unless an older run's are there: then they wait in a hidden folder until the
/// run ends. A file of the user's is never deleted, and is replaced only if the user says so.
pub(super) struct FrameFolder {
    folder: PathBuf,
    naming: Naming,
    pub content: Content,
    /// The frames whose older files give way.
    replaced: Range<u64>,
    is_span: bool,
    /// The files that have a frame's name.
    older: BTreeMap<u64, Owner>,
    staged: Option<TempDir>,
    pub written: Range<u64>,
    step: usize,
    claim: Option<Claim>,
    /// It comes last, so that it is dropped after the hidden folder.
    made: NewFolders,
}

fn hidden_folder(within: &Path, prefix: &str) -> io::Result<TempDir> {
    tempfile::Builder::new().prefix(prefix).tempdir_in(within)
}

impl FrameFolder {
    /// Fails at once if the folder cannot be written, or a file of the user's is in the way.
    pub fn claim(folder: &Path, content: Content, layout: &Layout<'_>) -> Result<Self> {
        let failed = |cause: io::Error| Error::write(folder, cause);
        if folder.exists() && !folder.is_dir() {
            return Err(Error::write(folder, "it is a file, and a folder is needed"));
        }
        let mut claimed = Self {
            folder: folder.into(),
            naming: layout.naming.clone(),
            content,
            // A whole run also deletes the files of frames that it lacks.
            replaced: if layout.is_span { layout.frames.clone() } else { 0..u64::MAX },
            is_span: layout.is_span,
            older: BTreeMap::new(),
            staged: None,
            written: 0..0,
            step: layout.step.try_into().unwrap_or(usize::MAX),
            claim: None,
            made: NewFolders::up_to(folder).map_err(failed)?,
        };
        check_name(&claimed.name(0)).map_err(|cause| Error::write(claimed.final_path(0), cause))?;
        hidden::sweep(folder);
        // Making this shows at once whether the folder can be written.
        let staged = hidden_folder(folder, &hidden::prefix()).map_err(|cause| Error::write(folder, cause.kind()))?;
        claimed.claim = Some(Claim::new(folder, &claimed.name(0), &claimed.replaced).map_err(failed)?);
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(failed)?;
        let frames: Vec<u64> = entries.iter().filter_map(|entry| claimed.frame_named(&entry.path())).collect();
        let owner_of = |frame: u64| claimed.content.owner_of(&claimed.final_path(frame), layout.replace);
        claimed.older = frames.into_par_iter().map(|frame| (frame, owner_of(frame))).collect();
        claimed.protect(layout)?;
        claimed.older.range(layout.frames.clone()).try_for_each(|(&frame, _)| claimed.check_replaceable(frame))?;
        claimed.staged = claimed.older.values().any(|&owner| owner != Owner::User).then_some(staged);
        Ok(claimed)
    }

    /// Makes sure that no input is among the files that would be replaced or deleted, be it a link or its target.
    fn protect(&mut self, layout: &Layout<'_>) -> Result<()> {
        if self.older.is_empty() {
            return Ok(());
        }
        let unfollowed = |path: &Path| {
            let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
            resolved(folder).join(path.file_name().unwrap_or_default())
        };
        let inputs: HashSet<PathBuf> =
            layout.inputs.iter().flat_map(|input| [resolved(input), unfollowed(input)]).collect();
        let frames = self.older.keys().copied().filter(|&frame| inputs.contains(&unfollowed(&self.final_path(frame))));
        for frame in frames.collect::<Vec<u64>>() {
            if layout.frames.contains(&frame) {
                let path = self.final_path(frame);
                return Err(Error::write(&path, format!("that would overwrite the input {}", path.display())));
            }
            self.older.insert(frame, Owner::User);
        }
        Ok(())
    }

    fn check_replaceable(&self, frame: u64) -> Result<()> {
        // Where case is ignored, a file that is spelled otherwise has the frame's name too.
        let has_namesake = || !self.written.contains(&frame) && self.final_path(frame).symlink_metadata().is_ok();
        if !self.older.get(&frame).map_or_else(|| IGNORES_CASE && has_namesake(), |&owner| owner == Owner::User) {
            return Ok(());
        }
        Err(Error::NotOwn { path: self.final_path(frame), kind: self.content.description() })
    }

    fn name(&self, frame: u64) -> PathBuf {
        Path::new(&self.naming.name(frame)).with_extension(self.content.extension())
    }

    fn frame_named(&self, path: &Path) -> Option<u64> {
        let frame = self.naming.frame_of(path)?;
        (path.file_name()? == self.name(frame)).then_some(frame)
    }

    fn final_path(&self, frame: u64) -> PathBuf {
        self.folder.join(self.name(frame))
    }

    /// Where a frame's file is while the run goes on.
    pub fn path(&self, frame: u64) -> PathBuf {
        self.staged.as_ref().map_or(self.folder.as_path(), TempDir::path).join(self.name(frame))
    }

    /// Writes the next `frame`, or an earlier one again.
    pub fn put(&mut self, frame: u64, bytes: &[u8]) -> Result<()> {
        self.check_replaceable(frame)?;
        let path = self.path(frame);
        let unfinished = path.with_file_name(format!("{}{:?}.part", hidden::prefix(), std::thread::current().id()));
        let write = || {
            let mut file = File::create(&unfinished)?;
            file.write_all(bytes).and_then(|()| close(file)).and_then(|()| fs::rename(&unfinished, &path))
        };
        if let Err(cause) = write() {
            let _ = fs::remove_file(&unfinished);
            return Err(Error::write(self.final_path(frame), cause));
        }
        let first = if self.written.is_empty() { frame } else { self.written.start };
        self.written = first..self.written.end.max(frame + 1);
        Ok(())
    }

    fn written_frames(&self) -> impl Iterator<Item = u64> + use<> {
        self.written.clone().step_by(self.step)
    }

    /// Removes what was written.
    pub fn discard(self) {
        self.written_frames().for_each(|frame| _ = fs::remove_file(self.path(frame)));
    }

    /// Puts the files in the place of the older ones, or beside those, and returns their folder.
    pub fn commit(mut self, ending: Ending) -> Result<PathBuf> {
        self.made.keep();
        let has_news = ending == Ending::Whole || !self.written.is_empty();
        let Some(staged) = self.staged.take().filter(|_| has_news) else { return Ok(self.folder) };
        if ending == Ending::Partial {
            self.replaced = self.written.clone();
        }
        let mixes = self.older.range(self.written.clone()).next().is_some() || !self.is_span;
        if ending == Ending::Partial && mixes {
            return Ok(self.set_aside(staged, ".partial"));
        }
        if let Err(cause) = self.swap(staged.path()) {
            let kept = self.set_aside(staged, ".new");
            return Err(Error::write(&self.folder, format!("{cause}; the new files are kept in {}", kept.display())));
        }
        let is_left = |(frame, owner): &(&u64, &Owner)| **owner != Owner::Segcam && !self.written.contains(frame);
        if let Some((&frame, _)) = self.older.iter().find(is_left).filter(|_| !self.is_span) {
            tracing::warn!("{} is not from this run, and is left as it is", self.final_path(frame).display());
        }
        Ok(self.folder)
    }

    /// Moves the older files out and the new ones in, or else moves everything back.
    fn swap(&self, staged: &Path) -> io::Result<()> {
        // If this run is killed now, no other may remove the older files.
        let old = hidden_folder(&self.folder, ".segcam-older-")?;
        let goes = |(frame, owner): &(&u64, &Owner)| {
            let is_written =
                self.written.contains(frame) && (**frame - self.written.start).is_multiple_of(self.step as u64);
            is_written || (**owner == Owner::Segcam && self.replaced.contains(frame))
        };
        let leaving = self.older.iter().filter(goes).map(|(&frame, _)| frame);
        let leaving = leaving.map(|frame| (self.final_path(frame), old.path().join(self.name(frame))));
        let coming = self.written_frames().map(|frame| (staged.join(self.name(frame)), self.final_path(frame)));
        let moves: Vec<(PathBuf, PathBuf)> =
            leaving.filter(|(from, _)| from.symlink_metadata().is_ok()).chain(coming).collect();
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(cause) = fs::rename(from, to) {
                if moves[..done].iter().rev().filter(|(from, to)| fs::rename(to, from).is_err()).count() > 0 {
                    tracing::warn!("some of the older files are now in {}", old.keep().display());
                }
                return Err(cause);
            }
        }
        Ok(())
    }

    /// Gives the hidden folder a name beside this one, or where that is another disk, within it.
    fn set_aside(&self, staged: TempDir, tag: &str) -> PathBuf {
        let staged = staged.keep();
        let _ = self.folder.metadata().and_then(|about| fs::set_permissions(&staged, about.permissions()));
        let names = [unused_name(&resolved(&self.folder), tag), unused_name(&self.folder.join(&tag[1..]), "")];
        names.into_iter().find(|name| fs::rename(&staged, name).is_ok()).unwrap_or(staged)
    }
}
