//! The ZO-EG steps, and the way from their grid to the picture's pixels.

/// For `paint.rs`.
pub mod paint {
    /// Two sides whose colours differ by less than this many grey levels cannot be told apart pixel by pixel.
    pub const PAINT_NOISE: f32 = 23.0;
    /// How far a pixel's colour can move x.
    pub const PAINT_COLOUR: f32 = 2.3;
    /// How far its last label moves x where nothing changes. It outweighs noise in the colour, so the edge cannot flicker.
    pub const STEADINESS: f32 = 0.9;
    /// On cells of at least this many pixels, a lone pixel on the outline is noise rather than detail.
    pub const DESPECKLED_CELL: f32 = 1.4;
}

/// For `settings.rs`.
pub mod settings {
    /// The first step's size. A cell with odds of 1 crosses from one label to the other in about 1 / this many steps.
    pub const FIRST_STEP: f64 = 0.06;
    /// λ, in odds. It is near the cost of cutting one cell out, so that a seed tips a close call but punches no hole.
    pub const SEED_PENALTY: f64 = 10.0;
    /// ρ: how many violated seeds the adversary can trust fully at once.
    pub const TRUST_BUDGET: f64 = 8.0;
}

/// For `solve.rs`.
pub mod solve {
    /// A frame's last step's size, as a share of its first's.
    pub const LAST_STEP_SHARE: f32 = 0.33;
    /// The share of its weight that an edge keeps at any contrast.
    pub const EDGE_FLOOR: f32 = 0.06;
}
