//! Videos, pipes and streams, decoded by the ffmpeg program.
//!
//! OpenCV's own reader turns phone video the wrong way, ignores the colour matrix and the shape of the pixels, and
//! cannot tell a cut file from a whole one.

use std::collections::VecDeque;
use std::io::{ErrorKind, IsTerminal, Read};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::{ChildStdout, Stdio};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, poll};
use opencv::core::{CV_8UC3, Mat};
use opencv::prelude::*;

use super::header::Header;
use super::yuv::Yuv420;
use super::{Info, Input, Picture, Rate, Source, Stop, Wishes};
use crate::media::ffmpeg::{self, Process};
use crate::media::{Error, MAX_PIXELS, Result, Size, check_size, cv_size};

/// How often a wait looks whether it should stop, in milliseconds.
const WAKE_MS: u8 = 50;
/// The default rounding would darken each frame by a level or two.
const ACCURATE: &str = "flags=bilinear+accurate_rnd+full_chroma_int";
/// Stretches pixels to squares, as a player does. A ratio near 1 is only left over from rounding an earlier resize.
const SQUARE_PIXELS: &str = "w='if(between(sar,0.985,1.015),iw,max(1,round(iw*sar)))':h=ih";
/// From HDR to what an ordinary screen shows. BT.2408 puts paper white at 203 nits.
const TONE_MAP: &str = "zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0,\
    zscale=t=bt709,format=gbrp,";

pub struct Decoder {
    name: String,
    process: Process,
    pixels: Option<ChildStdout>,
    /// Set when the pipe carries YUV rather than BGR.
    yuv: Option<Yuv420>,
    header: Header,
    /// The times of the frames that the log has announced.
    times: VecDeque<Option<Duration>>,
    info: Info,
    frames: u64,
    last_time: Option<Duration>,
    /// How long it may send nothing, if that is limited.
    patience: Option<Duration>,
    stop: Stop,
}

impl Decoder {
    /// Waits for the first frame. All frames are scaled to `size`, if it is given, and else to the first one's.
    pub fn open(input: &Input, wishes: Wishes, size: Option<Size>, stop: &Stop) -> Result<Self> {
        let scale = size.map_or(SQUARE_PIXELS.to_owned(), |(width, height)| format!("w={width}:h={height}"));
        let start = |before: &str, format: &str| {
            let filters = format!("{before}scale={scale}:{ACCURATE},format={format}");
            let start = |option| Self::start(input, wishes, &filters, option, stop);
            // Asking for ffmpeg's version first would double the time to the first frame.
            start(ffmpeg::FPS_MODE).or_else(|failure| match ffmpeg::passthrough_option() {
                ffmpeg::FPS_MODE => Err(failure),
                older => start(older),
            })
        };
        if input.path().is_none() {
            return start("", "bgr24").inspect(Self::warn_if_hdr);
        }
        // A file is first taken for the usual kind, and opened again if it is another.
        let mut usual = start("", "yuv420p")?;
        usual.yuv = usual.header.plain_matrix().and_then(|matrix| Yuv420::new(usual.info.size, &matrix));
        match usual.header.is_hdr().then(|| start(TONE_MAP, "bgr24")) {
            Some(Ok(mapped)) => Ok(mapped),
            None if usual.yuv.is_some() => Ok(usual),
            _ => start("", "bgr24").inspect(Self::warn_if_hdr),
        }
    }

    fn warn_if_hdr(&self) {
        if self.header.is_hdr() {
            tracing::warn!("{} is HDR, and cannot be tone-mapped here; it will look pale", self.name);
        }
    }

    fn start(input: &Input, wishes: Wishes, filters: &str, fps_option: &str, stop: &Stop) -> Result<Self> {
        let mut command = ffmpeg::command("info");
        command.args(["-fflags", "+discardcorrupt", "-max_pixels", &MAX_PIXELS.to_string(), "-filter_threads", "1"]);
        // Any offset stops ffmpeg from moving the video's start to zero, away from its sound.
        command.args(["-itsoffset", "1us", "-threads", &wishes.threads.unwrap_or(0).to_string()]);
        let mut url = None;
        match input {
            Input::Url(address) => {
                // Decoding several frames at once would hold each one back.
                command.args(["-analyzeduration", "500000", "-thread_type", "slice", "-i", address.expose()]);
                url = Some(address.clone());
            }
            Input::Pipe(None) if std::io::stdin().is_terminal() => {
                return Err(Error::read(input.name(), "it is a terminal; pipe a video into it"));
            }
            Input::Pipe(None) => _ = command.args(["-thread_type", "slice", "-i", "pipe:0"]).stdin(Stdio::inherit()),
            Input::Camera(path) => {
                command.args(["-f", "v4l2", "-video_size", &format!("{}x{}", wishes.size.0, wishes.size.1)]);
                command.args(["-framerate", &wishes.rate.fps().to_string(), "-i"]).arg(Path::new(".").join(path));
            }
            Input::Video(path) | Input::Pipe(Some(path)) | Input::Folder(path) | Input::Image(path) => {
                command.arg("-i").arg(ffmpeg::plain_name(path));
            }
        }
        command.args(["-map", "0:V:0", "-vf", &format!("{filters},settb=AVTB,showinfo=checksum=0")]);
        command.args([fps_option, "passthrough", "-enc_time_base", "1:1000000", "-threads", "1"]);
        command.args(["-flush_packets", "1", "-f", "rawvideo", "pipe:1"]).stdout(Stdio::piped());

        let patience = url.is_some().then_some(wishes.patience);
        let censor = move |line: &str| url.as_ref().map_or_else(|| line.to_owned(), |url| url.censor(line));
        let mut process = Process::start(&mut command, censor)?;
        process.give_way();
        let pixels = process.child.stdout.take();
        #[cfg(target_os = "linux")]
        if let Some(pipe) = &pixels {
            // A larger pipe wakes both sides less often. The default size works too.
            let _ = nix::fcntl::fcntl(pipe, nix::fcntl::FcntlArg::F_SETPIPE_SZ(1 << 20));
        }
        let mut decoder = Self {
            name: input.name(),
            process,
            pixels,
            yuv: None,
            header: Header::default(),
            times: VecDeque::new(),
            info: Info::new((0, 0), Rate::of(1.0), None),
            frames: 0,
            last_time: None,
            patience,
            stop: stop.clone(),
        };
        decoder.await_first_frame()?;
        decoder.info.is_live = patience.is_some() && !decoder.header.has_duration();
        Ok(decoder)
    }

