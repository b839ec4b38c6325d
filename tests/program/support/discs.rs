//! The clip of the window's tests: a red disc that moves to the right, and a blue one that stays.

use super::desktop::{Desktop, Window};
use super::footage::{BLUE, RED, Thing, paint};
use super::{Mask, Scratch, wait_for};

pub const SIZE: (usize, usize) = (320, 180);
pub const ON_BLUE: (usize, usize) = (270, 140);

fn things(frame: usize) -> [Thing; 2] {
    [Thing::new((80.0 + 4.0 * frame as f32, 60.0), (35.0, 35.0), RED), Thing::new((260.0, 135.0), (30.0, 30.0), BLUE)]
}

pub fn desktop(frames: usize) -> Desktop {
    let scratch = Scratch::new();
    scratch.film(SIZE, frames, |frame, x, y| paint(&things(frame), x, y));
    Desktop::new(scratch)
}

pub fn open<'a>(desktop: &'a Desktop, line: &str) -> Window<'a> {
    desktop.open(&mut desktop.scratch.segcam_command(line), SIZE)
}

/// Waits until the mask effect shows the red disc where it is on `frame`.
pub fn await_frame(window: &Window<'_>, frame: usize) {
    let centre = 80 + 4 * frame;
    [centre - 33, centre + 33].into_iter().for_each(|x| window.await_mask((x, 60), true));
}

pub fn is_red([red, green, _]: [u8; 3]) -> bool {
    red > 140 && green < 100
}

/// A seeds file, once it is there, up to its column `mode`.
pub fn text(scratch: &Scratch, name: &str) -> String {
    let whole = wait_for(name, || std::fs::read_to_string(scratch.path(name)).ok());
    let columns = whole.split([',', '\n']).position(|name| name == "mode").unwrap();
    whole.lines().map(|line| line.split(',').take(columns).collect::<Vec<_>>().join(",") + "\n").collect()
}

/// Exports with the dialog's own choices, and returns the masks.
pub fn export(window: &Window<'_>) -> Vec<Mask> {
    let scratch = &window.desktop.scratch;
    window.act("key x; key Return");
    wait_for("the export", || {
        ["clip-mask.mp4", "clip-masks"].iter().all(|name| scratch.path(name).exists()).then_some(())
    });
    wait_for("the masks", || scratch.names("clip-masks").iter().all(|name| !name.starts_with('.')).then_some(()));
    scratch.masks("clip-masks")
}
