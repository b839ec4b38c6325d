//! Predicting an object, learning its looks, and finding it again.

/// For `follow/appearance.rs`.
pub mod appearance {
    /// The prompted frame's share in each side's colours. It stops them from drifting.
    pub const FIRST_SHARE: f32 = 0.3;
    /// The share of the recent colours that each frame replaces.
    pub const OBJECT_RATE: f32 = 0.077;
    pub const BACKGROUND_RATE: f32 = 0.28;
    /// Background beyond this many cells counts `FAR_WEIGHT` times.
    pub const NEAR_CELLS: f32 = 12.0;
    pub const FAR_WEIGHT: f32 = 0.19;
    /// How much a cell's motion and plate evidence decides its weight in them.
    pub const CAUTION: f32 = 0.11;
    /// How fast the usual area follows the present one, and how fast the far slower full area does.
    pub const AREA_RATE: f32 = 0.15;
    pub const FULL_AREA_RATE: f32 = 0.02;
}

/// For `follow/last_seen.rs`.
pub mod last_seen {
    /// The crop's margin round the object, as shares of the object's side and of the picture's.
    pub const MARGIN: f32 = 0.2;
    pub const MARGIN_PICTURE: f32 = 0.02;
    /// The depth in cells from which a prompted mask counts, and how much deeper it counts in full.
    pub const GIVEN_GAP: f32 = 0.5;
    pub const GIVEN_RAMP: f32 = 2.0;
}

/// For `follow/learn.rs`.
pub mod learn {
    /// The share of the remembered mask that each frame replaces.
    pub const MEAN_LABEL_RATE: f32 = 0.27;
    /// The share of certainty that a covered part of the plate loses on each frame.
    pub const PLATE_FADE: f32 = 0.049;
    /// A part of the plate that is less certain than this is given up.
    pub const PLATE_DOUBT: f32 = 0.3;
}

/// For `follow/object/`.
pub mod object {
    /// The object is lost when its area falls below this share of the usual one,
    pub const LOST_AREA: f32 = 0.03;
    /// or when its colours are less like the known ones than this.
    pub const LOST_LIKENESS: f32 = 0.3;
    /// Below this likeness to the prompted frame, the mask may have slipped, and a better match is looked for.
    pub const DOUBTFUL_LIKENESS: f32 = 0.55;
    /// A mask that has quickly shrunk to this share of the object may be a scrap that was left on an occluder. The rest is
    /// looked for too.
    pub const REMNANT_AREA: f32 = 0.25;
    /// It is looked for as far away as if it had been lost for this many frames.
    pub const REMNANT_ABSENCE: u32 = 5;
    /// A mask with less than this share of the object may be partly covered. Its crop then has room for the hidden part.
    pub const COVERED_AREA: f32 = 0.85;
    /// On a key frame the model sees this share of the object's side all round it. The crop then takes in the patches that
    /// have these odds.
    pub const LOOK_MARGIN: f32 = 0.35;
    pub const SURE_ODDS: f32 = 0.92;
    /// The model looks for a lost object after this many frames, and ever more seldom up to the second number.
    pub const SEARCH_PAUSE: u32 = 3;
    pub const LONGEST_SEARCH_PAUSE: u32 = 30;
    /// This share of what SAM finds elsewhere must have changed since the object was seen.
    pub const OPEN_SHARE: f32 = 0.2;
    /// The doubt about a guessed first mask that one frame of clear motion settles.
    pub const DOUBT_RATE: f32 = 0.02;
    /// The full size fades by this share on each frame. The crop and SAM's window have room for this share of it on each side.
    pub const SIZE_FADE: f32 = 0.007;
    pub const ROOM_SHARE: f32 = 0.9;
    /// The confidence is multiplied by this while in doubt, and falls by this much for each share of surprise.
    pub const DOUBT_CONFIDENCE: f32 = 0.45;
    pub const SURPRISE_COST: f32 = 1.5;
}

/// For `follow/overlap.rs`.
pub mod overlap {
    /// The odds of moving with one object rather than with another, and the squared motion in cells that is noise to them.
    /// They part look-alikes: what comes out from behind one would otherwise seem to be more of it.
    pub const SHARED_MOTION_ODDS: f32 = 15.0;
    pub const SHARED_MOTION_NOISE: f32 = 10.0;
}

