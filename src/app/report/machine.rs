//! What the system says about the CPU and this process.

use std::time::Duration;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

/// The first value of `key` in one of Linux's `key: value` files.
fn linux_value(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    Some(text.lines().find(|line| line.starts_with(key))?.split_once(':')?.1.to_owned())
}

pub fn cpu_name() -> String {
    let from_macos = || {
        let mut command = cfg!(target_os = "macos").then(|| std::process::Command::new("sysctl"))?;
        String::from_utf8(command.args(["-n", "machdep.cpu.brand_string"]).output().ok()?.stdout).ok()
    };
    linux_value("/proc/cpuinfo", "model name")
        .or_else(from_macos)
        .map_or(std::env::consts::ARCH.to_owned(), |name| name.trim().to_owned())
}

/// The most resident memory so far, in bytes, without ffmpeg's.
pub fn peak_memory() -> u64 {
    // On Linux, getrusage's peak starts from that of the parent process.
    let kibibytes = || linux_value("/proc/self/status", "VmHWM")?.split_whitespace().next()?.parse::<u64>().ok();
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let from_usage = || getrusage(UsageWho::RUSAGE_SELF).map_or(0, |usage| usage.max_rss() as u64 * unit);
    kibibytes().map_or_else(from_usage, |peak| peak * 1024)
}

/// The CPU time so far of all threads, and of the child processes that have ended.
pub fn cpu_time() -> Duration {
    let of = |who| getrusage(who).map_or(0, |usage| (usage.user_time() + usage.system_time()).num_microseconds());
    Duration::from_micros((of(UsageWho::RUSAGE_SELF) + of(UsageWho::RUSAGE_CHILDREN)) as u64)
}
