//! Exposure, cuts, stillness and optical flow.

/// For `motion/affine.rs`.
pub mod affine {
    /// The residuals, in cells, at which a sample's weight is a quarter, for each round of the fit.
    pub const TOLERANCES: [f32; 6] = [4.0, 2.0, 1.0, 0.7, 0.5, 0.5];
}

/// For `motion/flow.rs`.
pub mod flow {
    /// Added to the squared gradients of a patch, so that a flat one stays where it is.
    pub const DAMPING: f32 = 290.0;
    /// A patch that the coarser level's answer explains to within this, in squared grey levels, is searched no further.
    pub const EXPLAINED: f32 = 60.0;
    /// Squared differences below this are noise, when the patches over a cell are weighed.
    pub const PATCH_NOISE: f32 = 17.0;
}

/// For `prepared.rs`.
pub mod prepared {
    /// The exposure correction fades by this share on each frame, so that its errors cannot add up.
    pub const GAIN_FADE: f32 = 0.003;
    /// A smaller step in exposure than this is noise.
    pub const GAIN_NOISE: f32 = 0.002;
}

/// For `scene.rs`.
pub mod scene {
    /// The most that exposure changes from one frame to the next, as a factor.
    pub const MAX_EXPOSURE_STEP: f32 = 1.6;
    /// A cell that differs by this much from where the flow says it was is unexplained, in squared grey levels.
    pub const UNEXPLAINED: f32 = 400.0;
    /// A cut leaves nearly all of the picture unexplained, or a good part of it while the shapes in the two pictures
    /// correlate less than `SAME_SHAPES`. Fast motion and dropped frames spoil the fine texture, but not the shapes.
    pub const SURELY_CUT: f32 = 0.9;
    pub const MAYBE_CUT: f32 = 0.35;
    pub const SAME_SHAPES: f32 = 0.6;

    /// A cell has changed when its squared difference passes this multiple of the quietest quarter's, within this range.
    pub const CHANGE_OVER_NOISE: f32 = 20.0;
    pub const CHANGE_RANGE: (f32, f32) = (12.0, 400.0);

    /// A still cell takes this many times the change to wake, for a codec's noise wanders farther than one frame shows.
    pub const WAKING: f32 = 2.5;

    /// The share of the mean picture, and of the spread round it, that each frame replaces.
    pub const ACTIVITY_RATE: f32 = 0.04;
    /// A cell has moved when its spread is what its own edge would make by moving this many cells, squared. Spreads below
    /// `ACTIVITY_NOISE` squared grey levels say nothing.
    pub const ACTIVITY_SHIFT: f32 = 0.02;
    pub const ACTIVITY_NOISE: f32 = 3.0;
}
