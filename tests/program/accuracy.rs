//! The accuracy gate. Pieces of opencv-doc's photos move over its real footage, so the true masks are known.
//!
//! `accuracy.csv` has the score that each clip must keep. A run prints its own rows, to put there when they have risen.

use std::f32::consts::TAU;

use crate::support::footage::Colour;
use crate::support::{Scratch, weights};

const DATA: &str = "/usr/share/doc/opencv-doc/examples/data";
const SIZE: (usize, usize) = (384, 256);
const FRAMES: usize = 48;
const PHOTO_SIDE: usize = 128;
/// The models' last bits depend on the CPU, and a clip that goes another way for that must not fail the gate.
const CLIP_TOLERANCE: f64 = 0.04;
const MEAN_TOLERANCE: f64 = 0.01;

/// A piece of a photo on one frame. Its outline has lobes, which wave.
#[derive(Clone, Copy)]
struct Figure {
    photo: &'static str,
    /// 0 for one that only gets in the way.
    label: u8,
    centre: (f32, f32),
    radii: (f32, f32),
    turn: f32,
}

impl Figure {
    fn new(photo: &'static str, label: u8, centre: (f32, f32), radii: (f32, f32)) -> Self {
        Self { photo, label, centre, radii, turn: 0.0 }
    }

    /// The pixel of its photo that lies at (x, y) on a `frame`, if any.
    fn pixel_at(&self, frame: usize, x: usize, y: usize) -> Option<usize> {
        let (sine, cosine) = self.turn.sin_cos();
        let (right, down) = (x as f32 - self.centre.0, y as f32 - self.centre.1);
        let (u, v) = ((cosine * right + sine * down) / self.radii.0, (cosine * down - sine * right) / self.radii.1);
        if u.abs().max(v.abs()) > 1.0 {
            return None;
        }
        let reach = 0.85 + 0.15 * (3.0 * v.atan2(u) + TAU * frame as f32 / 40.0).sin();
        let [column, row] = [u, v].map(|place| ((place + 1.0) / 2.0 * (PHOTO_SIDE - 1) as f32) as usize);
        (u.hypot(v) < reach).then_some(row * PHOTO_SIDE + column)
    }
}

/// One frame: its footage, its brightness, and its figures from front to back.
struct Shot {
    footage: &'static str,
    light: f32,
    figures: Vec<Figure>,
}

fn shot(clip: &str, frame: usize) -> Shot {
    let time = frame as f32;
    let sway = (time / 6.0).sin();
    let on = |footage, figures: &[Figure]| Shot { footage, light: 1.0, figures: figures.to_vec() };
    let baboon = |x: f32| Figure::new("baboon.jpg", 1, (x, 140.0 + 8.0 * sway), (42.0, 52.0));
    match clip {
        "motion" => on("vtest.avi", &[Figure { turn: time / 25.0, ..baboon(190.0 + 120.0 * (time / 9.0).sin()) }]),
        "occlusion" => {
            let trunk = Figure::new("starry_night.jpg", 0, (190.0, 128.0), (38.0, 260.0));
            on("tree.avi", &[trunk, Figure::new("butterfly.jpg", 1, (70.0 + 5.0 * time, 130.0), (50.0, 38.0))])
        }
        "return" => on("vtest.avi", &[baboon(470.0 - 11.0 * (time - 22.0).abs())]),
        "cut" if (16..28).contains(&frame) => on("Megamind.avi", &[]),
        "cut" => on("tree.avi", &[Figure::new("fruits.jpg", 1, (90.0 + 4.0 * time, 120.0), (48.0, 44.0))]),
        "light" => {
            Shot { light: (2.4 - time / 10.0).clamp(0.4, 1.0), ..on("Megamind.avi", &[baboon(80.0 + 4.0 * time)]) }
        }
        "thin" => {
            let stick = Figure::new("starry_night.jpg", 1, (100.0 + 3.0 * time, 150.0), (45.0, 8.0));
            on("vtest.avi", &[Figure { turn: 0.5 * sway, ..stick }])
        }
        _ => on(
            "vtest.avi",
            &[
                Figure::new("squirrel_cls.jpg", 1, (50.0 + 6.0 * time, 165.0), (44.0, 36.0)),
                Figure::new("squirrel_cls.jpg", 2, (300.0 - 4.5 * time, 155.0 + 5.0 * sway), (-38.0, 32.0)),
                Figure::new("messi5.jpg", 3, (200.0 + 25.0 * sway, 110.0), (26.0, 56.0)),
            ],
        ),
    }
}

