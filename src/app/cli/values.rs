//! Parsers for the values of options.

use std::path::PathBuf;
use std::time::Duration;

use crate::image::Size;
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::media::backdrop::Background;
use crate::media::source::camera::{device_path, named};

/// N numbers with commas between them.
pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let parsed: Option<Vec<f64>> =
        text.split(',').map(|part| part.trim().parse().ok().filter(|value: &f64| value.is_finite())).collect();
    parsed.and_then(|parsed| parsed.try_into().ok()).ok_or(format!("expected {N} numbers with commas between them"))
}

pub fn size(text: &str) -> Result<Size, String> {
    let side = |side: &str| side.trim().parse().ok().filter(|side| (1..=16_384).contains(side));
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| side(width).zip(side(height)));
    sides.ok_or("expected WIDTHxHEIGHT, such as 640x480, each from 1 to 16384".to_owned())
}

/// A parser for numbers from `least` to `most`.
pub fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.trim().parse().ok().filter(|value| (least..=most).contains(value));
        value.ok_or_else(|| match most.is_finite() {
            true => format!("expected a number from {least} to {most}"),
            false => format!("expected a number from {least} up"),
        })
    }
}

/// A place in a video.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    Frame(u64),
    Time(Duration),
}

/// `75`, `2.5s`, `400ms`, `1:30` or `1:02:03.5`.
pub fn moment(text: &str) -> Result<Moment, String> {
    let number = |part: &str| {
        part.parse::<f64>().ok().filter(|_| part.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'))
    };
    let clock = || {
        let parts: Vec<f64> = text.split(':').map(number).collect::<Option<_>>()?;
        ((2..=3).contains(&parts.len()) && parts[1..].iter().all(|&part| part < 60.0))
            .then(|| parts.iter().fold(0.0, |sum, part| sum * 60.0 + part))
    };
    let seconds = (text.strip_suffix("ms").and_then(number).map(|millis| millis / 1e3))
        .or_else(|| number(text.strip_suffix('s')?))
        .or_else(clock);
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).map(Moment::Time);
    let frame = text.parse::<u32>().ok().map(|frame| Moment::Frame(frame.into()));
    frame.or(time).ok_or("expected a frame number such as 75, or a time such as 2.5s or 1:30".to_owned())
}

pub fn camera(text: &str) -> Result<PathBuf, String> {
    match text.parse() {
        Ok(index) => Ok(device_path(index)),
        Err(_) if text.contains('/') && !text.contains("://") => Ok(text.into()),
        Err(_) => named(text).ok_or(
            "expected a camera's number or name, which `segcam cameras` lists, or a path such as /dev/video0"
                .to_owned(),
        ),
    }
}

pub fn background() -> impl TypedValueParser<Value = Background> {
    let cause = "it is neither a file nor an opaque colour such as teal, #1e90ff or 30,144,255";
    PathBufValueParser::new().try_map(move |text| Background::parse(&text).ok_or(cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_number_is_a_frame_and_a_time_needs_its_unit() {
        let time = |millis| Ok(Moment::Time(Duration::from_millis(millis)));
        assert_eq!(
            ["75", "2.5s", "400ms", "1:30", "1:02:03.5"].map(moment),
            [Ok(Moment::Frame(75)), time(2500), time(400), time(90_000), time(3_723_500)]
        );
        assert!(["2.5", "-1", "1:75", "1e3s", "infs", ":", "1:2:3:4", ""].iter().all(|text| moment(text).is_err()));
    }
}
