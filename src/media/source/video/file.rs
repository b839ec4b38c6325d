//! A video file, which can be opened at any frame.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tempfile::TempPath;

use super::decoder::{DEINTERLACE, Decoder, Plan};
use super::facts::{CLOCK_JUMP, Facts, duration_of};
use super::index::Index;
use super::pixels::Layout;
use super::uncompressed::Uncompressed;
use super::{framing, playlist, probe};
use crate::media::matrix::names_of;
use crate::media::pipe::TimedPipe;
use crate::media::source::info::{Source, SourceOptions};
use crate::media::{Error, Result, Stop, ffmpeg};

/// Two times that differ by less than this many seconds are the same frame's.
const SAME_TIME: f64 = 1e-4;
/// Where the key frames are not known, decoding starts this many seconds early, and the second if that was too late.
const RUN_UPS: [f64; 2] = [1.0, 12.0];
/// Up to this frame, decoding from the start is as quick as making an index.
const NEAR_START: u64 = 30;

/// How long a file's decoder may give no frame.
const STALL: Duration = Duration::from_secs(60);

/// Whether a file starts with the packets of a transport stream, which may each have a time in front.
fn is_transport_stream(head: &[u8]) -> bool {
    let has_packets =
        |(first, length): (usize, usize)| (0..2).all(|index| head.get(first + index * length) == Some(&0x47));
    head.starts_with(b"#EXTM3U") || [(0, 188), (4, 192)].into_iter().any(has_packets)
}

pub struct VideoFile {
    pub path: PathBuf,
    /// What ffmpeg reads in its place, if it is a playlist with no end mark.
    ended: Option<TempPath>,
    facts: OnceLock<Facts>,
    index: OnceLock<Index>,
}

