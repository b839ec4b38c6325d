//! SMPTE timecodes.

use crate::media::source::Rate;

/// The timecode of the frame that comes so many `frames` after the one at `first`, unless that is no timecode.
///
/// A `;` or a `.` before the last field marks drop-frame counting: each minute but every tenth starts at frame 2, or at 60
/// fps at frame 4.
pub fn after(first: &str, frames: u64, rate: Rate) -> Option<String> {
    let fields: Vec<u64> =
        first.split([':', ';', '.']).map(|field| field.parse::<u16>().ok().map(u64::from)).collect::<Option<_>>()?;
    let [hours, minutes, seconds, frame] = fields[..] else { return None };
    let fps = Some(rate.fps().round() as u64).filter(|&fps| frame < fps)?;
    let dropped = if first.contains([';', '.']) && fps.is_multiple_of(30) { fps / 15 } else { 0 };

    let minutes = 60 * hours + minutes;
    let count = ((60 * minutes + seconds) * fps + frame + frames).checked_sub(dropped * (minutes - minutes / 10))?;
    let in_ten_minutes = 600 * fps - 9 * dropped;
    let further_minutes = (count % in_ten_minutes).saturating_sub(dropped) / (60 * fps - dropped);
    let number = count + dropped * (9 * (count / in_ten_minutes) + further_minutes);
    let seconds = number / fps;
    let mark = if dropped > 0 { ';' } else { ':' };
    Some(format!("{:02}:{:02}:{:02}{mark}{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60, number % fps))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drop_frame_counting_skips_two_numbers_but_not_on_the_tenth_minute() {
        let ntsc = Rate::of(29.97);
        assert_eq!(after("10:00:05:20", 7, Rate::of(25.0)).unwrap(), "10:00:06:02");
        assert_eq!(after("00:00:59;29", 1, ntsc).unwrap(), "00:01:00;02");
        assert_eq!(after("00:09:59;29", 1, ntsc).unwrap(), "00:10:00;00");
        assert_eq!(after("00:00:00;00", 107_892, ntsc).unwrap(), "01:00:00;00");
        assert_eq!(after("-f evil", 0, ntsc), None);
    }
}
