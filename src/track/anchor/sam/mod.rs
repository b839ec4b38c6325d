//! What selecting and following both need of SAM: where it looks, what it remembers, and from its logits to a mask.

mod margin;
mod memories;
mod outline;
mod window;

pub use margin::without_margin;
pub use memories::Memories;
pub use outline::{logits_on, outline};
pub use window::{borders_on_unseen, wanted_tiles, window_around};
