//! Tracking a whole video, with prompts that change.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;

const FRAMES: u64 = 24;

/// The red disc leaves on the right.
fn discs(frame: u64) -> [Disc; 2] {
    [(40.0 + 7.0 * frame as f32, 35.0, RED), (120.0 - 2.0 * frame as f32, 90.0, BLUE)]
}

fn pictures() -> Vec<Arc<Picture>> {
    (0..FRAMES).map(|frame| Arc::new(draw(&discs(frame)))).collect()
}

fn click(object: u8, frame: u64) -> Prompts {
    let (x, y, _) = discs(frame)[usize::from(object) - 1];
    Prompts::new().click(object, (x as u32).min(SIZE.0 as u32 - 1), y as u32)
}

fn mask(object: u8, frame: u64) -> Prompts {
    let labels =
        Plane::from_fn(SIZE.0, SIZE.1, |x, y| object * u8::from(covers(&discs(frame)[usize::from(object) - 1], x, y)));
    Prompts::new().object_mask(object, &labels.into())
}

fn video(settings: &Settings, prompts: &Arc<VideoPrompts>, direction: Direction) -> VideoTracker {
    let video = VideoTracker::new(Lookahead::new(settings.clone()), SIZE, ..).unwrap();
    video.results().set_prompts(prompts.clone()).unwrap();
    video.results().set_direction(direction);
    video
}

fn masks(video: &mut VideoTracker, pictures: &[Arc<Picture>]) -> Vec<Mask> {
    let mut frames: Vec<_> = pictures.iter().map(Frame::shared).collect();
    (0..FRAMES).map(|index| video.segment(&mut frames[..], index).unwrap().unwrap().mask).collect()
}

#[derive(Clone, Debug)]
enum Action {
    Click(u8, u64),
    /// The disc's true mask, and a click on the background where the red one is.
    Mask(u8, u64),
    Against(u64),
    Absent(u8, u64),
    Clear(u64),
    Seek(u64),
    /// So many frames of whatever is left to track.
    Work(u64),
    Undo,
    Turn,
}

fn actions() -> impl Strategy<Value = Vec<Action>> {
    let action = (0..12, 1..=2u8, 0..FRAMES).prop_map(|(kind, object, frame)| match kind {
        0..3 => Action::Click(object, frame),
        3 => Action::Absent(object, frame),
        4 => Action::Clear(frame),
        5 => Action::Seek(frame),
        6 => Action::Work(frame),
        7 => Action::Undo,
        8 | 9 => Action::Mask(object, frame),
        10 => Action::Against(frame),
        _ => Action::Turn,
    });
    prop::collection::vec((action, 0..FRAMES), 4..9)
        .prop_map(|all| all.into_iter().flat_map(|(action, frame)| [action, Action::Seek(frame)]).collect())
}

fn assert_gives_a_fresh_runs_masks(settings: &Settings, actions: &[Action]) {
    let pictures = pictures();
    let mut frames: Vec<_> = pictures.iter().map(Frame::shared).collect();
    let (mut history, mut direction) = (vec![Arc::new(VideoPrompts::new())], Direction::Forward);
    let mut edited = video(settings, &history[0], direction);
    for action in actions {
        let mut prompts = VideoPrompts::clone(&history[history.len() - 1]);
        match *action {
            Action::Click(object, frame) => prompts.add(frame, &click(object, frame)),
            Action::Mask(object, frame) => prompts.add(frame, &mask(object, frame)),
            Action::Against(frame) => prompts.add(frame, &Prompts::new().click(0, click(1, frame).marks()[0].x, 35)),
            Action::Absent(object, frame) => prompts.set_absent(object, frame..=frame + 3, true),
            Action::Clear(frame) => prompts.edit(frame..frame + 8, |on_frame| *on_frame = Prompts::new()),
            Action::Seek(frame) => {
                edited.set_focus(Some(frame));
                edited.segment(&mut frames[..], frame).unwrap();
            }
            Action::Work(count) => (0..count).for_each(|_| _ = edited.work(&mut frames[..], None).unwrap()),
            Action::Undo => history.truncate((history.len() - 1).max(1)),
            Action::Turn => direction = if direction == Direction::Both { Direction::Forward } else { Direction::Both },
        }
        if matches!(
            action,
            Action::Click(..) | Action::Mask(..) | Action::Against(_) | Action::Absent(..) | Action::Clear(_)
        ) {
            history.push(Arc::new(prompts));
        }
        edited.results().set_prompts(history[history.len() - 1].clone()).unwrap();
        edited.results().set_direction(direction);
    }
    let fresh = masks(&mut video(settings, &history[history.len() - 1], direction), &pictures);
    let shown = masks(&mut edited, &pictures);
    if settings.model().is_none() {
        assert_eq!(shown.iter().zip(&fresh).position(|(shown, fresh)| shown != fresh), None);
    }
    let agreement = |(shown, fresh): (&Mask, &Mask)| {
        let pairs = || shown.labels().iter().zip(fresh.labels()).filter(|&(a, b)| a | b > 0);
        (pairs().filter(|(a, b)| a == b).count() + 1) as f32 / (pairs().count() + 1) as f32
    };
    assert!(shown.iter().zip(&fresh).map(agreement).sum::<f32>() >= 0.98 * FRAMES as f32);

    // One pass over all objects together, as a run with no window makes it.
    let prompts = &history[history.len() - 1];
    let is_one_pass = direction == Direction::Forward && (settings.model().is_some() || !prompts.has_later_starts());
    let Some(first) = prompts.first_frame().filter(|_| is_one_pass) else { return };
    let (mut pass, mut preparer) = (Lookahead::new(settings.clone()), Preparer::starting_at(first));
    for frame in first..FRAMES {
        pass.push_prepared(preparer.prepare(frames[frame as usize]).unwrap(), &prompts.at(frame)).unwrap();
    }
    pass.finish();
    assert_eq!((first..FRAMES).find(|&frame| pass.pop().unwrap().unwrap().mask != fresh[frame as usize]), None);
}

