//! Bytes that are the content of an image file.

use std::io::Cursor;

use image::{ImageFormat, ImageReader};

use super::panics::contain;
use crate::python::{Obj, bytes};

/// A bitmap's two letters would match too much text, so it is not among these.
const KNOWN: [ImageFormat; 4] = [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Gif, ImageFormat::WebP];

/// Goes by the first bytes, so the rest may be damaged.
pub fn format(content: &Obj<'_>) -> Option<ImageFormat> {
    image::guess_format(&bytes::copy(content, 0..16)?).ok().filter(|format| KNOWN.contains(format))
}

pub fn name(format: ImageFormat) -> String {
    format!("{format:?}").to_uppercase()
}

/// `PNG image 60 × 40`. Only the header is read.
pub fn describe(content: &Obj<'_>) -> Option<String> {
    let format = format(content)?;
    // SAFETY: reading the header runs no Python code.
    let content = Cursor::new(unsafe { bytes::borrow(content) }?);
    let (width, height) = contain(|| ImageReader::with_format(content, format).into_dimensions().ok())?;
    Some(format!("{} image {width} × {height}", name(format)))
}
