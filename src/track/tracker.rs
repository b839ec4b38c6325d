//! All objects, from frame to frame.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::Result;
use super::follow::{Evidence, Object};
use super::frame::Frame;
use super::grid::{Bounds, Crop, Plane};
use super::paint::{despeckle, paint};
use super::prompt::{Hints, Mark, Prompts, SeedView};
use super::select::{correct, select};
use super::settings::{Part, Settings};
use super::solve::{Segment, Solver};
use crate::cut::Certificate;

/// A given mask is read on a grid of at most this many cells.
const GIVEN_MASK_CELLS: usize = 250_000;

type Objects = BTreeMap<u8, Object>;

/// Follows the prompted objects through one video.
#[derive(Clone)]
pub struct Tracker {
    settings: Settings,
    objects: Objects,
    /// The objects before this frame's prompts, once it has some, and the marks that have been applied since.
    unprompted: Option<(Objects, Vec<Mark>)>,
    /// The labels of the frame before, and of this one.
    labels: [Option<Arc<Plane<u8>>>; 2],
}

impl Tracker {
    pub fn new(settings: Settings) -> Result<Self> {
        settings.solver.check()?;
        Ok(Self { settings, objects: Objects::new(), unprompted: None, labels: [None, None] })
    }

    /// Moves every object on to the next frame.
    pub fn advance(&mut self, frame: &Arc<Frame>) -> Result<()> {
        (self.unprompted, self.labels) = (None, [self.labels[1].take(), None]);
        let settings = &self.settings;
        let mut objects: Vec<&mut Object> = self.objects.values_mut().collect();
        let mut evidence: Vec<_> =
            objects.par_iter_mut().map(|object| object.weigh(frame, settings)).collect::<Result<_>>()?;
        if evidence.iter().flatten().count() > 1 {
            let claims: Vec<_> = evidence.iter().flatten().map(Evidence::claim).collect();
            for (index, own) in evidence.iter_mut().flatten().enumerate() {
                claims[..index].iter().chain(&claims[index + 1..]).for_each(|rival| own.contest(rival));
            }
        }
        (objects.par_iter_mut().zip(&evidence)).try_for_each(|(object, evidence)| {
            evidence.as_ref().map_or(Ok(()), |evidence| object.settle(evidence, frame, settings))
        })?;

        for index in 0..objects.len() {
            let (before, rest) = objects.split_at_mut(index);
            let Some((object, after)) = rest.split_first_mut() else { continue };
            if object.is_in_doubt() && settings.uses(Part::Search) {
                let others: Vec<&Segment> = before.iter().chain(&*after).filter_map(|other| other.segment()).collect();
                object.search(frame, &|at| others.iter().any(|other| other.contains(at)), settings)?;
            }
        }
        Ok(())
    }

    /// Applies all of the current frame's prompts, and returns its labels. Another call for the same frame replaces
    /// the first, so a window's clicks give what their saved file gives.
    pub fn label(&mut self, frame: &Arc<Frame>, prompts: &Prompts) -> Result<Arc<Plane<u8>>> {
        let is_prompted = !prompts.marks.is_empty() || prompts.mask.is_some();
        let mut marks = prompts.marks.clone();
        marks.sort_unstable();
        marks.dedup();
        let mut done = self.resume(&marks, is_prompted);
        if let Some(mask) = prompts.mask.as_ref().filter(|_| done == 0) {
            self.start_from_mask(frame, mask)?;
        }
        for turn in marks[done..].chunk_by(|a, b| a.turn == b.turn) {
            done += turn.len();
            let named = turn.iter().map(|mark| mark.label).filter(|&label| label > 0);
            for label in named.chain(self.objects.keys().copied()).collect::<BTreeSet<u8>>() {
                self.apply(frame, label, &Hints::of(turn, label), &Hints::of(&marks[..done], label))?;
            }
        }

        let labels = match &prompts.mask {
            Some(mask) if marks.is_empty() => mask.clone(),
            _ => Arc::new(self.painted(frame, self.labels[0].as_deref().filter(|_| !is_prompted))?),
        };
        self.labels[1] = Some(labels.clone());
        Ok(labels)
    }

