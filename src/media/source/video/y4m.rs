//! The header line of a Y4M stream.

use segcam::image::{MAX_SIDE, Size};
use segcam::image::{Matrix, Yuv};

pub const MAGIC: &str = "YUV4MPEG2 ";
/// What stands before each frame, as ffmpeg and most others write it.
pub const FRAME_MARK: &[u8; 6] = b"FRAME\n";

#[derive(Debug, PartialEq)]
pub struct Y4m<'a> {
    pub size: Size,
    /// Such as `420jpeg`, `444p10` or `mono`.
    colours: &'a str,
    is_full_range: bool,
    pub is_interlaced: bool,
}

impl<'a> Y4m<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let fields = line.strip_prefix(MAGIC)?;
        let field = |key: &str| fields.split(' ').find_map(|field| field.strip_prefix(key));
        let side = |key: &str| field(key)?.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
        let colours = field("C").unwrap_or("420");
        let is_full_range = field("XCOLORRANGE=").map_or(colours.starts_with("mono"), |range| range == "FULL");
        Some(Self {
            size: side("W").zip(side("H"))?,
            colours,
            is_full_range,
            is_interlaced: matches!(field("I"), Some("t" | "b" | "m")),
        })
    }

    /// The layout of its planes, whatever their depth.
    pub fn layout(&self, matrix: Matrix) -> Option<Yuv> {
        let kinds =
            [("420", Some([true, true])), ("422", Some([true, false])), ("444", Some([false, false])), ("mono", None)];
        let (_, shared) =
            kinds.into_iter().find(|(name, _)| self.colours.starts_with(name) && !self.colours.ends_with("alpha"))?;
        Some(Yuv::new(self.size, matrix, self.is_full_range, shared))
    }

    pub fn frame_bytes(&self) -> Option<usize> {
        let is_deep = self
            .colours
            .get(3..)
            .is_some_and(|rest| rest.ends_with(|last: char| last.is_ascii_digit()) && rest != "mpeg2");
        Some(self.layout(Matrix::Bt601)?.bytes() << u8::from(is_deep))
    }
}
