//! From clicks and boxes to a first mask or a correction.

/// For `select/candidates.rs`.
pub mod candidates {
    /// A part of a guess with less than this share of its area does not widen its box.
    pub const STRAY_SHARE: f32 = 0.05;
    /// The next smaller or larger reading differs in area by at least this factor.
    pub const READING_STEP: f32 = 1.15;
    /// A second look is taken if its cells are this many times finer.
    pub const LEAST_ZOOM: f32 = 1.25;
    /// A mask's box is grown by this share of its side before SAM is asked again.
    pub const BOX_MARGIN: f32 = 0.03;
    /// So many points stand for DINOv2's proposal. Each is deeper in it than this share of its greatest depth.
    pub const PROPOSAL_POINTS: usize = 4;
    pub const POINT_DEPTH: f32 = 0.4;
    /// The odds that a proposal adds on its own side of the outline.
    pub const PROPOSAL_ODDS: f32 = 1.0;
    /// SAM's outline replaces what strokes have selected only from this IoU between them.
    pub const LEAST_AGREEMENT: f32 = 0.7;
    /// In predicted IoU: the worth of a factor e in area, the cost of all clicks being on the wrong side, and that of the whole
    /// mask being apart from the clicks.
    pub const SIZE_MERIT: f32 = 0.2;
    pub const WRONG_CLICK_COST: f32 = 3.0;
    pub const APART_COST: f32 = 0.4;
    /// A mask that holds more than this share of the window's rim is likely the background.
    pub const RIM_SHARE: f32 = 0.4;
}

/// For `select/correct.rs`.
pub mod correct {
    /// Wrong clicks that are within this many units of each other are on one part.
    pub const SAME_PART: f32 = 1.5;
}

/// For `select/ensemble.rs`.
pub mod ensemble {
    /// Marks within this share of the picture's side may be those of one stroke.
    pub const STROKE_GAP: f32 = 0.02;
    /// The share of the vote that the mask of all clicks has.
    pub const JOINT_SHARE: f32 = 0.3;
}

/// For `select/grow.rs`.
pub mod grow {
    use crate::track::odds::Influence;

    /// The rough mask's grid has this share of the cells.
    pub const ROUGH_SHARE: f32 = 0.4;
    /// Each step to a larger reading adds these odds.
    pub const READING_ODDS: f32 = 1.2;

    /// Which side is nearer across the picture's edges, across the wrong colours, and in a straight line.
    pub const BY_EDGES: Influence = Influence { gain: 0.56, against: 3.5, toward: 1.3 };
    pub const BY_PATHS: Influence = Influence { gain: 0.59, against: 1.0, toward: 1.7 };
    pub const BY_NEARNESS: Influence = Influence { gain: 1.4, against: 4.5, toward: 3.6 };
    /// The cell's own colour.
    pub const BY_COLOUR: Influence = Influence { gain: 1.8, against: 1.6, toward: 5.5 };
    /// The odds that every cell starts from, and what a box adds at its centre.
    pub const SELECTION_BIAS: f32 = -1.3;
    pub const BOX_ODDS: f32 = 0.38;
    /// A stroke runs down the middle of its object, where clicks are spread to its ends, so the object reaches farther
    /// beyond it. It adds these odds, once it is well over `STROKE_CELLS` long.
    pub const STROKE_BIAS: f32 = 0.92;
    pub const STROKE_CELLS: f32 = 10.0;

    /// The odds well inside the shape of a thing that stands on the bottom edge.
    pub const SILHOUETTE_ODDS: f32 = 1.5;

    /// What a step costs on the other side's colour, and on a change of side by colour.
    pub const WRONG_COLOUR_COST: f32 = 1.2;
    pub const COLOUR_CHANGE_COST: f32 = 2.2;
    /// With only a box, the object is what is this share of the typical depth away from the outside.
    pub const BOX_DEPTH: f32 = 0.72;

