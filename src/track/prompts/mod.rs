//! What a user says about one frame, and about a whole video.

mod frame;
mod hints;
mod mark;
mod object_mask;
mod video;

pub use frame::Prompts;
pub(super) use hints::Hints;
pub use mark::Mark;
pub use object_mask::ObjectMask;
pub use video::VideoPrompts;
