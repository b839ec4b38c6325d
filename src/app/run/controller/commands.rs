//! What the window's commands do.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Instant;

use crate::model::Kind;
use crate::track::Direction;
use anyhow::Result;

use super::Controller;
use crate::app::cli::Mode;
use crate::app::job::{Annotation, beyond_reference};
use crate::app::link::{Command, Edit, Opening, Reply, Target, Unsaved};
use crate::app::record::{Appearance, Outputs, Painter, Recorder, Subjects};
use crate::app::run::current::Current;
use crate::app::run::display::Delivery;
use crate::app::run::edits::{self, EditedFrame};
use crate::media::backdrop::Background;

const NEEDS_FILE: &str = "That needs a file: this source can be read only once";

fn toggle(set: &mut BTreeSet<u8>, label: u8) {
    if !set.remove(&label) {
        set.insert(label);
    }
}

impl Controller<'_, '_> {
    pub(super) fn obey(&mut self, command: Command) -> Result<()> {
        self.has_news = true;
        match command {
            Command::Hold(frame) => self.hold(frame)?,
            Command::Release => (self.is_held, self.seen) = (false, None),
            Command::Edit(edit) => self.edit(&edit)?,
            Command::Undo => self.travel(true)?,
            Command::Redo => self.travel(false)?,
            Command::TogglePause => self.toggle_pause(),
            Command::Step => self.step()?,
            Command::Seek(target) => self.seek(target),
            Command::Survey => {
                self.player.file().iter().for_each(|file| file.state.update(|shared| shared.wants_thumbnails = true))
            }
            Command::ToggleHidden(label) => toggle(&mut self.editor.hidden, label),
            Command::ToggleLocked(label) => toggle(&mut self.editor.locked, label),
            Command::Look(look) => self.appearance.look = look,
            Command::Background(background) => self.set_background(background),
            Command::VirtualCamera(device) => self.set_virtual_camera(device),
            Command::Save if !self.editor.annotation.has_marks() && !self.saver.has_unsaved => {
                self.tell("There are no marks to save")
            }
            Command::Save => _ = self.save(),
            Command::Recover(true) => self.recover()?,
            Command::Recover(false) => self.saver.discard_left(),
            Command::Export { outputs, may_replace } => self.start_export(*outputs, may_replace),
            Command::CancelExport => self.exporting.iter().for_each(|exporting| exporting.cancel.set()),
            Command::Close { then, unsaved } => self.close(then, unsaved),
        }
        Ok(())
    }

    pub(super) fn tell(&mut self, note: impl Into<String>) {
        self.note = Some((note.into(), Instant::now()));
        self.has_news = true;
    }

    pub(super) fn reply(&mut self, reply: Reply) {
        self.reply = Some((reply, Instant::now()));
    }

    pub(super) fn pause_and_stay(&mut self) {
        self.is_paused = true;
        self.stays_open = true;
    }

    fn hold(&mut self, frame: u64) -> Result<()> {
        (self.is_held, self.seen) = (true, Some(frame));
        // The window may be a frame behind a playing file.
        if let Some(file) = self.player.file().filter(|_| !self.is_paused) {
            file.seek(Target::Frame(frame));
        }
        self.player.poll(false, &mut self.clock).map(drop)
    }

    fn toggle_pause(&mut self) {
        let starts_again = self.player.is_at_end() && self.stays_open;
        match self.player.file().filter(|_| starts_again) {
            Some(file) => self.is_paused = !file.seek(Target::Frame(0)),
            None => self.is_paused ^= true,
        }
    }

    fn step(&mut self) -> Result<()> {
        let was_paused = std::mem::replace(&mut self.is_paused, true);
        if was_paused && !self.player.is_at_end() && self.player.file().is_some() {
            self.leave_frame()?;
            self.is_painted = false;
        }
        match self.player.file() {
            Some(file) if was_paused => file.step(),
            Some(_) => {}
            None => self.takes_one = was_paused,
        }
        Ok(())
    }

