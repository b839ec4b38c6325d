//! Several inputs in one run, and the `{name}` in their paths.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::effect::Effect;
use anyhow::Result;
use clap_lex::OsStrExt;

use crate::app::cli::{InputArgs, SegmentArgs, usage};
use crate::file::ends_in_separator;
use crate::media::sink::{CocoSet, extension_like, holds_sound, identity, resolved};
use crate::media::source::stills::Pattern;
use crate::media::source::{Input, SourceId, Url};

pub const NAME: &str = "{name}";
/// It stands for the input's folder in a default output. No path that a user gives can have it.
const FOLDER: &str = "\0";

/// It is gone once it is complete, or has failed.
pub type SharedCoco = Arc<Mutex<Option<CocoSet>>>;

/// One input of a batch, as a data set of them all sees it.
#[derive(Clone)]
pub struct Member {
    /// No other input has the same.
    pub name: OsString,
    /// How many inputs there are, and how many come after this one.
    pub count: u64,
    pub later: u64,
    /// Whether another input's file has the same name, and whether all get the same `--key-masks`.
    pub has_namesake: bool,
    pub shares_labels: bool,
    /// The folder that holds them all.
    root: Arc<Path>,
    pub coco: SharedCoco,
}

impl Member {
    pub fn all(args: &SegmentArgs, coco: &SharedCoco) -> Vec<Self> {
        let inputs = args.job.input.paths();
        let shares_labels = args.job.prompt.key_masks.as_deref().is_some_and(|path| !has_name(path));
        let mut counts: HashMap<OsString, usize> = HashMap::new();
        inputs.iter().for_each(|input| *counts.entry(name_of(input)).or_default() += 1);
        let places: Vec<PathBuf> = inputs.iter().filter_map(|input| std::path::absolute(input).ok()).collect();
        let holds_all = |folder: &&Path| places.iter().all(|place| place.starts_with(folder) && place != folder);
        let root: Arc<Path> =
            places.first().and_then(|first| first.ancestors().find(holds_all)).unwrap_or("".as_ref()).into();
        // Some file systems are blind to case.
        let mut taken = HashSet::new();
        let count = inputs.len() as u64;
        let member = |(input, later): (&PathBuf, u64)| {
            let name = numbered(name_of(input)).find(|name| taken.insert(name.to_ascii_lowercase()));
            let has_namesake = counts[&name_of(input)] > 1;
            Self {
                name: name.unwrap_or_default(),
                count,
                later,
                has_namesake,
                shares_labels,
                root: root.clone(),
                coco: coco.clone(),
            }
        };
        inputs.iter().zip((0..count).rev()).map(member).collect()
    }

    /// Its `input`, as a data set remembers it.
    pub fn source(&self, input: Option<&Input>) -> SourceId {
        SourceId { name: self.name.display().to_string(), fingerprint: input.and_then(Input::fingerprint) }
    }

    /// The path of one of its files from the folder that holds all inputs.
    pub fn path_in_set(&self, file: &Path) -> Option<String> {
        let path = std::path::absolute(file).ok()?;
        Some(path.strip_prefix(&self.root).ok()?.iter().map(OsStr::to_string_lossy).collect::<Vec<_>>().join("/"))
    }
}

/// The `name`, and then the same with -2, -3 and so on.
pub fn numbered(name: OsString) -> impl Iterator<Item = OsString> {
    let first = name.clone();
    [first]
        .into_iter()
        .chain((2u64..).map(move |number| [&name, OsStr::new(&number.to_string())].join(OsStr::new("-"))))
}

pub fn has_name(template: &Path) -> bool {
    template.to_string_lossy().contains(NAME)
}

/// An input's name without its extension. That of a folder is its whole name, and that of `shot.%04d.jpg` is `shot`.
pub fn name_of(input: &Path) -> OsString {
    let stem = |path: &Path| path.file_stem().map(OsStr::to_owned);
    let name = match (input.to_str().and_then(Url::parse), Pattern::parse(input)) {
        _ if input.is_dir() => std::path::absolute(input)
            .ok()
            .and_then(|folder| Some(folder.file_name().or(resolved(input).file_name())?.to_owned())),
        _ if input.exists() => stem(input),
        // A password must not reach a file's name.
        (Some(url), _) => url.to_string().split('?').next().and_then(|shown| stem(shown.as_ref())),
        (None, Some(pattern)) => match pattern.before.trim_end_matches(['.', '_', '-', ' ']) {
            "" => input.parent().map(|folder| name_of(&folder.join("."))),
            before => Some(before.into()),
        },
        (None, None) => stem(input),
    };
    // In a path, these would stand for something else.
    name.filter(|name| !["-", ".", ".."].iter().any(|word| name == word)).unwrap_or("input".into())
}

/// An input's name for messages, without a URL's secrets.
pub fn shown_name(input: &Path) -> String {
    input.to_str().and_then(Url::parse).map_or_else(|| input.display().to_string(), |url| url.to_string())
}

/// `template` with `name` for each `placeholder`. What `name` itself holds is left as it is.
pub fn filled(template: &Path, placeholder: &str, name: &OsStr) -> PathBuf {
    template.as_os_str().split(placeholder).collect::<Vec<_>>().join(name).into()
}

/// `template` for this `input`. What the input's own path holds stays text.
pub fn for_name(template: &Path, input: Option<&Path>) -> PathBuf {
    let Some(input) = input else { return template.into() };
    let named = filled(template, NAME, &name_of(input));
    let Ok(beside) = named.strip_prefix(FOLDER) else { return named };
    // `.` has no name to put another beside.
    let place = if input.file_name().is_some() { input.to_owned() } else { resolved(input) };
    let path = place.with_file_name(beside);
    if ends_in_separator(template) { path.join("") } else { path }
}

