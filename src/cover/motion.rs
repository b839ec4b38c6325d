//! How the picture has moved since the frame before, and what that motion does not explain.

use crate::image::{Bounds, Crop, Flow, Layers, Pixel, Plane, median, misfit, on_crop, sources};
use crate::track::Scene;

tuning! {
    /// A cell is unexplained if it differs by this many grey levels from the place that it has come from.
    unexplained_levels: f32 = 28.0;
    /// Something has come in where this share of 3×3 cells is unexplained. The edge of a moving thing is thinner.
    unexplained_share: f32 = 0.7;
}

/// The part of a person's padded box that moves as the person does: left, top, right and bottom, as shares of its size.
const TRUNK: [f32; 4] = [0.38, 0.25, 0.62, 0.6];
/// The flow is sampled at this many places along each side of that.
const SAMPLES: usize = 5;

/// The optical flow of one frame.
pub struct Motion {
    crop: Crop,
    flow: Flow,
}

impl Motion {
    pub fn of(frame: &Scene) -> Self {
        Self { crop: frame.overview_crop, flow: frame.overview_flow.clone() }
    }

    /// How far the thing in this padded box has moved since the frame before, in pixels.
    pub fn of_thing(&self, bounds: Bounds) -> [f32; 2] {
        let trunk = bounds.part(TRUNK);
        let place = |index: usize| {
            let [across, down] = [index % SAMPLES, index / SAMPLES].map(|step| step as f32 / (SAMPLES - 1) as f32);
            self.crop.nearest(trunk.at([across, down]))
        };
        self.flow.each_ref().map(|axis| {
            let mut samples: [f32; SAMPLES * SAMPLES] = std::array::from_fn(|index| axis[place(index)]);
            -median(&mut samples) * self.crop.cell
        })
    }
}

/// The places of `frame` that are not in the one `before` at all, apart from those that are `known`.
pub fn arrivals(frame: &Scene, before: &Scene, is_known: impl Fn(Pixel) -> bool) -> Vec<Bounds> {
    let crop = frame.overview_crop;
    let origins = sources(crop, crop, &frame.overview_flow);
    let [brightness, red, yellow] = &before.overview;
    let [brightness, red, yellow, _] = Layers::new(crop, [brightness, red, yellow, brightness]).warped(&origins);
    let carried = [brightness, red, yellow];
    // Fine, strong texture differs wherever the flow is a little off, and its local mean does not.
    let [carried_mean, mean] =
        [&carried, &frame.overview].map(|colour| colour.each_ref().map(|channel| channel.blurred(1)));
    let misfits = misfit(&carried, &frame.overview).zip(&misfit(&carried_mean, &mean), f32::min);
    // What a moving camera brings in at the edge comes gradually, and the next look is carried back over it.
    let is_unexplained = |square: f32, was_in_view: bool| was_in_view & (square > TUNING.unexplained_levels.powi(2));
    let unexplained = misfits.zip(&on_crop(crop, &origins), is_unexplained).map(f32::from).blurred(1);
    let is_new = Plane::from_fn(crop.width, crop.height, |x, y| {
        unexplained[(x, y)] > TUNING.unexplained_share && !is_known(crop.centre_of(x, y))
    });
    let parts = is_new.parts();
    let mut places: Vec<Option<Bounds>> = vec![None; parts.count];
    for (cells, part) in parts.runs() {
        let ends = [cells.start, cells.end - 1].map(|cell| crop.centre_of(cell % crop.width, cell / crop.width));
        places[part] = Bounds::around(ends).into_iter().chain(places[part]).reduce(Bounds::union);
    }
    places.into_iter().flatten().map(|place| place.grown(1.5 * crop.cell)).collect()
}
