//! Files and their names. Named pipes are not among the files here.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::path::{Component, Path};

use super::pipes::duplicate;
use crate::platform::{STDIN, STDOUT};

pub const IGNORES_CASE: bool = true;

pub fn is_pipe(_: &Metadata) -> bool {
    false
}

pub fn is_device(_: &Metadata) -> bool {
    false
}

pub fn open_for_reading(path: &Path) -> io::Result<File> {
    if path == STDIN { duplicate(&io::stdin()) } else { File::open(path) }
}

pub fn open_for_appending(path: &Path) -> io::Result<File> {
    if path == STDOUT { duplicate(&io::stdout()) } else { File::options().append(true).open(path) }
}

/// Closing reports nothing here. A file that replaces another is synced first.
pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

/// Such a name would lead to a device, to a hidden stream of another file, or to a file of another name.
pub fn check_name(path: &Path) -> Result<(), String> {
    for part in path.components() {
        let Component::Normal(name) = part else { continue };
        let name = name.to_string_lossy();
        let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
        let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
        let is_port = port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
        if is_port || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str()) {
            return Err(format!("Windows keeps the name {stem} for a device"));
        }
        if let Some(sign) = name.chars().find(|&sign| sign < ' ' || r#"<>:"|?*"#.contains(sign)) {
            return Err(format!("Windows allows no {sign:?} in a name"));
        }
        if name.ends_with(['.', ' ']) {
            return Err("Windows allows no dot or space at the end of a name".to_owned());
        }
    }
    Ok(())
}

/// This also finds a file that another program, such as a player, holds open. It could not be replaced at the end.
pub fn check_writable(path: &Path) -> Result<(), String> {
    use std::os::windows::fs::OpenOptionsExt;

    use windows_sys::Win32::Foundation::{ERROR_SHARING_VIOLATION, GENERIC_WRITE};
    use windows_sys::Win32::Storage::FileSystem::DELETE;
    match File::options().access_mode(GENERIC_WRITE | DELETE).open(path) {
        Ok(_) => Ok(()),
        Err(cause) if cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32) => {
            Err("another program has it open; close that first".to_owned())
        }
        Err(cause) => Err(cause.kind().to_string()),
    }
}

/// A new file has its folder's.
pub fn usual_permissions() -> Option<Permissions> {
    None
}

/// A user's own folders are closed to others already.
pub fn make_private(_: &Path) -> io::Result<()> {
    Ok(())
}

/// A file that is held open could not be replaced.
pub fn witness(_: &Path) -> Option<File> {
    None
}

pub fn sync(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path)?.sync_data()
}
