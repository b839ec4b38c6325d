//! What each cue says about a cell, and how much it counts.

/// For `follow/cue/activity.rs`.
pub mod activity {
    use crate::track::odds::Influence;

    pub const ACTIVITY: Influence = Influence::even(1.0);
    /// The cue counts in full when the mean odds of having moved are this much higher on the object than off it, and the
    /// latter are below zero.
    pub const CLEAR_LEAD: f32 = 1.0;
}

/// For `follow/cue/colour.rs`.
pub mod colour {
    use crate::track::odds::Influence;

    /// A cell's colour in the histograms, and the mean of that over its neighbourhood.
    pub const HISTOGRAMS: Influence = Influence { gain: 1.0, against: 2.6, toward: 3.4 };
    pub const TEXTURE: Influence = Influence::even(0.081);
    /// The whole picture's share in the background's colours.
    pub const PALETTE_SHARE: f32 = 0.021;
    /// How much the object's share of its crop moves the odds, and their offset.
    pub const SIZE_PRIOR: f32 = 0.18;
    pub const COLOUR_BIAS: f32 = -0.54;
}

/// For `follow/cue/edges.rs`.
pub mod edges {
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const SMOOTHNESS: f32 = 2.9;
    pub const EDGE_SCALE: f32 = 1.3;
    /// A step of one cell in the flow is as much of an edge as this squared step in colour.
    pub const MOTION_EDGE: f32 = 53.0;
}

/// For `follow/cue/given.rs`.
pub mod given {
    pub const GIVEN_ODDS: f32 = 15.0;
    /// The share of the prompt's weight that is left a frame later, and the squared misfit and squared motion in cells that halve it.
    pub const GIVEN_KEPT: f32 = 0.995;
    pub const GIVEN_MISFIT: f32 = 1000.0;
    pub const GIVEN_MOTION: f32 = 100.0;
}

/// For `follow/cue/memory.rs`.
pub mod memory {
    /// The odds of a label that has long been the same.
    pub const MEAN_LABEL_ODDS: f32 = 0.3;
}

/// For `follow/cue/model.rs`.
pub mod model {
    use crate::track::odds::Influence;

    pub const RECOGNISED: Influence = Influence { gain: 1.8, against: 5.1, toward: 2.5 };
    /// Near the outline a patch is part object and part not. Its odds count from this depth inside the recognised region,
    /// or from the edge of what is ruled out, and in full from this much deeper. Both are in patches.
    pub const INNER_GAP: f32 = 0.38;
    pub const RAMP: f32 = 0.33;
    /// Like-coloured cells within this many patches vote on each cell, and count this much.
    pub const VOTE_REACH: f32 = 0.82;
    pub const VOTES: Influence = Influence { gain: 0.37, against: 4.5, toward: 2.0 };
    pub const VOTERS: usize = 24;
    /// The colours of the recognised region against those of the rest.
    pub const COLOURS: Influence = Influence { gain: 0.33, against: 5.5, toward: 5.2 };
    /// The region is recognised above the first odds, and ruled out below minus the second.
    pub const INNER_OFFSET: f32 = -0.71;
    pub const OUTER_ODDS: f32 = 0.52;
}

/// For `follow/cue/motion.rs`.
pub mod motion {
    use crate::track::odds::Influence;

    /// How far a cell's motion is from the scene's.
    pub const AGAINST_SCENE: Influence = Influence { gain: 0.83, against: 1.5, toward: 1.1 };
    /// Whether it is nearer to the object's motion or to the scene's.
    pub const WITH_OBJECT: Influence = Influence::even(0.12);
    /// Motions are put on levels from 1 / this many cells up; below `MOTION_NOISE` squared cells they are alike.
    pub const MOTION_SCALE: f32 = 4.7;
    pub const MOTION_NOISE: f32 = 0.029;
}

/// For `follow/cue/plate.rs`.
pub mod plate {
    use crate::track::odds::Influence;

