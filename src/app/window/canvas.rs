//! The picture, with the seeds and the gesture on it, and all input that goes to it.

use std::time::{Duration, Instant};

use crate::effect::{Effect, Rendered};
use crate::image::Size;
use eframe::egui::{
    self, Color32, CursorIcon, Event, Modifiers, MouseWheelUnit, Painter, PointerButton, Pos2, Rect, Sense, Stroke,
    TextureOptions,
};

use super::gesture::{Gesture, Tool};
use super::state::State;
use super::texture::Texture;
use super::viewport::Viewport;
use super::{keys, marks};
use crate::app::link::{Command, Edit, Footage, Playback, View};

/// From this many points a pixel, pixels are drawn as squares.
const PIXELATED: f32 = 4.0;
/// The zoom for one notch of the wheel, and the points that count as one.
const WHEEL_ZOOM: f32 = 1.25;
const NOTCH_POINTS: f32 = 40.0;
/// A drag ends when the pointer has been gone for this long: its release outside the window may never be told.
const GONE_TIME: Duration = Duration::from_millis(200);

pub struct Canvas {
    picture: Size,
    viewport: Viewport,
    texture: Texture,
    gesture: Option<Gesture>,
    pointer: Option<Pos2>,
    is_panning: bool,
    gone_since: Option<Instant>,
}

impl Canvas {
    pub fn new(footage: &Footage) -> Self {
        let picture = footage.size;
        // People expect a camera's picture of themselves to behave as a mirror.
        let is_mirrored = footage.camera.is_some() || footage.outputs.appearance.is_mirrored;
        Self {
            picture,
            viewport: Viewport::new(picture, is_mirrored),
            texture: Texture::default(),
            gesture: None,
            pointer: None,
            is_panning: false,
            gone_since: None,
        }
    }

