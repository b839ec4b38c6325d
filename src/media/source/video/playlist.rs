//! Local HLS playlists. ffmpeg takes one with no end mark for a broadcast, and waits for ever for more of it.

use std::io::Write;
use std::path::Path;

use tempfile::TempPath;

use crate::file::head;

const MAX_BYTES: u64 = 16 << 20;
const END_MARK: &str = "#EXT-X-ENDLIST";

/// A copy of the playlist at `path` that ends, if it is one that does not. Of a list of variants, it is the first one's.
pub fn ended_copy(path: &Path) -> Option<TempPath> {
    let mut path = std::path::absolute(path).ok()?;
    let mut text = text_of(&path)?;
    if text.contains("#EXT-X-STREAM-INF") {
        path.set_file_name(text.lines().map(str::trim).find(|line| is_name(line))?);
        text = text_of(&path)?;
    }
    (!text.contains(END_MARK)).then_some(())?;
    tracing::warn!("the playlist {} has no end mark, so only what it lists now is read", path.display());

    let full = |name: &str| {
        if name.contains("://") { name.to_owned() } else { path.with_file_name(name).display().to_string() }
    };
    let mut copy = tempfile::Builder::new().prefix("segcam-").suffix(".m3u8").tempfile().ok()?;
    for line in text.lines().map(str::trim).chain([END_MARK]) {
        let line = match line.split_once("URI=\"").and_then(|(before, rest)| Some((before, rest.split_once('"')?))) {
            _ if is_name(line) => full(line),
            Some((before, (name, after))) => format!("{before}URI=\"{}\"{after}", full(name)),
            None => line.to_owned(),
        };
        writeln!(copy, "{line}").ok()?;
    }
    Some(copy.into_temp_path())
}

fn text_of(path: &Path) -> Option<String> {
    (head(path, 7) == b"#EXTM3U").then(|| String::from_utf8_lossy(&head(path, MAX_BYTES)).into_owned())
}

fn is_name(line: &str) -> bool {
    !line.is_empty() && !line.starts_with('#')
}
