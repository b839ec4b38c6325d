//! `segcam accuracy --prompt corrections`: how good a first frame gets as a user goes on clicking.

use std::path::{Path, PathBuf};

use crate::image::{Plane, squared_distance};
use crate::track::{Frame, Prompts, Settings, Tracker};
use anyhow::{Context, Result};

use super::cases::{each_case, input_of, name_of, truths_of};
use crate::app::console;
use crate::media::Stop;
use crate::media::mask::{self, Legend, MaskFile};
use crate::media::source::SourceOptions;

/// The numbers of clicks after which the IoU is printed.
const SHOWN_CLICKS: [usize; 4] = [1, 3, 5, 10];
/// The user stops at this IoU.
const GOOD_ENOUGH: f64 = 0.98;

pub fn run(cases: &[PathBuf], settings: &Settings) -> Result<()> {
    let all: Vec<Vec<f64>> = each_case(cases, |case| simulate(case, settings))?;
    let row = |name: &str, iou: &dyn Fn(usize) -> f64| {
        console::print(format!(
            "{name:24}{}\n",
            SHOWN_CLICKS.map(|clicks| format!("{:>8.4}", iou(clicks - 1))).concat()
        ))
    };
    console::print(format!("{:24}{}\n", "clicks", SHOWN_CLICKS.map(|clicks| format!("{clicks:>8}")).concat()))?;
    for (case, ious) in cases.iter().zip(&all) {
        row(&name_of(case), &|click| ious[click])?;
    }
    Ok(row("mean", &|click| all.iter().map(|ious| ious[click]).sum::<f64>() / all.len() as f64)?)
}

/// The IoU after each click. Each goes to the deepest point of the largest error, in a turn of its own.
fn simulate(case: &Path, settings: &Settings) -> Result<Vec<f64>> {
    let mut source = input_of(case)?.open(SourceOptions::default(), &Stop::default())?;
    let picture = source.read()?.context("a clip has no frames")?.picture;
    let truth = mask::read(truths_of(case)?.values().next().context("a clip has no truth")?)?;
    let MaskFile { labels, void, .. } = Legend::of(&truth).apply(truth);
    anyhow::ensure!(
        labels.size() == picture.size(),
        "the truth of {} has another size than its picture",
        case.display()
    );
    let truth = labels.map(|label| label > 0);
    let is_scored = void.map_or(truth.like(true), |void| Plane::copy_of(truth.size(), &void).map(|is_void| !is_void));

    let mut tracker = Tracker::new(settings.clone().for_photo());
    let mut found = tracker.step(Frame::shared(&picture), &Prompts::new())?.plane().map(|label| label > 0);
    let mut scores: Vec<f64> = Vec::new();
    while scores.len() < SHOWN_CLICKS[SHOWN_CLICKS.len() - 1] {
        if scores.last().is_none_or(|&iou| iou < GOOD_ENOUGH) {
            let click = next_click(&found, &truth, &is_scored);
            let mask = tracker.prompt(&click)?.context("the tracker has no frame")?;
            found = mask.plane().zip(&is_scored, |label, is_scored| is_scored & (label > 0));
        }
        scores.push(iou(&found, &truth));
    }
    Ok(scores)
}

fn next_click(found: &Plane<bool>, truth: &Plane<bool>, is_scored: &Plane<bool>) -> Prompts {
    let (width, height) = truth.size();
    let deepest = |label: u8| {
        let mut is_right = found.zip(truth, |found, real| (found == real) | (real != (label > 0)));
        is_right.update(is_scored, |is_right, is_scored| is_right | !is_scored);
        let from_rim = |x: usize, y: usize| (x.min(y).min(width - 1 - x).min(height - 1 - y) as u32 + 1).pow(2);
        let depths = squared_distance(&is_right);
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        places.map(|(x, y)| (depths[(x, y)].min(from_rim(x, y)), label, x as u32, y as u32)).max()
    };
    let (_, label, x, y) = [0, 1].into_iter().filter_map(deepest).max().unwrap_or_default();
    Prompts::new().click(label, x, y)
}

fn iou(found: &Plane<bool>, truth: &Plane<bool>) -> f64 {
    let pairs = found.cells().iter().zip(truth.cells());
    pairs.clone().filter(|(a, b)| **a & **b).count() as f64 / pairs.filter(|(a, b)| **a | **b).count().max(1) as f64
}
