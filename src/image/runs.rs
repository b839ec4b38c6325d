//! Masks as runs of equal labels, which take a few kilobytes.

use std::sync::Arc;

use super::frame::Mask;
use super::plane::{Plane, Size};

/// A label, and a length of four bytes.
const RUN_BYTES: usize = 5;

impl Plane<u8> {
    pub(crate) fn to_runs(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut rest = &self.cells[..];
        while let Some(&label) = rest.first() {
            let whole = 32 * rest.as_chunks::<32>().0.iter().take_while(|chunk| **chunk == [label; 32]).count();
            let length = whole + rest[whole..].iter().take_while(|&&own| own == label).count();
            bytes.push(label);
            bytes.extend((length as u32).to_le_bytes());
            rest = &rest[length..];
        }
        bytes
    }
}

impl Mask {
    /// `runs` are those of a plane of this size.
    pub(crate) fn from_runs((width, height): Size, runs: &[u8]) -> Self {
        let mut labels = Plane::stale(width, height);
        let mut start = 0;
        for &[label, length @ ..] in runs.as_chunks::<RUN_BYTES>().0 {
            let end = start + u32::from_le_bytes(length) as usize;
            labels.cells[start..end].fill(label);
            start = end;
        }
        Self(Arc::new(labels))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mask_comes_back_from_its_runs() {
        let labels = Plane::from_fn(101, 7, |x, y| (x * y / 90) as u8);
        assert!(*Mask::from_runs((101, 7), &labels.to_runs()).0 == labels);
        assert_eq!(labels.like(9u8).to_runs(), [9, 195, 2, 0, 0]);
    }
}
