//! One run of ffmpeg as a decoder. The pixels come through one pipe, and each frame's time through another.

use std::ffi::OsString;
use std::fs::File;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::image::{MAX_PIXELS, Size};

use super::facts::{Facts, duration_of};
use super::header;
use super::pixels::{Layout, PLANAR};
use super::track_copy::{PLACEHOLDER, TrackCopy};
use super::y4m::Y4m;
use crate::media::ffmpeg::{self, Abilities, Process};
use crate::media::pipe::TimedPipe;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Source, TrackFile};
use crate::media::source::url::Url;
use crate::media::{Error, Result, Stop, check_size};
use crate::platform::pipes::{self, SecondOutput};
use crate::platform::process::lower_priority;

/// The default rounding would darken each frame by a level or two.
const ACCURATE: &str = "flags=bilinear+accurate_rnd+full_chroma_int";
/// Stretches pixels to squares, as a player does. A ratio near 1 is only left over from rounding an earlier resize.
const SQUARE_PIXELS: &str = "w='if(between(sar,0.985,1.015),iw,max(1,round(iw*sar)))':h=ih";
/// One frame for each frame, and only from those that are marked as interlaced.
pub const DEINTERLACE: &str = "yadif=deint=interlaced,";

/// How ffmpeg is to be run.
#[derive(Clone, Default)]
pub struct Plan {
    /// For messages.
    pub name: String,
    /// The options for the input, and then its address.
    pub options: Vec<String>,
    pub address: OsString,
    /// Filters that come first, each followed by a comma.
    pub filters: String,
    /// An RGB layout, and the matrix that leads there, where the frames are not piped as planes.
    pub packed: Option<(Layout, &'static str)>,
    pub track_copy: Option<TrackCopy>,
    /// All frames are scaled to this, if it is given, and else to the first one's size.
    pub size: Option<Size>,
    /// What is taken off the frames' times, in seconds.
    pub clock_start: f64,
    pub threads: Option<usize>,
    /// How long the first frame may take, and each later one.
    pub timeout: Option<[Duration; 2]>,
    pub secret: Option<Url>,
    /// The last packet of a cut file would be a frame of noise. But where transport streams are joined, a sound packet
    /// is marked as broken too.
    pub skips_broken_packets: bool,
}

/// A decoder that has been started, and may not have a frame yet.
pub struct Starting {
    plan: Plan,
    process: Process,
    pixels: TimedPipe,
    times: TimedPipe,
    stop: Stop,
}

pub struct Decoder {
    run: Starting,
    layout: Layout,
    pub facts: Facts,
    info: Info,
    /// The first frame's time, until that is read.
    pub first_time: Option<f64>,
    /// How many frames of the input come before the next one.
    pub frames: u64,
    last_time: Option<Duration>,
    /// Says at the end whether the input's bytes were cut short.
    pub is_cut: Box<dyn Fn() -> bool + Send>,
}

impl Plan {
    /// For the camera at an `address` of one of ffmpeg's input devices.
    pub fn of_camera(input: &str, address: OsString, size: Option<Size>, fps: Option<f64>, timeout: Duration) -> Self {
        let mut options = ["-f", input, "-thread_type", "slice"].map(str::to_owned).to_vec();
        options.extend(
            size.into_iter().flat_map(|(width, height)| ["-video_size".to_owned(), format!("{width}x{height}")]),
        );
        options.extend(fps.into_iter().flat_map(|fps| ["-framerate".to_owned(), fps.to_string()]));
        Self { name: "the camera".to_owned(), options, address, timeout: Some([timeout; 2]), ..Self::default() }
    }