    fn await_first_frame(&mut self) -> Result<()> {
        if self.await_pixels()? {
            self.read_log(1);
        }
        let Some(info) = self.header.info() else {
            self.finish()?;
            let usual = if self.stop.is_set() { "stopped before its first frame" } else { "it has no frames" };
            return Err(Error::read(&self.name, self.header.cause().unwrap_or(usual.to_owned())));
        };
        self.info = info;
        check_size(&self.name, self.info.size)
    }

    /// Reads the log until it has announced `frames` frames that are not taken yet, or has ended.
    fn read_log(&mut self, frames: usize) {
        // A frame's line is written before its pixels, so the limit only guards against a log of another form.
        let deadline = Instant::now() + Duration::from_secs(5);
        while self.times.len() < frames {
            let Ok(line) = self.process.log.recv_deadline(deadline) else { return };
            self.times.extend(self.header.read(line));
        }
    }

    /// Waits until the pipe has data or has ended. Returns false if told to stop first.
    fn await_pixels(&self) -> Result<bool> {
        let since = Instant::now();
        while let Some(pipe) = self.pixels.as_ref().filter(|_| !self.stop.is_set()) {
            if poll(&mut [PollFd::new(pipe.as_fd(), PollFlags::POLLIN)], WAKE_MS).is_ok_and(|ready| ready > 0) {
                return Ok(true);
            }
            if let Some(patience) = self.patience.filter(|&patience| since.elapsed() > patience) {
                return Err(Error::read(&self.name, format!("it stalled: nothing came for {patience:?}")));
            }
        }
        Ok(false)
    }

    /// Fills `frame`. Returns false if the data ends first.
    fn fill(&mut self, mut frame: &mut [u8]) -> Result<bool> {
        while !frame.is_empty() && self.await_pixels()? {
            match self.pixels.as_mut().map_or(Ok(0), |pipe| pipe.read(frame)) {
                Ok(0) => break,
                Ok(count) => frame = &mut frame[count..],
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::read(&self.name, cause)),
            }
        }
        Ok(frame.is_empty())
    }

    /// Tells a true end from a failure.
    fn finish(&mut self) -> Result<()> {
        if self.pixels.take().is_none() || self.stop.is_set() {
            return Ok(());
        }
        self.read_log(usize::MAX);
        let status = self.process.child.wait().map_err(|cause| Error::read(&self.name, cause))?;
        let place = format!("after {} frames ({:.2} s)", self.frames, self.last_time.unwrap_or_default().as_secs_f64());
        let cause = || self.header.cause().unwrap_or_else(|| ffmpeg::died(status));
        if self.header.is_cut_short() && (self.frames > 0 || status.success()) {
            return Err(Error::read(&self.name, format!("it is cut short {place}")));
        }
        if !status.success() {
            return Err(Error::read(
                &self.name,
                if self.frames > 0 { format!("{}, {place}", cause()) } else { cause() },
            ));
        }
        if self.header.has_errors() && self.frames > 0 {
            tracing::warn!("{} has damaged data, so some frames may be wrong or missing ({})", self.name, cause());
        }
        Ok(())
    }
}

impl Source for Decoder {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Picture>> {
        let mut pixels = Mat::zeros_size(cv_size(self.info.size), CV_8UC3)?.to_mat()?;
        let mut yuv = self.yuv.take();
        if !self.fill(yuv.as_mut().map_or(pixels.data_bytes_mut()?, |yuv| &mut yuv.planes))? {
            return self.finish().map(|()| None);
        }
        if let Some(yuv) = &yuv {
            yuv.to_bgr(pixels.data_bytes_mut()?);
        }
        self.yuv = yuv;
        self.read_log(1);
        let stated = self.times.pop_front().flatten().filter(|&time| self.last_time.is_none_or(|last| time > last));
        let time = stated.or(self.last_time.map(|last| last + self.info.rate.time_of(1))).unwrap_or_default();
        (self.frames, self.last_time) = (self.frames + 1, Some(time));
        Ok(Some(Picture { pixels, time }))
    }
}
