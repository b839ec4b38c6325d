//! A network stream, which is connected again when it stalls or hangs up.

use std::time::{Duration, Instant};

use super::decoder::{DEINTERLACE, Decoder, Plan};
use super::track_copy::TrackCopy;
use crate::media::source::decoded::Decoded;
use crate::media::source::info::{Info, Source, SourceOptions};
use crate::media::source::url::Url;
use crate::media::{Error, Result, Stop};

const RETRIES: u32 = 3;
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A connection that has delivered for this long was a recovery, and the retries are counted anew.
const RECOVERED: Duration = Duration::from_secs(10);
/// The longest wait for a key frame in a stream that is joined part-way, and for a playlist's next segment.
const LONG_WAIT: Duration = Duration::from_secs(30);
/// Protocols of cameras and broadcasts. They are joined part-way, and have no end of their own.
const BROADCASTS: [&str; 7] = ["rtsp", "rtsps", "rtmp", "rtmps", "rtp", "udp", "srt"];
/// Formats whose frames come in segments, and those whose frames have no times.
const PLAYLISTS: [&str; 2] = ["hls", "dash"];
const UNTIMED: [&str; 6] = ["mpjpeg", "mjpeg", "jpeg_pipe", "image2pipe", "h264", "hevc"];
/// The most frames that ffmpeg holds back while it studies a stream.
const STUDIED_FRAMES: usize = 16;

pub struct Stream {
    url: Url,
    plan: Plan,
    timeout: Duration,
    stop: Stop,
    info: Info,
    decoder: Option<Decoder>,
    opened: Instant,
    /// When the present connection was made, counted from `opened`.
    offset: Duration,
    last_time: Duration,
    /// When a playlist's last frame was due.
    due: Option<Instant>,
    retries: u32,
}

fn plan_for(url: &Url, source_options: SourceOptions) -> Plan {
    let scheme = url.scheme();
    let micros = source_options.timeout.as_micros().to_string();
    // Decoding several frames at once would hold each one back.
    let mut options = vec!["-analyzeduration", "500000", "-thread_type", "slice"];
    match scheme.as_str() {
        // UDP is often blocked on the way back, and TCP is not. ffmpeg goes on to UDP if the camera refuses it.
        // Its `-timeout` would make ffmpeg 4 listen, and the pipe has its own.
        "rtsp" | "rtsps" => options.extend(["-rtsp_flags", "prefer_tcp"]),
        "udp" => options.extend(["-timeout", &micros, "-overrun_nonfatal", "1"]),
        _ => {}
    }
    let is_playlist = ["m3u8", "mpd"].contains(&url.extension().as_str());
    let waits_long = is_playlist || BROADCASTS.contains(&scheme.as_str());
    let may_be_interlaced = is_playlist || url.extension() == "ts" || ["udp", "rtp", "srt"].contains(&scheme.as_str());
    Plan {
        name: url.to_string(),
        options: options.into_iter().map(str::to_owned).collect(),
        address: url.expose().into(),
        filters: if may_be_interlaced { DEINTERLACE } else { "" }.to_owned(),
        threads: source_options.threads,
        timeout: Some([
            source_options.timeout + if waits_long { LONG_WAIT } else { Duration::ZERO },
            source_options.timeout,
        ]),
        secret: Some(url.clone()),
        ..Plan::default()
    }
}

fn is_one_of(formats: &[&str], decoder: &Decoder) -> bool {
    decoder.facts.file_end.is_none() && formats.contains(&decoder.facts.format.as_str())
}

fn connect(plan: &Plan, timeout: Duration, stop: &Stop) -> Result<Decoder> {
    let mut decoder = plan.open(None, stop)?;
    if PLAYLISTS.contains(&decoder.facts.format.as_str()) {
        decoder.set_timeout(timeout + LONG_WAIT);
    }
    // Frames that are timed by their arrival are worthless if they were held back.
    let held = if is_one_of(&UNTIMED, &decoder) { STUDIED_FRAMES } else { 0 };
    for _ in 0..held {
        if !decoder.is_ready_within(25) || decoder.read()?.is_none() {
            break;
        }
    }
    Ok(decoder)
}

