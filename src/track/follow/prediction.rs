//! An object's trail, carried onto the next frame.

use super::trail::{Trail, crop_around};
use crate::track::Result;
use crate::track::cues::Colour;
use crate::track::frame::Frame;
use crate::track::grid::{Bounds, Crop, Flow, Pixel, Plane, median, on_crop, sources};
use crate::track::motion::{Affine, Sample, find_flow};
use crate::track::settings::{Part, Settings};

/// The camera's motion is fitted to cells at least this far from the object.
const FIT_GAP: f32 = 4.2;
/// One cell in this many each way takes part in a fit.
const FIT_STRIDE: usize = 7;
/// How far outside the shifted bounds the overview may find a piece of the object, as a share of their side.
const STRAY_SHARE: f32 = 0.3;

/// What is expected on a new frame. All planes are on `crop`.
pub struct Prediction {
    pub crop: Crop,
    /// The new frame's own colours.
    pub colour: Colour,
    /// Where each cell was, and the smooth motions of the scene and of the object that best explain that.
    pub flow: Flow,
    pub scene_flow: Flow,
    pub object_flow: Flow,
    /// The last frame's colours, carried along the flow, as the next four are.
    pub carried: Colour,
    /// The signed distance to the outline, in cells.
    pub distance: Plane,
    /// The mask, from 0 to 1.
    pub labels: Plane,
    pub belief: Plane,
    pub tenure: Plane,
    /// The background, and how certain it is. It is new where `on_plate` is not set.
    pub plate: Colour,
    pub plate_certainty: Plane,
    pub on_plate: Plane<bool>,
    pub still: Plane<bool>,
    /// The object's motion, in pixels.
    pub velocity: [f32; 2],
}

impl Prediction {
    pub fn of(trail: &Trail, frame: &Frame, settings: &Settings) -> Result<Self> {
        let (old, (bounds, shift)) = (trail.segment.crop, locate(trail, frame));
        let crop = crop_around(bounds, frame, Some(&old), settings);
        let colour = frame.colour(crop)?;
        let still = crop.resample(frame.overview_crop, &frame.still);
        let mut flow = fine_flow(&trail.frame, frame, crop, &colour, shift)?;
        flow.iter_mut().for_each(|axis| axis.update(&still, |flow, still| if still { 0.0 } else { flow }));

        let from = if settings.uses(Part::Flow) {
            sources(old, crop, &flow)
        } else {
            sources(old, crop, &Affine::default().field(crop))
        };
        let [a, b, c, distance] = trail.surface.warped(&from);
        let [belief, tenure, ..] = trail.history.warped(&from);
        let labels = distance.map(|depth| (depth + 0.5).clamp(0.0, 1.0));
        let distance = distance.map(|depth| depth * (old.cell / crop.cell));

        let samples = |wanted: fn(f32) -> bool| -> Vec<Sample> {
            let cells = distance.sparse(FIT_STRIDE).filter(|&(.., depth)| wanted(depth));
            cells.map(|(x, y, _)| ([x as f32, y as f32], [flow[0][(x, y)], flow[1][(x, y)]])).collect()
        };
        let (outside, inside) = (samples(|depth| depth < -FIT_GAP), samples(|depth| depth > 0.0));
        let (scene_flow, object_flow) = (Affine::fit(&outside).field(crop), Affine::fit(&inside).field(crop));
        let velocity = [0, 1].map(|axis| -median(inside.iter().map(|sample| sample.1[axis]).collect()) * crop.cell);

        let behind = sources(old, crop, &scene_flow);
        let ([d, e, f, mut plate_certainty], on_plate) = (trail.plate.warped(&behind), on_crop(old, &behind));
        plate_certainty.update(&on_plate, |certainty, on| if on { certainty } else { 0.0 });
        let (carried, plate) = ([a, b, c], [d, e, f]);
        Ok(Self {
            crop,
            colour,
            flow,
            scene_flow,
            object_flow,
            carried,
            distance,
            labels,
            belief,
            tenure,
            plate,
            plate_certainty,
            on_plate,
            still,
            velocity,
        })
    }
}

/// Where the overview's flow and the object's own speed say that it may be, and how far it has moved, in pixels.
fn locate(trail: &Trail, frame: &Frame) -> (Bounds, [f32; 2]) {
    let overview = frame.overview_crop;
    let arrivals: Vec<(Pixel, [f32; 2])> = (frame.still.sparse(2))
        .map(|(x, y, _)| {
            (overview.centre_of(x, y), frame.overview_flow.each_ref().map(|axis| axis[(x, y)] * overview.cell))
        })
        .filter(|&(at, [right, down])| trail.segment.contains(Pixel { x: at.x + right, y: at.y + down }))
        .collect();
    let shift = match arrivals.len() {
        0..4 => trail.velocity,
        _ => [0, 1].map(|axis| -median(arrivals.iter().map(|(_, back)| back[axis]).collect())),
    };
    let bounds = trail.bounds.shifted(shift).union(trail.bounds.shifted(trail.velocity));
    let limit = bounds.grown(STRAY_SHARE * bounds.side());
    let strays = Bounds::around(arrivals.iter().map(|&(at, _)| at).filter(|&at| limit.contains(at)));
    (strays.map_or(bounds, |strays| bounds.union(strays)), shift)
}

/// The flow on `crop`. The last frame is first moved by the object's `shift`, so that a small, fast object is found.
fn fine_flow(last: &Frame, frame: &Frame, crop: Crop, colour: &Colour, shift: [f32; 2]) -> Result<Flow> {
    let offset = shift.map(|pixels| -(pixels / crop.cell).round());
    let before = last.colour(crop.shifted(offset.map(|cells| cells * crop.cell)))?;
    let hint = |x: usize, y: usize| {
        let [right, down] = frame.motion_at(crop.centre_of(x, y));
        [right / crop.cell - offset[0], down / crop.cell - offset[1]]
    };
    let flow = find_flow(colour, &before, &hint);
    Ok([0, 1].map(|axis| flow[axis].map(|cells| cells + offset[axis])))
}
