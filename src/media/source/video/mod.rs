//! Files, pipes and streams. All but plain Y4M are decoded by the ffmpeg program.
//!
//! OpenCV's own reader turns phone video the wrong way, ignores the colour matrix and the shape of the pixels, and cannot
//! tell a cut file from a whole one.

mod decoder;
mod facts;
mod file;
mod framing;
mod header;
mod index;
mod piped;
mod pixels;
mod playlist;
mod probe;
mod stream;
mod track_copy;
mod uncompressed;
mod y4m;

pub(super) use decoder::Plan;
pub use file::VideoFile;
pub(super) use piped::open_pipe;
pub(super) use stream::Stream;
