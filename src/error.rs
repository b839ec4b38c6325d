//! The library's errors.

/// Why a library call was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A vector or picture has the wrong size.
    #[error("{what} has size {found}, but {expected} is needed")]
    #[non_exhaustive]
    Dimension {
        /// What was measured.
        what: &'static str,
        /// The size that fits.
        expected: usize,
        /// The size that was given.
        found: usize,
    },
    /// An input, or a value of the cost function, is NaN or infinite.
    #[error("{what} is not a finite number")]
    #[non_exhaustive]
    NotFinite {
        /// Where the value came from.
        what: &'static str,
    },
    /// A parameter is outside its range.
    #[error("{name} must be {range}, not {value}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// The values that it may take.
        range: &'static str,
        /// The value that was given.
        value: f64,
    },
    /// The work asked for is past a stated limit.
    #[error("too many {what}: {found}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The most that is accepted.
        limit: usize,
        /// The count that was given.
        found: usize,
    },
    /// A seed lies outside the picture.
    #[error("the seed at ({x}, {y}) is outside the {width}x{height} picture")]
    #[non_exhaustive]
    SeedOutside {
        /// The seed's column.
        x: usize,
        /// The seed's row.
        y: usize,
        /// The picture's width.
        width: usize,
        /// The picture's height.
        height: usize,
    },
    /// No class has this name.
    #[error("there is no class {name:?}; {}", class_advice(nearest))]
    #[non_exhaustive]
    UnknownClass {
        /// The name that was given.
        name: String,
        /// The class that may be meant, or nothing if none is spelled alike.
        nearest: &'static str,
    },
    /// The name is that of a part, such as a face or a number plate, and the model knows only whole things.
    #[error("the detector knows no {name:?}, only whole things; hide all of each with the classes {whole}")]
    #[non_exhaustive]
    PartOfClass {
        /// The name that was given.
        name: String,
        /// The classes that have that part, with commas between them.
        whole: &'static str,
    },
    /// Things are to be found, and the settings lack the model for that.
    #[error("finding things needs the model DETR; `segcam model detr` fetches it (167 MB)")]
    NoDetector,
    /// The system has refused a file or a thread.
    #[error("cannot {what}: {cause}")]
    #[non_exhaustive]
    System {
        /// What was tried.
        what: &'static str,
        /// The system's message.
        cause: String,
    },
}

fn class_advice(nearest: &str) -> String {
    if nearest.is_empty() {
        format!(
            "the classes are {}",
            crate::model::Class::all().map(|class| class.name()).collect::<Vec<_>>().join(", ")
        )
    } else {
        format!("the nearest is {nearest:?}")
    }
}

impl Error {
    pub(crate) fn system(what: &'static str, cause: &std::io::Error) -> Self {
        Self::System { what, cause: cause.to_string() }
    }
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

pub(crate) fn check_finite(what: &'static str, values: &[f64]) -> Result<()> {
    if values.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(Error::NotFinite { what }) }
}

pub(crate) fn check_limit(what: &'static str, limit: usize, found: usize) -> Result<()> {
    if found <= limit { Ok(()) } else { Err(Error::TooLarge { what, limit, found }) }
}

pub(crate) fn check_range(name: &'static str, range: &'static str, value: f64, holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Parameter { name, range, value }) }
}

pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<()> {
    check_range(name, "a positive number", value, value > 0.0 && value.is_finite())
}

pub(crate) fn check_not_negative(name: &'static str, value: f64) -> Result<()> {
    check_range(name, "zero or more", value, value >= 0.0)
}
