//! This process and its children: signals, priorities, cores and what they have used.

use std::ffi::OsString;
use std::io;
use std::os::unix::fs::FileExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::unistd::Pid;
use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use crate::platform::{BROKEN_PIPE, FILE_TOO_LARGE};

const NICENESS: i32 = 8;

static CAUGHT_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Ctrl-C, SIGTERM and a hang-up set `interrupted`. While `is_insistent` is set, Ctrl-C ends the process at once.
pub fn catch_signals(interrupted: &Arc<AtomicBool>, is_insistent: &Arc<AtomicBool>) -> io::Result<()> {
    flag::register_conditional_default(SIGINT, is_insistent.clone())?;
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| signal != SIGHUP || !is_ignored(signal)) {
        flag::register_usize(signal, CAUGHT_SIGNAL.clone(), signal as usize)?;
        flag::register(signal, interrupted.clone())?;
    }
    // With a handler, a file that outgrows `ulimit -f` is an error that can be reported.
    flag::register(SIGXFSZ, Arc::default()).map(drop)
}

/// The number of the signal that was caught last.
pub fn caught_signal() -> u8 {
    CAUGHT_SIGNAL.load(Ordering::Relaxed) as u8
}

/// Overwrites a `secret` in the command line that other users see of a process, once that has no more need of it. Only
/// Linux allows that.
pub fn hide_in_command_line(process: u32, secret: &str, shown: &str) -> io::Result<()> {
    /// The place of `arg_start` among the fields of /proc/PID/stat that follow the name.
    const ARG_START: usize = 45;
    let about = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let fields = about.rsplit(')').next().unwrap_or_default();
    let start = fields.split_whitespace().nth(ARG_START).and_then(|field| field.parse::<u64>().ok());
    let start = start.ok_or(io::ErrorKind::Unsupported)?;
    let words = std::fs::read(format!("/proc/{process}/cmdline"))?;
    let memory = std::fs::File::options().write(true).open(format!("/proc/{process}/mem"))?;
    let cover: Vec<u8> = shown.bytes().chain(std::iter::repeat(b' ')).take(secret.len()).collect();
    memchr::memmem::find_iter(&words, secret).try_for_each(|at| memory.write_all_at(&cover, start + at as u64))
}

/// Under `nohup`, a hang-up must stay ignored.
#[expect(unsafe_code, reason = "nix can only read a signal's handler by replacing it")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new one the call only fills in the present one.
    unsafe {
        let mut action: nix::libc::sigaction = std::mem::zeroed();
        nix::libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == nix::libc::SIG_IGN
    }
}

/// Keeps Ctrl-C from a child, so that it can be given its last frames.
pub fn shield_from_signals(command: &mut Command) {
    command.process_group(0);
}

/// Starts a process that ends when segcam ends, however that happens. On macOS only its closed pipes end it.
///
/// Linux ties that to the thread which has started it, so all are started by one that never ends.
pub fn spawn(mut command: Command) -> io::Result<Child> {
    type Order = (Command, SyncSender<io::Result<Child>>);
    static STARTER: LazyLock<SyncSender<Order>> = LazyLock::new(|| {
        let (orders, taken) = sync_channel::<Order>(0);
        let start = move || taken.into_iter().for_each(|(mut command, done)| _ = done.send(command.spawn()));
        // If it cannot be started, every order fails.
        let _ = std::thread::Builder::new().name("starter".into()).spawn(start);
        orders
    });
    end_with_parent(&mut command);
    let (done, started) = sync_channel(1);
    let no_thread = || io::Error::other("no thread can be started");
    STARTER.send((command, done)).map_err(|_| no_thread())?;
    started.recv().map_err(|_| no_thread())?
}

#[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "only code between fork and exec can ask for this"))]
fn end_with_parent(_command: &mut Command) {
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe {
        _command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?));
    }
}

/// The system's error that a child has died of.
pub fn fatal_error(status: ExitStatus) -> Option<&'static str> {
    match status.signal()? {
        SIGXFSZ => Some(FILE_TOO_LARGE),
        SIGPIPE => Some(BROKEN_PIPE),
        _ => None,
    }
}

pub fn has_ended(process: u32) -> bool {
    nix::sys::signal::kill(Pid::from_raw(process.cast_signed()), None) == Err(Errno::ESRCH)
}

pub fn host_name() -> OsString {
    nix::unistd::gethostname().unwrap_or_default()
}

/// Makes a `child` give way when the cores are full, or with `None` this thread, where the system can do that.
#[expect(unsafe_code, reason = "nix has no wrapper for setpriority")]
pub fn lower_priority(child: Option<&Child>) {
    if let Some(id) = child.map(Child::id).or(cfg!(target_os = "linux").then_some(0)) {
        // SAFETY: the call takes only numbers.
        unsafe { nix::libc::setpriority(nix::libc::PRIO_PROCESS, id, NICENESS) };
    }
}

/// Keeps this thread from interrupting another each time that it wakes. A frame crosses a pipe in dozens of pieces, and
/// its reader would otherwise take a core from ffmpeg or from the stepper for each of them.
#[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "nix has no wrapper for sched_setscheduler"))]
pub fn use_batch_scheduling() {
    #[cfg(target_os = "linux")]
    // SAFETY: the parameters are plain numbers, for which zero is valid, and the call only reads them.
    unsafe {
        // Any other policy is the user's choice.
        if nix::libc::sched_getscheduler(0) == nix::libc::SCHED_OTHER {
            nix::libc::sched_setscheduler(0, nix::libc::SCHED_BATCH, &std::mem::zeroed());
        }
    }
}

/// Lets each thread use the memory that another has freed. glibc would give each its own, which costs 50 MB at 1080p.
#[cfg_attr(target_env = "gnu", expect(unsafe_code, reason = "nix has no wrapper for mallopt"))]
pub fn share_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes two plain numbers, and only limits the arenas that are made from now on.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
    }
}

/// Keeps later threads, and ffmpeg, on `count` cores. It starts from the present one, so that several runs spread out.
/// macOS cannot do that.
pub fn confine_to(_count: usize) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
        let this = Pid::from_raw(0);
        let (allowed, present, mut chosen) = (sched_getaffinity(this)?, sched_getcpu()?, CpuSet::new());
        let cores = (present..CpuSet::count()).chain(0..present).filter(|&core| allowed.is_set(core) == Ok(true));
        cores.take(_count).try_for_each(|core| chosen.set(core))?;
        sched_setaffinity(this, &chosen)?;
    }
    Ok(())
}

/// The first value of `key` in one of Linux's `key: value` files.
fn linux_value(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    Some(text.lines().find(|line| line.starts_with(key))?.split_once(':')?.1.to_owned())
}

pub fn cpu_name() -> Option<String> {
    let from_macos = || {
        let mut command = cfg!(target_os = "macos").then(|| Command::new("sysctl"))?;
        String::from_utf8(command.args(["-n", "machdep.cpu.brand_string"]).output().ok()?.stdout).ok()
    };
    linux_value("/proc/cpuinfo", "model name").or_else(from_macos)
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
