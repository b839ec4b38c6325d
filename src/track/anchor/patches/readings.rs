//! The things that a prompt may mean, from the smallest to the largest: a face, the head, the person.
//!
//! The prompt spreads over the graph of like patches. Each level set of that spread is a candidate, and is judged by
//! how cleanly it parts from the rest, and by how much the model attends to it.

use super::graph::{PatchGraph, SAME_SURFACE};
use crate::image::{Bounds, Crop, Pixel, Plane, sum};
use crate::model::Features;
use crate::track::prompts::Hints;
use crate::track::thresholds::SHARED;

tuning! {
    /// How fast the spread drains where the user has said that it is background, and at the picture's edge, down to this
    /// share of its height. Things stand on the bottom edge, and shoulders reach the lower sides.
    drain: f32 = 10.0;
    upper_share: f32 = 0.6;

    /// A candidate's merit falls with the logarithms of its cut over its own volume and over the rest's.
    cut: f32 = 2.25;
    /// It rises with the unlikeness of neighbours across its outline, and with the logarithm of its size.
    outline_contrast: f32 = 14.0;
    size: f32 = 0.7;
    /// It falls with the cosine of the two sides' means.
    sides_alike: f32 = 5.0;
    /// It falls with the share of the picture's lower edges that it takes.
    on_low: f32 = 3.0;
    /// It rises with the overlap of its bounds and the user's box, and falls with the share of the clicks that it contradicts.
    prompt_fit: f32 = 20.0;
}

/// The merit of each unit of attention that a candidate has above the rest.
pub const ATTENTION_MERIT: f32 = 5.3;

/// A set of patches that may be the object.
pub struct Reading {
    pub patches: Plane<bool>,
    pub merit: f32,
}

/// The best reading of `hints`, or one that is as many steps smaller or larger as they ask for.
pub fn read(graph: &PatchGraph<'_>, hints: &Hints, picture: Bounds) -> Option<Plane<bool>> {
    let readings = candidates(graph, hints, picture);
    let best = |range: &dyn Fn(f32) -> bool| {
        readings
            .iter()
            .filter(|reading| range(reading.patches.count() as f32))
            .max_by(|a, b| a.merit.total_cmp(&b.merit))
    };
    let mut chosen = best(&|_| true)?;
    for _ in 0..hints.reading.unsigned_abs() {
        let size = chosen.patches.count() as f32;
        let factor = |count: f32| if hints.reading > 0 { count / size } else { size / count };
        let next = best(&|count| (SHARED.clear_factor..1.0 / SHARED.remnant_share).contains(&factor(count)));
        chosen = next.or_else(|| best(&|count| factor(count) >= SHARED.clear_factor)).unwrap_or(chosen);
    }
    Some(chosen.patches.clone())
}

/// The share of `points` that each patch holds.
fn shares(crop: Crop, points: &[Pixel]) -> Plane {
    let mut shares = Plane::filled(crop.width, crop.height, 0.0);
    let reach = crop.bounds().grown(crop.cell);
    points
        .iter()
        .filter(|&&at| reach.contains(at))
        .for_each(|&at| shares[crop.nearest(at)] += 1.0 / points.len() as f32);
    shares
}

/// Where the prompt is, patch by patch.
struct Layout {
    inside: Plane,
    outside: Plane,
    beyond_box: Plane<bool>,
    /// The rim of the grid, as its upper part and its lower. A rim within the picture counts as upper all round.
    upper_rim: Plane<bool>,
    lower_rim: Plane<bool>,
}

impl Layout {
    fn new(crop: Crop, hints: &Hints, picture: Bounds) -> Self {
        let is_rim = |x: usize, y: usize| x == 0 || y == 0 || x + 1 == crop.width || y + 1 == crop.height;
        let is_low = |at: Pixel| at.y > TUNING.upper_share * picture.max.y && !picture.grown(-crop.cell).contains(at);
        let rim = |low: bool| {
            Plane::from_fn(crop.width, crop.height, |x, y| is_rim(x, y) && is_low(crop.centre_of(x, y)) == low)
        };
        let beyond_box =
            crop.plane(|at| hints.frame_box.is_some_and(|bounds| !bounds.grown(0.3 * crop.cell).contains(at)));
        Self {
            inside: shares(crop, &hints.inside),
            outside: shares(crop, &hints.outside),
            beyond_box,
            upper_rim: rim(false),
            lower_rim: rim(true),
        }
    }

    fn sources(&self, features: &Features, hints: &Hints) -> Plane {
        let Some(bounds) = hints.frame_box.filter(|_| hints.inside.is_empty()) else { return self.inside.clone() };
        let middle = features.crop.plane(|at| (1.0 - bounds.squared_radius(at)).max(0.0).powi(2));
        let mut sources = middle.zip(&features.attention, |middle, attention| middle * attention.exp());
        sources[features.crop.nearest(bounds.centre())] += 1e-3;
        sources
    }

    fn drains(&self, graph: &PatchGraph<'_>) -> Plane {
        let clicked: Vec<usize> = (0..graph.len()).filter(|&patch| self.inside.cells[patch] > 0.0).collect();
        Plane::from_fn(self.inside.width, self.inside.height, |x, y| {
            let cosines = graph.cosines.row(y * self.inside.width + x);
            match () {
                () if self.inside[(x, y)] > 0.0 => 0.0,
                () if self.outside[(x, y)] > 0.0 || self.beyond_box[(x, y)] => TUNING.drain,
                // The object touches the edge there.
                () if clicked.iter().any(|&patch| cosines[patch] > SAME_SURFACE) => 0.0,
                () if self.upper_rim[(x, y)] => TUNING.drain,
                () => 0.0,
            }
        })
    }
}

