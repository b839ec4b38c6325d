//! Finding known objects again from their memories. Those of one key frame share its windows, and compete for its pixels.

use std::sync::Arc;

use rayon::prelude::*;

use super::margin::without_margin;
use super::memories::{Memories, encode_prompted};
use super::outline::outline;
use super::window::{Encoded, Region, encode};
use crate::Result;
use crate::image::{Bounds, Plane, signed_distance};
use crate::model::{Candidate, Embedding, PointKind, Sam};
use crate::track::refine::{CutSolver, Estimate, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;
use crate::track::thresholds::SHARED;

tuning! {
    /// The cues' odds are added to SAM's logits with this gain.
    tracked_gain: f32 = 0.08;
}

/// Where to look for a known object.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    /// Close to the cues' mask, which has hardly drifted. It is within these bounds.
    Close(Bounds, &'a Estimate),
    /// Within these bounds, where the cues may have it.
    Around(Bounds, Option<&'a Estimate>),
    /// At a thing that a search has proposed, with room for the object's width and height.
    Proposed(&'a Segment, [f32; 2]),
}

/// One object that is to be found.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub place: Place<'a>,
    /// The tiles of a window that it has to itself.
    pub tiles: usize,
    /// Its pixels when it was last surely seen.
    pub area: f32,
    pub memories: &'a Memories,
}

/// A mask that may be the object.
pub struct Find {
    pub segment: Segment,
    /// How good the outline is, from 0 to 1, and whether the outliner itself takes it for the object.
    pub quality: f32,
    pub is_present: bool,
    /// Whether the outliner has taken the object and another one together.
    pub is_merged: bool,
    /// What SAM would remember of it.
    pub answer: Option<(Arc<Embedding>, Candidate)>,
}

/// What SAM says of one object, before the others have their say.
struct Reply {
    embedding: Arc<Embedding>,
    candidate: Candidate,
    is_present: bool,
}

impl<'a> Request<'a> {
    pub fn region(self) -> Region<'a> {
        let (bounds, known) = match self.place {
            Place::Close(bounds, tracked) => (bounds, Some(&tracked.segment)),
            Place::Around(bounds, _) => (bounds, None),
            Place::Proposed(segment, size) => {
                let part = segment.bounds().unwrap_or(segment.crop.bounds());
                let [x, y] = [0, 1].map(|axis| (size[axis] - part.size()[axis]).max(SHARED.margin * part.side()));
                (part.shifted([-x, -y]).union(part.shifted([x, y])), None)
            }
        };
        Region { bounds, tiles: self.tiles, known }
    }

    fn tracked(self) -> Option<&'a Estimate> {
        match self.place {
            Place::Close(_, tracked) => Some(tracked),
            Place::Around(_, tracked) => tracked,
            Place::Proposed(..) => None,
        }
    }

    fn ask(self, sam: &Sam, frame: &Scene, encoded: &Encoded) -> Reply {
        let embedding = encoded.embedding.clone();
        let answer = self.memories.track(sam, &embedding);
        let is_present = answer.presence > 0.0;
        let candidate = match self.place {
            // From another angle, the memories may not know it.
            Place::Proposed(segment, _) if !is_present => {
                let Bounds { min, max } = segment.bounds().unwrap_or(segment.crop.bounds());
                sam.segment(&embedding, &[(min, PointKind::BoxStart), (max, PointKind::BoxEnd)], None).single
            }
            _ => answer.best_reading(),
        };
        match self.place {
            // The cues lack a part.
            Place::Close(bounds, tracked) if encoded.cuts_off(&candidate) => {
                let wider = Self { place: Place::Around(bounds, Some(tracked)), ..self };
                wider.ask(sam, frame, &encode(sam, frame, &[wider.region()])[0])
            }
            _ => Reply { embedding, candidate, is_present },
        }
    }

    fn outline(self, frame: &Scene, found: &Candidate, settings: &Settings) -> Result<Option<Segment>> {
        let weakened = |odds: f32| TUNING.tracked_gain * odds.clamp(-SHARED.sure_odds, SHARED.sure_odds);
        let prior = self.tracked().map(|tracked| (tracked.segment.crop, tracked.odds.map(weakened)));
        let prior = prior.as_ref().map(|(crop, odds)| (*crop, odds));
        let found = without_margin(found, self.memories.margin());
        let mut solver = CutSolver::new(settings);
        let mut segment = outline(frame, &found, prior, settings.key_frames.cells, &mut solver, settings)?;
        if let Some((segment, tracked)) = segment.as_mut().zip(self.tracked()) {
            segment.fill_pinholes(&signed_distance(&tracked.segment.x_on(segment.crop).map(|x| x >= 0.5)));
        }
        Ok(segment)
    }
}

