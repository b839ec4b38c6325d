//! Fetching a model, from a hub on this machine.

use crate::support::hub::{Hub, answer};
use crate::support::{Ran, Running, Scratch, weights};

const JOB: &str = "--video clip.mp4 --fg 60,48 --frames 1 --report report.json";
const FOLDER: &str = "home/hub/models--facebook--dinov2-small";
const BYTES: usize = 88_249_960;

fn whole_file() -> Vec<u8> {
    std::fs::read(weights("dinov2")).unwrap()
}

/// Runs segcam with its cache in the scratch folder.
fn run(scratch: &Scratch, line: &str, hub: &Hub, variables: &[(&str, &str)]) -> Ran {
    let mut command = scratch.segcam_command(line);
    hub.serve(&mut command, scratch);
    Running::start(command.env("HF_HUB_DOWNLOAD_TIMEOUT", "1").envs(variables.iter().copied())).finish()
}

#[test]
fn a_download_is_used_only_if_it_is_whole_and_right() {
    let (scratch, whole) = (Scratch::with_clip(), whole_file());
    let corrupt = [&whole[..5_000_000], b"????", &whole[5_000_004..]].concat();
    for (body, falls_silent, cause) in [
        (&corrupt[..], false, "SHA-256"),
        (&whole[..99_999], false, "cut short"),
        (&whole[..99_999], true, "sent nothing"),
    ] {
        let hub = Hub::new(vec![answer("200 OK", BYTES, body)], falls_silent);
        run(&scratch, "model dinov2", &hub, &[]).fails(1, &[cause]);
        let ran = run(&scratch, JOB, &hub, &[]).ok();
        assert!(ran.stderr.contains("`segcam model`") && scratch.json("report.json")["model"].is_null());
    }
}

#[test]
fn a_download_goes_on_after_refusals_and_a_break_and_has_the_hubs_commit() {
    let (scratch, whole, commit) = (Scratch::with_clip(), whole_file(), "ab".repeat(20));
    let rest = format!("206 Partial Content\r\nContent-Range: bytes 1000000-{}/{BYTES}", BYTES - 1);
    let answers = vec![
        answer("429 Too Many Requests\r\nRetry-After: 1", 0, b""),
        answer("503 Service Unavailable", 0, b""),
        answer(&format!("200 OK\r\nX-Repo-Commit: {commit}"), BYTES, &whole[..1_000_000]),
        answer(&rest, BYTES - 1_000_000, &whole[1_000_000..]),
    ];
    let hub = Hub::new(answers, false);
    let path = run(&scratch, "model dinov2", &hub, &[]).ok().text();
    assert!(
        std::path::Path::new(path.trim_end()).ends_with(format!("{FOLDER}/snapshots/{commit}/model.safetensors")),
        "{path}"
    );
    assert!(std::fs::read(path.trim_end()).unwrap() == whole);
    let requests = hub.requests();
    assert!(requests.len() == 4 && requests[3].contains("range: bytes=1000000-"), "{requests:?}");

    // A damaged copy under the commit that the cache calls main hides no sound one.
    std::fs::create_dir(scratch.path(&format!("{FOLDER}/snapshots/newer"))).unwrap();
    scratch.write(&format!("{FOLDER}/snapshots/newer/model.safetensors"), &whole[..99_999]);
    scratch.write(&format!("{FOLDER}/refs/main"), "newer");
    run(&scratch, JOB, &hub, &[]).ok();
    assert_eq!(scratch.json("report.json")["model"], "facebook/dinov2-small");
}

#[test]
fn the_pinned_commit_is_asked_for_before_main_and_a_refused_token_is_left_out() {
    let answers = vec![
        answer("401 Unauthorized", 0, b""),
        answer("404 Not Found", 0, b""),
        answer("200 OK", BYTES, &whole_file()),
    ];
    let hub = Hub::new(answers, false);
    run(&Scratch::new(), "model dinov2", &hub, &[("HF_TOKEN", "expired")]).ok();
    let facts = |request: &String| (request.split('/').nth(4).unwrap().len(), request.contains("expired"));
    assert_eq!(hub.requests().iter().map(facts).collect::<Vec<_>>(), [(40, true), (40, false), ("main".len(), true)]);
}

#[test]
fn the_token_goes_to_the_hub_and_not_to_where_it_points() {
    let store = Hub::new(vec![answer("404 Not Found", 0, b"")], false);
    let hub = Hub::new(vec![answer(&format!("302 Found\r\nLocation: {}/file", store.address), 0, b"")], false);
    run(&Scratch::new(), "model dinov2", &hub, &[("HF_TOKEN", "made-up")]).fails(1, &["404"]);
    assert!(hub.requests()[0].contains("authorization: bearer made-up") && !store.requests()[0].contains("made-up"));
}

#[test]
fn the_hub_is_not_asked_when_offline_or_past_a_proxy_that_cannot_be_used() {
    let (scratch, hub) = (Scratch::new(), Hub::new(vec![answer("404 Not Found", 0, b"")], false));
    run(&scratch, "model dinov2", &hub, &[("HF_HUB_OFFLINE", "1")]).fails(1, &["HF_HUB_OFFLINE"]);
    run(&scratch, "model dinov2", &hub, &[("http_proxy", "gopher://127.0.0.1")]).fails(1, &["proxy"]);
    assert!(hub.requests().is_empty());
    run(&scratch, "model dinov2", &hub, &[("https_proxy", "gopher://127.0.0.1")]).fails(1, &["404"]);
}
