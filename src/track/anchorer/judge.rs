//! Whether a find is the object, and how good its mask is.

use super::Anchorer;
use crate::Result;
use crate::image::Bounds;
use crate::track::anchor::{Find, Place, Query};
use crate::track::identity::{Verdict, View};
use crate::track::object::{Anchor, Object, Outcome};
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::{Presence, Segment};
use crate::track::scene::Scene;
use crate::track::thresholds::SHARED;

tuning! {
    /// A find confirms the cues' mask from this IoU on.
    confirming_iou: f32 = 0.4;
    /// The likeness that a find gains if it agrees fully with the cues' mask.
    agreement_gain: f32 = 0.35;
    /// What it loses if it is far from where the object could be.
    distance_cost: f32 = 0.1;
    /// What it gains for each unit of cosine by which its patches are more like the object than like other things.
    lead_gain: f32 = 0.5;
    /// A new find needs this lead if SAM denies it, and may lag by as much if SAM affirms it. In the object's own shot, any
    /// that has the lead may be the object.
    least_lead: f32 = 0.06;
    /// What a find adds to a whole object is a look-alike if its colours are this like the object's.
    look_alike_colours: f32 = 0.85;
    /// An outline is about this many pixels off, which costs a thin thing much of its IoU.
    outline_error: f32 = 0.45;
}

/// Judges the finds for one object on one frame.
pub struct Judge<'a> {
    pub anchorer: &'a Anchorer,
    pub frame: &'a Scene,
    pub object: &'a Object,
    /// The masks of the other objects.
    pub rivals: &'a [&'a Segment],
}

/// A find, with what it looks like and its IoU with the cues' mask.
struct Viewed {
    find: Find,
    view: View,
    agreement: f32,
    /// Whether it has to do with that mask.
    continues: bool,
}

/// A find, and what identity says of it.
pub struct Judged {
    viewed: Viewed,
    pub verdict: Verdict,
    likeness: f32,
    /// Whether it may be the object, though it is not taken for it.
    is_near_miss: bool,
}

/// Whether the outliner takes a `find` for the object, and its outline for more right than wrong.
fn is_trusted(find: &Find) -> bool {
    find.is_present && find.quality >= 0.5
}

impl Judged {
    pub fn is_taken(&self) -> bool {
        self.verdict >= Verdict::Likely || (self.verdict == Verdict::Doubtful && self.viewed.continues)
    }

    fn rank(&self) -> (bool, bool, f32) {
        (self.is_taken(), self.is_near_miss, self.likeness)
    }
}

