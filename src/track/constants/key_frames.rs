//! When SAM is asked and where it looks, and the cut between its answers.

/// For `follow/key_frame.rs`.
pub mod key_frame {
    /// An answer is ignored if it holds this share of another object's mask, and its IoU with that is this share of the one
    /// with its own.
    pub const TAKEN_SHARE: f32 = 0.6;
    pub const CONFUSED_SHARE: f32 = 0.4;
    /// An object that SAM calls absent is kept if its mask and the cues' have this IoU.
    pub const CONFIRMING_IOU: f32 = 0.6;
    /// The cues' odds, clipped to this, are added to SAM's logits with this gain.
    pub const TRACKED_CLIP: f32 = 8.0;
    pub const TRACKED_GAIN: f32 = 0.1;
    /// The share of the confidence that is lost if SAM's mask and the cues' have nothing in common.
    pub const DISAGREEMENT_COST: f32 = 0.3;
}

/// For `follow/schedule.rs`.
pub mod schedule {
    /// A key frame confirms the cues from this IoU on. The longest gap doubles at most this many times.
    pub const CONFIRMED_IOU: f32 = 0.93;
    pub const MOST_DOUBLINGS: u32 = 2;
    /// The fewest and the most frames between two looks for a lost object, and how many more each failed look adds.
    pub const SHORTEST_SEARCH_GAP: u32 = 3;
    pub const LONGEST_SEARCH_GAP: u32 = 30;
    pub const SEARCH_GAP_GROWTH: u32 = 2;
    /// This share of a mask may be not as predicted without adding to the drift.
    pub const USUAL_SURPRISE: f32 = 0.01;
    /// The share of the usual drift that makes a video's last frame a key frame.
    pub const LAST_FRAME_DRIFT: f32 = 0.3;
}

/// For `sam/outline.rs`.
pub mod outline {
    use crate::track::odds::Influence;

    /// The logit of a cell that is surely the object.
    pub const SURE_LOGIT: f32 = 10.0;
    /// This many like-coloured cells vote on each, from within this many of SAM's cells.
    pub const VOTERS: usize = 24;
    pub const VOTE_REACH: f32 = 3.0;
    pub const VOTES: Influence = Influence::even(1.0);
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const SMOOTHNESS: f32 = 0.8;
    pub const EDGE: f32 = 1.3;
    /// The steps' size, as a share of the usual.
    pub const STEP_SHARE: f32 = 0.5;
    /// Parts and holes with less than this share of the area are removed.
    pub const SPECK_SHARE: f32 = 0.003;
}

/// For `sam/window.rs`.
pub mod window {
    /// The margin, as a share of the objects' side, and the least side of a window in pixels.
    pub const MARGIN: f32 = 0.18;
    pub const LEAST_SIDE: f32 = 96.0;
    /// Objects share a window that is at most this many times as wide as the smallest one's own.
    pub const SHARED_SIDE: f32 = 1.4;
}

/// For `stretch/cut.rs`.
pub mod cut {
    /// Where the local mean of x stays nearer to ½ than this, the steps have left a chequered pattern, which is blurred.
    pub const UNDECIDED: f32 = 0.2;
    /// The cost of cutting along the flow, in odds, and the squared difference in colour that lowers it to a quarter.
    pub const LINK_WEIGHT: f32 = 20.0;
    pub const LINK_MISFIT: f32 = 400.0;
    /// Two cells that both have these odds for one side get no link.
    pub const SURE_ODDS: f32 = 8.0;
    /// The cost of cutting between two like cells, in odds, and the contrast that lowers it, in means.
    pub const SMOOTHNESS: f32 = 6.0;
    pub const EDGE: f32 = 0.5;
    /// The steps' number and size, as multiples of a frame's. Heavy edges need many small ones.
    pub const STEP_MULTIPLE: usize = 3;
    pub const STEP_SHARE: f32 = 0.35;
}

/// For `stretch/mod.rs`.
pub mod blend {
    /// A pass's odds are clipped to this, which is also what it says against a cell beyond its crop.
    pub const STRONGEST_ODDS: f32 = 12.0;
    /// The share of its odds that a cell keeps if the passes put it on different sides.
    pub const DISPUTED_SHARE: f32 = 0.3;
    /// The share of the confidence that is lost if the two passes' masks have nothing in common.
    pub const DISAGREEMENT_COST: f32 = 0.3;
}
