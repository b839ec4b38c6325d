//! Reading a file of weights, knowing it by its content, and telling what is wrong with a bad one.
//!
//! A safetensors file is the length of a header, that header, and then the numbers that it describes. They are read a
//! tensor at a time, so that the whole file is never in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use safetensors::tensor::Metadata;

use super::{Error, Kind};
use crate::image::Buffer;

pub struct Weights {
    pub kind: Kind,
    path: PathBuf,
    header: Metadata,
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
        let longest = Kind::ALL.iter().map(|kind| 8 + kind.identity().header_bytes).max().unwrap_or(0);
        File::open(path).and_then(|file| file.take(longest).read_to_end(&mut start)).map_err(unreadable)?;
        let Some(&kind) = Kind::ALL.iter().find(|kind| kind.identity().bytes == about.len()) else {
            let is_start_of = |kind: &Kind| {
                let length = kind.identity().header_bytes.to_le_bytes();
                about.len() < kind.identity().bytes
                    && start.iter().zip(length).all(|(&found, expected)| found == expected)
            };
            let fault = if Kind::ALL.iter().any(is_start_of) { Error::CutShort } else { Error::Different };
            return Err(fault(path.into()));
        };
        start.truncate(8 + kind.identity().header_bytes as usize);
        let checksum = crc32fast::hash(&start);
        let header = start.get(8..).filter(|_| checksum == kind.identity().header_checksum);
        let header = header.and_then(|header| serde_json::from_slice(header).ok());
        let header = header.ok_or_else(|| Error::Corrupt(path.into()))?;
        Ok(Self { kind, path: path.into(), header, checksum: checksum.into() })
    }

    /// The tensor `name`. Several threads may read at once.
    pub fn read(&self, name: &str) -> Result<Buffer<f32>, Error> {
        let mut values = Buffer::stale(self.length(name)?);
        self.read_in_pieces(name, &mut values, |_| ())?;
        Ok(values)
    }

    /// How many numbers the tensor `name` has.
    pub fn length(&self, name: &str) -> Result<usize, Error> {
        self.offsets(name).map(|(start, end)| (end - start) / size_of::<f32>())
    }

    /// Gives `take` the tensor `name`, as much at a time as fits in `room`.
    pub fn read_in_pieces(&self, name: &str, room: &mut [f32], mut take: impl FnMut(&[f32])) -> Result<(), Error> {
        let (start, _) = self.offsets(name)?;
        let mut left = self.length(name)?;
        let mut checksum = crc32fast::Hasher::new();
        let mut read = || -> io::Result<()> {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(8 + self.kind.identity().header_bytes + start as u64))?;
            while let Some(piece) = room.chunks_mut(left.max(1)).next().filter(|_| left > 0) {
                file.read_exact(bytemuck::cast_slice_mut(piece))?;
                checksum.update(bytemuck::cast_slice(piece));
                piece.iter_mut().for_each(|value| *value = f32::from_bits(u32::from_le(value.to_bits())));
                take(piece);
                left -= piece.len();
            }
            Ok(())
        };
        read().map_err(|cause| Error::Unreadable(self.path.clone(), cause))?;
        self.checksum.fetch_add(checksum.finalize(), Ordering::Relaxed);
        Ok(())
    }

    fn offsets(&self, name: &str) -> Result<(usize, usize), Error> {
        Ok(self.header.info(name).ok_or_else(|| Error::Corrupt(self.path.clone()))?.data_offsets)
    }

    /// Checks all that was read.
    pub fn finish(self) -> Result<(), Error> {
        let is_sound = self.checksum.into_inner() == self.kind.identity().checksum;
        if is_sound { Ok(()) } else { Err(Error::Corrupt(self.path)) }
    }
}
