//! What selecting and following both need of SAM: where it looks, what it remembers, and from its logits to a mask.

mod key_frame;
mod margin;
mod memories;
mod outline;
mod window;

pub use key_frame::{Find, Place, Request, find_all};
pub use memories::{Memories, memory_of};
pub use outline::{logits_on, outline};
pub use window::{groups_of, window_around};
