//! All objects on one frame. A frame has three steps: the cues follow, the anchors that are due come, and its prompts apply.

mod prompting;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::anchor::SubjectFinder;
use super::anchorer::{Anchorer, Attention};
use super::find::Finder;
use super::object::{Id, Object};
use super::prompts::Prompts;
use super::refine::{Layer, Presence};
use super::scene::Scene;
use super::show::{Painter, Trace, Traces};
use crate::Result;
use crate::cut::Certificate;

/// In the place of an object's number: all found things.
pub const FOUND: u8 = 0;

/// The objects that are tracked here while the others are elsewhere, each with the frame on which its run has begun.
pub type Runs = BTreeMap<u8, u64>;

/// A clone shares each object until that is changed.
#[derive(Clone, Default)]
pub struct Objects {
    pub all: BTreeMap<Id, Arc<Object>>,
    /// Set while object 1 is the main subject, or is waited for.
    subject: Option<SubjectFinder>,
    pub finder: Option<Finder>,
    /// The pixels of the objects that this frame's prompts have changed.
    prompted: BTreeMap<u8, Layer>,
}

#[derive(Clone)]
pub struct Moment {
    pub scene: Arc<Scene>,
    pub objects: Objects,
    pub prompts: Prompts,
    /// The objects before those prompts, if there are any.
    unprompted: Option<Objects>,
    runs: Option<Runs>,
}

impl Objects {
    fn remove(&mut self, label: u8) {
        self.all.retain(|&id, _| if label == FOUND { id.is_marked() } else { id != Id::Marked(label) });
        self.prompted.remove(&label);
        self.subject.take_if(|_| label == 1);
        self.finder.take_if(|_| label == FOUND);
    }
}

impl Moment {
    /// With no object yet.
    pub fn new(scene: Arc<Scene>) -> Self {
        Self { scene, objects: Objects::default(), prompts: Prompts::new(), unprompted: None, runs: None }
    }

    /// Goes on to the next frame by the cues alone.
    pub fn follow(&mut self, scene: &Arc<Scene>, anchorer: &Anchorer) -> Result<()> {
        (self.scene, self.prompts, self.unprompted) = (scene.clone(), Prompts::new(), None);
        let Objects { all, subject, finder, prompted } = &mut self.objects;
        prompted.clear();
        all.par_iter_mut().try_for_each(|(_, object)| {
            let settings = anchorer.settings_of(object);
            Arc::make_mut(object).follow(scene, settings)
        })?;
        if let Some(finder) = finder {
            finder.let_go(scene, all);
        }
        if let Some(subject) = subject {
            subject.watch(scene, all.get(&Id::Marked(1)).and_then(|object| object.segment()));
        }
        Ok(())
    }

    /// Whether [`anchor`](Self::anchor) has anything to do.
    pub fn is_due(&self, anchorer: &Anchorer) -> bool {
        let Objects { all, subject, finder, .. } = &self.objects;
        subject.as_ref().is_some_and(SubjectFinder::is_due)
            || finder.as_ref().is_some_and(|finder| finder.is_due(&self.scene, all, false))
            || [Id::is_marked, Id::is_found]
                .into_iter()
                .any(|kind| self.attention(kind, &|_| false, anchorer).is_some())
    }

    /// Gets the key frames, searches and detections that are due, and returns the objects whose past they say something of.
    /// A caller that can use that says for which objects this frame `is_last`, so that they are looked at sooner.
    pub fn anchor(&mut self, anchorer: &Anchorer, is_last: Option<&dyn Fn(Id) -> bool>) -> Result<Vec<Id>> {
        self.undo_prompts();
        let (looks_ahead, is_last) = (is_last.is_some(), is_last.unwrap_or(&|_| false));
        // Found things have windows of their own, so that they do not depend on the user's marks.
        let mut anchored = self.look_for(Id::is_marked, is_last, anchorer)?;
        self.look_for(Id::is_found, &|_| false, anchorer)?;
        let Self { scene, objects, .. } = self;
        if let Some(finder) = &mut objects.finder
            && (finder.is_due(scene, &objects.all, looks_ahead) || (is_last(Id::Crowd) && finder.may_look_at(scene)))
        {
            anchored.extend(finder.detect(scene, &mut objects.all, anchorer)?);
        }
        if objects.subject.as_ref().is_some_and(SubjectFinder::is_due) {
            objects.choose_subject(scene, anchorer)?;
        }
        Ok(anchored)
    }

    /// The objects of one kind, with what each gets of the models, if any gets something.
    fn attention(
        &self,
        is_of_kind: fn(Id) -> bool,
        is_last: &dyn Fn(Id) -> bool,
        anchorer: &Anchorer,
    ) -> Option<(Vec<&Object>, Vec<Attention>)> {
        let of_kind = self.objects.all.iter().filter(|&(&id, _)| is_of_kind(id));
        let (objects, is_last): (Vec<&Object>, Vec<bool>) =
            of_kind.map(|(&id, object)| (&**object, is_last(id))).unzip();
        let attention = anchorer.attention(&self.scene, &objects, &is_last);
        attention.contains(&Attention::Full).then_some((objects, attention))
    }

