//! From mouse and key events to commands. Nothing here needs a window.

use clap::ValueEnum;

use crate::app::pipeline::Command;
use crate::media::Size;
use crate::media::effect::{Effect, Look};
use crate::track::{Mark, Pixel};

/// A position on the shown picture, which may be scaled.
pub type Spot = (i32, i32);

/// The distance between a stroke's marks, in shown pixels. A click that slips by less is still one click.
const STROKE_SPACING: f32 = 4.0;
/// A smaller box than this, in shown pixels, was a slip.
const SMALLEST_BOX: i32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Object,
    Background,
    Box,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    Press(Tool, Spot),
    Move(Spot),
    Release(Spot),
    Key(char),
}

pub struct Controls {
    picture: Size,
    shown: Size,
    /// The object that clicks mark.
    pub object: u8,
    pub look: Look,
    pub shows_help: bool,
    /// The gesture under way, and its path.
    pub drag: Option<(Tool, Vec<Spot>)>,
}

impl Controls {
    pub fn new(picture: Size, shown: Size, look: Look) -> Self {
        Self { picture, shown, object: 1, look, shows_help: false, drag: None }
    }

    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    pub fn handle(&mut self, event: Event) -> Option<Command> {
        match event {
            Event::Press(tool, at) => {
                (self.drag, self.shows_help) = (Some((tool, vec![at])), false);
                Some(Command::Hold)
            }
            Event::Move(at) => {
                self.extend(at);
                None
            }
            Event::Release(at) => {
                self.extend(at);
                self.drag.take().map(|(tool, path)| Command::Mark(self.marks(tool, &path)))
            }
            Event::Key(key) => self.press(key),
        }
    }

    fn extend(&mut self, to: Spot) {
        let Some((tool, path)) = &mut self.drag else { return };
        if *tool == Tool::Box {
            *path = vec![path[0], to];
            return;
        }
        let from = path[path.len() - 1];
        let (right, down) = ((to.0 - from.0) as f32, (to.1 - from.1) as f32);
        let count = (right.hypot(down) / STROKE_SPACING) as i32;
        path.extend(
            (1..=count).map(|step| (from.0 + right as i32 * step / count, from.1 + down as i32 * step / count)),
        );
    }

    fn marks(&self, tool: Tool, path: &[Spot]) -> Vec<Mark> {
        let (first, last) = (path[0], path[path.len() - 1]);
        if tool == Tool::Box {
            let (x, y) = self.pixel((first.0.min(last.0), first.1.min(last.1)));
            let (right, bottom) = self.pixel((first.0.max(last.0), first.1.max(last.1)));
            let is_meant =
                (first.0 - last.0).abs().min((first.1 - last.1).abs()) >= SMALLEST_BOX && right > x && bottom > y;
            let extent = Some((right - x + 1, bottom - y + 1));
            return is_meant.then_some(Mark { extent, ..Mark::point(x, y, self.object) }).into_iter().collect();
        }
        let label = if tool == Tool::Object { self.object } else { 0 };
        let is_on_picture =
            |at: &&Spot| (0..self.shown.0 as i32).contains(&at.0) && (0..self.shown.1 as i32).contains(&at.1);
        let pixels = path.iter().filter(is_on_picture).map(|&at| self.pixel(at));
        let mut marks: Vec<Mark> = pixels.map(|(x, y)| Mark::point(x, y, label)).collect();
        marks.dedup();
        marks
    }

    /// The picture's pixel under a spot, or the nearest one.
    fn pixel(&self, (x, y): Spot) -> (u32, u32) {
        let along = |at: i32, shown: usize, pixels: usize| {
            ((2 * at.max(0) as usize + 1) * pixels / (2 * shown)).min(pixels - 1) as u32
        };
        (along(x, self.shown.0, self.picture.0), along(y, self.shown.1, self.picture.1))
    }

    /// Where a position of the picture is shown.
    pub fn spot(&self, at: Pixel) -> Spot {
        let along = |at: f32, shown: usize, pixels: usize| ((at + 0.5) * shown as f32 / pixels as f32) as i32;
        (along(at.x, self.shown.0, self.picture.0), along(at.y, self.shown.1, self.picture.1))
    }

    fn press(&mut self, key: char) -> Option<Command> {
        match key {
            'q' | '\u{1b}' => return Some(Command::Quit),
            'u' | 'z' | '\u{8}' | '\u{7f}' => return Some(Command::Undo),
            'r' => return Some(Command::Reset),
            ' ' => return Some(Command::TogglePause),
            '.' | 'n' => return Some(Command::Step),
            's' => return Some(Command::Save),
            'h' | '?' => self.shows_help ^= true,
            '1'..='9' => self.object = key as u8 - b'0',
            'i' => self.look.invert ^= true,
            'e' => {
                let cycle = Effect::value_variants().iter().cycle();
                self.look.effect = *cycle.skip_while(|&&effect| effect != self.look.effect).nth(1)?;
            }
            _ => {}
        }
        ['i', 'e'].contains(&key).then_some(Command::Look(self.look))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gesture(controls: &mut Controls, tool: Tool, from: Spot, to: Spot) -> Vec<Mark> {
        assert_eq!(controls.handle(Event::Press(tool, from)), Some(Command::Hold));
        assert_eq!(controls.handle(Event::Move(to)), None);
        let Some(Command::Mark(marks)) = controls.handle(Event::Release(to)) else { panic!("no marks") };
        marks
    }

    #[test]
    fn a_click_lands_on_the_pixel_under_it_at_any_scale() {
        let enlarged = &mut Controls::new((50, 50), (650, 650), Look::default());
        assert_eq!(gesture(enlarged, Tool::Object, (129, 130), (130, 131)), [Mark::point(9, 10, 1)]);
        let shrunk = &mut Controls::new((3840, 2160), (1280, 720), Look::default());
        assert_eq!(gesture(shrunk, Tool::Background, (1279, 100), (1279, 100)), [Mark::point(3838, 301, 0)]);
    }

    #[test]
    fn a_stroke_is_filled_in_and_ends_at_the_edge() {
        let controls = &mut Controls::new((100, 100), (100, 100), Look::default());
        controls.handle(Event::Key('3'));
        assert_eq!(gesture(controls, Tool::Object, (90, 5), (110, 5)), [90, 94, 98].map(|x| Mark::point(x, 5, 3)));
    }

    #[test]
    fn a_box_may_be_drawn_from_any_corner_and_past_the_edge() {
        let controls = &mut Controls::new((100, 100), (200, 200), Look::default());
        assert_eq!(
            gesture(controls, Tool::Box, (80, 60), (-30, 20)),
            [Mark { extent: Some((41, 21)), ..Mark::point(0, 10, 1) }]
        );
        assert_eq!(gesture(controls, Tool::Box, (80, 60), (81, 61)), []);
        assert_eq!(controls.handle(Event::Release((5, 5))), None);
    }

    #[test]
    fn the_effects_come_round_again() {
        let controls = &mut Controls::new((9, 9), (9, 9), Look::default());
        let seen: Vec<_> = (0..5).map(|_| controls.handle(Event::Key('e'))).collect();
        let expected = [Effect::Blur, Effect::Replace, Effect::Cutout, Effect::Mask, Effect::Overlay];
        assert_eq!(seen, expected.map(|effect| Some(Command::Look(Look { effect, ..Look::default() }))));
    }
}
