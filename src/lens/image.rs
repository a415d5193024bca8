//! An image as a lens finds it, whichever library holds it.

use std::path::PathBuf;

use crate::python::Obj;

pub struct StoredImage<'py> {
    pub width: usize,
    pub height: usize,
    /// The library's word for what a pixel holds, such as `RGB`.
    pub mode: String,
    pub pixels: StoredPixels<'py>,
}

/// Gives the pixel at a column and a row.
pub type ReadPixel<'py, T> = Box<dyn Fn(usize, usize) -> Option<T> + 'py>;

pub enum StoredPixels<'py> {
    /// Red, green, blue and opacity.
    Colours(ReadPixel<'py, [u8; 4]>),
    /// One number of any range.
    Levels(ReadPixel<'py, f64>),
    /// The library has not decoded them yet. They are in this file, or in these `bytes`.
    InFile(PathBuf),
    InBytes(Obj<'py>),
}
