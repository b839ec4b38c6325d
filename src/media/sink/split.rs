//! The two parts of a data set.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    Train,
    Val,
}

impl Split {
    pub const BOTH: [Self; 2] = [Self::Train, Self::Val];

    pub fn word(self) -> &'static str {
        if self == Self::Train { "train" } else { "val" }
    }
}
