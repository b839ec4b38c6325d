//! From clicks and boxes to a mask: a first one, or a correction.

mod candidates;
mod correct;
mod ensemble;
mod grow;
mod marks;
mod outline;
mod part;
mod plain;
mod points;
mod recognise;
mod reprompt;
mod silhouette;

pub(super) use correct::correct;
pub(super) use marks::{EYE_SHARE, crop_round};
pub(super) use outline::{Coarse, outline};

use super::hints::Hints;
use super::prepared::Scene;
use super::settings::Settings;
use super::solve::{CutSolver, Segment};
use crate::Result;
use crate::image::Crop;
use crate::model::Features;

/// From this many object clicks on, they outline the thing by themselves, and what they select counts beside DINOv2's answer.
const OUTLINING_CLICKS: usize = 6;

/// A mask to start an object from.
pub struct Selection {
    pub segment: Segment,
    /// DINOv2's features that it was found on.
    pub looks: Vec<Features>,
    /// The window in which SAM found it.
    pub window: Option<Crop>,
    /// Whether only colours and edges have chosen it, so that motion may know better.
    pub is_guess: bool,
}

impl Selection {
    pub fn given(segment: Segment) -> Self {
        Self { segment, looks: Vec::new(), window: None, is_guess: false }
    }
}

/// The thing that `hints` point at.
pub(super) fn select(
    frame: &Scene,
    hints: &Hints,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Selection> {
    let without_sam = |hints: &Hints, cut_solver: &mut CutSolver| {
        select_without_sam(frame, hints, grow::select(frame, hints, cut_solver, settings)?, cut_solver, settings)
    };
    let Some(sam) = settings.sam_for_prompts() else { return without_sam(hints, cut_solver) };
    if hints.inside.len() >= OUTLINING_CLICKS {
        // SAM takes many points for a part, so it only draws the outline.
        let selected = without_sam(hints, cut_solver)?;
        let Some((segment, window)) = candidates::redraw(frame, sam, hints, &selected.segment, cut_solver, settings)?
        else {
            return Ok(selected);
        };
        let segment =
            correct(frame, &segment, hints, &Hints::default(), None, cut_solver, settings)?.unwrap_or(segment);
        return Ok(Selection { window: Some(window), ..Selection::given(segment) });
    }
    let likeliest = Hints { reading: 0, ..hints.clone() };
    let propose = || -> Result<[Option<Segment>; 2]> {
        let grown =
            hints.frame_box.is_none().then(|| grow::select(frame, &likeliest, cut_solver, settings)).transpose()?;
        let start = grown.clone().filter(|_| settings.dino_for_prompts().is_some());
        let proposal = start.map(|grown| select_without_sam(frame, &likeliest, grown, cut_solver, settings));
        Ok([grown, proposal.transpose()?.map(|selection| selection.segment)])
    };
    let (proposed, _) = rayon::join(propose, || frame.embedding(sam, candidates::first_window(frame, hints, settings)));
    let [grown, proposal] = proposed?;
    let Some((segment, window)) = candidates::select(frame, sam, hints, proposal.as_ref(), cut_solver, settings)?
    else {
        return without_sam(hints, cut_solver);
    };
    // SAM strays on a plain thing too, and its largest answer may be the background.
    let is_better =
        |grown: &Segment| hints.reading == 0 && plain::has_sam_strayed(frame, grown, &segment, proposal.as_ref());
    if let Some(grown) = grown.filter(is_better) {
        return Ok(Selection::given(grown));
    }
    let mut window = Some(window);
    let segment =
        correct(frame, &segment, hints, &Hints::default(), Some(&mut window), cut_solver, settings)?.unwrap_or(segment);
    Ok(Selection { window, ..Selection::given(segment) })
}

/// `grown` is what colours and edges make of the `hints`.
fn select_without_sam(
    frame: &Scene,
    hints: &Hints,
    grown: Segment,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Selection> {
    let outlined = (hints.inside.len() >= OUTLINING_CLICKS).then_some(&grown);
    let found = match settings.dino_for_prompts() {
        Some(model) => recognise::select(frame, model, hints, outlined, cut_solver, settings)?,
        None => None,
    };
    if let Some((segment, looks)) = found {
        if hints.reading == 0 && plain::is_plainly_right(frame, &grown, &segment) {
            return Ok(Selection { looks, ..Selection::given(grown) });
        }
        let segment =
            correct(frame, &segment, hints, &Hints::default(), None, cut_solver, settings)?.unwrap_or(segment);
        if segment.mask.count() > 0 {
            return Ok(Selection { looks, ..Selection::given(segment) });
        }
    }
    // A mask that only stands in for the model's has to come at once.
    let segment =
        if settings.model.is_some() { grown } else { ensemble::select(frame, hints, grown, cut_solver, settings)? };
    Ok(Selection { is_guess: true, ..Selection::given(segment) })
}