    /// How sharply the first guess weighs a cell's colour, and the odds from which it counts for the object.
    pub const GUESS_SHARPNESS: f32 = 11.0;
    pub const GUESS_BIAS: f32 = 0.81;
    /// The first guess's share in the colours of later rounds.
    pub const GUESS_SHARE: f32 = 0.32;
    /// Cells within this share of the mask's side count less toward the background's colours, and so do, this sharply,
    /// those that the clicks reach first.
    pub const BACKGROUND_GAP: f32 = 0.21;
    pub const EDGE_CAUTION: f32 = 2.0;
    /// The whole crop's share in the object's colours. A colour that the background lacks thus leans to the object.
    pub const OPEN_SHARE: f32 = 0.15;

    /// The odds of a cell that has all votes, and the weight of the other cues then.
    pub const VOTE_ODDS: f32 = 3.0;
    pub const CUES_BESIDE_VOTES: f32 = 0.5;

    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const SELECTION_SMOOTHNESS: f32 = 7.0;
    pub const SELECTION_EDGE: f32 = 5.5;
}

/// For `select/marks.rs`.
pub mod marks {
    /// The margin round a box, or round a first rough mask, as a share of its side.
    pub const SELECTION_MARGIN: f32 = 0.3;

    /// A step costs its gradient, in means, to this power, less this much for noise, and at least `FLAT_COST`.
    pub const GRADIENT_POWER: f32 = 1.7;
    pub const GRADIENT_NOISE: f32 = 0.23;
    pub const FLAT_COST: f32 = 0.055;
    /// Grey levels that are added to the mean gradient, so that the noise of a plain picture is not an edge.
    pub const PLAIN_GRADIENT: f32 = 1.0;
    /// Added to two paths' costs before they are compared, so that they count little right at a click.
    pub const DISTANCE_FLOOR: f32 = 2.8;
    /// A cell of a border is held back by how much nearer it is to the clicks than this share of the border is.
    pub const BORDER_QUANTILE: f32 = 0.31;
}

/// For `select/outline.rs`.
pub mod outline {
    use crate::track::odds::Influence;

    /// The patches' own odds; the votes of like-coloured cells within `NEAR_REACH` patches; and the two sides' colours.
    pub const PATCHES: Influence = Influence::even(1.0);
    pub const NEAR_VOTES: Influence = Influence::even(1.2);
    pub const COLOURS: Influence = Influence::even(0.86);
    /// The odds of what strokes select with no model.
    pub const GROWN_ODDS: f32 = 1.0;
    pub const NEAR_REACH: f32 = 2.0;
    pub const VOTERS: usize = 32;
    pub const VOTE_SHARPNESS: f32 = 0.68;
    /// The depth from which a cell teaches the object's colours fully, in patches: in the first round, and in later ones.
    pub const FIRST_BAND: f32 = 2.1;
    pub const LATER_BAND: f32 = 0.7;
    /// The distance, in patches, at which a cell teaches the background's colours half as much as one next to the outline.
    pub const NEAR_BACKGROUND: f32 = 2.0;
    /// The share below which a colour counts as unseen. It is above the usual, for patches teach some wrong colours.
    pub const COLOUR_FLOOR: f32 = 0.00018;
    /// How much evidence passes between two like cells, and the contrast that stops it, in means.
    pub const LINK: f32 = 0.96;
    pub const LINK_EDGE: f32 = 0.922;
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const SMOOTHNESS: f32 = 5.0;
    pub const EDGE_SCALE: f32 = 2.0;
    /// A part that no click is on needs this share of the best part's summed odds.
    pub const PART_SHARE: f32 = 0.15;
}

/// For `select/part.rs`.
pub mod part {
    use crate::track::odds::Influence;

    /// The unit is at least this share of the object's side. The part lies within `PART_REACH` units of a click.
    pub const LEAST_UNIT: f32 = 0.035;
    pub const PART_REACH: f32 = 7.3;
    /// The share of a selection's cells that a part gets.
    pub const PART_CELLS: f32 = 0.25;

    /// The odds at a click, and how much they fall with each unit of distance.
    pub const PART_BIAS: f32 = 0.56;
    pub const PART_SLOPE: f32 = 0.41;
    /// Whether the clicks or the far cells are nearer across the picture's edges.
    pub const PART_EDGES: Influence = Influence::even(0.9);
    /// Whether a colour is that of the clicks' surroundings rather than of the far cells.
    pub const PART_COLOUR: Influence = Influence::even(0.57);
    /// The share of the edge cost to the far cells that a cell may have, to count among the clicks' surroundings.
    pub const PART_CORE: f32 = 0.13;
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const PART_SMOOTHNESS: f32 = 9.4;
    pub const PART_EDGE: f32 = 1.7;
}