impl Stream {
    pub fn open(url: &Url, source_options: SourceOptions, stop: &Stop) -> Result<Self> {
        let plan = plan_for(url, source_options);
        let track_copy = source_options.copies_tracks.then(|| TrackCopy::new(&url.extension())).transpose()?;
        let decoder = connect(&Plan { track_copy, ..plan.clone() }, source_options.timeout, stop)?;
        let info = Info { is_live: decoder.facts.file_end.is_none(), ..decoder.info().clone() };
        Ok(Self {
            url: url.clone(),
            plan: Plan { size: Some(info.size), ..plan },
            timeout: source_options.timeout,
            stop: stop.clone(),
            info,
            decoder: Some(decoder),
            opened: Instant::now(),
            offset: Duration::ZERO,
            last_time: Duration::ZERO,
            due: None,
            retries: 0,
        })
    }

    fn read_once(&mut self) -> Result<Option<Decoded>> {
        let mut decoder = match self.decoder.take() {
            Some(decoder) => decoder,
            None => {
                let decoder = connect(&self.plan, self.timeout, &self.stop)?;
                if self.info.track_file.take().is_some() && !self.info.sounds.is_empty() {
                    tracing::warn!("{}: the sound ends where the connection was lost", self.plan.name);
                }
                self.offset = self.opened.elapsed().max(self.last_time + self.info.rate.time_of(1));
                decoder
            }
        };
        let Some(mut frame) = decoder.read()? else {
            let is_camera = BROADCASTS.contains(&self.url.scheme().as_str()) || is_one_of(&UNTIMED[..1], &decoder);
            let has_hung_up = is_camera && self.info.is_live && !self.stop.is_set();
            return if has_hung_up { Err(Error::read(&self.plan.name, "it hung up or went silent")) } else { Ok(None) };
        };
        frame.time = if is_one_of(&UNTIMED, &decoder) { self.opened.elapsed() } else { self.offset + frame.time };
        if frame.time > self.offset + RECOVERED {
            self.retries = 0;
        }
        if is_one_of(&PLAYLISTS, &decoder) {
            self.spread_out(frame.time.saturating_sub(self.last_time));
        }
        self.decoder = Some(decoder);
        self.last_time = frame.time;
        Ok(Some(frame))
    }

    /// A segment's frames come all at once. Each waits for its `interval` after the one before, as in a player.
    fn spread_out(&mut self, interval: Duration) {
        let now = Instant::now();
        let due = self.due.map_or(now, |due| due + interval.min(Duration::from_secs(1))).max(now);
        std::thread::sleep(due - now);
        self.due = Some(due);
    }
}

impl Source for Stream {
    fn info(&self) -> &Info {
        &self.info
    }

    fn read(&mut self) -> Result<Option<Decoded>> {
        let mut first_cause = None;
        loop {
            let outcome = self.read_once().map_err(|failure| match failure {
                Error::NoFrames(name) if self.info.is_live => Error::read(name, "it has no frames"),
                other => other,
            });
            match outcome {
                Err(_) if self.stop.is_set() => return Ok(None),
                // A file behind a URL would start again from its first frame, so it is not retried.
                Err(Error::Read { name, cause }) if self.info.is_live => {
                    let first_cause = first_cause.get_or_insert_with(|| cause.clone());
                    if self.retries == RETRIES {
                        return Err(Error::read(name, format!("{first_cause}, and {RETRIES} retries failed")));
                    }
                    self.retries += 1;
                    tracing::warn!("{name}: {cause}; retry {} of {RETRIES}", self.retries);
                    std::thread::sleep(RETRY_PAUSE);
                }
                outcome => return outcome,
            }
        }
    }
}
