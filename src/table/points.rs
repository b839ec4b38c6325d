//! Points files for `segcam cluster`: numeric columns, a `label` column, and any text beside them.

use std::io;
use std::path::Path;

use ndarray::Array2;

use super::{Error, Result, Row, Table, bare};

const MAX_FILE_BYTES: u64 = 20 << 20;
/// Columns with these names are numbers, but no coordinates.
const NOT_COORDINATES: [&str; 6] = ["", "id", "index", "row", "unnamed: 0", "cluster"];

pub struct Points {
    /// A row for each point, and a column for each of `axes`.
    pub coordinates: Array2<f64>,
    pub axes: Vec<String>,
    pub labels: Vec<Option<bool>>,
    /// A column of numbers that was left out, because it only counts the rows.
    pub row_numbers: Option<String>,
    /// The header and the rows, as they will be printed.
    printed: Vec<Vec<String>>,
}

/// Text that a spreadsheet would run as a formula gets an apostrophe, which makes it plain text again.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with('\t');
    if is_formula && text.trim().parse::<f64>().is_err() { format!("'{text}") } else { text.to_owned() }
}

fn label_of(row: &Row<'_>, column: usize) -> Result<Option<bool>> {
    match row.table.number(row.text(column)) {
        Ok(number) if number == 0.0 || number == 1.0 => Ok(Some(number == 1.0)),
        _ if ["", "na", "nan"].contains(&row.text(column).to_lowercase().as_str()) => Ok(None),
        _ => Err(row.bad(column, "is not 1, 0 or empty")),
    }
}

impl Points {
    /// The coordinates are the columns in which most rows have a number, or those named in `chosen`.
    pub fn read(path: &Path, chosen: &[String]) -> Result<Self> {
        let table = Table::read(path, MAX_FILE_BYTES, &["label"])?;
        let label = table.column("label")?.unwrap_or_default();
        let mut axes = if chosen.is_empty() { numeric_columns(&table, label)? } else { named_columns(&table, chosen)? };
        let has_counter = chosen.is_empty() && axes.len() > 1 && counts_rows(&table, axes[0])?;
        let row_numbers = has_counter.then(|| table.names[axes.remove(0)].clone());
        // An older result is replaced, so that the output can be read again.
        let older = table.column("cluster")?;
        let kept = || (0..table.names.len()).filter(|&column| Some(column) != older);

        let mut printed = vec![kept().map(|column| inert(&table.names[column])).collect::<Vec<_>>()];
        let (mut values, mut labels) = (Vec::new(), Vec::new());
        table.rows(|row| {
            axes.iter().try_for_each(|&axis| row.number(axis).map(|value| values.push(value)))?;
            labels.push(label_of(&row, label)?);
            let field = |column: usize| match row.fields.get(column).unwrap_or_default() {
                number if column == label || axes.contains(&column) => {
                    bare(number).replace(',', ".").replace('\u{2212}', "-")
                }
                text => inert(text),
            };
            printed.push(kept().map(field).collect());
            Ok(())
        })?;
        let coordinates =
            Array2::from_shape_vec((labels.len(), axes.len()), values).map_err(|cause| Error::read(path, cause))?;
        Ok(Self {
            coordinates,
            axes: axes.iter().map(|&axis| table.names[axis].clone()).collect(),
            labels,
            row_numbers,
            printed,
        })
    }

    /// The rows as comma-separated text, with `cluster` added.
    pub fn to_csv(&self, groups: &[bool]) -> io::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let added = std::iter::once("cluster").chain(groups.iter().map(|&group| if group { "1" } else { "0" }));
        for (fields, added) in self.printed.iter().zip(added) {
            writer.write_record(fields.iter().map(String::as_str).chain([added]))?;
        }
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

fn numeric_columns(table: &Table, label: usize) -> Result<Vec<usize>> {
    let (mut numbers, mut rows) = (vec![0; table.names.len()], 0);
    table.rows(|row| {
        rows += 1;
        for (column, count) in numbers.iter_mut().enumerate() {
            *count += usize::from(table.number(&row.text(column).replace(',', ".")).is_ok());
        }
        Ok(())
    })?;
    let is_axis = |&column: &usize| {
        column != label
            && 2 * numbers[column] > rows
            && !NOT_COORDINATES.contains(&table.names[column].to_lowercase().as_str())
    };
    match (0..numbers.len()).filter(is_axis).collect::<Vec<_>>() {
        _ if rows == 0 => Err(Error::read(&table.path, "it has a header, but no points")),
        axes if axes.is_empty() => Err(Error::read(&table.path, "it has no numeric column beside label")),
        axes => Ok(axes),
    }
}

/// Whether a column holds whole numbers that rise by one, but for a few rows that were deleted.
fn counts_rows(table: &Table, column: usize) -> Result<bool> {
    let mut numbers = Vec::new();
    table.rows(|row| row.number(column).map(|number| numbers.push(number)))?;
    let single_steps = numbers.windows(2).filter(|pair| pair[1] == pair[0] + 1.0).count();
    let is_axis = ["x", "y", "z"].contains(&table.names[column].to_lowercase().as_str());
    let rises = numbers.is_sorted_by(|a, b| a < b) && numbers.iter().all(|number| number.fract() == 0.0);
    Ok(!is_axis && rises && single_steps >= 3 && 2 * single_steps >= numbers.len())
}

fn named_columns(table: &Table, names: &[String]) -> Result<Vec<usize>> {
    let missing = |name: &String| Error::read(&table.path, format!("it has no column named {name:?}"));
    names.iter().map(|name| table.column(name.trim())?.ok_or_else(|| missing(name))).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(300))]

        #[test]
        fn a_damaged_table_gives_finite_points_or_names_the_file(bytes in crate::testing::damaged(b"No.;x;y;label\n1;0,5;2;1\n2;1e3;-4;\n3;7;8;0\n")) {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            match Points::read(file.path(), &[]) {
                Ok(points) => prop_assert!(points.coordinates.iter().all(|value| value.is_finite())),
                Err(error) => prop_assert!(error.to_string().contains(file.path().to_str().unwrap())),
            }
        }
    }
}
