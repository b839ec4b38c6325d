//! Seeds files: `frame,x,y,label`, and where they are needed, `box_width,box_height`, `turn` and `reading`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use super::{Error, Result, Row, Table};
use crate::cut::stepper::MAX_SEEDS;
use crate::image::Size;
use crate::track::Mark;

/// About 20 million seeds: an hour of the paper's experiment.
const MAX_FILE_BYTES: u64 = 300 << 20;
const NEEDED: [&str; 3] = ["x", "y", "label"];
/// The highest object number. A palette keeps 255 for undecided pixels.
const MAX_LABEL: f64 = 254.0;

/// The most steps to a smaller or a larger reading.
pub const MAX_READING: i8 = 9;

/// The marks of each frame that has some.
pub type Seeds = BTreeMap<u64, Vec<Mark>>;

/// The seeds for a picture of `size`, in an order that does not depend on the file's.
pub fn read(path: &Path, size: Size) -> Result<Seeds> {
    from_table(&Table::read(path, MAX_FILE_BYTES, &NEEDED)?, size).map(sorted)
}

/// The first seed of the first frame, as the file lists them.
pub fn first_row(path: &Path, size: Size) -> Result<Mark> {
    let seeds = from_table(&Table::read(path, MAX_FILE_BYTES, &NEEDED)?, size)?;
    seeds.into_values().flatten().next().ok_or_else(|| Error::read(path, "it has no seeds"))
}

fn sorted(mut seeds: Seeds) -> Seeds {
    seeds.values_mut().for_each(|marks| marks.sort_unstable());
    seeds
}

fn from_table(table: &Table, (width, height): Size) -> Result<Seeds> {
    let [x, y, label] = NEEDED.map(|name| table.column(name).map(Option::unwrap_or_default));
    let (x, y, label, frame) = (x?, y?, label?, table.column("frame")?);
    let extent = match (table.column("box_width")?, table.column("box_height")?) {
        (Some(_), None) => {
            return Err(Error::read(&table.path, "its header row has box_width, and no column named box_height"));
        }
        (None, Some(_)) => {
            return Err(Error::read(&table.path, "its header row has box_height, and no column named box_width"));
        }
        (across, down) => across.zip(down),
    };
    let reading = table.column("reading")?;
    let turn = table.column("turn")?;
    if let Some(name) = table.names.iter().find(|name| frame.is_none() && name.to_lowercase().contains("frame")) {
        return Err(table.fault(table.header_line(), format!("if {name:?} holds the frame numbers, name it frame")));
    }
    let mut seeds = Seeds::new();
    table.rows(|row| {
        // A spreadsheet's errors start with # too, and they are no comments.
        if row.text(0).starts_with('#') && row.fields.len() < NEEDED.len() {
            return Ok(());
        }
        let frame = frame.map_or(Ok(0), |frame| count_of(&row, frame))?;
        let (left, top) = (row.number(x)?, row.number(y)?);
        let Some((x, y)) = pixel(left, width).zip(pixel(top, height)) else {
            return Err(row.fault(format!("the seed at ({left}, {top}) is outside the {width}x{height} picture")));
        };
        let mut mark = Mark::point(x, y, label_of(&row, label)?);
        if let Some((across, down)) = extent.filter(|&(across, down)| row.text(across).len() + row.text(down).len() > 0)
        {
            let (across, down) = (row.number(across)?.round(), row.number(down)?.round());
            if across.min(down) < 1.0 || mark.label == 0 {
                return Err(row.fault("a box must be at least one pixel wide and high, and mark an object"));
            }
            mark.extent = Some(((across as u32).min(width as u32 - x), (down as u32).min(height as u32 - y)));
        }
        if let Some(turn) = turn.filter(|&turn| !row.text(turn).is_empty()) {
            mark.turn =
                u16::try_from(count_of(&row, turn)?).map_err(|_| row.bad(turn, "is past the limit of 65535"))?;
        }
        // In a file of the first version, a column of that name is the user's own.
        if let Some(steps) = reading
            .and_then(|reading| row.number(reading).ok())
            .filter(|steps| steps.fract() == 0.0 && steps.abs() <= MAX_READING.into())
        {
            mark.reading = steps as i8;
        }
        let marks = seeds.entry(frame).or_default();
        marks.push(mark);
        match marks.len() > MAX_SEEDS {
            true => Err(row.fault(format!("frame {frame} has more than the limit of {MAX_SEEDS} seeds"))),
            false => Ok(()),
        }
    })?;
    if seeds.is_empty() {
        return Err(Error::read(&table.path, "it has a header, but no seeds"));
    }
    Ok(seeds)
}

