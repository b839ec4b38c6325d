//! One picture as a file's bytes, with what is kept of its source's tags.

use std::io::Cursor;
use std::path::Path;

use crate::effect::Rendered;
use ::image::codecs::webp::WebPEncoder;
use ::image::{ExtendedColorType, ImageEncoder, ImageFormat};
use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, PixelDensity, PixelDensityUnit, SamplingFactor};
use tiff::encoder::{Rational, TiffEncoder, TiffValue, colortype};
use tiff::tags::{ResolutionUnit, Tag};

use super::wire::words_of;
use crate::media::depth::{Composed, srgb};
use crate::media::signature::{self, Signature};
use crate::media::source::PhotoTags;
use crate::media::{Error, Result};

const JPEG_QUALITY: u8 = 95;
const INCHES_IN_METRE: f64 = 39.370_08;
/// The value of TIFF's ExtraSamples for an alpha that the colours are not multiplied by.
const STRAIGHT_ALPHA: u16 = 2;
/// Where a BMP has its pixels in a metre.
const BMP_DENSITY_AT: usize = 38;

type Encoded = std::result::Result<Vec<u8>, Box<dyn std::error::Error>>;

/// `name` is for messages.
pub fn encode(composed: &Composed, name: &Path, extension: &str, tags: &PhotoTags) -> Result<Vec<u8>> {
    let format = ImageFormat::from_extension(extension).unwrap_or(ImageFormat::Png);
    if tags.exif.is_some() && matches!(format, ImageFormat::Tiff | ImageFormat::Bmp) {
        tracing::warn!("{} has none of the photo's EXIF; a .jpg, .png or .webp keeps it", name.display());
    }
    if tags.dpi.is_some() && format == ImageFormat::WebP {
        tracing::warn!("{} has no DPI; a .jpg, .png or .tif keeps it", name.display());
    }
    let frame = &composed.rendered;
    let words = || composed.kept.as_ref().map(|_| words_of(composed));
    let encoded = match format {
        ImageFormat::Jpeg => jpeg(frame, tags, SamplingFactor::R_4_4_4),
        ImageFormat::WebP => webp(frame, tags).and_then(marked),
        ImageFormat::Tiff => match (words(), composed.has_alpha()) {
            (Some(words), true) => tiff::<colortype::RGBA16>(frame, &words, tags),
            (Some(words), false) => tiff::<colortype::RGB16>(frame, &words, tags),
            (None, true) => tiff::<colortype::RGBA8>(frame, frame.bytes(), tags),
            (None, false) => tiff::<colortype::RGB8>(frame, frame.bytes(), tags),
        }
        .and_then(marked),
        ImageFormat::Bmp => bmp(frame, tags).and_then(marked),
        ImageFormat::OpenExr => exr(composed).and_then(marked),
        _ => png(frame, words(), tags),
    };
    encoded.map_err(|cause| Error::write(name, cause))
}

/// A data set's picture, as a JPEG. Four pixels share their colour, as in nearly all videos, which halves the work.
pub fn encode_for_data_set(frame: &Rendered, name: &Path) -> Result<Vec<u8>> {
    jpeg(frame, &PhotoTags::default(), SamplingFactor::R_4_2_0).map_err(|cause| Error::write(name, cause))
}

/// How many bits a picture with this `extension` can have for each colour.
pub fn bits_of(extension: &str) -> u8 {
    if ["png", "tif", "tiff", "exr"].contains(&extension) { 16 } else { 8 }
}

fn marked(bytes: Vec<u8>) -> Encoded {
    let mut file = Cursor::new(bytes);
    signature::add_mark(&mut file)?;
    Ok(file.into_inner())
}

/// Its numbers are light itself, multiplied by the alpha. A matte has the shares as they are.
fn exr(frame: &Composed) -> Encoded {
    let (width, height, _) = shape(&frame.rendered);
    let curve = if frame.is_matte { |share| share } else { srgb::light_of };
    let light =
        |[red, green, blue, alpha]: [f32; 4]| [curve(red) * alpha, curve(green) * alpha, curve(blue) * alpha, alpha];
    let channels = frame.rendered.channels();
    let floats: Vec<f32> =
        frame.rows(false).flatten().flat_map(|pixel| light(pixel).into_iter().take(channels)).collect();
    let colour = if frame.has_alpha() { ExtendedColorType::Rgba32F } else { ExtendedColorType::Rgb32F };
    let mut bytes = Cursor::new(Vec::new());
    ::image::write_buffer_with_format(
        &mut bytes,
        bytemuck::cast_slice(&floats),
        width,
        height,
        colour,
        ImageFormat::OpenExr,
    )?;
    Ok(bytes.into_inner())
}

