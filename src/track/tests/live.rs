//! Tracking a source that only goes forward.

use std::sync::Arc;

use super::*;

struct Live(LiveTracker, Preparer);

impl Live {
    fn new(settings: Settings) -> Self {
        Self(
            LiveTracker::new(settings, Arc::new(rayon::ThreadPoolBuilder::new().build().unwrap())),
            Preparer::default(),
        )
    }

    #[cfg(feature = "model")]
    fn answer(&mut self) -> Mask {
        let answer = (0..6000).find_map(|_| {
            assert!(self.0.is_selecting());
            std::thread::sleep(std::time::Duration::from_millis(20));
            self.0.poll().unwrap().filter(|_| !self.0.is_selecting())
        });
        answer.expect("no model has answered").mask
    }

    fn step(&mut self, discs: &[Disc], prompts: &Prompts) -> Segmentation {
        self.0.step(&self.1.prepare(Frame::shared(&Arc::new(draw(discs)))).unwrap(), prompts).unwrap()
    }
}

#[test]
fn forgetting_an_object_keeps_another_that_is_lost() {
    let (mut live, discs) = (Live::new(Settings::default()), [(45.0, 60.0, RED), (115.0, 60.0, BLUE)]);
    live.step(&discs, &Prompts::new().click(1, 45, 60).click(2, 115, 60));
    assert_eq!((0..5).map(|_| live.step(&discs[..1], &Prompts::new())).last().unwrap().lost(), [2]);
    live.0.forget(1).unwrap();
    let back = (0..8).map(|_| live.step(&discs, &Prompts::new())).last().unwrap();
    assert!(back.objects.len() == 1 && !back.mask.labels().contains(&1) && iou(&back.mask, 2, &discs[1..]) > 0.9);
}

#[cfg(feature = "model")]
#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn the_models_answer_takes_the_first_guesss_place_with_sam() {
    let (discs, click) = ([(45.0, 60.0, RED), (70.0, 70.0, BLUE)], Prompts::new().click(1, 40, 60));
    let mut live = Live::new(with_models());
    let guess = live.step(&discs, &click).mask;
    let answer = live.answer();
    assert!(guess == step(&mut tracker(), &discs, &click) && answer != guess && !live.0.is_selecting());
    assert!(answer == step(&mut Tracker::new(with_models()), &discs, &click));
}

#[cfg(feature = "model")]
#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn a_second_click_builds_on_the_models_answer_to_the_first_with_sam() {
    // Colours alone take only one stripe of this ball.
    let is_on_ball = |x: usize, y: usize| (x as f32 - 50.0).hypot(y as f32 - 60.0) < 36.0;
    let ground = draw(&[(125.0, 60.0, BLUE)]);
    let stripe = |y: usize| [[240; 3], RED, [20; 3]][(y - 24) / 25];
    let picture = Plane::from_fn(SIZE.0, SIZE.1, |x, y| if is_on_ball(x, y) { stripe(y) } else { ground[(x, y)] });
    let ball = Plane::from_fn(SIZE.0, SIZE.1, is_on_ball);
    let share_of_ball =
        |mask: &Mask| mask.0.zip(&ball, |label, is_ball| is_ball && label == 1).count() as f32 / ball.count() as f32;
    let picture = Arc::new(picture);
    let mut live = Live::new(with_models());
    let step = |live: &mut Live, prompts: &Prompts| {
        live.0.step(&live.1.prepare(Frame::shared(&picture)).unwrap(), prompts).unwrap().mask
    };
    let first = Prompts::new().click(1, 50, 60);
    assert!(share_of_ball(&step(&mut live, &first)) < 0.6, "the guess is too good to tell anything");
    assert!(share_of_ball(&live.answer()) > 0.9);

    let at_once = live.0.revise(&first.then(&Prompts::new().click(1, 125, 60))).unwrap().unwrap().mask;
    for mask in [at_once, live.answer(), step(&mut live, &Prompts::new())] {
        assert!(share_of_ball(&mask) > 0.9 && mask.0[(125, 60)] == 1);
    }
}

#[test]
fn a_cut_on_a_frame_that_is_dropped_is_not_missed() {
    let mut live = Live::new(Settings::default());
    live.step(&[(45.0, 60.0, RED)], &Prompts::new().click(1, 45, 60));
    // In the next shot, a thing of its colour is just where it was.
    let blocks = noise((8, 6), 2);
    let level = |x: usize, y: usize| [(255.0 * blocks[(x / 20, y / 20)]) as u8; 3];
    let other =
        Arc::new(Plane::from_fn(
            SIZE.0,
            SIZE.1,
            |x, y| if covers(&(45.0, 60.0, RED), x, y) { RED } else { level(x, y) },
        ));
    let [dropped, next] = [(); 2].map(|()| live.1.prepare(Frame::shared(&other)).unwrap());
    assert!(dropped.0.starts_shot());
    assert_eq!(live.0.step(&next, &Prompts::new()).unwrap().lost(), [1]);
}

#[test]
fn a_click_on_a_frame_that_has_passed_follows_on_and_a_deletion_can_be_undone_much_later() {
    let disc = |frame: u64| [(30.0 + 2.0 * frame as f32, 60.0, RED)];
    let mut live = Live::new(Settings::default());
    (0..15).for_each(|frame| _ = live.step(&disc(frame), &Prompts::new()));
    let (none, mut clicked) = (VideoPrompts::new(), VideoPrompts::new());
    clicked.add(2, &Prompts::new().click(1, 34, 60));
    assert!(live.0.set_prompts(&none, &clicked).unwrap());
    assert!(iou(&live.0.result().unwrap().mask, 1, &disc(14)) > 0.9);

    (15..40).for_each(|frame| _ = live.step(&disc(frame), &Prompts::new()));
    let mut too_late = clicked.clone();
    too_late.add(5, &Prompts::new().click(0, 40, 60));
    assert!(!live.0.set_prompts(&clicked, &too_late).unwrap());
    assert!(live.0.set_prompts(&clicked, &none).unwrap() && live.0.result().unwrap().objects.is_empty());
    assert!(live.0.set_prompts(&none, &clicked).unwrap());
    assert!(iou(&live.0.result().unwrap().mask, 1, &disc(39)) > 0.9);
}

#[test]
fn after_the_source_has_been_off_no_mask_shows_until_the_object_is_found_where_it_is_now() {
    let (mut tracker, mut preparer) = (LiveTracker::waiting(Settings::default()), Preparer::default());
    let mut step = |tracker: &mut LiveTracker, picture: Picture, prompts: &Prompts| {
        let frame = preparer.prepare(Frame::new(picture.cells.as_flattened(), SIZE.0, SIZE.1).unwrap()).unwrap();
        tracker.step(&frame, prompts).unwrap().mask
    };
    let [before, after] = [(40.0, 60.0, RED), (115.0, 60.0, RED)];
    step(&mut tracker, draw(&[before]), &Prompts::new().click(1, 40, 60));
    tracker.lose_sight().unwrap();
    assert!(
        tracker.tracker().last.iter().all(|shown| shown
            .moment
            .traces()
            .values()
            .all(|trace| trace.presence.segment().is_none()))
    );
    step(&mut tracker, draw(&[]).like([0; 3]), &Prompts::new());
    let masks = [(); 3].map(|()| step(&mut tracker, draw(&[after]), &Prompts::new()));
    assert!(masks.iter().all(|mask| mask.0[(40, 60)] == 0) && iou(&masks[2], 1, &[after]) > 0.9);
}
