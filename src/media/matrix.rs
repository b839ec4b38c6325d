//! ffmpeg's names for the colour matrices.

use crate::image::{Matrix, Size};

/// As players do, this takes untagged HD for BT.709.
pub fn matrix_named(name: &str, (width, height): Size) -> Matrix {
    match name {
        "bt709" | "smpte240m" => Matrix::Bt709,
        "bt2020nc" | "bt2020c" => Matrix::Bt2020,
        "bt470bg" | "smpte170m" | "fcc" => Matrix::Bt601,
        _ if width.max(height) >= 1280 || width.min(height) > 576 => Matrix::Bt709,
        _ => Matrix::Bt601,
    }
}

/// Its name as a tag, and for the scale filter.
pub fn names_of(matrix: Matrix) -> [&'static str; 2] {
    match matrix {
        Matrix::Bt709 => ["bt709", "bt709"],
        Matrix::Bt2020 => ["bt2020nc", "bt2020"],
        _ => ["smpte170m", "bt601"],
    }
}
