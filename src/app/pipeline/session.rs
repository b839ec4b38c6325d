//! What the user has done in the window. It outlasts a pass through the video.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::Link;
use crate::app::job::Job;
use crate::app::script::{Script, seeds_beside};
use crate::media::effect::Look;
use crate::media::sink::{Destination, unused_name};
use crate::track::Mark;

/// How many edits can be undone on a source that cannot be read again. Each keeps a few frames in memory.
const LIVE_UNDO_DEPTH: usize = 20;

enum Change {
    /// This many marks were added.
    Added(usize),
    Cleared(Script),
}

struct Edit<E> {
    frame: u64,
    change: Change,
    /// The engine before the edit, where the source cannot be read again to rebuild it.
    engine: Option<E>,
}

/// How to make the engine agree with prompts that were taken back.
pub enum Repair<E> {
    /// The prompts differ from this frame on.
    From(u64),
    /// Go on from this engine, which is on this frame, or on none yet.
    Restore(E, Option<u64>),
}

pub struct Session<E> {
    /// The engine before its first frame.
    pub fresh: E,
    pub link: Option<Link>,
    pub script: Script,
    pub objects: Arc<[u8]>,
    pub look: Look,
    pub is_paused: bool,
    /// Whether a file waits for a gesture to end, or for the window to open.
    pub is_held: bool,
    /// Whether a file plays at its own rate.
    pub is_paced: bool,
    /// Frames up to this one are run flat out.
    pub seek_to: u64,
    pub note: Option<(String, Instant)>,
    pub has_unsaved: bool,
    /// Where the prompts are saved, once that is decided.
    pub seeds_path: Option<PathBuf>,
    history: Vec<Edit<E>>,
    can_rewind: bool,
}

impl<E: Clone> Session<E> {
    /// Takes the job's prompts.
    pub fn new(job: &mut Job, fresh: E, link: Option<Link>, look: Look) -> Self {
        let script = std::mem::take(&mut job.script);
        Self {
            fresh,
            is_paused: link.is_some() && script.first_frame().is_none() && !job.info.is_live,
            is_held: link.is_some(),
            is_paced: link.is_some(),
            link,
            objects: script.objects().into(),
            script,
            look,
            seek_to: 0,
            note: None,
            has_unsaved: false,
            seeds_path: None,
            history: Vec::new(),
            can_rewind: job.input.path().is_some(),
        }
    }

    pub fn tell(&mut self, note: impl Into<String>) {
        self.note = Some((note.into(), Instant::now()));
    }

    fn record(&mut self, frame: u64, change: Change, engine: &E) {
        self.history.push(Edit { frame, change, engine: (!self.can_rewind).then(|| engine.clone()) });
        if !self.can_rewind && self.history.len() > LIVE_UNDO_DEPTH {
            self.history.remove(0);
        }
        self.changed();
    }

    fn changed(&mut self) {
        (self.objects, self.has_unsaved) = (self.script.objects().into(), !self.script.seeds.is_empty());
    }

    pub fn add(&mut self, frame: u64, marks: &[Mark], engine: &E) {
        self.script.add_turn(frame, marks);
        self.record(frame, Change::Added(marks.len()), engine);
    }

    pub fn reset(&mut self, frame: u64, engine: &E) -> Option<Repair<E>> {
        let (first, script) = (self.script.first_frame()?, std::mem::take(&mut self.script));
        self.record(frame, Change::Cleared(script), engine);
        self.tell("Cleared. Press u to bring it back");
        Some(if self.can_rewind { Repair::From(first) } else { Repair::Restore(self.fresh.clone(), None) })
    }

    pub fn undo(&mut self) -> Option<Repair<E>> {
        let Some(Edit { frame, change, engine }) = self.history.pop() else {
            self.tell("Nothing to undo");
            return None;
        };
        let first = match change {
            Change::Added(count) => {
                self.script.remove(frame, count);
                frame
            }
            Change::Cleared(script) => {
                self.script = script;
                self.script.first_frame().unwrap_or(frame)
            }
        };
        self.changed();
        self.tell("Undone");
        Some(engine.map_or(Repair::From(first), |engine| Repair::Restore(engine, Some(frame))))
    }

    /// Writes the seeds, by default beside the input. A file that this run did not write is never replaced.
    pub fn save(&mut self, job: &Job) {
        if self.script.seeds.is_empty() {
            return self.tell("There are no clicks to save");
        }
        let usual = job.input.path().map_or("segcam.seeds.csv".into(), seeds_beside);
        let path = self.seeds_path.get_or_insert_with(|| unused_name(&usual, ""));
        match Destination::claim(path).and_then(|destination| self.script.save(destination)) {
            Ok(path) => {
                let beside_mask =
                    if self.script.mask.is_some() { "; use it together with the same --init-mask" } else { "" };
                tracing::info!("seeds saved: {}{beside_mask}", path.display());
                self.tell(format!("Saved {}", path.file_name().unwrap_or_default().to_string_lossy()));
                self.has_unsaved = false;
            }
            Err(cause) => {
                // The clicks are still here, so the next try goes to the working folder.
                tracing::warn!("{cause}");
                self.seeds_path = Some(unused_name("segcam.seeds.csv".as_ref(), ""));
                self.tell("Could not save there. Press s again to save in the working folder");
            }
        }
    }
}
