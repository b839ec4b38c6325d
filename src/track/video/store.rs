//! Segmentations in a temporary file, so that memory does not grow with the length of a video.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::image::{Mask, Size};
use crate::track::segmentation::{ObjectState, SeedState, Segmentation};
use crate::{Error, Result};

/// x, y, trust and the label, four bytes each.
const SEED_BYTES: usize = 16;

/// The confidence, and the whereabouts' four edges.
const OBJECT_BYTES: usize = 20;

/// Each object's state without those.
pub type Sights = Arc<[ObjectState]>;

/// The places in the file that no entry needs any more, by their length.
type Free = Arc<Mutex<BTreeMap<u32, Vec<u64>>>>;

/// A place in the file. It is used again once its last entry has gone.
struct Slot {
    offset: u64,
    room: u32,
    free: Free,
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.free.lock().unwrap_or_else(PoisonError::into_inner).entry(self.room).or_default().push(self.offset);
    }
}

/// No entry is ever changed, so a list of them is a snapshot.
pub struct Store {
    /// With the last entry's sights, which most frames share.
    file: Mutex<(File, Sights)>,
    free: Free,
    size: Size,
}

/// Where a segmentation is: its objects, its seeds, and then its mask's runs.
#[derive(Clone)]
pub struct Entry {
    slot: Arc<Slot>,
    bytes: u32,
    seeds: u32,
    pub sights: Sights,
    pub starts_shot: bool,
}

fn fault(cause: io::Error) -> Error {
    Error::system("keep the masks in a temporary file, whose folder TMPDIR names", &cause)
}

impl Store {
    pub fn new(size: Size) -> Result<Self> {
        Ok(Self {
            file: Mutex::new((tempfile::tempfile().map_err(fault)?, Sights::default())),
            free: Free::default(),
            size,
        })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn put(&self, Segmentation { mask, objects, seeds, starts_shot, .. }: &Segmentation) -> Result<Entry> {
        let seed_numbers = seeds.iter().flat_map(|seed| [seed.x, seed.y, seed.trust, seed.label.into()]);
        let of_object = |own: &ObjectState| {
            [own.confidence].into_iter().chain(own.whereabouts.unwrap_or_default().map(|edge| edge as f32))
        };
        let numbers = objects.iter().flat_map(of_object).chain(seed_numbers);
        let mut bytes: Vec<u8> = numbers.flat_map(f32::to_le_bytes).chain(mask.0.to_runs()).collect();
        let (file, sights) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let length = bytes.len() as u32;
        let room = length.next_multiple_of(length.next_power_of_two().div_ceil(8));
        let mut free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = free.range_mut(room..=2 * room).find_map(|(&room, offsets)| Some((offsets.pop()?, room)));
        drop(free);
        bytes.resize(room as usize, 0);
        let offset =
            file.seek(reused.map_or(SeekFrom::End(0), |(offset, _)| SeekFrom::Start(offset))).map_err(fault)?;
        let slot = Arc::new(Slot { offset, room: reused.map_or(room, |(_, room)| room), free: self.free.clone() });
        file.write_all(&bytes).map_err(fault)?;
        let own = objects.iter().map(|&own| ObjectState { confidence: 0.0, whereabouts: None, ..own });
        if !own.clone().eq(sights.iter().copied()) {
            *sights = own.collect();
        }
        Ok(Entry { slot, bytes: length, seeds: seeds.len() as u32, sights: sights.clone(), starts_shot: *starts_shot })
    }

    pub fn get(&self, entry: &Entry) -> Result<Segmentation> {
        let mut bytes = vec![0; entry.bytes as usize];
        let (file, _) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(entry.slot.offset)).and_then(|_| file.read_exact(&mut bytes)).map_err(fault)?;
        let (objects, rest) = bytes.split_at(OBJECT_BYTES * entry.sights.len());
        let (seeds, runs) = rest.split_at(SEED_BYTES * entry.seeds as usize);
        let object = |(&own, fields): (&ObjectState, &[[u8; 4]; 5])| {
            let [confidence, edges @ ..] = fields.map(f32::from_le_bytes);
            ObjectState { confidence, whereabouts: (edges != [0.0; 4]).then(|| edges.map(|edge| edge as u32)), ..own }
        };
        let seed = |fields: &[[u8; 4]; 4]| {
            let [x, y, trust, label] = fields.map(f32::from_le_bytes);
            SeedState { x, y, label: label as u8, trust }
        };
        Ok(Segmentation {
            objects: entry.sights.iter().zip(objects.as_chunks::<4>().0.as_chunks().0).map(object).collect(),
            seeds: seeds.as_chunks::<4>().0.as_chunks::<4>().0.iter().map(seed).collect(),
            starts_shot: entry.starts_shot,
            ..Segmentation::new(Mask::from_runs(self.size, runs))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Plane;

    #[test]
    fn the_file_does_not_grow_with_entries_that_have_gone() {
        let store = Store::new((64, 48)).unwrap();
        let stripes = |width: usize| Segmentation::new(Plane::from_fn(64, 48, |x, _| (x / width % 2) as u8).into());
        let kept = store.put(&stripes(9)).unwrap();
        let mut lengths = Vec::new();
        for _ in 0..20 {
            let entries: Vec<Entry> = (1..9).map(|width| store.put(&stripes(width)).unwrap()).collect();
            assert!((1..9).zip(&entries).all(|(width, entry)| store.get(entry).unwrap().mask == stripes(width).mask));
            lengths.push(store.file.lock().unwrap().0.metadata().unwrap().len());
        }
        assert_eq!((lengths[19], store.get(&kept).unwrap().mask), (lengths[0], stripes(9).mask));
    }
}
