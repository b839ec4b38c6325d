//! Which models a run uses.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;
use segcam::model::{Kind, Model};

use crate::app::cli::{SolverArgs, usage};

const VARIABLE: &str = "SEGCAM_MODEL";

/// The models that the options name. They are loaded once, when track mode first needs them.
pub struct ModelChoice {
    choices: Vec<PathBuf>,
    /// Whether they come from the command line, which overrides a seeds file.
    is_given: bool,
    loaded: OnceCell<Option<Model>>,
}

impl ModelChoice {
    pub fn new(args: &SolverArgs) -> Self {
        let from_variable = std::env::var_os(VARIABLE).filter(|value| !value.is_empty()).unwrap_or("auto".into());
        let choices = if args.model.is_empty() { vec![from_variable.into()] } else { args.model.clone() };
        Self { choices, is_given: !args.model.is_empty(), loaded: OnceCell::new() }
    }

    /// Loads the models that are named by their paths, to see that they can be used.
    pub fn check(&self) -> Result<()> {
        if self.paths().next().is_none() { Ok(()) } else { self.get().map(drop) }
    }

    pub fn get(&self) -> Result<Option<Model>> {
        if let Some(model) = self.loaded.get() {
            return Ok(model.clone());
        }
        if self.has("none") && self.choices.iter().any(|choice| choice != Path::new("none")) {
            return Err(usage("--model none cannot go with another --model"));
        }
        let mut models = self.paths().map(Model::open).collect::<Result<Vec<_>, _>>()?;
        if self.has("auto") {
            let named: Vec<Kind> = models.iter().flat_map(Model::kinds).collect();
            models.extend(from_cache(Kind::ALL.iter().copied().filter(|kind| !named.contains(kind)).collect()));
        }
        Ok(self.loaded.get_or_init(|| models.into_iter().reduce(Model::and)).clone())
    }

    /// The models with which a seeds file was `saved`, if it says so.
    pub fn as_saved(&self, saved: Option<&[Kind]>) -> Result<Option<Model>> {
        let kinds = match saved.filter(|_| !self.is_given) {
            None => return self.get(),
            Some([]) => return Ok(None),
            Some(kinds) => kinds,
        };
        let model = self.get()?.and_then(|model| model.only(kinds));
        let found = model.as_ref().map(Model::kinds).unwrap_or_default();
        for kind in kinds.iter().filter(|kind| !found.contains(kind)) {
            tracing::warn!("the seeds were saved with {}; without it the masks differ", kind.name());
        }
        Ok(model)
    }

    fn has(&self, word: &str) -> bool {
        self.choices.iter().any(|choice| choice.as_os_str() == word)
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.choices.iter().filter(|choice| !matches!(choice.to_str(), Some("auto" | "none")))
    }
}

/// Those of the `kinds` that the cache has. One line says how to get the others.
fn from_cache(kinds: Vec<Kind>) -> Vec<Model> {
    let found: Vec<_> = kinds.par_iter().map(|&kind| Model::cached(kind)).collect();
    let mut models = Vec::new();
    let mut missing = Vec::new();
    for (kind, found) in kinds.into_iter().zip(found) {
        match found {
            Ok(Some(model)) => models.push(model),
            Ok(None) => missing.push(kind),
            Err(cause) => tracing::warn!("{cause}. This run goes on without it"),
        }
    }
    match missing[..] {
        [] => {}
        [Kind::Sam2] => {
            tracing::info!("SAM 2.1 is missing, so outlines are rougher; `segcam model` fetches it (156 MB)")
        }
        [_] => {
            tracing::info!("DINOv2 is missing, so a click may select only a part; `segcam model` fetches it (88 MB)")
        }
        _ => tracing::info!(
            "there is no model, so a click selects a thing of one look; `segcam model` fetches two (244 MB)"
        ),
    }
    models
}
