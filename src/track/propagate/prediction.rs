//! An object as it was last seen, carried onto the next frame.

use super::last_seen::{LastSeen, crop_around};
use crate::image::Colour;
use crate::image::{Bounds, Buffer, Crop, Flow, Layers, Pixel, Plane, misfit, on_crop, sources};
use crate::track::odds::colour_bins;
use crate::track::scene::Scene;
use crate::track::scene::motion::{Affine, find_flow, median_motion};
use crate::track::settings::{Part, Settings};
use crate::track::thresholds::SHARED;

/// What is expected on a new frame. All planes are on `crop`.
pub struct Prediction {
    pub crop: Crop,
    /// The new frame's own colours.
    pub colour: Colour,
    pub bins: Plane<u16>,
    /// Where each cell was, and the smooth motions of the scene and of the object that best explain that.
    pub flow: Flow,
    pub scene_flow: Flow,
    pub object_flow: Flow,
    /// The last frame's colours, carried along the flow, as the distance, the labels and the history are.
    pub carried: Colour,
    /// How far those are from the new colours, squared.
    pub carried_misfit: Plane,
    /// The signed distance to the outline, in cells.
    pub distance: Plane,
    /// The mask, from 0 to 1.
    pub labels: Plane,
    /// For how many frames each cell has been in the mask.
    pub ages: Plane,
    /// How much the prompt still holds each cell in the object, from 0 to 1.
    pub given: Plane,
    /// Where things like the object have been beside it, from 0 to 1.
    pub look_alikes: Plane,
    /// The background, and how certain it is. It is new where `on_plate` is not set.
    pub plate: Colour,
    pub plate_certainty: Plane,
    pub on_plate: Plane<bool>,
    pub still: Plane<bool>,
    /// The object's motion, in pixels.
    pub velocity: [f32; 2],
}

impl Prediction {
    /// The squared distance of each cell's flow from a `fitted` one.
    pub fn departure_from(&self, [right, down]: &Flow) -> Plane {
        let mut squares = self.flow[0].zip(right, |flow, fit| (flow - fit) * (flow - fit));
        squares.update_with(&self.flow[1], down, |sum, flow, fit| sum + (flow - fit) * (flow - fit));
        squares
    }

    /// The bounds and the shift are from [`locate`].
    pub fn of(
        last_seen: &LastSeen,
        frame: &Scene,
        (bounds, shift): (Bounds, [f32; 2]),
        cells: usize,
        settings: &Settings,
    ) -> Self {
        let old = last_seen.segment.crop;
        let crop = crop_around(bounds, frame, Some(&old), cells);
        let colour = frame.colour(crop);
        let still = crop.resample(frame.overview_crop, &frame.still);
        let mut flow = fine_flow(&last_seen.frame, frame, crop, &colour, shift);
        flow.iter_mut().for_each(|axis| axis.update(&still, |flow, still| if still { 0.0 } else { flow }));

        let from = if settings.uses(Part::Flow) {
            sources(old, crop, &flow)
        } else {
            sources(old, crop, &Affine::default().field(crop))
        };
        let [[a, b, c, distance], [ages, given, look_alikes, _]] =
            Layers::all_warped([&last_seen.surface, &last_seen.history], &from);
        let labels = distance.map(|depth| (depth + 0.5).clamp(0.0, 1.0));
        let distance = distance.map(|depth| depth * (old.cell / crop.cell));

        let samples = |wanted: fn(f32) -> bool| {
            let cells = distance.sparse(SHARED.sample_stride).filter(|&(.., depth)| wanted(depth));
            let samples = cells.map(|(x, y, _)| [x as f32, y as f32, flow[0][(x, y)], flow[1][(x, y)]]);
            Buffer::collect(
                crop.width.div_ceil(SHARED.sample_stride) * crop.height.div_ceil(SHARED.sample_stride),
                samples,
            )
        };
        let scene_flow = Affine::fit(&samples(|depth| depth < -SHARED.band_depth)).field(crop);
        let inside = samples(|depth| depth > 0.0);
        let object_flow = Affine::fit(&inside).field(crop);
        let velocity = median_motion(&inside).map(|cells| -cells * crop.cell);

        let behind = sources(old, crop, &scene_flow);
        let [d, e, f, mut plate_certainty] = last_seen.plate.warped(&behind);
        let on_plate = on_crop(old, &behind);
        plate_certainty.update(&on_plate, |certainty, on| if on { certainty } else { 0.0 });
        let carried = [a, b, c];
        let carried_misfit = misfit(&carried, &colour).blurred(1);
        Self {
            crop,
            bins: colour_bins(&colour),
            colour,
            flow,
            scene_flow,
            object_flow,
            carried,
            distance,
            labels,
            ages,
            given,
            look_alikes,
            carried_misfit,
            plate: [d, e, f],
            plate_certainty,
            on_plate,
            still,
            velocity,
        }
    }
}

/// Where the overview's flow and the object's own speed say that it may be, and how far it has moved, in pixels.
pub fn locate(last_seen: &LastSeen, frame: &Scene) -> (Bounds, [f32; 2]) {
    let overview = frame.overview_crop;
    let Bounds { min, max } = last_seen.bounds.grown(frame.fastest_motion + last_seen.segment.crop.cell);
    let [(left, top), (right, bottom)] = [min, max].map(|corner| overview.nearest(corner));
    let cells = (top / 2..=bottom / 2).flat_map(|y| (left / 2..=right / 2).map(move |x| (2 * x, 2 * y)));
    let arrivals = cells
        .map(|(x, y)| {
            let at = overview.centre_of(x, y);
            let [right, down] = frame.overview_flow.each_ref().map(|axis| axis[(x, y)] * overview.cell);
            [at.x, at.y, right, down]
        })
        .filter(|&[x, y, right, down]| last_seen.segment.contains(Pixel { x: x + right, y: y + down }));
    let arrivals = Buffer::collect(overview.width.div_ceil(2) * overview.height.div_ceil(2), arrivals);
    let shift = if arrivals.len() < 4 { last_seen.velocity } else { median_motion(&arrivals).map(|back| -back) };
    (last_seen.bounds.shifted(shift).union(last_seen.bounds.shifted(last_seen.velocity)), shift)
}

/// The flow on `crop`. The last frame is first moved by the object's `shift`, so that a small, fast object is found.
fn fine_flow(last: &Scene, frame: &Scene, crop: Crop, colour: &Colour, shift: [f32; 2]) -> Flow {
    let offset = shift.map(|pixels| -(pixels / crop.cell).round());
    let before = last.colour(crop.shifted(offset.map(|cells| cells * crop.cell)));
    let hint = |x: usize, y: usize| {
        let [right, down] = frame.motion_at(crop.centre_of(x, y));
        [right / crop.cell - offset[0], down / crop.cell - offset[1]]
    };
    let flow = find_flow(colour, &before, &hint);
    [0, 1].map(|axis| flow[axis].map(|cells| cells + offset[axis]))
}
