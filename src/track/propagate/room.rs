//! The room behind a sitter, as a fixed camera has seen it. What matches it is background. What differs from it and joins
//! the sitter is the sitter, unless that may be a shadow or someone else.

use super::prediction::Prediction;
use crate::image::{Bounds, Colour, Crop, Plane, rough_ln, signed_distance};
use crate::track::odds::Influence;
use crate::track::refine::Segment;
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// Cells that differ from the room, and that match it.
    off_room: Influence = Influence { gain: 2.5, against: 0.4, toward: 3.0 };
    /// The share by which a colour changes with the exposure, and in a shadow.
    drift: f32 = 0.1;
    shadow: f32 = 0.4;
    /// The trust that a cell loses on each frame on which it is hidden, for the room may change behind the sitter.
    forgetting: f32 = 0.0005;
    /// A limb needs these mean odds of not being the room, and this share of it before the sitter.
    limb_evidence: f32 = 0.1;
}

/// It lies on the overview's grid.
#[derive(Clone)]
pub struct Room {
    colour: Colour,
    /// How well each cell has lately matched while it was in view, from 0 to 1. Where a screen flickers, it stays low.
    trust: Plane,
    /// The trusted cells that were last in view, if they were most of those. They never are while the camera moves.
    known: Option<Plane<bool>>,
    /// For so many more frames, someone else may be behind the sitter.
    shared_frames: u32,
}

/// Whether a mask is large, and cut by the picture's bottom edge.
fn is_sitter(segment: &Segment, picture: Bounds) -> bool {
    segment.area() > SHARED.slight_share * picture.side().powi(2)
        && segment.bounds().is_some_and(|bounds| bounds.max.y > picture.max.y - 2.0 * segment.crop.cell)
}

/// The cells that are set, and whose eight neighbours are too.
fn inner(cells: &Plane<bool>) -> Plane<bool> {
    cells.map(|is_set| f32::from(!is_set)).blurred(1).map(|share| share == 0.0)
}

impl Room {
    /// What is known of the room after a `frame` with this mask, if that is a `sitter`'s.
    pub fn after(earlier: Option<Self>, frame: &Scene, sitter: &Segment) -> Option<Self> {
        let unknown = || Self {
            colour: frame.overview.clone(),
            trust: frame.overview[0].like(0.0),
            known: None,
            shared_frames: 0,
        };
        let mut room = is_sitter(sitter, Bounds::of_picture(frame.size())).then(|| earlier.unwrap_or_else(unknown))?;
        if room.known.is_some() && !room.is_shown_in(frame) {
            // After a cut or a turn of the camera, what is remembered behind the sitter is wrong too.
            room.trust = room.trust.like(0.0);
        }
        let in_view = inner(&frame.overview_crop.interpolate_or(sitter.crop, &sitter.x, 0.0).map(|x| x < 0.5));
        room.shared_frames =
            if room.shows_another(frame, &in_view) { SHARED.long_frames } else { room.shared_frames.saturating_sub(1) };

        let matches = room.mismatch(frame, TUNING.drift).map(|odds| odds < 0.0);
        room.trust.update_with(&in_view, &matches, |trust, is_in_view, is_match| match (is_in_view, is_match) {
            (true, true) => (trust + SHARED.fast_rate).min(1.0),
            (true, false) => (trust - SHARED.fast_rate).max(0.0),
            (false, _) => (trust - TUNING.forgetting).max(0.0),
        });
        // A cell that has lost all trust starts again from what it shows now.
        let mut rates =
            matches.zip(&in_view, |is_match, is_in_view| if is_match & is_in_view { SHARED.fast_rate } else { 0.0 });
        rates.update(&room.trust, |rate, trust| if trust == 0.0 { 1.0 } else { rate });
        for (known, now) in room.colour.iter_mut().zip(&frame.overview) {
            known.update_with(now, &rates, |known, now, rate| known + rate * (now - known));
        }
        let trusted = room.trust.zip(&in_view, |trust, is_in_view| is_in_view & (trust > 0.5));
        room.known = Some(trusted).filter(|trusted| 2 * trusted.count() > in_view.count());
        Some(room)
    }

    /// Whether a `frame` still shows this room.
    pub fn is_shown_in(&self, frame: &Scene) -> bool {
        let Some(known) = &self.known else { return false };
        let changed = self.mismatch(frame, TUNING.shadow).zip(known, |odds, is_known| is_known & (odds > 0.0));
        (changed.count() as f32) < SHARED.remnant_share * known.count() as f32
    }

