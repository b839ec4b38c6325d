//! Prompts from another tool's labels.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::image::{Plane, Size};
use crate::track::{Mark, Prompts};
use anyhow::{Context, Result, anyhow, ensure};

use crate::media::annotations::{Instance, LabelledPicture, Shape};
use crate::table::seeds::SeedsFile;

/// The numbers after this one have other meanings in masks.
pub const LAST_NUMBER: u8 = 253;

/// An instance on the picture's pixels.
struct Drawn<'a> {
    instance: &'a Instance,
    area: usize,
    marks: Vec<Mark>,
    centre: [f32; 2],
}

struct Known {
    class: String,
    track: Option<String>,
    /// Where it was last.
    centre: [f32; 2],
}

/// The objects so far, and the numbers that tracks have for themselves.
struct Numbering {
    known: BTreeMap<u8, Known>,
    reserved: BTreeSet<u8>,
    has_guessed: bool,
}

fn number_of(instance: &Instance) -> Option<u8> {
    instance.track.as_ref()?.trim().parse().ok().filter(|number| (1..=LAST_NUMBER).contains(number))
}

impl<'a> Drawn<'a> {
    /// `None` if it lies outside the picture, or between its pixels.
    fn of(instance: &'a Instance, (width, height): Size) -> Result<Option<Self>, String> {
        let (mut area, mut sums) = (0, [0; 2]);
        let mut measure = |row: usize, columns: Range<usize>| {
            area += columns.len();
            sums = [sums[0] + columns.len() * (columns.start + columns.end) / 2, sums[1] + columns.len() * row];
        };
        instance.shapes.iter().try_for_each(|shape| shape.fill((width, height), &mut measure))?;
        let pixel = |[x, y]: [f64; 2]| (x.min(width as f64) as u32, y.min(height as f64) as u32);
        let mark = |shape: &Shape| match *shape {
            Shape::Click(at) => Some(Mark::point(pixel(at).0, pixel(at).1, 0)).filter(|_| at[0].min(at[1]) >= 0.0),
            Shape::Box([min, max]) => {
                let [(x, y), (right, bottom)] = [min, max.map(f64::ceil)].map(pixel);
                (right > x && bottom > y).then(|| Mark::point(x, y, 0).sized(right - x, bottom - y))
            }
            _ => None,
        };
        let is_within = |mark: &Mark| (mark.x as usize) < width && (mark.y as usize) < height;
        let marks: Vec<Mark> = instance.shapes.iter().filter_map(mark).filter(is_within).collect();
        let of_mask = (area > 0).then(|| sums.map(|sum| sum as f32 / area as f32));
        let of_mark = |mark: &Mark| {
            let (across, down) = mark.extent.unwrap_or_default();
            [mark.x + across / 2, mark.y + down / 2].map(|place| place as f32)
        };
        Ok(of_mask.or(marks.first().map(of_mark)).map(|centre| Self { instance, area, marks, centre }))
    }
}

