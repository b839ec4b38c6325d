//! The real window, used as a person would.

use std::io::Write;

use crate::support::desktop::Window;
use crate::support::discs::{ON_BLUE, SIZE, await_frame, desktop, export, is_red, open, text};
use crate::support::{Running, Scratch, wait_for};

#[test]
fn clicked_corrected_and_saved_prompts_give_the_same_masks_headless() {
    let desktop = desktop(20);
    let window = open(&desktop, "--video clip.mp4 --effect mask --masks clicked --output -");
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    window.await_mask(ON_BLUE, false);

    // A wrong click on a later frame, undone from the end of the clip.
    for frame in 1..=3 {
        window.act("key n");
        await_frame(&window, frame);
    }
    window.act("@260,135 click 1");
    window.await_mask(ON_BLUE, true);
    let Window { running: mut process, .. } = window;
    let mut pipe = process.0.stdout.take().unwrap();
    let stream = std::thread::spawn(move || {
        std::io::Read::bytes(std::io::BufReader::new(&mut pipe)).map(Result::unwrap).collect::<Vec<u8>>()
    });
    let window = Window { running: process, ..window };
    window.act("key space");
    await_frame(&window, 19);
    window.act("key u");
    await_frame(&window, 3);
    window.await_mask(ON_BLUE, false);

    // A correction that stays, and a second object in a box.
    window.act("keydown ctrl @160,150 click 1 keyup ctrl @20,130 click 3 key 2 keydown shift @225,100 mousedown 1 @295,170 mouseup 1 keyup shift");
    window.await_mask(ON_BLUE, true);
    window.act("key s");
    let saved = text(&desktop.scratch, "clip.seeds.csv");
    assert_eq!(
        saved,
        "frame,x,y,label,box_width,box_height,turn\n0,80,60,fg,,,0\n3,160,150,bg,,,0\n3,20,130,bg,,,1\n3,225,100,2,71,71,2\n"
    );
    window.act("key space");
    window.running.finish().ok();

    let clicked = desktop.scratch.masks("clicked");
    assert!(clicked.len() == 20 && clicked[19].at(156, 60) == 1 && clicked[19].at(260, 135) == 2);
    assert!(desktop.scratch.segment("--video clip.mp4") == clicked);
    assert_eq!(stream.join().unwrap().windows(9).filter(|bytes| bytes == b"YUV4MPEG2").count(), 1);
}

#[test]
fn a_clip_is_clicked_in_the_middle_tracked_both_ways_fixed_and_exported() {
    let desktop = desktop(45);
    let window = open(&desktop, "--video clip.mp4 --effect mask");
    window.act("key --repeat 20 --delay 5 Right");
    window.await_colour("frame 20", (192, 60), is_red);
    window.act("@160,60 click 1 key Home");
    await_frame(&window, 0);

    window.act("key End");
    await_frame(&window, 44);
    window.act("key Left Left @260,135 click 1");
    window.await_mask(ON_BLUE, true);
    for (key, is_object) in [("u", false), ("y", true)] {
        window.act(&format!("key {key}"));
        window.await_mask(ON_BLUE, is_object);
    }
    let exported = export(&window);
    window.quit();

    let scratch = &desktop.scratch;
    assert_eq!(text(scratch, "clip.seeds.csv"), "frame,x,y,label\n20,160,60,fg\n42,260,135,fg\n");
    assert!(scratch.segment("--video clip.mp4 --effect mask --output again.mp4") == exported);
    assert!(exported[25].at(260, 135) == 0 && exported[38].at(260, 135) == 255);
    assert!(scratch.pixels("-i clip-mask.mp4", "gray") == scratch.pixels("-i again.mp4", "gray"));
}

#[test]
fn a_click_lands_on_its_pixel_when_resized_zoomed_and_on_a_dense_screen() {
    let desktop = desktop(1);
    for (density, way_out) in [("1", "key q"), ("1.5", "key Escape"), ("2", "close")] {
        let mut command = desktop.scratch.segcam_command("--image clip.mp4 --effect mask --save-seeds saved.csv");
        let mut window = desktop.open(command.env("WINIT_X11_SCALE_FACTOR", density), SIZE);
        window.act(&format!("windowsize {} 1500 1000", window.id));
        window.locate(SIZE);
        // Zooming keeps the pixel under the pointer.
        window.act("@87,63 click --repeat 6 4; click 1");
        window.await_mask((87, 63), true);
        match way_out {
            "close" => window.press_close_button(),
            key => window.act(key),
        }
        window.running.finish().ok();
        assert_eq!(text(&desktop.scratch, "saved.csv"), "frame,x,y,label\n0,87,63,fg\n", "at {density}");
    }
}

