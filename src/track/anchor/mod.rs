//! What is the object's mask on this frame, without the last frame's? A prompt says, or a key frame, or a search.
//!
//! Two traits share that work. Each has an answer with no model.
//!
//! | trait | its question | with a model | without |
//! |---|---|---|---|
//! | [`Proposer`] | What belongs together? | DINOv2's patches, and DETR's boxes | Colours, edges and motion |
//! | [`Outliner`] | Where does it end? | SAM, also on key frames | The proposal as it is |

mod auto;
mod detect;
mod outliner;
mod patches;
mod proposer;
mod sam;
mod schedule;
mod search;
mod select;

pub use auto::SubjectFinder;
pub use detect::Detecting;
pub use outliner::{AsProposed, Outliner};
pub use proposer::{Cues, Proposer};
pub use sam::{Find, Memories, Place, Request, groups_of};
pub use schedule::Schedule;
pub use search::Query;
pub use select::{OUTLINING_CLICKS, Selection, correct};
