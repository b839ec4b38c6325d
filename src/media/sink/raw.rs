//! Uncompressed video at a fixed rate: Y4M, and a virtual camera. Neither needs ffmpeg.

use std::io::{self, Write};
use std::time::Duration;

use crate::image::{Matrix, Yuv};
use crate::image::{Picture, Size};

use crate::media::matrix::matrix_named;
use crate::media::signature::Y4M_FIELD;
use crate::media::source::{Info, Rate};

/// A live recording may be this many frames off its clock before one is repeated or left out.
const SLACK_FRAMES: u64 = 2;
/// After a longer gap, as when a stream is connected again, the recording goes on without filling all of it.
const MOST_REPEATS: u64 = 300;

/// 4:2:0 has one colour for each 2×2 pixels, and players refuse odd sizes.
pub fn even((width, height): Size) -> Size {
    (width.next_multiple_of(2), height.next_multiple_of(2))
}

pub struct RawVideo<W> {
    pub target: W,
    layout: Yuv,
    /// What is still to be written before the next frame.
    header: String,
    frame_mark: &'static str,
    /// The rate that a live source is held to, whatever its own.
    held_rate: Option<Rate>,
    first_time: Option<Duration>,
    written: u64,
}

impl<W: Write> RawVideo<W> {
    /// Y4M has no place for tags, so its matrix is the one that players assume at its size.
    pub fn y4m(target: W, info: &Info) -> Self {
        let size @ (width, height) = even(info.size);
        let Rate { frames, seconds } = info.rate;
        Self {
            target,
            layout: Yuv::usual(size, matrix_named("", size)),
            header: format!(
                "YUV4MPEG2 W{width} H{height} F{frames}:{seconds} Ip A1:1 C420jpeg XCOLORRANGE=LIMITED{Y4M_FIELD}\n"
            ),
            frame_mark: "FRAME\n",
            held_rate: info.is_live.then_some(info.rate),
            first_time: None,
            written: 0,
        }
    }

    pub fn camera(target: W, info: &Info) -> Self {
        let layout = Yuv::usual(even(info.size), Matrix::Bt601);
        Self { layout, header: String::new(), frame_mark: "", held_rate: None, ..Self::y4m(target, info) }
    }

    pub fn write(&mut self, picture: &Picture, time: Duration) -> io::Result<()> {
        let since = time.saturating_sub(*self.first_time.get_or_insert(time));
        let due = self.held_rate.map_or(self.written, |rate| rate.frame_at(since));
        let count = if due.abs_diff(self.written) <= SLACK_FRAMES { 1 } else { (due + 1).saturating_sub(self.written) };
        self.written += count;
        let planes = self.layout.encode(picture).map_err(io::Error::other)?;
        for _ in 0..count.min(MOST_REPEATS) {
            self.target.write_all((std::mem::take(&mut self.header) + self.frame_mark).as_bytes())?;
            self.target.write_all(planes.cells())?;
        }
        Ok(())
    }
}
