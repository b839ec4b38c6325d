//! Files and their names.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use nix::libc::{ENXIO, O_NONBLOCK};
use nix::unistd::{AccessFlags, access};

/// Whether `a` and `A` usually name one file.
pub const IGNORES_CASE: bool = cfg!(target_os = "macos");

pub fn is_pipe(about: &Metadata) -> bool {
    about.file_type().is_fifo()
}

pub fn is_device(about: &Metadata) -> bool {
    about.file_type().is_char_device()
}

/// Neither this nor a read of the file blocks.
pub fn open_for_reading(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(O_NONBLOCK).open(path)
}

/// Fails with [`ErrorKind::WouldBlock`] for a pipe that has no reader yet.
pub fn open_for_appending(path: &Path) -> io::Result<File> {
    File::options().append(true).custom_flags(O_NONBLOCK).open(path).map_err(|cause| {
        let lacks_reader = cause.raw_os_error() == Some(ENXIO) && path.metadata().is_ok_and(|about| is_pipe(&about));
        if lacks_reader { ErrorKind::WouldBlock.into() } else { cause }
    })
}

/// A network disk may report a failed write only now, which dropping the file would hide.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Why no file can have this path.
pub fn check_name(_: &Path) -> Result<(), String> {
    Ok(())
}

/// Why a file that exists cannot be written.
pub fn check_writable(path: &Path) -> Result<(), String> {
    access(path, AccessFlags::W_OK).map_err(|cause| cause.desc().to_owned())
}

/// Those of an ordinary new file, where a temporary one has others.
pub fn usual_permissions() -> Option<Permissions> {
    Some(Permissions::from_mode(0o666))
}

/// Closes a folder to other users.
pub fn make_private(folder: &Path) -> io::Result<()> {
    std::fs::set_permissions(folder, Permissions::from_mode(0o700))
}

/// A file that is held open from its start. Syncing it reports any failed write since, also another program's.
pub fn witness(path: &Path) -> Option<File> {
    File::open(path).ok()
}

pub fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_data()
}
