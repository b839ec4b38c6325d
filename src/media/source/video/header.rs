//! The facts in the table of streams that ffmpeg prints when it opens an input.
//!
//! A pipe or a stream can be opened only once, so ffprobe cannot be asked. The table's lines are told by their exact
//! indentation, which a title or another tag cannot imitate. Nothing about errors or damage is taken from it.

use super::facts::{Facts, duration_of, seconds_of};
use crate::media::source::info::{Extra, Projection, Rate, Stereo, Track};

/// The word that follows `key`.
fn after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.split_once(key)?.1.trim_start().split([' ', ',', '(']).next()
}

/// Whether `lines` reach past the table.
pub fn is_whole(lines: &[String]) -> bool {
    lines.iter().any(|line| is_past_table(line))
}

fn is_past_table(line: &str) -> bool {
    line.starts_with("Stream mapping:") || line.starts_with("Output #")
}

/// `None` if the input was never opened.
pub fn parse(lines: &[String]) -> Option<Facts> {
    let mut table =
        lines.iter().skip_while(|line| !line.starts_with("Input #0, ")).take_while(|line| !is_past_table(line));
    let format = table.next()?.strip_prefix("Input #0, ")?.split(", from ").next()?.to_owned();
    let mut facts = Facts { format, ..Facts::default() };
    for line in table {
        if let Some(rest) = line.strip_prefix("  Duration:") {
            facts.file_end = after(rest, " ").and_then(seconds_of).and_then(duration_of);
            facts.start = after(rest, "start:").and_then(seconds_of).unwrap_or(0.0);
        }
        if let Some(description) = line.strip_prefix("      spherical: ") {
            facts.extras.push(Extra::Spherical);
            facts.projection = projection_of(description);
        }
        if let Some(description) = line.strip_prefix("      stereo3d: ").filter(|rest| !rest.starts_with("2D")) {
            let name = description.split([',', '(']).next().unwrap_or_default().trim();
            facts.extras.push(Extra::Stereoscopic);
            facts.stereo = Stereo::named(name, description.contains("(inverted)"));
        }
        let stream = line.strip_prefix("  Stream #0:").or_else(|| line.strip_prefix("    Stream #0:"));
        let Some((index, kind, description)) = stream.and_then(split_stream) else { continue };
        let codec = after(description, "").unwrap_or_default().to_owned();
        match kind {
            "Video" if facts.codec.is_empty() && !description.contains("attached pic") => {
                facts.codec = codec;
                read_video(description, &mut facts);
            }
            "Audio" if codec != "none" => facts.sounds.push(Track { stream: index, codec }),
            "Video" if !description.contains("attached pic") => facts.extras.push(Extra::OtherVideo),
            "Subtitle" => {
                facts.extras.push(Extra::Subtitles);
                facts.subtitles.push(Track { stream: index, codec });
            }
            _ => {}
        }
    }
    facts.extras.sort();
    facts.extras.dedup();
    Some(facts)
}

/// From `equirectangular (90.0/0.0/0.0)`. Newer versions leave out a pose of zero.
fn projection_of(description: &str) -> Option<Projection> {
    let angles = description.strip_prefix("equirectangular")?.split(['(', '/', ')']);
    let angles: Vec<f64> = angles.filter_map(|angle| angle.parse().ok()).collect();
    Some(Projection { pose: angles.try_into().unwrap_or_default(), ..Projection::default() })
}

/// From `1[0x101](eng): Audio: aac, …`. A tag's line has spaces before its colon.
fn split_stream(line: &str) -> Option<(usize, &str, &str)> {
    let (name, rest) = line.split_once(": ").filter(|(name, _)| !name.contains(' '))?;
    let (kind, description) = rest.split_once(": ")?;
    Some((name.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()?, kind, description))
}

/// From `h264 (High), yuv420p(tv, bt709, top first), 1920x1080 [SAR 1:1], 25 fps, 25 tbr`.
fn read_video(description: &str, facts: &mut Facts) {
    let rest = description.split_once(", ").map_or("", |(_, rest)| rest);
    facts.pixel_format = after(rest, "").unwrap_or_default().to_owned();
    let details = rest
        .strip_prefix(&facts.pixel_format)
        .and_then(|rest| rest.strip_prefix('(')?.split(')').next())
        .unwrap_or_default();
    facts.is_interlaced = details.contains(" first");
    facts.is_full_range = details.starts_with("pc");
    let is_tag = |part: &&str| ["bt", "smpte", "unknown", "fcc", "gbr"].iter().any(|start| part.starts_with(start));
    // One name stands for three equal ones.
    let mut names = details.split(", ").find(is_tag).unwrap_or("unknown").split('/').cycle().map(str::to_owned);
    [facts.matrix, facts.primaries, facts.transfer] = [(); 3].map(|()| names.next().unwrap_or_default());
    let size_of = |part: &str| {
        let (width, height) = part.split(' ').next()?.split_once('x')?;
        width.parse().ok().zip(height.parse().ok())
    };
    facts.size = rest.split(", ").find_map(size_of).unwrap_or_default();
    let rate_in = |unit: &str| {
        rest.split(", ")
            .find_map(|part| part.strip_suffix(unit)?.parse().ok())
            .filter(|fps| (0.01..1000.0).contains(fps))
    };
    facts.rate = rate_in(" fps").or_else(|| rate_in(" tbr")).map(Rate::of);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TABLE: &str = "Input #0, mpegts, from 'pipe:0':
  Metadata:
    Stream #0:9     : Audio: title
  Duration: 00:01:02.50, start: 1.400000, bitrate: N/A
  Stream #0:0[0x100]: Video: h264 (High) ([27][0][0][0] / 0x001B), yuv420p(tv, bt2020nc/bt2020/smpte2084, top first), 1920x1080 [SAR 1:1 DAR 16:9], 29.97 fps, 59.94 tbr
  Stream #0:1[0x101](eng): Audio: ac3, 48000 Hz
Stream mapping:
  Stream #0:2: Audio: mp3";

    fn parsed(bytes: &[u8]) -> Option<Facts> {
        parse(&String::from_utf8_lossy(bytes).lines().map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn the_table_is_read_and_a_tag_that_looks_like_it_is_not() {
        let facts = parsed(TABLE.as_bytes()).unwrap();
        assert!(
            facts.hdr().is_some() && facts.is_interlaced && facts.format == "mpegts" && facts.codec == "h264",
            "{facts:?}"
        );
        assert_eq!((facts.size, facts.rate), ((1920, 1080), Some(Rate { frames: 30_000, seconds: 1001 })));
        assert_eq!(facts.file_end.unwrap().as_millis(), 62_500);
        assert_eq!(facts.sounds, [Track { stream: 1, codec: "ac3".into() }]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn a_damaged_table_gives_a_usable_rate_or_nothing(bytes in crate::testing::damaged(TABLE.as_bytes())) {
            prop_assert!(parsed(&bytes).is_none_or(|facts| facts.info((1, 1)).rate.fps() > 0.0));
        }
    }
}
