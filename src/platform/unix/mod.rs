//! Linux and macOS.

pub mod desktop;
pub mod files;
pub mod pipes;
pub mod process;
