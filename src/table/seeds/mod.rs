//! Seeds files: `frame,x,y,label`, and optional columns for all else that decides the masks. docs/reference/formats.md lists them.

mod read;
#[cfg(test)]
mod tests;
mod write;

use std::collections::BTreeMap;

pub use read::{are_shares, first_row, parse, pixel, read};
pub use write::{HEADER, write, write_fields};

use crate::track::VideoPrompts;

const COLUMNS: [&str; 15] = [
    "frame",
    "x",
    "y",
    "label",
    "box_width",
    "box_height",
    "turn",
    "reading",
    "mark",
    "runs",
    "last_frame",
    "object_name",
    "mode",
    "direction",
    "options",
];
/// The words in the columns `mode` and `direction`. In an earlier version's file, any other is the user's own.
const MODES: [&str; 2] = ["reference", "track"];
const DIRECTIONS: [&str; 2] = ["forward", "both"];
/// The `last_frame` of an absence that does not end.
const NO_END: &str = "end";
/// A spreadsheet would take a name that starts with one of these for a formula, so it gets an apostrophe first.
const ESCAPED: [char; 5] = ['=', '+', '-', '@', '\''];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SeedsFile {
    pub prompts: VideoPrompts,
    pub names: BTreeMap<u8, String>,
    /// The values of flags, by their names: `mode`, `direction`, and those of the column `options`.
    pub options: BTreeMap<String, String>,
    /// Whether it has columns that segcam would not write again.
    pub has_other_columns: bool,
}
