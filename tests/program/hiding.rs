//! Hiding under covers: `segcam hide` on the walkers of opencv-doc, and marked objects in drawn scenes.

use crate::support::footage::{GREY, RED, Thing, paint};
use crate::support::{Running, Scratch, weights};

const WALKERS: &str = "/usr/share/doc/opencv-doc/examples/data/vtest.avi";
const WALKERS_SIZE: (usize, usize) = (768, 576);
const MAGENTA: &str = "--background magenta --output out/";

fn detector() -> String {
    format!("--model {}", weights("detr").display())
}

/// For each picture in `out/`, whether each pixel is painted over.
fn painted(scratch: &Scratch, pixels: usize) -> Vec<Vec<bool>> {
    let is_magenta = |pixel: &[u8]| pixel == [255, 0, 255];
    let all = scratch.pixels("-i out/%05d.png", "rgb24");
    all.chunks(3 * pixels).map(|frame| frame.chunks(3).map(is_magenta).collect()).collect()
}

/// For each frame of the square's clip, the pixels that are much darker than the square usually is. Those are walkers.
fn walkers_in(scratch: &Scratch, clip: &str) -> Vec<Vec<usize>> {
    let count = WALKERS_SIZE.0 * WALKERS_SIZE.1;
    let greys = scratch.pixels(&format!("-i {clip}"), "gray");
    let mut walkers = vec![Vec::new(); greys.len() / count];
    for pixel in (0..count).step_by(5) {
        let mut levels: Vec<u8> = greys[pixel..].iter().step_by(count).copied().collect();
        let usual = *levels.select_nth_unstable(walkers.len() / 2).1;
        for (frame, walkers) in walkers.iter_mut().enumerate() {
            walkers.extend((greys[frame * count + pixel] < usual.saturating_sub(70)).then_some(pixel));
        }
    }
    walkers
}

#[track_caller]
fn assert_walkers_are_covered(scratch: &Scratch, clip: &str) {
    let (walkers, painted) = (walkers_in(scratch, clip), painted(scratch, WALKERS_SIZE.0 * WALKERS_SIZE.1));
    assert_eq!(walkers.len(), painted.len());
    for (frame, (walkers, painted)) in walkers.iter().zip(&painted).enumerate() {
        let bare = walkers.iter().filter(|&&pixel| !painted[pixel]).count();
        assert!(100 * bare <= walkers.len() && walkers.len() > 100, "frame {frame}: {bare} of {}", walkers.len());
        assert!(4 * painted.iter().filter(|&&is_painted| is_painted).count() < painted.len(), "frame {frame}");
    }
}

#[test]
#[ignore = "needs DETR; scripts/test runs it"]
fn every_walker_is_covered_in_a_clip_a_time_lapse_and_an_upside_down_clip_by_one_model_with_detr() {
    for filter in ["null", "select=not(mod(n\\,15)),setpts=N/10/TB", "hflip,vflip"] {
        let scratch = Scratch::new();
        scratch.ffmpeg(&format!("-i {WALKERS} -vf {filter} -frames:v 24 -c:v ffv1 clip.mkv"));
        let said = scratch.segcam(&format!("hide clip.mkv --model auto --report report.json {MAGENTA}")).ok().stderr;
        assert_walkers_are_covered(&scratch, "clip.mkv");
        let report = scratch.json("report.json");
        assert_eq!(report["models"], serde_json::json!(["facebook/detr-resnet-50"]));
        assert!(report["covered"]["person"]["most_at_once"].as_u64() >= Some(3), "{report}");
        assert!(said.contains(" people (") && !said.contains("budget"), "{said}");
    }
}

#[test]
#[ignore = "needs DETR; scripts/test runs it"]
fn a_live_pipe_is_held_until_it_is_covered_and_the_report_gives_the_delay_with_detr() {
    let scratch = Scratch::new();
    scratch.ffmpeg(&format!("-i {WALKERS} -frames:v 30 -pix_fmt yuv420p clip.y4m"));
    let mut feed = Running::start(&mut scratch.command("ffmpeg", "-v error -re -i clip.y4m -f yuv4mpegpipe -"));
    let line = format!("hide --video - --live --report report.json {MAGENTA} {}", detector());
    Running::start(scratch.segcam_command(&line).stdin(feed.0.stdout.take().unwrap())).finish().ok();
    let report = scratch.json("report.json");
    assert!(report["delay_us"]["p50"].as_f64() > Some(0.0), "{report}");
    // A busy machine may drop frames, so each picture goes with the frame that its bare pixels are from.
    let count = WALKERS_SIZE.0 * WALKERS_SIZE.1;
    let (walkers, frames) = (walkers_in(&scratch, "clip.y4m"), scratch.pixels("-i clip.y4m", "gray"));
    let shown = scratch.pixels("-i out/%05d.png", "gray");
    for (picture, painted) in shown.chunks(count).zip(painted(&scratch, count)) {
        let is_bare_walker =
            |frame: usize, pixel: usize| !painted[pixel] && picture[pixel].abs_diff(frames[frame * count + pixel]) < 12;
        let bare = |frame: usize| walkers[frame].iter().filter(|&&pixel| is_bare_walker(frame, pixel)).count();
        assert!((0..walkers.len()).all(|frame| 20 * bare(frame) < walkers[frame].len()));
        assert!(painted.contains(&false));
    }
}

