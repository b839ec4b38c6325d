//! What the system says about the CPU and this process.

use nix::sys::resource::{UsageWho, getrusage};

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
