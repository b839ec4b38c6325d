//! Which files are the frames of a folder or a pattern, and in what order.

use std::path::{Path, PathBuf};

use crate::media::{Error, Result, extension};

const EXTENSIONS: [&str; 22] = [
    "png", "jpg", "jpeg", "jpe", "jfif", "bmp", "tif", "tiff", "webp", "ppm", "pgm", "pnm", "exr", "dpx", "avif",
    "heic", "heif", "hif", "jxl", "tga", "jp2", "qoi",
];

pub fn is_picture(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(path).as_str())
}

/// The last number in a file's name.
pub fn number_of(path: &Path) -> Option<u64> {
    path.file_stem()?
        .to_string_lossy()
        .rsplit(|letter: char| !letter.is_ascii_digit())
        .find(|digits| !digits.is_empty())?
        .parse()
        .ok()
}

/// The files in `folder` that are not hidden.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = |cause| Error::read(folder, cause);
    let entries = std::fs::read_dir(if folder == Path::new("") { Path::new(".") } else { folder }).map_err(failed)?;
    let names = entries
        .map(|entry| entry.map(|entry| entry.file_name()))
        .collect::<std::io::Result<Vec<_>>>()
        .map_err(failed)?;
    let shown = names.into_iter().filter(|name| !name.as_encoded_bytes().starts_with(b"."));
    Ok(shown.map(|name| folder.join(name)).filter(|path| !path.is_dir()).collect())
}

/// A name whose numbers have no leading zeros, which would make them compare as fractions.
fn unpadded(path: &Path) -> String {
    let name: Vec<char> = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase().chars().collect();
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.flat_map(|run| &run[run.iter().take(run.len() - 1).take_while(|&&digit| digit == '0').count()..]).collect()
}

/// The one number, with its minus and its fraction, in which the names of these `paths` differ.
fn values_of(paths: &[PathBuf]) -> Option<Vec<f64>> {
    let stems: Vec<&str> = paths.iter().map(|path| path.file_stem()?.to_str()).collect::<Option<_>>()?;
    let is_digit = |letter: char| letter.is_ascii_digit();
    let mut before = stems.iter().fold(stems[0], |shared, stem| {
        &shared[..shared.chars().zip(stem.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()]
    });
    before = before.trim_end_matches(is_digit);
    // A point may be the number's own. After a letter or a digit, a minus that all have is only a hyphen.
    let whole = before
        .strip_suffix('.')
        .filter(|whole| whole.ends_with(is_digit))
        .map(|whole| whole.trim_end_matches(is_digit));
    let values = |before: &str| {
        let unsigned = before.strip_suffix('-').filter(|rest| rest.is_empty() || rest.ends_with(['.', '_', '=']));
        let rests = stems.iter().map(|stem| &stem[unsigned.unwrap_or(before).len()..]);
        let numbers = rests.map(|rest| rest.trim_end_matches(|letter| !is_digit(letter)));
        let is_plain = |number: &&str| number.chars().all(|letter| is_digit(letter) || ".-".contains(letter));
        numbers.map(|number| Some(number).filter(is_plain)?.parse().ok()).collect::<Option<Vec<f64>>>()
    };
    whole.and_then(values).or_else(|| values(before))
}

/// `paths` in the order of their values, if they have some, and no two the same.
fn by_value(folder: &Path, paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let Some(values) = values_of(&paths).filter(|values| !values.is_sorted()) else { return paths };
    let mut order: Vec<usize> = (0..paths.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    // 1.1 and 1.10 are a shot and its frames, and so are 7.9 and 7.10, which count up by one.
    let last_numbers: Option<Vec<u64>> = paths.iter().map(|path| number_of(path)).collect();
    let counts_up =
        last_numbers.is_some_and(|numbers| numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1)));
    if (counts_up && values[0] >= 0.0) || order.windows(2).any(|pair| values[pair[0]] == values[pair[1]]) {
        return paths;
    }
    if values.iter().any(|value| value.fract() != 0.0) {
        tracing::warn!("the names in {} are taken for decimal numbers, which set the frames' order", folder.display());
    }
    order.into_iter().map(|index| paths[index].clone()).collect()
}

/// All pictures in a folder, by their names.
pub fn list_all(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> = files_in(folder)?.into_iter().filter(|path| is_picture(path)).collect();
    paths.sort();
    Ok(paths)
}