/// For `follow/parts.rs`.
pub mod parts {
    /// A part of the mask with less than this share of the best part's summed odds is a speck.
    pub const PART_SHARE: f32 = 0.008;
    /// A new part may be this far from the predicted outline, as a share of the side of a square of the mask's area.
    pub const NEW_PART_GAP: f32 = 0.2;
}

/// For `follow/patch_memory.rs`.
pub mod patch_memory {
    /// The odds for each factor of e in a patch's attention.
    pub const ATTENTION_ODDS: f32 = 0.44;
    /// A share of the mask up to this may differ from its prediction on any frame, and does not count.
    pub const USUAL_SURPRISE: f32 = 0.012;
    /// A key frame is due once the surprises since the last one add up to this for each frame of the shortest interval.
    pub const DUE_SURPRISE: f32 = 0.015;
    /// A prompted frame that the model has not seen yet gets this many times a key frame's patches.
    pub const PROMPTED_PATCHES: f32 = 1.36;
}

/// For `follow/prediction.rs`.
pub mod prediction {
    /// The camera's motion is fitted to cells at least this far from the object.
    pub const FIT_GAP: f32 = 4.2;

    /// The share of the model's odds that is left a frame later.
    pub const RECOGNITION_KEPT: f32 = 0.38;
}

/// For `follow/redetection.rs`.
pub mod redetection {
    /// A patch counts for the object by how far its cosine to a known one is above this.
    pub const LEAST_LIKENESS: f32 = 0.55;
    /// A find needs this much of that in all.
    pub const FOUND_SUPPORT: f32 = 0.25;
    /// A find by colour needs these mean odds.
    pub const CONFIRMING_OFFSET: f32 = -0.83;
    /// After a refusal, the model is not asked again for this many frames, unless the find has grown by this factor, as one
    /// does that comes out of hiding.
    pub const REFUSAL_PAUSE: u32 = 5;
    pub const EMERGING_GROWTH: f32 = 1.4;
}

/// For `follow/search.rs`.
pub mod search {
    /// The whole picture's share in the colours that the object is told from.
    pub const SCENE_SHARE: f32 = 0.5;
    /// The odds that every cell starts from: most of the picture is not the object.
    pub const SEARCH_BIAS: f32 = -0.7;
    /// One cell's odds are clipped to this, so that a few vivid ones cannot win.
    pub const SEARCH_CLIP: f32 = 3.0;
    /// The odds are averaged over this share of the object's side each way.
    pub const SEARCH_WINDOW: f32 = 0.3;
    /// A place loses up to these odds by being far from where the object was.
    pub const DISTANCE_ODDS: f32 = 0.7;
    /// The cost of cutting between two like cells, in odds.
    pub const SEARCH_SMOOTHNESS: f32 = 3.0;
    /// A find must be this alike in colour, and this much more so than the mask that it would replace.
    pub const FOUND_LIKENESS: f32 = 0.65;
    pub const FOUND_MARGIN: f32 = 0.2;
}

/// For `follow/seeds.rs`.
pub mod seeds {
    /// The squared difference, in grey levels, from which a colour is another.
    pub const OTHER_COLOUR: f32 = 900.0;
    /// A click lends these odds to the cells of its colour within `CLICK_REACH` cells, so that it holds more than a dot.
    pub const CLICK_ODDS: f32 = 2.0;
    pub const CLICK_REACH: usize = 10;
}

/// For `follow/template.rs`.
pub mod template {
    /// The view is the template's when less than this share of its crop has changed.
    pub const SAME_VIEW: f32 = 0.01;
}

/// For `follow/workload.rs`.
pub mod workload {
    /// The share of the running mean of the surprise that each frame replaces.
    pub const SURPRISE_RATE: f32 = 0.1;
    /// An object becomes calm when that mean is below the first share of its mask, and stops being so above the second.
    pub const CALM_SURPRISE: f32 = 0.008;
    pub const BUSY_SURPRISE: f32 = 0.02;
    /// The share of the cells that a calm object gets.
    pub const CALM_CELLS: f32 = 0.5;
    /// Within a cell, each pixel's colour places the outline. A frame needs no more if all but `MOVING_SHARE` of the outline
    /// moves by less than this share of a cell.
    pub const SKIPPED_MOTION: f32 = 0.5;
    pub const MOVING_SHARE: f32 = 0.05;
}