impl Judge<'_> {
    pub fn query(&self) -> Query<'_> {
        let object = self.object;
        Query::new(&object.follower, &object.gallery, object.is_in_view(), object.unseen_frames)
    }

    pub fn is_a_rivals(&self, segment: &Segment) -> bool {
        self.rivals.iter().any(|rival| segment.overlap(rival) >= TUNING.confirming_iou)
    }

    /// The `best` find so far or a better one. The `places` are looked at until one is sure.
    pub fn best_of<'a>(
        &self,
        mut best: Option<Judged>,
        places: impl IntoIterator<Item = Place<'a>>,
    ) -> Result<Option<Judged>> {
        for place in places {
            if best.as_ref().is_some_and(|best| best.verdict == Verdict::Sure) {
                break;
            }
            let found = self.judged(self.find(place)?);
            best =
                best.into_iter().chain(found).reduce(|best, next| if next.rank() > best.rank() { next } else { best });
        }
        Ok(best)
    }

    fn find(&self, place: Place<'_>) -> Result<Option<Find>> {
        let Self { anchorer, frame, object, .. } = *self;
        let request = anchorer.request(object, place);
        Ok(anchorer.outliner.find(frame, &[request], anchorer.settings_of(object))?.pop().flatten())
    }

    fn viewed(&self, find: Find) -> Option<Viewed> {
        let view = View::of(self.frame, &find.segment)?;
        let agreement = self.object.segment().map_or(0.0, |tracked| find.segment.overlap(tracked));
        // Of an object that is leaving, the cues keep some of the ground behind it, and only a rest of their mask is right.
        let is_rest = |tracked: &Segment| agreement * tracked.area() > SHARED.same_iou * view.area;
        let continues =
            agreement >= SHARED.related_iou || (is_trusted(&find) && self.object.segment().is_some_and(is_rest));
        Some(Viewed { find, view, agreement, continues })
    }

    pub fn judged(&self, find: Option<Find>) -> Option<Judged> {
        let Self { anchorer, frame, object, .. } = *self;
        let viewed = self.viewed(find?)?;
        // SAM at this size often denies a small object that it has outlined well. That is kept, and not remembered.
        let best_verdict = if is_trusted(&viewed.find) { Verdict::Sure } else { Verdict::Likely };
        // Identity is not in question where the cues, SAM and the colours all say the same.
        if viewed.agreement >= TUNING.confirming_iou && object.gallery.has_colours_of(&viewed.view) {
            return Some(Judged { viewed, verdict: best_verdict, likeness: 1.0, is_near_miss: false });
        }
        let is_new = !viewed.continues;
        if is_new && self.is_a_rivals(&viewed.find.segment) {
            return None;
        }

        let Viewed { find, view, agreement, .. } = &viewed;
        let mut likeness = anchorer.describer.likeness(view, &object.gallery);
        if find.is_present && !is_new {
            likeness += TUNING.agreement_gain * agreement;
        }
        let mut stands_out = false;
        if is_new {
            likeness -= TUNING.distance_cost * self.query().remoteness(frame, view.bounds.centre());
            if let Some(resemblance) =
                anchorer.describer.resemblance(frame, &object.gallery, anchorer.settings_of(object))
            {
                let lead = resemblance.lead(&find.segment);
                if lead < if find.is_present { -TUNING.least_lead } else { TUNING.least_lead } {
                    return None;
                }
                likeness += TUNING.lead_gain * lead;
                stands_out = lead > TUNING.least_lead && object.follower.knows_shot(frame);
            }
        }
        let verdict = anchorer.describer.verdict(likeness).min(best_verdict);
        let is_near_miss = find.is_present && (verdict == Verdict::Doubtful || stands_out);
        Some(Judged { viewed, verdict, likeness, is_near_miss })
    }

    /// What the `best` find means for the object.
    pub fn outcome(&self, best: Option<Judged>) -> Outcome {
        let Self { anchorer, frame, object, .. } = *self;
        let is_other_shot = frame.shot != object.follower.last_seen.frame.shot;
        match best {
            Some(best) if best.viewed.find.is_merged || self.holds_look_alike(&best.viewed.find.segment) => {
                Outcome::Unchanged
            }
            Some(best) if best.is_taken() => Outcome::Anchored(Box::new(self.anchor_of(best))),
            _ if object.is_in_view() && !anchorer.outliner.has_key_frames() => Outcome::Unchanged,
            Some(best) if best.is_near_miss => Outcome::Missed(Some(best.viewed.view.bounds)),
            _ if is_other_shot && anchorer.describer.is_semantic() => Outcome::Gone,
            _ => Outcome::Missed(None),
        }
    }

    /// Whether the cues have all of the object, and a second one is `found` beside it: half as large or more, and of its
    /// colours. SAM cannot tell those apart.
    fn holds_look_alike(&self, found: &Segment) -> bool {
        let object = self.object;
        let Some(whole) = object.segment().filter(|_| !object.follower.is_covered() && !object.is_in_doubt()) else {
            return false;
        };
        let added = found.mask.zip(&whole.x_on(found.crop), |member, x| member & (x < 0.5));
        let colours = || Histogram::of(&colour_bins(&found.colour), &added.map(f32::from));
        (0.5..SHARED.clear_factor).contains(&(added.count() as f32 * found.crop.cell.powi(2) / whole.area()))
            && colours().similarity(&Histogram::of(&colour_bins(&whole.colour), &whole.x)) > TUNING.look_alike_colours
    }

    fn anchor_of(&self, Judged { viewed: Viewed { find, view, agreement, .. }, verdict, .. }: Judged) -> Anchor {
        let disagreement = if self.object.is_in_view() { 1.0 - agreement } else { 0.0 };
        let thinness = (TUNING.outline_error / find.segment.mean_depth()).min(1.0);
        let confidence = find.quality * (1.0 - SHARED.disagreement_cost * disagreement) * (1.0 - thinness);
        let room = self.object.follower.room.as_ref().zip(self.object.segment());
        let with_limbs = room.and_then(|(room, tracked)| room.with_limbs(self.frame, &find.segment, tracked));
        Anchor {
            memory: if verdict == Verdict::Sure { self.anchorer.outliner.memory_of(&find) } else { None },
            confidence: if verdict == Verdict::Doubtful { confidence.min(0.4) } else { confidence },
            is_outlined: find.answer.is_some(),
            segment: with_limbs.unwrap_or(find.segment),
            view,
            verdict,
            agreement,
        }
    }
}

impl Anchorer {
    /// Whether the cues' mask on `frame` is the `object`, where no anchor says so. A rest that shrinks at the picture's
    /// edge from `last_area` cannot be told, and counts.
    pub fn vouches_for(&self, object: &Object, frame: &Scene, presence: &Presence, last_area: f32) -> bool {
        let Some(segment) = presence.segment() else { return false };
        let Some(view) = View::of(frame, segment) else { return false };
        let is_leaving =
            view.area < last_area && view.is_at_edge(Bounds::of_picture(frame.size()), 2.0 * segment.crop.cell);
        let is_refuted =
            object.refuted.as_ref().is_some_and(|refuted| object.gallery.matches_distractor(refuted, &view));
        let is_like = || self.describer.verdict(self.describer.likeness(&view, &object.gallery)) > Verdict::Other;
        is_leaving || (!is_refuted && is_like())
    }
}
