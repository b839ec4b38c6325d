//! How a file declares its tuned numbers. scripts/tune.py searches them.
//!
//! Odds are log odds that a cell is the object. A share is from 0 to 1.

/// Makes the file's `Tuning`, and `TUNING` with its values.
macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $kind:ty = $value:expr;)*) => {
        pub struct Tuning { $($(#[$doc])* pub $name: $kind,)* }
        pub const TUNING: Tuning = Tuning { $($name: $value,)* };
    };
}
