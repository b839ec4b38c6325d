//! Line and scatter plots, as SVG or PNG.

mod canvas;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use ndarray::ArrayView2;
use plotters::prelude::*;

use super::cli::usage;
use crate::effect::object_colour;
use crate::media::extension;
use crate::media::signature::MARK;
use crate::media::sink::{Destination, Ending, Replace};
use canvas::Canvas;

const SIZE: (u32, u32) = (640, 400);
/// A line is thinned to about this many points.
const LINE_POINTS: usize = 300;

pub type Points = Vec<(f64, f64)>;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    Dots,
    Rings,
}

pub struct Plot {
    title: String,
    axes: [String; 2],
    series: Vec<(String, Shape, Points)>,
    is_logarithmic: bool,
}

impl Plot {
    pub fn new(title: &str, x_axis: &str, y_axis: &str) -> Self {
        Self { title: title.into(), axes: [x_axis.into(), y_axis.into()], series: Vec::new(), is_logarithmic: false }
    }

    /// Both axes count powers of ten. Call it before adding lines.
    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    pub fn line(&mut self, name: &str, points: Points) -> &mut Self {
        let thinned = points.iter().step_by(points.len().div_ceil(LINE_POINTS).max(1));
        let scaled = thinned.map(|&(x, y)| if self.is_logarithmic { (x.log10(), y.log10()) } else { (x, y) }).collect();
        self.series.push((name.into(), Shape::Line, scaled));
        self
    }

    /// Points by their first two coordinates, coloured by group, with a ring round each that was labelled.
    pub fn clusters(
        title: &str,
        axes: [&str; 2],
        points: ArrayView2<'_, f64>,
        labels: &[Option<bool>],
        groups: &[bool],
    ) -> Self {
        let chosen = |keep: &dyn Fn(usize) -> bool| {
            let rows = points.rows().into_iter().enumerate().filter(|&(index, _)| keep(index));
            rows.map(|(_, point)| (point[0], point.get(1).copied().unwrap_or(0.0))).collect()
        };
        let series = vec![
            ("cluster 1".into(), Shape::Dots, chosen(&|index| groups[index])),
            ("cluster 0".into(), Shape::Dots, chosen(&|index| !groups[index])),
            ("labelled".into(), Shape::Rings, chosen(&|index| labels[index].is_some())),
        ];
        Self { series, ..Self::new(title, axes[0], axes[1]) }
    }

    /// The range of one coordinate, with a margin. Ticks need it to be neither empty nor beyond `f64`.
    fn range(&self, coordinate: fn(&(f64, f64)) -> f64, headroom: f64) -> std::ops::Range<f64> {
        let values =
            self.series.iter().flat_map(|(.., points)| points).map(|point| coordinate(point).clamp(-1e100, 1e100));
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        let span = if most - least > 1e-9 * most.abs().max(1e-90) { most - least } else { most.abs().max(1.0) };
        least - 0.04 * span..most + headroom * span
    }

    fn draw<B: DrawingBackend>(&self, backend: B) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let area = backend.into_drawing_area();
        area.fill(&WHITE)?;
        let headroom = 0.08 + 0.08 * self.series.len() as f64;
        let mut chart = ChartBuilder::on(&area)
            .caption(&self.title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(64)
            .build_cartesian_2d(self.range(|point| point.0, 0.04), self.range(|point| point.1, headroom))?;
        let tick = |value: &f64| match self.is_logarithmic {
            true if (value - value.round()).abs() < 1e-9 => 10f64.powi(value.round() as i32).to_string(),
            true => String::new(),
            false => format!("{value:.5e}").parse::<f64>().map_or(String::new(), |short| (short + 0.0).to_string()),
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.axes[0]).y_desc(&self.axes[1]).x_labels(8).y_labels(8).max_light_lines(0);
        mesh.label_style(("sans-serif", 15)).x_label_formatter(&tick).y_label_formatter(&tick).draw()?;

        for (number, (name, shape, points)) in (1..).zip(&self.series) {
            // The palette's yellow is too pale on white.
            let [red, green, blue] = object_colour(if number < 4 { number } else { number + 1 });
            let colour = RGBColor(red, green, blue);
            let (style, radius) =
                if *shape == Shape::Rings { (BLACK.stroke_width(1), 7) } else { (colour.filled(), 4) };
            let drawn = match shape {
                Shape::Line => chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?,
                _ => chart.draw_series(points.iter().map(|&at| Circle::new(at, radius, style)))?,
            };
            drawn.label(name).legend(move |(x, y)| Circle::new((x + 10, y), radius, style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperRight)
            .label_font(("sans-serif", 15))
            .background_style(WHITE.mix(0.8))
            .draw()?;
        area.present()
    }
}

/// A place for a plot, checked before the work that fills it.
pub struct PlotFile(Destination);

impl PlotFile {
    pub fn claim(path: &Path, replace: Replace) -> Result<Self> {
        if !["svg", "png"].contains(&extension(path).as_str()) {
            return Err(usage(format!("cannot write {}: a plot's extension must be .svg or .png", path.display())));
        }
        Ok(Self(Destination::claim(path, replace)?))
    }

    pub fn draw(self, plot: &Plot) -> Result<PathBuf> {
        let bytes = if extension(&self.0.name) == "svg" {
            let mut svg = String::new();
            plot.draw(SVGBackend::with_string(&mut svg, SIZE))?;
            format!("{svg}<!-- {MARK} -->\n").into_bytes()
        } else {
            let mut canvas = Canvas::new(SIZE)?;
            plot.draw(&mut canvas).map_err(|cause| anyhow!("cannot draw the plot: {cause}"))?;
            canvas.to_png()?
        };
        Ok(self.0.write(Ending::Whole, &bytes)?)
    }
}