    fn seek(&mut self, target: Target) {
        let Some(file) = self.player.file() else { return self.tell(NEEDS_FILE) };
        file.state.update(|shared| shared.wants_thumbnails |= matches!(target, Target::Frame(_)));
        if !file.seek(target) {
            return self.tell(if target == Target::NextDoubt {
                "No tracked frame is in doubt"
            } else {
                "No frame that way has marks"
            });
        }
        self.is_painted = false;
        self.pause_and_stay();
    }

    fn edit(&mut self, edit: &Edit) -> Result<()> {
        if *edit == Edit::ToggleDirection && self.player.file().is_none() {
            self.tell(NEEDS_FILE);
            return Ok(());
        }
        self.player.poll(self.is_playing(), &mut self.clock)?;
        // A live source has gone on since the frame that the user saw.
        let seen =
            self.player.stream().zip(self.seen).and_then(|(stream, frame)| Some((frame, stream.result_of(frame)?)));
        let index = seen.as_ref().map_or(self.player.position(), |&(frame, _)| frame);
        let earliest = if self.player.file().is_some() { self.run.job.span.start } else { index };
        let results = self.player.file().map(|file| &file.state.results);
        let shown =
            self.player.current().filter(|current| current.index == index && (current.is_final || self.is_painted));
        let frame = EditedFrame {
            index,
            earliest,
            shown: seen.as_ref().map(|(_, result)| result).or(shown.map(|current| &current.result)),
            results,
            locked: &self.editor.locked,
        };
        let (annotation, mask) = match edits::apply(&self.editor.annotation, edit, &frame) {
            Ok((annotation, _)) if annotation == self.editor.annotation => return Ok(()),
            Ok(edited) => edited,
            Err(refusal) => {
                self.tell(refusal);
                return Ok(());
            }
        };
        if let Some(kind) = self
            .beyond_mode(&annotation)
            .or((self.is_reference() && matches!(edit, Edit::Reading(..))).then_some("readings"))
        {
            self.tell(format!("Reference mode cannot use {kind}"));
            return Ok(());
        }
        match *edit {
            Edit::Find(_) if !self.run.method.kinds().contains(&Kind::Detr) => {
                self.tell(crate::Error::NoDetector.to_string());
                return Ok(());
            }
            Edit::Reading(_, steps) => self.tell(if steps > 0 { "A larger reading" } else { "A smaller reading" }),
            Edit::Adopt(_, number) => self.tell(format!("It is now object {number}, and can be fixed")),
            Edit::Reset | Edit::Delete(_) | Edit::Forget(_) | Edit::ClearFrame => {
                self.tell("Removed. Undo brings it back")
            }
            Edit::Join(kept, other) => self.tell(format!("Object {other} is now a part of object {kept}")),
            Edit::Split(_) => self.tell("From this frame on it is a new object"),
            Edit::ToggleDirection => self.stays_open = true,
            _ => {}
        }
        self.commit(annotation)?;
        self.awaits_subject = *edit == Edit::Auto;
        // The next stroke starts from this one, even before that is tracked.
        if let Some((mask, current)) = mask.zip(self.player.current().filter(|current| current.index == index)) {
            current.result.mask = mask;
            self.is_painted = true;
        }
        Ok(())
    }

    fn is_reference(&self) -> bool {
        self.run.method.mode() == Mode::Reference
    }

