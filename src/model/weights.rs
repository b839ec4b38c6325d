//! Reading the weights' file, and telling what is wrong with a bad one.
//!
//! A safetensors file is the length of a JSON header, that header, and then the numbers that it describes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use serde::Deserialize;

use super::Error;
use crate::image::Buffer;

pub const FILE_BYTES: u64 = 88_249_960;
const HEADER_BYTES: u64 = 23_648;
/// The wrapping sum of the CRC-32s of the header and of each tensor that is used. The download is checked by its
/// SHA-256, which would take longer here than all the rest of the loading.
const CHECKSUM: u32 = 0x01ef_4dc4;

#[derive(Deserialize)]
struct Entry {
    /// The entry `__metadata__` has none.
    #[serde(default)]
    data_offsets: [u64; 2],
}

pub struct Weights {
    path: PathBuf,
    entries: HashMap<String, Entry>,
    checksum: AtomicU32,
}

impl Weights {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let unreadable = |cause| Error::Unreadable(path.into(), cause);
        // Opening a pipe would wait for its writer.
        let about = path.metadata().map_err(unreadable)?;
        if !about.is_file() {
            return Err(Error::Different(path.into()));
        }
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(8 + HEADER_BYTES).read_to_end(&mut start)).map_err(unreadable)?;
        let starts_right = start.iter().zip(HEADER_BYTES.to_le_bytes()).all(|(&found, expected)| found == expected);
        if starts_right && about.len() < FILE_BYTES {
            return Err(Error::CutShort(path.into()));
        }
        if about.len() != FILE_BYTES {
            return Err(Error::Different(path.into()));
        }
        let entries = serde_json::from_slice(start.get(8..).unwrap_or_default());
        let entries = entries.map_err(|_| Error::Corrupt(path.into()))?;
        Ok(Self { path: path.into(), entries, checksum: crc32fast::hash(&start).into() })
    }

    /// The tensor `name`, which has `length` numbers. Several threads may read at once.
    pub fn read(&self, name: &str, length: usize) -> Result<Buffer<f32>, Error> {
        let entry = self.entries.get(name).filter(|entry| entry.data_offsets[1] <= FILE_BYTES - 8 - HEADER_BYTES);
        let start = entry
            .map(|entry| entry.data_offsets)
            .filter(|[start, end]| end.checked_sub(*start) == Some(4 * length as u64));
        let [start, _] = start.ok_or_else(|| Error::Corrupt(self.path.clone()))?;
        let mut values = Buffer::stale(length);
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        let mut fill = || -> io::Result<()> {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(8 + HEADER_BYTES + start))?;
            file.read_exact(bytes)
        };
        fill().map_err(|cause| Error::Unreadable(self.path.clone(), cause))?;
        self.checksum.fetch_add(crc32fast::hash(bytes), Ordering::Relaxed);
        values.iter_mut().for_each(|value: &mut f32| *value = f32::from_bits(u32::from_le(value.to_bits())));
        Ok(values)
    }

    /// Checks all that was read.
    pub fn finish(self) -> Result<(), Error> {
        if self.checksum.into_inner() == CHECKSUM { Ok(()) } else { Err(Error::Corrupt(self.path)) }
    }
}
