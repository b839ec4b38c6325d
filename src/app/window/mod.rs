//! The window, on egui. It runs on the main thread, as macOS demands, and only shows views and sends commands.

mod canvas;
mod dialogs;
mod gesture;
mod keys;
mod panels;
mod screen;
mod state;
mod theme;
mod timeline;
mod viewport;

use anyhow::{Result, anyhow};
use crossbeam_channel::TryRecvError;
use eframe::egui::{self, Panel, ViewportCommand};
pub use screen::{Window, screen_size};

use super::link::{Command, View, WindowLink};
use canvas::Canvas;
use state::{Dialog, State};

const TITLE: &str = "segcam";

struct App {
    link: WindowLink,
    view: View,
    state: State,
    canvas: Canvas,
    is_ready: bool,
    has_ended: bool,
}

impl Window {
    /// Shows views and sends commands until the work has ended.
    pub fn run(self, link: WindowLink) -> Result<()> {
        let Ok(view) = link.views.recv() else { return Ok(()) };
        let size = screen::window_size(self.picture, self.screen, view.status.timeline.is_some() && !self.is_single);
        let viewport = egui::ViewportBuilder::default()
            .with_title(TITLE)
            .with_app_id(TITLE)
            .with_inner_size(size)
            .with_min_inner_size(screen::SMALLEST);
        let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
        let start = move |creation: &eframe::CreationContext<'_>| {
            theme::apply(&creation.egui_ctx);
            let context = creation.egui_ctx.clone();
            // A request with no delay would paint twice.
            let wake = move || context.request_repaint_after(std::time::Duration::from_nanos(1));
            let _ = link.waker.set(Box::new(wake));
            let canvas = Canvas::new(self.picture);
            Ok(Box::new(App { link, view, state: State::new(self), canvas, is_ready: false, has_ended: false })
                as Box<dyn eframe::App>)
        };
        eframe::run_native(TITLE, options, Box::new(start)).map_err(|cause| {
            anyhow!(
                "cannot open the window ({cause}); it needs OpenGL, which Mesa gives on any machine, or use --headless"
            )
        })
    }
}

impl eframe::App for App {
    /// This also runs while the window is hidden.
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        if !std::mem::replace(&mut self.is_ready, true) {
            self.state.send(Command::Ready);
        }
        loop {
            match self.link.views.try_recv() {
                Ok(view) => {
                    if view.status.refused_quits > self.view.status.refused_quits {
                        self.state.dialog = Some(Dialog::Unsaved);
                    }
                    self.view = view;
                }
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    self.has_ended = true;
                    return context.send_viewport_cmd(ViewportCommand::Close);
                }
            }
        }
        // The worker decides, for it knows what would be lost.
        if context.input(|input| input.viewport().close_requested()) {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.state.quit();
        }
        self.flush();
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        if self.has_ended {
            return;
        }
        let Self { view, state, canvas, .. } = self;
        Panel::bottom("status")
            .frame(theme::bar())
            .exact_size(screen::BAR)
            .show(ui, |ui| panels::status_bar(ui, &view.status));
        if let Some(timeline) = view.status.timeline.as_ref().filter(|_| !state.window.is_single) {
            Panel::bottom("timeline")
                .exact_size(screen::TIMELINE)
                .frame(theme::bar())
                .show(ui, |ui| timeline::show(ui, timeline, &view.status, state));
        }
        Panel::top("actions")
            .frame(theme::bar())
            .exact_size(screen::BAR)
            .show(ui, |ui| panels::actions(ui, &view.status, state));
        Panel::left("tools")
            .frame(theme::bar())
            .resizable(false)
            .exact_size(screen::SIDE_PANEL)
            .show(ui, |ui| panels::tools(ui, &view.status, state));
        egui::CentralPanel::no_frame().show(ui, |ui| canvas.show(ui, view, state));
        dialogs::show(ui.ctx(), state);
        view.ticket = None;
        self.flush();
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        theme::BACKDROP.to_normalized_gamma_f32()
    }
}

impl App {
    fn flush(&mut self) {
        // A worker that has ended shows as a closed channel of views.
        self.state.outbox.drain(..).for_each(|command| _ = self.link.commands.try_send(command));
    }
}
