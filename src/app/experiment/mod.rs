//! `segcam experiment`: the paper's experiments, on the library's public interface.

mod clustering;
mod page;
mod segmentation;
mod theory;

use anyhow::{Context, Result};
use page::Page;

use super::cli::{Experiment, ExperimentArgs};
use crate::media::sink::Replace;

pub fn run(args: &ExperimentArgs) -> Result<()> {
    std::fs::create_dir_all(&args.plots).with_context(|| format!("cannot write {}", args.plots.display()))?;
    let page = &Page { folder: &args.plots, replace: Replace::of(args.force) };
    match args.name {
        Experiment::Examples => theory::examples(page),
        Experiment::Convergence => theory::convergence(page),
        Experiment::Offline => segmentation::offline(page),
        Experiment::Online => segmentation::online(page),
        Experiment::Clustering => clustering::all(page),
    }
}
