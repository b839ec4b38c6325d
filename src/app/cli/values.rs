//! Parsers for the values of options.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::media::Size;
use crate::media::effect::Background;
use crate::media::source::camera::device_path;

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

pub fn camera(text: &str) -> Result<PathBuf, String> {
    match text.parse() {
        Ok(index) => Ok(device_path(index)),
        Err(_) if text.contains('/') && !text.contains("://") => Ok(text.into()),
        Err(_) => Err("expected a camera's number, or a path such as /dev/video0".to_owned()),
    }
}

pub fn background() -> impl TypedValueParser<Value = Background> {
    let cause = "it is neither a file nor a colour such as teal, #1e90ff or 30,144,255";
    PathBufValueParser::new().try_map(move |text| Background::parse(&text).ok_or(cause))
}