/// The frames in a folder, in numeric order. Beside numbered pictures, one with no number is a stray.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut paths, others): (Vec<PathBuf>, _) = files_in(folder)?.into_iter().partition(|path| is_picture(path));
    if 2 * paths.iter().filter_map(|path| number_of(path)).count() > paths.len() {
        paths.retain(|path| number_of(path).is_some());
    }
    let mut named: Vec<(String, PathBuf)> = paths.into_iter().map(|path| (unpadded(&path), path)).collect();
    named.sort_by(|a, b| natord::compare(&a.0, &b.0).then_with(|| a.1.cmp(&b.1)));
    match others.iter().map(|path| extension(path)).find(|extension| !extension.is_empty()) {
        _ if !named.is_empty() => Ok(by_value(folder, named.into_iter().map(|(_, path)| path).collect())),
        Some(other) => Err(Error::read(
            folder,
            format!("the folder has no pictures; if its .{other} files are frames, convert them to PNG"),
        )),
        None => Err(Error::read(folder, "the folder has no pictures")),
    }
}

/// A name such as `shot.%04d.jpg`. `%%` stands for a percent sign.
pub struct Pattern<'a> {
    path: &'a Path,
    pub before: String,
    pub digits: usize,
    pub after: String,
}

impl<'a> Pattern<'a> {
    pub fn parse(path: &'a Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let (before, digits, after) = name.rmatch_indices('%').find_map(|(at, _)| {
            let (width, after) = name[at + 1..].split_once('d')?;
            let digits = if width.is_empty() { 0 } else { width.parse::<u8>().ok()? };
            Some((&name[..at], usize::from(digits), after))
        })?;
        Some(Self { path, before: before.replace("%%", "%"), digits, after: after.replace("%%", "%") })
    }

    fn number_in(&self, path: &Path) -> Option<i64> {
        let digits = path.file_name()?.to_str()?.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        digits.parse().ok().filter(|number| format!("{number:0width$}", width = self.digits) == digits)
    }

    /// The files that match, from the lowest number, whatever that is.
    pub fn list(&self) -> Result<Vec<PathBuf>> {
        let files = files_in(self.path.parent().unwrap_or(Path::new("")))?;
        let mut found: Vec<(i64, PathBuf)> =
            files.into_iter().filter_map(|path| Some((self.number_in(&path)?, path))).collect();
        found.sort();
        if let Some(pair) = found.windows(2).find(|pair| pair[1].0.abs_diff(pair[0].0) > 1) {
            tracing::warn!("{} skips from {} to {}", self.path.display(), pair[0].0, pair[1].0);
        }
        if found.is_empty() {
            return Err(Error::read(self.path, "there is no such file, and none matches it as a pattern"));
        }
        Ok(found.into_iter().map(|(_, path)| path).collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_pattern_matches_its_own_padding_only() {
        let pattern = Pattern::parse(Path::new("a/50%% shot.%04d.jpg")).unwrap();
        let number = |name: &str| pattern.number_in(Path::new(name));
        assert_eq!([number("50% shot.1001.jpg"), number("50% shot.10000.jpg")], [Some(1001), Some(10_000)]);
        assert_eq!([number("50% shot.7.jpg"), number("50% shot.+100.jpg"), number("50% shot.1001.png")], [None; 3]);
    }

    #[test]
    fn names_with_a_fraction_or_a_minus_are_in_the_order_of_their_numbers() {
        for names in [
            &["12.9", "12.95", "13.0", "13.05"][..],
            &["t_0.05s", "t_0.1s", "t_0.15s"],
            &["shot.-010", "shot.-002", "shot.0000", "shot.0003"],
            &["-3", "-2", "-1"],
            &["frame-1", "frame-2", "frame-10"],
            &["1.1", "1.2", "1.10"],
            &["7.8", "7.9", "7.10"],
            &["take2.5", "take2.15", "take2.50"],
        ] {
            let folder = tempfile::tempdir().unwrap();
            let paths: Vec<PathBuf> = names.iter().map(|name| folder.path().join(format!("{name}.png"))).collect();
            paths.iter().for_each(|path| std::fs::write(path, "").unwrap());
            assert_eq!(list(folder.path()).unwrap(), paths);
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn any_name_is_a_pattern_that_matches_its_own_files_or_none(name in "[%d0-9.é]{1,12}") {
            if let Some(pattern) = Pattern::parse(Path::new(&name)) {
                let example = format!("{}{:0width$}{}", pattern.before, 7, pattern.after, width = pattern.digits);
                prop_assert_eq!(pattern.number_in(Path::new(&example)), Some(7));
            }
        }
    }
}