/// The highest logit of any of the `rivals` on each cell of `found`, or zero.
fn strongest<'a>(found: &Candidate, rivals: impl Iterator<Item = &'a Candidate>) -> Plane {
    let mut strongest = found.logits.like(0.0f32);
    for rival in rivals.filter(|rival| rival.crop.bounds().meets(found.crop.bounds())) {
        strongest.update(&found.crop.interpolate_or(rival.crop, &rival.logits, 0.0), f32::max);
    }
    strongest
}

/// Whether SAM has `found` a rival along with an object of this `area`. It does so where two like things touch.
fn is_merged<'a>(found: &Candidate, area: f32, rivals: impl Iterator<Item = &'a Candidate>) -> bool {
    let contested = || found.logits.zip(&strongest(found, rivals), |logit, rival| (logit > 0.0) & (rival > 0.0));
    found.area() > SHARED.clear_factor * area
        && contested().count() as f32 > SHARED.remnant_share * found.mask().count() as f32
}

fn other_than<'a>(index: usize, all: &[(usize, &'a Candidate)]) -> impl Iterator<Item = &'a Candidate> {
    all.iter().filter(move |&&(other, _)| other != index).map(|&(_, candidate)| candidate)
}

/// For each of the `requests`, the object or the thing at its place that is most like it.
pub fn find_all(sam: &Sam, frame: &Scene, requests: &[Request<'_>], settings: &Settings) -> Result<Vec<Option<Find>>> {
    let regions: Vec<Region<'_>> = requests.iter().map(|request| request.region()).collect();
    let memories = requests.iter().map(|request| (request.memories, request.region()));
    let (encoded, ()) = rayon::join(|| encode(sam, frame, &regions), || encode_prompted(sam, memories));
    let replies: Vec<Reply> =
        requests.par_iter().zip(&encoded).map(|(request, encoded)| request.ask(sam, frame, encoded)).collect();

    // SAM gives the likeliest thing for an object that is lost, and that is often a neighbour. So it takes no pixels.
    let mut rivals: Vec<(usize, &Candidate)> = (0..replies.len())
        .filter(|&index| replies[index].is_present && requests[index].tracked().is_some())
        .map(|index| (index, &replies[index].candidate))
        .collect();
    let merged: Vec<usize> = rivals
        .iter()
        .filter(|&&(index, found)| is_merged(found, requests[index].area, other_than(index, &rivals)))
        .map(|&(index, _)| index)
        .collect();
    rivals.retain(|(index, _)| !merged.contains(index));

    let find = |(index, Reply { embedding, candidate, is_present }): (usize, &Reply)| {
        // Each pixel goes to the highest logit.
        let logits =
            candidate.logits.zip(&strongest(candidate, other_than(index, &rivals)), |logit, rival| logit - rival);
        let candidate = Candidate { logits, ..candidate.clone() };
        let segment = requests[index].outline(frame, &candidate, settings)?;
        Ok(segment.map(|segment| Find {
            segment,
            quality: candidate.predicted_iou,
            is_present: *is_present,
            is_merged: merged.contains(&index),
            answer: Some((embedding.clone(), candidate)),
        }))
    };
    replies.par_iter().enumerate().map(find).collect()
}
