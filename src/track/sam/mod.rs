//! What selecting and following both need of SAM: where it looks, what it remembers, and from its logits to a mask.

mod memories;
mod outline;
mod window;

pub use memories::Memories;
pub use outline::{logits_on, outline};
pub use window::{groups, window_around};
