//! This process and its children: signals, priorities, cores and what they have used.
#![expect(unsafe_code, reason = "the standard library has none of these calls")]

use std::ffi::OsString;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::Duration;

use windows_sys::Win32::Foundation::{ERROR_INVALID_PARAMETER, FILETIME, WAIT_OBJECT_0};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::JobObjects;
use windows_sys::Win32::System::ProcessStatus::{GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Registry::{HKEY_LOCAL_MACHINE, RRF_RT_REG_SZ, RegGetValueW};
use windows_sys::Win32::System::Threading::{self, GetCurrentProcess};
use windows_sys::core::{BOOL, w};

/// Every child belongs to this job. Its handle closes when segcam ends, and that ends them.
static JOB: LazyLock<Option<OwnedHandle>> = LazyLock::new(|| {
    let mut limits = JobObjects::JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JobObjects::JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    let (kind, size) = (JobObjects::JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
    // SAFETY: nothing else owns the new handle, and the limits have the kind and the size that are stated.
    unsafe {
        let job =
            OwnedHandle::try_from(HandleOrNull::from_raw_handle(JobObjects::CreateJobObjectW(null(), null()))).ok()?;
        JobObjects::SetInformationJobObject(job.as_raw_handle(), kind, (&raw const limits).cast(), size);
        Some(job)
    }
});

fn checked(outcome: BOOL) -> io::Result<()> {
    if outcome == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Closing the console counts as a hang-up.
pub fn catch_signals(interrupted: &Arc<AtomicBool>, is_insistent: &Arc<AtomicBool>) -> io::Result<()> {
    static FLAGS: OnceLock<[Arc<AtomicBool>; 2]> = OnceLock::new();
    extern "system" fn handle(event: u32) -> BOOL {
        let Some([interrupted, is_insistent]) = FLAGS.get() else { return 0 };
        interrupted.store(true, Ordering::Relaxed);
        if !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
            // Returning ends the process. Windows waits about five seconds for that, in which the outputs are closed.
            std::thread::sleep(Duration::from_secs(20));
        }
        (!is_insistent.load(Ordering::Relaxed)).into()
    }
    FLAGS.get_or_init(|| [interrupted.clone(), is_insistent.clone()]);
    // SAFETY: the handler runs on a thread of its own, and never unwinds.
    checked(unsafe { SetConsoleCtrlHandler(Some(handle), 1) })
}

/// Every event counts as Ctrl-C.
pub fn caught_signal() -> u8 {
    2
}

/// Other users cannot see a process's command line here.
pub fn hide_in_command_line(_: u32, _: &str, _: &str) -> io::Result<()> {
    Ok(())
}

/// With a hidden console of its own, it gets no event of ours.
pub fn shield_from_signals(command: &mut Command) {
    command.creation_flags(Threading::CREATE_NO_WINDOW);
}

pub fn spawn(mut command: Command) -> io::Result<Child> {
    let child = command.spawn()?;
    if let Some(job) = &*JOB {
        // SAFETY: both handles are open.
        unsafe { JobObjects::AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) };
    }
    Ok(child)
}

/// No error ends a process here.
pub fn fatal_error(_: ExitStatus) -> Option<&'static str> {
    None
}

pub fn has_ended(process: u32) -> bool {
    // SAFETY: nothing else owns the new handle.
    unsafe {
        let handle = HandleOrNull::from_raw_handle(Threading::OpenProcess(Threading::PROCESS_SYNCHRONIZE, 0, process));
        match OwnedHandle::try_from(handle) {
            Ok(handle) => Threading::WaitForSingleObject(handle.as_raw_handle(), 0) == WAIT_OBJECT_0,
            Err(_) => io::Error::last_os_error().raw_os_error() == Some(ERROR_INVALID_PARAMETER as i32),
        }
    }
}

pub fn host_name() -> OsString {
    std::env::var_os("COMPUTERNAME").unwrap_or_default()
}

pub fn lower_priority(child: Option<&Child>) {
    // SAFETY: each call takes an open handle and a number.
    unsafe {
        match child {
            Some(child) => Threading::SetPriorityClass(child.as_raw_handle(), Threading::BELOW_NORMAL_PRIORITY_CLASS),
            None => {
                Threading::SetThreadPriority(Threading::GetCurrentThread(), Threading::THREAD_PRIORITY_BELOW_NORMAL)
            }
        };
    }
}

/// Windows has no such policy.
pub fn use_batch_scheduling() {}

/// Its threads share one already.
pub fn share_heap() {}

pub fn confine_to(count: usize) -> io::Result<()> {
    let (mut allowed, mut all) = (0, 0);
    // SAFETY: the calls take this process's handle, and read or fill in plain numbers.
    unsafe {
        checked(Threading::GetProcessAffinityMask(GetCurrentProcess(), &raw mut allowed, &raw mut all))?;
        let present = Threading::GetCurrentProcessorNumber();
        let cores = (0..usize::BITS).map(|step| 1usize.rotate_left(present + step)).filter(|core| allowed & core != 0);
        checked(Threading::SetProcessAffinityMask(GetCurrentProcess(), cores.take(count).sum()))
    }
}

pub fn cpu_name() -> Option<String> {
    let (key, value) = (w!("HARDWARE\\DESCRIPTION\\System\\CentralProcessor\\0"), w!("ProcessorNameString"));
    let mut units = [0u16; 128];
    let mut size = size_of_val(&units) as u32;
    // SAFETY: both names end in a zero, and the buffer has the size that is stated.
    let error = unsafe {
        RegGetValueW(
            HKEY_LOCAL_MACHINE,
            key,
            value,
            RRF_RT_REG_SZ,
            null_mut(),
            units.as_mut_ptr().cast(),
            &raw mut size,
        )
    };
    units.split(|&unit| unit == 0).next().filter(|_| error == 0).map(String::from_utf16_lossy)
}

pub fn peak_memory() -> u64 {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: the counters have the size that is stated.
    unsafe { GetProcessMemoryInfo(GetCurrentProcess(), &raw mut counters, size_of_val(&counters) as u32) };
    counters.PeakWorkingSetSize as u64
}

/// The children that still run count too.
pub fn cpu_time() -> Duration {
    let [mut start, mut end, mut kernel, mut user] = [FILETIME::default(); 4];
    let mut children = JobObjects::JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
    let (kind, size) = (JobObjects::JobObjectBasicAccountingInformation, size_of_val(&children) as u32);
    // SAFETY: the handles are open, and what is filled in has the kind and the size that are stated.
    unsafe {
        Threading::GetProcessTimes(GetCurrentProcess(), &raw mut start, &raw mut end, &raw mut kernel, &raw mut user);
        if let Some(job) = &*JOB {
            JobObjects::QueryInformationJobObject(
                job.as_raw_handle(),
                kind,
                (&raw mut children).cast(),
                size,
                null_mut(),
            );
        }
    }
    let ticks = |time: FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    Duration::from_nanos(
        100 * (ticks(kernel) + ticks(user) + (children.TotalKernelTime + children.TotalUserTime) as u64),
    )
}
