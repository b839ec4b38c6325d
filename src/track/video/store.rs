//! Layers in a temporary file, so that memory does not grow with the length of a video.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use super::encoding::{Reader, Writer};
use crate::image::Size;
use crate::track::refine::Layer;
use crate::track::segmentation::ObjectState;
use crate::{Error, Result};

/// The places in the file that no entry needs any more, by their length.
type Free = Arc<Mutex<BTreeMap<u32, Vec<u64>>>>;

/// A place in the file. It is used again once its last entry has gone.
struct Slot {
    offset: u64,
    room: u32,
    free: Free,
    states: Box<[ObjectState]>,
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.free.lock().unwrap_or_else(PoisonError::into_inner).entry(self.room).or_default().push(self.offset);
    }
}

/// No entry is ever changed, so a list of them is a snapshot.
pub struct Store {
    file: Mutex<File>,
    free: Free,
    size: Size,
}

/// Where some layers of a frame are, and what is known of them without reading those. It equals only its clones.
#[derive(Clone)]
pub struct Entry {
    slot: Arc<Slot>,
    pub starts_shot: bool,
    /// Whether the frame's prompts have changed one of them.
    pub is_prompted: bool,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.slot, &other.slot)
    }
}

impl Entry {
    pub fn states(&self) -> &[ObjectState] {
        &self.slot.states
    }

    pub fn state(&self, object: u8) -> Option<ObjectState> {
        self.states().iter().copied().find(|state| state.label == object)
    }
}

fn fault(cause: io::Error) -> Error {
    Error::system("keep the masks in a temporary file, whose folder TMPDIR names", &cause)
}

impl Store {
    pub fn new(size: Size) -> Result<Self> {
        Ok(Self { file: Mutex::new(tempfile::tempfile().map_err(fault)?), free: Free::default(), size })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn put(&self, layers: &[&Layer], starts_shot: bool) -> Result<Entry> {
        let mut writer = Writer::default();
        writer.layers(layers);
        let mut bytes = writer.0;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let length = bytes.len() as u32;
        let room = length.next_multiple_of(length.next_power_of_two().div_ceil(8));
        let mut free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = free.range_mut(room..=2 * room).find_map(|(&room, offsets)| Some((offsets.pop()?, room)));
        drop(free);
        bytes.resize(room as usize, 0);
        let offset =
            file.seek(reused.map_or(SeekFrom::End(0), |(offset, _)| SeekFrom::Start(offset))).map_err(fault)?;
        let states = layers.iter().filter_map(|layer| layer.state).collect();
        let slot = Slot { offset, room: reused.map_or(room, |(_, room)| room), free: self.free.clone(), states };
        file.write_all(&bytes).map_err(fault)?;
        let is_prompted = layers.iter().any(|layer| layer.prompted_bounds.is_some());
        Ok(Entry { slot: Arc::new(slot), starts_shot, is_prompted })
    }

    pub fn get(&self, Entry { slot, .. }: &Entry) -> Result<Vec<Layer>> {
        let mut bytes = vec![0; slot.room as usize];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(slot.offset)).and_then(|_| file.read_exact(&mut bytes)).map_err(fault)?;
        Reader(&bytes).layers(self.size).ok_or_else(|| fault(io::ErrorKind::InvalidData.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Plane;
    use crate::track::refine::joined;
    use crate::track::segmentation::Segmentation;

    #[test]
    fn the_file_does_not_grow_with_entries_that_have_gone() {
        let store = Store::new((64, 48)).unwrap();
        let stripes = |width: usize| Segmentation::new(Plane::from_fn(64, 48, |x, _| (x / width % 2) as u8).into());
        let put = |width| store.put(&[&Layer::of_single(&stripes(width))], false).unwrap();
        let get = |entry: &Entry| joined((64, 48), &store.get(entry).unwrap()).mask;
        let kept = put(9);
        let mut lengths = Vec::new();
        for _ in 0..20 {
            let entries: Vec<Entry> = (1..9).map(put).collect();
            assert!((1..9).zip(&entries).all(|(width, entry)| get(entry) == stripes(width).mask));
            lengths.push(store.file.lock().unwrap().metadata().unwrap().len());
        }
        assert_eq!((lengths[19], get(&kept)), (lengths[0], stripes(9).mask));
    }
}
