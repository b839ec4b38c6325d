//! Reasoning on the model's patches: which of them are one thing, and which are like a known object.

mod examples;
mod graph;
mod readings;
mod subject;

pub use examples::{Examples, recognise};
pub use graph::{PatchGraph, affinities};
pub(super) use readings::read;
pub use subject::main_subject;
