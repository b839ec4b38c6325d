//! Masks of grey levels: 0 and one level, object numbers, a trimap or a matte.

use crate::image::{Plane, Size};

use super::file::{Fault, Key, MAX_OBJECTS, MaskFile, SAME_COLOUR, VOID_GREY};
use super::survey::{Survey, Value};

/// Levels up to this are object numbers, whatever their shapes.
const MAX_PLAIN_NUMBER: u16 = 32;
/// A commonest level below this, with darker ones beside it, is rather an object's number than black.
const LEAST_SCATTERED_BLACK: usize = 8;
/// In a mask with soft edges, a second level that is flat over this share of the objects is not a shade.
const PLATEAU_SHARE: f32 = 0.12;
/// White is an outline when it lines this share of the other objects' edges.
const OUTLINED_SHARE: f32 = 0.5;

/// The level of black, if a conversion of range has lifted that and compression has scattered it.
fn scattered_black(levels: &[u16], brightest: u16) -> Option<u16> {
    let mut counts = vec![0usize; usize::from(brightest / 8)];
    for &level in levels {
        counts.get_mut(usize::from(level)).into_iter().for_each(|count| *count += 1);
    }
    let commonest = (0..counts.len()).max_by_key(|&level| counts[level])?;
    let darker: usize = counts[..commonest].iter().sum();
    let is_scattered = commonest >= LEAST_SCATTERED_BLACK && darker > 0 && 4 * darker < counts[commonest];
    // An object of a dark grey has true black beside it, and little else.
    (is_scattered && 2 * counts[0] < darker).then_some(commonest as u16)
}

pub fn read(size: Size, levels: &[u16]) -> Result<MaskFile, Fault> {
    let brightest = levels.iter().copied().max().unwrap_or(0);
    let mut is_used = vec![false; usize::from(brightest) + 1];
    levels.iter().for_each(|&level| is_used[usize::from(level)] = true);
    let mut used: Vec<u16> = (1..=brightest).filter(|&level| is_used[usize::from(level)]).collect();
    // Most masks have 0 and one level, and need no count.
    let scattered_black = if used.len() > 1 { scattered_black(levels, brightest) } else { None };
    // A conversion of range may lift black a little.
    let darkest = levels.iter().copied().min().unwrap_or(0);
    if scattered_black.is_none() && (1..brightest / 8).contains(&darkest) && brightest > MAX_PLAIN_NUMBER {
        return read(size, &levels.iter().map(|&level| if level == darkest { 0 } else { level }).collect::<Vec<_>>());
    }
    let labelled = |label_of: &dyn Fn(u16) -> u8| {
        let table: Vec<u8> = (0..=brightest).map(label_of).collect();
        MaskFile::of(Plane::from_fn(size.0, size.1, |x, y| table[usize::from(levels[y * size.0 + x])]))
    };
    let voided = |mask: MaskFile, void: u16| MaskFile {
        void: Some(levels.iter().map(|&level| level == void).collect()),
        ..mask
    };
    match used[..] {
        _ if brightest <= MAX_PLAIN_NUMBER => return Ok(labelled(&|level| level as u8)),
        [only] => return Ok(MaskFile { keys: vec![Key::Level(only)], ..labelled(&|level| u8::from(level > 0)) }),
        [grey @ (127 | VOID_GREY), 255] => {
            return Ok(MaskFile { void_level: Some(grey), ..voided(labelled(&|level| u8::from(level == 255)), grey) });
        }
        _ => {}
    }

    let survey = Survey::of(size, &levels.iter().map(|&level| [level; 3]).collect::<Vec<Value>>());
    let is_solid = |level: &u16| survey.0[&[*level; 3]].is_solid();
    let others = &used[..used.len() - 1];
    let is_white = [255, u16::MAX].contains(&brightest);
    let has_plain_numbers = others.iter().all(|&level| level <= MAX_PLAIN_NUMBER)
        && (others.iter().any(is_solid) || (is_white && survey.is_flat() && is_outline(size, levels, brightest)));
    let has_several = (is_white && has_plain_numbers) || (survey.is_flat() && others.iter().any(is_solid));
    if !has_several || scattered_black.is_some() {
        let step = if brightest > 255 { 257 } else { 1 };
        let mut plateaus = survey.peaks([scattered_black.unwrap_or(0); 3], SAME_COLOUR * step, PLATEAU_SHARE);
        // A compressed trimap has one at its grey.
        plateaus.retain(|&[level, ..]| brightest < 240 * step || level.abs_diff(VOID_GREY * step) > SAME_COLOUR * step);
        return if plateaus.len() > 1 {
            Err(Fault::Blurred)
        } else {
            Ok(labelled(&|level| u8::from(level > brightest.div_ceil(2))))
        };
    }
    let is_outlined = is_white && (has_plain_numbers || is_outline(size, levels, brightest));
    used.retain(|&level| !(is_outlined && level == brightest));
    if used.len() > MAX_OBJECTS {
        return Err(Fault::TooMany(used.len()));
    }
    let mask = if is_outlined && has_plain_numbers {
        labelled(&|level| if level == brightest { 0 } else { level as u8 })
    } else {
        let keys = used.iter().map(|&level| Key::Level(level)).collect();
        MaskFile { keys, ..labelled(&|level| used.binary_search(&level).map_or(0, |index| index as u8 + 1)) }
    };
    Ok(if is_outlined { MaskFile { void_level: Some(brightest), ..voided(mask, brightest) } } else { mask })
}

/// Whether the other objects meet `white` rather than the background, and `white` meets the background.
fn is_outline((width, _): Size, levels: &[u16], white: u16) -> bool {
    let across = levels.chunks_exact(width).flat_map(|row| row.iter().zip(&row[1..]));
    let [mut lined, mut bare, mut outer] = [0.0; 3];
    for (&a, &b) in across.chain(levels.iter().zip(&levels[width..])).filter(|(a, b)| a != b) {
        match (a.min(b) == 0, a.max(b) == white) {
            (true, true) => outer += 1.0,
            (true, false) => bare += 1.0,
            (false, true) => lined += 1.0,
            (false, false) => {}
        }
    }
    lined > OUTLINED_SHARE * (lined + bare) && outer > 0.0 && bare < 0.1 * lined
}
