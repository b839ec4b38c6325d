//! A file's timeline: what is tracked, what is in doubt, and where the prompts are.

use eframe::egui::{Align, Button, Color32, Layout, Rect, RichText, Sense, Shape, Stroke, Ui, pos2, vec2};

use super::panels::command_button;
use super::state::State;
use super::theme;
use crate::app::link::{Command, FrameState, Playback, Status, Timeline};

const HEIGHT: f32 = 34.0;
/// The room above the bar for the prompts' marks.
const MARK_HEIGHT: f32 = 10.0;

pub fn show(ui: &mut Ui, timeline: &Timeline, status: &Status, state: &mut State) {
    ui.allocate_ui_with_layout(vec2(ui.available_width(), HEIGHT), Layout::left_to_right(Align::Center), |ui| {
        let label = if status.playback == Playback::Playing { "Pause" } else { "Play" };
        if ui.add_sized(vec2(58.0, 26.0), Button::new(label)).on_hover_text("Space").clicked() {
            state.send(Command::TogglePause);
        }
        let last = timeline.start + timeline.states.len().max(1) as u64 - 1;
        let seconds = status.time.as_secs_f32();
        let place = format!(
            "{:>width$}/{last} {}:{:04.1}",
            status.frame,
            (seconds / 60.0) as u32,
            seconds % 60.0,
            width = last.to_string().len()
        );
        ui.label(RichText::new(place).monospace());
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if !state.window.is_reference {
                command_button(
                    ui,
                    state,
                    !status.objects.is_empty(),
                    ("Next doubt", "Go to the next unsure or lost frame (j)"),
                    Command::NextDoubt,
                );
                let mut goes_both_ways = timeline.goes_both_ways;
                if ui
                    .checkbox(&mut goes_both_ways, "Both ways")
                    .on_hover_text("Track backward from the prompts too (b)")
                    .changed()
                {
                    state.send(Command::ToggleBothWays);
                }
            }
            bar(ui, timeline, status.frame, state);
        });
    });
}

fn bar(ui: &mut Ui, timeline: &Timeline, frame: u64, state: &mut State) {
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width().max(20.0), HEIGHT), Sense::click_and_drag());
    let bar = Rect::from_min_max(area.min + vec2(6.0, MARK_HEIGHT), area.max - vec2(6.0, 6.0));
    let count = timeline.states.len().max(1);
    if response.hovered() && !std::mem::replace(&mut state.has_surveyed, true) {
        state.send(Command::Survey);
    }
    let frame_at =
        |x: f32| timeline.start + (((x - bar.left()) / bar.width() * count as f32) as u64).min(count as u64 - 1);
    let pointed = response.interact_pointer_pos().map(|at| frame_at(at.x));
    if let Some(frame) = pointed.filter(|_| pointed != state.scrubbed) {
        state.send(Command::Seek(frame));
    }
    state.scrubbed = pointed;

    let painter = ui.painter_at(area);
    painter.rect_filled(bar, 2.0, theme::BACKDROP);
    // Each column shows the most notable of its frames, so that one lost frame in an hour is seen.
    let columns = (bar.width() as usize / 2).clamp(1, count);
    let of_column = |column: usize| {
        timeline.states.get(column * count / columns..(column + 1) * count / columns)?.iter().copied().max()
    };
    let states: Vec<FrameState> = (0..columns).filter_map(of_column).collect();
    let x_of = |column: f32| bar.left() + bar.width() * column / columns as f32;
    let mut start = 0.0;
    for run in states.chunk_by(|a, b| a == b) {
        let span = Rect::from_x_y_ranges(x_of(start)..=x_of(start + run.len() as f32), bar.y_range());
        start += run.len() as f32;
        let colour = match run[0] {
            FrameState::Untracked => continue,
            FrameState::Tracked => theme::ACCENT,
            FrameState::Unsure => theme::UNSURE,
            FrameState::Lost => theme::LOST,
            FrameState::Prompted => Color32::from_gray(190),
        };
        painter.rect_filled(span, 0.0, colour);
        if run[0] == FrameState::Prompted && run.len() < 4 {
            let tip = pos2(span.center().x, bar.top() - 1.0);
            painter.add(Shape::convex_polygon(
                vec![tip, tip + vec2(-5.0, -8.0), tip + vec2(5.0, -8.0)],
                Color32::WHITE,
                Stroke::NONE,
            ));
        }
    }
    let x = bar.left()
        + bar.width() * (pointed.unwrap_or(frame).saturating_sub(timeline.start) as f32 + 0.5) / count as f32;
    for stroke in [Stroke::new(4.0, Color32::BLACK), Stroke::new(2.0, Color32::WHITE)] {
        painter.vline(x, bar.top() - 3.0..=area.bottom(), stroke);
    }
}
