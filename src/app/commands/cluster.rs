//! `segcam cluster`

use crate::cluster::{Params, cluster};
use anyhow::{Context, Result, bail};

use crate::app::cli::ClusterArgs;
use crate::app::console;
use crate::app::plot::{Plot, PlotFile};
use crate::media::sink::{Replace, check_distinct};
use crate::table::points::Points;

pub fn run(args: &ClusterArgs) -> Result<()> {
    let (points, name) = (Points::read(&args.points, &args.columns)?, args.points.display());
    if let Some(column) = &points.row_numbers {
        tracing::warn!(
            "the column {column:?} only counts the rows, and is no coordinate; --columns can name it as one"
        );
    }
    let [ones, zeros] = [true, false].map(|side| points.labels.iter().filter(|&&label| label == Some(side)).count());
    if ones.min(zeros) == 0 {
        bail!("{name} needs at least one point labelled 1 and one labelled 0; it has {ones} and {zeros}");
    }
    check_distinct(&Vec::from_iter(args.plot.as_deref()), std::slice::from_ref(&args.points))?;
    let plot_file = args.plot.as_deref().map(|path| PlotFile::claim(path, Replace::of(args.force))).transpose()?;

    let mut params = Params::fitted(points.coordinates.view(), &points.labels);
    params.rho = args.rho.unwrap_or(params.rho);
    params.variance = args.width.map_or(params.variance, |width| width * width);
    params.steps = args.steps.unwrap_or(params.steps);
    params.rng_seed = args.rng_seed;
    let groups =
        cluster(points.coordinates.view(), &points.labels, params).with_context(|| format!("cannot cluster {name}"))?;

    let (count, members) = (groups.len(), groups.iter().filter(|&&group| group).count());
    let (axes, width, rho) = (points.axes.join(", "), params.variance.sqrt(), params.rho);
    tracing::info!("{count} points in {axes}, {} labelled; kernel width {width:.4}, rho {rho}", ones + zeros);
    tracing::info!("cluster 1 has {members} points, and cluster 0 has {}", count - members);
    if members == 0 || members == count {
        tracing::warn!("all points fell into one cluster; try a smaller --rho or --width, or label more points");
    }
    if let Some(file) = plot_file {
        let names = [0, 1].map(|axis| points.axes.get(axis).map_or("", String::as_str));
        let plot = Plot::clusters("Clusters", names, points.coordinates.view(), &points.labels, &groups);
        tracing::info!("plot: {}", file.draw(&plot)?.display());
    }
    Ok(console::print(points.to_csv(&groups)?)?)
}
