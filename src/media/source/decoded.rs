//! A frame as a source gives it.

use std::sync::Arc;
use std::time::Duration;

use crate::image::{Picture, Plane, Size};

use crate::media::depth::{Hdr, Samples};
use crate::media::planes::{Region, stretched};

/// A frame, as it is shown.
#[derive(Clone)]
pub struct Decoded {
    pub picture: Arc<Picture>,
    /// Its own alpha, unless it is opaque all over.
    pub opacity: Option<Arc<Plane<u8>>>,
    /// What the picture was made of, if that has more than 8 bits or is HDR.
    pub samples: Option<Arc<Samples>>,
    /// A photo that has another size than the first of its folder, and where it lies in the picture.
    pub original: Option<Arc<(Decoded, Region)>>,
    /// When it is shown. It grows from frame to frame.
    pub time: Duration,
    /// Whether it only stands in for a camera that is off.
    pub is_placeholder: bool,
}

impl Decoded {
    pub fn opaque(picture: Picture, time: Duration) -> Self {
        Self { picture: Arc::new(picture), opacity: None, samples: None, original: None, time, is_placeholder: false }
    }

    pub fn from_rgba(size: Size, rgba: &[u8], time: Duration) -> Self {
        Self::from_pixels(&Plane::copy_of(size, rgba.as_chunks::<4>().0), time)
    }

    pub fn from_samples(samples: Samples, hdr: Option<Hdr>, time: Duration) -> Self {
        let shown = Self::from_pixels(&samples.shown(hdr), time);
        Self { samples: Some(Arc::new(samples)), ..shown }
    }

    fn from_pixels(pixels: &Plane<[u8; 4]>, time: Duration) -> Self {
        let opacity = Some(pixels.map(|pixel| pixel[3]))
            .filter(|alpha| alpha.cells().iter().fold(u8::MAX, |all, alpha| all & alpha) < u8::MAX);
        // What lies under a transparent pixel was never meant to be seen.
        let picture = pixels.map(|[red, green, blue, alpha]| if alpha > 0 { [red, green, blue] } else { [0; 3] });
        Self { opacity: opacity.map(Arc::new), ..Self::opaque(picture, time) }
    }

    /// The same without what only an output needs.
    pub fn for_tracking(self) -> Self {
        Self { samples: None, original: None, ..self }
    }

    /// The same in the middle of a black picture of this size, as large as fits and in its own shape.
    pub fn fitted(self, size @ (width, height): Size) -> Self {
        let (from_width, from_height) = self.picture.size();
        if (from_width, from_height) == size {
            return self;
        }
        let rounded = |above: usize, below: usize| (above + below / 2) / below;
        let across = rounded(from_width * height, from_height).clamp(1, width);
        let down = rounded(from_height * width, from_width).clamp(1, height);
        let (left, top) = ((width - across) / 2, (height - down) / 2);
        let region = [left..left + across, top..top + down];
        let inside =
            |x: usize, y: usize| (region[0].contains(&x) && region[1].contains(&y)).then(|| (x - left, y - top));
        let small = self.picture.resized((across, down));
        let picture = Plane::from_fn(width, height, |x, y| inside(x, y).map_or([0; 3], |at| small[at]));
        let opacity = self.opacity.as_ref().map(|opacity| {
            let small = stretched(opacity, (across, down));
            Arc::new(Plane::from_fn(width, height, |x, y| inside(x, y).map_or(0, |at| small[at])))
        });
        let fitted = Self::opaque(picture, self.time);
        Self { opacity, original: Some(Arc::new((self, region))), ..fitted }
    }
}
