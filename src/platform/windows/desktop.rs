//! What surrounds the program: the shell, the terminal, the screen and the user's folders.

use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;

use crate::image::Size;

use crate::platform::UserFiles;

pub const GET_FFMPEG: &str = "`winget install Gyan.FFmpeg`, and then open a new terminal";
pub const GET_FULL_FFMPEG: &str = GET_FFMPEG;

/// No shell expands `*` and `?` here. No name can hold them, so a word that matches files means those.
pub fn arguments() -> Vec<OsString> {
    let matches = |word: &OsString| {
        let pattern = word.to_str().filter(|word| word.contains(['*', '?']))?.replace('[', "[[]");
        let options =
            glob::MatchOptions { case_sensitive: false, require_literal_leading_dot: true, ..Default::default() };
        let paths: Vec<OsString> = glob::glob_with(&pattern, options).ok()?.flatten().map(OsString::from).collect();
        (!paths.is_empty()).then_some(paths)
    };
    std::env::args_os().flat_map(|word| matches(&word).unwrap_or(vec![word])).collect()
}

/// None of them writes to the terminal here.
pub fn silence_libraries() {}

pub fn terminal(_: &File) -> Option<console::Term> {
    Some(console::Term::buffered_stderr())
}

pub fn usual_folder(files: UserFiles) -> Option<PathBuf> {
    let variable = if matches!(files, UserFiles::Config) { "APPDATA" } else { "LOCALAPPDATA" };
    std::env::var_os(variable).map(PathBuf::from)
}

pub fn screen_size(usual: Size) -> Option<Size> {
    std::env::var_os("SSH_CONNECTION").is_none().then_some(usual)
}
