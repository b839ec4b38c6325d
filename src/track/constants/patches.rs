//! Reading DINOv2's patches, and finding the main subject.

/// For `auto.rs`.
pub mod auto {
    /// A subject that does not move needs this merit. An empty room has things too, but none that stands out so.
    pub const CLEAR_MERIT: f32 = 12.0;
    /// Someone is there when this share of the picture has changed in one piece.
    pub const MOVED_SHARE: f32 = 0.02;
    /// The subject holds at least this share of that change, or it is a part of the room.
    pub const HELD_SHARE: f32 = 0.15;
    /// Frames between two looks.
    pub const PAUSE: u32 = 10;
    /// Someone who is chosen at the picture's side is only partly there, and is looked at again up to this many times.
    pub const ARRIVAL_LOOKS: u32 = 6;
    /// With no model, the subject is taken to be within this many times the bounds of what has moved.
    pub const MOVED_MARGIN: f32 = 0.06;
}

/// For `patches/examples.rs`.
pub mod examples {
    /// An example's vote falls by a factor of 2 for each this much of cosine.
    pub const VOTE_TEMPERATURE: f32 = 0.008;
    /// Added to both sides' shares of the votes, which bounds the odds.
    pub const VOTE_DOUBT: f32 = 0.019;
}

/// For `patches/graph.rs`.
pub mod graph {
    /// The cosine that two patches lose for each factor of e in their edge's weight.
    pub const TEMPERATURE: f32 = 0.2;
    /// The share of a walk that is lost on each step, so that it stays near its start.
    pub const LEAK: f32 = 0.005;
}

/// For `patches/readings.rs`.
pub mod readings {
    /// How fast the spread drains at the picture's top and upper sides, at its other edges, and where the user has said that
    /// it is background. Things stand on the bottom edge, and shoulders reach the lower sides.
    pub const TOP_DRAIN: f32 = 1.5;
    pub const LOW_DRAIN: f32 = 0.02;
    pub const GIVEN_DRAIN: f32 = 10.0;
    pub const UPPER_SHARE: f32 = 0.6;
    /// An edge patch that is this like a clicked one does not drain: the object touches the edge there.
    pub const SAME_THING: f32 = 0.45;
    /// Each candidate has this many times the patches of the one before, up to this share of all.
    pub const GROWTH: f64 = 1.04;
    pub const LARGEST_SHARE: f64 = 0.93;

    /// A candidate's merit falls with the logarithms of its cut over its own volume and over the rest's, in a graph of
    /// this temperature.
    pub const CUT_TEMPERATURE: f32 = 0.1;
    pub const NORMALISED_CUT: f32 = 2.5;
    pub const OWN_CUT: f32 = 2.0;
    /// It rises with the unlikeness of neighbours across its outline, and falls with the cosine of the two sides' means.
    pub const OUTLINE_CONTRAST: f32 = 14.0;
    pub const SIDES_ALIKE: f32 = 5.0;
    /// It rises with the attention inside over that outside, and with the logarithm of its size.
    pub const ATTENTION: f32 = 5.3;
    pub const SIZE: f32 = 0.7;
    /// It falls with the share of the picture's upper edges that it takes, and of its lower ones.
    pub const ON_TOP: f32 = 1.0;
    pub const ON_LOW: f32 = 3.0;
    /// It falls with the share of the object clicks, and of the background clicks, that it contradicts.
    pub const MISSED_CLICKS: f32 = 25.0;
    /// It rises with the overlap of its bounds and the user's box.
    pub const BOX_FIT: f32 = 20.0;
    /// A smaller or a larger reading differs from the last by a factor in this range, if it can.
    pub const READING_STEP: [f32; 2] = [1.35, 4.0];
}

/// For `patches/subject.rs`.
pub mod subject {
    /// How many places are tried, and the cosine from which a place is too like an earlier one.
    pub const TRIES: usize = 4;
    pub const TRIED_LIKENESS: f32 = 0.4;
    /// How much less a place promises at the picture's edge than in its middle, against its attention.
    pub const OFF_CENTRE_PLACE: f32 = 1.5;
    /// A subject's merit is its reading's, plus these times the logarithm of its size and the share of what moves that it
    /// holds, less this times its squared distance from the middle.
    pub const SUBJECT_SIZE: f32 = 3.0;
    pub const SUBJECT_MOTION: f32 = 10.0;
    pub const OFF_CENTRE: f32 = 8.0;
}
