//! The dumbbell, offline and online.

use anyhow::Result;
use rayon::prelude::*;

use super::{Page, mean};
use crate::app::plot::{Plot, Points};
use crate::cut::{Certificate, Params, Stepper};
use crate::score::{Scores, score};
use crate::synth::{OFFLINE_SEEDS, PAPER_FRAMES, PAPER_SIDE, Scene};

/// The online experiment is scored from this frame on.
const WARM_UP: u64 = 120;

fn scene(speed: f64) -> Result<Scene> {
    Ok(Scene::new(PAPER_SIDE, PAPER_SIDE, speed, 0)?)
}

/// One frame at budget `rho`: its IoU, its certificate, and the Lovász value over the steps.
fn solve_offline(rho: f64) -> Result<(f64, Certificate, Points)> {
    const STEPS_AT_ONCE: usize = 100;
    let (frame, params) = (scene(1.0)?.frame_with_seeds(0, OFFLINE_SEEDS), Params::offline());
    let mut stepper = Stepper::new(PAPER_SIDE, PAPER_SIDE, Params { rho, steps: STEPS_AT_ONCE, ..params })?;
    let (mut iou, mut values) = (0.0, Vec::new());
    for done in (STEPS_AT_ONCE..=params.steps).step_by(STEPS_AT_ONCE) {
        iou = score(stepper.step(frame.image.view(), &frame.seeds)?, frame.truth.view(), None)?.iou;
        values.push((done as f64, stepper.value()));
    }
    Ok((iou, stepper.certify()?, values))
}

pub fn offline(page: &Page<'_>) -> Result<()> {
    let runs: Vec<_> = (1..=10).into_par_iter().map(|rho| solve_offline(rho.into())).collect::<Result<_>>()?;
    page.line(format!("{:>4}{:>8}{:>9}{:>9}{:>9}  no mask wins below", "rho", "IoU", "lower", "upper", "gap"))?;
    let mut ious = Vec::new();
    for (rho, (iou, Certificate { gap, budget_needed }, values)) in (1..).map(f64::from).zip(runs) {
        let (share, needed) =
            (100.0 * gap.width() / gap.upper, budget_needed.map_or(String::new(), |rho| format!("  rho = {rho:.2}")));
        page.line(format!("{rho:>4}{iou:>8.3}{:>9.3}{:>9.3}{share:>8.1}%{needed}", gap.lower, gap.upper))?;
        ious.push((rho, iou));
        if rho == Params::offline().rho {
            let certified = values.iter().map(|&(step, _)| (step, gap.upper)).collect();
            let mut plot = Plot::new("Offline segmentation at ρ = 7", "step", "cost");
            page.plot(
                "offline-value",
                plot.line("Lovász value of the iterate", values).line("worst case of the final mask", certified),
            )?;
        }
    }
    page.plot("offline-budget", Plot::new("Offline segmentation against the budget", "ρ", "IoU").line("IoU", ious))
}

/// The whole clip at `speed`: its mean scores, and the certified gap over time.
fn solve_online(speed: f64) -> Result<(Scores, Points)> {
    /// Frames between two certificates, and certificates in one point of the curve.
    const CERTIFIED_EVERY: u64 = 10;
    const AVERAGED: usize = 12;
    let (scene, mut stepper) = (scene(speed)?, Stepper::new(PAPER_SIDE, PAPER_SIDE, Params::online())?);
    let (mut scores, mut gaps) = (Vec::new(), Vec::new());
    for index in 0..PAPER_FRAMES {
        let frame = scene.frame(index);
        scores.push(score(stepper.step(frame.image.view(), &frame.seeds)?, frame.truth.view(), None)?);
        if index % CERTIFIED_EVERY == 0 {
            gaps.push((index as f64, stepper.certify()?.gap.width()));
        }
    }
    let averaged = gaps.chunks(AVERAGED).map(|part| (part[0].0, mean(part.iter().map(|point| point.1))));
    Ok((Scores::mean(&scores[WARM_UP as usize..]).unwrap_or_default(), averaged.collect()))
}

pub fn online(page: &Page<'_>) -> Result<()> {
    const SPEEDS: [f64; 4] = [1.0, 3.0, 10.0, 30.0];
    let runs: Vec<_> = SPEEDS.into_par_iter().map(solve_online).collect::<Result<_>>()?;
    page.line(format!("{:>6}{:>10}{:>10}{:>10}{:>10}{:>10}", "speed", "IoU", "precision", "recall", "F1", "mean gap"))?;
    let mut plot = Plot::new("Online segmentation", "frame", "certified gap");
    for (speed, (scores, gaps)) in SPEEDS.into_iter().zip(runs) {
        let figures = [scores.iou, scores.precision, scores.recall, scores.f1].map(|figure| format!("{figure:>10.3}"));
        let gap = mean(gaps.iter().filter(|point| point.0 >= WARM_UP as f64).map(|point| point.1));
        page.line(format!("{speed:>6}{}{gap:>10.1}", figures.concat()))?;
        plot.line(&format!("speed {speed}"), gaps);
    }
    page.plot("online-gap", &plot)
}