    /// Whether something has come before the room that is apart from the sitter. A hand comes from below alone.
    fn shows_another(&self, frame: &Scene, in_view: &Plane<bool>) -> bool {
        let differs = self.mismatch(frame, TUNING.shadow).zip(&self.trust, |odds, trust| (odds > 0.0) & (trust > 0.5));
        let things = differs.zip(in_view, |differs, is_in_view| differs & is_in_view).parts();
        let (width, height) = in_view.size();
        let is_joined = things.touching(&inner(&inner(in_view)).map(|is_apart| !is_apart));
        let is_from_below = things.touching(&Plane::from_fn(width, height, |_, y| y + 1 == height));
        let is_at_side = things.touching(&Plane::from_fn(width, height, |x, _| x == 0 || x + 1 == width));
        let others = things.only(|thing| !is_joined[thing] && (is_at_side[thing] || !is_from_below[thing]));
        others.count() as f32 > SHARED.speck_share * others.cells.len() as f32
    }

    /// Each cell's odds of differing from the room by more than noise and this `share` of its colour. They are −1 at the least.
    fn mismatch(&self, frame: &Scene, share: f32) -> Plane {
        let mut squares = self.trust.like(0.0f32);
        for (known, now) in self.colour.iter().zip(&frame.overview) {
            squares.update_with(known, now, |sum, known, now| {
                sum + ((now - known).abs() - share * known.abs()).max(0.0).powi(2)
            });
        }
        let (scale, least) = (1.0 / frame.blurred_view.threshold, (-1.0f32).exp());
        squares.map(|square| rough_ln(square * scale + least))
    }

    /// The same on a `crop`, as far as the room is known there.
    fn odds(&self, frame: &Scene, share: f32, crop: Crop) -> Plane {
        let mut odds = self.mismatch(frame, share);
        // A cell on a thing's outline differs however little of it the thing has.
        odds.update_with(&inner(&odds.map(|odds| odds > 0.0)), &self.trust, |odds, is_inner, trust| {
            trust * trust * if is_inner { odds.min(TUNING.off_room.toward) } else { odds.min(0.0) }
        });
        crop.interpolate(frame.overview_crop, &odds)
    }

    /// Adds the cue. Any difference keeps a cell in the mask, and only one that no shadow makes brings it in. While someone
    /// else is about, none comes in, and only those are kept that have long been there.
    pub fn add(&self, total: &mut Plane, prediction: &Prediction, frame: &Scene) {
        let mut odds = self.odds(frame, TUNING.drift, prediction.crop);
        let is_alone = self.shared_frames == 0;
        let joining = if is_alone { self.odds(frame, TUNING.shadow, prediction.crop) } else { odds.like(0.0) };
        let settled_age = if is_alone { 0.5 } else { SHARED.long_frames as f32 / 2.0 };
        // Carried ages spill over the outline.
        let ages = prediction.ages.zip(&prediction.labels, |age, label| if label >= 0.5 { age } else { 0.0 });
        odds.update_with(
            &joining,
            &ages,
            |odds, joining, age| {
                if age >= settled_age { odds } else { odds.min(joining.max(0.0)) }
            },
        );
        // The motion and the plate learn from the last outline, so they speak against whatever is new beyond it.
        total.update(&odds, |total, odds| if odds > 0.0 { total.max(0.0) } else { total });
        TUNING.off_room.add(total, &odds);
    }

    /// A key frame's mask with those parts of the `tracked` one that are not the room, and lie partly before the sitter. SAM
    /// takes an arm before the chest for something that is in the way.
    pub fn with_limbs(&self, frame: &Scene, found: &Segment, tracked: &Segment) -> Option<Segment> {
        let bounds =
            found.crop.bounds().union(tracked.bounds().filter(|_| self.shared_frames == 0 && self.is_shown_in(frame))?);
        let crop = Crop::covering(bounds, frame.size(), found.x.cells.len(), None);
        let (mut x, odds) = (found.x_on(crop), self.odds(frame, TUNING.drift, crop));
        let tracked = tracked.x_on(crop).zip(&odds, |x, odds| if odds < -TUNING.off_room.against { 0.0 } else { x });
        let dropped = tracked.zip(&x, |tracked, found| (tracked >= 0.5) & (found < 0.5));
        let thin = frame.overview_crop.cell / crop.cell;
        let parts = signed_distance(&dropped).map(|depth| depth > thin).parts();

        // A sitter reaches down to the edge, so what lies below any of its cells is before it.
        let mut is_below = x.map(|x| x >= 0.5);
        (crop.width..x.cells.len()).for_each(|cell| is_below.cells[cell] |= is_below.cells[cell - crop.width]);
        let in_front = parts.sums(&is_below.map(|is_below| f32::from(is_below) - TUNING.limb_evidence));
        let support = parts.sums(&odds.map(|odds| odds - TUNING.limb_evidence));
        let limbs = parts.only(|part| support[part] > 0.0 && in_front[part] > 0.0);
        (limbs.count() > 0).then(|| {
            x.update_with(&tracked, &signed_distance(&limbs), |found, tracked, depth| {
                if depth > -2.0 * thin - 1.0 { found.max(tracked) } else { found }
            });
            Segment::new(crop, frame.colour(crop), x)
        })
    }
}
