//! Looking for an object, first where it is expected and then all over the frame, and judging what is found.

use super::state::Object;
use crate::Result;
use crate::image::Bounds;
use crate::track::anchor::{Find, Place, Query};
use crate::track::identity::{Verdict, View};
use crate::track::models::Setup;
use crate::track::odds::{Histogram, colour_bins};
use crate::track::refine::{Presence, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Part;

tuning! {
    /// A find goes on from the cues' mask from the first IoU on, and confirms it from the second. From the third on, its size
    /// raises no doubt.
    agreements: [f32; 3] = [0.2, 0.6, 0.8];
    /// A covered object may come out on the far side, so it is looked for this share of its side farther.
    covered_margin: f32 = 0.2;
    /// The likeness that a find gains by agreeing with the cues, and loses if SAM denies it, or if it is far from where
    /// the object could be.
    agreement_gain: f32 = 0.25;
    denial_cost: f32 = 0.1;
    distance_cost: f32 = 0.1;
    /// What it loses or gains for each unit of cosine by which its patches are more like other things, or like the object.
    lead_gains: [f32; 2] = [1.5, 0.5];
    /// A new find needs this lead if SAM denies it. In the object's own shot, any that has it may be the object.
    telling_lead: f32 = 0.06;
    /// A find whose area has changed by more than these factors may have lost a part, or taken in another thing.
    usual_growth: [f32; 2] = [0.75, 1.3];
    /// What a find adds to a whole object is a look-alike if it has such a share of its area, and colours this like its own.
    look_alike_share: std::ops::Range<f32> = 0.5..1.4;
    look_alike_colours: f32 = 0.85;
    /// The share of the confidence that is lost if the find and the cues' mask have nothing in common.
    disagreement_cost: f32 = 0.3;
    /// An outline is about this many pixels off, which costs a thin thing much of its IoU.
    outline_error: f32 = 0.45;
}

/// A find, and what identity says of it.
pub struct Judged {
    pub find: Find,
    pub view: View,
    pub verdict: Verdict,
    pub confidence: f32,
    /// Its IoU with the cues' mask.
    pub agreement: f32,
    /// Whether it may be the object, though it is not taken for it.
    pub is_near_miss: bool,
    likeness: f32,
}

impl Judged {
    pub fn is_taken(&self) -> bool {
        self.verdict >= Verdict::Likely || (self.verdict == Verdict::Doubtful && self.agreement >= TUNING.agreements[0])
    }
}

impl Object {
    /// The thing on `frame` that is most like the object.
    pub(super) fn look(&mut self, frame: &Scene, setup: &Setup) -> Result<Option<Judged>> {
        let Setup { settings, models, .. } = setup;
        let (presence, extent) = (self.presence.clone(), self.propagator.extent());
        let expected = match &presence {
            // A wide window is coarser, and has more things in it.
            Presence::InView(tracked) if self.propagator.is_covered() => {
                [extent.grown(TUNING.covered_margin * extent.side()), extent]
                    .map(|bounds| Place::Around(bounds, Some(tracked)))
                    .into()
            }
            Presence::InView(tracked) if self.schedule.has_drifted() || self.is_in_doubt() => {
                vec![Place::Around(extent, Some(tracked))]
            }
            Presence::InView(tracked) => vec![Place::Close(extent, tracked)],
            Presence::Hidden(Some(place)) => vec![Place::Around(*place, None)],
            _ => Vec::new(),
        };
        let best = self.best_of(frame, None, expected, setup)?;
        let may_search =
            settings.uses(Part::Search) && (models.describer.knows_things() || self.propagator.knows_shot(frame));
        if best.as_ref().is_some_and(|best| best.verdict >= Verdict::Likely) || !may_search {
            return Ok(best);
        }
        let proposals =
            models.proposer.search(frame, &self.query(), &mut self.propagator.cut_solver.clone(), settings)?;
        self.best_of(frame, best, proposals.iter().map(|own| Place::Proposed(own, extent.size())), setup)
    }

    /// The `best` find so far or a better one. The `places` are looked at until one is sure.
    fn best_of<'a>(
        &mut self,
        frame: &Scene,
        mut best: Option<Judged>,
        places: impl IntoIterator<Item = Place<'a>>,
        setup: &Setup,
    ) -> Result<Option<Judged>> {
        for place in places {
            let found = self.look_at(frame, place, setup)?;
            let rank = |own: &Judged| (own.is_taken(), own.is_near_miss, own.likeness);
            best = best
                .into_iter()
                .chain(found)
                .reduce(|best, other| if rank(&other) > rank(&best) { other } else { best });
            if best.as_ref().is_some_and(|best| best.verdict == Verdict::Sure) {
                break;
            }
        }
        Ok(best)
    }

    /// Whether the cues have all of the object, and a second one is `found` beside it. SAM cannot tell those apart.
    pub(super) fn has_look_alike_in(&self, found: &Segment) -> bool {
        let Some(own) = self.presence.segment().filter(|_| !self.propagator.is_covered() && !self.is_in_doubt()) else {
            return false;
        };
        let added = found.mask.zip(&own.x_on(found.crop), |member, x| member & (x < 0.5));
        let colours = || Histogram::of(&colour_bins(&found.colour), &added.map(f32::from));
        TUNING.look_alike_share.contains(&(added.count() as f32 * found.crop.cell.powi(2) / own.area()))
            && colours().similarity(&Histogram::of(&colour_bins(&own.colour), &own.x)) > TUNING.look_alike_colours
    }

    /// Whether the cues' mask needs a closer look.
    pub fn is_in_doubt(&self) -> bool {
        let least = TUNING.usual_growth[0].powi(2) * self.gallery.newest().area;
        let has_shrunk = self.presence.segment().is_some_and(|own| own.area() < least);
        self.verdict == Verdict::Doubtful || has_shrunk || self.propagator.may_have_slipped()
    }

    fn query(&self) -> Query<'_> {
        Query::new(&self.propagator, &self.gallery, self.presence.estimate().is_some(), self.unseen_frames)
    }

    fn find(
        &mut self,
        frame: &Scene,
        place: Place<'_>,
        Setup { settings, models, .. }: &Setup,
    ) -> Result<Option<(Find, View, f32)>> {
        let tiles = match place {
            Place::Close(bounds, _) | Place::Around(bounds, Some(_)) => {
                self.propagator.workload.tiles(bounds, settings)
            }
            _ => settings.key_frames.tiles,
        };
        let find =
            models.outliner.find(frame, place, tiles, &mut self.memories, &mut self.propagator.cut_solver, settings)?;
        Ok(find.and_then(|find| {
            let view = View::of(frame, &find.segment)?;
            let agreement = self.presence.segment().map_or(0.0, |tracked| find.segment.overlap(tracked));
            Some((find, view, agreement))
        }))
    }

    fn look_at(&mut self, frame: &Scene, place: Place<'_>, setup: &Setup) -> Result<Option<Judged>> {
        let Setup { settings, models, .. } = setup;
        let Some((mut find, mut view, mut agreement)) = self.find(frame, place, setup)? else { return Ok(None) };
        let is_confirmed = agreement >= TUNING.agreements[1];
        let [least, most] = TUNING.usual_growth.map(|growth| growth * self.gallery.newest().area);
        let is_usual = agreement > TUNING.agreements[2] || (is_confirmed && (least..most).contains(&view.area));
        let resemblance =
            (!is_confirmed).then(|| models.describer.resemblance(frame, &self.gallery, settings)).flatten();
        if let Some(places) =
            resemblance.as_ref().and_then(|own| own.corrections(&find.segment, self.propagator.extent()))
            && let Some(bounds) = Bounds::around(places[0].iter().copied())
            && let Some(corrected) = self.find(frame, Place::Pointed(bounds.union(view.bounds), places), setup)?
            && corrected.1.area <= view.area.max(most)
            && corrected.0.segment.overlap(&find.segment) >= TUNING.agreements[0]
        {
            let Find { quality, is_present, .. } = find;
            (find, view, agreement) = corrected;
            find = Find { quality, is_present, ..find };
        }

        let is_plain = is_usual && find.is_present && !self.is_in_doubt() && self.gallery.is_unchanged(&view);
        let mut likeness = if is_plain { 1.0 } else { models.describer.likeness(&view, &self.gallery) };
        likeness += if find.is_present { TUNING.agreement_gain * agreement } else { -TUNING.denial_cost };
        let lead = resemblance.filter(|_| !(is_confirmed && find.is_present)).map(|own| own.lead(&find.segment));
        let is_look_alike = lead.is_some_and(|lead| lead < TUNING.telling_lead * f32::from(!find.is_present));
        let lead = lead.unwrap_or(0.0);
        likeness += TUNING.lead_gains[usize::from(lead > 0.0)] * lead;
        if agreement < TUNING.agreements[0] {
            likeness -= TUNING.distance_cost * self.query().remoteness(frame, view.bounds.centre());
            likeness *= f32::from(!is_look_alike && !self.gallery.has_stood_there(frame, &find.segment));
        }
        // SAM at this size often denies a small object that it has outlined well. That is kept, and not remembered.
        let verdict =
            models.describer.verdict(likeness).min(if find.is_present { Verdict::Sure } else { Verdict::Likely });

        let disagreement = (1.0 - agreement) * f32::from(self.presence.estimate().is_some());
        let thinness = (TUNING.outline_error / find.segment.mean_depth()).min(1.0);
        let confidence = find.quality * (1.0 - TUNING.disagreement_cost * disagreement) * (1.0 - thinness);
        let confidence = if verdict == Verdict::Doubtful { confidence.min(0.4) } else { confidence };
        let stands_out = lead > TUNING.telling_lead && self.propagator.knows_shot(frame);
        let is_near_miss = find.is_present && (verdict == Verdict::Doubtful || (stands_out && likeness > 0.0));
        Ok(Some(Judged { find, view, verdict, confidence, agreement, is_near_miss, likeness }))
    }

    /// Whether the cues' mask on `frame` is the object, where no anchor says so. A rest that shrinks at the picture's edge
    /// from `last_area` cannot be told, and counts.
    pub(super) fn vouches_for(&self, frame: &Scene, presence: &Presence, last_area: f32, setup: &Setup) -> bool {
        let Some((segment, view)) = presence.segment().and_then(|own| Some((own, View::of(frame, own)?))) else {
            return false;
        };
        let is_leaving =
            view.area < last_area && view.is_at_edge(Bounds::of_picture(frame.size()), 2.0 * segment.crop.cell);
        let describer = &setup.models.describer;
        let is_refuted = self.refuted.as_ref().is_some_and(|refuted| self.gallery.is_rather(refuted, &view));
        is_leaving || (!is_refuted && describer.verdict(describer.likeness(&view, &self.gallery)) > Verdict::Other)
    }
}
