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
mod poll;
mod recognise;
mod reprompt;
mod silhouette;

pub use correct::{Reprompting, correct};
pub use ensemble::select as vote;
pub use grow::select as grow;
pub use marks::crop_round;
pub use outline::{Coarse, outline};

use crate::Result;
use crate::image::Crop;
use crate::model::{Dino, Sam};
use crate::track::prompts::Hints;
use crate::track::refine::{CutSolver, Segment};
use crate::track::scene::Scene;
use crate::track::settings::Settings;

/// From this many object clicks on, they outline the thing by themselves, and what they select counts beside DINOv2's answer.
pub const OUTLINING_CLICKS: usize = 6;

/// A mask to start an object from.
pub struct Selection {
    pub segment: Segment,
    /// The window in which SAM found it.
    pub window: Option<Crop>,
    /// Whether only colours and edges have chosen it, so that motion may know better.
    pub is_guess: bool,
}

impl Selection {
    pub fn given(segment: Segment) -> Self {
        Self { segment, window: None, is_guess: false }
    }

    pub fn guess(segment: Segment) -> Self {
        Self { is_guess: true, ..Self::given(segment) }
    }
}

/// Makes a whole thing of some hints, and of what colours and edges make of them.
type Propose<'a> = dyn Fn(&Hints, Segment, &mut CutSolver) -> Result<Selection> + Sync + 'a;

/// The thing that `hints` point at, as SAM outlines it.
pub fn outlined(
    frame: &Scene,
    sam: &Sam,
    hints: &Hints,
    propose: &Propose<'_>,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Selection> {
    let without_sam = |hints: &Hints, cut_solver: &mut CutSolver| {
        propose(hints, grow(frame, hints, cut_solver, settings)?, cut_solver)
    };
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
    let likeliest = Hints { reading: 0, people: Vec::new(), ..hints.clone() };
    let proposals = || -> Result<[Option<Segment>; 2]> {
        let grown =
            hints.frame_box.is_none().then(|| grow::select(frame, &likeliest, cut_solver, settings)).transpose()?;
        let proposal = grown.clone().map(|grown| propose(&likeliest, grown, cut_solver)).transpose()?;
        Ok([grown, proposal.filter(|selection| !selection.is_guess).map(|selection| selection.segment)])
    };
    let (proposed, _) =
        rayon::join(proposals, || frame.embedding(sam, candidates::first_window(frame, hints, settings)));
    let hints = &Hints { people: candidates::clicked_people(frame, sam, hints, settings), ..hints.clone() };
    let [grown, proposal] = proposed?;
    let is_of_person =
        |segment: &Segment| hints.people.is_empty() || candidates::fit_to_people(segment.bounds(), hints) > 0.5;
    let [grown, proposal] = [grown, proposal].map(|segment| segment.filter(is_of_person));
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
    let segment = correct(frame, &segment, hints, &Hints::default(), Some((sam, &mut window)), cut_solver, settings)?
        .unwrap_or(segment);
    Ok(Selection { window, ..Selection::given(segment) })
}

/// The thing that `hints` point at, as DINOv2 sees it. `grown` is what colours and edges make of them.
pub fn recognised(
    frame: &Scene,
    dino: &Dino,
    hints: &Hints,
    grown: Segment,
    cut_solver: &mut CutSolver,
    settings: &Settings,
) -> Result<Selection> {
    let outlined = (hints.inside.len() >= OUTLINING_CLICKS).then_some(&grown);
    let Some(segment) = recognise::select(frame, dino, hints, outlined, cut_solver, settings)? else {
        return Ok(Selection::guess(grown));
    };
    if hints.reading == 0 && plain::is_plainly_right(frame, &grown, &segment) {
        return Ok(Selection::given(grown));
    }
    let segment = correct(frame, &segment, hints, &Hints::default(), None, cut_solver, settings)?.unwrap_or(segment);
    Ok(if segment.mask.count() > 0 { Selection::given(segment) } else { Selection::guess(grown) })
}
