//! The window, on egui. It runs on the main thread, as macOS demands, and only shows views and sends commands.

mod browser;
mod call;
mod canvas;
mod clean_view;
mod dialogs;
mod download;
mod gesture;
mod keys;
mod marks;
mod objects;
mod panels;
mod screen;
mod start;
mod state;
mod texture;
mod theme;
mod timeline;
mod viewport;
mod widgets;

use std::sync::Arc;
use std::time::Duration;

use crate::image::Size;
use anyhow::{Result, anyhow};
use canvas::Canvas;
use clean_view::CleanView;
use crossbeam_channel::TryRecvError;
use eframe::egui::{self, Panel, ViewportCommand, ViewportId};
pub use screen::screen_size;
use state::State;

use super::link::{Command, Opening, Screen, View, WindowLink};

const NAME: &str = "segcam";
/// A request to paint with no delay would paint twice.
const AT_ONCE: Duration = Duration::from_nanos(1);

pub struct App {
    link: WindowLink,
    screen_size: Size,
    /// What is open, or else why nothing is.
    shown: Result<(Box<View>, Canvas), Option<String>>,
    state: State,
    clean_view: CleanView,
    has_ended: bool,
}

fn title_of(screen: &Screen) -> String {
    if let Screen::Work(view) = screen { format!("{} - {NAME}", view.footage.title) } else { NAME.to_owned() }
}

/// For other threads. A plain request goes to the window that is being painted, which may be the clean view.
fn wake(context: &egui::Context, delay: Duration) {
    context.request_repaint_after_for(delay, ViewportId::ROOT);
}

/// Shows screens and sends commands until the work has ended.
pub fn run(link: WindowLink, screen_size: Size, has_clean_view: bool) -> Result<()> {
    let Ok(first) = link.screens.recv() else { return Ok(()) };
    let size =
        if let Screen::Work(view) = &first { screen::window_size(&view.footage, screen_size) } else { screen::START };
    let viewport = egui::ViewportBuilder::default()
        .with_title(title_of(&first))
        .with_app_id(NAME)
        .with_inner_size(size)
        .with_min_inner_size(screen::SMALLEST);
    let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    let start = move |creation: &eframe::CreationContext<'_>| {
        let mut app = App::new(&creation.egui_ctx, link, first, screen_size);
        app.state.shows_clean_view = has_clean_view;
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    eframe::run_native(NAME, options, Box::new(start)).map_err(|cause| {
        anyhow!("cannot open the window ({cause}); it needs OpenGL, which Mesa gives on any machine, or use --headless")
    })
}

impl App {
    pub fn new(context: &egui::Context, link: WindowLink, first: Screen, screen_size: Size) -> Self {
        theme::apply(context);
        let (context, clean_view) = (context.clone(), CleanView::default());
        let handed_to = clean_view.clone();
        let _ = link.waker.set(Box::new(move |rendered| {
            handed_to.take(&context, rendered);
            wake(&context, AT_ONCE);
        }));
        let mut app = Self { link, screen_size, shown: Err(None), state: State::new(), clean_view, has_ended: false };
        app.take(first);
        app
    }

    #[cfg(test)]
    pub fn view(&self) -> Option<&View> {
        self.shown.as_ref().ok().map(|(view, _)| &**view)
    }

    fn is_showing(&self, screen: &Screen) -> bool {
        matches!((&self.shown, screen), (Ok((old, _)), Screen::Work(new)) if Arc::ptr_eq(&old.footage, &new.footage))
    }

    fn take(&mut self, screen: Screen) {
        let is_same = self.is_showing(&screen);
        let canvas = std::mem::replace(&mut self.shown, Err(None)).ok().filter(|_| is_same).map(|(_, canvas)| canvas);
        self.shown = match screen {
            Screen::Start(failure) => {
                self.state.begin(None);
                Err(failure)
            }
            Screen::Work(view) => {
                if !is_same {
                    self.state.begin(Some(&view.footage));
                }
                self.state.take_reply(&view.status);
                let canvas = canvas.unwrap_or_else(|| Canvas::new(&view.footage));
                Ok((view, canvas))
            }
        };
    }