    /// Gets the objects ready for `marks`, and returns how many of those they already include. A further turn goes on
    /// from the last call, and any other change starts the frame again.
    fn resume(&mut self, marks: &[Mark], is_prompted: bool) -> usize {
        let Some((unprompted, applied)) = &mut self.unprompted else {
            self.unprompted = is_prompted.then(|| (self.objects.clone(), marks.to_vec()));
            return 0;
        };
        let applied = std::mem::replace(applied, marks.to_vec());
        let is_new_turn =
            applied.last().zip(marks.get(applied.len())).is_some_and(|(last, next)| last.turn < next.turn);
        if is_new_turn && marks.starts_with(&applied) {
            return applied.len();
        }
        self.objects = unprompted.clone();
        0
    }

    fn start_from_mask(&mut self, frame: &Arc<Frame>, mask: &Plane<u8>) -> Result<()> {
        let (size, mut present) = (frame.size(), [false; 256]);
        mask.cells.iter().for_each(|&label| present[usize::from(label)] = true);
        let pixels = Crop::whole(size, usize::MAX);
        for label in (1..=u8::MAX).filter(|&label| present[usize::from(label)]) {
            let own = mask.map(|pixel| pixel == label);
            let bounds = pixels.bounds_of(&own).unwrap_or(Bounds::of_picture(size));
            let crop = Crop::covering(bounds.grown(2.0), size, GIVEN_MASK_CELLS, None);
            let segment = Segment::new(crop, frame.colour(crop)?, crop.resample(pixels, &own).map(f32::from));
            let object = Object::new(frame, &segment, Solver::new(&self.settings), &self.settings)?;
            self.objects.extend(object.map(|object| (label, object)));
        }
        Ok(())
    }

    /// Selects an object that is new, lost or boxed anew, and corrects one that is in view. `hints` are this turn's,
    /// and `all` the frame's so far.
    fn apply(&mut self, frame: &Arc<Frame>, label: u8, hints: &Hints, all: &Hints) -> Result<()> {
        let (settings, earlier) = (&self.settings, self.objects.get(&label));
        let mut solver = Solver::new(settings);
        let changed = match earlier.and_then(|object| Some((object.segment()?, object.clicks()))) {
            Some((current, clicks)) if hints.frame_box.is_none() => {
                correct(frame, current, hints, &clicks, &mut solver, settings)?
            }
            _ if hints.names_object() => {
                Some(select(frame, &Hints { frame_box: hints.frame_box, ..all.clone() }, &mut solver, settings)?)
            }
            _ => return Ok(()),
        };
        let object = match changed {
            Some(segment) => Object::new(frame, &segment, solver, settings)?,
            None => earlier.cloned(),
        };
        let earlier = self.objects.remove(&label);
        if let Some(mut object) = object {
            object.pin(hints, earlier.as_ref());
            self.objects.insert(label, object);
        }
        Ok(())
    }

    fn painted(&self, frame: &Frame, before: Option<&Plane<u8>>) -> Result<Plane<u8>> {
        let (width, height) = frame.size();
        let mut labels = Plane::filled(width, height, 0);
        // Where two still claim a pixel the smaller one gets it, for it would otherwise vanish.
        let mut objects: Vec<_> = self.objects.iter().collect();
        objects.sort_by(|a, b| b.1.bounds().side().total_cmp(&a.1.bounds().side()));
        for (&label, object) in objects {
            if let Some(segment) = object.segment() {
                paint(&mut labels, label, frame, segment, before)?;
                despeckle(&mut labels, segment)?;
            }
        }
        Ok(labels)
    }

    /// The labels of the objects that are out of sight.
    pub fn lost(&self) -> Vec<u8> {
        self.objects.iter().filter(|(_, object)| object.segment().is_none()).map(|(&label, _)| label).collect()
    }

    pub fn seeds(&self) -> Vec<SeedView> {
        self.objects.iter().flat_map(|(&label, object)| object.seeds(label)).collect()
    }

    /// One certificate for each object that was solved for on this frame.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        let seen = self.objects.values().filter(|object| object.segment().is_some());
        seen.filter_map(|object| object.solver.certify().transpose()).collect()
    }

    /// The memory that the objects' solvers hold.
    pub fn state_bytes(&self) -> usize {
        self.objects.values().map(|object| object.solver.state_bytes()).sum()
    }
}
