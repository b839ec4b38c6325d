//! Reading a seeds file.

use std::collections::BTreeMap;
use std::path::Path;

use crate::cut::MAX_SEEDS;
use crate::image::Size;
use crate::track::{Mark, ObjectMask, Prompts};

use super::{COLUMNS, DIRECTIONS, ESCAPED, MODES, NO_END, SeedsFile};
use crate::table::{Error, Result, Row, Table, is_same_name, letters_of};

/// About 20 million seeds: an hour of the paper's experiment.
const MAX_FILE_BYTES: u64 = 300 << 20;
const NEEDED: [&str; 3] = ["x", "y", "label"];
/// Names that people give to a box's sides.
const BOX_WORDS: [[&str; 4]; 2] = [["w", "width", "boxw", "bboxwidth"], ["h", "height", "boxh", "bboxheight"]];
/// The highest object number. A palette keeps 255 for undecided pixels.
const MAX_LABEL: f64 = 254.0;

/// The prompts for a picture of `size`. They do not depend on the order of the rows.
pub fn read(path: &Path, size: Size) -> Result<SeedsFile> {
    Ok(Reader::read(&Table::read(path, MAX_FILE_BYTES, &NEEDED)?, size)?.finish())
}

/// The same from the `bytes` of the file at `path`.
pub fn parse(path: &Path, bytes: &[u8], size: Size) -> Result<SeedsFile> {
    Ok(Reader::read(&Table::parse(path, bytes, &NEEDED)?, size)?.finish())
}

/// The first seed of the first frame, as the file lists them.
pub fn first_row(path: &Path, size: Size) -> Result<Mark> {
    let frames = Reader::read(&Table::read(path, MAX_FILE_BYTES, &NEEDED)?, size)?.frames;
    frames.values().flat_map(|rows| &rows.marks).next().copied().ok_or_else(|| Error::read(path, "it has no seeds"))
}

struct Columns {
    x: usize,
    y: usize,
    label: usize,
    frame: Option<usize>,
    /// Whether the extent's columns are named only width and height, which may be the picture's.
    may_have_picture_size: bool,
    extent: Option<(usize, usize)>,
    turn: Option<usize>,
    reading: Option<usize>,
    mark: Option<usize>,
    runs: Option<usize>,
    last_frame: Option<usize>,
    name: Option<usize>,
    mode: Option<usize>,
    direction: Option<usize>,
    options: Option<usize>,
}

impl Columns {
    fn of(table: &Table) -> Result<Self> {
        let [x, y, label] = NEEDED.map(|name| table.column(name).map(Option::unwrap_or_default));
        // An earlier version's file may have any columns of its own, even two of one name.
        let later = |name: &str| table.column(name).ok().flatten();
        let frame = table.column("frame")?;
        if let Some(name) = table.names.iter().find(|name| frame.is_none() && name.to_lowercase().contains("frame")) {
            return Err(table.fault(table.header_line(), format!("if {name:?} holds the frame numbers, name it frame")));
        }
        let lacks = |has: &str, lacked: &str| {
            Err(Error::read(&table.path, format!("its header row has {has}, and no column named {lacked}")))
        };
        let sides = (table.column("box_width")?, table.column("box_height")?);
        let [width, height] = BOX_WORDS.map(|words| words.into_iter().find_map(later));
        let extent = match sides {
            (None, None) => width.zip(height),
            (Some(_), None) => return lacks("box_width", "box_height"),
            (None, Some(_)) => return lacks("box_height", "box_width"),
            (across, down) => across.zip(down),
        };
        Ok(Self {
            may_have_picture_size: sides == (None, None),
            x: x?,
            y: y?,
            label: label?,
            frame,
            extent,
            turn: table.column("turn")?,
            reading: table.column("reading")?,
            mark: later("mark"),
            runs: later("runs"),
            last_frame: later("last_frame"),
            name: later("object_name"),
            mode: later("mode"),
            direction: later("direction"),
            options: later("options"),
        })
    }
}

