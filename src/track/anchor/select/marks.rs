//! The user's marks on a grid, and the paths that start from them.

use crate::cut::game::FIRST_TRUST;
use crate::image::{
    Bounds, Buffer, Colour, Crop, Pixel, Plane, contrasts, geodesic, quantile, rough_ln, signed_distance,
};
use crate::track::prompts::Hints;
use crate::track::refine::{EYE_SHARE, GridSeed, Segment};
use crate::track::scene::Scene;

tuning! {
    /// The margin round a box, or round a first rough mask, as a share of its side.
    selection_margin: f32 = 0.3;

    /// A step costs its gradient, in means, to this power, less this much for noise, and at least `flat_cost`.
    gradient_power: f32 = 1.7;
    gradient_noise: f32 = 0.23;
    flat_cost: f32 = 0.055;
    /// Added to two paths' costs before they are compared, so that they count little right at a click.
    distance_floor: f32 = 2.8;
    /// A cell of a border is held back by how much nearer it is to the clicks than this share of the border is.
    border_quantile: f32 = 0.31;
}

/// The odds of a cell whose side is given.
pub const GIVEN_ODDS: f32 = 20.0;

/// The grid on which a thing within `bounds` is selected.
pub fn crop_round(bounds: Bounds, hints: &Hints, frame: &Scene, cells: usize) -> Crop {
    let bounds = hints.around(bounds);
    Crop::covering(bounds.grown(TUNING.selection_margin * bounds.side() + 4.0), frame.size(), cells, None)
}

/// The cells whose side the user has given.
pub struct Given {
    pub inside: Plane<bool>,
    pub outside: Plane<bool>,
    /// Those outside the box, if there is one.
    pub barred: Option<Plane<bool>>,
}

impl Given {
    pub fn new(crop: Crop, hints: &Hints) -> Self {
        let allowed = hints.frame_box.map(|bounds| hints.around(bounds).grown(0.5));
        let barred = allowed.map(|bounds| crop.plane(|at| !bounds.contains(at)));
        Self { inside: marked(crop, &hints.inside), outside: marked(crop, &hints.outside), barred }
    }

    /// Makes the odds agree with what the user said. A click against them takes its neighbours along, or it would be a
    /// hole.
    pub fn impose(&self, odds: &mut Plane) {
        if let Some(barred) = &self.barred {
            odds.update(barred, |odds, barred| if barred { -GIVEN_ODDS } else { odds });
        }
        let doubted = [(&self.inside, 1.0), (&self.outside, -1.0)]
            .map(|(clicked, sign)| (clicked.zip(odds, |clicked, odds| clicked & (sign * odds < 0.0)), sign));
        for (clicked, sign) in doubted.into_iter().filter(|(clicked, _)| clicked.count() > 0) {
            odds.update(&signed_distance(&clicked), |odds, depth| if depth > -1.0 { sign * GIVEN_ODDS } else { odds });
        }
        odds.update_with(&self.inside, &self.outside, |odds, inside, outside| {
            if inside == outside { odds } else { GIVEN_ODDS * (f32::from(inside) - f32::from(outside)) }
        });
    }

    pub fn grid_seeds(&self) -> Vec<GridSeed> {
        seeds_on(&self.inside, true).chain(seeds_on(&self.outside, false)).collect()
    }
}

/// Takes in the small gaps that the object encloses, such as eyes and glasses, unless they are clicked.
pub fn fill_holes(segment: &mut Segment, given: &Given) {
    segment.fill_gaps(EYE_SHARE, &rim(segment.crop).zip(&given.outside, |rim, clicked| -f32::from(rim | clicked)));
}

/// The cost of the cheapest path from the other side: from its `starts`, or from a `border`. A border's cell starts later if
/// the clicks reach it easily, so the thing may cross the border there. Also returns the usual cost of reaching the border.
pub fn from_border(mut starts: Plane, border: &Plane<bool>, from_clicks: &Plane, costs: &Plane) -> (Plane, f32) {
    let usual = quantile_on(from_clicks, border, TUNING.border_quantile);
    starts.update_with(
        border,
        from_clicks,
        |start, is_border, cost| {
            if is_border { start.min((usual - cost).max(0.0)) } else { start }
        },
    );
    (geodesic(&starts, costs), usual)
}

/// The odds of belonging with the clicks, by the costs of the paths from them and from the other side.
pub fn nearer_odds(from_clicks: &Plane, from_other: &Plane) -> Plane {
    from_other.zip(from_clicks, |far, near| rough_ln((far + TUNING.distance_floor) / (near + TUNING.distance_floor)))
}

/// What it costs a path to enter each cell.
pub fn edge_costs([a, b, c]: &Colour) -> Plane {
    let [across, down] = contrasts(&[a.blurred(1), b.blurred(1), c.blurred(1)]);
    let gradient = across.zip(&down, |across, down| (across + down).sqrt());
    // One more grey level keeps the noise of a plain picture from being an edge.
    let scale = 1.0 / (gradient.mean() + 1.0);
    gradient.map(|gradient| {
        ((gradient * scale).powf(TUNING.gradient_power) - TUNING.gradient_noise).max(0.0) + TUNING.flat_cost
    })
}

/// The crop's outermost cells.
pub fn rim(crop: Crop) -> Plane<bool> {
    Plane::from_fn(crop.width, crop.height, |x, y| x == 0 || y == 0 || x == crop.width - 1 || y == crop.height - 1)
}

/// Distances before any path is known: zero on `cells`, and elsewhere far beyond any path, yet finite, so that they can
/// be divided.
pub fn starts_on(cells: &Plane<bool>) -> Plane {
    cells.map(|cell| if cell { 0.0 } else { 1e9 })
}

/// The value of `plane` that `share` of the `cells` are below.
pub fn quantile_on(plane: &Plane, cells: &Plane<bool>, share: f32) -> f32 {
    let chosen = plane.cells.iter().zip(&cells.cells).filter_map(|(&value, &chosen)| chosen.then_some(value));
    quantile(&mut Buffer::collect(plane.cells.len(), chosen), share)
}

/// A new seed on each of `cells`.
pub fn seeds_on(cells: &Plane<bool>, is_object: bool) -> impl Iterator<Item = GridSeed> {
    let seeded = cells.sparse(1).filter(|&(.., seeded)| seeded);
    seeded.map(move |(x, y, _)| GridSeed { cell: (x, y), is_object, trust: FIRST_TRUST })
}

/// The cells that hold one of `points`.
pub fn marked(crop: Crop, points: &[Pixel]) -> Plane<bool> {
    let mut cells = Plane::filled(crop.width, crop.height, false);
    points.iter().filter_map(|&at| crop.cell_at(at)).for_each(|cell| cells[cell] = true);
    cells
}
