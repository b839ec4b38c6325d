//! Working on things that are found.

use std::process::Command;

use super::driver::{Driver, ffmpeg, headless, isolated};
use crate::model::{Kind, Model, download};
use crate::track::{Class, Frame, Prompts, Settings, Tracker};

/// Three people who walk over a square.
const FILM: &str = "-i /usr/share/doc/opencv-doc/examples/data/vtest.avi -frames:v 6 -vf crop=512:288:200:110,scale=320:180 clip/%03d.png";

fn with_detector(command: &mut Command) {
    assert!(download::is_cached(Kind::Detr), "this test needs DETR; `segcam model` fetches it");
    command.env("SEGCAM_MODEL", download::fetch(Kind::Detr, |_, _| false).unwrap());
}

fn film() {
    std::fs::create_dir("clip").unwrap();
    ffmpeg(FILM);
}

fn rows(window: &Driver) -> Vec<u8> {
    let status = window.view().map(|view| &view.status).filter(|status| status.work.is_none());
    status
        .iter()
        .flat_map(|status| &status.timeline)
        .flat_map(|timeline| timeline.rows.iter())
        .map(|row| row.0)
        .collect()
}

#[test]
#[ignore = "needs DETR; scripts/test runs it"]
fn found_things_have_rows_and_are_forgotten_and_fixed_while_the_others_stay_with_detr() {
    isolated(with_detector, || {
        film();
        let mut window = Driver::open("clip --effect mask");
        window.press("People");
        window.until("three rows", |window| rows(window) == [1, 2, 3]);
        let found = window.export("found");

        window.press("Forget person 3");
        window.until("two rows", |window| rows(window) == [1, 2]);
        window.press("Fix person 2");
        window.control("Object 1 person");
        // The marked object is number 1 now, and the found one follows it.
        window.until("the new rows", |window| rows(window) == [1, 2]);
        let edited = window.export("edited");
        assert!(edited[0] == found[0].map(|label| [0, 2, 1, 0][usize::from(label)]));
        assert!(
            edited[5].map(|label| label == 2) == found[5].map(|label| label == 1) && edited[5].cells().contains(&1)
        );
        assert!(headless() == edited);
    });
}

#[test]
#[ignore = "needs DETR; scripts/test runs it"]
fn a_tracker_forgets_a_found_thing_with_detr() {
    isolated(with_detector, || {
        film();
        let model = Model::open(std::env::var_os("SEGCAM_MODEL").unwrap()).unwrap();
        let mut tracker = Tracker::new(Settings::default().with_model(Some(model)));
        let labels_on = |tracker: &mut Tracker, frame: u32, prompts: &Prompts| {
            let picture = image::open(format!("clip/{frame:03}.png")).unwrap().into_rgb8();
            tracker
                .step(Frame::new(&picture, 320, 180).unwrap(), prompts)
                .unwrap()
                .plane()
                .labels()
                .collect::<Vec<u8>>()
        };
        assert_eq!(labels_on(&mut tracker, 1, &Prompts::new().find(Class::PERSON)), [1, 2, 3]);
        tracker.forget(2);
        assert!(tracker.objects().iter().all(|state| state.label != 2));
        assert!((2..=6).all(|frame| labels_on(&mut tracker, frame, &Prompts::new()) == [1, 3]));
    });
}