    pub fn start(&self, stdin: Option<File>, fps_mode: &str, stop: &Stop) -> Result<Starting> {
        let mut command = ffmpeg::command("info");
        command.args(["-fflags", "+discardcorrupt"].iter().filter(|_| self.skips_broken_packets));
        command.args(["-max_pixels", &MAX_PIXELS.to_string(), "-filter_complex_threads", "1"]);
        // Any offset stops an older ffmpeg from moving the video's start to zero, away from its sound.
        command.args(["-itsoffset", "1us", "-threads", &self.threads.unwrap_or_else(spare_cores).to_string()]);
        command.args(&self.options).arg("-i").arg(&self.address);
        let scale = self.size.map_or(SQUARE_PIXELS.to_owned(), |(width, height)| format!("w={width}:h={height}"));
        let (format, matrix) = self.packed.map_or((PLANAR, "auto"), |(layout, matrix)| (layout.format(), matrix));
        let split = match self.track_copy {
            Some(_) => format!("split=3[times][pixels][whole];[whole]{PLACEHOLDER}[placeholder]"),
            None => "split[times][pixels]".to_owned(),
        };
        let graph = format!(
            "[0:V:0]{}scale={scale}:in_color_matrix={matrix}:{ACCURATE},format={format},settb=AVTB,{split}",
            self.filters
        );
        command.args(["-filter_complex", &graph]);
        let each = [fps_mode, "passthrough", "-enc_time_base", "1:1000000", "-threads", "1", "-flush_packets", "1"];
        // A wrapped frame is only a reference, so listing it costs nothing.
        command.args(["-map", "[times]"]).args(each).args(["-c:v", "wrapped_avframe", "-f", "framecrc"]);
        let (second_output, times) = SecondOutput::add_to(&mut command).map_err(ffmpeg::cannot_run)?;
        let muxer = if self.packed.is_some() { "rawvideo" } else { "yuv4mpegpipe" };
        command.args(["-map", "[pixels]"]).args(each).args(["-strict", "unofficial", "-f", muxer, "pipe:1"]);
        if let Some(copy) = &self.track_copy {
            copy.add_to(command.args(["-map", "[placeholder]", fps_mode, "passthrough", "-flush_packets", "1"]));
        }

        let (pixels, pixels_end) = pipes::wide().map_err(ffmpeg::cannot_run)?;
        command.stdout(pixels_end).stdin(stdin.map_or(Stdio::null(), Stdio::from));
        let secret = self.secret.clone();
        let censor = move |line: &str| secret.as_ref().map_or_else(|| line.to_owned(), |url| url.censor(line));
        let process = Process::start_keeping(command, censor, second_output)?;
        // Frames are buffered, so ffmpeg can wait and the stepper cannot.
        lower_priority(Some(&process.child.0));
        let [first, later] = self.timeout.map_or([None; 2], |timeout| timeout.map(Some));
        let pixels = TimedPipe::new(pixels, stop, later);
        Ok(Starting {
            plan: self.clone(),
            process,
            pixels,
            times: TimedPipe::new(times, stop, first),
            stop: stop.clone(),
        })
    }

    /// Starts, and waits for the first frame. Without `facts`, they are read from ffmpeg's own table.
    pub fn open(&self, facts: Option<&Facts>, stop: &Stop) -> Result<Decoder> {
        self.start(None, ffmpeg::FPS_MODE, stop)?.ready(facts).or_else(|failure| self.retry(failure, facts, stop))
    }

    /// Asking for ffmpeg's abilities first would double the time to the first frame, so that waits for a `failure`.
    pub fn retry(&self, failure: Error, facts: Option<&Facts>, stop: &Stop) -> Result<Decoder> {
        match Abilities::get().fps_mode {
            ffmpeg::FPS_MODE => Err(failure),
            older => self.start(None, older, stop)?.ready(facts),
        }
    }
}

/// Left to itself, ffmpeg starts more threads than there are cores, and then takes half as much CPU time again.
fn spare_cores() -> usize {
    const MOST: usize = 8;
    std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).clamp(1, MOST))
}

/// The time in seconds on a line such as `0, 33367, 33367, 33367, 472, 0x1f2e`.
pub fn time_on(line: &str) -> Option<f64> {
    Some(line.strip_prefix("0,")?.split(',').nth(1)?.trim().parse::<i64>().ok()? as f64 / 1e6)
}

