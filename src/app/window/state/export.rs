//! The choices for an export.

use std::path::{Path, PathBuf};

use crate::effect::Effect;

use crate::app::cli::{CocoMasks, EFFECTS, word_of};
use crate::app::link::View;
use crate::app::record::{DataSetOptions, OBJECT, Outputs, SPLIT};
use crate::app::window::browser::expanded;
use crate::media::sink::unused_name;

/// Each line's label, and what its name adds to the input's. The first is the video or the picture.
pub const LINES: [(&str, &str); 6] = [
    ("Video", ""),
    ("Masks", "-masks"),
    ("COCO", "-coco.json"),
    ("COCO's pictures", "-images"),
    ("YOLO set", "-yolo"),
    ("MOT boxes", "-mot.txt"),
];
/// Each format's label and ending, and whether it holds a cut-out.
pub type Format = (&'static str, &'static str, bool);
const VIDEO_FORMATS: [Format; 6] = [
    ("MP4", ".mp4", false),
    ("MOV", ".mov", true),
    ("WebM", ".webm", true),
    ("MKV", ".mkv", true),
    ("GIF", ".gif", true),
    ("PNG frames", "/", true),
];
const PICTURE_FORMATS: [Format; 4] =
    [("PNG", ".png", true), ("JPEG", ".jpg", false), ("WebP", ".webp", true), ("TIFF", ".tif", true)];

pub struct ExportForm {
    /// Whether each line is written, and where.
    pub lines: [(bool, String); LINES.len()],
    /// The effect that the first line's name was made for.
    pub effect: Option<Effect>,
    pub is_per_object: bool,
    pub grow: i16,
    pub crop: bool,
    /// The first and the last frame, if not all are written.
    pub frames: Option<[u64; 2]>,
    pub has_polygons: bool,
    /// With commas between them.
    pub classes: String,
    pub every: u64,
    pub val_percent: u8,
    pub message: String,
    /// The export that waits for the user's word that it may replace something.
    pub asked: Option<Outputs>,
    pub sent: Option<Outputs>,
}

/// A name beside the input that is not taken yet.
fn free_name(view: &View, ending: &str) -> String {
    let mut name = view.footage.stem.clone().unwrap_or("segcam".into()).into_os_string();
    name.push(ending);
    unused_name(name.as_ref(), "").display().to_string()
}

pub fn formats_for(view: &View) -> &'static [Format] {
    if view.footage.is_single { &PICTURE_FORMATS } else { &VIDEO_FORMATS }
}

/// `path` without the ending of one of the `formats`, and that ending.
pub fn split_ending<'a>(path: &'a str, formats: &[Format]) -> (&'a str, &'a str) {
    path.split_at(formats.iter().find_map(|format| path.strip_suffix(format.1)).map_or(path.len(), str::len))
}

impl ExportForm {
    pub fn new(view: &View) -> Self {
        let given = &view.footage.outputs.data_set;
        Self {
            lines: std::array::from_fn(|line| (line < 2, free_name(view, LINES[line].1))),
            effect: None,
            is_per_object: false,
            grow: view.footage.outputs.grow,
            crop: false,
            frames: None,
            has_polygons: given.coco_masks == CocoMasks::Polygons,
            classes: given.classes.join(", "),
            every: given.every.unwrap_or(1),
            val_percent: (100.0 * given.val.unwrap_or(0.0)).round() as u8,
            message: String::new(),
            asked: None,
            sent: None,
        }
    }

    /// After a change of the `effect`, it offers a new name, in a format that holds that.
    pub fn reopen(&mut self, view: &View, effect: Effect) {
        self.refuse("");
        if self.effect.replace(effect) != Some(effect) {
            let format = formats_for(view).iter().find(|format| format.2 || effect != Effect::Cutout);
            self.lines[0].1 =
                free_name(view, &format!("-{}{}", word_of(EFFECTS, effect), format.map_or("", |format| format.1)));
        }
    }

    pub fn set_path(&mut self, line: usize, path: &Path) {
        let ending =
            if self.lines[line].1.ends_with(std::path::is_separator) && path.extension().is_none() { "/" } else { "" };
        self.lines[line] = (true, format!("{}{ending}", path.display()));
    }

    pub fn refuse(&mut self, cause: &str) {
        cause.clone_into(&mut self.message);
        self.asked = None;
    }

    pub fn ask_to_replace(&mut self, paths: &[PathBuf]) {
        let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        self.message = format!("There is already {}.", names.join(" and "));
        self.asked = self.sent.take();
    }

    pub fn outputs(&self, view: &View) -> Outputs {
        let [output, masks, coco, coco_images, yolo, mot] = std::array::from_fn(|line| {
            let (is_written, path) = &self.lines[line];
            let (tag, (stem, ending)) = match line {
                0 | 1 if self.is_per_object => (OBJECT, split_ending(path.trim(), formats_for(view))),
                2 if self.val_percent > 0 => (SPLIT, split_ending(path.trim(), &[("", ".json", false)])),
                5 if self.val_percent > 0 => (SPLIT, split_ending(path.trim(), &[("", ".txt", false)])),
                _ => ("", (path.trim(), "")),
            };
            let tag = if path.contains(tag) { String::new() } else { format!("-{tag}") };
            (*is_written && !stem.is_empty()).then(|| expanded(&format!("{stem}{tag}{ending}")))
        });
        let data_set = DataSetOptions {
            coco_masks: if self.has_polygons { CocoMasks::Polygons } else { CocoMasks::Rle },
            classes: self
                .classes
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(str::to_owned)
                .collect(),
            every: Some(self.every),
            val: (self.val_percent > 0).then(|| f64::from(self.val_percent) / 100.0),
        };
        Outputs {
            crop: self.crop && output.is_some(),
            coco_images: coco_images.filter(|_| coco.is_some()),
            output,
            masks,
            coco,
            yolo,
            mot,
            data_set,
            grow: self.grow,
            frames: self.frames.map(|[first, last]| first..last + 1),
            ..Outputs::default()
        }
    }
}
