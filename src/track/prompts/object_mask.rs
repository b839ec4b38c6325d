//! One object's pixels, as a prompt.

use std::sync::Arc;

use crate::image::{Plane, Size};

/// The pixels are kept as runs, so that a prompt on each of many frames takes little memory.
#[derive(Clone, Debug, PartialEq)]
pub struct ObjectMask {
    pub turn: u16,
    /// With 0 there are no runs, and the objects that have no mask in this turn are out of sight.
    pub label: u8,
    /// That of the picture, if a mask was given.
    pub size: Option<Size>,
    /// Each run's first pixel, counted row by row, and its length.
    pub runs: Arc<[[u32; 2]]>,
}

impl ObjectMask {
    pub fn empty(label: u8) -> Self {
        Self { turn: 0, label, size: None, runs: Arc::default() }
    }

    /// The pixels of `labels` that have `label`.
    pub fn of(labels: &Plane<u8>, label: u8) -> Self {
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

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Makes these the object's only pixels in `labels`, which has the picture's size.
    pub fn draw(&self, labels: &mut Plane<u8>) {
        *labels = labels.map(|own| if own == self.label { 0 } else { own });
        for &[start, length] in self.runs.iter() {
            labels.cells[start as usize..][..length as usize].fill(self.label);
        }
    }
}
