//! Where results go. Nothing that was there before is replaced until its successor is complete.

mod categories;
mod coco;
mod destination;
mod encoder;
mod folder;
mod format;
mod hidden;
mod masks;
mod matroska;
mod mot;
mod naming;
mod output;
mod ownership;
mod photos;
mod picture;
mod polygon;
mod raw;
mod remux;
mod request;
mod timecode;
mod timing;
mod video;
mod writer;
mod yolo;

pub use categories::Categories;
pub use coco::CocoFile;
pub use destination::{Destination, Ending, check_distinct, resolved, unused_name};
pub use folder::Layout;
pub use masks::MaskFolder;
pub use mot::MotFile;
pub use naming::Naming;
pub use output::Output;
pub use photos::PhotoFolder;
pub use request::{Request, is_stream, is_virtual_camera};
pub use yolo::YoloSet;
