//! The shapes that a thing is labelled with. Pixel (0, 0) reaches from 0 to 1 each way.

use std::ops::Range;

use crate::image::{Plane, Size};

pub type Point = [f64; 2];

pub enum Shape {
    Polygon(Vec<Point>),
    /// The centre and the radius.
    Circle(Point, f64),
    /// COCO's, on a picture of this size.
    RunLengths(Size, Vec<u32>),
    /// A mask, and its top left pixel.
    Pixels(Point, Plane<u8>),
    /// These point at the thing, and are not its outline.
    Box([Point; 2]),
    Click(Point),
}

/// An outline that crosses each row more often than this on average is not one that anybody has drawn.
const MOST_CROSSINGS: usize = 2000;

/// What takes a row's number and some of its columns.
type Span<'a> = &'a mut dyn FnMut(usize, Range<usize>);

impl Shape {
    /// Gives `span` the pixels whose centres it holds, on a picture of this size.
    pub fn fill(&self, (width, height): Size, span: Span<'_>) -> Result<(), String> {
        match self {
            Self::Polygon(points) => fill_polygon(points, (width, height), span)?,
            &Self::Circle([x, y], radius) => {
                for row in 0..height {
                    let half = (radius.powi(2) - (row as f64 + 0.5 - y).powi(2)).max(0.0).sqrt();
                    span(row, first_from(x - half, width)..first_from(x + half, width));
                }
            }
            Self::RunLengths(size, runs) => {
                if *size != (width, height) {
                    return Err(format!("a mask is {}x{}, and the picture {width}x{height}", size.0, size.1));
                }
                if runs.iter().map(|&run| u64::from(run)).sum::<u64>() != (width * height) as u64 {
                    return Err("a mask's run lengths do not add up to its size".to_owned());
                }
                let mut start = 0;
                for (index, &run) in runs.iter().enumerate() {
                    let pixels = start..start + run as usize;
                    start = pixels.end;
                    pixels
                        .take_while(|_| index % 2 == 1)
                        .for_each(|at| span(at % height, at / height..at / height + 1));
                }
            }
            Self::Pixels([left, top], pixels) => {
                for (index, _) in pixels.cells().iter().enumerate().filter(|&(_, &level)| level > 0) {
                    let x = left.floor() + (index % pixels.width()) as f64;
                    let y = top.floor() + (index / pixels.width()) as f64;
                    if (0.0..width as f64).contains(&x) && (0.0..height as f64).contains(&y) {
                        span(y as usize, x as usize..x as usize + 1);
                    }
                }
            }
            Self::Box(_) | Self::Click(_) => {}
        }
        Ok(())
    }
}

/// The first pixel whose centre is not before `place`.
fn first_from(place: f64, length: usize) -> usize {
    length.min((place - 0.5).ceil() as usize)
}

/// By the even-odd rule.
fn fill_polygon(points: &[Point], (width, height): Size, span: Span<'_>) -> Result<(), String> {
    let mut crossings = Vec::new();
    for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
        // An edge that is walked both ways must cross at the very same places.
        let [[top_x, top], [bottom_x, bottom]] = if from[1] < to[1] { [from, to] } else { [to, from] };
        let crossing = |row: usize| top_x + (row as f64 + 0.5 - top) / (bottom - top) * (bottom_x - top_x);
        crossings.extend(
            (first_from(top, height)..first_from(bottom, height)).map(|row| (row, first_from(crossing(row), width))),
        );
        if crossings.len() > MOST_CROSSINGS * height {
            return Err("a polygon is too intricate".to_owned());
        }
    }
    crossings.sort_unstable();
    crossings.as_chunks().0.iter().for_each(|&[(row, start), (_, end)]| span(row, start..end));
    Ok(())
}
