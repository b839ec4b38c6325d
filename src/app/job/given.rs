//! The prompts that the command line gives: points, a box, and masks.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::app::cli::{PromptArgs, usage};
use crate::image::{Mask, Plane, Size};
use crate::media::mask::{self, Key, Legend};
use crate::media::sink::Naming;
use crate::media::source::stills;
use crate::table::seeds::pixel;
use crate::track::Mark;

/// A mask that is a prompt. It is kept as runs, so that many of them take little memory.
#[derive(Clone, PartialEq)]
pub struct KeyMask {
    pub path: PathBuf,
    pub objects: Vec<u8>,
    size: Size,
    runs: Arc<[u8]>,
}

impl KeyMask {
    /// Reads masks that belong together, so that an object has the same number in all.
    pub fn read_all(paths: Vec<(u64, PathBuf)>, size: Size) -> Result<Vec<(u64, Self)>> {
        let mut legend = Legend::default();
        let mut masks = Vec::new();
        for (frame, path) in paths {
            let file = mask::read_for(&path, size)?;
            legend = legend.and(Legend::of(&file));
            masks.push((frame, Self::of(path, &file.labels), file.keys));
        }
        let numbered = |(frame, mask, keys): (u64, Self, Vec<Key>)| {
            let numbers = legend.numbers(&keys);
            let labels = mask.load().0.map(|label| numbers[usize::from(label)].unwrap_or(0));
            (frame, Self::of(mask.path, &labels))
        };
        Ok(masks.into_iter().map(numbered).collect())
    }

    fn of(path: PathBuf, labels: &Plane<u8>) -> Self {
        Self { path, objects: labels.labels().collect(), size: labels.size(), runs: labels.to_runs().into() }
    }

    pub fn load(&self) -> Mask {
        Mask::from_runs(self.size, &self.runs)
    }
}

/// The masks in `folder` by their frames. They are named as this run's are, or by their numbers.
pub fn key_masks_in(folder: &Path, naming: &Naming) -> Result<BTreeMap<u64, PathBuf>> {
    let mut masks = BTreeMap::new();
    for path in stills::list(folder)? {
        let name = path.with_extension("png");
        let by_name = naming.frame(name.file_name().unwrap_or_default());
        let by_number = || path.file_stem()?.to_str()?.parse().ok();
        let Some(frame) = by_name.or_else(by_number) else {
            let example = naming.name(0);
            bail!(
                "the key mask {} is named after no frame; frame 0's name is {} (see --names)",
                path.display(),
                example.display()
            );
        };
        if let Some(other) = masks.insert(frame, path.clone()) {
            bail!("the key masks {} and {} are both for frame {frame}", other.display(), path.display());
        }
    }
    Ok(masks)
}

pub fn marks_of(args: &PromptArgs, (width, height): Size) -> Result<Vec<Mark>> {
    let outside = |what: String| usage(format!("{what} is outside the {width}x{height} picture"));
    let mut marks = Vec::new();
    for (flag, points, label) in [("--fg", &args.fg, 1), ("--bg", &args.bg, 0)] {
        for &[x, y] in points {
            let (x, y) = pixel(x, width).zip(pixel(y, height)).ok_or_else(|| outside(format!("{flag} {x},{y}")))?;
            marks.push(Mark::point(x, y, label));
        }
    }
    if let Some([left, top, across, down]) = args.frame_box {
        if across.min(down) < 1.0 {
            return Err(usage("--box must be at least one pixel wide and high"));
        }
        // A box may reach past the picture's edge.
        let clip = |start: f64, length: f64, side: usize| {
            let [first, end] = [start, start + length].map(|edge| edge.round().clamp(0.0, side as f64) as u32);
            (first < end).then(|| (first, end - first))
        };
        let clipped = clip(left, across, width).zip(clip(top, down, height));
        let ((x, across), (y, down)) = clipped.ok_or_else(|| outside(format!("--box {left},{top},{across},{down}")))?;
        marks.push(Mark { extent: Some((across, down)), ..Mark::point(x, y, 1) });
    }
    Ok(marks)
}
