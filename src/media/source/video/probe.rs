//! A file's facts, from ffprobe's JSON.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::facts::{Facts, duration_of, seconds_of};
use crate::media::Stop;
use crate::media::ffmpeg::plain_name;
use crate::media::pipe::Child;
use crate::media::source::info::{Extra, Projection, Rate, Stereo, Track};

/// A higher base rate than this is only the clock of a video whose rate varies.
const HIGHEST_BASE_FPS: f64 = 241.0;

pub fn command(path: &Path) -> Command {
    let mut command = Command::new("ffprobe");
    command.args(["-v", "quiet", "-i"]).arg(plain_name(path)).env_remove("FFREPORT");
    command
}

/// `None` if ffprobe is missing, or cannot read the file.
pub fn probe(path: &Path, stop: &Stop) -> Option<Facts> {
    let mut command = command(path);
    command.args(["-of", "json", "-show_format", "-show_streams", "-show_chapters"]);
    parse(&Child::output(command, stop).ok()??)
}

fn is_video(stream: &&Value) -> bool {
    stream["codec_type"] == "video" && stream["disposition"]["attached_pic"] != 1
}

fn side_data<'a>(video: &'a Value, kind: &str) -> Option<&'a Value> {
    video["side_data_list"].as_array()?.iter().find(|data| data["side_data_type"] == kind && data["type"] != "2D")
}

fn projection_of(video: &Value) -> Option<Projection> {
    let data = side_data(video, "Spherical Mapping")?;
    let number = |value: &Value| value.as_f64().unwrap_or(0.0);
    let cube_padding = match data["projection"].as_str()? {
        "equirectangular" | "tiled equirectangular" => None,
        "cubemap" => Some(number(&data["padding"]) as u32),
        _ => return None,
    };
    let [top, bottom, left, right] =
        ["top", "bottom", "left", "right"].map(|side| number(&data[format!("bound_{side}")]));
    let (width, height) = (left + number(&video["width"]) + right, top + number(&video["height"]) + bottom);
    let bounds = [top / height, bottom / height, left / width, right / width];
    Some(Projection { cube_padding, bounds, pose: ["yaw", "pitch", "roll"].map(|angle| number(&data[angle])) })
}

fn stereo_of(video: &Value) -> Option<Stereo> {
    let data = side_data(video, "Stereo 3D")?;
    Stereo::named(data["type"].as_str()?, data["inverted"] == 1)
}

fn tracks_of(streams: &[Value], kind: &str) -> Vec<Track> {
    let track = |stream: &Value| {
        Some(Track { stream: stream["index"].as_u64()? as usize, codec: stream["codec_name"].as_str()?.to_owned() })
    };
    streams.iter().filter(|stream| stream["codec_type"] == kind).filter_map(track).collect()
}

fn extras_of(all: &Value, streams: &[Value], video: &Value) -> Vec<Extra> {
    let has = |holds: fn(&Value) -> bool| streams.iter().any(holds);
    let has_side_data = |kind: &str| side_data(video, kind).is_some();
    // A timecode and chapters may each have a track of their own.
    let is_data = |stream: &Value| {
        stream["codec_type"] == "data" && stream["codec_tag_string"] != "tmcd" && stream["codec_tag_string"] != "text"
    };
    let extras = [
        (Extra::Chapters, all["chapters"].as_array().is_some_and(|chapters| !chapters.is_empty())),
        (Extra::Subtitles, has(|stream| stream["codec_type"] == "subtitle")),
        (Extra::Spherical, has_side_data("Spherical Mapping")),
        (Extra::Stereoscopic, has_side_data("Stereo 3D")),
        (
            Extra::Cover,
            has(|stream| stream["codec_type"] == "attachment" || stream["disposition"]["attached_pic"] == 1),
        ),
        (Extra::Data, has(is_data)),
        (Extra::OtherVideo, streams.iter().filter(is_video).count() > 1),
    ];
    extras.into_iter().filter_map(|(extra, is_there)| is_there.then_some(extra)).collect()
}

fn timecode_of(part: &Value) -> Option<String> {
    let (_, value) = part["tags"].as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case("timecode"))?;
    value.as_str().map(str::to_owned)
}

