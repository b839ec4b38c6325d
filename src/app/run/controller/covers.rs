//! The covers of the frame on show.

use crate::cover::Covers;
use anyhow::Result;

use super::Controller;
use crate::app::run::current::Current;
use crate::app::run::player::Player;

impl Controller<'_, '_> {
    /// Whether the window, or an output that keeps the command line's look, hides things under covers.
    fn has_covers(&self) -> bool {
        self.appearance.has_covers() || self.run.outputs.appearance.has_covers()
    }

    /// Tells the player which things to cover.
    pub(super) fn request_covers(&mut self) {
        let request = self.has_covers().then(|| self.run.cover_request(&self.editor.annotation)).flatten();
        match &mut self.player {
            Player::Stream(stream) => stream.request_covers(request),
            Player::File(file) => file.request_covers(request),
        }
    }

    /// There are none if none are wanted, or if a part of them is not known yet.
    pub(super) fn covers_on(&mut self, current: &Current) -> Result<Option<Covers>> {
        // A live prompt's mask is only a guess until the models have answered.
        let is_guess = self.player.stream().is_some_and(|stream| stream.segmenter.is_selecting());
        let finds = self.run.cover_request(&self.editor.annotation).is_some();
        if !self.has_covers()
            || (finds && current.found_covers.is_none())
            || (is_guess && !self.editor.objects.is_empty())
        {
            return Ok(None);
        }
        let objects = self.run.outputs.covered_objects(&self.editor.objects, &current.result);
        let later = self.player.file().map(|file| &file.state.results);
        let mut covers = self.marked_covers.on(current.index, &current.result, &objects, later)?;
        if let Some(found) = current.found_covers.as_ref().filter(|_| finds) {
            covers.extend(found);
        }
        Ok(Some(covers))
    }
}
