//! All five networks, against the same weights in PyTorch's transformers library, in single precision.

use std::sync::Arc;

use super::*;
use crate::image::{Bounds, Picture, Size};
use crate::model::{Kind, Model};

const SIZE: Size = (256, 256);
/// The cells of a mask whose logits are compared.
const CELLS: [(usize, usize); 6] = [(28, 30), (14, 30), (40, 22), (50, 50), (5, 5), (42, 30)];

fn is_object(centre: i32, x: usize, y: usize) -> bool {
    (x as i32 - centre).pow(2) + 2 * (y as i32 - 120).pow(2) < 3600
}

/// An ellipse on a chequered ground.
fn view(centre: i32) -> (Pyramid, Crop) {
    let picture = Picture::from_fn(SIZE.0, SIZE.1, |x, y| match is_object(centre, x, y) {
        true => [220, 40 + ((x as i32 - centre + 64) / 2) as u8, 30 + (y / 4) as u8],
        false => [(x / 2 + 20) as u8, (y / 2 + 60) as u8, if (x / 19 + y / 23) % 2 == 1 { 150 } else { 90 }],
    });
    (Pyramid::new(Arc::new(picture), 1.0), Crop::enclosing(Bounds::of_picture(SIZE), SIZE, 64))
}

fn embed(sam: &Sam, centre: i32) -> Embedding {
    let (picture, window) = view(centre);
    sam.embed(&picture, window)
}

/// The limits allow for 8-bit layers.
#[track_caller]
fn assert_near(found: &Candidate, predicted_iou: f32, area: usize, logits: [f32; 6]) {
    let answer = (found.predicted_iou, found.mask().count(), CELLS.map(|cell| found.logits[cell]));
    let is_near = |(value, expected): (&f32, f32)| (value - expected).abs() < 0.8 + 0.12 * expected.abs();
    assert!((answer.0 - predicted_iou).abs() < 0.05 && answer.1.abs_diff(area) < area / 20, "{answer:?}");
    assert!(answer.2.iter().zip(logits).all(is_near), "{answer:?}");
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn the_networks_agree_with_pytorch_with_sam() {
    use PointKind::{Background, BoxEnd, BoxStart, Object};
    let model = Model::cached(Kind::Sam2).unwrap().expect("`segcam model` fetches SAM");
    let (sam, at) = (model.sam().unwrap(), |x, y| Pixel { x, y });
    let first = embed(sam, 110);
    assert_eq!((first.window.width, first.window.height, first.window.cell), (8, 8, 32.0));

    let [_, part, whole] = sam.segment(&first, &[(at(110.0, 120.0), Object)], None).readings;
    assert_near(&part, 0.918, 419, [4.6, -2.4, -9.7, -11.1, -10.8, -3.0]);
    assert_near(&whole, 0.94, 455, [7.5, -0.7, -8.8, -10.3, -9.3, -1.7]);

    let corners = [(at(50.0, 78.0), BoxStart), (at(170.0, 162.0), BoxEnd), (at(20.0, 20.0), Background)];
    let boxed = sam.segment(&first, &corners, None).single;
    assert_near(&boxed, 0.98, 463, [5.0, 0.1, -9.3, -19.6, -14.3, -1.6]);

    let earlier =
        Plane::from_fn(64, 64, |x, y| if (16..30).contains(&x) && (21..40).contains(&y) { 10.0 } else { -10.0 });
    let corrected = sam.segment(&first, &[(at(100.0, 120.0), Object), (at(150.0, 120.0), Object)], Some(&earlier));
    assert_near(&corrected.single, 0.978, 424, [9.4, -1.9, -8.2, -7.2, -7.1, -1.9]);

    let shares = Plane::from_fn(SIZE.0, SIZE.1, |x, y| f32::from(is_object(110, x, y)));
    let memory = sam.remember(&first, &shares, &boxed.token);
    let moved = sam.track(&embed(sam, 135), &[&memory], &[&memory]);
    assert!(moved.presence > 0.0);
    assert_near(&moved.best_reading(), 0.983, 494, [14.1, -9.5, 10.3, -17.7, -12.0, 10.4]);
}

#[test]
#[ignore = "needs SAM; scripts/test runs it"]
fn an_object_is_remembered_and_found_in_some_of_the_tiles_with_sam() {
    let model = Model::cached(Kind::Sam2).unwrap().expect("`segcam model` fetches SAM");
    let sam = model.sam().unwrap();
    let [first, later] = [110, 135].map(|centre| {
        let (picture, window) = view(centre);
        sam.embed_tiles(
            &picture,
            window,
            &window.plane(|at| (at.x - centre as f32).hypot(1.3 * (at.y - 120.0)) < 100.0),
        )
    });
    assert!(later.grid.count(0) < 32);
    let token = sam.segment(&first, &[(Pixel { x: 110.0, y: 120.0 }, PointKind::Object)], None).single.token;
    let memory = sam.remember(&first, &Plane::from_fn(SIZE.0, SIZE.1, |x, y| f32::from(is_object(110, x, y))), &token);
    let found = sam.track(&later, &[&memory], &[]).best_reading();
    assert!(found.mask().iou(&found.crop.plane(|at| is_object(135, at.x as usize, at.y as usize))) > 0.9);
}
