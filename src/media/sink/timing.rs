//! Fitting frames' times to what a format can hold.

use std::time::Duration;

use crate::media::source::Rate;

/// A GIF counts hundredths of a second, and browsers stretch a delay of fewer than two of them to ten.
pub const GIF_TICK: Duration = Duration::from_millis(10);
pub const GIF_LEAST_TICKS: u32 = 2;

/// Matroska and FLV round times to milliseconds. A frame that is this near to its place at the stated rate gets that place.
const ROUNDING: Duration = Duration::from_micros(1050);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// Each frame has its own time.
    Free,
    /// Each frame has a place at a fixed rate. Places may stay empty.
    Slots,
    Gif,
}

impl Timing {
    /// The time to give a frame that is due at `time`, after one that got `last`. `None` leaves it out.
    pub fn place(self, time: Duration, last: Option<Duration>, rate: Rate) -> Option<Duration> {
        match self {
            Self::Free => {
                let time = Some(rate.time_of(rate.frame_at(time)))
                    .filter(|even| even.abs_diff(time) <= ROUNDING)
                    .unwrap_or(time);
                Some(last.map_or(time, |last| time.max(last + Duration::from_millis(1))))
            }
            Self::Slots => Some(rate.time_of(rate.frame_at(time).max(last.map_or(0, |last| rate.frame_at(last) + 1)))),
            Self::Gif => {
                let time = GIF_TICK * time.div_duration_f64(GIF_TICK).round() as u32;
                last.is_none_or(|last| time >= last + GIF_TICK * GIF_LEAST_TICKS).then_some(time)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed(timing: Timing, millis: &[u64]) -> Vec<u128> {
        let mut last = None;
        let place = |&time: &u64| {
            timing.place(Duration::from_millis(time), last, Rate::of(25.0)).inspect(|&time| last = Some(time))
        };
        millis.iter().filter_map(place).map(|time| (time.as_micros() + 500) / 1000).collect()
    }

    #[test]
    fn slots_lose_no_frame_and_a_gif_loses_no_time() {
        assert_eq!(placed(Timing::Slots, &[0, 61, 75, 120, 400]), [0, 80, 120, 160, 400]);
        assert_eq!(placed(Timing::Gif, &[0, 17, 33, 50, 67, 83, 100]), [0, 20, 50, 70, 100]);
    }
}
