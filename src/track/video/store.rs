//! Segmentations in a temporary file, so that memory does not grow with the length of a video.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::image::{Mask, Size};
use crate::track::segmentation::{ObjectState, SeedState, Segmentation, Sight};
use crate::{Error, Result};

/// x, y, trust and the label, four bytes each.
const SEED_BYTES: usize = 16;

/// Each object's number, and how well it is seen.
pub type Sights = Arc<[(u8, Sight)]>;

/// Nothing in it is ever changed, so a list of entries is a snapshot.
pub struct Store {
    /// With the last entry's sights, which most frames share.
    file: Mutex<(File, Sights)>,
    size: Size,
}

/// Where a segmentation is: its confidences, its seeds, and then its mask's runs.
#[derive(Clone)]
pub struct Entry {
    offset: u64,
    bytes: u32,
    seeds: u32,
    pub sights: Sights,
}

fn fault(cause: io::Error) -> Error {
    Error::system("keep the masks in a temporary file, whose folder TMPDIR names", &cause)
}

impl Store {
    pub fn new(size: Size) -> Result<Self> {
        Ok(Self { file: Mutex::new((tempfile::tempfile().map_err(fault)?, Sights::default())), size })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn put(&self, Segmentation { mask, objects, seeds, .. }: &Segmentation) -> Result<Entry> {
        let seed_numbers = seeds.iter().flat_map(|seed| [seed.x, seed.y, seed.trust, seed.label.into()]);
        let numbers = objects.iter().map(|object| object.confidence).chain(seed_numbers);
        let bytes: Vec<u8> = numbers.flat_map(f32::to_le_bytes).chain(mask.0.to_runs()).collect();
        let (file, sights) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0)).map_err(fault)?;
        file.write_all(&bytes).map_err(fault)?;
        let own = objects.iter().map(|object| (object.label, object.sight));
        if !own.clone().eq(sights.iter().copied()) {
            *sights = own.collect();
        }
        Ok(Entry { offset, bytes: bytes.len() as u32, seeds: seeds.len() as u32, sights: sights.clone() })
    }

    pub fn get(&self, entry: &Entry) -> Result<Segmentation> {
        let mut bytes = vec![0; entry.bytes as usize];
        let (file, _) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(entry.offset)).and_then(|_| file.read_exact(&mut bytes)).map_err(fault)?;
        let (confidences, rest) = bytes.split_at(size_of::<f32>() * entry.sights.len());
        let (seeds, runs) = rest.split_at(SEED_BYTES * entry.seeds as usize);
        let object = |(&(label, sight), &bytes)| ObjectState { label, sight, confidence: f32::from_le_bytes(bytes) };
        let seed = |fields: &[[u8; 4]; 4]| {
            let [x, y, trust, label] = fields.map(f32::from_le_bytes);
            SeedState { x, y, label: label as u8, trust }
        };
        Ok(Segmentation {
            objects: entry.sights.iter().zip(confidences.as_chunks().0).map(object).collect(),
            seeds: seeds.as_chunks::<4>().0.as_chunks::<4>().0.iter().map(seed).collect(),
            ..Segmentation::new(Mask::from_runs(self.size, runs))
        })
    }
}
