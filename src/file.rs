//! Reading a whole file without trusting its size.

use std::io::{self, Read};
use std::path::Path;

/// A file's bytes, unless it is empty or has more than `limit`.
pub fn read_limited(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_long = || io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20));
    let file = std::fs::File::open(path)?;
    if file.metadata().is_ok_and(|about| about.len() > limit) {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    match file.take(limit + 1).read_to_end(&mut bytes)? as u64 {
        0 => Err(io::Error::other("the file is empty")),
        length if length > limit => Err(too_long()),
        _ => Ok(bytes),
    }
}
