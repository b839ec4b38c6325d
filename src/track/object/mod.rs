//! One object: what is known of it, and its one state. The cues carry it on, and an anchor starts them again.

mod whereabouts;

use std::sync::Arc;

use super::anchor::{Memories, Schedule, Selection};
use super::identity::{Gallery, Verdict, View};
use super::prompts::Hints;
use super::propagate::Follower;
use super::refine::{CutSolver, Presence, Segment};
use super::scene::{Continuity, Scene};
use super::settings::Settings;
use crate::Result;
use crate::image::{Bounds, Crop};
use crate::model::{Class, Memory};
use crate::track::thresholds::SHARED;

tuning! {
    /// A mask with less than this share of its last sure area may have lost a part.
    shrunk_area: f32 = 0.56;
}

/// An object's name within the tracker. Found things get their numbers only when they are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Id {
    Marked(u8),
    /// They count up, and none is given twice.
    Found(u64),
    /// All found things that are past the limit.
    Crowd,
}

/// An object's mask on one frame, which owes nothing to the frame before.
pub struct Anchor {
    pub segment: Segment,
    pub view: View,
    /// SAM's, if the mask is surely the object.
    pub memory: Option<Arc<Memory>>,
    pub verdict: Verdict,
    pub confidence: f32,
    /// Its IoU with the cues' mask.
    pub agreement: f32,
    /// Whether it is outlined as well as a prompt is.
    pub is_outlined: bool,
}

/// What has come of looking for an object.
pub enum Outcome {
    Anchored(Box<Anchor>),
    /// Nothing better than the cues' mask.
    Unchanged,
    /// It is not in view. Something that may be it is within these bounds.
    Missed(Option<Bounds>),
    /// It is not in this shot.
    Gone,
}

/// What the detector knows of an object that it has found.
#[derive(Clone)]
pub struct Detected {
    pub class: Class,
    /// The views that detections have confirmed. Things of one class are alike, so a key frame's view is not sure enough.
    pub gallery: Gallery,
    /// Whether it is surely the one that it was.
    pub is_sure: bool,
    /// How many looks in a row have not confirmed its mask.
    pub misses: u8,
}

#[derive(Clone)]
pub struct Object {
    /// Only [`enter`](Self::enter) changes it.
    presence: Presence,
    /// For how many frames of this shot it has had no mask.
    pub unseen_frames: u32,
    /// The shot of the frame that it is on. A live run may drop the first frame of the next.
    shot: u64,
    /// What identity has said of its last find. While it is lost, a doubtful one may be the object.
    verdict: Verdict,
    /// What the cues had taken for it, if its last anchor has refuted them.
    pub refuted: Option<Arc<View>>,
    pub follower: Follower,
    pub gallery: Gallery,
    pub memories: Memories,
    pub schedule: Schedule,
    /// Where SAM looked when it was selected on this frame. Corrections reuse the embedding.
    pub selection_window: Option<Crop>,
    pub detected: Option<Detected>,
}

impl Id {
    pub fn is_marked(self) -> bool {
        matches!(self, Self::Marked(_))
    }

    pub fn is_found(self) -> bool {
        matches!(self, Self::Found(_))
    }
}

impl Object {
    /// An object as prompted with these `hints`, or `None` if the selection is empty. It takes over from an `earlier` one.
    pub fn prompted(
        frame: &Arc<Scene>,
        Selection { segment, window, is_guess }: Selection,
        hints: &Hints,
        earlier: Option<&Self>,
        solver: CutSolver,
        settings: &Settings,
    ) -> Option<Self> {
        let mut follower = Follower::new(frame, &segment, is_guess, solver, settings)?;
        follower.keep_clicks(hints, earlier.map(|earlier| &earlier.follower));
        let memories = || Memories::new(frame, &segment, earlier.map(|earlier| &earlier.memories));
        Some(Self {
            gallery: Gallery::new(View::of(frame, &segment)?, frame, &segment, earlier.map(|earlier| &earlier.gallery)),
            // They hold the frame until the first key frame, and with no model none comes.
            memories: settings.model().map(|_| memories()).unwrap_or_default(),
            presence: Presence::InView(Arc::new(follower.estimate_of(segment, None))),
            unseen_frames: 0,
            shot: frame.shot,
            verdict: Verdict::Sure,
            refuted: None,
            follower,
            schedule: Schedule::new(frame.index),
            selection_window: window,
            detected: None,
        })
    }

    pub fn presence(&self) -> &Presence {
        &self.presence
    }

    pub fn segment(&self) -> Option<&Segment> {
        self.presence.segment()
    }

    pub fn is_in_view(&self) -> bool {
        self.segment().is_some()
    }

