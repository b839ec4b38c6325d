//! What tells a file from another that has taken its name, and one input of a data set from another.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// So many bytes are read at each end.
const SAMPLE_BYTES: u64 = 64 << 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Fingerprint {
    length: u64,
    checksum: u32,
}

impl Fingerprint {
    /// There is none of what is not a file, or cannot be read.
    pub fn of(path: &Path) -> Option<Self> {
        let length = path.metadata().ok().filter(|about| about.is_file())?.len();
        Some(Self { length, checksum: checksum(File::open(path).ok()?, length)? })
    }

    /// Whether another file is at `path` now. One that has only grown, as a recording does, is the same.
    pub fn is_replaced(self, path: &Path) -> bool {
        path.is_file() && File::open(path).is_ok_and(|file| checksum(file, self.length) != Some(self.checksum))
    }
}

/// An input, as a data set remembers it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct SourceId {
    pub name: String,
    /// That of its first file. A stream has none.
    pub fingerprint: Option<Fingerprint>,
}

impl SourceId {
    /// Whether it can be met again. Two runs on a stream get different frames.
    pub fn is_lasting(&self) -> bool {
        self.fingerprint.is_some()
    }

    /// A short text that stands for it, and does not give its name away.
    pub fn digest(&self) -> String {
        let Fingerprint { length, checksum } = self.fingerprint.unwrap_or_default();
        format!("input {:08x}-{checksum:08x}-{length:x}", crc32fast::hash(self.name.as_bytes()))
    }
}

/// That of both ends of the first `length` bytes.
fn checksum(mut file: File, length: u64) -> Option<u32> {
    let mut sample = vec![0; length.min(SAMPLE_BYTES) as usize];
    let mut sum = crc32fast::Hasher::new();
    for start in [0, length - sample.len() as u64] {
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut sample)).ok()?;
        sum.update(&sample);
    }
    Some(sum.finalize())
}
