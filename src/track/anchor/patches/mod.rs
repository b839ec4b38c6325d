//! Reasoning on the model's patches: which of them are one thing.

mod graph;
mod readings;
mod subject;

pub use graph::{PatchGraph, SAME_SURFACE};
pub(super) use readings::read;
pub use subject::main_subject;
