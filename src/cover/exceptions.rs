//! The things that are left out. Each is tracked, and shows only between two looks that have both recognised it.

use super::detector::Found;
use crate::Result;
use crate::image::{Bounds, Mask, Pixel, Plane};
use crate::track::{ObjectMask, Part, Prepared, Prompts, Recogniser, Settings, Sight, Tracker};

tuning! {
    /// The box of an excepted thing's mask must have this IoU with a detection.
    mask_iou: f32 = 0.5;
    /// The mask has taken in someone who stands before it if it has this share of the place of their head.
    taken_share: f32 = 0.3;
    /// Two things touch from this IoU of their boxes on.
    touching_iou: f32 = 0.1;
    /// One that is not recognised is looked for in this many detections, if their colours are this like its own.
    candidates: usize = 2;
    candidate_likeness: f32 = 0.5;
    /// It gets more looks until it has been missed on this many.
    eager_looks: u32 = 30;
}

/// Where the head is in a person's box: left, top, right and bottom, as shares of its size.
const HEAD: [f32; 4] = [0.35, 0.03, 0.65, 0.13];

/// What a look has made of an excepted thing.
#[derive(Clone, Copy)]
pub struct Recognition {
    pub label: u8,
    /// The id of its own cover.
    pub id: u64,
    /// Whether the mask that was tracked up to this look was right. Otherwise it has been outlined anew.
    pub confirms_tracking: bool,
}

struct Exception {
    label: u8,
    recogniser: Recogniser,
    /// That of the last look.
    recognition: Option<Recognition>,
    /// Whether no other thing has touched it on that look.
    was_alone: bool,
    /// How many looks in a row have not recognised it.
    misses: u32,
}

pub struct Exceptions {
    tracker: Tracker,
    all: Vec<Exception>,
    /// The ids of the things that have been clicked and are not tracked yet, each with the click if it is on the newest frame.
    waiting: Vec<(u64, Option<Pixel>)>,
}

impl Exceptions {
    pub fn new(settings: Settings) -> Self {
        // A lost one is looked for among the detections.
        let tracker = Tracker::new(settings.without(Part::Search));
        Self { tracker, all: Vec::new(), waiting: Vec::new() }
    }

    /// Leaves out the thing of this `id`, from the next look that finds it.
    pub fn add(&mut self, id: u64, click: Option<Pixel>) {
        self.waiting.push((id, click));
    }

    /// Those that the last look has recognised.
    pub fn recognitions(&self) -> Vec<Recognition> {
        self.all.iter().filter_map(|exception| exception.recognition).collect()
    }

    /// Whether one may soon be lost or found. It is covered from the look before that, or up to the look after.
    pub fn needs_more_looks(&self) -> bool {
        self.all.iter().any(|exception| !exception.was_alone && exception.misses < TUNING.eager_looks)
    }

    /// Goes on to the next frame.
    pub fn advance(&mut self, frame: &Prepared) -> Result<()> {
        self.waiting.iter_mut().for_each(|(_, click)| *click = None);
        if !self.all.is_empty() {
            self.tracker.step_prepared(frame, &Prompts::new())?;
        }
        Ok(())
    }

    /// The masks on the newest frame of those that were recognised on the last look, and have been in view since.
    pub fn masks(&self) -> Vec<ObjectMask> {
        let Some((_, mask)) = self.tracker.current() else { return Vec::new() };
        let states = self.tracker.objects();
        let is_seen = |label: &u8| states.iter().any(|state| state.label == *label && state.sight == Sight::Seen);
        let recognised = self.all.iter().filter_map(|exception| Some(exception.recognition?.label));
        recognised.filter(is_seen).map(|label| ObjectMask::of(mask.plane(), label)).collect()
    }

    /// Takes what a look at the newest `frame` has `found`, with the ids.
    pub fn check(&mut self, frame: &Prepared, found: &[(u64, Found)]) -> Result<()> {
        for exception in &mut self.all {
            let recognition = exception.recognise(&mut self.tracker, frame, found)?;
            exception.note(recognition, &self.tracker, frame, found);
        }
        self.select_waiting(frame, found)
    }

    /// Starts to track the clicked things that a look at the newest `frame` has `found`.
    pub fn select_waiting(&mut self, frame: &Prepared, found: &[(u64, Found)]) -> Result<()> {
        for &(id, thing) in found {
            let Some((_, click)) = self.waiting.extract_if(.., |waiting| waiting.0 == id).last() else { continue };
            let is_new = self.recognitions().iter().all(|recognition| recognition.id != id);
            let Some(label) = u8::try_from(self.all.len() + 1).ok().filter(|_| is_new) else { continue };
            if self.all.is_empty() {
                self.tracker.step_prepared(frame, &Prompts::new())?;
            }
            let before = self.tracker.clone();
            let mask = self.tracker.prompt(&boxed(label, thing.bounds))?;
            let is_missed =
                |at: &Pixel| mask.as_ref().is_some_and(|mask| mask.plane()[(at.x as usize, at.y as usize)] != label);
            if let Some(at) = click.filter(is_missed) {
                // One box may hold two people, and its outline be of the other one.
                self.tracker = before;
                self.tracker.prompt(&Prompts::new().click(label, at.x as u32, at.y as u32))?;
            }
            let Some(recogniser) = Recogniser::of(&self.tracker, label, thing.bounds) else { continue };
            let mut exception = Exception { label, recogniser, recognition: None, was_alone: false, misses: 0 };
            exception.note(Some(Recognition { label, id, confirms_tracking: false }), &self.tracker, frame, found);
            self.all.push(exception);
        }
        Ok(())
    }
}

