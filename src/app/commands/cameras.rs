//! `segcam cameras`

use anyhow::Result;

use crate::app::console;
use crate::media::source::camera::{self, Listing, Mode};
use crate::media::source::stills::number_of;

pub fn run() -> Result<()> {
    let cameras = camera::list();
    if cameras.is_empty() {
        tracing::info!("no camera was found");
    }
    for Listing { path, details } in cameras {
        let (name, modes) = details.unwrap_or_else(|cause| (cause, Vec::new()));
        let device = if path.has_root() { format!("{}  ", path.display()) } else { String::new() };
        console::print(format!("--camera {}  {device}{name}\n", number_of(&path).unwrap_or(0)))?;
        // Formats that offer the same sizes share a line.
        let mut lines: Vec<(Vec<String>, String)> = Vec::new();
        for modes in modes.chunk_by(|a, b| a.fourcc == b.fourcc) {
            let (format, sizes) =
                (modes[0].fourcc.escape_ascii().to_string(), modes.iter().map(describe).collect::<Vec<_>>().join(", "));
            match lines.iter_mut().find(|(_, known)| *known == sizes) {
                Some((formats, _)) => formats.push(format),
                None => lines.push((vec![format], sizes)),
            }
        }
        for (formats, sizes) in lines {
            let more = if formats.len() > 4 { format!(" and {} more", formats.len() - 4) } else { String::new() };
            console::print(format!("    {}{more}: {sizes}\n", formats[..formats.len().min(4)].join(" ")))?;
        }
    }
    Ok(())
}

fn describe(&Mode { size: (width, height), fps, .. }: &Mode) -> String {
    if fps.is_finite() { format!("{width}x{height} at {fps:.0} fps") } else { format!("{width}x{height}") }
}
