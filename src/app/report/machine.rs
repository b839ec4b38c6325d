//! What the system says about the CPU and this process.

use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

pub fn cpu_name() -> String {
    let from_linux = || {
        let text = std::fs::read_to_string("/proc/cpuinfo").ok()?;
        Some(text.lines().find(|line| line.starts_with("model name"))?.split_once(':')?.1.to_owned())
    };
    let from_macos = || {
        let mut command = cfg!(target_os = "macos").then(|| std::process::Command::new("sysctl"))?;
        String::from_utf8(command.args(["-n", "machdep.cpu.brand_string"]).output().ok()?.stdout).ok()
    };
    from_linux().or_else(from_macos).map_or(std::env::consts::ARCH.to_owned(), |name| name.trim().to_owned())
}

/// The most resident memory so far, in bytes, without ffmpeg's.
pub fn peak_memory() -> u64 {
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    getrusage(UsageWho::RUSAGE_SELF).map_or(0, |usage| usage.max_rss() as u64 * unit)
}

/// The CPU time so far of all threads, and of the child processes that have ended.
pub fn cpu_time() -> Duration {
    let of = |who| getrusage(who).map_or(0, |usage| (usage.user_time() + usage.system_time()).num_microseconds());
    Duration::from_micros((of(UsageWho::RUSAGE_SELF) + of(UsageWho::RUSAGE_CHILDREN)) as u64)
}