    pub fn show(&mut self, ui: &mut egui::Ui, view: &View, state: &mut State) {
        let area = ui.available_rect_before_wrap();
        ui.allocate_rect(area, Sense::hover());
        self.viewport.lay_out(area);
        let picture = ui.interact(self.viewport.picture_rect(), ui.scope_id().with("picture"), Sense::hover());
        picture.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "The frame"));
        self.listen(ui.ctx(), area, view, state);

        let painter = ui.painter_at(area);
        let hover = self
            .pointer
            .filter(|&at| self.viewport.picture_rect().intersect(area).contains(at) && state.dialog.is_none());
        // Until there is an object, an effect hides the very thing that is to be clicked. Blur and replace show what a call
        // would see until the pointer comes. OBS may take this window for the clean view, so in a call it shows no more than that.
        let is_captured = state.shows_clean_view && view.footage.stem.is_none();
        let is_plain = !view.status.has_prompts()
            && !is_captured
            && (hover.is_some() || !matches!(state.look.effect, Effect::Blur | Effect::Pixelate | Effect::Replace));
        self.draw_picture(
            &painter,
            if is_plain { Rendered::from(view.picture.clone()) } else { view.rendered.clone() },
        );
        self.draw_prompts(&painter, view, state);
        if let Some(at) = hover {
            ui.ctx().set_cursor_icon(if self.is_panning { CursorIcon::Grabbing } else { CursorIcon::Crosshair });
            if state.tool.is_wide() {
                painter.circle_stroke(at, state.brush, Stroke::new(1.5, Color32::WHITE));
            }
        }
    }

    fn draw_prompts(&self, painter: &Painter, View { status, footage, tops, .. }: &View, state: &State) {
        let is_shown = |label: u8| !status.objects.iter().any(|object| object.label == label && object.is_hidden);
        let drawn: Vec<_> = status.prompts.marks().iter().copied().filter(|mark| is_shown(mark.label)).collect();
        let seeds: Vec<_> = status.seeds.iter().copied().filter(|seed| is_shown(seed.label)).collect();
        match (state.look.effect == Effect::Overlay, footage.is_reference) {
            (true, false) if !status.prompts.is_empty() => marks::draw_marks(painter, &self.viewport, &drawn),
            (true, _) if state.shows_solver => marks::draw_seeds(painter, &self.viewport, &seeds),
            (false, true) if status.playback != Playback::Playing => marks::draw_seeds(painter, &self.viewport, &seeds),
            _ => {}
        }
        for &(label, top) in tops {
            let object = status.objects.iter().find(|row| row.label == label && !row.is_hidden);
            if let Some(row) = object {
                marks::draw_caption(painter, &self.viewport, top, label, row.caption());
            }
        }
        self.gesture.iter().for_each(|gesture| marks::draw_gesture(painter, &self.viewport, gesture, state.object));
    }

    /// Takes the events in their order, for a key may change what the next click means.
    fn listen(&mut self, context: &egui::Context, area: Rect, view: &View, state: &mut State) {
        if state.dialog.is_none() {
            // Space would press whichever button was used last.
            context.memory_mut(|memory| memory.focused().map(|focused| memory.surrender_focus(focused)));
        }
        for event in context.input(|input| input.events.clone()) {
            let is_over = |at: Pos2| area.contains(at) && state.dialog.is_none() && !egui::Popup::is_any_open(context);
            match event {
                Event::PointerButton { pos, button: PointerButton::Middle, pressed, .. } => {
                    self.is_panning = pressed && is_over(pos)
                }
                Event::PointerButton { pos, button, pressed: true, modifiers }
                    if is_over(pos) && self.gesture.is_none() =>
                {
                    let (tool, is_negative) = tool_for(button, modifiers, state.tool);
                    self.gesture = Some(Gesture::new(
                        tool,
                        is_negative,
                        self.viewport.to_picture(pos),
                        self.viewport.scale(),
                        state.brush,
                    ));
                    state.send(Command::Hold(view.status.frame));
                }
                Event::PointerButton { pressed: false, .. } | Event::WindowFocused(false) => {
                    self.end_gesture(view, state)
                }
                Event::PointerMoved(at) => self.move_to(at),
                Event::PointerGone => (self.pointer, self.gone_since) = (None, Some(Instant::now())),
                Event::MouseWheel { unit, delta, modifiers, .. } => match self.pointer.filter(|&at| is_over(at)) {
                    // Two fingers on a touchpad pan.
                    Some(_) if unit == MouseWheelUnit::Point && !modifiers.command => self.viewport.pan(delta),
                    Some(at) => self.viewport.zoom(
                        WHEEL_ZOOM.powf(delta.y / if unit == MouseWheelUnit::Point { NOTCH_POINTS } else { 1.0 }),
                        at,
                    ),
                    None => {}
                },
                Event::Zoom(factor) => self.viewport.zoom(factor, self.pointer.unwrap_or(area.center())),
                event => keys::press(&event, Some(view), state),
            }
            if let Some(factor) = state.zoom_request.take() {
                self.viewport.zoom(factor, self.pointer.filter(|&at| area.contains(at)).unwrap_or(area.center()));
            }
        }
        if let Some(factor) = state.zoom_request.take() {
            self.viewport.zoom(factor, area.center());
        }
        match self
            .gone_since
            .filter(|_| self.gesture.is_some() || self.is_panning)
            .map(|since| GONE_TIME.checked_sub(since.elapsed()))
        {
            Some(Some(left)) => context.request_repaint_after(left),
            Some(None) => self.end_gesture(view, state),
            None => {}
        }
    }

    fn move_to(&mut self, at: Pos2) {
        if let Some(before) = self.pointer.replace(at).filter(|_| self.is_panning) {
            self.viewport.pan(at - before);
        }
        self.gone_since = None;
        let place = self.viewport.to_picture(at);
        self.gesture.iter_mut().for_each(|gesture| gesture.extend(place));
    }

    fn end_gesture(&mut self, view: &View, state: &mut State) {
        self.is_panning = false;
        if let Some(gesture) = self.gesture.take() {
            let edit = gesture.edit(state.object, self.picture);
            // A live picture moves on. A click is aimed when it begins, and a drag is fitted to the end.
            if !matches!(&edit, Some(Edit::Marks(marks)) if marks.len() == 1 && marks[0].extent.is_none())
                && gesture.tool != Tool::Except
            {
                state.send(Command::Hold(view.status.frame));
            }
            state.outbox.extend(edit.map(Command::Edit));
            state.send(Command::Release);
        }
    }

    fn draw_picture(&mut self, painter: &Painter, rendered: Rendered) {
        let options = if self.viewport.scale() >= PIXELATED && rendered.size() == self.picture {
            TextureOptions::NEAREST
        } else {
            TextureOptions::LINEAR
        };
        self.texture.draw(painter, rendered, (self.viewport.picture_rect(), self.viewport.is_mirrored), options);
    }
}

/// The tool for a button, and whether it is for the background.
fn tool_for(button: PointerButton, modifiers: Modifiers, chosen: Tool) -> (Tool, bool) {
    let is_negative = button != PointerButton::Primary || modifiers.ctrl || modifiers.command || modifiers.alt;
    match chosen {
        _ if modifiers.shift && button == PointerButton::Primary => (Tool::Box, false),
        Tool::Box if is_negative => (Tool::Click, true),
        _ => (chosen, is_negative),
    }
}