/// The nearest pixel, if the position is on the picture. Tools that count from a pixel's corner call its centre ½.
pub fn pixel(position: f64, length: usize) -> Option<u32> {
    (-0.5..length as f64).contains(&position).then(|| ((position - 0.5).ceil() as u32).min(length as u32 - 1))
}

fn count_of(row: &Row<'_>, column: usize) -> Result<u64> {
    let (count, text) = (row.number(column)?, row.text(column));
    if count < 0.0 || count.fract() != 0.0 {
        return Err(row.bad(column, "is not a whole number from 0 up"));
    }
    if count > 0.0
        && row.table.delimiter != b','
        && text.len() <= 7
        && (text.ends_with(".000") || text.ends_with(",000"))
    {
        return Err(row.bad(column, "is ambiguous: the mark may stand for decimals or thousands"));
    }
    Ok(count as u64)
}

fn label_of(row: &Row<'_>, column: usize) -> Result<u8> {
    let is_one_of = |names: [&str; 2]| names.iter().any(|name| row.text(column).eq_ignore_ascii_case(name));
    if is_one_of(["fg", "foreground"]) || is_one_of(["bg", "background"]) {
        return Ok(is_one_of(["fg", "foreground"]).into());
    }
    let number = row.number(column).ok().filter(|number| number.fract() == 0.0 && (0.0..=MAX_LABEL).contains(number));
    number
        .map(|number| number as u8)
        .ok_or_else(|| row.bad(column, &format!("is not fg, bg or an object number up to {MAX_LABEL}")))
}

pub const HEADER: &str = "frame,x,y,label";

/// The fields under [`HEADER`], without an end of line.
pub fn write_fields(file: &mut dyn Write, frame: u64, Mark { label, x, y, .. }: Mark) -> io::Result<()> {
    match label {
        0 => write!(file, "{frame},{x},{y},bg"),
        1 => write!(file, "{frame},{x},{y},fg"),
        _ => write!(file, "{frame},{x},{y},{label}"),
    }
}

