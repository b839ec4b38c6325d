//! The optional model: finding it, fetching it, and what it adds. These need it in the cache, where `segcam model` puts it.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::PathBuf;

use crate::support::footage::{BLUE, Colour, RED, SKIN, Thing, YELLOW, ground, paint};
use crate::support::{Ran, Running, Scratch};

const JOB: &str = "--video clip.mp4 --fg 60,48 --frames 1";

fn weights() -> PathBuf {
    let mut command = Scratch::new().segcam_command("model");
    let ran = Running::start(command.current_dir("/").env("HF_ENDPOINT", "http://127.0.0.1:1")).finish();
    assert_eq!(ran.code, Some(0), "these tests need the model; `segcam model` fetches it");
    ran.text().trim_end().into()
}

/// Runs segcam with an empty cache in the scratch folder.
fn with_own_cache(scratch: &Scratch, line: &str, hub: &str) -> Ran {
    let mut command = scratch.segcam_command(line);
    command.env_remove("SEGCAM_MODEL").env_remove("HF_HUB_CACHE").env("HF_HOME", scratch.path("home"));
    Running::start(command.env("HF_ENDPOINT", hub).env("HF_HUB_DOWNLOAD_TIMEOUT", "1").env("NO_PROXY", "127.0.0.1"))
        .finish()
}

/// A hub that promises the whole file, sends `body`, and then hangs up or falls silent.
fn hub(body: Vec<u8>, falls_silent: bool) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut connection, _) = listener.accept().unwrap();
        let mut request = [0; 4096];
        let length = connection.read(&mut request).unwrap();
        assert!(request[..length].starts_with(b"GET /facebook/dinov2-small/resolve/main/model.safetensors "));
        let _ = connection.write_all(&[b"HTTP/1.1 200 OK\r\nContent-Length: 88249960\r\n\r\n", &body[..]].concat());
        let _ = falls_silent.then(|| connection.read_to_end(&mut Vec::new()));
    });
    address
}

#[test]
fn a_download_is_kept_only_if_it_is_whole_and_right() {
    let scratch = Scratch::with_clip();
    let whole = std::fs::read(weights()).unwrap();
    let corrupt = [&whole[..5_000_000], b"????", &whole[5_000_004..]].concat();
    for (body, falls_silent, cause) in [
        (whole[..99_999].to_vec(), false, "cut short"),
        (whole[..99_999].to_vec(), true, "sent nothing"),
        (corrupt, false, "SHA-256"),
    ] {
        with_own_cache(&scratch, "model", &hub(body, falls_silent)).fails(1, &[cause]);
        assert!(scratch.names("home/hub/models--facebook--dinov2-small/blobs").is_empty());
    }
    let ran = with_own_cache(&scratch, &format!("{JOB} --report report.json"), "").ok();
    assert!(
        ran.stderr.starts_with("track mode")
            && ran.stderr.contains("`segcam model`")
            && scratch.json("report.json")["model"].is_null()
    );

    let path = with_own_cache(&scratch, "model", &hub(whole.clone(), false)).ok().text();
    assert!(
        path.contains("/home/hub/models--facebook--dinov2-small/snapshots/")
            && std::fs::read(path.trim_end()).unwrap() == whole
    );
    with_own_cache(&scratch, &format!("{JOB} --report report.json"), "").ok();
    assert_eq!(scratch.json("report.json")["model"], "facebook/dinov2-small");
}

#[test]
fn a_bad_file_is_called_cut_corrupt_or_different() {
    let scratch = Scratch::with_clip();
    let mut bytes = std::fs::read(weights()).unwrap();
    scratch.write("cut", &bytes[..40_000_000]);
    bytes[70_000_000] ^= 1;
    scratch.write("corrupt", bytes);
    scratch.write("other", b"\x02\0\0\0\0\0\0\0{}");
    for (name, cause) in
        [("cut", "is cut short"), ("corrupt", "is corrupt"), ("other", "different file"), (".", "No such file")]
    {
        scratch.segcam(&format!("{JOB} --model {name}")).fails(1, &[cause]);
    }
    let report = scratch.segcam("bench --frames 5 --model cut --json").ok().json();
    assert!(report["mode"] == "reference" && report["model"].is_null());
}

/// A drawn person whose head is at `x`: the parts of the head, and then the shirt.
fn person(x: f32) -> Vec<Thing> {
    const DARK: Colour = [45.0, 30.0, 25.0];
    let eye = |side: f32| {
        [
            Thing::new((x + 15.0 * side, 92.0), (3.5, 3.5), DARK),
            Thing::new((x + 15.0 * side, 92.0), (8.0, 4.5), [235.0; 3]),
        ]
    };
    let rest = [
        Thing::new((x, 106.0), (4.0, 7.0), [160.0, 115.0, 95.0]),
        Thing::new((x, 123.0), (12.0, 4.0), [150.0, 60.0, 60.0]),
        Thing::new((x, 102.0), (34.0, 40.0), SKIN),
        Thing::new((x, 84.0), (41.0, 42.0), DARK),
        Thing::new((x, 150.0), (16.0, 20.0), SKIN),
        Thing::new((x, 158.0), (28.0, 18.0), YELLOW),
    ];
    // To the model, plain cloth with the ground's own texture is more ground.
    let dots =
        [(-1, 0), (0, 0), (1, 0), (-2, 1), (-1, 1), (0, 1), (1, 1), (2, 1), (-2, 2), (-1, 2), (0, 2), (1, 2), (2, 2)]
            .map(|(right, down)| Thing::new((x + 24.0 * right as f32, 180.0 + 24.0 * down as f32), (7.0, 7.0), YELLOW));
    let shirt = [Thing::new((x, 225.0), (72.0, 78.0), [50.0, 70.0, 160.0])];
    [&eye(-1.0)[..], &eye(1.0), &rest, &dots, &shirt].concat()
}

