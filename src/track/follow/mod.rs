//! One object, from frame to frame.

mod appearance;
mod evidence;
mod key;
mod pins;
mod prediction;
mod search;
mod trail;

use std::sync::Arc;

use appearance::Appearance;
pub use evidence::Evidence;
use key::Key;
use pins::Pins;
use prediction::Prediction;
use trail::Trail;

use super::Result;
use super::frame::Frame;
use super::grid::{Bounds, Pixel, Plane};
use super::prompt::{Hints, SeedView};
use super::settings::{Part, Settings};
use super::solve::{Effort, Segment, Solver};

/// A part of the mask with less than this share of the best part's summed odds is a speck.
const PART_SHARE: f32 = 0.008;
/// The object is lost when its area falls below this share of the usual one,
const LOST_AREA: f32 = 0.03;
/// or when its colours are less like the known ones than this.
const LOST_LIKENESS: f32 = 0.3;
/// Below this likeness to the prompted frame, the mask may have slipped, and a better match is looked for.
const DOUBTFUL_LIKENESS: f32 = 0.55;
/// A mask that has quickly shrunk to this share of the object may be a scrap that was left on an occluder. The rest is
/// looked for too.
const REMNANT_AREA: f32 = 0.25;
/// It is looked for as far away as if it had been lost for this many frames.
const REMNANT_ABSENCE: u32 = 5;

/// An object that has been prompted.
#[derive(Clone)]
pub struct Object {
    pub solver: Solver,
    key: Arc<Key>,
    appearance: Appearance,
    pins: Pins,
    /// Where it was last seen.
    trail: Trail,
    sight: Sight,
    /// Whether the last frame showed the key's view.
    at_key: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Sight {
    Seen,
    Lost { frames: u32, after_cut: bool },
}

impl Object {
    /// An object as prompted, or `None` if `segment` is empty.
    pub fn new(frame: &Arc<Frame>, segment: &Segment, solver: Solver, settings: &Settings) -> Result<Option<Self>> {
        let Some(trail) = Trail::start(frame, segment, settings)? else { return Ok(None) };
        let (key, appearance) = (Arc::new(Key::of(&trail, segment)), Appearance::of(&trail.segment));
        Ok(Some(Self { solver, key, appearance, pins: Pins::default(), trail, sight: Sight::Seen, at_key: true }))
    }

    /// The object on the current frame, unless it is lost.
    pub fn segment(&self) -> Option<&Segment> {
        (self.sight == Sight::Seen)
            .then(|| if self.trail.is_fresh && self.at_key { &self.key.prompted } else { &self.trail.segment })
    }

    /// Keeps the user's clicks as seeds, along with those of the `earlier` object that the mask still agrees with.
    pub fn pin(&mut self, hints: &Hints, earlier: Option<&Self>) {
        let mut pins = earlier.map_or(&self.pins, |earlier| &earlier.pins).clone();
        pins.add_clicks(hints, &self.trail.segment);
        self.pins = pins;
    }

    pub fn seeds(&self, label: u8) -> impl Iterator<Item = SeedView> {
        self.pins.views(label)
    }

    /// The user's clicks that are still carried along.
    pub fn clicks(&self) -> Hints {
        self.pins.clicks()
    }

    /// The first half of a frame: what it says about this object. There is nothing while the object is lost.
    pub fn weigh(&mut self, frame: &Frame, settings: &Settings) -> Result<Option<Evidence>> {
        let was_at_key = std::mem::replace(&mut self.at_key, self.key.is_seen_in(frame));
        let mut across_cut = frame.is_cut;
        if self.at_key && !was_at_key && settings.uses(Part::Key) {
            // What the user approved for this view is better than anything that was inferred since.
            self.trail = self.key.trail.clone();
            self.appearance = Appearance::of(&self.trail.segment);
            (self.sight, across_cut) = (Sight::Seen, false);
        }
        if across_cut {
            self.lose(true);
        }
        if self.sight != Sight::Seen {
            return Ok(None);
        }
        let prediction = Prediction::of(&self.trail, frame, settings)?;
        self.pins.carry(&prediction);
        let mut evidence = Evidence::gather(prediction, frame, &self.appearance, &self.key, settings)?;
        self.pins.add_odds(&evidence.prediction, &mut evidence.odds);
        Ok(Some(evidence))
    }

