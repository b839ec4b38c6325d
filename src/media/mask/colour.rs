//! Masks of colours: flat ones on black, or a colour map.

use crate::image::{Plane, Size};

use super::file::{Fault, Key, MAX_OBJECTS, MaskFile, SAME_COLOUR, palette_colour};
use super::grey;
use super::survey::{Survey, Value, distance};

/// The darkest colours of the usual colour maps, as RGB: viridis, plasma, magma, inferno, cividis, jet, turbo, coolwarm,
/// parula and hot. A mask that was saved through one has that for its background.
const MAP_STARTS: [Value; 10] = [
    [68, 1, 84],
    [13, 8, 135],
    [0, 0, 4],
    [0, 0, 3],
    [0, 34, 78],
    [0, 0, 128],
    [48, 18, 59],
    [59, 76, 192],
    [62, 38, 168],
    [10, 0, 0],
];
/// The colour of PASCAL VOC's outlines, which are not scored.
const VOID_COLOUR: Value = [224, 224, 192];
/// Where edges are soft, a colour is an object if it is flat over this share of all objects.
const OBJECT_SHARE: f32 = 0.01;

pub fn read(size: Size, pixels: &[Value]) -> Result<MaskFile, Fault> {
    let survey = Survey::of(size, pixels);
    let background = background_of(&survey, pixels.len()).ok_or(Fault::NoBackground)?;
    let is_flat = survey.is_flat();
    let mut colours: Vec<Value> = match is_flat {
        true => survey.0.keys().copied().filter(|&colour| distance(colour, background) > SAME_COLOUR).collect(),
        false => survey.peaks(background, 2 * SAME_COLOUR, OBJECT_SHARE),
    };
    if !is_flat && !has_several_hues(colours.iter().copied()) {
        // Compression tints the background, and those small levels are no object numbers.
        let level = |&colour: &Value| Some(distance(colour, background)).filter(|&gap| gap > SAME_COLOUR).unwrap_or(0);
        return grey::read(size, &pixels.iter().map(level).collect::<Vec<_>>());
    }
    let has_void = colours.len() > 1 && colours.contains(&VOID_COLOUR);
    colours.retain(|&colour| !(has_void && colour == VOID_COLOUR));
    if colours.len() > MAX_OBJECTS {
        return Err(Fault::TooMany(colours.len()));
    }
    colours.sort_by_key(|&colour| Key::of_colour(colour));

    // The palette's own colours keep their numbers.
    let in_palette = |colour: &Value| (0..u8::MAX).find(|&label| palette_colour(label).map(u16::from) == *colour);
    let numbers: Option<Vec<u8>> = colours.iter().map(in_palette).collect();
    let mut labels = Plane::filled(size.0, size.1, 0);
    let mut start = 0;
    for run in pixels.chunk_by(|a, b| a == b) {
        let nearest = (0..colours.len()).min_by_key(|&index| distance(run[0], colours[index]));
        let is_own = |&index: &usize| match is_flat {
            true => run[0] == colours[index],
            false => distance(run[0], colours[index]) < distance(run[0], background),
        };
        let number = |index: usize| numbers.as_ref().map_or(index as u8 + 1, |numbers| numbers[index]);
        labels.cells_mut()[start..start + run.len()].fill(nearest.filter(is_own).map_or(0, number));
        start += run.len();
    }
    Ok(MaskFile {
        keys: colours.into_iter().filter(|_| numbers.is_none()).map(Key::of_colour).collect(),
        void: has_void.then(|| pixels.iter().map(|&colour| colour == VOID_COLOUR).collect()),
        ..MaskFile::of(labels)
    })
}

/// Black if the mask has it, or else the start of a colour map.
fn background_of(survey: &Survey, pixels: usize) -> Option<Value> {
    let is_there = |known: &Value| {
        let near = survey.0.iter().filter(|(colour, _)| distance(**colour, *known) <= SAME_COLOUR);
        near.map(|(_, extent)| extent.pixels).sum::<usize>() * 200 > pixels
    };
    [[0; 3]].into_iter().chain(MAP_STARTS).find(is_there).or(survey.0.contains_key(&[0; 3]).then_some([0; 3]))
}

pub fn has_several_hues(mut colours: impl Iterator<Item = Value>) -> bool {
    let hue = |colour: Value| colour.map(|value| f32::from(value) / f32::from(colour.into_iter().fold(1, u16::max)));
    let Some(first) = colours.next().map(hue) else { return false };
    colours.any(|colour| hue(colour).iter().zip(first).any(|(share, first)| (share - first).abs() > 0.25))
}
