//! The prompts of one frame.

use std::collections::BTreeSet;

use super::{Mark, ObjectMask};
use crate::image::{Mask, Size, check_same_size};
use crate::model::Class;
use crate::{Error, Result};

/// All that is said about one frame. Objects are numbered from 1, and 0 is the background.
///
/// The order of the clicks does not matter. They select an object that is new or lost, and correct one that is in view.
/// What is to come after them goes into a further turn, with [`then`](Self::then).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prompts {
    pub(crate) marks: Vec<Mark>,
    /// In each turn they come before the marks.
    pub(crate) masks: Vec<ObjectMask>,
    /// Set to ask for the main subject, with a reading of its own.
    pub(crate) auto: Option<i8>,
    reading: i8,
    /// They come before all else.
    classes: BTreeSet<Class>,
    exceptions: BTreeSet<(u32, u32)>,
    /// The numbers that the user gives objects on any frame, if things are to be found and those are known.
    pub(in crate::track) marked: Vec<u8>,
}

impl Prompts {
    /// No prompt.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a click on a pixel of `object`.
    #[must_use]
    pub fn click(self, object: u8, x: u32, y: u32) -> Self {
        self.with_marks([Mark::point(x, y, object)])
    }

    /// Adds a box round `object`, whose top left pixel is (x, y). It may reach past the right and bottom edges.
    #[must_use]
    pub fn rectangle(self, object: u8, x: u32, y: u32, width: u32, height: u32) -> Self {
        self.with_marks([Mark::point(x, y, object).sized(width, height)])
    }

    /// Adds clicks and boxes.
    #[must_use]
    pub fn with_marks(mut self, marks: impl IntoIterator<Item = Mark>) -> Self {
        self.marks.extend(marks);
        self
    }

    /// Adds masks as [`masks`](Self::masks) has given them.
    #[must_use]
    pub fn with_masks(mut self, masks: impl IntoIterator<Item = ObjectMask>) -> Self {
        self.masks.extend(masks);
        self
    }

    /// Gives the frame's whole mask. An object that it lacks is out of sight.
    #[must_use]
    pub fn mask(mut self, mask: Mask) -> Self {
        self.masks.retain(|earlier| earlier.turn > 0);
        self.masks.push(ObjectMask { size: Some(mask.0.size()), ..ObjectMask::empty(0) });
        self.partial_mask(&mask)
    }

    /// Gives the masks of the objects that are in `mask`. The others go on.
    #[must_use]
    pub fn partial_mask(self, mask: &Mask) -> Self {
        mask.0.labels().fold(self, |prompts, object| prompts.object_mask(object, mask))
    }

    /// Gives one object's mask: the pixels of `mask` that have its number. If there are none, it is absent.
    #[must_use]
    pub fn object_mask(self, object: u8, mask: &Mask) -> Self {
        self.with_object_mask(ObjectMask::of(&mask.0, object))
    }

    /// Says that `object` is not on this frame.
    #[must_use]
    pub fn absent(self, object: u8) -> Self {
        self.with_object_mask(ObjectMask::empty(object))
    }

    fn with_object_mask(mut self, mask: ObjectMask) -> Self {
        if mask.label > 0 {
            self.masks.retain(|earlier| (earlier.turn, earlier.label) != (0, mask.label));
            self.masks.push(mask);
        }
        self
    }

    /// Asks for the main subject as object 1. If there is none yet, the tracker waits for one.
    #[must_use]
    pub fn auto(mut self) -> Self {
        self.auto = Some(0);
        self
    }

    /// Asks for every thing of this `class`, from this frame on. Each becomes an object, numbered after the prompted ones.
    /// It needs the model DETR, which can miss things.
    #[must_use]
    pub fn find(mut self, class: Class) -> Self {
        self.classes.insert(class);
        self
    }

    /// Leaves out the found thing at this pixel from this frame on, whenever it is surely that one.
    #[must_use]
    pub fn except(mut self, x: u32, y: u32) -> Self {
        self.exceptions.insert((x, y));
        self
    }

    /// The classes that are asked for.
    pub fn classes(&self) -> impl Iterator<Item = Class> {
        self.classes.iter().copied()
    }

    /// The pixels of the things that are left out.
    pub fn exceptions(&self) -> impl Iterator<Item = (u32, u32)> {
        self.exceptions.iter().copied()
    }

    /// Whether there are any of either.
    pub fn has_find(&self) -> bool {
        !(self.classes.is_empty() && self.exceptions.is_empty())
    }

    /// Takes a larger thing than the likeliest that the prompts mean, or with negative `steps` a smaller one.
    #[must_use]
    pub fn reading(mut self, steps: i8) -> Self {
        self.reading = steps;
        self
    }

