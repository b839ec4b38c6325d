//! Pipes and the standard streams.
#![expect(unsafe_code, reason = "the standard library can neither size a pipe, name one, nor look into one")]

use std::fs::File;
use std::io;
pub use std::os::windows::io::OwnedHandle as End;
use std::os::windows::io::{AsHandle, AsRawHandle, FromRawHandle, HandleOrInvalid};
use std::process::Command;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::{ERROR_BAD_PIPE, ERROR_PIPE_LISTENING};
use windows_sys::Win32::Storage::FileSystem::{FILE_FLAG_FIRST_PIPE_INSTANCE, PIPE_ACCESS_INBOUND};
use windows_sys::Win32::System::Pipes::{CreateNamedPipeW, CreatePipe, PIPE_REJECT_REMOTE_CLIENTS, PeekNamedPipe};

pub const READS_BLOCK: bool = true;
const CAPACITY: u32 = 1 << 20;

pub fn wide() -> io::Result<(File, File)> {
    let (mut reader, mut writer) = (null_mut(), null_mut());
    // SAFETY: the call fills in two new handles, which nothing else owns.
    unsafe {
        match CreatePipe(&raw mut reader, &raw mut writer, null(), CAPACITY) {
            0 => Err(io::Error::last_os_error()),
            _ => Ok((File::from_raw_handle(reader), File::from_raw_handle(writer))),
        }
    }
}

/// A pipe keeps the size that it was made with.
pub fn widen(_: &impl AsHandle) {}

pub fn duplicate(stream: &impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// A wait on such a pipe can have no time limit, so it is looked at again and again.
pub fn is_readable_within(file: &File, millis: u8) -> bool {
    let is_readable = || {
        let mut bytes = 0;
        // SAFETY: the handle is open, and only the count is asked for.
        match unsafe { PeekNamedPipe(file.as_raw_handle(), null_mut(), 0, null_mut(), &raw mut bytes, null_mut()) } {
            // These two mean that it has no writer yet. Any other error is its end, or a file that is no pipe.
            0 => !matches!(
                io::Error::last_os_error().raw_os_error().map(i32::cast_unsigned),
                Some(ERROR_BAD_PIPE | ERROR_PIPE_LISTENING)
            ),
            _ => bytes > 0,
        }
    };
    let deadline = Instant::now() + Duration::from_millis(millis.into());
    while !is_readable() {
        if Instant::now() >= deadline {
            return false;
        }
        std::thread::sleep(Duration::from_micros(500));
    }
    true
}

/// It cannot be asked.
pub fn is_writable_within(_: &File, _: u8) -> bool {
    true
}

/// A program inherits only three streams, so this is a named pipe.
pub struct SecondOutput(String);

impl SecondOutput {
    pub fn add_to(command: &mut Command) -> io::Result<(Self, File)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let name = format!(r"\\.\pipe\segcam-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let units: Vec<u16> = name.encode_utf16().chain([0]).collect();
        let access = PIPE_ACCESS_INBOUND | FILE_FLAG_FIRST_PIPE_INSTANCE;
        // SAFETY: the name ends in a zero, and nothing else owns the new handle.
        let reader = unsafe {
            let handle =
                CreateNamedPipeW(units.as_ptr(), access, PIPE_REJECT_REMOTE_CLIENTS, 1, 0, CAPACITY, 0, null());
            End::try_from(HandleOrInvalid::from_raw_handle(handle)).map_err(|_| io::Error::last_os_error())?
        };
        // Without -y, ffmpeg would use up the pipe's one connection to see whether it exists.
        command.args(["-y", &format!("file:{name}")]);
        Ok((Self(name), reader.into()))
    }
}

impl Drop for SecondOutput {
    /// A pipe that ffmpeg has never opened would never end.
    fn drop(&mut self) {
        let _ = File::options().write(true).open(&self.0);
    }
}
