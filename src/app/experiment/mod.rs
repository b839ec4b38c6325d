//! `segcam experiment`: the paper's experiments, on the library's public interface.

mod clustering;
mod segmentation;
mod theory;

use std::path::Path;

use anyhow::{Context, Result};

use super::cli::{Experiment, ExperimentArgs};
use super::console;
use super::plot::{Plot, PlotFile};

/// Where an experiment's results go.
struct Page<'a> {
    folder: &'a Path,
}

impl Page<'_> {
    fn line(&self, text: impl AsRef<str>) -> Result<()> {
        Ok(console::print(format!("{}\n", text.as_ref()))?)
    }

    fn plot(&self, name: &str, plot: &Plot) -> Result<()> {
        let path = PlotFile::claim(&self.folder.join(format!("{name}.svg")))?.draw(plot)?;
        tracing::info!("plot: {}", path.display());
        Ok(())
    }
}

pub fn run(args: &ExperimentArgs) -> Result<()> {
    std::fs::create_dir_all(&args.plots).with_context(|| format!("cannot write {}", args.plots.display()))?;
    let page = &Page { folder: &args.plots };
    match args.name {
        Experiment::Examples => theory::examples(page),
        Experiment::Convergence => theory::convergence(page),
        Experiment::Offline => segmentation::offline(page),
        Experiment::Online => segmentation::online(page),
        Experiment::Clustering => clustering::all(page),
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