/// For `select/plain.rs`.
pub mod plain {
    pub const CELLS: usize = 20_000;
    pub const MARGIN: f32 = 0.2;
    /// Cells this near to an outline have both sides' colours.
    pub const MIXED_DEPTH: f32 = 1.2;
    /// The thing's colours are less like those around it than this.
    pub const DISTINCT: f32 = 0.08;
    /// What the model adds is no part of it if that is less than this share of it, or has colours this like the rest.
    pub const SLIGHT_SHARE: f32 = 0.03;
    pub const LIKE_THE_REST: f32 = 0.6;
    /// The model is overruled only on a thing whose colours spread less than this many grey levels.
    pub const PLAIN_SPREAD: f32 = 25.0;
    /// The area of a whole thing over that of its plain part.
    pub const WHOLE_OVER_PART: std::ops::Range<f32> = 1.2..8.0;
}

/// For `select/recognise.rs`.
pub mod recognise {
    /// The margin of a closer look, as a share of the thing's side.
    pub const CLOSE_MARGIN: f32 = 0.14;
    /// It is taken when it enlarges the patches at least this much.
    pub const CLOSE_GAIN: f32 = 1.3;
    /// A patch's odds: for being in the reading, by the votes of the first look's patches, and by the mean share of the
    /// reading among the patches that are like it.
    pub const READING_ODDS: f32 = 0.7;
    pub const FIRST_LOOK: f32 = 0.18;
    pub const LIKE_PATCHES: f32 = 0.44;
    pub const LIKE_TEMPERATURE: f32 = 0.13;
}

/// For `select/reprompt.rs`.
pub mod reprompt {
    /// The object's window is kept while its cells are at most this many times too coarse.
    pub const STALE_WINDOW: f32 = 1.4;
    /// A close look reaches this many units from the clicks, and at least this many pixels. It has this many tiles, and is
    /// taken if its cells are this many times finer.
    pub const CLOSE_REACH: f32 = 7.0;
    pub const CLOSE_LEAST_REACH: f32 = 32.0;
    pub const CLOSE_TILES: usize = 100;
    pub const CLOSE_LEAST_ZOOM: f32 = 1.5;
    /// A change spreads through no strip whose half width is under this many of SAM's cells.
    pub const THIN_STRIP: f32 = 0.5;
    /// A change is taken if it is at most this many units deep, and covers this many square units.
    pub const GREATEST_DEPTH: f32 = 4.0;
    pub const LEAST_AREA: f32 = 0.3;
}

/// For `select/silhouette.rs`.
pub mod silhouette {
    /// A box stands on the edge if it ends within this share of the picture's height from it. A stroke does if it ends
    /// within the second share, and is longer than the third.
    pub const BOX_GAP: f32 = 0.03;
    pub const STROKE_GAP: f32 = 0.3;
    pub const STROKE_LENGTH: f32 = 0.25;
    /// The thing reaches this share of a stroke's height above it, and is this many times as wide as it is high.
    pub const ABOVE_STROKE: f32 = 0.072;
    pub const STROKE_WIDTH: f32 = 0.41;
    /// It is centred on this upper share of the stroke.
    pub const HEAD_SHARE: f32 = 0.45;
    /// Its half width at the top and at the foot, as shares of its width; the height at which it widens, and over how much.
    pub const TOP_WIDTH: f32 = 0.2;
    pub const FOOT_WIDTH: f32 = 0.73;
    pub const WIDENING_AT: f32 = 0.83;
    pub const WIDENING_OVER: f32 = 0.3;
    /// The outline is this uncertain, as a share of the width.
    pub const SOFTNESS: f32 = 0.2;
    /// Cells this deep inside the shape are surely the object.
    pub const CORE_DEPTH: f32 = 0.85;
}

/// For `state.rs`.
pub mod state {
    /// An object starts again without the pixels that a smaller one has taken, if they are more than this share of it.
    pub const TAKEN_SHARE: f32 = 0.03;
}
