//! When something goes wrong: one clear message, and nothing lost.

use std::io::{Read, Write};
#[cfg(unix)]
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use crate::support::{Running, Scratch, wait_for};

const JOB: &str = "--video clip.mp4 --fg 60,48 --headless";

#[test]
fn a_file_that_is_no_video_is_named_with_the_cause() {
    let scratch = Scratch::new();
    scratch.write("empty.mp4", "");
    scratch.write("text.mp4", "not a video");
    scratch.write("text.png", "not a picture");
    scratch.ffmpeg("-f lavfi -i sine=d=1 sound.mp4");
    scratch.write("huge.y4m", "YUV4MPEG2 W16000 H16000 F30:1 C420\nFRAME\n");
    scratch.write("huge.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x9c\x40\0\0\x9c\x40\x08\x02\0\0\0\0\0\0\0");
    for (name, cause) in [
        ("missing.mp4", "(os error 2)"),
        ("empty.mp4", "empty"),
        ("text.mp4", "not a video"),
        ("text.png", "not a PNG"),
        ("sound.mp4", "no video"),
        ("huge.y4m", "16000x16000"),
        ("huge.png", "40000x40000"),
    ] {
        let ran = scratch.segcam(&format!("--video {name} --fg 1,1 --headless")).fails(1, &[name, cause]);
        assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let scratch = Scratch::with_clip();
    for (options, cause) in [
        ("--fg 320,10", "outside the 320x180"),
        ("--fg -3,10", "outside"),
        ("--fg 1", "2 numbers"),
        ("--box 400,0,9,9", "outside"),
        ("", "no prompt"),
        ("--fg 1,1 --lambda -1", "lambda"),
        ("--fg 1,1 --rho NaN", "rho"),
        ("--fg 1,1 --step-size inf", "step size"),
        ("--fg 1,1 --samples 0", "samples"),
        ("--fg 1,1 --grid 0x5", "WIDTHxHEIGHT"),
        ("--fg 1,1 --grid 9000x9000", "limit"),
        ("--fg 1,1 --grid 9000x9000 --mode reference", "limit"),
        ("--box 1,1,9,9 --mode reference", "a box"),
        ("--fg 1,1 --output out.xyz", ".mp4"),
        ("--fg 1,1 --background missing.jpg", "neither a file nor an opaque colour"),
    ] {
        scratch.segcam(&format!("--video clip.mp4 --headless {options}")).fails(2, &[cause]);
    }
    scratch.segcam("synth --speed -1").fails(2, &["speed"]);
}

#[test]
fn prompts_past_a_limit_are_refused() {
    let scratch = Scratch::with_clip();
    scratch.write(
        "crowd.csv",
        format!("x,y,label\n{}", (1..=65).map(|label| format!("{label},1,{label}\n")).collect::<String>()),
    );
    scratch.segcam("--video clip.mp4 --seeds crowd.csv").fails(1, &["65 objects", "limit is 64"]);
    std::fs::File::create(scratch.path("huge.csv")).unwrap().set_len(1 << 30).unwrap();
    scratch.segcam("--video clip.mp4 --seeds huge.csv").fails(1, &["huge.csv", "limit of 300 MB"]);
}

#[test]
fn a_file_cut_short_keeps_its_whole_frames_and_the_older_results() {
    let scratch = Scratch::with_clip();
    for format in ["mp4", "mkv", "avi"] {
        scratch.ffmpeg(&format!("-i clip.mp4 -g 1 -movflags +faststart whole.{format}"));
        let whole = scratch.read(&format!("whole.{format}"));
        scratch.write("cut", &whole[..whole.len() * 2 / 3]);
        let ran = scratch.segcam(&format!("--video cut --fg 60,48 --masks {format} --output {format}.mp4"));
        let count = scratch.masks(format).len();
        ran.fails(1, &["cut", &format!("cut short after {count} frames")]);
        assert!((12..25).contains(&count));
        assert_eq!(scratch.probe(&format!("-show_entries stream=nb_frames {format}.mp4")), [count.to_string()]);
    }
    scratch.segcam(&format!("{JOB} --masks masks --output out.mp4")).ok();
    let older = scratch.read("out.mp4");
    scratch.segcam("--video cut --fg 60,48 --masks masks --output out.mp4").fails(1, &["cut short"]);
    assert!(scratch.read("out.mp4") == older && scratch.masks("masks").len() == 30);
    assert!(scratch.path("out.partial.mp4").exists() && scratch.masks("masks.partial") == scratch.masks("avi"));
}

#[test]
fn no_input_is_overwritten_under_any_spelling() {
    let scratch = Scratch::with_clip();
    scratch.write("clip.seeds.csv", "x,y,label\n60,48,fg\n");
    scratch.segment("--video clip.mp4");
    // Windows keeps soft links for administrators.
    #[cfg(windows)]
    let symlink = |from, to| std::fs::hard_link(scratch.path(from), to);
    symlink("clip.mp4", scratch.path("soft.mp4")).unwrap();
    std::fs::hard_link(scratch.path("clip.mp4"), scratch.path("hard.mp4")).unwrap();
    let before = (scratch.read("clip.mp4"), scratch.names("."), scratch.masks("masks"));
    for options in [
        "--video clip.mp4 --output masks/../clip.mp4",
        "--video clip.mp4 --output soft.mp4",
        "--video soft.mp4 --fg 1,1 --output hard.mp4",
        "--video clip.mp4 --report ./clip.seeds.csv",
        "--video clip.mp4 --init-mask masks/00000.png --masks masks/",
        "--video masks --fg 1,1 --masks ./masks",
        "--video masks --fg 1,1 --report masks/00003.png",
        "--image masks/00000.png --fg 1,1 --background clip.mp4 --output clip.mp4",
    ] {
        scratch.segcam(&format!("{options} --headless")).fails(1, &["would overwrite the input"]);
    }
    scratch.segcam(&format!("{JOB} --output a.mp4 --report ./a.mp4")).fails(1, &["two outputs"]);
    assert!((scratch.read("clip.mp4"), scratch.names("."), scratch.masks("masks")) == before);
}

#[test]
fn a_bad_output_path_is_refused_before_the_work() {
    let scratch = Scratch::with_clip();
    for (options, cause) in [
        ("--output clip.mp4/out.mp4", "folder"),
        ("--report clip.mp4/r.json", "folder"),
        ("--masks clip.mp4/m", "clip.mp4/m"),
        ("--masks new/m --yolo set --output clip.mp4/out.mp4", "folder"),
    ] {
        assert_eq!(scratch.segcam(&format!("{JOB} {options}")).fails(1, &[cause]).stderr.lines().count(), 1);
        assert_eq!(scratch.names("."), ["clip.mp4"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let scratch = Scratch::with_clip();
    for (option, name) in [("--output", "full.mp4"), ("--output", "full.webm"), ("--report", "full.json")] {
        symlink("/dev/full", scratch.path(name)).unwrap();
        scratch.segcam(&format!("{JOB} {option} {name}")).fails(1, &[name, "No space left"]);
    }
}

#[cfg(unix)]
#[test]
fn a_dead_encoder_fails_the_run_and_spares_the_older_output() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-i clip.mp4 frame%d.png");
    scratch.write("ffmpeg", "#!/bin/sh\nkill -9 $$\n");
    std::fs::set_permissions(scratch.path("ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    scratch.write("out.mp4", "older");
    let before = scratch.names(".");
    let mut command = scratch.segcam_command("--video . --fg 60,48 --output out.mp4 --force");
    Running::start(command.env("PATH", scratch.path(""))).finish().fails(1, &["out.mp4", "ffmpeg stopped"]);
    assert!(scratch.read("out.mp4") == b"older" && scratch.names(".") == before);
}

#[test]
fn a_signal_finishes_the_outputs_even_while_the_input_stalls() {
    for (signal, code) in [("SIGINT", 130), ("SIGTERM", 143)] {
        let scratch = Scratch::with_clip();
        let mut command =
            scratch.segcam_command("--video - --fg 60,48 --masks masks --output out.mp4 --report report.json");
        let mut running = Running::start(command.stdin(Stdio::piped()));
        running.0.stdin.as_mut().unwrap().write_all(&scratch.ffmpeg("-i clip.mp4 -f yuv4mpegpipe -")).unwrap();
        // With no older masks in the way, they can be watched as they come.
        wait_for("some masks", || scratch.path("masks/00009.png").exists().then_some(()));
        running.signal(signal);
        running.finish().fails(code, &["signal"]);

        let (count, report) = (scratch.masks("masks").len(), scratch.json("report.json"));
        assert!(report["frames"] == count && report["ended"] == "stopped", "{report}");
        assert_eq!(scratch.pixels("-i out.mp4", "gray").len(), count * 320 * 180);
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::with_clip();
    let mut running = Running::start(&mut scratch.segcam_command(&format!("{JOB} --output -")));
    running.0.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_eq!(running.finish().ok().stderr.lines().count(), 1);
}

#[test]
fn any_picture_and_any_seeds_give_a_mask() {
    let scratch = Scratch::new();
    scratch.write("seeds.csv", "frame,x,y,label\n0,0,0,fg\n0,0,0,fg\n1,0,0,bg\n1,0,0,2\n2,0,0,bg\n3,0,0,1\n3,0,0,0\n");
    for (width, height) in [(1, 1), (2, 1), (1, 300), (3000, 2), (17, 5)] {
        scratch.ffmpeg(&format!(
            "-f lavfi -i testsrc=d=0.2 -vf scale={width}:{height},setsar=1 -pix_fmt bgr0 -c:v ffv1 -level 1 thin.mkv"
        ));
        for options in
            ["--seeds seeds.csv --effect blur", "--box 0,0,1,1 --effect replace", "--fg 0,0 --bg 0,0 --mode reference"]
        {
            let masks = scratch.segment(&format!("--video thin.mkv {options} --certify --output out.mp4"));
            assert!(masks.len() == 5 && masks[4].size == (width, height));
        }
    }
}

#[test]
fn sound_that_cannot_be_kept_costs_nothing_else() {
    let scratch = Scratch::with_clip();
    for (options, output, keeps_sound) in
        [("-c:a eac3 -ac 6", "out.webm", true), ("-c:a mp2 -bsf:a noise=amount=1", "out.mp4", false)]
    {
        scratch.ffmpeg(&format!("-i clip.mp4 -f lavfi -i sine=d=1:r=48000 -c:v copy {options} in.mkv"));
        let ran = scratch.segcam(&format!("--video in.mkv --fg 60,48 --masks masks --output {output}")).ok();
        assert!(
            scratch.masks("masks").len() == 30
                && scratch.pixels(&format!("-i {output}"), "gray").len() == 30 * 320 * 180
        );
        let has_sound =
            !scratch.probe(&format!("-select_streams a -show_entries stream=codec_name {output}")).is_empty();
        assert!(if keeps_sound { has_sound } else { ran.stderr.contains("sound") }, "{}", ran.stderr);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failing_output_leaves_the_others_whole() {
    let scratch = Scratch::with_clip();
    for (name, others) in
        [("full.y4m", "--output"), ("full.mkv", "--output"), ("full.json", "--output out.mp4 --report")]
    {
        symlink("/dev/full", scratch.path(name)).unwrap();
        scratch
            .segcam(&format!("{JOB} --masks masks --save-seeds {name}.csv {others} {name}"))
            .fails(1, &[name, "No space left"]);
        assert!(scratch.masks("masks").len() == 30 && scratch.path(&format!("{name}.csv")).exists());
        std::fs::remove_dir_all(scratch.path("masks")).unwrap();
    }
    assert_eq!(scratch.probe("-show_entries stream=nb_frames out.mp4"), ["30"]);
}

#[test]
fn a_reader_that_leaves_or_stalls_costs_no_older_masks_and_holds_up_no_signal() {
    let scratch = Scratch::with_clip();
    scratch.ffmpeg("-stream_loop 5 -i clip.mp4 long.mp4");
    let older = scratch.segment("--video long.mp4 --bg 1,1");
    for (stalls, partial) in [(false, "masks.partial"), (true, "masks.partial-2")] {
        let mut running =
            Running::start(&mut scratch.segcam_command("--video long.mp4 --fg 60,48 --masks masks --output -"));
        let mut pipe = running.0.stdout.take().unwrap();
        pipe.read_exact(&mut [0; 100]).unwrap();
        let _open = stalls.then(|| (running.signal("SIGTERM"), pipe));
        assert_eq!(running.finish().code, Some(if stalls { 143 } else { 0 }));
        assert!(scratch.masks("masks") == older && scratch.masks(partial)[0].area() > 0);
    }
}

#[test]
fn a_cut_is_told_by_the_bytes_and_never_by_words() {
    let scratch = Scratch::with_clip();
    for name in ["a.y4m", "a.ts", "a.flv", "a.gif"] {
        scratch.ffmpeg(&format!("-i clip.mp4 -g 1 {name}"));
        let whole = scratch.read(name);
        scratch.write(name, &whole[..whole.len() * 2 / 3 + 7]);
        scratch.segcam(&format!("--video {name} --fg 60,48")).fails(1, &[name, "cut short"]);
    }
    let mut piped = scratch.segcam_command("--video - --fg 60,48");
    Running::start(piped.stdin(std::fs::File::open(scratch.path("a.y4m")).unwrap())).finish().fails(1, &["cut short"]);

    let title = "title=[error]~Packet~corrupt:~partial~file,~File~ended~prematurely";
    scratch.ffmpeg(&format!(
        "-i clip.mp4 -f lavfi -i sine=d=1 -c:a libopus -metadata {title} -metadata:s:v {title} titled.mkv"
    ));
    let ran = scratch.segcam("--video titled.mkv --fg 60,48 --headless --output out.mp4").ok();
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
}

#[cfg(unix)]
#[test]
fn without_libx264_another_encoder_stands_in() {
    let scratch = Scratch::with_clip();
    std::fs::create_dir(scratch.path("bin")).unwrap();
    let real = "PATH=${PATH#*:} ffmpeg \"$@\"";
    scratch.write(
        "bin/ffmpeg",
        format!("#!/bin/sh\ncase \"$*\" in *libx264*) exit 1;; *-encoders*) {real} | grep -v -e 264 -e webp;; *) {real};; esac\n"),
    );
    std::fs::set_permissions(scratch.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    assert!(
        Running::start(scratch.segcam_command(&format!("{JOB} --output out.mp4")).env("PATH", &path))
            .finish()
            .ok()
            .stderr
            .contains("no libx264")
    );
    assert_eq!(scratch.probe("-show_entries stream=codec_name,nb_frames out.mp4"), ["mpeg4,30"]);
    let mut command = scratch.segcam_command(&format!("{JOB} --output out.webp"));
    Running::start(command.env("PATH", path)).finish().fails(1, &["out.webp", "no libwebp_anim", "install ffmpeg"]);
}
