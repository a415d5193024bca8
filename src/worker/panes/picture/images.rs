//! Draws the images that a lens has found, and the bytes of image files.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, GenericImageView, ImageDecoder, ImageReader, ImageResult};

use super::raster::{Colouring, Raster, Sides};
use crate::data::image_file;
use crate::data::panics::contain;
use crate::lens::StoredImage;
use crate::lens::image::StoredPixels;
use crate::plain::Picture;
use crate::python::{Obj, bytes};
use crate::worker::error::PaneError;

pub fn encoded(content: &Obj<'_>, room: Sides) -> Result<Picture, PaneError> {
    let (mut image, format, orientation) = decode_bytes(content)?;
    image.apply_orientation(orientation);
    decoded(&image, format!("{format} {} × {}", image.width(), image.height()), room)
}

pub fn stored(image: &StoredImage<'_>, room: Sides) -> Result<Picture, PaneError> {
    let (sides, caption) =
        ((image.width, image.height), format!("{} {} × {}", image.mode, image.width, image.height));
    let (from_file, ..) = match &image.pixels {
        StoredPixels::Colours(read) => {
            return sampled(sides, Colouring::Bytes, |x, y| Some(read(x, y)?.map(f64::from)), caption, room);
        }
        StoredPixels::Levels(read) => {
            return sampled(sides, Colouring::Light, |x, y| Some([read(x, y)?]), caption, room);
        }
        StoredPixels::InBytes(content) => decode_bytes(content)?,
        StoredPixels::InFile(path) => decode_file(path)?,
    };
    if (from_file.width() as usize, from_file.height() as usize) != sides {
        return Err(PaneError::Undrawable("It is not loaded, and its file now holds another image.".into()));
    }
    decoded(&from_file, caption + ", read from its file", room)
}

/// The decoders refuse a picture of more bytes than this too.
const MAX_FILE_BYTES: u64 = 512 << 20;

type Decoded = (DynamicImage, String, image::metadata::Orientation);

fn decode_bytes(content: &Obj<'_>) -> Result<Decoded, PaneError> {
    // SAFETY: decoding runs no Python code.
    decode(unsafe { bytes::borrow(content) }.unwrap_or_default())
}

fn decode_file(path: &Path) -> Result<Decoded, PaneError> {
    // Opening a pipe could wait for ever, and reading it would take its content from the program.
    let is_readable = path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MAX_FILE_BYTES);
    let content = is_readable.then(|| std::fs::read(path).ok()).flatten();
    let unread =
        || PaneError::Undrawable("It is not loaded, and its file is too large or cannot be read.".into());
    decode(&content.ok_or_else(unread)?)
}

fn decode(content: &[u8]) -> Result<Decoded, PaneError> {
    let undecodable = |why: String| PaneError::Undrawable(format!("The image cannot be decoded. {why}"));
    let outcome =
        contain(|| Some(read_image(content))).ok_or_else(|| undecodable("It is damaged.".into()))?;
    outcome.map_err(|error| undecodable(error.to_string()))
}

/// It takes bytes, since each further type of reader would compile all the decoders again.
fn read_image(content: &[u8]) -> ImageResult<Decoded> {
    let reader = ImageReader::new(Cursor::new(content)).with_guessed_format()?;
    let format = reader.format().map(image_file::name).unwrap_or_default();
    let mut decoder = reader.into_decoder()?;
    // A few bytes can claim to be any size.
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    Ok((DynamicImage::from_decoder(decoder)?, format, orientation))
}

fn decoded(image: &DynamicImage, caption: String, room: Sides) -> Result<Picture, PaneError> {
    let sides = (image.width() as usize, image.height() as usize);
    let read = |x, y| Some(image.get_pixel(x as u32, y as u32).0.map(f64::from));
    sampled(sides, Colouring::Bytes, read, caption, room)
}

fn sampled<const CHANNELS: usize>(
    (width, height): Sides,
    colouring: Colouring,
    read: impl Fn(usize, usize) -> Option<[f64; CHANNELS]>,
    caption: String,
    room: Sides,
) -> Result<Picture, PaneError> {
    let missing = || PaneError::Undrawable("It has no pixels, or fewer than its size says.".into());
    read(width.checked_sub(1).ok_or_else(missing)?, height.checked_sub(1).ok_or_else(missing)?)
        .ok_or_else(missing)?;
    let mut raster = Raster::new((width, height), CHANNELS, colouring, room);
    let (across, down) = raster.sample_steps();
    for y in (0..height).step_by(down) {
        for x in (0..width).step_by(across) {
            let pixel = read(x, y).ok_or_else(missing)?;
            pixel.into_iter().enumerate().for_each(|(channel, level)| raster.add(x, y, channel, level));
        }
    }
    Ok(raster.into_picture(caption))
}
