//! The real binary, on real files. They are one test program, so that they share their helpers.

mod cluster;
mod colour;
mod disturbed;
mod download;
mod effects;
mod exports;
mod faults;
mod finding;
mod hiding;
mod identity;
mod inputs;
mod instruments;
mod labels;
#[cfg(target_os = "linux")]
mod late_faults;
mod live;
mod metadata;
mod model;
mod network;
mod other_tools;
mod outputs;
mod paper;
mod prompts;
mod real_footage;
mod scores;
#[cfg(target_os = "linux")]
mod scripts;
mod stored;
mod support;
mod timing;
mod tracking;
mod users_files;
mod waiting;
#[cfg(target_os = "linux")]
mod window;
#[cfg(target_os = "linux")]
mod window_recovery;
#[cfg(windows)]
mod windows;
mod workflow;
mod y4m;