    fn look_for(
        &mut self,
        is_of_kind: fn(Id) -> bool,
        is_last: &dyn Fn(Id) -> bool,
        anchorer: &Anchorer,
    ) -> Result<Vec<Id>> {
        let Some((objects, attention)) = self.attention(is_of_kind, is_last, anchorer) else { return Ok(Vec::new()) };
        let outcomes = anchorer.look(&self.scene, &objects, &attention)?;
        let Self { scene, objects: Objects { all, .. }, .. } = self;
        let objects: Vec<_> = all.iter_mut().filter(|&(&id, _)| is_of_kind(id)).collect();
        let changed = objects.into_par_iter().zip(outcomes).filter_map(|((&id, object), outcome)| {
            let (outcome, settings) = (outcome?, anchorer.settings_of(object));
            Arc::make_mut(object).take(outcome, scene, settings).then_some(id)
        });
        Ok(changed.collect())
    }

    /// Replaces this frame's prompts. Further turns go on from the last call, and any other change starts the frame again.
    /// `painter` has the frame before.
    pub fn apply(&mut self, prompts: &Prompts, painter: &Painter, anchorer: &Anchorer) -> Result<()> {
        let mut prompts = prompts.clone().normalised();
        prompts.marks.dedup();
        let mut done = self.prompts.turns().last().copied();
        let mut start = prompts.clone();
        start.retain(|turn, _| turn <= done);
        if start != self.prompts || done.is_none() {
            done = None;
            self.undo_prompts();
            self.unprompted = (!prompts.is_empty()).then(|| self.objects.clone());
        }
        self.prompts = prompts;
        let mut turns = self.prompts.turns();
        turns.insert(0);
        for turn in turns.into_iter().filter(|&turn| Some(turn) > done) {
            self.apply_turn(turn, painter, anchorer)?;
        }
        if self.prompts.has_find() && self.takes(FOUND) {
            let Objects { all, finder, .. } = &mut self.objects;
            let finder = finder.get_or_insert_default();
            finder.add(self.prompts.classes());
            if finder.awaited().is_some() && anchorer.proposer.can_detect() {
                finder.detect(&self.scene, all, anchorer)?;
            }
        }
        Ok(())
    }

    fn undo_prompts(&mut self) {
        if let Some(unprompted) = self.unprompted.take() {
            self.objects = unprompted;
            self.prompts = Prompts::new();
        }
    }

    fn takes(&self, label: u8) -> bool {
        self.runs.as_ref().is_none_or(|runs| runs.contains_key(&label))
    }

    /// Whether an object's run ends before this frame, if the frame has these `runs`.
    pub fn ends_with(&self, runs: Option<&Runs>, label: u8) -> bool {
        self.runs.as_ref().zip(runs).is_some_and(|(before, now)| before.get(&label) != now.get(&label))
    }

    /// From now on it tracks only the objects of these `runs`. One whose run is new waits for its prompts.
    pub fn set_runs(&mut self, runs: Option<Runs>) {
        if self.runs == runs {
            return;
        }
        self.undo_prompts();
        let before = self.runs.iter().flat_map(Runs::keys);
        let ended: Vec<u8> = before.copied().filter(|&label| self.ends_with(runs.as_ref(), label)).collect();
        ended.into_iter().for_each(|label| self.objects.remove(label));
        self.runs = runs;
    }

    /// Takes an object, or all found things, out of the tracker. [`put_back`](Self::put_back) undoes that.
    pub fn take_out(&mut self, label: u8) -> Objects {
        let mut taken = self.objects.clone();
        self.objects.remove(label);
        self.unprompted.iter_mut().for_each(|objects| objects.remove(label));
        taken.all.retain(|id, _| !self.objects.all.contains_key(id));
        taken.subject.take_if(|_| label != 1);
        taken.finder.take_if(|_| label != FOUND);
        taken
    }

    pub fn put_back(&mut self, taken: &Objects) {
        for objects in self.unprompted.iter_mut().chain([&mut self.objects]) {
            objects.all.extend(taken.all.clone());
            objects.subject = objects.subject.take().or_else(|| taken.subject.clone());
            objects.finder = objects.finder.take().or_else(|| taken.finder.clone());
        }
    }

    /// What is to be painted of each object.
    pub fn traces(&self) -> Traces {
        let Objects { all, finder, prompted, .. } = &self.objects;
        let mut traces: Traces = all.iter().map(|(&id, object)| (id, Trace::of(object, &self.scene))).collect();
        for (&label, layer) in prompted {
            traces.entry(Id::Marked(label)).or_insert_with(|| Trace::bare(Presence::Gone)).layer =
                Some(Box::new(layer.clone()));
        }
        let crowd = finder.as_ref().and_then(|finder| Trace::of_crowd(finder, self.scene.size()));
        traces.extend(crowd.map(|crowd| (Id::Crowd, crowd)));
        traces
    }

    fn marked(&self) -> impl Iterator<Item = &Arc<Object>> {
        self.objects.all.iter().filter(|(id, _)| id.is_marked()).map(|(_, object)| object)
    }

    /// Bounds on the saddle value of each marked object that is in view.
    pub fn certify(&self) -> Result<Vec<Certificate>> {
        let in_view = self.marked().filter(|object| object.is_in_view());
        in_view.filter_map(|object| object.follower.cut_solver.certify().transpose()).collect()
    }

    /// The memory that their solvers hold, in bytes.
    pub fn state_bytes(&self) -> usize {
        self.marked().map(|object| object.follower.cut_solver.state_bytes()).sum()
    }
}