fn is_person(at: f32) -> impl Fn(usize, usize) -> bool {
    let parts = person(at);
    move |x, y| parts.iter().any(|part| part.covers(x, y))
}

fn film_person(frames: usize, place: impl Fn(usize) -> f32) -> Scratch {
    let scratch = Scratch::new();
    let people: Vec<_> = (0..frames).map(|frame| person(place(frame))).collect();
    scratch.film((320, 240), frames, |frame, x, y| match people[frame].iter().any(|part| part.covers(x, y)) {
        true => paint(&people[frame], x, y),
        false => ground(x as f32, y as f32, 0).map(|value| 0.4 * value + 150.0),
    });
    scratch
}

#[test]
fn one_click_takes_the_whole_person_and_a_smaller_reading_is_saved() {
    let scratch = film_person(12, |frame| 160.0 + 2.0 * frame as f32);
    // On a drawing the head is a close second, and takes about one click in fifty. It would score about 0.4.
    let mut runs = ["140,110", "180,110", "160,115", "160,130", "160,60"].map(|click| {
        let job = format!("--video clip.mp4 --fg {click}");
        let masks = scratch.segment(&format!("{job} --model auto"));
        (masks[11].iou(255, is_person(182.0)), job, masks)
    });
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let scores = runs.each_ref().map(|run| run.0);
    // The model may miss a drawing's hair.
    assert!(scores[1] > 0.85, "{scores:?}");

    let (_, job, whole) = &runs[2];
    assert!(scratch.segment(&format!("{job} --model auto --threads 1")) == *whole);
    assert!(scratch.segment(&format!("{job} --model none"))[0].at(160, 220) == 0);

    let head = scratch.segment(&format!("{job} --model auto --reading -1 --save-seeds saved.csv"));
    assert!(head[0].at(160, 100) == 255 && head[0].at(160, 220) == 0);
    assert!(scratch.segment("--video clip.mp4 --seeds saved.csv --model auto") == head);
}

#[test]
fn a_plain_thing_keeps_its_outline_though_a_look_alike_is_in_the_picture() {
    let scratch = Scratch::new();
    let disc = |centre| Thing::new(centre, (28.0, 28.0), RED);
    let things = [disc((50.0, 110.0)), Thing::new((160.0, 200.0), (30.0, 20.0), BLUE), disc((270.0, 135.0))];
    scratch.film((320, 240), 10, |_, x, y| paint(&things, x, y));
    scratch.write("clicks.csv", "x,y,label\n50,110,1\n160,200,2\n270,135,3\n");
    // Where the model strays depends on the noise, which each frame has anew.
    scratch.ffmpeg("-i clip.mp4 %d.png");
    for frame in 1..=10 {
        let masks = scratch.segment(&format!("--video {frame}.png --seeds clicks.csv --model auto"));
        let scores = [1, 3].map(|label| masks[0].iou(label, |x, y| things[usize::from(label) - 1].covers(x, y)));
        assert!(scores.iter().all(|&score| score > 0.88), "frame {frame}: {scores:?}");
    }
}

#[test]
fn auto_waits_for_a_subject_hides_the_room_and_picks_up_one_who_returns() {
    let place = |frame: usize| match frame {
        ..15 | 65..80 => 900.0,
        15..45 => 160.0f32.max(420.0 - 14.0 * (frame - 15) as f32),
        45..65 => 160.0 + 14.0 * (frame - 45) as f32,
        _ => 150.0f32.min(-100.0 + 14.0 * (frame - 80) as f32),
    };
    let scratch = film_person(115, place);
    for (model, least) in [("auto", 0.85), ("none", 0.6)] {
        let masks =
            scratch.segment(&format!("--video clip.mp4 --auto --model {model} --background black --output out/"));
        assert!(masks[..15].iter().chain(&masks[70..80]).all(|mask| mask.area() == 0), "{model}");
        assert!(scratch.pixels("-i out/00005.png", "gray").iter().all(|&level| level == 0));
        let scores = [44, 114].map(|frame| masks[frame].iou(255, is_person(place(frame))));
        assert!(scores.iter().all(|&score| score > least), "{model}: {scores:?}");
    }
    scratch.segcam("--image clip.mp4 --auto --model none").fails(1, &["needs the model"]);
}
