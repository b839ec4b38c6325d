//! One object's pixels, as a prompt.

use std::sync::Arc;

use crate::Result;
use crate::error::check_limit;
use crate::image::{Plane, Size};

/// One object's mask in [`Prompts`](super::Prompts), in a form that can be stored. The pixels are kept as runs, so that a
/// prompt on each of many frames takes little memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObjectMask {
    /// As a [`Mark`](super::Mark)'s. A turn's masks come before its marks.
    pub turn: u16,
    /// With 0 there are no runs, and the objects that have no mask in this turn are out of sight.
    pub label: u8,
    pub(super) size: Option<Size>,
    pub(super) runs: Arc<[[u32; 2]]>,
}

impl ObjectMask {
    /// A mask in the first turn, from its [`runs`](Self::runs) on a picture of `size`.
    ///
    /// # Errors
    /// If a run ends outside the picture.
    pub fn from_runs(label: u8, size: Size, runs: &[[u32; 2]]) -> Result<Self> {
        let end = runs.iter().map(|&[start, length]| (start as usize).saturating_add(length as usize)).max();
        check_limit("pixels up to a run's end", size.0.saturating_mul(size.1), end.unwrap_or(0))?;
        Ok(Self { turn: 0, label, size: Some(size), runs: runs.into() })
    }

    /// That of the picture, unless the object was only declared absent.
    pub fn size(&self) -> Option<Size> {
        self.size
    }

    /// Each run's first pixel, counted row by row, and its length. An absent object has none.
    pub fn runs(&self) -> &[[u32; 2]] {
        &self.runs
    }

    pub(super) fn empty(label: u8) -> Self {
        Self { turn: 0, label, size: None, runs: Arc::default() }
    }

    /// The pixels of `labels` that have `label`.
    pub(crate) fn of(labels: &Plane<u8>, label: u8) -> Self {
        let mut start = 0;
        let mut runs = Vec::new();
        for run in labels.cells.chunk_by(|a, b| a == b) {
            if run[0] == label && label > 0 {
                runs.push([start, run.len() as u32]);
            }
            start += run.len() as u32;
        }
        Self { turn: 0, label, size: Some(labels.size()), runs: runs.into() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// On a picture of this size, which is its own.
    pub(in crate::track) fn plane(&self, (width, height): Size) -> Plane<bool> {
        let mut plane = Plane::filled(width, height, false);
        self.runs.iter().for_each(|&[start, length]| plane.cells[start as usize..][..length as usize].fill(true));
        plane
    }
}