/// The columns that mean nothing here. One that is nearly the name of a column that is lacked gets a warning.
fn other_columns(table: &Table) -> usize {
    let has = |known: &str| table.names.iter().any(|name| is_same_name(name, known));
    let is_other = |name: &&String| !name.is_empty() && !COLUMNS.iter().any(|known| is_same_name(name, known));
    let has_other_box = !has("box_width") && BOX_WORDS.iter().all(|words| words.iter().any(|word| has(word)));
    let warn = |name: &&String| {
        let given: String = letters_of(name).collect();
        let is_near = |known: &&&str| {
            let words = ["box_width", "box_height"].iter().position(|side| side == *known).map(|side| BOX_WORDS[side]);
            let letters: String = letters_of(known).collect();
            let slips = if letters.len() > 6 { 2 } else { 1 };
            let is_within = letters.len() > 6 && given.contains(&letters);
            words.is_some_and(|words| words.contains(&given.as_str()))
                || is_within
                || strsim::osa_distance(&given, &letters) <= slips
        };
        if let Some(known) =
            COLUMNS.iter().filter(|known| !(has(known) || (has_other_box && known.starts_with("box")))).find(is_near)
        {
            tracing::warn!(
                "{}: the column {name:?} is not used; if it means {known}, name it so",
                table.path.display()
            );
        }
    };
    table.names.iter().filter(is_other).inspect(warn).count()
}

/// What the rows of one frame say.
#[derive(Default)]
struct FrameRows {
    marks: Vec<Mark>,
    masks: Vec<ObjectMask>,
    /// The reading of the main subject.
    auto: Option<i8>,
    /// Its classes and exceptions.
    find: Prompts,
}

struct Reader {
    columns: Columns,
    size: Size,
    /// Whether x and y are shares of the picture.
    are_shares: bool,
    frames: BTreeMap<u64, FrameRows>,
    /// The runs of each frame's, turn's and object's mask.
    masks: BTreeMap<(u64, u16, u8), Vec<[u32; 2]>>,
    file: SeedsFile,
    has_warned_of_mode: bool,
}

impl Reader {
    fn read(table: &Table, size: Size) -> Result<Self> {
        let columns = Columns::of(table)?;
        let file = SeedsFile { has_other_columns: other_columns(table) > 0, ..SeedsFile::default() };
        let mut places = Vec::new();
        // Nearly every file shows on its first row that it has pixels.
        let is_small = table.rows(|row| {
            let Ok(place) = row.number(columns.x).and_then(|x| Ok([x, row.number(columns.y)?])) else { return Ok(()) };
            places.push(place);
            if place[0].max(place[1]) > 1.0 { Err(row.fault("")) } else { Ok(()) }
        });
        let are_shares = is_small.is_ok() && are_shares(places.into_iter(), size);
        let mut reader = Self {
            columns,
            size,
            are_shares,
            frames: BTreeMap::new(),
            masks: BTreeMap::new(),
            file,
            has_warned_of_mode: false,
        };
        table.rows(|row| reader.take(&row))?;
        // The window saves such a file once all marks are cleared.
        let is_saved = reader.columns.mode.and(reader.columns.direction).is_some();
        if reader.frames.is_empty()
            && reader.masks.is_empty()
            && reader.file.prompts.absences().next().is_none()
            && !is_saved
        {
            return Err(Error::read(&table.path, "it has a header, but no seeds"));
        }
        Ok(reader)
    }

    fn finish(mut self) -> SeedsFile {
        for ((frame, turn, label), mut runs) in self.masks {
            runs.sort_unstable();
            runs.dedup();
            let mut mask = ObjectMask::from_runs(label, self.size, &runs).expect("each row's runs were checked");
            mask.turn = turn;
            self.frames.entry(frame).or_default().masks.push(mask);
        }
        for (frame, FrameRows { marks, masks, auto, find }) in self.frames {
            // As a turn of its own, its reading does not pass to the marks.
            let auto = auto.map_or_else(Prompts::new, |reading| Prompts::new().auto().reading(reading));
            self.file.prompts.set(frame, Prompts::new().with_marks(marks).with_masks(masks).then(&auto).then(&find));
        }
        self.file
    }