/// The mean IoU of each object of a `clip`, from its first mask. A frame counts if the object or a mask of it is there.
fn score(clip: &str, model: &str) -> f64 {
    let scratch = Scratch::new();
    let shots: Vec<Shot> = (0..FRAMES).map(|frame| shot(clip, frame)).collect();
    let mut sources = std::collections::HashMap::new();
    for shot in &shots {
        let footage = (shot.footage, format!("trim=start_frame=10,scale={}:{}", SIZE.0, SIZE.1));
        let photos =
            shot.figures.iter().map(|figure| (figure.photo, format!("crop=iw/2:ih/2,scale={PHOTO_SIDE}:{PHOTO_SIDE}")));
        for (name, filter) in photos.chain([footage]) {
            sources.entry(name).or_insert_with(|| {
                scratch.pixels(&format!("-i {DATA}/{name} -vf {filter} -frames:v {FRAMES}"), "rgb24")
            });
        }
    }
    let figure_at = |frame: usize, x: usize, y: usize| {
        shots[frame].figures.iter().find_map(|figure| Some((figure, figure.pixel_at(frame, x, y)?)))
    };
    scratch.film(SIZE, FRAMES, |frame, x, y| -> Colour {
        let behind = (shots[frame].footage, (frame * SIZE.1 + y) * SIZE.0 + x);
        let (name, pixel) = figure_at(frame, x, y).map_or(behind, |(figure, pixel)| (figure.photo, pixel));
        sources[name].as_chunks().0[pixel].map(|level: u8| shots[frame].light * f32::from(level))
    });
    let truth = |frame: usize, x: usize, y: usize| figure_at(frame, x, y).map_or(0, |(figure, _)| figure.label);
    let first =
        image::GrayImage::from_fn(SIZE.0 as u32, SIZE.1 as u32, |x, y| [truth(0, x as usize, y as usize)].into());
    first.save(scratch.path("first.png")).unwrap();

    let masks = scratch.segment(&format!("clip.mp4 --init-mask first.png --model {model}"));
    let objects = first.iter().copied().max().unwrap();
    let mut scores = Vec::new();
    for (label, (frame, mask)) in
        (1..=objects).flat_map(|label| masks.iter().enumerate().skip(1).map(move |frame| (label, frame)))
    {
        let value = if mask.has_palette { label } else { 255 };
        let iou = mask.iou(value, |x, y| truth(frame, x, y) == label);
        if iou < 1.0 || mask.values.contains(&value) {
            scores.push(iou);
        }
    }
    scores.iter().sum::<f64>() / scores.len() as f64
}

fn assert_scores_hold(model: &str) {
    assert!(std::path::Path::new(DATA).exists(), "this test needs the package opencv-doc");
    let rows = include_str!("accuracy.csv").lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let mut falls = Vec::new();
    for row in rows.filter(|row| row[0] == model) {
        let score = score(row[1], model);
        println!("{model},{},{score:.3}", row[1]);
        falls.push((row[1], row[2].parse::<f64>().unwrap() - score));
    }
    let mean = falls.iter().map(|(_, fall)| fall).sum::<f64>() / falls.len() as f64;
    assert!(mean < MEAN_TOLERANCE && falls.iter().all(|&(_, fall)| fall < CLIP_TOLERANCE), "they fell by {falls:.3?}");
}

#[test]
fn the_scores_hold_with_no_model() {
    assert_scores_hold("none");
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn the_scores_hold_with_sam() {
    ["dinov2", "sam2"].into_iter().for_each(|model| _ = weights(model));
    assert_scores_hold("auto");
}
