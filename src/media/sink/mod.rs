//! Where results go. Nothing that was there before is replaced until its successor is complete.

mod destination;
mod encoder;
mod folder;
mod format;
mod matroska;
mod output;

pub use destination::{Destination, Ending, check_distinct, unused_name};
pub use folder::MaskFolder;
pub use output::{Output, Request};
