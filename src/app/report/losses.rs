//! Logging when objects are not selected, go out of sight and come back.

use std::collections::BTreeSet;

use crate::track::{Prompts, Segmentation};

/// An object that comes and goes is logged this many times; the report counts all.
const LOGGED_LOSSES: u32 = 10;

#[derive(Default)]
pub struct Losses {
    lost: Vec<u8>,
    logged: u32,
}

impl Losses {
    /// Takes the objects that are `lost` on the next frame.
    pub fn note(&mut self, frame: u64, lost: Vec<u8>) {
        let before = std::mem::replace(&mut self.lost, lost);
        for (now, then, what) in [(&self.lost, &before, "lost"), (&before, &self.lost, "found again")] {
            for label in now.iter().filter(|label| !then.contains(label)) {
                self.logged += 1;
                if self.logged <= LOGGED_LOSSES {
                    tracing::info!("frame {frame}: object {label} is {what}");
                }
            }
        }
    }
}

/// `result` is that of the `frame` with these `prompts`.
pub fn warn_of_empty_selections(frame: u64, prompts: &Prompts, result: &Segmentation) {
    let marked: BTreeSet<u8> = prompts.marks().iter().map(|mark| mark.label).filter(|&label| label > 0).collect();
    for label in marked.into_iter().filter(|&label| result.objects.iter().all(|state| state.label != label)) {
        tracing::warn!("frame {frame}: the prompt for object {label} selects nothing");
    }
}