#[test]
fn a_drag_that_ends_outside_the_window_ends_and_closing_asks_before_it_is_lost() {
    let desktop = desktop(5);
    let window = open(&desktop, "--video clip.mp4 --effect mask");
    window.act("key w @225,100 mousedown 1 @300,170 mousemove 1890 1290 mouseup 1");
    window.await_mask(ON_BLUE, true);
    window.press_close_button();
    window.await_colour("the question", ON_BLUE, |rgb| rgb != [255; 3]);
    window.act("key s");
    window.running.finish().ok();
    let saved = text(&desktop.scratch, "clip.seeds.csv");
    assert!(saved.contains("\n0,225,100,fg,"), "{saved}");
}

#[test]
fn reference_mode_takes_no_box() {
    let desktop = desktop(2);
    let window = open(&desktop, "--video clip.mp4 --mode reference --save-seeds saved.csv");
    window.act("keydown shift @40,20 mousedown 1 @120,100 mouseup 1 keyup shift @80,60 click 1 key q");
    window.running.finish().ok();
    assert_eq!(text(&desktop.scratch, "saved.csv"), "frame,x,y,label\n0,80,60,fg\n");
}

#[test]
fn a_live_source_takes_clicks_undo_and_reset_with_and_without_the_model() {
    let desktop = desktop(20);
    for model in ["none", "auto"] {
        let line = "-v error -re -stream_loop -1 -i clip.mp4 -f yuv4mpegpipe -";
        let mut feed = Running::start(&mut desktop.scratch.command("ffmpeg", line));
        let mut command =
            desktop.scratch.segcam_command(&format!("--video - --live --effect mask --quality fast --model {model}"));
        let window = desktop.open(command.stdin(feed.0.stdout.take().unwrap()), SIZE);
        for key in ["u", "r"] {
            window.act("@260,135 click 1");
            window.await_mask(ON_BLUE, true);
            window.act(&format!("key {key}"));
            window.await_colour("the plain picture", ON_BLUE, |[red, _, blue]| blue > 140 && red < 100);
        }
        window.act("key u");
        window.await_mask(ON_BLUE, true);
        window.await_mask((30, 160), false);
        window.quit();
    }
}

#[test]
fn a_live_click_lands_on_the_frame_that_was_on_show() {
    let desktop = desktop(30);
    let stream = desktop.scratch.ffmpeg("-i clip.mp4 -f yuv4mpegpipe -");
    let frame_bytes = 6 + SIZE.0 * SIZE.1 * 3 / 2;
    let (header, frames) = stream.split_at(stream.len() - 30 * frame_bytes);
    let mut command =
        desktop.scratch.segcam_command("--video - --live --effect mask --timeout 200 --save-seeds saved.csv");
    let (source, mut feed) = std::io::pipe().unwrap();
    let first = [header, &frames[..frame_bytes]].concat();
    let feeder = std::thread::spawn(move || feed.write_all(&first).map(|()| feed).unwrap());
    let window = desktop.open(command.stdin(source), SIZE);
    let mut feed = feeder.join().unwrap();
    // The disc moves out from under the pointer while the button is down.
    window.act("@55,60 mousedown 1");
    window.await_rest();
    for (frame, bytes) in frames.chunks(frame_bytes).enumerate().take(9).skip(1) {
        feed.write_all(bytes).unwrap();
        window.await_colour("the next frame", (113 + 4 * frame, 60), is_red);
    }
    window.act("mouseup 1");
    await_frame(&window, 8);
    window.await_mask((55, 60), false);
    window.quit();
    assert_eq!(text(&desktop.scratch, "saved.csv"), "frame,x,y,label\n0,55,60,fg\n");
}

#[test]
fn a_display_that_does_not_answer_means_headless() {
    let scratch = Scratch::with_clip();
    for (variable, value) in [("DISPLAY", "unix:4321"), ("WAYLAND_DISPLAY", "nowhere")] {
        let ran =
            Running::start(scratch.segcam_command("--video clip.mp4 --fg 60,48").env(variable, value)).finish().ok();
        assert!(ran.stderr.contains("no display") && ran.stderr.contains("30 frames"), "{}", ran.stderr);
    }
}

