//! The frames that are nearest to the one on show.

use std::collections::BTreeMap;

use crate::image::Size;

use crate::media::source::Decoded;

const BYTES: usize = 48 << 20;
/// The fewest frames, and the most.
const FRAMES: [usize; 2] = [8, 200];

pub struct Cache {
    frames: BTreeMap<u64, Decoded>,
    room: usize,
}

impl Cache {
    pub fn new((width, height): Size) -> Self {
        Self { frames: BTreeMap::new(), room: (BYTES / (3 * width * height)).clamp(FRAMES[0], FRAMES[1]) }
    }

    pub fn room(&self) -> u64 {
        self.room as u64
    }

    pub fn get(&self, frame: u64) -> Option<Decoded> {
        self.frames.get(&frame).cloned()
    }

    pub fn put(&mut self, frame: u64, decoded: Decoded, focus: u64) {
        self.frames.insert(frame, decoded);
        if self.frames.len() > self.room {
            let farthest = self.frames.keys().copied().max_by_key(|frame| frame.abs_diff(focus));
            farthest.map(|frame| self.frames.remove(&frame));
        }
    }
}