#[test]
#[ignore = "needs SAM and DETR; scripts/test runs it"]
fn an_excepted_walker_stays_sharp_and_a_further_mark_only_adds_cover_with_detr() {
    let scratch = Scratch::new();
    scratch.ffmpeg(&format!("-i {WALKERS} -frames:v 10 -c:v ffv1 clip.mkv"));
    let count = WALKERS_SIZE.0 * WALKERS_SIZE.1;
    let run = |more: &str| {
        scratch.segcam(&format!("hide clip.mkv --model auto {MAGENTA} {more}")).ok();
        painted(&scratch, count)
    };
    let (all, excepted, marked) = (run(""), run("--except 661,275"), run("--box 100,400,80,80"));
    let [on_him, on_another] = [(661, 275), (267, 255)].map(|(x, y)| y * WALKERS_SIZE.0 + x);
    assert!(all[0][on_him] && !excepted[0][on_him] && excepted[0][on_another]);
    let walkers = walkers_in(&scratch, "clip.mkv");
    let sharp = |frame: &usize| walkers[*frame].iter().filter(|&&pixel| !excepted[*frame][pixel]).count() > 100;
    assert!((0..10).filter(sharp).count() >= 8);
    assert!(all.concat().iter().zip(marked.concat()).all(|(&before, after)| after || !before) && marked != all);
}

#[test]
#[ignore = "needs DETR; scripts/test runs it"]
fn the_result_goes_beside_its_input_in_its_format_with_detr() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("{name}")).unwrap();
    scratch.ffmpeg("-i clip.mp4 -f lavfi -i sine -t 0.2 {name}/{object}.mov");
    scratch.ffmpeg("-i clip.mp4 -frames:v 1 photo.jpg");
    scratch.segcam(&format!("hide {{name}}/{{object}}.mov photo.jpg {}", detector())).ok();
    assert_eq!(scratch.probe("-show_entries stream=codec_type {name}/{object}.hidden.mov"), ["video", "audio"]);
    assert!(scratch.path("photo.hidden.jpg").exists());
    scratch.segcam(&format!("hide {{name}}/{{object}}.mov --mute -o mute.mp4 {}", detector())).ok();
    assert_eq!(scratch.probe("-show_entries stream=codec_type mute.mp4"), ["video"]);
}

#[test]
fn what_cannot_be_hidden_is_explained() {
    let scratch = Scratch::with_clip();
    scratch.segcam("hide clip.mp4").fails(1, &["segcam model detr"]);
    scratch.segcam("hide clip.mp4 --effect mask").fails(2, &["hide nobody"]);
    scratch.segcam("hide --video -").fails(2, &["-o"]);
    scratch.segcam("hide clip.mp4 --find license~plate").fails(2, &["car,truck"]);
    scratch.segcam("hide clip.mp4 --find faces").fails(2, &["classes person"]);
    scratch.segcam("hide clip.mp4 --find signature").fails(2, &["the classes are person, bicycle"]);
}

const SIZE: (usize, usize) = (320, 240);

/// A ball that goes behind a screen and comes out again.
fn film_ball(scratch: &Scratch) -> impl Fn(usize) -> (usize, usize) + use<> {
    let centre = |frame: usize| (40 + 6 * frame, 120);
    let screen = Thing::new((170.0, 120.0), (45.0, 900.0), GREY);
    let ball = |frame: usize| Thing::new((centre(frame).0 as f32, 120.0), (20.0, 20.0), RED);
    scratch.film(SIZE, 40, |frame, x, y| paint(&[screen, ball(frame)], x, y));
    centre
}

#[test]
fn a_marked_object_is_covered_before_its_mark_behind_a_screen_and_as_it_comes_out() {
    let scratch = Scratch::new();
    let centre = film_ball(&scratch);
    scratch.write("marks.csv", "frame,x,y,label,box_width,box_height\n5,48,98,1,44,44\n");
    let run = |more: &str| {
        scratch.segcam(&format!("clip.mp4 --seeds marks.csv --headless --invert {MAGENTA} {more}")).ok();
        painted(&scratch, SIZE.0 * SIZE.1)
    };
    for (direction, is_start_whole) in [("", false), ("--direction forward", true)] {
        let painted = run(direction);
        for (frame, painted) in painted.iter().enumerate() {
            let (x, y) = centre(frame);
            let mut showing = (x - 20..x + 20).filter(|x| !(125..215).contains(x));
            assert!(showing.all(|x| painted[y * SIZE.0 + x]), "{direction}: frame {frame}");
        }
        assert!(painted[0][0] == is_start_whole && !painted[5][0]);
    }
    let corner = (120 - 19) * SIZE.0 + centre(5).0 - 19;
    assert!(run("")[5][corner] && !run("--cover tight")[5][corner]);
}

#[test]
fn a_mark_that_selects_nothing_fails_the_run_and_shows_nothing() {
    let scratch = Scratch::with_clip();
    scratch.write("marks.csv", "frame,x,y,label\n0,60,48,1\n99,60,48,2\n");
    scratch.segcam(&format!("clip.mp4 --seeds marks.csv --invert {MAGENTA}")).fails(1, &["object 2", "select nothing"]);
    assert!(!painted(&scratch, 320 * 180).concat().contains(&false));
    scratch.write("marks.csv", "frame,x,y,label\n0,60,48,1\n9,80,48,2\n");
    scratch
        .segcam(&format!("clip.mp4 --seeds marks.csv --start 5 --invert {MAGENTA}"))
        .fails(2, &["object 1", "--start"]);
}