impl Numbering {
    /// Those of one frame's instances. One that has no track is the nearest of its class so far.
    fn numbers(&mut self, drawn: &[Drawn<'_>]) -> Result<Vec<u8>> {
        let is_alike = |known: &Known, shape: &Drawn<'_>| {
            known.class == shape.instance.class && known.track == shape.instance.track
        };
        let mut pairs: Vec<(f32, usize, u8)> = Vec::new();
        for (index, shape) in drawn.iter().enumerate() {
            let distance = |known: &Known| (known.centre[0] - shape.centre[0]).hypot(known.centre[1] - shape.centre[1]);
            let alike = self.known.iter().filter(|(_, known)| is_alike(known, shape));
            self.has_guessed |= shape.instance.track.is_none() && alike.clone().count() > 1;
            pairs.extend(alike.map(|(&number, known)| (distance(known), index, number)));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut numbers = vec![0; drawn.len()];
        for (_, index, number) in pairs {
            if numbers[index] == 0 && !numbers.contains(&number) {
                numbers[index] = number;
            }
        }
        for (shape, number) in drawn.iter().zip(&mut numbers) {
            let Instance { class, track, .. } = shape.instance;
            if *number == 0 {
                let same_track = self
                    .known
                    .iter()
                    .find(|(_, known)| track.is_some() && is_alike(known, shape))
                    .map(|entry| *entry.0);
                let is_free = |number: &u8| !self.known.contains_key(number);
                let spare = || (1..=LAST_NUMBER).filter(is_free).find(|number| !self.reserved.contains(number));
                *number = same_track
                    .or(number_of(shape.instance).filter(is_free))
                    .or_else(spare)
                    .context("it has too many objects")?;
                if let Some(track) =
                    track.as_ref().filter(|_| same_track.is_none() && number_of(shape.instance) != Some(*number))
                {
                    tracing::warn!(
                        "{class:?} with the id {track:?} is object {number}, for each needs its own number from 1 to {LAST_NUMBER}"
                    );
                }
            }
            self.known.insert(*number, Known { class: class.clone(), track: track.clone(), centre: shape.centre });
        }
        Ok(numbers)
    }
}

/// Adds the `pictures` to their frames' prompts, and their classes as the objects' names.
pub fn add_labels(
    file: &mut SeedsFile,
    pictures: &BTreeMap<u64, LabelledPicture>,
    size: Size,
    is_partial: bool,
) -> Result<()> {
    let reserved = pictures.values().flat_map(|picture| &picture.instances).filter_map(number_of).collect();
    let mut numbering = Numbering { known: BTreeMap::new(), reserved, has_guessed: false };
    for (&frame, picture) in pictures {
        let name = &picture.name.paths[0];
        let (width, height) = picture.name.size.unwrap_or(size);
        ensure!((width, height) == size, "{name:?} is {width}x{height}, and the input {}x{}", size.0, size.1);
        ensure!(picture.instances.len() <= LAST_NUMBER.into(), "{name:?} has more than {LAST_NUMBER} labelled things");
        let drawn = picture.instances.iter().map(|instance| Drawn::of(instance, size)).collect::<Result<Vec<_>, _>>();
        let drawn: Vec<Drawn<'_>> =
            drawn.map_err(|cause| anyhow!("{name:?}: {cause}"))?.into_iter().flatten().collect();
        if drawn.len() < picture.instances.len() {
            tracing::warn!("{name:?} has a shape that covers no pixel, which is not used");
        }
        let mut numbered: Vec<_> = numbering.numbers(&drawn)?.into_iter().zip(drawn).collect();
        // Where two overlap the smaller one is on top, for it would otherwise vanish.
        numbered.sort_by_key(|(_, shape)| std::cmp::Reverse(shape.area));
        let mut labels = Plane::filled(width, height, 0);
        let mut known = file.prompts.get(frame).cloned().unwrap_or_default();
        for (number, Drawn { instance, mut marks, .. }) in numbered {
            let mut paint = |row: usize, columns: Range<usize>| labels.row_mut(row)[columns].fill(number);
            instance.shapes.iter().try_for_each(|shape| shape.fill(size, &mut paint)).map_err(anyhow::Error::msg)?;
            marks.iter_mut().for_each(|mark| mark.label = number);
            known = known.with_marks(marks);
        }
        let labels = labels.into();
        file.prompts.set(frame, if is_partial { known.partial_mask(&labels) } else { Prompts::mask(known, labels) });
    }
    if numbering.has_guessed {
        tracing::warn!(
            "several things of one class have no track_id or group_id, so each is taken for the nearest before it"
        );
    }
    let classes = numbering.known.into_iter().map(|(number, known)| (number, known.class.trim().to_owned()));
    for (number, class) in classes.filter(|(number, class)| !class.is_empty() && *class != format!("object {number}")) {
        file.names.entry(number).or_insert(class);
    }
    Ok(())
}