/// Writes each mark with its frame.
pub fn write(file: &mut dyn Write, marks: impl Iterator<Item = (u64, Mark)> + Clone) -> io::Result<()> {
    let marks = || marks.clone();
    let has_boxes = marks().any(|(_, mark)| mark.extent.is_some());
    let has_turns = marks().any(|(_, mark)| mark.turn > 0);
    let has_readings = marks().any(|(_, mark)| mark.reading != 0);
    let optional = [(has_boxes, ",box_width,box_height"), (has_turns, ",turn"), (has_readings, ",reading")];
    writeln!(file, "{HEADER}{}", optional.map(|(is_there, names)| if is_there { names } else { "" }).concat())?;
    for (frame, mark) in marks() {
        write_fields(file, frame, mark)?;
        match mark.extent {
            Some((width, height)) => write!(file, ",{width},{height}")?,
            None => write!(file, "{}", if has_boxes { ",," } else { "" })?,
        }
        if has_turns {
            write!(file, ",{}", mark.turn)?;
        }
        if has_readings { writeln!(file, ",{}", mark.reading) } else { writeln!(file) }?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn parse(bytes: &[u8]) -> Result<Seeds> {
        from_table(&Table::parse(Path::new("s.csv"), bytes, &NEEDED)?, (100, 80)).map(sorted)
    }

    fn any_seeds() -> impl Strategy<Value = Seeds> {
        let mark = (0..90u32, 0..70u32, 0..4u8, prop::option::weighted(0.1, (1..10u32, 1..10u32)));
        let mark = mark.prop_map(|(x, y, label, extent)| Mark {
            turn: u16::from(x > 80),
            reading: -i8::from(y > 66),
            label,
            y,
            x,
            extent: extent.filter(|_| label > 0),
        });
        let marks = prop::collection::btree_set(mark, 1..6).prop_map(Vec::from_iter);
        prop::collection::btree_map(0..500u64, marks, 1..5)
    }

    proptest! {
        #![proptest_config(crate::seeded_proptest(200))]

        #[test]
        fn every_way_of_saving_gives_the_same_seeds(
            seeds in any_seeds(),
            order in Just(vec![0, 1, 2, 3, 4, 5, 6, 7]).prop_shuffle(),
            delimiter in prop::sample::select(vec![",", ";", "\t", " , "]),
            ending in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
            [upper, utf16, title, decimals] in any::<[bool; 4]>(),
        ) {
            let mut clean = Vec::new();
            write(&mut clean, seeds.iter().flat_map(|(&frame, marks)| marks.iter().map(move |&mark| (frame, mark)))).unwrap();
            prop_assert_eq!(&parse(&clean).unwrap(), &seeds);

            let clean = String::from_utf8(clean).unwrap();
            let fraction = if delimiter.contains(',') { ".25" } else { ",25" };
            let mut lines: Vec<String> = clean.lines().enumerate().map(|(row, line)| {
                let mut fields: Vec<String> = line.split(',').map(str::to_owned).collect();
                fields[1] += if decimals && row > 0 { fraction } else { "" };
                order.iter().filter_map(|&column| fields.get(column).cloned()).chain(["é".into()]).collect::<Vec<_>>().join(delimiter)
            }).collect();
            lines[1..].reverse();
            let text = format!("\u{feff}{}{}", if title { "My clicks, take 2\n\n" } else { "" }, lines.join(ending));
            let text = if upper { text.to_uppercase() } else { text };
            let bytes = if utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
            prop_assert_eq!(parse(&bytes).unwrap(), seeds);
        }

        #[test]
        fn any_rows_give_seeds_on_the_picture_or_name_the_file(rows in "[0-9fbg,,,\n\n\" .;e+é-]{0,60}") {
            match parse(format!("frame,x,y,label\n0,1,1,fg\n{rows}").as_bytes()) {
                Ok(seeds) => prop_assert!(seeds.values().flatten().all(|mark| mark.x < 100 && mark.y < 80)),
                Err(error) => prop_assert!(error.to_string().starts_with("s.csv, line ")),
            }
        }
    }

    #[test]
    fn numpys_header_and_mixed_encodings_are_read() {
        let seeds = parse(b"# frame,x,y,label,note\n# a remark\n7.0e+00,1.0e+01,2,1,caf\xe9 \xc3\xa9\0\n").unwrap();
        assert_eq!(seeds, Seeds::from([(7, vec![Mark::point(10, 2, 1)])]));
    }

    #[test]
    fn a_bad_row_gets_its_line_and_cause() {
        for (row, cause) in [
            ("0,100,5,fg", "outside the 100x80 picture"),
            ("0,1,5,cat", "label \"cat\" is not fg"),
            ("0,1,,fg", "y is missing"),
            ("0,NaN,5,fg", "not a number"),
            ("#DIV/0!,1,5,fg", "not a number"),
            ("1.5,1,5,fg", "whole number"),
            ("0,1,5,2,5,fg", "6 fields"),
            ("0,\"1,234\",5,fg", "ambiguous"),
            ("0,1,5,\"fg\n0,2,2,bg\n", "never closed"),
        ] {
            let error = parse(format!("title\r\nframe,x,y,label\r\n\r\n0,1,1,fg\r\n\r\n{row}").as_bytes())
                .unwrap_err()
                .to_string();
            assert!(error.starts_with("s.csv, line 6: ") && error.contains(cause), "{error}");
        }
    }
}