/// `NAME.tag.EXT` beside the `input`, in its own format if that can be written.
fn default_output(input: Option<&Path>, tag: &str, has_alpha: bool) -> Result<PathBuf> {
    let is_stream = |path: &Path| Input::at(path).is_ok_and(|input| input.path().is_none());
    let input = input.filter(|path| !is_stream(path));
    let input =
        input.ok_or_else(|| usage("a camera or a stream has no file to put the result beside; name one with -o"))?;
    let is_frames = input.is_dir() || (!input.exists() && Pattern::parse(input).is_some());
    let ending = if is_frames { "/".to_owned() } else { format!(".{}", extension_like(input, has_alpha)) };
    Ok(format!("{FOLDER}/{NAME}.{tag}{ending}").into())
}

/// The command line for one input of `args`.
fn for_input(args: &SegmentArgs, input: &Path) -> SegmentArgs {
    let mut for_input = args.clone();
    let InputArgs { files, video, image, .. } = &mut for_input.job.input;
    [files, video, image].into_iter().filter(|paths| !paths.is_empty()).for_each(|paths| *paths = vec![input.into()]);
    let name = name_of(input);
    let (prompt, output) = (&mut for_input.job.prompt, &mut for_input.output);
    let read = [&mut prompt.seeds, &mut prompt.init_mask, &mut prompt.key_masks]
        .into_iter()
        .flatten()
        .filter(|path| !path.exists());
    // The other outputs have further placeholders, which a name must not bring in. They are filled in one go, later.
    read.chain([&mut output.report, &mut output.save_seeds].into_iter().flatten())
        .for_each(|path| *path = filled(path, NAME, &name));
    output.input = Some(input.into());
    for_input
}

/// Every path that the command line for one input writes, and whether that is a data set of all inputs.
fn paths_of(SegmentArgs { output, .. }: &SegmentArgs) -> Vec<(PathBuf, bool)> {
    let named = |path: &PathBuf| for_name(path, output.input.as_deref());
    let sets = [&output.coco, &output.coco_images, &output.yolo]
        .into_iter()
        .flatten()
        .map(|path| (named(path), !has_name(path)));
    let templates = [&output.masks, &output.output, &output.mot].into_iter().flatten().map(named);
    let paths = templates.chain([&output.report, &output.save_seeds].into_iter().flatten().cloned());
    paths.map(|path| (path, false)).chain(sets).collect()
}

/// Whether all inputs go into one data set.
pub fn has_shared_output(args: &SegmentArgs) -> bool {
    paths_of(args).iter().any(|&(_, is_shared)| is_shared)
}

/// One command line for each input, once it is sure that no two write to the same place, and none over an input.
pub fn split(args: &SegmentArgs) -> Result<Vec<SegmentArgs>> {
    let inputs = args.job.input.paths();
    let mut jobs: Vec<SegmentArgs> = inputs.iter().map(|input| for_input(args, input)).collect();
    if jobs.is_empty() {
        jobs.push(args.clone());
    }
    for SegmentArgs { output, .. } in jobs.iter_mut().filter(|job| job.output.output.is_none()) {
        let has_alpha = output.effect() == Effect::Cutout;
        let default = output.default_tag.map(|tag| default_output(output.input.as_deref(), tag, has_alpha));
        output.output = default.transpose()?;
    }
    for SegmentArgs { job, output } in &mut jobs {
        job.input.copies_tracks = output.output.as_deref().is_some_and(holds_sound) && !output.mute;
    }
    if jobs.len() < 2 {
        return Ok(jobs);
    }
    let mut owners: HashMap<PathBuf, (usize, bool)> = HashMap::new();
    for (index, job) in jobs.iter().enumerate() {
        let prompt = &job.job.prompt;
        let read = [&prompt.seeds, &prompt.init_mask, &prompt.key_masks].into_iter().flatten().chain([&inputs[index]]);
        owners.extend(read.map(|path| (identity(path), (index, false))));
    }
    for (index, (path, is_shared)) in
        jobs.iter().enumerate().flat_map(|(index, job)| paths_of(job).into_iter().map(move |path| (index, path)))
    {
        let input = shown_name(&inputs[index]);
        let shown = path.display();
        match owners.insert(identity(&path), (index, true)) {
            Some((other, true)) if other != index && !is_shared => {
                let advice = if name_of(&inputs[other]) == name_of(&inputs[index]) {
                    "they have the same name"
                } else {
                    "put {name} in its path"
                };
                return Err(usage(format!(
                    "{} and {input} would both be written to {shown}; {advice}",
                    shown_name(&inputs[other])
                )));
            }
            Some((other, false)) if other != index || is_shared => {
                return Err(usage(format!("the output {shown} of {input} would overwrite an input")));
            }
            _ => {}
        }
    }
    Ok(jobs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_filled_in_once_whatever_it_holds() {
        let name = name_of("clips/a {name} 100%.final.mp4".as_ref());
        assert_eq!(
            filled("{name}/{other}-{name}.mov".as_ref(), "{name}", &name),
            Path::new("a {name} 100%.final/{other}-a {name} 100%.final.mov")
        );
        assert_eq!(
            [name_of("x/shot.%04d.jpg".as_ref()), name_of("rtsp://me:pw@host/door.sdp?key=1".as_ref())],
            ["shot", "door"]
        );
    }
}
