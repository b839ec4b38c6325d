//! CSV files, as people and spreadsheets save them.

pub mod points;
pub mod seeds;

use std::path::{Path, PathBuf};

use csv::StringRecord;

use crate::file::{decoded, read_limited};

/// Why a table could not be used. Each message names the file and the cause.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {name}: {cause}")]
    Read { name: String, cause: String },
    #[error("{name}, line {line}: {cause}")]
    Row { name: String, line: u64, cause: String },
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn read(name: &Path, cause: impl ToString) -> Self {
        Self::Read { name: name.display().to_string(), cause: cause.to_string() }
    }
}

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is looked for among this many lines, so that a title may stand above it.
const TITLE_LINES: usize = 50;

/// A file whose header has been found.
struct Table {
    path: PathBuf,
    text: String,
    delimiter: u8,
    /// Where the header starts in `text`.
    start: usize,
    names: Vec<String>,
}

/// One row that is not blank.
struct Row<'a> {
    table: &'a Table,
    fields: &'a StringRecord,
    line: u64,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A field without the spaces, stray quotes and invisible marks around it.
fn bare(field: &str) -> &str {
    field.trim_matches(|letter: char| letter.is_whitespace() || "\"'\u{feff}\u{200b}".contains(letter))
}

/// Whether two names of columns are the same, but for case, spaces, hyphens and underscores.
fn is_same_name(a: &str, b: &str) -> bool {
    letters_of(a).eq(letters_of(b))
}

fn letters_of(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|letter| !letter.is_whitespace() && !"-_‐–".contains(*letter))
        .map(|letter| letter.to_ascii_lowercase())
}

impl Table {
    /// The header is the first line that has all the `needed` names, in any letter case.
    fn read(path: &Path, limit: u64, needed: &[&str]) -> Result<Self> {
        Self::parse(path, &read_limited(path, limit).map_err(|cause| Error::read(path, cause))?, needed)
    }

    fn parse(path: &Path, bytes: &[u8], needed: &[&str]) -> Result<Self> {
        if bytes.starts_with(b"PK\x03\x04") {
            return Err(Error::read(path, "it is a workbook or an archive; save it as CSV"));
        }
        let text = decoded(bytes);
        let mut start = 0;
        // The names that the most promising line lacks.
        let mut missing = needed.to_vec();
        for line in text.split_inclusive('\n').take(TITLE_LINES) {
            for delimiter in DELIMITERS {
                let fields =
                    reader(line, delimiter).into_records().next().and_then(|fields| fields.ok()).unwrap_or_default();
                // NumPy writes its header as a comment.
                let mut names: Vec<String> =
                    fields.iter().map(|field| bare(bare(field).trim_start_matches('#')).to_owned()).collect();
                let lacked: Vec<&str> = needed
                    .iter()
                    .copied()
                    .filter(|needed| !names.iter().any(|name| is_same_name(name, needed)))
                    .collect();
                if lacked.len() < missing.len() {
                    missing = lacked;
                }
                if missing.is_empty() {
                    while names.pop_if(|name| name.is_empty()).is_some() {}
                    return Ok(Self { path: path.into(), delimiter, start, names, text });
                }
            }
            start += line.len();
        }
        Err(Error::read(
            path,
            match missing.len() {
                1 => format!("its header row has no column named {}", missing[0]),
                count if count < needed.len() => {
                    format!("its header row has no columns named {}", missing.join(" and "))
                }
                _ => format!("it has no header row that names the columns {}", needed.join(", ")),
            },
        ))
    }

    fn header_line(&self) -> u64 {
        self.text[..self.start].matches('\n').count() as u64 + 1
    }

    fn fault(&self, line: u64, cause: impl ToString) -> Error {
        Error::Row { name: self.path.display().to_string(), line, cause: cause.to_string() }
    }

    fn column(&self, name: &str) -> Result<Option<usize>> {
        let mut found = self.names.iter().enumerate().filter(|(_, header)| is_same_name(header, name));
        match (found.next(), found.next()) {
            (_, Some(_)) => Err(self.fault(self.header_line(), format!("two columns are named {name}"))),
            (first, None) => Ok(first.map(|(index, _)| index)),
        }
    }

    /// Visits the rows under the header. Blank rows, and repeats of the header, are passed over.
    fn rows(&self, mut visit: impl FnMut(Row<'_>) -> Result<()>) -> Result<()> {
        let body = &self.text[self.start..];
        let (mut reader, mut fields, mut line, mut at) =
            (reader(body, self.delimiter), StringRecord::new(), self.header_line(), 0);
        while reader.read_record(&mut fields).map_err(|cause| self.fault(line, cause))? {
            // The reader's own count is off after blank lines.
            let raw = &body.as_bytes()[std::mem::replace(&mut at, reader.position().byte() as usize)..at];
            let count = |byte: u8| raw.iter().filter(|&&next| next == byte).count() as u64;
            let row = Row {
                table: self,
                fields: &fields,
                line: line + raw.iter().take_while(|&&byte| byte == b'\n').count() as u64,
            };
            line += count(b'\n');
            if line > row.line + 1 && count(b'"') % 2 == 1 {
                return Err(row.fault("a quote is opened and never closed"));
            }
            let is_name =
                |(field, name): (&str, &String)| bare(bare(field).trim_start_matches('#')).eq_ignore_ascii_case(name);
            let is_header = fields.iter().zip(&self.names).all(is_name);
            if is_header || fields.iter().all(|field| bare(field).is_empty()) {
                continue;
            }
            if fields.iter().skip(self.names.len()).any(|field| !bare(field).is_empty()) {
                let (found, expected) = (fields.len(), self.names.len());
                return Err(row.fault(format!("it has {found} fields and the header {expected}; is a comma unquoted?")));
            }
            visit(row)?;
        }
        Ok(())
    }

    /// A finite number with a decimal point or a decimal comma, or why `field` is not one.
    fn number(&self, field: &str) -> std::result::Result<f64, &'static str> {
        let parsed = field.parse().or_else(|_| field.replace(',', ".").replace('\u{2212}', "-").parse());
        let value: f64 = parsed.ok().filter(|value: &f64| value.is_finite()).ok_or("is not a number")?;
        // Where commas part the fields, decimals usually have points, so a quoted 1,234 may be either.
        let grouped =
            |(whole, rest): (&str, &str)| rest.len() == 3 && (1.0..1000.0).contains(&value.abs()) && !whole.is_empty();
        if self.delimiter == b',' && field.split_once(',').is_some_and(grouped) {
            return Err("is ambiguous: the comma may mark decimals or thousands");
        }
        Ok(value)
    }
}

impl Row<'_> {
    fn fault(&self, cause: impl ToString) -> Error {
        self.table.fault(self.line, cause)
    }

    fn text(&self, column: usize) -> &str {
        bare(self.fields.get(column).unwrap_or_default())
    }

    /// An error about one field. A long one is cut, and control codes are escaped.
    fn bad(&self, column: usize, cause: &str) -> Error {
        let (name, text) = (&self.table.names[column], self.text(column));
        match text {
            "" => self.fault(format!("{name} is missing")),
            _ => self.fault(format!("{name} {:?} {cause}", text.chars().take(40).collect::<String>())),
        }
    }

    fn number(&self, column: usize) -> Result<f64> {
        self.table.number(self.text(column)).map_err(|cause| self.bad(column, cause))
    }
}
