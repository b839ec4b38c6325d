//! The tuned numbers that several parts share. Each answers one question, wherever that is asked.

tuning! {
    /// The squared difference, in grey levels, from which a colour is another one, and below which it is noise.
    other_colour: f32 = 400.0;
    noise: f32 = 16.0;

    /// The similarity of two colour histograms below which they are of different things, and from which they may be of one
    /// thing, surely are, and are of one view of it.
    unlike_colours: f32 = 0.3;
    similar_colours: f32 = 0.5;
    sure_colours: f32 = 0.6;
    unchanged_colours: f32 = 0.75;

    /// The IoU from which two masks or boxes have to do with each other, and from which they are of one thing.
    related_iou: f32 = 0.2;
    same_iou: f32 = 0.6;

    /// The room round an object, as a share of its side: for what may lie beside it, and for a close look at it.
    margin: f32 = 0.2;
    close_margin: f32 = 0.1;
    /// Within this many cells of an outline, a cell has both sides' colours. Within the next, it has the outline's motion.
    mixed_depth: f32 = 1.3;
    band_depth: f32 = 4.0;

    /// Shares of an object: a speck, a part that hardly matters, and a remnant that is no longer the whole.
    speck_share: f32 = 0.008;
    slight_share: f32 = 0.05;
    remnant_share: f32 = 0.25;
    /// One area or resolution is clearly larger than another by this factor.
    clear_factor: f32 = 1.3;

    /// The odds of a cell whose side is sure.
    sure_odds: f32 = 10.0;
    /// The share of the confidence that is lost if two masks of one object have nothing in common.
    disagreement_cost: f32 = 0.5;

    /// The share of a running mean that each frame replaces: for the last few frames, and for the last seconds.
    fast_rate: f32 = 0.1;
    slow_rate: f32 = 0.02;
    /// The share that the first colours keep in all that are learned later. It stops those from drifting.
    first_share: f32 = 0.3;

    /// What lasts up to so many frames is a passing disturbance, and what has lasted the next number is settled.
    brief_frames: u32 = 4;
    long_frames: u32 = 60;

    /// How often an estimate is made again from its own result.
    rounds: usize = 3;
    /// A fit or a median reads one cell in this many.
    sample_stride: usize = 7;
}

pub use TUNING as SHARED;