proptest! {
    #![proptest_config(crate::seeded_proptest(60))]
    #[test]
    fn edits_seeks_and_undos_give_a_fresh_runs_masks(actions in actions()) {
        assert_gives_a_fresh_runs_masks(&Settings::default(), &actions);
    }
}

#[cfg(feature = "model")]
proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..crate::seeded_proptest(2) })]
    #[test]
    #[ignore = "needs SAM; scripts/test runs it"]
    fn edits_seeks_and_undos_give_a_fresh_runs_masks_with_sam(actions in actions()) {
        assert_gives_a_fresh_runs_masks(&with_models(), &actions);
    }
}

#[test]
fn a_fix_tracks_only_its_object_up_to_its_next_mask_and_the_nearest_frames_first() {
    let pictures = pictures();
    let mut frames: Vec<_> = pictures.iter().map(Frame::shared).collect();
    let mut prompts = VideoPrompts::new();
    [(0, click(1, 0)), (0, click(2, 0)), (16, mask(2, 16))]
        .iter()
        .for_each(|(frame, on_frame)| prompts.add(*frame, on_frame));
    let mut video = video(&Settings::default(), &Arc::new(prompts.clone()), Direction::Both);
    while video.work(&mut frames[..], None).unwrap() {}

    prompts.add(8, &mask(2, 8));
    let results = video.results().clone();
    results.set_prompts(Arc::new(prompts)).unwrap();
    assert!(
        (0..FRAMES)
            .all(|frame| results.sight(frame, 1).is_some() && results.is_final(frame) != (1..16).contains(&frame))
    );
    video.set_focus(Some(8));
    let mut order = Vec::new();
    while video.work(&mut frames[..], None).unwrap() {
        order.extend((1..16).find(|frame| results.is_final(*frame) && !order.contains(frame)));
        assert!(video.times.len() <= 1);
    }
    assert!(order.len() == 15 && order.is_sorted_by_key(|frame| frame.abs_diff(8)), "{order:?}");
}

#[test]
fn tracked_masks_come_back_from_their_bytes_and_damaged_ones_do_no_harm() {
    let mut prompts = VideoPrompts::new();
    prompts.add(2, &click(1, 2).click(2, 116, 90));
    let (prompts, pictures) = (Arc::new(prompts), pictures());
    let [mut tracked, restored] = [(); 2].map(|()| video(&Settings::default(), &prompts, Direction::Both));
    let expected = masks(&mut tracked, &pictures);
    let bytes = tracked.results().to_bytes().unwrap();
    assert!(!restored.results().restore(&bytes[..bytes.len() - 1]).unwrap() && restored.results().tracked() == 0);
    for at in (0..bytes.len()).step_by(bytes.len() / 200) {
        let damaged = [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat();
        let other = restored.results().snapshot();
        other.restore(&damaged).and_then(|_| other.get(5)).unwrap();
    }
    assert!(restored.results().restore(&bytes).unwrap());
    assert!((0..FRAMES).map(|frame| restored.results().get(frame).unwrap().unwrap().mask).eq(expected));
}

fn assert_objects_are_independent(settings: &Settings) {
    let pictures = pictures();
    let mut prompts = VideoPrompts::new();
    prompts.add(4, &click(2, 4));
    let mut video = video(settings, &Arc::new(prompts.clone()), Direction::Forward);
    let mut blue = |prompts: &VideoPrompts| -> Vec<_> {
        video.results().set_prompts(Arc::new(prompts.clone())).unwrap();
        masks(&mut video, &pictures)[4..].iter().map(|mask| mask.0.map(|label| label == 2)).collect()
    };
    let alone = blue(&prompts);
    [1, 10].into_iter().for_each(|frame| prompts.add(frame, &click(1, frame)));
    prompts.set_absent(1, 14..=u64::MAX, true);
    assert!(alone.iter().all(|mask| mask.count() > 900) && blue(&prompts) == alone);
}

#[test]
fn another_objects_prompts_change_nothing() {
    assert_objects_are_independent(&Settings::default());
}

#[cfg(feature = "model")]
#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn another_objects_prompts_change_nothing_with_sam() {
    assert_objects_are_independent(&with_models());
}

#[test]
fn the_frames_owner_may_read_the_results() {
    struct Reading(Results, Arc<Picture>);
    impl Frames for Reading {
        type Error = Error;
        fn frame(&mut self, index: u64) -> Result<Option<Frame<'_>>, Error> {
            Ok((self.0.end().is_none() && index < 3).then(|| Frame::shared(&self.1)))
        }
    }
    let mut video = video(&Settings::default(), &Arc::default(), Direction::Forward);
    let mut frames = Reading(video.results().clone(), Arc::new(draw(&[])));
    let (sender, done) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(video.segment(&mut frames, 1).unwrap().is_some()));
    assert_eq!(done.recv_timeout(std::time::Duration::from_secs(60)), Ok(true));
}

#[test]
fn a_refused_prompt_costs_no_frame() {
    let mut pass = Lookahead::new(Settings::default());
    assert!(pass.push(Frame::shared(&pictures()[9]), &Prompts::new().click(1, 999, 0)).is_err());
    pass.push(Frame::shared(&pictures()[0]), &click(1, 0)).unwrap();
    assert!(iou(&pass.pop().unwrap().unwrap().mask, 1, &discs(0)[..1]) > 0.9 && pass.pop().unwrap().is_none());
}
