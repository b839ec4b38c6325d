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
    let answer = (0..6000).find_map(|_| {
        assert!(live.0.is_selecting());
        std::thread::sleep(std::time::Duration::from_millis(20));
        live.0.poll().unwrap()
    });
    let answer = answer.expect("no model has answered").mask;
    assert!(guess == step(&mut tracker(), &discs, &click) && answer != guess && !live.0.is_selecting());
    assert!(answer == step(&mut Tracker::new(with_models()), &discs, &click));
}