    /// Its presence as it is shown on its `frame`.
    pub fn presence_on(&self, frame: &Scene) -> Presence {
        if frame.continuity == Continuity::Blank { self.presence.obscured() } else { self.presence.clone() }
    }

    /// Whether the cues' mask needs a closer look.
    pub fn is_in_doubt(&self) -> bool {
        let least = TUNING.shrunk_area * self.gallery.newest().area;
        let has_shrunk = self.segment().is_some_and(|segment| segment.area() < least);
        self.verdict == Verdict::Doubtful || has_shrunk || self.follower.may_have_slipped()
    }

    /// The one place where its state changes.
    pub fn enter(&mut self, presence: Presence) {
        if presence.estimate().is_some() {
            self.unseen_frames = 0;
        } else {
            if self.is_in_view() {
                self.verdict = Verdict::Other;
            }
            self.unseen_frames = self.unseen_frames.max(1);
            self.follower.lose();
        }
        self.presence = presence;
    }

    /// Goes on to `frame` by the cues alone.
    pub fn follow(&mut self, frame: &Arc<Scene>, settings: &Settings) -> Result<()> {
        self.selection_window = None;
        if frame.continuity == Continuity::Blank {
            return Ok(());
        }
        if frame.blended_frames > 0 {
            // What was learned during a dissolve is partly the next shot.
            self.gallery.forget_since(frame.index.saturating_sub(frame.blended_frames));
            self.memories.forget_recent();
        }
        let is_same_shot = std::mem::replace(&mut self.shot, frame.shot) == frame.shot;
        let is_followed = self.is_in_view() && is_same_shot;
        let follower = &mut self.follower;
        let has_returned = follower.resume(frame, settings);
        let may_skip = is_followed && !has_returned && !follower.may_have_slipped();
        if follower.workload.skips(may_skip, &follower.last_seen, frame, settings) {
            return Ok(());
        }
        let estimate = if has_returned || is_followed { follower.follow(frame, settings)? } else { None };
        self.schedule.note(follower.workload.counted(follower.surprise, settings));
        let presence = match estimate {
            Some(estimate) => Presence::InView(Arc::new(estimate)),
            None if is_same_shot => self.whereabouts(frame),
            None => Presence::Hidden(None),
        };
        self.unseen_frames = if is_same_shot { self.unseen_frames.saturating_add(1) } else { 1 };
        self.enter(presence);
        Ok(())
    }

    /// Takes the `outcome` of a look at its `frame`, and says whether that has changed what the cues said.
    pub fn take(&mut self, outcome: Outcome, frame: &Arc<Scene>, settings: &Settings) -> bool {
        let agreement = if let Outcome::Anchored(anchor) = &outcome { anchor.agreement } else { 0.0 };
        self.schedule.restart(frame.index, agreement);
        self.refuted = None;
        let was_in_view = self.is_in_view();
        let near_miss = match outcome {
            Outcome::Unchanged => return false,
            Outcome::Anchored(anchor) => {
                self.start_from(*anchor, frame, settings);
                return true;
            }
            Outcome::Missed(near_miss) => near_miss,
            Outcome::Gone => None,
        };
        self.refuted = self.segment().and_then(|segment| View::of(frame, segment)).map(Arc::new);
        self.verdict = if near_miss.is_some() { Verdict::Doubtful } else { Verdict::Other };
        match (near_miss, outcome) {
            _ if was_in_view => self.enter(self.whereabouts(frame)),
            (Some(bounds), _) => self.enter(Presence::Hidden(Some(bounds.padded(SHARED.margin)))),
            (None, Outcome::Gone) => self.enter(Presence::Gone),
            (None, _) => {}
        }
        was_in_view
    }

    fn start_from(&mut self, anchor: Anchor, frame: &Arc<Scene>, settings: &Settings) {
        let Anchor { segment, view, memory, verdict, confidence, is_outlined, .. } = anchor;
        self.verdict = verdict;
        self.follower.restart(frame, &segment, confidence, is_outlined, settings);
        if let Some(memory) = memory {
            self.memories.add(memory, settings.key_frames.memories);
            self.gallery.learn(view, frame, &segment);
        }
        self.enter(Presence::InView(Arc::new(self.follower.estimate_of(segment, self.presence.estimate()))));
    }

    /// For a prompt that says that it is not on `frame`. What SAM has lately taken for it may be something else.
    pub fn declare_absent(&mut self, frame: &Scene, presence: Presence) {
        self.memories.forget_recent();
        self.schedule = Schedule::new(frame.index);
        self.enter(presence);
        self.unseen_frames = self.unseen_frames.max(2);
    }
}
