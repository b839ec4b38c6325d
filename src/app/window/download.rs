//! The button that fetches the models, with its progress.

use std::sync::{Arc, Mutex, PoisonError};

use crate::model::Kind;
use crate::model::download::{fetch, is_cached};
use eframe::egui::{Button, Context, ProgressBar, RichText, Ui};

use super::widgets::remark;
use super::{theme, wake};

#[derive(Clone, PartialEq)]
enum Stage {
    Idle,
    /// With the bytes of this model so far, and in all.
    Fetching(Kind, u64, u64),
    /// With the cause, if it has failed.
    Ended(Option<String>),
}

pub struct Download {
    missing: Vec<Kind>,
    stage: Arc<Mutex<Stage>>,
    /// Why the last download has failed.
    failure: Option<String>,
}

fn set(stage: &Mutex<Stage>, new: Stage) -> Stage {
    std::mem::replace(&mut stage.lock().unwrap_or_else(PoisonError::into_inner), new)
}

impl Download {
    pub fn new() -> Self {
        Self {
            missing: Kind::ALL.iter().copied().filter(|&kind| !is_cached(kind)).collect(),
            stage: Arc::new(Mutex::new(Stage::Idle)),
            failure: None,
        }
    }

    fn stage(&self) -> Stage {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Says once that a model has come, even if the other has not.
    pub fn take_success(&mut self) -> bool {
        let Stage::Ended(failure) = self.stage() else { return false };
        let before = std::mem::replace(self, Self { failure, ..Self::new() });
        self.missing != before.missing
    }

    /// It shows nothing when each model is in the cache, or `in_use` from elsewhere.
    pub fn show(&self, ui: &mut Ui, in_use: &[Kind]) {
        if self.missing.iter().all(|kind| in_use.contains(kind)) {
            return;
        }
        ui.add_space(10.0);
        if let Stage::Fetching(kind, bytes, all) = self.stage() {
            remark(ui, kind.name());
            ui.add(ProgressBar::new(bytes as f32 / all.max(1) as f32).text(format!(
                "{} of {} MB",
                bytes / 1_000_000,
                all / 1_000_000
            )));
            return;
        }
        remark(ui, "With the optional models, one click takes a whole person or thing.");
        let hint = format!(
            "From Hugging Face: {}",
            self.missing.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" and ")
        );
        if ui.add(Button::new("Download the models").fill(theme::ACCENT)).on_hover_text(hint).clicked() {
            self.start(ui.ctx().clone());
        }
        if let Some(cause) = &self.failure {
            ui.label(RichText::new(cause).small().color(theme::UNSURE));
        }
    }

    /// The thread is left behind when the window closes, and the next download goes on from there.
    fn start(&self, context: Context) {
        let (missing, stage) = (self.missing.clone(), self.stage.clone());
        set(&stage, Stage::Fetching(missing[0], 0, 0));
        let work = move || {
            let show = |new: Stage| (set(&stage, new), wake(&context, std::time::Duration::from_millis(100)));
            let fetched = missing.iter().try_for_each(|&kind| {
                fetch(kind, |bytes, all| {
                    show(Stage::Fetching(kind, bytes, all));
                    true
                })
                .map(drop)
            });
            show(Stage::Ended(fetched.err().map(|cause| format!("The download has failed: {cause}"))));
        };
        if let Err(cause) = std::thread::Builder::new().name("download".into()).spawn(work) {
            set(&self.stage, Stage::Ended(Some(cause.to_string())));
        }
    }
}
