//! What the folders and the name of a labelled picture say.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Clip, Frames};
use crate::app::job::batch::name_of;
use crate::media::annotations::PictureName;
use crate::media::source::Input;

/// Words in the names of pictures and folders that say nothing of which clip they are from.
const GENERAL_WORDS: &str = "annotation data dataset default file frame image img jpeg jpg jpegimage key keyframe label \
    mask media mkv mov mp4 out output photo pic picture png rgb set shot snapshot still test thumb train upload val valid";

/// Whether a `name` is made of general words, numbers and single letters.
fn is_general(name: &str) -> bool {
    let is_known =
        |word: &str| GENERAL_WORDS.split(' ').any(|known| [Some(word), word.strip_suffix('s')].contains(&Some(known)));
    name.to_lowercase().split(|letter: char| !letter.is_alphabetic()).all(|word| word.len() <= 2 || is_known(word))
}

/// A file's name without its folders, its extension, and what Roboflow and Label Studio add to it.
fn stem_of(path: &str) -> &str {
    let name = path.rsplit(['/', '\\', '=']).next().unwrap_or(path).trim();
    match name.split_once(".rf.") {
        Some((original, _)) => original.rsplit_once('_').map_or(original, |(stem, _)| stem),
        None => {
            name.rsplit_once('.').filter(|(_, end)| end.contains(char::is_alphabetic)).map_or(name, |(stem, _)| stem)
        }
    }
}

/// The names that a picture's file may once have had, likeliest first.
pub fn stems_of(picture: &PictureName) -> impl Iterator<Item = &str> {
    picture.paths.iter().map(|path| stem_of(path)).flat_map(|stem| {
        let is_upload_id = |prefix: &str| prefix.len() == 8 && prefix.bytes().all(|byte| byte.is_ascii_hexdigit());
        let uploaded = stem.split_once('-').filter(|(prefix, _)| is_upload_id(prefix)).map(|(_, rest)| rest);
        uploaded.into_iter().chain([stem])
    })
}

/// What comes before the number that ends a name, and that number's digits.
fn numbered(stem: &str) -> Option<(&str, &str)> {
    let before = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some(stem.split_at(before.len())).filter(|(_, digits)| digits.parse::<u64>().is_ok())
}

fn folders_of(picture: &PictureName) -> Vec<&str> {
    let mut parts: Vec<&str> = picture.paths.last().into_iter().flat_map(|path| path.split(['/', '\\'])).collect();
    parts.pop();
    parts
}

/// What a picture's folders say of it.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Unknown,
    ThisClip,
    /// They are not this clip's, which may have been moved.
    Elsewhere,
    OtherClip,
}

fn places_of(pictures: &[&PictureName], input: Option<&Path>) -> Vec<Place> {
    let Some(input) = input.and_then(|path| std::path::absolute(path).ok()) else {
        return vec![Place::Unknown; pictures.len()];
    };
    let mut known: Vec<String> = input.iter().map(|part| part.to_string_lossy().to_lowercase()).collect();
    known.push(name_of(&input).to_string_lossy().to_lowercase());
    let folders: Vec<Vec<&str>> = pictures.iter().map(|picture| folders_of(picture)).collect();
    let groups: BTreeSet<&Vec<&str>> = folders.iter().collect();
    let place_of = |path: &Vec<&str>| {
        let differs = |folder: &&str| groups.iter().any(|group| !group.contains(folder));
        let telling: Vec<&str> = match groups.len() {
            1 => path.last().copied().filter(|folder| !is_general(folder)).into_iter().collect(),
            _ => path.iter().copied().filter(differs).collect(),
        };
        let is_known = |folder: &&str| known.contains(&folder.to_lowercase());
        let has_namesake = |folder: &&str| {
            let sibling = input.parent().map(|parent| parent.with_file_name(folder));
            sibling.zip(input.file_name()).is_some_and(|(sibling, name)| sibling.join(name).exists())
        };
        match () {
            () if !telling.is_empty() && telling.iter().all(is_known) => Place::ThisClip,
            () if telling.iter().any(|folder| !is_known(folder) && has_namesake(folder)) => Place::OtherClip,
            () if telling.iter().all(|folder| is_known(folder) || is_general(folder)) => Place::Unknown,
            () => Place::Elsewhere,
        }
    };
    let places: HashMap<_, Place> = groups.iter().map(|&group| (group, place_of(group))).collect();
    let is_placed = places.values().any(|&place| place == Place::ThisClip);
    let settled = |place: Place| if is_placed && place != Place::ThisClip { Place::OtherClip } else { place };
    folders.iter().map(|path| settled(places[path])).collect()
}