fn parse(json: &[u8]) -> Option<Facts> {
    let all: Value = serde_json::from_str(&String::from_utf8_lossy(json)).ok()?;
    let streams = all["streams"].as_array()?;
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let seconds = |value: &Value| seconds_of(value.as_str()?);
    let video = streams.iter().find(is_video).unwrap_or(&Value::Null);
    let tag = |name: &str| {
        let tags = video["tags"].as_object()?;
        tags.iter().find(|(key, _)| key.to_lowercase().starts_with(name)).map(|(_, value)| value)
    };

    let rate_at = |key: &str| {
        let (frames, seconds) = video[key].as_str()?.split_once('/')?;
        Some(Rate { frames: frames.parse().ok()?, seconds: seconds.parse().ok()? }).filter(|rate| rate.is_plausible())
    };
    let is_interlaced = ["tt", "bb", "tb", "bt"].contains(&text(&video["field_order"]).as_str());
    let mean = rate_at("avg_frame_rate");
    let base =
        rate_at("r_frame_rate").filter(|base| base.fps() < HIGHEST_BASE_FPS && !(is_interlaced && mean.is_some()));
    let start = seconds(&all["format"]["start_time"]).unwrap_or(0.0);
    let delay = seconds(&video["start_time"]).map_or(0.0, |video_start| video_start - start);
    let format = text(&all["format"]["format_name"]);
    // Where a container has no length for each stream, ffprobe may put in the file's. Matroska's writers add a tag.
    let is_files_own = !video["nb_frames"].is_string() && video["duration"] == all["format"]["duration"];
    let length = seconds(&video["duration"])
        .filter(|_| format != "asf" && !is_files_own)
        .or_else(|| Some(seconds(tag("duration")?)? - start - delay));
    let stated = video["nb_frames"].as_str().and_then(|count| count.parse::<u64>().ok());
    let estimated = length.zip(mean.or(base)).map(|(length, rate)| (length * rate.fps()).round() as u64);
    let side = |key: &str| video[key].as_u64().unwrap_or(0) as usize;
    Some(Facts {
        format,
        codec: if video.is_null() {
            String::new()
        } else {
            video["codec_name"].as_str().unwrap_or("unknown").to_owned()
        },
        pixel_format: text(&video["pix_fmt"]),
        matrix: text(&video["color_space"]),
        primaries: text(&video["color_primaries"]),
        transfer: text(&video["color_transfer"]),
        size: (side("width"), side("height")),
        is_full_range: video["color_range"] == "pc",
        is_interlaced,
        has_side_alpha: tag("alpha_mode").is_some_and(|mode| mode == "1"),
        rate: base.or(mean),
        // An edit list may hide some of the frames that are stored.
        frames: stated.into_iter().chain(estimated.filter(|_| stated.is_none() || mean.is_some())).min(),
        start,
        delay,
        end: length.and_then(|length| duration_of(delay + length)),
        file_end: seconds(&all["format"]["duration"]).and_then(duration_of),
        sounds: tracks_of(streams, "audio"),
        subtitles: tracks_of(streams, "subtitle"),
        projection: projection_of(video),
        stereo: stereo_of(video),
        timecode: [video, &all["format"]].into_iter().chain(streams).find_map(timecode_of),
        extras: extras_of(&all, streams, video),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MKV: &str = r#"{"streams": [{"index": 0, "codec_type": "audio", "codec_name": "opus"},
        {"index": 1, "codec_type": "video", "codec_name": "vp9", "width": 1280, "height": 720, "pix_fmt": "yuv420p",
         "r_frame_rate": "1000/1", "avg_frame_rate": "25/1", "start_time": "0.000000",
         "duration": "60.0", "tags": {"ALPHA_MODE": "1", "DURATION": "00:00:02.000000000"}}],
        "format": {"format_name": "matroska,webm", "start_time": "0.000000", "duration": "60.0"}}"#;

    #[test]
    fn the_length_is_the_video_streams_own() {
        let facts = parse(MKV.as_bytes()).unwrap();
        assert_eq!((facts.frames, facts.rate.unwrap().fps(), facts.has_side_alpha), (Some(50), 25.0, true));
        assert_eq!(facts.sounds, [Track { stream: 0, codec: "opus".into() }]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn damaged_json_gives_a_usable_rate_or_nothing(bytes in crate::testing::damaged(MKV.as_bytes())) {
            prop_assert!(parse(&bytes).is_none_or(|facts| facts.info((1, 1)).rate.fps() > 0.0));
        }
    }
}