    fn take(&mut self, row: &Row<'_>) -> Result<()> {
        // A spreadsheet's errors start with # too, and they are no comments.
        if row.text(0).starts_with('#') && row.fields.len() < NEEDED.len() {
            return Ok(());
        }
        let Columns { x, y, label, frame, turn, reading, mark, .. } = self.columns;
        let frame = frame.map_or(Ok(0), |frame| count_of(row, frame))?;
        let turn = match turn.filter(|&turn| !row.text(turn).is_empty()) {
            Some(turn) => {
                u16::try_from(count_of(row, turn)?).map_err(|_| row.bad(turn, "is past the limit of 65535"))?
            }
            None => 0,
        };
        // In a file of the first version, a column of that name is the user's own.
        let is_reading = |steps: &f64| steps.fract() == 0.0 && steps.abs() <= Mark::MAX_READING.into();
        let reading = reading.and_then(|reading| row.number(reading).ok()).filter(is_reading).unwrap_or(0.0) as i8;

        let has_place = !(row.text(x).is_empty() && row.text(y).is_empty());
        let is = |word: &str| mark.is_some_and(|mark| row.text(mark).eq_ignore_ascii_case(word));
        // In a file of an earlier version, a row with a place may have any word of the user's own there.
        if (is("except") && row.text(label).is_empty()) || (is("find") && !has_place) {
            return self.take_find(row, frame, has_place).and_then(|()| self.take_options(row));
        }
        let label = match mark.filter(|&mark| !has_place && !row.text(mark).is_empty()) {
            None => {
                let mut mark = self.mark_in(row)?;
                (mark.turn, mark.reading) = (turn, reading);
                let marks = &mut self.frames.entry(frame).or_default().marks;
                marks.push(mark);
                if marks.len() > MAX_SEEDS {
                    return Err(row.fault(format!("frame {frame} has more than the limit of {MAX_SEEDS} seeds")));
                }
                mark.label
            }
            Some(mark) => {
                let label = label_of(row, label)?;
                match row.text(mark).to_ascii_lowercase().as_str() {
                    "auto" if label == 1 => self.frames.entry(frame).or_default().auto = Some(reading),
                    "absent" if label > 0 => {
                        self.file.prompts.set_absent(label, frame..=self.last_frame(row, frame)?, true)
                    }
                    "mask" => self.take_runs(row, (frame, turn, label))?,
                    "auto" | "absent" => return Err(row.bad(mark, "does not go with that label")),
                    _ => return Err(row.bad(mark, "is not auto, absent, mask or find, and the row has no x and y")),
                }
                label
            }
        };
        self.take_name(row, label);
        self.take_options(row)
    }

    fn take_find(&mut self, row: &Row<'_>, frame: u64, is_exception: bool) -> Result<()> {
        let prompts = if is_exception {
            let (x, y) = self.place_in(row)?;
            Prompts::new().except(x, y)
        } else {
            let name =
                self.columns.name.ok_or_else(|| row.fault("find needs its class in a column named object_name"))?;
            Prompts::new().find(row.text(name).parse().map_err(|cause: crate::Error| row.fault(cause.to_string()))?)
        };
        let find = &mut self.frames.entry(frame).or_default().find;
        *find = std::mem::take(find).then(&prompts);
        Ok(())
    }

    fn place_in(&self, row: &Row<'_>) -> Result<(u32, u32)> {
        let (width, height) = self.size;
        let (left, top) = (row.number(self.columns.x)?, row.number(self.columns.y)?);
        let place = pixel(left, width, self.are_shares).zip(pixel(top, height, self.are_shares));
        place.ok_or_else(|| row.fault(format!("the seed at ({left}, {top}) is outside the {width}x{height} picture")))
    }

    fn mark_in(&self, row: &Row<'_>) -> Result<Mark> {
        let ((x, y), (width, height)) = (self.place_in(row)?, self.size);
        let mark = Mark::point(x, y, label_of(row, self.columns.label)?);
        let is_box =
            |extent: &(f64, f64)| !self.columns.may_have_picture_size || *extent != (width as f64, height as f64);
        let Some((across, down)) = self.extent_in(row)?.filter(is_box) else { return Ok(mark) };
        if across.min(down) < 1.0 || mark.label == 0 {
            return Err(row.fault("a box must be at least one pixel wide and high, and mark an object"));
        }
        Ok(mark.sized((across as u32).min(width as u32 - x), (down as u32).min(height as u32 - y)))
    }

    fn extent_in(&self, row: &Row<'_>) -> Result<Option<(f64, f64)>> {
        let given = self.columns.extent.filter(|&(across, down)| row.text(across).len() + row.text(down).len() > 0);
        given.map(|(across, down)| Ok((row.number(across)?.round(), row.number(down)?.round()))).transpose()
    }

