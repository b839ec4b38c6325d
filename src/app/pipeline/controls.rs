//! What the window's commands do to a source that cannot be read again.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use super::stepper::{Snapshot, Stepper};
use crate::app::engine::Engine;
use crate::app::job::Job;
use crate::app::link::Command;
use crate::app::session::Session;
use crate::effect::Look;

/// How many edits can be undone. Each keeps a few frames in memory.
const UNDO_DEPTH: usize = 12;
/// A selection can be read anew for as long as it is one of the last this many gestures.
const REREAD_DEPTH: usize = 4;

pub struct Controls {
    pub session: Session<Snapshot>,
    pub has_window: bool,
    pub is_paused: bool,
    /// Whether frames wait for a gesture to end, or for the window to open.
    pub is_held: bool,
    /// Whether one frame is taken although it is paused.
    pub takes_one: bool,
    /// Whether the model's present work is for a prompt, which the user waits for.
    pub awaits_selection: bool,
    /// The engine on the last prompted frames.
    prompted: BTreeMap<u64, Snapshot>,
}

impl Controls {
    pub fn new(job: &Job, engine: &Engine, look: Look, seeds_path: Option<PathBuf>, has_window: bool) -> Self {
        Self {
            session: Session::new(job, look, seeds_path, UNDO_DEPTH, matches!(engine, Engine::Reference(_))),
            has_window,
            is_paused: has_window && job.script.first_frame().is_none() && !job.info.is_live,
            is_held: has_window,
            takes_one: true,
            awaits_selection: job.script.first_frame().is_some(),
            prompted: BTreeMap::new(),
        }
    }

    /// Keeps the engine of a frame that has prompts.
    pub fn remember(&mut self, stepper: &Stepper<'_>) {
        let index = stepper.next_index().saturating_sub(1);
        if self.has_window && self.session.script.is_prompted(index) {
            self.prompted.insert(index, stepper.snapshot());
            while self.prompted.len() > REREAD_DEPTH {
                self.prompted.pop_first();
            }
        }
    }

    /// Carries out any command but quitting.
    pub fn obey(&mut self, command: &Command, stepper: &mut Stepper<'_>, job: &Job) -> Result<()> {
        match *command {
            Command::Ready | Command::Mark(_) => self.is_held = false,
            Command::Hold(_) => self.is_held = true,
            Command::TogglePause => self.is_paused ^= true,
            Command::Step => self.takes_one = std::mem::replace(&mut self.is_paused, true),
            Command::Save => self.session.save(job, ""),
            Command::Look(look) => self.session.look = look,
            Command::Undo | Command::Redo => {
                if let Some(snapshot) = self.session.travel(*command == Command::Undo, stepper.snapshot()) {
                    stepper.restore(Some(snapshot), &self.session.script)?;
                }
            }
            Command::StepBack
            | Command::Seek(_)
            | Command::NextDoubt
            | Command::ToggleBothWays
            | Command::Export { .. } => {
                self.session.tell("That needs a file: this source can be read only once");
            }
            _ => {}
        }
        self.edit(command, stepper)
    }

    fn edit(&mut self, command: &Command, stepper: &mut Stepper<'_>) -> Result<()> {
        let index = stepper.next_index().saturating_sub(1);
        let Some(script) = self.session.edited(command, index) else { return Ok(()) };
        let before = stepper.snapshot();
        match (command, script.first_difference(&self.session.script)) {
            (Command::Reset, _) => stepper.restore(None, &script)?,
            (_, Some(frame)) if frame != index => match self.prompted.get(&frame) {
                Some(snapshot) => stepper.restore(Some(snapshot.clone()), &script)?,
                None => {
                    self.session.tell("That selection is too long ago. Clear, and click again");
                    return Ok(());
                }
            },
            _ => stepper.prompt(&script.at(index), false)?,
        }
        self.session.commit(script, before);
        self.awaits_selection = true;
        self.remember(stepper);
        Ok(())
    }
}
