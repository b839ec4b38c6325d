//! Where an experiment's results go.

use std::path::Path;

use anyhow::Result;

use crate::app::console;
use crate::app::plot::{Plot, PlotFile};
use crate::media::sink::Replace;

pub struct Page<'a> {
    pub folder: &'a Path,
    pub replace: Replace,
}

impl Page<'_> {
    pub fn line(&self, text: impl AsRef<str>) -> Result<()> {
        Ok(console::print(format!("{}\n", text.as_ref()))?)
    }

    pub fn plot(&self, name: &str, plot: &Plot) -> Result<()> {
        let path = PlotFile::claim(&self.folder.join(format!("{name}.svg")), self.replace)?.draw(plot)?;
        tracing::info!("plot: {}", path.display());
        Ok(())
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