impl VideoFile {
    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), ended: playlist::ended_copy(path), facts: OnceLock::new(), index: OnceLock::new() }
    }

    fn read_path(&self) -> &Path {
        self.ended.as_deref().unwrap_or(&self.path)
    }

    fn head(&self) -> Vec<u8> {
        crate::file::head(&self.path, framing::HEAD_BYTES as u64)
    }

    pub fn open_at(&self, frame: u64, source_options: SourceOptions, stop: &Stop) -> Result<Box<dyn Source>> {
        let file = File::open(&self.path).map_err(|cause| Error::read(&self.path, cause))?;
        let (name, head) = (self.path.display().to_string(), self.head());
        let length = file.metadata().map_or(0, |about| about.len());
        if let Some(frames) = Uncompressed::open(&name, &head, TimedPipe::new(file, stop, None), stop)? {
            return Ok(Box::new(frames.starting_at(frame, length)?));
        }
        let mut decoder = match (frame, self.facts.get()) {
            (0, None) => self.open_first(source_options, stop)?,
            (_, None) => {
                return self.open_first(source_options, stop).and_then(|_| self.open_at(frame, source_options, stop));
            }
            (_, Some(facts)) => self.seek(frame, facts, source_options, stop)?,
        };
        let path = self.path.clone();
        decoder.frames = frame;
        decoder.set_track_file(&self.path);
        decoder.is_cut = Box::new(move || {
            let Ok(file) = File::open(&path) else { return false };
            let length = file.metadata().map_or(0, |about| about.len());
            framing::is_cut(&head, length, &|at, buffer| {
                (&file).seek(SeekFrom::Start(at)).and_then(|_| (&file).read_exact(buffer)).ok()
            })
        });
        Ok(Box::new(decoder))
    }

    fn plain_plan(&self, source_options: SourceOptions) -> Plan {
        Plan {
            name: self.path.display().to_string(),
            address: ffmpeg::plain_name(self.read_path()),
            threads: source_options.threads,
            // Counting frames from the start can take any time, and after that a file has no reason to stall.
            timeout: Some([Duration::MAX, source_options.timeout.max(STALL)]),
            skips_broken_packets: !is_transport_stream(&self.head()),
            ..Plan::default()
        }
    }

    /// A file is taken for the usual kind while ffprobe looks at it, and is opened again if it is another.
    fn open_first(&self, source_options: SourceOptions, stop: &Stop) -> Result<Decoder> {
        let plan = self.plain_plan(source_options);
        let starting = plan.start(None, ffmpeg::FPS_MODE, stop)?;
        let probed = probe::probe(self.read_path(), stop);
        let mut decoder =
            starting.ready(probed.as_ref()).or_else(|failure| plan.retry(failure, probed.as_ref(), stop))?;
        if decoder.facts.end.is_none() && probed.is_some() {
            self.measure(&mut decoder, stop);
        }
        let facts = self.facts.get_or_init(|| decoder.facts.clone());
        if facts.is_plain() { Ok(decoder) } else { self.decode(facts, Vec::new(), String::new(), source_options, stop) }
    }

    /// Counts the frames of a video that states no length of its own.
    fn measure(&self, decoder: &mut Decoder, stop: &Stop) {
        let index = Index::of_packets(self.read_path(), &decoder.facts, stop);
        let needs_count = !decoder.facts.sounds.is_empty();
        let Some(index) =
            index.or_else(|| needs_count.then(|| Index::of_frames(self.read_path(), &decoder.facts, stop).ok())?)
        else {
            return;
        };
        decoder.facts.frames = Some(index.times.len() as u64);
        decoder.facts.end = index.end.and_then(|end| duration_of(end - decoder.facts.start));
        decoder.set_frames(index.times.len() as u64);
        self.index.get_or_init(|| index);
    }

    /// Decodes with these further `options` for the input, and this filter that picks the frames.
    fn decode(
        &self,
        facts: &Facts,
        options: Vec<String>,
        pick: String,
        source_options: SourceOptions,
        stop: &Stop,
    ) -> Result<Decoder> {
        let mut plan = Plan {
            clock_start: if options.is_empty() { 0.0 } else { facts.start },
            options,
            ..self.plain_plan(source_options)
        };
        plan.filters = format!(
            "{}{pick}",
            if facts.is_interlaced { DEINTERLACE.replace("interlaced", "all") } else { String::new() }
        );
        if facts.has_side_alpha {
            plan.options
                .extend(["-c:v", if facts.codec == "vp8" { "libvpx" } else { "libvpx-vp9" }].map(str::to_owned));
        }
        let is_deep = facts.bits() > 8;
        let packed = match (is_deep, facts.has_alpha()) {
            _ if facts.is_plain() => None,
            (true, false) if facts.is_yuv() => None,
            (true, _) => Some(Layout::DeepRgba),
            (false, true) => Some(Layout::Rgba),
            (false, false) => Some(Layout::Rgb),
        };
        plan.packed = packed.map(|layout| (layout, names_of(facts.matrix())[1]));
        plan.open(Some(facts), stop)
    }

    /// Jumps by time where the index allows it, checks where that has landed, and else counts frames from the start.
    fn seek(&self, frame: u64, facts: &Facts, source_options: SourceOptions, stop: &Stop) -> Result<Decoder> {
        let index = if frame > NEAR_START { Some(self.index(facts, stop)?) } else { None };
        if let Some((index, &time)) = index
            .filter(|index| index.is_rising() && !(facts.clock_may_jump() && index.leaps()))
            .and_then(|index| Some((index, index.times.get(frame as usize)?)))
        {
            let key = index.keys.iter().rfind(|&&key| key <= time + SAME_TIME).map(|key| key + SAME_TIME);
            // Only these containers land on a key frame.
            let key = key.filter(|_| facts.format.contains("mp4") || facts.format.contains("matroska"));
            let depends_on_all = ["gif", "apng"].contains(&facts.codec.as_str());
            for from in key
                .into_iter()
                .chain(RUN_UPS.map(|run_up| time - run_up))
                .filter(|&from| from > facts.start && !depends_on_all)
            {
                let options =
                    ["-copyts", "-noaccurate_seek", "-ss", &format!("{:.6}", from - facts.start)].map(str::to_owned);
                // Frames before the first key frame may be decoded without what they refer to.
                let pick = format!("select='st(0,ld(0)+key)*gte(t,{:.6})',", time - SAME_TIME);
                let has_landed = |decoder: &Decoder| {
                    decoder.first_time.is_some_and(|first| (first + facts.start - time).abs() < SAME_TIME)
                };
                if let Some(decoder) =
                    self.decode(facts, options.into(), pick, source_options, stop).ok().filter(has_landed)
                {
                    return Ok(decoder);
                }
            }
        }
        self.decode(
            facts,
            Vec::new(),
            if frame == 0 { String::new() } else { format!("select='gte(n,{frame})',") },
            source_options,
            stop,
        )
    }

    fn index(&self, facts: &Facts, stop: &Stop) -> Result<&Index> {
        if let Some(index) = self.index.get() {
            return Ok(index);
        }
        let index = Index::of_packets(self.read_path(), facts, stop)
            .map_or_else(|| Index::of_frames(self.read_path(), facts, stop), Ok)?;
        Ok(self.index.get_or_init(|| index))
    }

    pub fn times(&self, stop: &Stop) -> Result<Arc<[Duration]>> {
        let facts = match self.facts.get() {
            Some(facts) => facts.clone(),
            None => self.open_first(SourceOptions::default(), stop)?.facts,
        };
        let step = facts.info((1, 1)).rate.time_of(1);
        let mut offset = facts.start;
        let rising = |last: &mut Option<Duration>, time: &f64| {
            let gap = last.map_or(0.0, |last| time - offset - (last + step).as_secs_f64());
            if facts.clock_may_jump() && !(-0.1..CLOCK_JUMP).contains(&gap) {
                offset += gap;
            }
            let stated = duration_of(time - offset)
                .filter(|&time| last.is_none_or(|last| time > last + Duration::from_micros(10)));
            *last = Some(stated.or(last.map(|last| last + step)).unwrap_or_default());
            *last
        };
        Ok(self.index(&facts, stop)?.times.iter().scan(None, rising).collect())
    }
}
