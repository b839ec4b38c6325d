//! What the outputs take, and what each of them does.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::cover::{Covered, Covers};
use crate::effect::{Look, Rendered, grown};
use crate::track::{Class, Mask, ObjectState, Segmentation, Sight};

use super::painter::Subject;
use crate::app::report::FrameTimer;
use crate::media::Result;
use crate::media::planes::{cut, stretched};
use crate::media::sink::Ending;
use crate::media::source::Decoded;

/// A frame whose mask is final.
#[derive(Clone)]
pub struct Finished {
    pub index: u64,
    pub frame: Decoded,
    pub mask: Mask,
    /// The objects that are in doubt on it.
    pub doubts: Vec<u8>,
    /// Without them, a picture that is to have covers is hidden whole.
    pub covers: Option<Covers>,
    /// All that have been prompted, on any frame.
    pub objects: Arc<[u8]>,
    /// Those that were found and are on this frame, with their classes.
    pub found: Vec<(u8, Class)>,
    /// The id of each object's track, where that is not its number.
    pub tracks: BTreeMap<u8, u32>,
    pub shown: Option<Shown>,
    pub timer: Option<Arc<FrameTimer>>,
}

impl Finished {
    pub fn new(index: u64, frame: Decoded, result: &Segmentation, objects: &Arc<[u8]>) -> Self {
        let doubts = result.objects.iter().filter(|state| state.is_doubtful()).map(|state| state.label).collect();
        let has_mask = |state: &&ObjectState| state.sight != Sight::Lost || state.whereabouts.is_none();
        let found =
            result.objects.iter().filter(has_mask).filter_map(|state| Some((state.label, state.class?))).collect();
        Self {
            index,
            frame,
            mask: result.mask.clone(),
            doubts,
            covers: None,
            objects: objects.clone(),
            found,
            tracks: result
                .objects
                .iter()
                .map(|state| (state.label, state.track))
                .filter(|&(label, track)| track != u32::from(label))
                .collect(),
            shown: None,
            timer: None,
        }
    }

    /// The same with its masks wider by this many `pixels`, or narrower. A cover only ever gets wider.
    pub fn grown(&self, pixels: i16) -> Self {
        let mut finished = Self { mask: grown(&self.mask, pixels), ..self.clone() };
        for cover in finished.covers.iter_mut().flat_map(|covers| &mut covers.boxes) {
            *cover = cover.grown(pixels.max(0).into());
        }
        finished
    }

    /// The same at its photo's own size, if that was fitted into another.
    pub fn at_original_size(&self) -> Option<Self> {
        let (original, region) = &**self.frame.original.as_ref()?;
        let size = original.picture.size();
        let mask = stretched(&cut(self.mask.plane(), region), size).into();
        let covers = self.covers.as_ref().map(|covers| covers.zoomed(region, size));
        Some(Self { frame: original.clone(), mask, covers, shown: None, ..self.clone() })
    }

    /// The same with this object alone.
    pub fn only(&self, label: u8) -> Self {
        let mask = Mask::from(self.mask.plane().map(|pixel| if pixel == label { label } else { 0 }));
        let doubts: Vec<u8> = self.doubts.iter().copied().filter(|&doubted| doubted == label).collect();
        let mut covers = self.covers.clone();
        if let Some(covers) = &mut covers {
            covers.boxes.retain(|cover| cover.covered == Covered::Object(label) || cover.covered == Covered::Unknown);
            covers.is_doubtful = !doubts.is_empty();
        }
        Self { mask, doubts, covers, objects: [label].into(), found: Vec::new(), shown: None, ..self.clone() }
    }
}

/// The frame as the window has it. An output that would make the same picture takes this one.
#[derive(Clone)]
pub struct Shown {
    pub look: Look,
    pub subject: Subject,
    /// Whether the background is still that of the command line.
    pub has_first_background: bool,
    pub rendered: Rendered,
}

/// How a pass has ended.
#[derive(Clone, Copy)]
pub struct Closing<'a> {
    pub ending: Ending,
    /// When the last frame stops being shown, if that is known.
    pub end: Option<Duration>,
    pub names: &'a BTreeMap<u8, String>,
}

/// Those of all objects so far.
pub type Names = BTreeMap<u8, String>;

pub trait Target: Send {
    fn write(&mut self, finished: &Finished, names: &Names) -> Result<()>;

    /// Whether all frames must have one size, as in a video.
    fn has_one_size(&self) -> bool {
        false
    }

    /// Completes the output, and returns the name of each of its files or folders.
    fn commit(self: Box<Self>, closing: Closing<'_>) -> Vec<Result<PathBuf>>;

    /// Removes what was written. Dropping it is enough for a single file.
    fn discard(self: Box<Self>) {}
}

/// An open output, with the word for its kind.
pub type Opened = (&'static str, Box<dyn Target>);