    fn beyond_mode(&self, annotation: &Annotation) -> Option<&'static str> {
        let beyond = || {
            beyond_reference(&annotation.prompts)
                .or((annotation.direction == Direction::Both).then_some("both directions"))
        };
        self.is_reference().then(beyond).flatten()
    }

    /// Makes `annotation` the present one, in a way that can be undone.
    pub(super) fn commit(&mut self, annotation: Annotation) -> Result<()> {
        if self.give_to_player(&annotation)? {
            self.editor.commit(annotation, self.player.position());
            self.autosave();
        }
        Ok(())
    }

    fn give_to_player(&mut self, annotation: &Annotation) -> Result<bool> {
        self.is_painted = false;
        let is_taken = self.player.annotate(annotation)?;
        if !is_taken {
            self.tell("That is too long ago for a source that cannot go back. Clear, and click again");
        }
        Ok(is_taken)
    }

    fn autosave(&mut self) {
        if let Err(cause) = self.saver.note(&self.editor.annotation) {
            tracing::warn!("the marks could not be recovered after a crash: {cause:#}");
            self.tell("The marks cannot be kept for recovery; save them often");
        }
    }

    fn travel(&mut self, is_undo: bool) -> Result<()> {
        let Some((annotation, frame)) = self.editor.peek(is_undo).cloned() else {
            self.tell(if is_undo { "Nothing to undo" } else { "Nothing to redo" });
            return Ok(());
        };
        // The frame that shows the change is the one to see.
        if let Some(file) = self.player.file() {
            file.seek(Target::Frame(frame));
            self.is_paused = true;
        }
        if self.give_to_player(&annotation)? {
            self.editor.travel(is_undo);
            self.tell(if is_undo { "Undone" } else { "Redone" });
            self.autosave();
        }
        Ok(())
    }

    fn recover(&mut self) -> Result<()> {
        let Some((annotation, _)) = self.saver.recoverable() else { return Ok(()) };
        if let Some(kind) = self.beyond_mode(&annotation) {
            self.tell(format!("Reference mode cannot use {kind}; open the file with --mode track"));
            return Ok(());
        }
        self.tell("Recovered");
        self.commit(annotation)
    }

    /// Says so if "Find the subject" has found none.
    pub(super) fn report_subject(&mut self) {
        let is_selecting = self.player.file().is_none() && self.player.work().is_some();
        let index = self.player.position();
        let is_settled = |current: &&mut Current| current.is_final && current.index == index && !is_selecting;
        let Some(current) = self.player.current().filter(is_settled).filter(|_| self.awaits_subject) else { return };
        self.awaits_subject = false;
        if !current.result.mask.labels().contains(&1) {
            self.tell("No subject stands out here. One is taken when it moves; or click it");
        }
    }

    /// Says whether it worked.
    pub(super) fn save(&mut self) -> bool {
        let saved = self.saver.save(&self.editor.annotation);
        match &saved {
            Ok(path) => self.tell(format!("Saved {}", path.file_name().unwrap_or_default().display())),
            Err(cause) => {
                tracing::warn!("{cause:#}");
                self.tell(format!("{cause:#}. Save again to use the working folder"));
            }
        }
        self.cache_masks(true);
        saved.is_ok()
    }

    fn close(&mut self, then: Option<Opening>, unsaved: Unsaved) {
        // With outputs or --save-seeds, closing saves the marks.
        let saves_anyway = !self.run.outputs.split_off_stream()[1].is_empty()
            || self.run.window.as_ref().is_some_and(|window| window.seeds_path.is_some());
        let would_lose = self.saver.has_unsaved
            && self.player.file().is_some()
            && !saves_anyway
            && !Opening::keeps_marks(then.as_ref());
        match unsaved {
            Unsaved::Ask if would_lose => {
                self.is_paused = true;
                return self.reply(Reply::AskUnsaved(then));
            }
            Unsaved::Save if !self.save() => return,
            Unsaved::Discard => self.saver.discard_own(),
            _ => {}
        }
        self.is_closing = true;
        self.then = then;
    }

    fn set_background(&mut self, background: Background) {
        match Painter::new(&background, self.run.job.info.is_live) {
            Ok(painter) => {
                self.appearance.background = background;
                self.send(Delivery::Background(Box::new(painter)));
            }
            Err(cause) => self.tell(cause.to_string()),
        }
    }

    fn set_virtual_camera(&mut self, device: Option<PathBuf>) {
        self.send(Delivery::VirtualCamera(None));
        let Some(device) = device else { return };
        let appearance = Appearance { look: Default::default(), ..self.appearance.clone() };
        let outputs = Outputs { output: Some(device.clone()), crop: false, appearance, ..self.run.outputs.none() };
        match Recorder::claim(&outputs, self.run.job, Subjects::default()) {
            Ok(recorder) => {
                self.send(Delivery::VirtualCamera(Some(Box::new(recorder))));
                self.tell(format!("The picture now goes to {}", device.display()));
            }
            Err(cause) => self.tell(format!("{cause:#}")),
        }
    }
}
