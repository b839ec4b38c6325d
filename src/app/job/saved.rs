//! The flags that decide the masks, as a seeds file holds them. A flag on the command line overrides its saved value.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::model::Kind;
use crate::track::Direction;
use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::app::cli::{self, DIRECTIONS, MODELS, Mode, QUALITIES, SolverArgs, value_of, word_of};

type Options = BTreeMap<String, String>;

#[derive(Clone, Default)]
pub struct Saved {
    pub mode: Option<Mode>,
    pub direction: Option<Direction>,
    pub models: Option<Vec<Kind>>,
}

fn fill<T>(flag: &mut Option<T>, value: Option<T>) -> Option<()> {
    value.map(|value| _ = flag.get_or_insert(value))
}

fn fill_number<T: FromStr>(flag: &mut Option<T>, text: &str) -> Option<()> {
    fill(flag, text.parse().ok())
}

impl Saved {
    /// Also fills in those of the solver's `flags` that are not given.
    pub fn read(options: &Options, flags: &mut SolverArgs) -> Result<Self> {
        let mut saved = Self::default();
        let mode = options.get("mode").and_then(|mode| Mode::from_str(mode, true).ok());
        // Another mode's grid and step size would be of no use.
        let is_same_mode = flags.mode.is_none_or(|given| Some(given) == mode);
        let mut unused = SolverArgs::default();
        let flags = if is_same_mode { flags } else { &mut unused };
        for (name, text) in options {
            let models = || text.split('+').filter(|&word| word != "none").map(|word| value_of(MODELS, word)).collect();
            let taken = match name.as_str() {
                "mode" => fill(&mut saved.mode, mode),
                "direction" => fill(&mut saved.direction, value_of(DIRECTIONS, text)),
                "models" => fill(&mut saved.models, models()),
                "quality" => fill(&mut flags.quality, value_of(QUALITIES, text)),
                "grid" => fill(&mut flags.grid, cli::size(text).ok()),
                "steps" => fill_number(&mut flags.steps, text),
                "lambda" => fill_number(&mut flags.lambda, text),
                "rho" => fill_number(&mut flags.rho, text),
                "step-size" => fill_number(&mut flags.step_size, text),
                "mu" => fill_number(&mut flags.mu, text),
                "samples" => fill_number(&mut flags.samples, text),
                "rng-seed" => fill_number(&mut flags.rng_seed, text),
                _ => {
                    tracing::warn!("the seeds file's option {name:?} is unknown, and is not used");
                    Some(())
                }
            };
            taken.with_context(|| format!("the seeds file's option {name} cannot be {text:?}"))?;
        }
        Ok(saved)
    }

    pub fn options(&self, flags: &SolverArgs) -> Options {
        fn text(value: Option<impl ToString>) -> Option<String> {
            value.map(|value| value.to_string())
        }
        let models = |kinds: &Vec<Kind>| match kinds[..] {
            [] => "none".to_owned(),
            _ => kinds.iter().map(|&kind| word_of(MODELS, kind)).collect::<Vec<_>>().join("+"),
        };
        let options = [
            ("mode", self.mode.and_then(|mode| Some(mode.to_possible_value()?.get_name().to_owned()))),
            ("direction", text(self.direction.map(|direction| word_of(DIRECTIONS, direction)))),
            ("models", self.models.as_ref().map(models)),
            ("quality", text(flags.quality.map(|quality| word_of(QUALITIES, quality)))),
            ("grid", flags.grid.map(|(width, height)| format!("{width}x{height}"))),
            ("steps", text(flags.steps)),
            ("lambda", text(flags.lambda)),
            ("rho", text(flags.rho)),
            ("step-size", text(flags.step_size)),
            ("mu", text(flags.mu)),
            ("samples", text(flags.samples)),
            ("rng-seed", text(flags.rng_seed)),
        ];
        options.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
    }
}
