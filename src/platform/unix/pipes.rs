//! Pipes and the standard streams.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
pub use std::os::fd::OwnedFd as End;
use std::process::Command;

use command_fds::{CommandFdExt, FdMapping};
use nix::poll::{PollFd, PollFlags, poll};

/// Whether a user's pipe that has nothing holds its reader up.
pub const READS_BLOCK: bool = false;

/// A pipe for frames: its reading end, and its writing end.
pub fn wide() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    widen(&reader);
    Ok((End::from(reader).into(), End::from(writer).into()))
}

/// A larger pipe wakes both sides less often. The default size works too.
pub fn widen(_pipe: &impl AsFd) {
    #[cfg(target_os = "linux")]
    let _ = nix::fcntl::fcntl(_pipe, nix::fcntl::FcntlArg::F_SETPIPE_SZ(1 << 20));
}

/// A standard stream as a file, with no buffer and no lock.
pub fn duplicate(stream: &impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

fn is_ready_within(file: &File, event: PollFlags, millis: u8) -> bool {
    poll(&mut [PollFd::new(file.as_fd(), event)], millis).is_ok_and(|ready| ready > 0)
}

/// Whether data, or its end, comes within this many milliseconds. macOS never tells of a named pipe's end.
pub fn is_readable_within(file: &File, millis: u8) -> bool {
    is_ready_within(file, PollFlags::POLLIN, millis)
}

pub fn is_writable_within(file: &File, millis: u8) -> bool {
    is_ready_within(file, PollFlags::POLLOUT, millis)
}

/// A pipe from ffmpeg beside its standard output. It is to be kept until ffmpeg has ended.
pub struct SecondOutput;

impl SecondOutput {
    /// Names it on the `command`'s line, and returns its reading end too.
    pub fn add_to(command: &mut Command) -> io::Result<(Self, File)> {
        let (reader, writer) = io::pipe()?;
        let mapping = FdMapping { parent_fd: writer.into(), child_fd: 3 };
        command.arg("pipe:3").fd_mappings(vec![mapping]).map_err(io::Error::other)?;
        Ok((Self, End::from(reader).into()))
    }
}
