//! When each frame of a file is shown, which makes seeking exact.

use std::path::Path;
use std::process::{Command, Stdio};

use super::decoder::time_on;
use super::facts::{CLOCK_JUMP, Facts, seconds_of};
use super::probe;
use crate::media::ffmpeg::{self, Abilities};
use crate::media::pipe::{Child, TimedPipe};
use crate::media::{Error, Result, Stop};

/// Codecs whose packets are one frame each, unless they are interlaced.
const ONE_FRAME_A_PACKET: [&str; 12] =
    ["h264", "hevc", "vp9", "av1", "mjpeg", "prores", "dnxhd", "ffv1", "rawvideo", "png", "apng", "gif"];

pub struct Index {
    /// In seconds on the file's own clock, in the order of showing.
    pub times: Vec<f64>,
    /// The times from which decoding can start. It is empty if they are not known.
    pub keys: Vec<f64>,
    /// When the last frame stops being shown.
    pub end: Option<f64>,
}

/// The lines that `command` prints.
fn lines_of(mut command: Command, stop: &Stop) -> Result<Vec<String>> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = Child::spawn(command).map_err(ffmpeg::cannot_run)?;
    let mut pipe = child.0.stdout.take().map(|pipe| TimedPipe::new(pipe, stop, None));
    let lines = std::iter::from_fn(|| pipe.as_mut()?.line().ok()?).collect();
    if stop.is_set() { Err(Error::read("the video", "stopped before its first frame")) } else { Ok(lines) }
}

impl Index {
    /// From the packets, which needs no decoding. `None` where they may not match the frames.
    pub fn of_packets(path: &Path, facts: &Facts, stop: &Stop) -> Option<Self> {
        let mut command = probe::command(path);
        command.args([
            "-select_streams",
            "V:0",
            "-show_entries",
            "packet=pts_time,duration_time,flags",
            "-of",
            "csv=p=0",
        ]);
        (ONE_FRAME_A_PACKET.contains(&facts.codec.as_str()) && !facts.is_interlaced).then_some(())?;
        Self::parse(&lines_of(command, stop).ok()?)
    }

    fn parse(lines: &[String]) -> Option<Self> {
        let mut index = Self { times: Vec::new(), keys: Vec::new(), end: None };
        let mut first = None;
        for line in lines.iter().filter(|line| !line.is_empty()) {
            let mut fields = line.split(',');
            let time = seconds_of(fields.next()?)?;
            let length = seconds_of(fields.next()?).unwrap_or(0.0);
            let flags = fields.next()?;
            // Frames before the first key frame cannot be decoded.
            (time >= *first.get_or_insert(time) && (flags.contains('K') || !index.keys.is_empty())).then_some(())?;
            index.keys.extend(flags.contains('K').then_some(time));
            if !flags.contains('D') {
                index.times.push(time);
                index.end = Some(index.end.unwrap_or(time).max(time + length));
            }
        }
        index.times.sort_by(f64::total_cmp);
        Some(index).filter(|index| !index.times.is_empty() && index.is_rising())
    }

    /// By decoding every frame.
    pub fn of_frames(path: &Path, facts: &Facts, stop: &Stop) -> Result<Self> {
        let mut command = ffmpeg::command("quiet");
        command.args(["-fflags", "+discardcorrupt"].iter().filter(|_| !facts.clock_may_jump()));
        command.args(["-copyts", "-i"]).arg(ffmpeg::plain_name(path));
        command.args(["-map", "0:V:0", Abilities::get().fps_mode, "passthrough", "-enc_time_base", "1:1000000"]);
        command.args(["-c:v", "wrapped_avframe", "-f", "framecrc", "-"]);
        let lines = lines_of(command, stop)?;
        Ok(Self { times: lines.iter().filter_map(|line| time_on(line)).collect(), keys: Vec::new(), end: None })
    }

    /// Whether the clock leaps forward somewhere.
    pub fn leaps(&self) -> bool {
        self.times.windows(2).any(|pair| pair[1] > pair[0] + CLOCK_JUMP)
    }

    /// Whether a time names one frame.
    pub fn is_rising(&self) -> bool {
        self.times.windows(2).all(|pair| pair[1] > pair[0] + 2e-4)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const PACKETS: &str = "-0.04,0.04,KD\n0.08,0.04,__\n0.0,0.04,__\n0.04,0.04,__\n0.12,2.0,K_,\n";

    fn parsed(bytes: &[u8]) -> Option<Index> {
        Index::parse(&String::from_utf8_lossy(bytes).lines().map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn hidden_packets_are_no_frames_and_leading_ones_void_the_index() {
        let index = parsed(PACKETS.as_bytes()).unwrap();
        assert_eq!((index.times, index.keys, index.end), (vec![0.0, 0.04, 0.08, 0.12], vec![-0.04, 0.12], Some(2.12)));
        assert!(parsed(b"0.08,0.04,K_\n0.04,0.04,__").is_none() && parsed(b"N/A,0.04,K_").is_none());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn a_damaged_list_gives_finite_rising_times_or_nothing(bytes in crate::testing::damaged(PACKETS.as_bytes())) {
            prop_assert!(parsed(&bytes).is_none_or(|index| index.times.is_sorted() && index.times.iter().all(|time| time.is_finite())));
        }
    }
}