/// The level sets of the prompt's spread, each cut down to the parts that the prompt is on.
pub(super) fn candidates(graph: &PatchGraph<'_>, hints: &Hints, picture: Bounds) -> Vec<Reading> {
    let layout = Layout::new(graph.features.crop, hints, picture);
    let sources = layout.sources(graph.features, hints);
    let potential = graph.potential(&sources, &layout.drains(graph));
    let prompted = if hints.inside.is_empty() {
        let highest = potential.highest();
        potential.map(|visits| visits >= highest)
    } else {
        sources.map(|share| share > 0.0)
    };
    let mut levels = potential.cells.to_vec();
    levels.sort_by(|a, b| b.total_cmp(a));

    let mut scorer = Scorer::new(graph, &layout, hints.frame_box);
    let mut readings = Vec::new();
    let mut count = 1.0f32;
    while count < (1.0 - SHARED.slight_share) * levels.len() as f32 {
        let level = levels[count as usize - 1];
        let patches = potential.map(|visits| visits >= level).parts_touching(&prompted);
        if scorer.grow_to(&patches) {
            readings.push(Reading { merit: scorer.merit(), patches });
        }
        count = (count + 1.0).max(count * (1.0 + SHARED.slight_share));
    }
    readings
}

/// Keeps the sums that a growing set's merit is made of.
struct Scorer<'a> {
    graph: &'a PatchGraph<'a>,
    layout: &'a Layout,
    frame_box: Option<Bounds>,
    members: Plane<bool>,
    /// For each patch, its sharp weights and its cosines summed over all patches, and over the members.
    degrees: Vec<f32>,
    all_cosines: Vec<f32>,
    member_weights: Vec<f32>,
    member_cosines: Vec<f32>,
}

impl<'a> Scorer<'a> {
    fn new(graph: &'a PatchGraph<'a>, layout: &'a Layout, frame_box: Option<Bounds>) -> Self {
        let row_sums = |plane: &Plane| (0..graph.len()).map(|patch| sum(plane.row(patch))).collect();
        Self {
            graph,
            layout,
            frame_box,
            members: layout.inside.like(false),
            degrees: row_sums(&graph.sharp_weights),
            all_cosines: row_sums(&graph.cosines),
            member_weights: vec![0.0; graph.len()],
            member_cosines: vec![0.0; graph.len()],
        }
    }

    /// Takes in the `patches` that are new, and says whether there were any.
    fn grow_to(&mut self, patches: &Plane<bool>) -> bool {
        let before = self.members.count();
        for patch in (0..self.graph.len()).filter(|&patch| patches.cells[patch]) {
            if !std::mem::replace(&mut self.members.cells[patch], true) {
                let add = |sums: &mut [f32], all: &Plane| {
                    sums.iter_mut().zip(all.row(patch)).for_each(|(sum, value)| *sum += value)
                };
                add(&mut self.member_weights, &self.graph.sharp_weights);
                add(&mut self.member_cosines, &self.graph.cosines);
            }
        }
        self.members.count() > before
    }

    /// The sum of `values` over the members, and over the other patches.
    fn split(&self, values: &[f32]) -> [f32; 2] {
        let add = |[inside, outside]: [f32; 2], (value, &is_member): (&f32, &bool)| {
            if is_member { [inside + value, outside] } else { [inside, outside + value] }
        };
        values.iter().zip(&self.members.cells).fold([0.0; 2], add)
    }

    /// The mean of 1 − cosine between neighbours on either side of the outline.
    fn outline_contrast(&self) -> f32 {
        let (width, members) = (self.members.width, &self.members.cells);
        let across = (1..members.len()).filter(|patch| patch % width > 0).map(|patch| (patch - 1, patch));
        let pairs = across.chain((width..members.len()).map(|patch| (patch - width, patch)));
        let contrasts = pairs.filter(|&(a, b)| members[a] != members[b]).map(|pair| 1.0 - self.graph.cosines[pair]);
        let (sum, count) = contrasts.fold((0.0, 1e-6), |(sum, count), contrast| (sum + contrast, count + 1.0));
        sum / count
    }

    fn merit(&self) -> f32 {
        let Layout { inside, outside, lower_rim, .. } = self.layout;
        let crop = self.graph.features.crop;
        let size = self.members.count() as f32;
        let rest = (self.graph.len() as f32 - size).max(1.0);
        let [_, cut] = self.split(&self.member_weights);
        let [inner_cut, outer_cut] = self.split(&self.degrees).map(|volume| cut / volume.max(1e-9));
        let [attended, ignored] = self.split(&self.graph.features.attention.cells);
        let [within, between] = self.split(&self.member_cosines);
        let beyond = self.split(&self.all_cosines)[1] - between;
        let on_low =
            lower_rim.zip(&self.members, |rim, member| rim & member).count() as f32 / lower_rim.count().max(1) as f32;
        let missed = self.split(&inside.cells)[1] + self.split(&outside.cells)[0];
        let bounds = crop.bounds_of(&self.members).map(|bounds| bounds.grown(0.5 * crop.cell));
        let fit = self.frame_box.zip(bounds).map_or(0.0, |(given, found)| given.overlap(found));

        -TUNING.cut * ((inner_cut + outer_cut + 1e-3) * (inner_cut + 1e-3)).ln()
            + TUNING.outline_contrast * self.outline_contrast()
            + ATTENTION_MERIT * (attended / size - ignored / rest)
            + TUNING.size * (size / self.graph.len() as f32).ln()
            - TUNING.sides_alike * between / (within * beyond).max(1e-9).sqrt()
            - TUNING.on_low * on_low
            + TUNING.prompt_fit * (fit - missed)
    }
}