fn shape(frame: &Rendered) -> (u32, u32, ExtendedColorType) {
    let colour = if frame.channels() == 4 { ExtendedColorType::Rgba8 } else { ExtendedColorType::Rgb8 };
    (frame.size().0 as u32, frame.size().1 as u32, colour)
}

fn in_metre(dpi: [f64; 2]) -> [u32; 2] {
    dpi.map(|dots| (dots * INCHES_IN_METRE).round() as u32)
}

/// `words` are its samples, if it has 16 bits.
fn png(frame: &Rendered, words: Option<Vec<u16>>, tags: &PhotoTags) -> Encoded {
    let (width, height, _) = shape(frame);
    let mut info = png::Info::with_size(width, height);
    info.color_type = if frame.channels() == 4 { png::ColorType::Rgba } else { png::ColorType::Rgb };
    info.bit_depth = if words.is_some() { png::BitDepth::Sixteen } else { png::BitDepth::Eight };
    info.pixel_dims =
        tags.dpi.map(in_metre).map(|[xppu, yppu]| png::PixelDimensions { xppu, yppu, unit: png::Unit::Meter });
    info.exif_metadata = tags.exif.as_deref().map(Into::into);
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::with_info(&mut bytes, info)?;
    encoder.set_compression(png::Compression::Fast);
    Signature::Picture.add_to_png(&mut encoder)?;
    let deep: Option<Vec<u8>> = words.map(|words| words.into_iter().flat_map(u16::to_be_bytes).collect());
    encoder.write_header()?.write_image_data(deep.as_deref().unwrap_or(frame.bytes()))?;
    Ok(bytes)
}

fn jpeg(frame: &Rendered, tags: &PhotoTags, sampling: SamplingFactor) -> Encoded {
    /// What fits into one segment.
    const MAX_EXIF_BYTES: usize = 65_000;
    let (width, height) = frame.size();
    let mut bytes = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, JPEG_QUALITY);
    encoder.set_sampling_factor(sampling);
    encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
    if let Some([across, down]) = tags.dpi.map(|dpi| dpi.map(|dots| dots.round() as u16)) {
        encoder.set_density(PixelDensity { density: (across, down), unit: PixelDensityUnit::Inches });
    }
    if let Some(exif) = tags.exif.as_ref().filter(|exif| exif.len() < MAX_EXIF_BYTES) {
        encoder.add_exif_metadata(exif)?;
    }
    encoder.encode(
        frame.rgb().ok_or("a JPEG has no alpha")?.cells.as_flattened(),
        width.try_into()?,
        height.try_into()?,
        ColorType::Rgb,
    )?;
    signature::add_jpeg_comment(&mut bytes, Signature::Picture.text());
    Ok(bytes)
}

fn webp(frame: &Rendered, tags: &PhotoTags) -> Encoded {
    let (width, height, colour) = shape(frame);
    let mut bytes = Vec::new();
    let mut encoder = WebPEncoder::new_lossless(&mut bytes);
    tags.exif.clone().map(|exif| encoder.set_exif_metadata(exif)).transpose()?;
    encoder.write_image(frame.bytes(), width, height, colour)?;
    Ok(bytes)
}

fn tiff<C: colortype::ColorType>(frame: &Rendered, samples: &[C::Inner], tags: &PhotoTags) -> Encoded
where
    [C::Inner]: TiffValue,
{
    let (width, height, _) = shape(frame);
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)?;
    let mut page = encoder.new_image::<C>(width, height)?;
    if frame.channels() == 4 {
        page.encoder().write_tag(Tag::ExtraSamples, STRAIGHT_ALPHA)?;
    }
    if let Some([across, down]) =
        tags.dpi.map(|dpi| dpi.map(|dots| Rational { n: (100.0 * dots).round() as u32, d: 100 }))
    {
        page.resolution_unit(ResolutionUnit::Inch);
        page.x_resolution(across);
        page.y_resolution(down);
    }
    page.write_data(samples)?;
    Ok(bytes.into_inner())
}

fn bmp(frame: &Rendered, tags: &PhotoTags) -> Encoded {
    let (width, height, colour) = shape(frame);
    let mut bytes = Cursor::new(Vec::new());
    ::image::write_buffer_with_format(&mut bytes, frame.bytes(), width, height, colour, ImageFormat::Bmp)?;
    let mut bytes = bytes.into_inner();
    if let Some(density) = tags.dpi.map(|dpi| in_metre(dpi).map(u32::to_le_bytes)) {
        bytes[BMP_DENSITY_AT..][..8].copy_from_slice(density.as_flattened());
    }
    Ok(bytes)
}
