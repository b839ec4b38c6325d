//! The real binary, on real files. They are one test program, so that OpenCV is linked once.

mod cluster;
mod effects;
mod faults;
mod inputs;
mod live;
mod outputs;
mod paper;
mod prompts;
mod support;
mod tracking;
#[cfg(target_os = "linux")]
mod window;