impl Starting {
    fn fault(&self, cause: impl ToString) -> Error {
        Error::read(&self.plan.name, cause)
    }

    /// The next frame's time, and the frames' size if that is stated before it.
    fn next_time(&mut self, size: &mut Size) -> Result<Option<f64>> {
        while let Some(line) = self.times.line().map_err(|cause| self.fault(cause))? {
            if let Some((width, height)) = line.strip_prefix("#dimensions 0: ").and_then(|size| size.split_once('x')) {
                *size = width.parse().ok().zip(height.parse().ok()).unwrap_or_default();
            }
            if !line.starts_with('#') {
                return Ok(Some(time_on(&line).map_or(f64::NAN, |time| time - self.plan.clock_start)));
            }
        }
        Ok(None)
    }

    pub fn ready(mut self, facts: Option<&Facts>) -> Result<Decoder> {
        let mut size = (0, 0);
        let Some(mut first_time) = self.next_time(&mut size)? else { return Err(self.why_no_frames(facts)) };
        self.times.timeout = self.pixels.timeout;
        check_size(&self.plan.name, size)?;
        let facts = facts.cloned().unwrap_or_else(|| self.table());
        // No frame comes before its stream starts, unless a newer ffmpeg has moved that to zero despite the offset.
        // Versions differ a little on where a file with compressed sound starts.
        if first_time < facts.delay / 2.0 - 1e-3 {
            first_time += facts.delay;
            self.plan.clock_start -= facts.delay;
        }
        let layout = match self.plan.packed {
            Some((layout, _)) => layout,
            None => {
                let line = self.pixels.line().map_err(|cause| self.fault(cause))?.unwrap_or_default();
                let header = Y4m::parse(&line).filter(|header| header.size == size);
                let layout = header.and_then(|header| Layout::of_y4m(&header, facts.matrix()));
                layout.ok_or_else(|| self.fault("ffmpeg sent no frames"))?
            }
        };
        let mut info = facts.info(size);
        if let Some(copy) = &self.plan.track_copy {
            copy.describe(&mut info);
        }
        if let Some(url) = &self.plan.secret {
            url.hide_in(self.process.child.0.id());
        }
        Ok(Decoder {
            run: self,
            layout,
            facts,
            info,
            first_time: Some(first_time),
            frames: 0,
            last_time: None,
            is_cut: Box::new(|| false),
        })
    }

    fn table(&self) -> Facts {
        // The table is written before any frame, but another thread reads it.
        let deadline = Instant::now() + Duration::from_secs(2);
        while !header::is_whole(&self.process.log().opening) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        header::parse(&self.process.log().opening).unwrap_or_default()
    }

    fn why_no_frames(&mut self, facts: Option<&Facts>) -> Error {
        if self.stop.is_set() {
            return self.fault("stopped before its first frame");
        }
        let status = match self.process.wait() {
            Ok(status) => status,
            Err(cause) => return self.fault(cause),
        };
        let facts = facts.cloned().or_else(|| header::parse(&self.process.log().opening));
        if let Some(Err(too_large)) =
            facts.as_ref().filter(|facts| facts.size.0 > 0).map(|facts| check_size(&self.plan.name, facts.size))
        {
            return too_large;
        }
        let is_piped = self.plan.address == "pipe:0";
        self.fault(match facts {
            None if self.plan.secret.is_some()
                || status.code().is_none()
                || self.process.system_error(status).is_some() =>
            {
                self.process.cause(status)
            }
            None => "it is not a video, or its header is damaged".to_owned(),
            Some(facts) if facts.codec.is_empty() && facts.sounds.is_empty() => "it has no video".to_owned(),
            Some(facts) if facts.codec.is_empty() => "it has sound, but no video".to_owned(),
            Some(facts) if is_piped && facts.format.contains("mp4") => {
                "its frames are missing; a pipe cannot carry an mp4 whose index is at its end".to_owned()
            }
            Some(_) if status.success() => return Error::NoFrames(self.plan.name.clone()),
            Some(facts) => format!("its {} frames cannot be decoded ({})", facts.codec, self.process.cause(status)),
        })
    }
}