    fn flush(&mut self) {
        // A worker that has ended shows as a closed channel of screens.
        self.state.outbox.drain(..).for_each(|command| _ = self.link.commands.try_send(command));
    }

    /// Takes the worker's news and sends it the commands. This also runs while the window is hidden.
    pub fn exchange(&mut self, context: &egui::Context) {
        loop {
            match self.link.screens.try_recv() {
                Ok(screen) => {
                    if !self.is_showing(&screen) {
                        context.send_viewport_cmd(ViewportCommand::Title(title_of(&screen)));
                    }
                    // A size that the user may have chosen for a clip stays for the next.
                    if let (Err(_), Screen::Work(view)) = (&self.shown, &screen) {
                        context.send_viewport_cmd(ViewportCommand::InnerSize(
                            screen::window_size(&view.footage, self.screen_size).into(),
                        ));
                    }
                    self.take(screen);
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
            self.state.close(None);
        }
        if let Some(path) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.state.close(Some(Opening::File(path)));
        }
        if self.state.download.take_success() {
            self.state.reopen(None);
        }
        self.flush();
    }

    pub fn show(&mut self, ui: &mut egui::Ui) {
        if self.has_ended {
            return;
        }
        let Self { shown, state, clean_view, .. } = self;
        match shown {
            Ok((view, canvas)) => show_work(ui, view, canvas, state),
            Err(failure) => start::show(ui, failure.as_deref(), state),
        }
        let view = shown.as_ref().ok().map(|(view, _)| &**view);
        dialogs::show(ui.ctx(), view, state);
        clean_view.show(ui.ctx(), view, &mut state.shows_clean_view);
        if std::mem::take(&mut state.is_unseen) {
            state.send(Command::Release);
        }
        self.flush();
    }
}

impl eframe::App for App {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.exchange(context);
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn clear_color(&self, _: &egui::Visuals) -> [f32; 4] {
        theme::BACKDROP.to_normalized_gamma_f32()
    }
}

fn show_work(ui: &mut egui::Ui, view: &mut View, canvas: &mut Canvas, state: &mut State) {
    let fixed = |panel: Panel, size: f32| panel.frame(theme::bar()).resizable(false).exact_size(size);
    fixed(Panel::bottom("status"), screen::BAR).show(ui, |ui| panels::status_bar(ui, &view.status, state));
    if let Some(timeline) = view.status.timeline.as_ref().filter(|_| !view.footage.is_single) {
        let panel = Panel::bottom("timeline").frame(theme::bar()).resizable(true).default_size(screen::TIMELINE);
        panel.size_range(2.0 * screen::BAR..=400.0).show(ui, |ui| timeline::show(ui, timeline, view, state));
    }
    fixed(Panel::top("actions"), screen::BAR).show(ui, |ui| panels::actions(ui, view, state));
    fixed(Panel::left("tools"), screen::TOOLS).show(ui, |ui| panels::tools(ui, view, state));
    if !view.footage.is_reference {
        fixed(Panel::right("objects"), screen::OBJECTS).show(ui, |ui| objects::show(ui, view, state));
    }
    egui::CentralPanel::no_frame().show(ui, |ui| canvas.show(ui, view, state));
    view.timer = None;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn news_wakes_the_main_window_while_another_is_painted() {
        let (context, (worker, link)) = (egui::Context::default(), crate::app::link::link());
        let _app = App::new(&context, link, Screen::Start(None), (1920, 1080));
        // A new window is painted a few times unasked.
        while context.has_requested_repaint() {
            context.run_ui(egui::RawInput::default(), |_| ()).drop_without_applying_deltas();
        }
        let mut input = egui::RawInput { viewport_id: ViewportId::from_hash_of("other"), ..Default::default() };
        input.viewports.insert(input.viewport_id, egui::ViewportInfo::default());
        context.run_ui(input, |_| _ = worker.show(Screen::Start(None))).drop_without_applying_deltas();
        assert!(context.has_requested_repaint_for(&ViewportId::ROOT));
    }
}
