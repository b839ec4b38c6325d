//! The kinds of thing that DETR knows, and what it finds.

use std::str::FromStr;

use crate::Error;
use crate::image::Bounds;

/// COCO's names, by the number of the model's output. It was never shown the classes of the empty ones.
const NAMES: &str = ",person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,,stop sign,\
    parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,,backpack,umbrella,,,handbag,tie,suitcase,\
    frisbee,skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,tennis racket,bottle,,\
    wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,couch,\
    potted plant,bed,,dining table,,,toilet,,tv,laptop,mouse,remote,keyboard,cell phone,microwave,oven,toaster,sink,\
    refrigerator,,book,clock,vase,scissors,teddy bear,hair drier,toothbrush";
/// Words that people use, and that are spelled unlike the class.
const OTHER_WORDS: [(&str, &str); 7] = [
    ("people", "person"),
    ("human", "person"),
    ("pedestrian", "person"),
    ("bike", "bicycle"),
    ("sofa", "couch"),
    ("phone", "cell phone"),
    ("vehicle", "car"),
];
/// Words for a part that the model does not know, and the classes that have it.
const PARTS: [(&[&str], &str); 2] = [
    (&["face", "head", "eye"], "person"),
    (&["plate", "numberplate", "licence", "license", "registration"], "car,truck,bus,motorcycle"),
];
/// A word is a misspelling of a class from this Jaro-Winkler similarity on.
const MISSPELLING: f64 = 0.8;

/// One of the 80 classes of COCO. It is parsed from its name, as in `"traffic light".parse()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class(pub(super) u8);

impl Class {
    /// A person.
    pub const PERSON: Self = Self(1);

    /// Every class.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).zip(NAMES.split(',')).filter(|(_, name)| !name.is_empty()).map(|(number, _)| Self(number))
    }

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        NAMES.split(',').nth(self.0.into()).unwrap_or_default()
    }
}

impl FromStr for Class {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let word = text.trim().to_lowercase().replace(['_', '-'], " ");
        if let Some(class) = Self::all().find(|class| class.name() == word) {
            return Ok(class);
        }
        let name = text.to_owned();
        let is_named = |parts: &[&str]| word.split(' ').any(|piece| parts.contains(&piece.trim_end_matches('s')));
        if let Some(&(_, whole)) = PARTS.iter().find(|(parts, _)| is_named(parts)) {
            return Err(Error::PartOfClass { name, whole });
        }
        let start: String = word.chars().take(30).collect();
        let words = Self::all().map(|class| (class.name(), class.name())).chain(OTHER_WORDS);
        let likenesses = words.map(|(known, class)| (strsim::jaro_winkler(&start, known), class));
        let nearest = likenesses.filter(|&(likeness, _)| likeness >= MISSPELLING).max_by(|a, b| a.0.total_cmp(&b.0));
        Err(Error::UnknownClass { name, nearest: nearest.map_or("", |(_, class)| class) })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Detection {
    pub class: Class,
    /// How likely it is to be of that class, from 0 to 1.
    pub score: f32,
    pub bounds: Bounds,
}
