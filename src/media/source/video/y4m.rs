//! The header line of a Y4M stream.

use crate::image::{MAX_SIDE, Size};
use crate::image::{Matrix, Yuv};

use crate::media::source::info::Rate;

pub const MAGIC: &str = "YUV4MPEG2 ";
/// What stands before each frame, as ffmpeg and most others write it.
pub const FRAME_MARK: &[u8; 6] = b"FRAME\n";

#[derive(Debug, PartialEq)]
pub struct Y4m {
    pub size: Size,
    /// Such as `420jpeg`, `444p10` or `mono`.
    colours: String,
    pub is_full_range: bool,
    is_interlaced: bool,
    has_square_pixels: bool,
    pub rate: Option<Rate>,
}

impl Y4m {
    /// The header with which `bytes` start, and what follows its line.
    pub fn split(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let end = memchr::memchr(b'\n', bytes)?;
        Some((Self::parse(std::str::from_utf8(&bytes[..end]).ok()?)?, &bytes[end + 1..]))
    }

    /// Whether more of a stream that starts with these `bytes` is needed to see its header and its first mark.
    pub fn is_unfinished(bytes: &[u8]) -> bool {
        bytes.iter().zip(MAGIC.as_bytes()).all(|(a, b)| a == b) && memchr::memchr_iter(b'\n', bytes).nth(1).is_none()
    }

    pub fn parse(line: &str) -> Option<Self> {
        let fields = line.strip_prefix(MAGIC)?;
        let field = |key: &str| fields.split(' ').find_map(|field| field.strip_prefix(key));
        let side = |key: &str| field(key)?.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
        let ratio = |key: &str| {
            let (above, below) = field(key)?.split_once(':')?;
            above.parse::<u32>().ok().zip(below.parse::<u32>().ok())
        };
        let rate = ratio("F").map(|(frames, seconds)| Rate { frames, seconds });
        let colours = field("C").or_else(|| field("XYSCSS=")).unwrap_or("420").to_lowercase();
        let is_full_range = field("XCOLORRANGE=").map_or(colours.starts_with("mono"), |range| range == "FULL");
        Some(Self {
            size: side("W").zip(side("H"))?,
            colours,
            is_full_range,
            is_interlaced: matches!(field("I"), Some("t" | "b" | "m")),
            has_square_pixels: ratio("A").is_none_or(|(width, height)| width == height),
            rate: rate.filter(|rate| rate.is_plausible()),
        })
    }

    /// ffmpeg's name for its pixels' format, if its frames can be shown just as they are stored.
    pub fn plain_format(&self) -> Option<String> {
        let is_eight_bit = ["420", "420jpeg", "420mpeg2", "420paldv", "422", "444"].contains(&self.colours.as_str());
        let is_plain = is_eight_bit && self.has_square_pixels && !self.is_interlaced && self.rate.is_some();
        is_plain.then(|| format!("yuv{}p", &self.colours[..3]))
    }

    /// The layout of its planes, whatever their depth.
    pub fn layout(&self, matrix: Matrix) -> Option<Yuv> {
        let kinds =
            [("420", Some([true, true])), ("422", Some([true, false])), ("444", Some([false, false])), ("mono", None)];
        let (_, shared) =
            kinds.into_iter().find(|(name, _)| self.colours.starts_with(name) && !self.colours.ends_with("alpha"))?;
        Some(Yuv::new(self.size, matrix, self.is_full_range, shared))
    }

    /// Whether a sample takes two bytes.
    pub fn is_deep(&self) -> bool {
        self.colours.get(3..).is_some_and(|rest| rest.ends_with(|last: char| last.is_ascii_digit()) && rest != "mpeg2")
    }

    pub fn frame_bytes(&self) -> Option<usize> {
        let samples = self.layout(Matrix::Bt601)?.bytes();
        Some(if self.is_deep() { 2 * samples } else { samples })
    }
}
