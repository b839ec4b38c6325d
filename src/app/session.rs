//! What the user has done in the window: the prompts, their history, and whether they are saved.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::job::{Job, Script, seeds_beside};
use super::link::{Command, Status};
use crate::effect::Look;
use crate::media::sink::{Destination, unused_name};

/// `Saved` is what an undo must bring back beside the prompts.
pub struct Session<Saved> {
    pub script: Arc<Script>,
    pub objects: Arc<[u8]>,
    pub look: Look,
    /// Where the prompts are saved, once that is decided.
    pub seeds_path: Option<PathBuf>,
    /// The prompts as they were last saved, exported or read.
    kept: Arc<Script>,
    note: Option<(String, Instant)>,
    past: Vec<(Arc<Script>, Saved)>,
    future: Vec<(Arc<Script>, Saved)>,
    depth: usize,
    is_reference: bool,
}

impl<Saved> Session<Saved> {
    /// `depth` is how many edits can be undone.
    pub fn new(job: &Job, look: Look, seeds_path: Option<PathBuf>, depth: usize, is_reference: bool) -> Self {
        let script = job.script.clone();
        let objects = script.objects().into();
        Self {
            kept: script.clone(),
            script,
            objects,
            look,
            seeds_path,
            note: None,
            past: Vec::new(),
            future: Vec::new(),
            depth,
            is_reference,
        }
    }

    pub fn tell(&mut self, note: impl Into<String>) {
        self.note = Some((note.into(), Instant::now()));
    }

    fn replace(&mut self, script: Arc<Script>) -> Arc<Script> {
        self.objects = script.objects().into();
        std::mem::replace(&mut self.script, script)
    }

    /// The prompts after a `command` on `frame`, if it changes them.
    pub fn edited(&mut self, command: &Command, frame: u64) -> Option<Script> {
        let mut script = Script::clone(&self.script);
        match *command {
            Command::Mark(ref marks) if !marks.is_empty() => script.add_turn(frame, marks),
            Command::Auto => script.ask_for_subject(frame),
            Command::Reading(label, steps)
                if !self.is_reference && script.change_reading(label, frame, steps).is_some() =>
            {
                self.tell(if steps > 0 { "A larger reading" } else { "A smaller reading" });
            }
            Command::Reading(..) => self.tell("Only what was clicked or boxed in track mode has other readings"),
            Command::Reset if script.first_frame().is_some() => {
                script = Script::default();
                self.tell("Cleared. Undo brings it back");
            }
            _ => return None,
        }
        if let Some(kind) = self.is_reference.then(|| script.beyond_reference()).flatten() {
            self.tell(format!("Reference mode cannot use {kind}"));
            return None;
        }
        script.first_difference(&self.script).map(|_| script)
    }

    /// Makes `script` the present prompts. `saved` is the state before it.
    pub fn commit(&mut self, script: Script, saved: Saved) {
        let before = self.replace(Arc::new(script));
        self.past.push((before, saved));
        self.past.drain(..self.past.len().saturating_sub(self.depth));
        self.future.clear();
    }

    /// Goes one edit back, or forth again, and returns the state to go on from. `present` is the one that is left.
    pub fn travel(&mut self, is_back: bool, present: Saved) -> Option<Saved> {
        let found = if is_back { self.past.pop() } else { self.future.pop() };
        self.tell(
            [["Nothing to redo", "Redone"], ["Nothing to undo", "Undone"]][usize::from(is_back)]
                [usize::from(found.is_some())],
        );
        let (script, saved) = found?;
        let left = (self.replace(script), present);
        if is_back {
            self.future.push(left)
        } else {
            self.past.push(left)
        }
        Some(saved)
    }

    /// The state that going back, or forth, would return.
    pub fn next_saved(&self, is_back: bool) -> Option<&Saved> {
        if is_back { &self.past } else { &self.future }.last().map(|(_, saved)| saved)
    }

    pub fn has_unsaved(&self) -> bool {
        self.script.marks().next().is_some() && self.script.first_difference(&self.kept).is_some()
    }

    pub fn mark_kept(&mut self, script: Arc<Script>) {
        self.kept = script;
    }

    /// Writes the seeds, by default beside the input. A file that this run did not write is never replaced. `flags` are
    /// those that a headless run needs too.
    pub fn save(&mut self, job: &Job, flags: &str) {
        if self.script.marks().next().is_none() {
            return self.tell("There are no marks to save");
        }
        let usual = job.input.path().map_or("segcam.seeds.csv".into(), seeds_beside);
        let path = self.seeds_path.get_or_insert_with(|| unused_name(&usual, ""));
        match Destination::claim(path).and_then(|destination| self.script.save(destination)) {
            Ok(path) => {
                let others = [
                    (self.script.mask_files().next().is_some(), " the same masks as prompts"),
                    (self.script.has_auto(), " --auto"),
                    (!flags.is_empty(), flags),
                ];
                let others: Vec<&str> =
                    others.into_iter().filter_map(|(is_needed, words)| is_needed.then_some(words)).collect();
                let advice =
                    if others.is_empty() { String::new() } else { format!("; use it with{}", others.join(" and")) };
                tracing::info!("seeds saved: {}{advice}", path.display());
                self.tell(format!("Saved {}{advice}", path.file_name().unwrap_or_default().display()));
                self.kept = self.script.clone();
            }
            Err(cause) => {
                // The marks are still here, so the next try goes to the working folder.
                tracing::warn!("{cause}");
                self.seeds_path = Some(unused_name("segcam.seeds.csv".as_ref(), ""));
                self.tell("Could not save there. Save again to use the working folder");
            }
        }
    }

    /// Its part of what the window shows.
    pub fn status(&self) -> Status {
        Status {
            objects: self.objects.clone(),
            note: self.note.clone(),
            can_undo: !self.past.is_empty(),
            can_redo: !self.future.is_empty(),
            ..Status::default()
        }
    }
}
