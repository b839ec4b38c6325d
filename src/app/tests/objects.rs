//! Working on several objects.

use std::fs;

use eframe::egui::PointerButton::{Primary, Secondary};
use egui_kittest::kittest::Queryable;

use super::driver::{Driver, ON_BLUE, film, headless, isolated, names};
use crate::app::link::FrameState;

const JOB: &str = "clip --effect mask";
const TWO_CLICKS: &str = "frame,x,y,label,turn,mode\n0,80,60,1,0,track\n0,260,135,2,1,track\n";

fn with_two_objects(frames: u32) -> Driver {
    film(frames, 80);
    fs::write("clip.seeds.csv", TWO_CLICKS).unwrap();
    let mut window = Driver::open(JOB);
    window.await_objects(2);
    window
}

#[test]
fn objects_are_hidden_locked_and_deleted_and_their_marks_removed() {
    isolated(
        |_| (),
        || {
            let mut window = with_two_objects(4);
            window.press("Object 2");
            window.press("Hide");
            window.await_mask(ON_BLUE, false);
            assert_eq!(window.export("masks")[3][ON_BLUE], 2);
            window.press("Hide");
            window.await_mask(ON_BLUE, true);

            window.press("Lock");
            window.press("Eraser");
            window.click(ON_BLUE, Primary);
            window.read("That object is locked");
            window.press("Lock");
            window.press("Delete");
            window.await_mask(ON_BLUE, false);
            window.press("Undo");
            window.await_mask(ON_BLUE, true);

            window.press("Remove Click at 80, 60");
            window.await_mask((80, 60), false);
            assert_eq!(window.save().lines().count(), 2);
            window.press("Remove this frame's marks");
            window.await_objects(0);
        },
    );
}

#[test]
fn a_track_is_split_and_joined_again_and_both_are_undone_and_saved() {
    isolated(
        |_| (),
        || {
            let mut window = with_two_objects(12);
            let red = |masks: &[crate::image::Plane<u8>]| -> Vec<u8> {
                (0..12).map(|frame| masks[frame][(80 + 4 * frame, 60)]).collect()
            };
            window.go_to(5);
            window.press("Split here");
            window.await_objects(3);
            let split = window.export("split");
            assert!(red(&split) == [1, 1, 1, 1, 1, 3, 3, 3, 3, 3, 3, 3] && split == headless());

            window.press("Join with…");
            window.press("Join with 3");
            window.await_objects(2);
            let joined = window.export("joined");
            assert!(red(&joined) == [1; 12] && joined[11][ON_BLUE] == 2 && joined == headless());

            window.press("Undo");
            window.await_objects(3);
            assert!(window.export("undone") == split);
        },
    );
}

#[test]
fn a_fix_starts_from_the_mask_on_show_and_leaves_the_other_object_alone() {
    isolated(
        |_| (),
        || {
            let mut window = with_two_objects(12);
            let before = window.export("before");
            window.go_to(6);
            window.await_mask((134, 60), true);
            window.click(ON_BLUE, Secondary);
            window.await_mask(ON_BLUE, false);
            window.control("Remove Exact mask");
            let after = window.export("after");
            assert!(after == headless() && after[5] == before[5] && after[6][ON_BLUE] == 0);
            assert!(after.iter().zip(&before).all(|(a, b)| a.map(|label| label == 1) == b.map(|label| label == 1)));
        },
    );
}

#[test]
fn saved_work_opens_with_its_masks_unless_the_input_has_changed() {
    isolated(
        |_| (),
        || {
            let cache = crate::app::preferences::cache_folder().unwrap();
            film(40, 80);
            fs::write("clip.seeds.csv", TWO_CLICKS).unwrap();
            let expected = headless();
            assert!(!cache.exists());
            with_two_objects(40).quit();

            let mut window = Driver::open(JOB);
            let rows = window.view().unwrap().status.timeline.clone().unwrap().rows;
            assert!(rows.iter().all(|(_, states)| states[39] == FrameState::Tracked));
            assert!(window.export("cached") == expected);
            window.quit();

            let file = cache.join(&names(&cache)[0]);
            let mut bytes = fs::read(&file).unwrap();
            bytes[3000] ^= 1;
            fs::write(file, bytes).unwrap();
            assert!(Driver::open(JOB).export("damaged") == expected);
            film(40, 70);
            assert!(Driver::open(JOB).export("changed") == headless());
        },
    );
}

#[test]
fn many_rows_stay_readable_and_an_object_that_is_to_come_is_not_lost() {
    isolated(
        |_| (),
        || {
            film(3, 80);
            let rows: String = (1..=12).map(|label| format!("2,{},150,{label},8,8,track,both\n", 15 * label)).collect();
            fs::write("clip.seeds.csv", format!("frame,x,y,label,box_width,box_height,mode,direction\n{rows}"))
                .unwrap();
            let mut window = Driver::open(JOB);
            window.await_objects(12);
            assert!((1..=12).all(|label| window.control(&format!("Row of {label}")).rect().height() >= 11.0));
            let bottom = window.control("Row of 12").rect().bottom();
            window.press("Object 12");
            window.until("the scrolling", |driver| {
                driver.harness.get_by_label("Row of 12").rect().bottom() < bottom - 50.0
            });

            // The red disc appears on frame 10.
            film(30, 400);
            fs::rename("clip", "empty").unwrap();
            film(30, 80);
            (0..10)
                .for_each(|frame| fs::rename(format!("empty/{frame:03}.png"), format!("clip/{frame:03}.png")).unwrap());
            fs::write("clip.seeds.csv", "frame,x,y,label,mode,direction\n20,160,60,1,track,both\n").unwrap();
            let mut window = Driver::open(JOB);
            window.await_objects(1);
            let status = &window.view().unwrap().status;
            assert!(
                status.timeline.as_ref().unwrap().rows[0].1[..10] == [FrameState::Absent; 10]
                    && !status.objects[0].is_lost
            );
        },
    );
}

#[test]
fn another_quality_keeps_the_marks_and_replace_asks_for_a_background() {
    isolated(
        |_| (),
        || {
            film(3, 80);
            let mut window = Driver::open("clip");
            window.click((80, 60), Primary);
            window.await_objects(1);
            window.press("Replace");
            window.press("White");
            let is_white = |driver: &Driver| driver.view().unwrap().rendered.rgb().unwrap()[ON_BLUE] == [255; 3];
            window.until("the background", is_white);
            assert!(window.harness.query_by_label_contains("of 16.7 ms").is_none());
            window.press("Show the solver");
            window.read("of 16.7 ms");

            window.press("fast");
            window.until("the quality", |driver| {
                driver.view().unwrap().footage.quality == crate::track::Quality::Fast && is_white(driver)
            });
            let saved = window.save();
            assert!(saved.contains("0,80,60,fg") && saved.contains("quality=fast"), "{saved}");
        },
    );
}