impl Exception {
    /// Checks the `tracker`'s mask. If that is wrong, the likeliest detections are outlined, and the tracker takes the right one.
    fn recognise(
        &self,
        tracker: &mut Tracker,
        frame: &Prepared,
        found: &[(u64, Found)],
    ) -> Result<Option<Recognition>> {
        let label = self.label;
        if let Some(id) = self.recognised_in(tracker, found, self.recognition.is_some()) {
            return Ok(Some(Recognition { label, id, confirms_tracking: true }));
        }
        let likeness =
            |&(id, thing): &(u64, Found)| (self.recogniser.colour_likeness(&frame.0, thing.bounds), id, thing.bounds);
        let mut candidates: Vec<(f32, u64, Bounds)> =
            found.iter().filter(|(_, thing)| thing.is_sure).map(likeness).collect();
        candidates.retain(|&(likeness, ..)| likeness >= TUNING.candidate_likeness);
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        candidates.truncate(TUNING.candidates);
        for (_, id, bounds) in candidates {
            if !self.recogniser.stands_out(tracker, bounds) {
                continue;
            }
            let mut trial = tracker.clone();
            trial.prompt(&boxed(label, bounds))?;
            let continues = self.recognition.is_some_and(|last| last.id == id);
            if let Some(id) = self.recognised_in(&trial, found, continues) {
                *tracker = trial;
                return Ok(Some(Recognition { label, id, confirms_tracking: false }));
            }
        }
        Ok(None)
    }

    /// The id of the detection that the `tracker`'s mask is of, if that is surely the excepted thing.
    fn recognised_in(&self, tracker: &Tracker, found: &[(u64, Found)], continues: bool) -> Option<u64> {
        let (id, thing) = detection_of(tracker.current()?.1, self.label, found)?;
        // A mask can pass to a look-alike only where the two have met.
        let has_stayed_alone = continues && self.was_alone && is_alone(id, thing, found);
        let is_sure = self.recogniser.recognises(tracker, self.label, continues)
            && (has_stayed_alone || self.recogniser.stands_out(tracker, thing.bounds));
        is_sure.then_some(id)
    }

    /// Takes the result of a look, and learns from it.
    fn note(&mut self, recognition: Option<Recognition>, tracker: &Tracker, frame: &Prepared, found: &[(u64, Found)]) {
        self.recognition = recognition;
        let Some(&(id, thing)) =
            found.iter().find(|(id, _)| recognition.is_some_and(|recognition| recognition.id == *id))
        else {
            self.was_alone = false;
            self.misses = self.misses.saturating_add(1);
            // Another one stays another, however like the excepted thing it comes to look.
            for &(id, other) in found.iter().filter(|&&(id, other)| other.is_sure && is_alone(id, other, found)) {
                if self.recogniser.is_rival(id) {
                    self.recogniser.learn_rival(&frame.0, id, other.bounds);
                }
            }
            return;
        };
        self.misses = 0;
        self.was_alone = is_alone(id, thing, found);
        if self.was_alone {
            self.recogniser.learn(tracker, self.label, thing.bounds);
        }
        for &(other_id, other) in found.iter().filter(|(_, other)| other.is_sure && !touches(thing, *other)) {
            self.recogniser.learn_rival(&frame.0, other_id, other.bounds);
        }
    }
}

fn touches(thing: Found, other: Found) -> bool {
    thing.bounds.overlap(other.bounds) > TUNING.touching_iou
}

fn is_alone(id: u64, thing: Found, found: &[(u64, Found)]) -> bool {
    !found.iter().any(|&(other_id, other)| other_id != id && other.is_likely() && touches(thing, other))
}

fn boxed(label: u8, bounds: Bounds) -> Prompts {
    let [width, height] = bounds.size().map(|side| side as u32);
    Prompts::new().rectangle(label, bounds.min.x as u32, bounds.min.y as u32, width, height)
}

/// The one detection that the pixels of `label` are of, unless they are of none, or of two.
fn detection_of(mask: &Mask, label: u8, found: &[(u64, Found)]) -> Option<(u64, Found)> {
    let bounds = mask.plane().bounds_of(label)?;
    let iou = |thing: &Found| thing.bounds.overlap(bounds);
    let &(id, thing) = found.iter().max_by(|a, b| iou(&a.1).total_cmp(&iou(&b.1)))?;
    // Whoever has their feet lower in the picture is nearer.
    let is_taken_in = |&(other_id, other): &(u64, Found)| {
        let is_nearer = other_id != id && other.is_sure && other.bounds.max.y > thing.bounds.max.y;
        is_nearer && share_of(mask.plane(), label, other.bounds.part(HEAD)) > TUNING.taken_share
    };
    (iou(&thing) >= TUNING.mask_iou && !found.iter().any(is_taken_in)).then_some((id, thing))
}

/// The share of a `place` that has this `label`.
fn share_of(labels: &Plane<u8>, label: u8, place: Bounds) -> f32 {
    let Bounds { min, max } = place.within(labels.size());
    let rows = (min.y as usize..=max.y as usize).map(|y| &labels.row(y)[min.x as usize..=max.x as usize]);
    let count: usize = rows.map(|row| memchr::memchr_iter(label, row).count()).sum();
    count as f32 / place.side().powi(2)
}
