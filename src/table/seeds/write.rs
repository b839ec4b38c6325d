//! Writing a seeds file. It gets only the columns that it needs, and each row has all options, so that any may be deleted.

use std::io::{self, Write};

use crate::track::{Class, Mark, ObjectMask, Prompts};

use super::{COLUMNS, ESCAPED, NO_END, SeedsFile};

pub const HEADER: &str = "frame,x,y,label";
/// A mask takes several rows if it has more runs than this, for a spreadsheet's cell holds 32,767 characters.
const RUNS_IN_ROW: usize = 2000;

#[derive(Clone, Default)]
struct Entry {
    frame: u64,
    place: Option<(u32, u32)>,
    label: u8,
    extent: Option<(u32, u32)>,
    turn: u16,
    reading: i8,
    mark: &'static str,
    runs: String,
    last_frame: String,
    class: Option<Class>,
}

fn word_of(label: u8) -> String {
    match label {
        0 => "bg".to_owned(),
        1 => "fg".to_owned(),
        _ => label.to_string(),
    }
}

/// The fields under [`HEADER`], without an end of line.
pub fn write_fields(file: &mut dyn Write, frame: u64, Mark { label, x, y, .. }: Mark) -> io::Result<()> {
    write!(file, "{frame},{x},{y},{}", word_of(label))
}

fn mask_entries(frame: u64, mask: &ObjectMask) -> Vec<Entry> {
    let extent = mask.size().map(|(width, height)| (width as u32, height as u32));
    let entry = |runs: &[[u32; 2]]| {
        let runs = runs.as_flattened().iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        Entry { frame, label: mask.label, extent, turn: mask.turn, mark: "mask", runs, ..Entry::default() }
    };
    mask.runs().chunks(RUNS_IN_ROW).chain(mask.runs().is_empty().then_some(&[][..])).map(entry).collect()
}

fn frame_entries((frame, prompts): (u64, &Prompts)) -> impl Iterator<Item = Entry> {
    let auto =
        prompts.auto_reading().map(|reading| Entry { frame, label: 1, reading, mark: "auto", ..Entry::default() });
    let marks = prompts.marks().iter().map(move |&Mark { turn, label, y, x, extent, reading, .. }| Entry {
        frame,
        place: Some((x, y)),
        label,
        extent,
        turn,
        reading,
        ..Entry::default()
    });
    let finds =
        prompts.classes().map(move |class| Entry { frame, mark: "find", class: Some(class), ..Entry::default() });
    let exceptions =
        prompts.exceptions().map(move |place| Entry { frame, mark: "except", place: Some(place), ..Entry::default() });
    finds
        .chain(exceptions)
        .chain(auto)
        .chain(prompts.masks().iter().flat_map(move |mask| mask_entries(frame, mask)))
        .chain(marks)
}

fn entries(seeds: &SeedsFile) -> impl Iterator<Item = Entry> {
    let absences = seeds.prompts.absences().map(|(label, frames)| {
        let last_frame = if *frames.end() == u64::MAX { NO_END.to_owned() } else { frames.end().to_string() };
        Entry { frame: *frames.start(), label, mark: "absent", last_frame, ..Entry::default() }
    });
    seeds.prompts.iter().flat_map(frame_entries).chain(absences)
}

pub fn write(file: &mut dyn Write, seeds: &SeedsFile) -> io::Result<()> {
    let option = |name: &str| seeds.options.get(name).cloned().unwrap_or_default();
    let others = seeds.options.iter().filter(|(name, _)| !["mode", "direction"].contains(&name.as_str()));
    let others = others.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ");
    let has = |holds: &dyn Fn(&Entry) -> bool| entries(seeds).any(|entry| holds(&entry));
    let has_extent = has(&|entry| entry.extent.is_some());
    let is_written = [
        true,
        true,
        true,
        true,
        has_extent,
        has_extent,
        has(&|entry| entry.turn > 0),
        has(&|entry| entry.reading != 0),
        has(&|entry| !entry.mark.is_empty()),
        has(&|entry| entry.mark == "mask"),
        seeds.prompts.absences().next().is_some(),
        !seeds.names.is_empty() || seeds.prompts.first_find().is_some(),
        seeds.options.contains_key("mode"),
        seeds.options.contains_key("direction"),
        !others.is_empty(),
    ];

    let mut writer = csv::Writer::from_writer(file);
    let mut put = |fields: [String; COLUMNS.len()]| {
        writer.write_record(fields.iter().zip(is_written).filter_map(|(field, is_written)| is_written.then_some(field)))
    };
    put(COLUMNS.map(str::to_owned))?;
    for Entry { frame, place, label, extent, turn, reading, mark, runs, last_frame, class } in entries(seeds) {
        let pair = |pair: Option<(u32, u32)>| pair.map(|(a, b)| [a.to_string(), b.to_string()]).unwrap_or_default();
        let ([x, y], [width, height]) = (pair(place), pair(extent));
        let name = class.map(Class::name).or(seeds.names.get(&label).map(String::as_str)).unwrap_or_default();
        let name = format!("{}{name}", if name.starts_with(ESCAPED) { "'" } else { "" });
        let [frame, turn, reading] = [frame.to_string(), turn.to_string(), reading.to_string()];
        let (mode, direction) = (option("mode"), option("direction"));
        put([
            frame,
            x,
            y,
            if ["find", "except"].contains(&mark) { String::new() } else { word_of(label) },
            width,
            height,
            turn,
            reading,
            mark.into(),
            runs,
            last_frame,
            name,
            mode,
            direction,
            others.clone(),
        ])?;
    }
    writer.flush()
}