    /// The second half: solves for the mask, and learns from it.
    pub fn settle(&mut self, evidence: &Evidence, frame: &Arc<Frame>, settings: &Settings) -> Result<()> {
        let crop = evidence.prediction.crop;
        let mut stakes = self.pins.stakes(crop);
        let x = self.solver.solve(&evidence.weights, &evidence.odds, &mut stakes, Effort::FRAME, settings)?;
        let mut segment = Segment::new(crop, evidence.prediction.colour.clone(), x);
        segment.keep(&well_supported(&segment.mask, &evidence.odds)?);

        let bounds = segment.bounds().filter(|_| segment.area() >= LOST_AREA * self.appearance.usual_area);
        if let Some(bounds) = bounds {
            let trail = Trail::after(evidence, frame, segment, bounds);
            if self.appearance.learn(&trail, evidence, LOST_LIKENESS) {
                self.pins.settle(&stakes, &trail);
                self.trail = trail;
                return Ok(());
            }
        }
        self.lose(false);
        Ok(())
    }

    /// Whether [`search`](Self::search) has anything to do.
    pub fn is_in_doubt(&self) -> bool {
        self.sight != Sight::Seen || self.appearance.likeness < DOUBTFUL_LIKENESS || self.is_remnant()
    }

    fn is_remnant(&self) -> bool {
        self.appearance.area < REMNANT_AREA * self.appearance.full_area
    }

    /// Looks all over the frame for the object, except where it is `taken` by another.
    pub fn search(&mut self, frame: &Arc<Frame>, taken: &dyn Fn(Pixel) -> bool, settings: &Settings) -> Result<()> {
        let is_remnant = self.is_remnant();
        let (absence, least_area, to_beat) = match &mut self.sight {
            Sight::Lost { after_cut: true, .. } if !frame.continues(&self.trail.frame)? => return Ok(()),
            Sight::Lost { frames, after_cut } => {
                (*frames, *after_cut) = (frames.saturating_add(1), false);
                (Some(*frames), 0.0, 0.0)
            }
            Sight::Seen if is_remnant => (Some(REMNANT_ABSENCE), self.appearance.area / REMNANT_AREA, 0.0),
            // A small patch may well look more like the prompt than the whole does, after the object has come closer.
            Sight::Seen => (None, self.appearance.area * REMNANT_AREA, self.appearance.likeness),
        };
        let query =
            search::Query { appearance: &self.appearance, trail: &self.trail, absence, least_area, to_beat, taken };
        let mut solver = self.solver.clone();
        let Some(segment) = query.find(frame, &mut solver, settings)? else { return Ok(()) };
        if let Some(trail) = Trail::start(frame, &segment, settings)? {
            self.appearance.forget_recent(segment.area());
            (self.trail, self.solver, self.sight, self.pins, self.at_key) =
                (trail, solver, Sight::Seen, Pins::default(), false);
        }
        Ok(())
    }

    /// Where the object is, or was last.
    pub fn bounds(&self) -> Bounds {
        self.trail.bounds
    }

    fn lose(&mut self, after_cut: bool) {
        (self.sight, self.pins) = (Sight::Lost { frames: 0, after_cut }, Pins::default());
    }
}

/// The connected parts of `mask` that have a fair share of the evidence.
fn well_supported(mask: &Plane<bool>, odds: &Plane) -> Result<Plane<bool>> {
    let (parts, count) = mask.parts()?;
    if count <= 2 {
        return Ok(mask.clone());
    }
    let mut support = vec![0.0f32; count];
    for (&part, &odds) in parts.cells.iter().zip(&odds.cells).filter(|(part, _)| **part > 0) {
        support[part as usize] += odds;
    }
    let needed = PART_SHARE * support.iter().copied().fold(0.0, f32::max);
    Ok(parts.map(|part| support[part as usize] > needed))
}