impl Decoder {
    pub fn set_timeout(&mut self, timeout: Duration) {
        self.run.times.timeout = Some(timeout);
        self.run.pixels.timeout = Some(timeout);
    }

    /// Whether the next frame comes within this many milliseconds.
    pub fn is_ready_within(&self, millis: u8) -> bool {
        self.first_time.is_some() || self.run.times.is_ready_within(millis)
    }

    pub fn set_frames(&mut self, frames: u64) {
        self.info.frames = Some(frames);
    }

    pub fn set_track_file(&mut self, path: &std::path::Path) {
        self.info.track_file = Some(TrackFile::Source(path.into()));
    }

    /// Tells a true end from a failure.
    fn finish(&mut self) -> Result<()> {
        let run = &mut self.run;
        if run.stop.is_set() {
            return Ok(());
        }
        let status = run.process.wait().map_err(|cause| run.fault(cause))?;
        let reached = self.last_time.unwrap_or_default();
        let place = format!("after {} frames ({:.2} s)", self.frames, reached.as_secs_f64());
        // Only the video's own decoder and the container can tell of damage to the frames.
        let is_about_video = |from: &str| {
            let is_decoder = from.contains(&self.facts.codec)
                || ["dav1d", "libvpx", "libaom"].iter().any(|name| from.contains(name));
            !from.is_empty() && (is_decoder || from.contains(&self.facts.format) || from.starts_with("http"))
        };
        let log = run.process.log();
        // After a jump, the frames before a key frame lack what they refer to. None of those is used.
        let skipped = log.early_errors.filter(|_| run.plan.options.iter().any(|option| option == "-ss")).unwrap_or(0);
        let damage =
            log.errors[skipped.min(log.errors.len())..].iter().rfind(|line| is_about_video(&line.from)).cloned();
        drop(log);
        let stated = self.facts.end.or(self.facts.file_end.filter(|_| self.facts.sounds.is_empty()));
        let ends_early = stated
            .filter(|_| !self.facts.clock_may_jump())
            .is_some_and(|end| reached + self.info.rate.time_of(4) < end);
        if (self.is_cut)() || (damage.is_some() && ends_early) {
            return Err(run.fault(format!("it is cut short {place}")));
        }
        if !status.success() {
            return Err(run.fault(format!("{}, {place}", run.process.cause(status))));
        }
        if let Some(line) = damage.filter(|_| run.plan.secret.is_none() || stated.is_some()) {
            tracing::warn!(
                "{} has damaged data, so some frames may be wrong or missing (ffmpeg: {})",
                run.plan.name,
                line.text
            );
        }
        Ok(())
    }
}

impl Source for Decoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let stated = match self.first_time.take() {
            Some(time) => Some(time),
            None => self.run.next_time(&mut (0, 0))?,
        };
        let Some(stated) = stated else { return self.finish().map(|()| None) };
        let stated = duration_of(stated)
            .filter(|&time| self.last_time.is_none_or(|last| time > last + Duration::from_micros(10)));
        let time = stated.or(self.last_time.map(|last| last + self.info.rate.time_of(1))).unwrap_or_default();
        let frame = self.layout.read(&mut self.run.pixels, self.info.size, self.facts.hdr(), time);
        let Some(frame) = frame.map_err(|cause| self.run.fault(cause))? else {
            return self.finish().map(|()| None);
        };
        self.frames += 1;
        self.last_time = Some(time);
        Ok(Some(frame))
    }

    fn end(&self) -> Option<Duration> {
        self.facts.end.filter(|_| !self.facts.clock_may_jump())
    }
}
