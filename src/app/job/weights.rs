//! Which model a run uses.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::app::cli::SolverArgs;
use crate::model::Model;

const VARIABLE: &str = "SEGCAM_MODEL";

/// The model that the options name. It is loaded once, when track mode first needs it.
pub struct ModelChoice {
    choice: PathBuf,
    loaded: OnceCell<Option<Model>>,
}

impl ModelChoice {
    pub fn new(args: &SolverArgs) -> Self {
        let from_variable = || std::env::var_os(VARIABLE).filter(|value| !value.is_empty()).map(PathBuf::from);
        Self { choice: args.model.clone().or_else(from_variable).unwrap_or("auto".into()), loaded: OnceCell::new() }
    }

    /// Loads a model that is named by its path, to see that it can be used.
    pub fn check(&self) -> Result<()> {
        if self.choice == Path::new("auto") { Ok(()) } else { self.get().map(drop) }
    }

    pub fn get(&self) -> Result<Option<Model>> {
        if let Some(model) = self.loaded.get() {
            return Ok(model.clone());
        }
        let model = match self.choice.to_str() {
            Some("none") => None,
            Some("auto") => match Model::from_cache() {
                Ok(None) => {
                    tracing::info!(
                        "there is no model, so a click selects a thing of one look; `segcam model` fetches it (88 MB)"
                    );
                    None
                }
                Ok(model) => model,
                Err(cause) => {
                    tracing::warn!("{cause}. This run goes on without it");
                    None
                }
            },
            _ => Some(Model::open(&self.choice)?),
        };
        Ok(self.loaded.get_or_init(|| model).clone())
    }
}
