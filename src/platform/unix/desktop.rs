//! What surrounds the program: the shell, the terminal, the screen and the user's folders.

use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;

use crate::image::Size;

use crate::platform::UserFiles;

pub const GET_FFMPEG: &str = if cfg!(target_os = "macos") {
    "`brew install ffmpeg`"
} else {
    "`sudo apt install ffmpeg`, or your distribution's command"
};
/// For when the installed one lacks a codec or a filter.
pub const GET_FULL_FFMPEG: &str = if cfg!(target_os = "macos") {
    "`brew install ffmpeg-full`, and put its bin folder first on the PATH"
} else {
    GET_FFMPEG
};

/// The command line's words. The shell has expanded their patterns.
pub fn arguments() -> Vec<OsString> {
    std::env::args_os().collect()
}

/// OpenCV's helper, Mesa and the display's libraries write straight to descriptor 2, and have no common switch.
pub fn silence_libraries() {
    let _ = File::options().write(true).open("/dev/null").map(nix::unistd::dup2_stderr);
}

/// Where to draw progress. `stderr` is a duplicate from before the libraries were silenced.
pub fn terminal(stderr: &File) -> Option<console::Term> {
    Some(console::Term::read_write_pair(stderr.try_clone().ok()?, stderr.try_clone().ok()?))
}

pub fn usual_folder(files: UserFiles) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(match files {
        UserFiles::Config => ".config",
        UserFiles::State => ".local/state",
        UserFiles::Cache => ".cache",
    }))
}

/// `None` if there is no screen. The `usual` size stands in where it cannot be asked before a window is open.
#[cfg(target_os = "linux")]
pub fn screen_size(usual: Size) -> Option<Size> {
    use x11rb::connection::Connection;
    let x11 = || {
        let (connection, index) = x11rb::connect(None).ok()?;
        let screen = connection.setup().roots.get(index)?;
        let height = usize::from(screen.height_in_pixels);
        // Monitors side by side are one wide screen, and the window should fit on one of them.
        Some((usize::from(screen.width_in_pixels).min(2 * height), height))
    };
    // Where this is set, the toolkit tries nothing else.
    let Some(socket) = std::env::var_os("WAYLAND_DISPLAY").filter(|name| !name.is_empty()) else { return x11() };
    let folder = PathBuf::from(std::env::var_os("XDG_RUNTIME_DIR").unwrap_or_default());
    std::os::unix::net::UnixStream::connect(folder.join(socket)).ok().map(|_| usual)
}

#[cfg(not(target_os = "linux"))]
pub fn screen_size(usual: Size) -> Option<Size> {
    std::env::var_os("SSH_CONNECTION").is_none().then_some(usual)
}