    /// How far a cell's colour is from the plate.
    pub const OFF_PLATE: Influence = Influence { gain: 1.0, against: 5.7, toward: 3.1 };
    /// Whether the plate or the carried object explains its colour better.
    pub const BETTER_LAYER: Influence = Influence::even(0.22);
    /// The share of the plate's influence that is left where the background has not been seen.
    pub const UNSEEN_PLATE: f32 = 0.29;
    /// Squared misfits below this are noise.
    pub const LAYER_NOISE: f32 = 18.0;
}

/// For `follow/cue/region.rs`.
pub mod region {
    use crate::track::odds::Influence;

    /// The mean's influence, and the weight of a cell's own odds beside it.
    pub const REGION: Influence = Influence { gain: 1.3, against: 9.9, toward: 3.3 };
    pub const OWN_WEIGHT: f32 = 1.8;
    /// How much evidence passes between two like cells, and the contrast that stops it, in means.
    pub const REGION_LINK: f32 = 0.79;
    pub const REGION_EDGE: f32 = 0.32;
}

/// For `follow/cue/shape.rs`.
pub mod shape {
    /// The odds for each cell of depth inside or outside the predicted outline, and the depth where they level off.
    pub const SLOPE: f32 = 0.092;
    pub const GREATEST_DEPTH: f32 = 9.0;
    /// The odds of the carried label.
    pub const LABEL_ODDS: f32 = 0.58;
}

/// For `follow/cue/steadiness.rs`.
pub mod steadiness {
    /// The odds of the last label where nothing changes. They outweigh all else, so that noise cannot wear a mask away.
    pub const STILL_ODDS: f32 = 25.0;
    /// The odds that every cell starts from, and how much they fall for each factor of e that the area has just grown.
    pub const BIAS: f32 = -0.53;
    pub const AREA_FEEDBACK: f32 = 0.4;
    /// A first mask that only colours have chosen more often lacks parts than has too many, so it leans to growing.
    pub const GUESS_ODDS: f32 = 0.2;

    /// The odds of the last label where little moves, and the squared motion in cells and squared misfit that halve them.
    pub const CALM_ODDS: f32 = 4.0;
    pub const CALM_MOTION: f32 = 0.1;
    pub const CALM_MISFIT: f32 = 20.0;
}

/// For `follow/cue/template.rs`.
pub mod template {
    use crate::track::odds::Influence;

    pub const TEMPLATE_VOTES: Influence = Influence::even(0.34);
    /// How far the voters are, in cells. The pose has changed since, so they reach farther than the last frame's.
    pub const TEMPLATE_REACH: f32 = 53.0;
}

/// For `follow/cue/votes.rs`.
pub mod votes {
    use crate::track::odds::Influence;

    pub const LAST_VOTES: Influence = Influence::even(0.33);
    /// How far the voters are, in cells.
    pub const VOTE_REACH: f32 = 26.0;
}

/// For `odds/histogram.rs`.
pub mod histogram {
    /// Half of the hue bins lie within this many grey levels of grey.
    pub const HUE_KNEE: f32 = 40.0;
    /// The share of a count that also goes to each neighbouring bin.
    pub const SPREAD: f32 = 0.3;
    /// The share below which a colour counts as unseen.
    pub const COLOUR_FLOOR: f32 = 0.00005;
}

/// For `odds/levels.rs`.
pub mod levels {
    /// The share below which a level counts as unseen.
    pub const LEVEL_FLOOR: f32 = 0.0034;
}

/// For `odds/votes.rs`.
pub mod local_votes {
    /// The differences in brightness and in hue, in grey levels, at which a vote has a quarter of its weight.
    pub const VOTE_BRIGHTNESS: f32 = 18.0;
    pub const VOTE_HUE: f32 = 6.9;
    /// Added to both sides for each voter, so that a colour which nobody shares gets odds of zero.
    pub const VOTE_FLOOR: f32 = 0.0014;
}