#[test]
fn the_brush_and_the_eraser_change_only_their_pixels_and_an_absence_holds() {
    let desktop = desktop(12);
    let scratch = &desktop.scratch;
    let plain = scratch.segment("--video clip.mp4 --fg 80,60");
    let window = open(&desktop, "--video clip.mp4 --effect mask");
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    window.act("key p @150,130 mousedown 1; @180,130; mouseup 1 key d @100,60 click 1 mousemove 0 0");
    window.await_mask((165, 130), true);
    window.await_mask((100, 60), false);
    window.act("key --repeat 8 --delay 50 Right");
    window.await_mask((140, 60), true);
    window.act("key l");
    window.await_mask((112, 60), false);
    let exported = export(&window);
    window.quit();

    let changed = (0..SIZE.0 * SIZE.1).filter(|&index| exported[0].values[index] != plain[0].values[index]);
    let is_under = |(x, y): (usize, usize)| {
        x.abs_diff(165) < 30 && y.abs_diff(130) < 15 || x.abs_diff(100).max(y.abs_diff(60)) < 15
    };
    assert!(changed.map(|index| (index % SIZE.0, index / SIZE.0)).all(is_under));
    assert!(
        exported[1].at(165, 130) == 255 && exported[7].area() > 0 && exported[8..].iter().all(|mask| mask.area() == 0)
    );
    assert!(scratch.segment("--video clip.mp4") == exported);
}

#[test]
fn marks_are_recovered_after_a_crash_and_saved_work_opens_paused_and_is_saved_in_place() {
    let desktop = desktop(6);
    let scratch = &desktop.scratch;
    let window = open(&desktop, "clip.mp4 --effect mask");
    window.act("@80,60 click 1");
    await_frame(&window, 0);
    window.running.signal("SIGKILL");
    window.running.finish();

    let window = desktop.start(&mut scratch.segcam_command("clip.mp4 --effect mask"));
    wait_for("the recovered marks to be saved", || {
        window.act("key Return; key s");
        scratch.path("clip.seeds.csv").exists().then_some(())
    });
    window.quit();
    assert_eq!(text(scratch, "clip.seeds.csv"), "frame,x,y,label\n0,80,60,fg\n");

    let window = open(&desktop, "clip.mp4");
    assert_eq!(desktop.xdotool(&format!("getwindowname {}", window.id)), "clip.mp4 - segcam\n");
    window.act("key 2 @260,135 click 1; key F2; type ball");
    window.act("key Return; key s q");
    window.running.finish().ok();
    assert_eq!(
        text(scratch, "clip.seeds.csv"),
        "frame,x,y,label,turn,object_name\n0,80,60,fg,0,\n0,260,135,2,1,ball\n"
    );
    assert_eq!(scratch.names("."), ["clip.mp4", "clip.seeds.csv"]);
}

#[test]
fn a_dropped_file_is_opened() {
    let desktop = desktop(3);
    desktop.scratch.ffmpeg("-i clip.mp4 -frames:v 1 my~photo.png");
    let window = open(&desktop, "clip.mp4");
    window.drop_file("my photo.png");
    window.await_title("my photo.png - segcam");
    window.quit();
}

#[test]
fn closing_writes_the_masks_of_every_tracked_frame() {
    let desktop = desktop(15);
    let window = open(&desktop, "--video clip.mp4 --effect mask --masks masks --save-seeds saved.csv");
    window.act("@80,60 click 1 key End");
    await_frame(&window, 14);
    window.act("key Home");
    await_frame(&window, 0);
    window.quit();
    let written = desktop.scratch.masks("masks");
    assert!(written.len() == 15 && written == desktop.scratch.segment("--video clip.mp4 --seeds saved.csv"));
}

#[test]
fn the_clean_view_has_the_output_alone_at_its_own_size() {
    let desktop = desktop(3);
    let window = open(&desktop, "--video clip.mp4 --effect mask --clean-view");
    let id: u32 = wait_for("the clean view", || desktop.xdotool("search --name ^segcam~output$").trim().parse().ok());
    desktop.xdotool(&format!("windowmove {id} 1500 1000"));
    assert!(desktop.xdotool(&format!("getwindowgeometry {id}")).contains(&format!("{}x{}", SIZE.0, SIZE.1)));
    window.act("@80,60 click 1 key space");
    await_frame(&window, 2);
    wait_for("the mask, with no mark on it", || {
        let colours = desktop.colours((1500, 1000), SIZE);
        let is_plain = colours.iter().all(|colour| [[0; 3], [255; 3]].contains(colour));
        (is_plain && [(88, 60), ON_BLUE].map(|(x, y)| colours[y * SIZE.0 + x][0]) == [255, 0]).then_some(())
    });
}