    /// These prompts, and then the `next` as a further turn, which starts from their result.
    #[must_use]
    pub fn then(self, next: &Self) -> Self {
        let mut all = self.normalised();
        let next = next.clone().normalised();
        let first = all.turns().last().map_or(0, |last| last.saturating_add(1));
        let later = |turn: u16| turn.saturating_add(first);
        all.marks.extend(next.marks.iter().map(|&mark| Mark { turn: later(mark.turn), ..mark }));
        all.masks.extend(next.masks.into_iter().map(|mask| ObjectMask { turn: later(mask.turn), ..mask }));
        all.auto = all.auto.or(next.auto);
        all.classes.extend(next.classes);
        all.exceptions.extend(next.exceptions);
        all
    }

    /// Whether nothing is said.
    pub fn is_empty(&self) -> bool {
        self.marks.is_empty() && self.masks.is_empty() && self.auto.is_none() && !self.has_find()
    }

    /// The clicks and boxes.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// The masks, object by object.
    pub fn masks(&self) -> &[ObjectMask] {
        &self.masks
    }

    /// The turn and the object of each mask. A whole frame's mask also has the object 0.
    pub(crate) fn masked(&self) -> impl Iterator<Item = (u16, u8)> {
        self.masks.iter().map(|mask| (mask.turn, mask.label))
    }

    /// Whether the main subject is asked for.
    pub(crate) fn has_auto(&self) -> bool {
        self.auto.is_some()
    }

    /// With which reading it is asked for, if it is.
    pub(crate) fn auto_reading(&self) -> Option<i8> {
        self.auto.map(|reading| reading.saturating_add(self.reading))
    }

    /// The objects that are said to be on the frame. One may come several times.
    pub fn objects(&self) -> impl Iterator<Item = u8> {
        let masked = self.masks.iter().filter(|mask| !mask.is_empty()).map(|mask| mask.label);
        self.marks.iter().map(|mark| mark.label).chain(masked).chain(self.auto.map(|_| 1)).filter(|&label| label > 0)
    }

    /// Whether they name `object`, or may correct any.
    pub(in crate::track) fn speaks_of(&self, object: u8) -> bool {
        self.objects().any(|label| label == object)
            || self.masks.iter().any(|mask| mask.label == object || mask.label == 0)
            || (self.objects().next().is_none() && !self.marks.is_empty())
    }

    /// Whether an object's state after them owes nothing to the frames before.
    pub(in crate::track) fn starts_anew(&self, object: u8) -> bool {
        let is_marked_from = |turn: u16| self.marks.iter().any(|mark| mark.label == object && mark.turn >= turn);
        self.masks.iter().any(|mask| mask.label == object && (!mask.is_empty() || is_marked_from(mask.turn)))
    }

    /// Keeps the marks and masks for whose turn and object `is_kept` holds. The main subject is object 1 with no turn,
    /// and classes and exceptions are object 0 with none.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(Option<u16>, u8) -> bool) {
        self.marks.retain(|mark| is_kept(Some(mark.turn), mark.label));
        self.masks.retain(|mask| is_kept(Some(mask.turn), mask.label));
        self.auto.take_if(|_| !is_kept(None, 1));
        if !is_kept(None, 0) {
            (self.classes, self.exceptions) = Default::default();
        }
    }

    /// Takes back one click or box.
    pub(crate) fn remove(&mut self, mark: Mark) {
        self.marks.retain(|&other| other != mark);
    }

    /// The one form of all prompts that mean the same. A saved file is read back in any order, and must give the same masks.
    pub(crate) fn normalised(mut self) -> Self {
        let steps = std::mem::take(&mut self.reading);
        for reading in self.marks.iter_mut().map(|mark| &mut mark.reading).chain(&mut self.auto) {
            *reading = reading.saturating_add(steps);
        }
        self.marks.sort_unstable();
        self.masks.sort_by_key(|mask| (mask.turn, mask.label));
        self
    }

    pub(in crate::track) fn turns(&self) -> BTreeSet<u16> {
        self.marks.iter().map(|mark| mark.turn).chain(self.masks.iter().map(|mask| mask.turn)).collect()
    }

    pub(in crate::track) fn check(&self, size @ (width, height): Size) -> Result<()> {
        for mask_size in self.masks.iter().filter_map(|mask| mask.size) {
            check_same_size("the mask's width", "the mask's height", size, mask_size)?;
        }
        let places = self.marks.iter().map(|mark| (mark.x, mark.y)).chain(self.exceptions());
        match places.map(|(x, y)| (x as usize, y as usize)).find(|&(x, y)| x >= width || y >= height) {
            Some((x, y)) => Err(Error::SeedOutside { x, y, width, height }),
            None => Ok(()),
        }
    }
}
