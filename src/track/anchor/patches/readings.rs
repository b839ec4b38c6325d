//! The things that a prompt may mean, from the smallest to the largest: a face, the head, the person.
//!
//! The prompt spreads over the graph of like patches. Each level set of that spread is a candidate, and is judged by
//! how cleanly it parts from the rest, and by how much the model attends to it.

use super::graph::{PatchGraph, affinities};
use crate::image::{Bounds, Crop, Pixel, Plane, sum};
use crate::model::Features;
use crate::track::prompts::Hints;

tuning! {
    /// How fast the spread drains at the picture's top and upper sides, at its other edges, and where the user has said that
    /// it is background. Things stand on the bottom edge, and shoulders reach the lower sides.
    top_drain: f32 = 1.5;
    low_drain: f32 = 0.02;
    given_drain: f32 = 10.0;
    upper_share: f32 = 0.6;
    /// An edge patch that is this like a clicked one does not drain: the object touches the edge there.
    same_thing: f32 = 0.45;
    /// Each candidate has this many times the patches of the one before, up to this share of all.
    growth: f64 = 1.04;
    largest_share: f64 = 0.93;

    /// A candidate's merit falls with the logarithms of its cut over its own volume and over the rest's, in a graph of
    /// this temperature.
    cut_temperature: f32 = 0.1;
    normalised_cut: f32 = 2.5;
    own_cut: f32 = 2.0;
    /// It rises with the unlikeness of neighbours across its outline, and falls with the cosine of the two sides' means.
    outline_contrast: f32 = 14.0;
    sides_alike: f32 = 5.0;
    /// It rises with the attention inside over that outside, and with the logarithm of its size.
    attention: f32 = 5.3;
    size: f32 = 0.7;
    /// It falls with the share of the picture's upper edges that it takes, and of its lower ones.
    on_top: f32 = 1.0;
    on_low: f32 = 3.0;
    /// It falls with the share of the object clicks, and of the background clicks, that it contradicts.
    missed_clicks: f32 = 25.0;
    /// It rises with the overlap of its bounds and the user's box.
    box_fit: f32 = 20.0;
    /// A smaller or a larger reading differs from the last by a factor in this range, if it can.
    reading_step: std::ops::Range<f32> = 1.35..4.0;
}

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
        let next = best(&|count| TUNING.reading_step.contains(&factor(count)));
        chosen = next.or_else(|| best(&|count| factor(count) >= TUNING.reading_step.start)).unwrap_or(chosen);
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
                () if self.outside[(x, y)] > 0.0 || self.beyond_box[(x, y)] => TUNING.given_drain,
                () if clicked.iter().any(|&patch| cosines[patch] > TUNING.same_thing) => 0.0,
                () => {
                    TUNING.top_drain * f32::from(self.upper_rim[(x, y)])
                        + TUNING.low_drain * f32::from(self.lower_rim[(x, y)])
                }
            }
        })
    }
}

/// The level sets of the prompt's spread, each cut down to the parts that the prompt is on.
pub(super) fn candidates(graph: &PatchGraph<'_>, hints: &Hints, picture: Bounds) -> Vec<Reading> {
    let layout = Layout::new(graph.features.crop, hints, picture);
    let sources = layout.sources(graph.features, hints);
    let potential = graph.potential(&sources, &layout.drains(graph));
    let anchors = if hints.inside.is_empty() {
        let highest = potential.cells.iter().copied().fold(0.0, f32::max);
        potential.map(|visits| visits >= highest)
    } else {
        sources.map(|share| share > 0.0)
    };
    let mut levels = potential.cells.to_vec();
    levels.sort_by(|a, b| b.total_cmp(a));

    let mut scorer = Scorer::new(graph, &layout, hints.frame_box);
    let mut readings = Vec::new();
    let mut count = 1.0;
    while count < TUNING.largest_share * levels.len() as f64 {
        let level = levels[count as usize - 1];
        let patches = potential.map(|visits| visits >= level).parts_touching(&anchors);
        if scorer.grow_to(&patches) {
            readings.push(Reading { merit: scorer.merit(), patches });
        }
        count = (count + 1.0).max(count * TUNING.growth);
    }
    readings
}

