//! New prompts for a source that cannot go back.

use std::sync::Arc;

use anyhow::Result;

use super::StreamPlayer;
use crate::app::method::Segmenter;
use crate::track::{Frame, Segmentation, VideoPrompts};

impl StreamPlayer<'_> {
    /// The result of a `frame` that has passed, if a prompt can still change it.
    pub fn result_of(&self, frame: u64) -> Option<Segmentation> {
        if let Segmenter::Live(tracker) = &self.segmenter { tracker.result_of(frame) } else { None }
    }

    /// Says whether it could take them.
    pub fn set_prompts(&mut self, prompts: &Arc<VideoPrompts>) -> Result<bool> {
        let index = self.position();
        let result = match (&mut self.segmenter, &self.current) {
            (Segmenter::Live(tracker), _) => {
                if !tracker.set_prompts(&self.prompts, prompts)? {
                    return Ok(false);
                }
                tracker.result()
            }
            (Segmenter::Reference(reference), Some(current))
                if self.prompts.first_frame().is_none_or(|first| index < first) =>
            {
                let grey = reference.grey_of(Frame::shared(&current.frame.picture));
                Some(reference.step(&grey, &prompts.at(index))?)
            }
            _ if prompts.first_frame().is_none() => {
                self.segmenter = Segmenter::immediate(self.run.method, false)?;
                Some(Segmentation::empty(self.run.job.info.size))
            }
            _ if prompts.first_difference(&self.prompts).is_some_and(|changed| changed < index) => return Ok(false),
            (Segmenter::Reference(reference), _) => reference.revise(&prompts.at(index))?,
            (Segmenter::Lookahead(_), _) => return Ok(false),
        };
        self.prompts = prompts.clone();
        if let Some((current, result)) = self.current.as_mut().zip(result) {
            current.result = result;
        }
        Ok(true)
    }
}
