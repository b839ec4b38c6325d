//! Where results go. Nothing that was there before is replaced until its successor is complete.

mod destination;
mod encoder;
mod folder;
mod format;
mod matroska;
mod naming;
mod output;
mod raw;
mod request;
mod sound;
mod timing;
mod writer;

pub use destination::{Destination, Ending, check_distinct, resolved, unused_name};
pub use folder::MaskFolder;
pub use naming::Naming;
pub use output::Output;
pub use request::{Request, is_stream, is_virtual_camera};
