//! The real binary, on real files. They are one test program, so that they share their helpers.

mod accuracy;
mod cluster;
mod colour;
mod depth;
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
mod matching;
mod metadata;
mod model;
mod network;
mod other_tools;
mod outputs;
mod ownership;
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