    fn last_frame(&self, row: &Row<'_>, first: u64) -> Result<u64> {
        match self.columns.last_frame.filter(|&last| !row.text(last).is_empty()) {
            None => Ok(first),
            Some(last) if row.text(last).eq_ignore_ascii_case(NO_END) => Ok(u64::MAX),
            Some(last) if count_of(row, last)? < first => Err(row.bad(last, "is before the row's frame")),
            Some(last) => count_of(row, last),
        }
    }

    fn take_runs(&mut self, row: &Row<'_>, mask: (u64, u16, u8)) -> Result<()> {
        let (width, height) = self.size;
        if let Some((across, down)) = self.extent_in(row)?.filter(|&extent| extent != (width as f64, height as f64)) {
            return Err(
                row.fault(format!("the mask is for a {across}x{down} picture, and this one is {width}x{height}"))
            );
        }
        let column = self.columns.runs.ok_or_else(|| row.fault("a mask needs a column named runs"))?;
        let numbers: Option<Vec<u32>> = row.text(column).split_whitespace().map(|number| number.parse().ok()).collect();
        let numbers = numbers.filter(|numbers| numbers.len().is_multiple_of(2) && (mask.2 > 0 || numbers.is_empty()));
        let numbers = numbers.ok_or_else(|| row.bad(column, "is not pairs of a start and a length, for an object"))?;
        let runs = numbers.as_chunks::<2>().0;
        if runs.iter().any(|&[start, length]| length == 0 || start as usize + length as usize > width * height) {
            return Err(row.bad(column, &format!("has a run that is empty, or outside the {width}x{height} picture")));
        }
        self.masks.entry(mask).or_default().extend(runs);
        Ok(())
    }

    fn take_name(&mut self, row: &Row<'_>, label: u8) {
        let Some(text) = self.columns.name.and_then(|name| row.fields.get(name)).map(str::trim) else { return };
        let name = text.strip_prefix('\'').filter(|rest| rest.starts_with(ESCAPED)).unwrap_or(text);
        // Where rows disagree, the choice must not depend on their order.
        if label > 0 && !name.is_empty() && self.file.names.get(&label).is_none_or(|known| name < known.as_str()) {
            self.file.names.insert(label, name.to_owned());
        }
    }

    fn take_options(&mut self, row: &Row<'_>) -> Result<()> {
        let word = |column: Option<usize>, words: [&'static str; 2]| {
            words.into_iter().find(|word| column.is_some_and(|column| row.text(column).eq_ignore_ascii_case(word)))
        };
        let mode = word(self.columns.mode, MODES);
        let direction = word(self.columns.direction, DIRECTIONS);
        let others = self.columns.options.map_or("", |column| row.text(column));
        // In a file of an earlier version, these columns are the user's own.
        if mode.is_none() && direction.is_some() && others.contains('=') && !self.has_warned_of_mode {
            tracing::warn!("the mode in the seeds file is neither track nor reference, so its options are not used");
            self.has_warned_of_mode = true;
        }
        let others = if mode.is_some() { others } else { "" };
        let others = others.split_whitespace().map(|option| option.split_once('=').unwrap_or((option, "")));
        for (name, value) in
            mode.map(|mode| ("mode", mode)).into_iter().chain(direction.map(|word| ("direction", word))).chain(others)
        {
            let (name, value) = (name.to_ascii_lowercase(), value.to_ascii_lowercase());
            let known = self.file.options.entry(name.clone()).or_insert_with(|| value.clone());
            if *known != value {
                return Err(row.fault(format!("its {name} is {value:?}, and another row's is {known:?}")));
            }
        }
        Ok(())
    }
}

/// Whether all `places` lie between 0 and 1, and some strictly so. Nobody means a corner's pixels by that.
pub fn are_shares(places: impl Iterator<Item = [f64; 2]> + Clone, (width, height): Size) -> bool {
    let mut numbers = places.flatten();
    let are_shares = width.min(height) > 2
        && numbers.clone().all(|number| (0.0..=1.0).contains(&number))
        && numbers.any(|number| number.fract() > 0.0);
    if are_shares {
        tracing::warn!("all points are between 0 and 1, so they are read as shares of the picture, and not as pixels");
    }
    are_shares
}

/// The nearest pixel, if the position is on the picture. Tools that count from a pixel's corner call its centre ½.
pub fn pixel(position: f64, length: usize, is_share: bool) -> Option<u32> {
    let position = if is_share { (position * length as f64).min(length as f64 - 0.5) } else { position };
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
