//! Colours and spacing.

use crate::effect::object_colour;
use eframe::egui::{self, Color32, Margin, TextStyle, vec2};

pub const BACKDROP: Color32 = Color32::from_rgb(16, 17, 20);
const PANEL: Color32 = Color32::from_rgb(32, 34, 39);
pub const ACCENT: Color32 = Color32::from_rgb(42, 104, 176);
pub const FAINT: Color32 = Color32::from_rgb(150, 155, 165);
/// These differ in lightness too, for every kind of colour vision.
pub const UNSURE: Color32 = Color32::from_rgb(240, 228, 66);
pub const LOST: Color32 = Color32::from_rgb(222, 100, 20);
pub const GOOD: Color32 = Color32::from_rgb(0, 158, 115);

pub fn of_object(label: u8) -> Color32 {
    let [red, green, blue] = object_colour(label);
    Color32::from_rgb(red, green, blue)
}

pub fn bar() -> egui::Frame {
    egui::Frame::new().fill(PANEL).inner_margin(Margin::symmetric(10, 6))
}

pub fn apply(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.global_style_mut(|style| {
        // Every frame of an animation would be a repaint.
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;
        style.spacing.button_padding = vec2(8.0, 4.0);
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.interact_size.y = 24.0;
        style.spacing.slider_width = 150.0;
        style.visuals.window_fill = PANEL;
        style.visuals.selection.bg_fill = ACCENT;
        style.visuals.selection.stroke.color = Color32::WHITE;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(225);
        style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(230);
        style.visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(54, 57, 65);
        style.visuals.widgets.inactive.bg_fill = Color32::from_rgb(70, 74, 84);
        for (text, size) in
            [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 11.5), (TextStyle::Monospace, 12.0)]
        {
            style.text_styles.entry(text).and_modify(|font| font.size = size);
        }
    });
}