/// Keeps the sums that a growing set's merit is made of.
struct Scorer<'a> {
    graph: &'a PatchGraph<'a>,
    layout: &'a Layout,
    frame_box: Option<Bounds>,
    members: Plane<bool>,
    weights: Plane,
    /// For each patch, its weights and its cosines summed over all patches, and over the members.
    degrees: Vec<f32>,
    all_cosines: Vec<f32>,
    member_weights: Vec<f32>,
    member_cosines: Vec<f32>,
}

impl<'a> Scorer<'a> {
    fn new(graph: &'a PatchGraph<'a>, layout: &'a Layout, frame_box: Option<Bounds>) -> Self {
        let count = graph.len();
        let weights = affinities(&graph.cosines, TUNING.cut_temperature);
        let row_sums = |plane: &Plane| (0..count).map(|patch| sum(plane.row(patch))).collect();
        Self {
            graph,
            layout,
            frame_box,
            members: layout.inside.like(false),
            degrees: row_sums(&weights),
            all_cosines: row_sums(&graph.cosines),
            member_weights: vec![0.0; count],
            member_cosines: vec![0.0; count],
            weights,
        }
    }

    /// Takes in the `patches` that are new, and says whether there were any.
    fn grow_to(&mut self, patches: &Plane<bool>) -> bool {
        let before = self.members.count();
        for patch in (0..self.graph.len()).filter(|&patch| patches.cells[patch]) {
            if !std::mem::replace(&mut self.members.cells[patch], true) {
                for (sums, plane) in
                    [(&mut self.member_weights, &self.weights), (&mut self.member_cosines, &self.graph.cosines)]
                {
                    sums.iter_mut().zip(plane.row(patch)).for_each(|(sum, value)| *sum += value);
                }
            }
        }
        self.members.count() > before
    }

    /// The sum of `values` over the members, and over the other patches.
    fn split(&self, values: &[f32]) -> [f32; 2] {
        let mut sums = [0.0; 2];
        values.iter().zip(&self.members.cells).for_each(|(value, &member)| sums[usize::from(!member)] += value);
        sums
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
        let Layout { inside, outside, upper_rim, lower_rim, .. } = self.layout;
        let crop = self.graph.features.crop;
        let size = self.members.count() as f32;
        let rest = (self.graph.len() as f32 - size).max(1.0);
        let [_, cut] = self.split(&self.member_weights);
        let [own_cut, other_cut] = self.split(&self.degrees).map(|volume| cut / volume.max(1e-9));
        let [within, between] = self.split(&self.member_cosines);
        let beyond = self.split(&self.all_cosines)[1] - between;
        let [attended, ignored] = self.split(&self.graph.features.attention.cells);
        let taken = |rim: &Plane<bool>| {
            rim.zip(&self.members, |rim, member| rim & member).count() as f32 / rim.count().max(1) as f32
        };
        let bounds = crop.bounds_of(&self.members).map(|bounds| bounds.grown(0.5 * crop.cell));
        let fit = self.frame_box.zip(bounds).map_or(0.0, |(given, found)| given.overlap(found));

        -TUNING.normalised_cut * (own_cut + other_cut + 1e-3).ln() - TUNING.own_cut * (own_cut + 1e-3).ln()
            + TUNING.outline_contrast * self.outline_contrast()
            - TUNING.sides_alike * between / (within * beyond).max(1e-9).sqrt()
            + TUNING.attention * (attended / size - ignored / rest)
            + TUNING.size * (size / self.graph.len() as f32).ln()
            - TUNING.on_top * taken(upper_rim)
            - TUNING.on_low * taken(lower_rim)
            - TUNING.missed_clicks * (self.split(&inside.cells)[1] + self.split(&outside.cells)[0])
            + TUNING.box_fit * fit
    }
}
