//! The covers of a run: those of the things that `--find` names, and those of the marked objects.

mod found;
mod marked;

pub use found::{CoverRequest, FoundCovers};
pub use marked::MarkedCovers;
