//! Drawing marks, seeds and gestures on the picture. All are thin, so that they do not hide the mask's edge.

use crate::track::{Mark, SeedState};
use eframe::egui::{self, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, pos2, vec2};

use super::gesture::{Gesture, Tool};
use super::theme;
use super::viewport::Viewport;

/// A seed's radius in points, with no trust and with all; and a click's.
const SEED_RADIUS: [f32; 2] = [2.0, 7.0];
const CLICK_RADIUS: f32 = 4.0;
/// More seeds or marks than this hide the picture, so only some are drawn.
const MOST_DRAWN: usize = 400;
/// From this many marks of one turn on, those that are near each other are taken for a stroke.
const STROKE_MARKS: usize = 3;
/// How near that is, as a share of the picture's width.
const STROKE_GAP: f32 = 0.025;

fn colour_of(label: u8) -> Color32 {
    if label == 0 { Color32::WHITE } else { theme::of_object(label) }
}

fn thinned<T>(all: &[T]) -> impl Iterator<Item = &T> {
    all.iter().step_by(all.len().div_ceil(MOST_DRAWN).max(1))
}

/// Dots on objects and crosses on the background, so that colour is not the only sign.
fn draw_point(painter: &Painter, at: Pos2, label: u8, radius: f32) {
    if label > 0 {
        painter.circle(at, radius, colour_of(label), Stroke::new(1.0, Color32::BLACK));
        return;
    }
    for stroke in [Stroke::new(3.5, Color32::BLACK), Stroke::new(1.5, Color32::WHITE)] {
        for arm in [vec2(radius, radius), vec2(radius, -radius)] {
            painter.line_segment([at - arm, at + arm], stroke);
        }
    }
}

fn draw_box(painter: &Painter, rect: Rect, colour: Color32) {
    for stroke in [Stroke::new(2.5, Color32::from_black_alpha(140)), Stroke::new(1.2, colour)] {
        painter.rect_stroke(rect, 0.0, stroke, StrokeKind::Outside);
    }
}

/// An object's number and name, above the `top` of its mask.
pub fn draw_caption(painter: &Painter, viewport: &Viewport, top: [f32; 2], label: u8, caption: String) {
    let text = painter.layout_no_wrap(caption, FontId::proportional(11.0), Color32::WHITE);
    let size = text.size() + vec2(6.0, 2.0);
    let corner = viewport.to_screen(top.into()) - vec2(size.x / 2.0, size.y + 3.0);
    let place = Rect::from_min_size(corner.max(viewport.picture_rect().min), size);
    painter.rect(place, 3.0, Color32::from_black_alpha(170), Stroke::new(1.0, colour_of(label)), StrokeKind::Inside);
    painter.galley(place.min + vec2(3.0, 1.0), text, Color32::WHITE);
}

pub fn draw_seeds(painter: &Painter, viewport: &Viewport, seeds: &[SeedState]) {
    for seed in thinned(seeds) {
        let radius = egui::lerp(SEED_RADIUS[0]..=SEED_RADIUS[1], seed.trust);
        draw_point(painter, viewport.to_screen(pos2(seed.x + 0.5, seed.y + 0.5)), seed.label, radius);
    }
}

/// `marks` are in the order of their turns and labels.
pub fn draw_marks(painter: &Painter, viewport: &Viewport, marks: &[Mark]) {
    let corner = |x: u32, y: u32| viewport.to_screen(pos2(x as f32, y as f32));
    for turn in marks.chunk_by(|a, b| (a.turn, a.label) == (b.turn, b.label)) {
        let label = turn[0].label;
        let mut points = Vec::new();
        for mark in thinned(turn) {
            match mark.extent {
                Some((width, height)) => draw_box(
                    painter,
                    Rect::from_two_pos(corner(mark.x, mark.y), corner(mark.x + width, mark.y + height)),
                    colour_of(label),
                ),
                None => points.push(corner(mark.x, mark.y).lerp(corner(mark.x + 1, mark.y + 1), 0.5)),
            }
        }
        let gap = if points.len() >= STROKE_MARKS { STROKE_GAP * viewport.picture_rect().width() } else { 0.0 };
        let (lines, alone) = joined(points, gap);
        for stroke in [Stroke::new(3.0, Color32::from_black_alpha(140)), Stroke::new(1.5, colour_of(label))] {
            painter.extend(lines.iter().map(|&ends| Shape::line_segment(ends, stroke)));
        }
        alone.into_iter().for_each(|at| draw_point(painter, at, label, CLICK_RADIUS));
    }
}

/// The lines of a shortest tree through `points` that are no longer than `gap`, and the points that none of them reaches.
/// A file does not keep the order in which a stroke was drawn.
fn joined(points: Vec<Pos2>, gap: f32) -> (Vec<[Pos2; 2]>, Vec<Pos2>) {
    // Each point that is not in the tree yet, with the nearest one that is.
    let mut waiting: Vec<[Pos2; 2]> = points.iter().skip(1).map(|&at| [at, points[0]]).collect();
    let length = |[a, b]: [Pos2; 2]| a.distance(b);
    let mut lines = Vec::new();
    while let Some(nearest) = (0..waiting.len()).min_by(|&a, &b| length(waiting[a]).total_cmp(&length(waiting[b]))) {
        let line = waiting.swap_remove(nearest);
        waiting
            .iter_mut()
            .filter(|edge| length([edge[0], line[0]]) < length(**edge))
            .for_each(|edge| edge[1] = line[0]);
        lines.extend((length(line) <= gap).then_some(line));
    }
    let alone = points.into_iter().filter(|at| !lines.as_flattened().contains(at)).collect();
    (lines, alone)
}

pub fn draw_gesture(painter: &Painter, viewport: &Viewport, gesture: &Gesture, object: u8) {
    let colour = colour_of(if gesture.is_negative { 0 } else { object });
    let points: Vec<Pos2> = gesture.path.iter().map(|&place| viewport.to_screen(place)).collect();
    if gesture.tool == Tool::Box {
        return draw_box(painter, Rect::from_points(&points), colour);
    }
    let radius = (gesture.radius * viewport.scale()).max(1.5);
    for (colour, radius) in [(Color32::BLACK, radius + 1.0), (colour, radius)] {
        painter.extend(points.iter().map(|&at| Shape::circle_filled(at, radius, colour)));
        painter.extend(
            points.windows(2).map(|ends| Shape::line_segment([ends[0], ends[1]], Stroke::new(2.0 * radius, colour))),
        );
    }
}
