//! A file's timeline: for each object, what is tracked, what is in doubt, and where its marks are.

use crate::track::Direction;
use eframe::egui::{
    Align, Align2, Button, Color32, FontId, Layout, Painter, Rect, RichText, Role, ScrollArea, Sense, Stroke, Ui,
    WidgetInfo, vec2,
};

use super::panels::command_button;
use super::state::State;
use super::theme;
use super::widgets::remark;
use crate::app::link::{Command, Edit, FrameState, Playback, Status, Target, Timeline, View};

/// The least height of an object's row, and the most.
const ROW_HEIGHTS: [f32; 2] = [14.0, 24.0];
/// The room on their left for each object's number and name.
const MARGIN: f32 = 84.0;
/// The colour of the line between two shots.
const CUT: Color32 = Color32::from_rgb(204, 121, 167);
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
            let cut = (!timeline.shots.is_empty()).then_some(("cut", CUT));
            for (word, colour) in LEGEND.into_iter().map(|(_, word, colour)| (word, colour)).chain(cut).rev() {
                remark(ui, word);
                let (swatch, _) = ui.allocate_exact_size(vec2(8.0, 8.0), Sense::hover());
                ui.painter().rect_filled(swatch, 1.0, colour);
            }
        });
    });
    rows(ui, timeline, status, state);
}

/// The rows scroll where they do not fit.
fn rows(ui: &mut Ui, timeline: &Timeline, status: &Status, state: &mut State) {
    let (height, count) = (ui.available_height(), timeline.rows.len().max(1) as f32);
    let pitch = (height / count).clamp(ROW_HEIGHTS[0], ROW_HEIGHTS[1]);
    ScrollArea::vertical().auto_shrink(false).min_scrolled_height(ROW_HEIGHTS[0]).show(ui, |ui| {
        let size = vec2(ui.available_width().max(2.0 * MARGIN), height.max(pitch * count));
        let (area, _) = ui.allocate_exact_size(size, Sense::hover());
        let bar = Rect::from_min_max(area.min + vec2(MARGIN, 0.0), area.max - vec2(10.0, 0.0));
        let painter = ui.painter_at(area);
        painter.rect_filled(bar, 2.0, theme::BACKDROP);
        for (index, (label, states)) in timeline.rows.iter().enumerate() {
            let rows = bar.top() + pitch * index as f32 + 1.0..=bar.top() + pitch * (index + 1) as f32 - 1.0;
            let object = status.objects.iter().find(|object| object.label == *label && !object.is_found);
            let place = Rect::from_x_y_ranges(area.left()..=bar.left() - 3.0, rows.clone());
            match (object, timeline.found.get(label)) {
                (Some(object), _) => marked_name(ui, place, *label, &object.caption(), state),
                (None, Some(class)) => draw_name(ui, place, *label, &format!("{} {label}", class.name())),
                (None, None) => {}
            }
            draw_row(&painter, Rect::from_x_y_ranges(bar.x_range(), rows), states);
        }

        let start = *timeline.frames.start();
        let count = timeline.frames.end() + 1 - start;
        let response = ui.interact(bar, ui.scope_id().with("frames"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, "Frames"));
        if response.hovered() && !std::mem::replace(&mut state.has_surveyed, true) {
            state.send(Command::Survey);
        }
        let frame_at = |x: f32| start + (((x - bar.left()) / bar.width() * count as f32) as u64).min(count - 1);
        let pointed = response.interact_pointer_pos().map(|at| frame_at(at.x));
        if let Some(frame) = pointed.filter(|_| pointed != state.scrubbed) {
            state.send(Command::Seek(Target::Frame(frame)));
        }
        state.scrubbed = pointed;
        let line = |place: f32, width: f32, colour: Color32| {
            for stroke in [Stroke::new(width + 2.0, Color32::BLACK), Stroke::new(width, colour)] {
                painter.vline(bar.left() + bar.width() * place / count as f32, area.y_range(), stroke);
            }
        };
        timeline.shots.iter().for_each(|frame| line((frame - start) as f32, 1.0, CUT));
        line(pointed.unwrap_or(status.frame).saturating_sub(start) as f32 + 0.5, 2.0, theme::GOOD);
    });
}

/// A click on it chooses the object, and the chosen one is scrolled into view.
fn marked_name(ui: &mut Ui, place: Rect, label: u8, name: &str, state: &mut State) {
    if label == state.object {
        ui.painter().rect_filled(place, 2.0, theme::ACCENT);
        if state.scrolled_to.replace(label) != Some(label) {
            ui.scroll_to_rect(place, None);
        }
    }
    draw_name(ui, place, label, name);
    let response = ui.interact(place, ui.scope_id().with(label), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Row of {name}")));
    if response.clicked() {
        state.object = label;
    }
}

fn draw_name(ui: &Ui, place: Rect, label: u8, name: &str) {
    let painter = ui.painter_at(place);
    painter.circle_filled(place.left_center() + vec2(6.0, 0.0), 4.0, theme::of_object(label));
    painter.text(
        place.left_center() + vec2(14.0, 0.0),
        Align2::LEFT_CENTER,
        name,
        FontId::proportional(11.0),
        Color32::WHITE,
    );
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
        if let Some(&(.., colour)) = LEGEND.iter().find(|entry| entry.0 == run[0]) {
            painter.rect_filled(
                Rect::from_x_y_ranges(x_of(start)..=x_of(start + run.len()), row.y_range()),
                0.0,
                colour,
            );
        }
        start += run.len();
    }
}
