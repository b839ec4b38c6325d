//! The dumbbell, offline and online.

use crate::cut::{Certificate, Params, Stepper};
use crate::score::{Scores, score};
use crate::synth::{OFFLINE_SEEDS, PAPER_FRAMES, PAPER_SIDE, PAPER_WARM_UP, Scene};
use anyhow::Result;
use rayon::prelude::*;

use super::page::{Page, mean};
use crate::app::plot::{Plot, Points};

/// What one offline run gives.
struct Solved {
    iou: f64,
    certificate: Certificate,
    /// The Lovász value over the steps.
    values: Points,
}

/// The first frame, with the noise and the seeds of `draw`, at the budget `rho`.
fn solve_offline(rho: f64, draw: u64) -> Result<Solved> {
    const STEPS_AT_ONCE: usize = 100;
    let frame = Scene::new(PAPER_SIDE, PAPER_SIDE, 1.0, draw)?.frame_with_seeds(0, OFFLINE_SEEDS);
    let params = Params::offline();
    let mut varied = params;
    (varied.rho, varied.steps) = (rho, STEPS_AT_ONCE);
    let mut stepper = Stepper::new(PAPER_SIDE, PAPER_SIDE, varied)?;
    let (mut iou, mut values) = (0.0, Vec::new());
    for done in (STEPS_AT_ONCE..=params.steps).step_by(STEPS_AT_ONCE) {
        iou = score(stepper.step(frame.image.view(), &frame.seeds)?, frame.truth.view(), None)?.iou;
        values.push((done as f64, stepper.value()));
    }
    Ok(Solved { iou, certificate: stepper.certify()?, values })
}

pub fn offline(page: &Page<'_>) -> Result<()> {
    const DRAWS: usize = 15;
    page.line(format!("{DRAWS} draws of the noise and the seeds for each budget"))?;
    page.line("rho  median IoU  worst IoU  median gap  draws with IoU >= 0.97  draws where no mask can win")?;
    let (mut medians, mut worst) = (Vec::new(), Vec::new());
    for rho in (1..=10).map(f64::from) {
        let runs = (0..DRAWS as u64).into_par_iter().map(|draw| solve_offline(rho, draw));
        let mut runs: Vec<Solved> = runs.collect::<Result<_>>()?;
        runs.sort_by(|a, b| a.iou.total_cmp(&b.iou));
        let mut gaps: Vec<f64> =
            runs.iter().map(|run| 100.0 * run.certificate.gap.width() / run.certificate.gap.upper).collect();
        gaps.sort_by(f64::total_cmp);
        let good = runs.iter().filter(|run| run.iou >= 0.97).count();
        let starved = runs.iter().filter(|run| run.certificate.budget_needed.is_some()).count();
        let (least, gap, Solved { iou, certificate, values }) =
            (runs[0].iou, gaps[DRAWS / 2], runs.swap_remove(DRAWS / 2));
        page.line(format!("{rho:>3}{iou:>12.3}{least:>11.3}{gap:>11.1}%{good:>24}{starved:>29}"))?;
        medians.push((rho, iou));
        worst.push((rho, least));
        if rho == Params::offline().rho {
            let certified = values.iter().map(|&(step, _)| (step, certificate.gap.upper)).collect();
            let mut plot = Plot::new("Offline segmentation at ρ = 7, the median draw", "step", "cost");
            plot.line("Lovász value of the iterate", values).line("worst case of the final mask", certified);
            page.plot("offline-value", &plot)?;
        }
    }
    let mut plot = Plot::new("Offline segmentation against the budget", "ρ", "IoU");
    page.plot("offline-budget", plot.line("median draw", medians).line("worst draw", worst))
}

/// The whole clip at `speed`: its mean scores, and the certified gap over time.
fn solve_online(speed: f64) -> Result<(Scores, Points)> {
    /// Frames between two certificates, and certificates in one point of the curve.
    const CERTIFIED_EVERY: u64 = 30;
    const AVERAGED: usize = 4;
    let (scene, mut stepper) =
        (Scene::new(PAPER_SIDE, PAPER_SIDE, speed, 0)?, Stepper::new(PAPER_SIDE, PAPER_SIDE, Params::online())?);
    let (mut scores, mut gaps) = (Vec::new(), Vec::new());
    for index in 0..PAPER_FRAMES {
        let frame = scene.frame(index);
        scores.push(score(stepper.step(frame.image.view(), &frame.seeds)?, frame.truth.view(), None)?);
        if index % CERTIFIED_EVERY == 0 {
            gaps.push((index as f64, stepper.certify()?.gap.width()));
        }
    }
    let averaged = gaps.chunks(AVERAGED).map(|part| (part[0].0, mean(part.iter().map(|point| point.1))));
    Ok((Scores::mean(&scores[PAPER_WARM_UP as usize..]).unwrap_or_default(), averaged.collect()))
}

pub fn online(page: &Page<'_>) -> Result<()> {
    const SPEEDS: [f64; 4] = [1.0, 3.0, 10.0, 30.0];
    let runs: Vec<_> = SPEEDS.into_par_iter().map(solve_online).collect::<Result<_>>()?;
    page.line(format!("{:>6}{:>10}{:>10}{:>10}{:>10}{:>10}", "speed", "IoU", "precision", "recall", "F1", "mean gap"))?;
    let mut plot = Plot::new("Online segmentation", "frame", "certified gap");
    for (speed, (scores, gaps)) in SPEEDS.into_iter().zip(runs) {
        let figures = [scores.iou, scores.precision, scores.recall, scores.f1].map(|figure| format!("{figure:>10.3}"));
        let gap = mean(gaps.iter().filter(|point| point.0 >= PAPER_WARM_UP as f64).map(|point| point.1));
        page.line(format!("{speed:>6}{}{gap:>10.1}", figures.concat()))?;
        plot.line(&format!("speed {speed}"), gaps);
    }
    page.plot("online-gap", &plot)
}
