//! New prompts for a source that cannot go back. The engine is kept as it was on some earlier frames.

use std::collections::VecDeque;
use std::sync::Arc;

use anyhow::Result;
use segcam::track::{Frame, Pass, Prompts, VideoPrompts};

use super::{Recent, StreamPlayer};

/// For how many earlier sets of prompts the engine is kept, for an undo. Each holds a few frames in memory.
const KEPT_VERSIONS: usize = 12;
impl StreamPlayer<'_> {
    /// Makes `frame` the current one if it is recent, and returns the later ones, for [`catch_up`](Self::catch_up).
    pub fn go_back(&mut self, frame: u64) -> VecDeque<Recent> {
        if self.recent.iter().all(|own| own.current.index != frame) {
            return VecDeque::new();
        }
        self.keep_recent();
        let mut later = self.recent.split_off(self.recent.partition_point(|own| own.current.index < frame));
        if let Some(Recent { current, ready, engine }) = later.pop_front() {
            (self.current, self.ready, self.engine) = (Some(current), ready, engine);
        }
        later
    }

    pub fn catch_up(&mut self, later: VecDeque<Recent>) -> Result<()> {
        for Recent { current, ready, .. } in later {
            self.keep_recent();
            let (prompts, is_stepped) = (self.prompts.at(current.index), self.is_stepped(current.index));
            (self.current, self.ready) = (Some(current), ready);
            if is_stepped {
                self.prompt_current(&prompts, false)?;
            }
        }
        Ok(())
    }

    /// Says whether it could take them.
    pub fn set_prompts(&mut self, prompts: &Arc<VideoPrompts>) -> Result<bool> {
        let Some(changed) = prompts.first_difference(&self.prompts) else {
            self.prompts = prompts.clone();
            return Ok(true);
        };
        let index = self.position();
        self.prompt_times.extend(self.current.as_ref().map(|current| (index, current.frame.time)));
        let before = (self.prompts.clone(), self.snapshot());
        let objects = prompts.objects();
        let known = self.versions.iter().find(|(own, _)| Arc::ptr_eq(own, prompts));
        let start = match (known, self.prompted.get(&changed)) {
            (Some((_, snapshot)), _) => Some(snapshot.clone()),
            _ if objects.is_empty() && prompts.first_find().is_none() => Some((self.fresh.clone(), None)),
            _ if changed >= index => None,
            _ if objects.len() < self.prompts.objects().len() => {
                self.prompts
                    .objects()
                    .into_iter()
                    .filter(|own| !objects.contains(own))
                    .try_for_each(|own| self.engine.forget(own))?;
                None
            }
            (None, Some(snapshot)) => Some(snapshot.clone()),
            (None, None) => return Ok(false),
        };
        let mut frame = before.1.1;
        if let Some(snapshot) = start {
            (self.engine, frame) = snapshot;
            if let Some(frame) = frame.filter(|&frame| frame != index) {
                self.engine.revise(&prompts.at(frame))?;
            }
        }
        self.prompts = prompts.clone();
        self.versions.push_front(before);
        self.versions.truncate(KEPT_VERSIONS);
        self.recent.clear();
        self.prompt_current(&prompts.at(index), frame == Some(index)).map(|()| true)
    }

    /// `is_on_it` says whether the engine has the current frame already.
    fn prompt_current(&mut self, prompts: &Prompts, is_on_it: bool) -> Result<()> {
        let Some(current) = &mut self.current else { return Ok(()) };
        let result = if is_on_it {
            self.engine.revise(prompts)?
        } else {
            let ready =
                self.ready.take().map_or_else(|| self.preparer.prepare(Frame::shared(&current.frame.picture)), Ok)?;
            self.engine.feed_ready(self.ready.insert(ready).clone());
            self.engine.next(prompts)?
        };
        result.into_iter().for_each(|result| current.result = result);
        self.keep_if_prompted();
        Ok(())
    }
}
