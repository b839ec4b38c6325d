//! The pass that goes forward. It takes each object along only where that one's run needs it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::checkpoints::{Checkpoint, Checkpoints};
use super::frames::{Frames, read};
use super::passes::{Passes, Task};
use super::plan::{ALL, Plan};
use super::results::Results;
use super::snapshots::Snapshots;
use crate::image::Size;
use crate::track::lookahead::{Pass, layers_of};
use crate::track::prompting::Snapshot;
use crate::track::segmentation::Segmentation;

/// The fewest frames between two checkpoints that have no prompts.
const CHECKPOINT_GAP: u64 = 15;

pub struct Forward<P> {
    pub running: Option<Checkpoint<P>>,
    checkpoints: Checkpoints<P>,
    snapshots: Snapshots,
    /// The frame that is likely to get a prompt, and the pass as it was there.
    pub focus: Option<u64>,
    at_focus: Option<Checkpoint<P>>,
}

/// One frame of the pass: the runs that get it, and their objects on the frame before.
struct Step {
    tasks: Vec<Task>,
    snapshots: Vec<Snapshot>,
}

impl<P: Pass> Forward<P> {
    pub fn new(size: Size) -> Self {
        Self {
            running: None,
            checkpoints: Checkpoints::new(size),
            snapshots: Snapshots::default(),
            focus: None,
            at_focus: None,
        }
    }

    pub fn is_at_focus(&self, plan: &Arc<Plan>) -> bool {
        self.at_focus.as_ref().is_some_and(|kept| Some(kept.frame) == self.focus && kept.suits(plan))
    }

    /// The pass that is nearest to `last` and not past it.
    fn nearest(&mut self, last: u64, plan: &Arc<Plan>) -> Option<Checkpoint<P>> {
        let is_usable = |own: &Checkpoint<P>| own.frame <= last && own.suits(plan);
        let running = self.running.take().filter(is_usable);
        let kept =
            self.checkpoints.before(last, plan).into_iter().chain(self.at_focus.as_ref().filter(|own| is_usable(own)));
        let kept = kept.max_by_key(|kept| kept.frame);
        kept.filter(|kept| running.as_ref().is_none_or(|own| own.frame < kept.frame)).cloned().or(running)
    }

    /// What is done on `frame` on the way to a `task`. Other runs join it where that frame is their next.
    fn step_on(&self, frame: u64, task: Task, is_revised: bool, passes: &Passes) -> Step {
        let has_begun = frame >= self.snapshots.way_to(task, passes).0;
        let others = passes
            .tasks_for(frame)
            .filter(|own| has_begun && own.frame == frame && own.run != task.run && !own.run.is_backward);
        let all = passes.forward_run(ALL, frame).map(|run| Task { run, frame });
        let mut step = Step { tasks: all.into_iter().collect(), snapshots: Vec::new() };
        for own in others.chain(has_begun.then_some(Task { frame, ..task })).filter(|own| own.run.owner != ALL) {
            let (from, snapshot) = self.snapshots.way_to(own, passes);
            if from == frame && !(is_revised && snapshot.is_some()) {
                step.tasks.push(own);
                step.snapshots.extend(snapshot.cloned());
            }
        }
        step
    }

    /// Goes one frame nearer to a `task` of this `plan`. `fresh` is a pass that has seen no frame.
    pub fn approach<F: Frames + ?Sized>(
        &mut self,
        task: Task,
        plan: &Arc<Plan>,
        (fresh, results): (&P, &Results),
        frames: &mut F,
    ) -> Result<(), F::Error> {
        let prompts = &plan.prompts;
        let first = prompts.first_frame().unwrap_or(task.frame);
        let (from, is_resumed) = results.with(|passes| {
            let (from, snapshot) = self.snapshots.way_to(task, passes);
            (from, snapshot.is_some())
        });
        let nearest = self.nearest(from - u64::from(is_resumed), plan);
        let is_revised = nearest.as_ref().is_some_and(|own| {
            own.frame == from || (!plan.is_apart && own.plan.prompts.at(own.frame) != prompts.at(own.frame))
        });
        let frame = nearest.as_ref().map_or(first, |own| own.frame + u64::from(!is_revised));
        let unfed = || Checkpoint { pass: fresh.clone(), frame, next_fed: first, plan: plan.clone(), started: None };
        let mut own = nearest.unwrap_or_else(unfed);

        let Step { tasks, snapshots } = results.with(|passes| self.step_on(frame, task, is_revised, passes));
        let only: BTreeSet<u8> = tasks.iter().map(|own| own.run.owner).collect();
        // A further turn on the same objects goes on from the last.
        let goes_on = is_revised && own.started.as_ref() == Some(&only);
        own.started = snapshots.is_empty().then(|| only.clone());
        if let Some(lookahead) = own.pass.lookahead().filter(|_| plan.is_apart && !goes_on) {
            lookahead.tracker.resume_only(only, &snapshots);
        }
        drop(snapshots);

        let given = prompts.at(frame);
        let mut result = if is_revised { own.pass.revise(&given)? } else { own.pass.next(&given)? };
        let mut has_ended = is_revised;
        while result.is_none() && !has_ended {
            let read = read(frames, own.next_fed, results)?;
            has_ended = read.is_none();
            own.next_fed += u64::from(!has_ended);
            own.pass.feed(read)?;
            result = own.pass.next(&given)?;
        }
        let Some(result) = result else {
            results.end_at(frame);
            self.running = (frame > first).then_some(own);
            return Ok(());
        };
        (own.frame, own.plan) = (frame, plan.clone());
        results.with(|passes| self.publish(&tasks, &result, &mut own, passes))?;
        self.keep(&own);
        self.running = Some(own);
        Ok(())
    }

    /// A result for prompts that have changed since is dropped.
    fn publish(
        &mut self,
        tasks: &[Task],
        result: &Segmentation,
        own: &mut Checkpoint<P>,
        passes: &mut Passes,
    ) -> crate::Result<()> {
        if !Arc::ptr_eq(&passes.plan, &own.plan) {
            return Ok(());
        }
        let layers = layers_of(&mut own.pass, result);
        for &task in tasks {
            let owner = task.run.owner;
            let owned: Vec<_> = layers.iter().filter(|layer| own.plan.owner_of(layer.label) == owner).collect();
            let entry = passes.put(task, &owned, result.starts_shot)?;
            if let Some((entry, lookahead)) = entry.zip(own.pass.lookahead()).filter(|_| owner != ALL) {
                self.snapshots.keep(task, entry, lookahead.tracker.objects.snapshot(owner), passes);
            }
        }
        Ok(())
    }

    fn keep(&mut self, own: &Checkpoint<P>) {
        let Checkpoint { frame, ref plan, .. } = *own;
        if self.focus == Some(frame) {
            self.at_focus = Some(own.clone());
        }
        let is_last_prompted = plan.prompts.get(frame).is_some() && plan.prompts.get(frame + 1).is_none();
        let is_far = || self.checkpoints.before(frame, plan).is_none_or(|kept| frame - kept.frame >= CHECKPOINT_GAP);
        if let Some(mut pass) = (is_last_prompted || is_far()).then(|| own.pass.checkpoint()).flatten() {
            if let Some(lookahead) = pass.lookahead().filter(|_| plan.is_apart) {
                lookahead.tracker.resume_only(BTreeSet::new(), []);
            }
            let checkpoint = Checkpoint { pass, frame, next_fed: frame + 1, plan: plan.clone(), started: None };
            self.checkpoints.keep(checkpoint, self.focus.unwrap_or(frame));
        }
    }
}
