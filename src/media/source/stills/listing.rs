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

/// The frames in a folder, in numeric order. Beside numbered pictures, one with no number is a stray.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut paths, others): (Vec<PathBuf>, _) = files_in(folder)?.into_iter().partition(|path| is_picture(path));
    if 2 * paths.iter().filter_map(|path| number_of(path)).count() > paths.len() {
        paths.retain(|path| number_of(path).is_some());
    }
    let mut named: Vec<(String, PathBuf)> = paths.into_iter().map(|path| (unpadded(&path), path)).collect();
    named.sort_by(|a, b| natord::compare(&a.0, &b.0).then_with(|| a.1.cmp(&b.1)));
    match others.iter().map(|path| extension(path)).find(|extension| !extension.is_empty()) {
        _ if !named.is_empty() => Ok(named.into_iter().map(|(_, path)| path).collect()),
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

    fn number_in(&self, path: &Path) -> Option<u64> {
        let digits = path.file_name()?.to_str()?.strip_prefix(&self.before)?.strip_suffix(&self.after)?;
        digits.parse().ok().filter(|number| format!("{number:0width$}", width = self.digits) == digits)
    }

    /// The files that match, from the lowest number, whatever that is.
    pub fn list(&self) -> Result<Vec<PathBuf>> {
        let files = files_in(self.path.parent().unwrap_or(Path::new("")))?;
        let mut found: Vec<(u64, PathBuf)> =
            files.into_iter().filter_map(|path| Some((self.number_in(&path)?, path))).collect();
        found.sort();
        if let Some(pair) = found.windows(2).find(|pair| pair[1].0 > pair[0].0 + 1) {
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

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn any_name_is_a_pattern_that_matches_its_own_files_or_none(name in "[%d0-9.é]{1,12}") {
            if let Some(pattern) = Pattern::parse(Path::new(&name)) {
                let own = format!("{}{:0width$}{}", pattern.before, 7, pattern.after, width = pattern.digits);
                prop_assert_eq!(pattern.number_in(Path::new(&own)), Some(7));
            }
        }
    }
}