/// The pictures' names, as they bear on one clip.
pub struct Named<'a> {
    pictures: &'a [&'a PictureName],
    places: Vec<Place>,
    clip: &'a Clip<'a>,
    name: String,
}

/// A picture's number, as it is written.
pub type Digits<'a> = Vec<Option<&'a str>>;

impl<'a> Named<'a> {
    pub fn of(pictures: &'a [&'a PictureName], clip: &'a Clip<'a>) -> Self {
        let path = clip.input.and_then(Input::path);
        let name = path.map(|path| name_of(path).display().to_string()).unwrap_or_default();
        Self { pictures, places: places_of(pictures, path), clip, name }
    }

    /// What a `rule` makes of each picture's name, unless its folders speak against it.
    fn each<T>(&self, rule: impl Fn(&'a str) -> Option<T>) -> Vec<Option<T>> {
        let apply = |(picture, place): (&&'a PictureName, &Place)| {
            let is_allowed = |stem: &&str| match place {
                Place::Unknown | Place::ThisClip => true,
                Place::Elsewhere => !is_general(stem),
                Place::OtherClip => false,
            };
            stems_of(picture).filter(is_allowed).find_map(&rule)
        };
        self.pictures.iter().zip(&self.places).map(apply).collect()
    }

    /// What follows the clip's name in a `stem`.
    fn after_name<'b>(&self, stem: &'b str) -> Option<&'b str> {
        stem.strip_prefix(&self.name).filter(|_| !self.name.is_empty())?.strip_prefix(['.', '_', '-', ' '])
    }

    /// The frames whose files have the pictures' names.
    pub fn files(&self) -> Frames {
        let files = self.clip.input.and_then(Input::frame_files).unwrap_or_default();
        let stems = files.iter().map(|file| file.file_stem().unwrap_or_default().display().to_string());
        let frames: HashMap<String, u64> = stems.zip(0..).collect();
        self.each(|stem| frames.get(stem).or_else(|| frames.get(self.after_name(stem)?)).copied())
    }

    /// The numbers of the pictures that are named after the clip.
    pub fn numbers_after_name(&self) -> Digits<'a> {
        // `take-2.00005` is of another clip than `take.00005`.
        let is_plain = |before: &str| is_general(before) && !before.replace("mp4", "").contains(char::is_numeric);
        self.each(|stem| {
            numbered(self.after_name(stem)?).filter(|(before, _)| is_plain(before)).map(|(_, digits)| digits)
        })
    }

    /// The numbers of the pictures that are named after no clip.
    pub fn general_numbers(&self) -> Result<Digits<'a>> {
        one_series(self.each(|stem| numbered(stem).filter(|(before, _)| is_general(before))))
    }

    /// The pictures' numbers, for a user who has said that they are this clip's.
    pub fn any_numbers(&self) -> Result<Vec<Option<u64>>> {
        let mut digits = self.numbers_after_name();
        if digits.iter().all(Option::is_none) {
            let is_other = |place: &Place| *place == Place::OtherClip && self.places.contains(&Place::ThisClip);
            let number_of = |(picture, place): (&&'a PictureName, _)| {
                stems_of(picture).find_map(numbered).filter(|_| !is_other(place))
            };
            digits = one_series(self.pictures.iter().zip(&self.places).map(number_of).collect())?;
        }
        Ok(values_of(&digits))
    }

    /// Whether some picture's folders are this clip's.
    pub fn is_placed(&self) -> bool {
        self.places.contains(&Place::ThisClip)
    }
}

pub fn values_of(digits: &Digits<'_>) -> Vec<Option<u64>> {
    digits.iter().map(|digits| digits.and_then(|digits| digits.parse().ok())).collect()
}

fn one_series<'a>(names: Vec<Option<(&str, &'a str)>>) -> Result<Digits<'a>> {
    let series: BTreeSet<&str> = names.iter().flatten().map(|&(before, _)| before).collect();
    ensure!(
        series.len() < 2,
        "its pictures are of several clips, such as {:?}, and none is named after this one",
        series.first().unwrap_or(&"")
    );
    Ok(names.into_iter().map(|name| Some(name?.1)).collect())
}
