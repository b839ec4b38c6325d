//! JSON as tools and people save it, within limits.

use std::path::Path;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::file::{decoded, read_limited};
use crate::media::{Error, Result};

const MAX_BYTES: u64 = 256 << 20;

/// A file's text, if it is sound JSON.
pub fn read(path: &Path) -> Result<String> {
    let text = decoded(&read_limited(path, MAX_BYTES).map_err(|cause| Error::read(path, cause))?);
    match parse::<serde::de::IgnoredAny>(&text) {
        Ok(_) => Ok(text),
        Err(cause) => Err(Error::read(path, format!("it is not sound JSON: {cause}"))),
    }
}

/// The error names the line and the column.
pub fn parse<T: DeserializeOwned>(text: &str) -> std::result::Result<T, String> {
    serde_json::from_str(text).map_err(|cause| cause.to_string())
}

/// An id or a name. Tools write the same one as 3, 3.0 or "3".
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Id(pub String);

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        match Value::deserialize(source)? {
            Value::String(text) => Ok(Self(text)),
            Value::Number(number) if number.is_f64() => Ok(Self(number.as_f64().unwrap_or_default().to_string())),
            Value::Number(number) => Ok(Self(number.to_string())),
            _ => Err(D::Error::custom("a number or a text is expected")),
        }
    }
}

/// A number, which may be in quotes.
#[derive(Clone, Copy)]
pub struct Number(pub f64);

impl Number {
    pub fn of(value: &Value) -> Option<Self> {
        value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite()).map(Self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        Self::of(&Value::deserialize(source)?).ok_or_else(|| D::Error::custom("a number is expected"))
    }
}

/// A picture's size, unless it is not stated.
pub fn size_of(width: Option<Number>, height: Option<Number>) -> Option<crate::image::Size> {
    Some((width?.0 as usize, height?.0 as usize)).filter(|&(width, height)| width > 0 && height > 0)
}
