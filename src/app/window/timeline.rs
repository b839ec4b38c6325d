//! A file's timeline: for each object, what is tracked, what is in doubt, and where its marks are.

use eframe::egui::{Align, Button, Color32, Layout, Painter, Rect, RichText, Sense, Stroke, Ui, pos2, vec2};
use segcam::track::Direction;

use super::panels::command_button;
use super::state::State;
use super::theme;
use crate::app::link::{Command, Edit, FrameState, Playback, Target, Timeline, View};

/// The objects' rows share this height.
const HEIGHT: f32 = 36.0;
/// The room on their left for each object's colour.
const MARGIN: f32 = 14.0;
const LEGEND: [(FrameState, &str, Color32); 5] = [
    (FrameState::Marked, "marked", Color32::WHITE),
    (FrameState::Tracked, "tracked", theme::ACCENT),
    (FrameState::Unsure, "unsure", theme::UNSURE),
    (FrameState::Lost, "lost", theme::LOST),
    (FrameState::Absent, "not here", Color32::from_gray(105)),
];

pub fn show(ui: &mut Ui, timeline: &Timeline, View { status, footage, .. }: &View, state: &mut State) {
    ui.horizontal(|ui| {
        let label = if status.playback == Playback::Playing { "Pause" } else { "Play" };
        if ui.add_sized(vec2(58.0, 24.0), Button::new(label)).on_hover_text("Space").clicked() {
            state.send(Command::TogglePause);
        }
        let last = timeline.frames.end();
        let seconds = status.time.as_secs_f32();
        let width = last.to_string().len();
        let place = format!("{:>width$}/{last} {}:{:04.1}", status.frame, (seconds / 60.0) as u32, seconds % 60.0);
        ui.label(RichText::new(place).monospace());
        if !footage.is_reference {
            let mut goes_both_ways = status.direction == Direction::Both;
            if ui
                .checkbox(&mut goes_both_ways, "Both ways")
                .on_hover_text("Track backward from the marks too (b)")
                .changed()
            {
                state.edit(Edit::ToggleDirection);
            }
            let texts = ("Next doubt", "Go to the next unsure or lost frame (j). Up and Down go to the marked ones");
            command_button(ui, state, status.has_prompts(), texts, Command::Seek(Target::NextDoubt));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (_, word, colour) in LEGEND.into_iter().rev() {
                ui.label(RichText::new(word).small().color(theme::FAINT));
                let (swatch, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
                ui.painter().rect_filled(swatch, 1.0, colour);
            }
        });
    });
    bar(ui, timeline, status.frame, state);
}

fn bar(ui: &mut Ui, timeline: &Timeline, frame: u64, state: &mut State) {
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width().max(40.0), HEIGHT), Sense::click_and_drag());
    let bar = Rect::from_min_max(area.min + vec2(MARGIN, 2.0), area.max - vec2(3.0, 2.0));
    let start = *timeline.frames.start();
    let count = timeline.frames.end() + 1 - start;
    if response.hovered() && !std::mem::replace(&mut state.has_surveyed, true) {
        state.send(Command::Survey);
    }
    let frame_at = |x: f32| start + (((x - bar.left()) / bar.width() * count as f32) as u64).min(count - 1);
    let pointed = response.interact_pointer_pos().map(|at| frame_at(at.x));
    if let Some(frame) = pointed.filter(|_| pointed != state.scrubbed) {
        state.send(Command::Seek(Target::Frame(frame)));
    }
    state.scrubbed = pointed;

    let painter = ui.painter_at(area);
    painter.rect_filled(bar, 2.0, theme::BACKDROP);
    let pitch = bar.height() / timeline.rows.len().max(1) as f32;
    for (index, (label, states)) in timeline.rows.iter().enumerate() {
        let top = bar.top() + pitch * index as f32;
        let row = Rect::from_x_y_ranges(bar.x_range(), top..=top + pitch - (pitch / 5.0).min(2.0));
        painter.circle_filled(
            pos2(area.left() + 5.0, row.center().y),
            (row.height() / 2.0).min(5.0),
            theme::of_object(*label),
        );
        draw_row(&painter, row, states);
    }
    let x = bar.left() + bar.width() * (pointed.unwrap_or(frame).saturating_sub(start) as f32 + 0.5) / count as f32;
    for stroke in [Stroke::new(4.0, Color32::BLACK), Stroke::new(2.0, theme::GOOD)] {
        painter.vline(x, area.y_range(), stroke);
    }
}

/// Each column shows the most notable of its frames, so that one lost frame in an hour is seen.
fn draw_row(painter: &Painter, row: Rect, states: &[FrameState]) {
    let count = states.len().max(1);
    let columns = (row.width() as usize / 3).clamp(1, count);
    let of_column =
        |column: usize| states.get(column * count / columns..(column + 1) * count / columns)?.iter().copied().max();
    let states: Vec<FrameState> = (0..columns).filter_map(of_column).collect();
    let x_of = |column: usize| row.left() + row.width() * column as f32 / columns as f32;
    let mut start = 0;
    for run in states.chunk_by(|a, b| a == b) {
        if let Some(&(.., colour)) = LEGEND.iter().find(|own| own.0 == run[0]) {
            painter.rect_filled(
                Rect::from_x_y_ranges(x_of(start)..=x_of(start + run.len()), row.y_range()),
                0.0,
                colour,
            );
        }
        start += run.len();
    }
}
