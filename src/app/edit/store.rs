//! Verdicts in a temporary file, so that memory does not grow with the length of a video.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::app::engine::Verdict;
use crate::app::link::FrameState;
use crate::image::{Mask, Pixel, Size};
use crate::track::{ObjectState, SeedView, Sight};

const SIGHTS: [Sight; 3] = [Sight::Seen, Sight::Unsure, Sight::Lost];
/// x, y, trust and the label, four bytes each.
const SEED_BYTES: usize = 16;

/// Nothing in it is ever changed, so a list of entries is a snapshot.
pub struct Store {
    file: File,
    length: AtomicU64,
    size: Size,
}

/// Where a verdict is: its objects, its seeds, and then its mask's runs.
#[derive(Clone, Copy)]
pub struct Entry {
    offset: u64,
    bytes: u32,
    seeds: u32,
    objects: u8,
    /// That of its worst object.
    pub state: FrameState,
}

impl Store {
    pub fn new(size: Size) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, length: AtomicU64::new(0), size })
    }

    pub fn put(&self, Verdict { mask, objects, seeds }: &Verdict) -> io::Result<Entry> {
        let sight = |object: &ObjectState| SIGHTS.iter().position(|&sight| sight == object.sight).unwrap_or(0);
        let mut bytes: Vec<u8> = objects.iter().flat_map(|object| [object.label, sight(object) as u8, (255.0 * object.confidence).round() as u8]).collect();
        bytes.extend(
            seeds
                .iter()
                .flat_map(|seed| [seed.at.x, seed.at.y, seed.trust, seed.label.into()])
                .flat_map(f32::to_le_bytes),
        );
        bytes.extend(mask.0.to_runs());
        let offset = self.length.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file.write_all_at(&bytes, offset)?;
        let state =
            [FrameState::Tracked, FrameState::Unsure, FrameState::Lost][objects.iter().map(sight).max().unwrap_or(0)];
        Ok(Entry { offset, bytes: bytes.len() as u32, seeds: seeds.len() as u32, objects: objects.len() as u8, state })
    }

    pub fn get(&self, entry: Entry) -> io::Result<Verdict> {
        let mut bytes = vec![0; entry.bytes as usize];
        self.file.read_exact_at(&mut bytes, entry.offset)?;
        let (objects, rest) = bytes.split_at(3 * usize::from(entry.objects));
        let (seeds, runs) = rest.split_at(SEED_BYTES * entry.seeds as usize);
        let seed = |fields: &[[u8; 4]; 4]| {
            let [x, y, trust, label] = fields.map(f32::from_le_bytes);
            SeedView { at: Pixel { x, y }, label: label as u8, trust }
        };
        Ok(Verdict {
            mask: Mask::from_runs(self.size, runs),
            objects: objects
                .as_chunks()
                .0
                .iter()
                .map(|&[label, sight, confidence]| ObjectState { label, sight: SIGHTS[usize::from(sight)], confidence: f32::from(confidence) / 255.0 })
                .collect(),
            seeds: seeds.as_chunks::<4>().0.as_chunks::<4>().0.iter().map(seed).collect(),
        })
    }
}
