//! An array as a batch of images, or else of heat maps of its last two axes.

use super::check_size;
use super::raster::{Colouring, Raster, Sides};
use crate::data::{Array, CellKind, array};
use crate::graph::Graph;
use crate::plain::Picture;
use crate::worker::error::PaneError;

const CHUNK: usize = 16_384;
/// Anything smaller, or thinner, is more likely to be numbers than an image.
const LEAST_SIDE: usize = 8;
const THINNEST: usize = 8;
/// Without a channel axis, only bytes are taken for an image, and only from this size on.
const LEAST_GREY_SIDE: usize = 16;

pub struct ArrayPictures<'a, 'py> {
    array: &'a Array<'py>,
    /// How many leading axes count the planes.
    batch_axes: usize,
    sides: Sides,
    channels: usize,
    channels_first: bool,
    colouring: Colouring,
}

impl<'a, 'py> ArrayPictures<'a, 'py> {
    /// `array` has two axes or more, and is not empty.
    pub fn of(array: &'a Array<'py>) -> Self {
        let (rank, is_bytes) = (array.shape.len(), array.kind == CellKind::UInt(1));
        let is_image = |height: usize, width: usize, least: usize| {
            height.min(width) >= least && height.max(width) / THINNEST <= height.min(width)
        };
        let light = if is_bytes { Colouring::Bytes } else { Colouring::Light };
        let (axes, sides, channels, channels_first, colouring) = match array.shape[..] {
            [.., height, width, channels @ (1 | 3 | 4)] if is_image(height, width, LEAST_SIDE) => {
                (3, (width, height), channels, false, light)
            }
            [.., channels @ (1 | 3), height, width] if is_image(height, width, LEAST_SIDE) => {
                (3, (width, height), channels, true, light)
            }
            [.., height, width] if is_bytes && is_image(height, width, LEAST_GREY_SIDE) => {
                (2, (width, height), 1, false, light)
            }
            _ => (2, (array.shape[rank - 1], array.shape[rank - 2]), 1, false, Colouring::Heat),
        };
        Self { array, batch_axes: rank - axes, sides, channels, channels_first, colouring }
    }

    pub fn are_images(&self) -> bool {
        self.colouring != Colouring::Heat
    }

    pub fn count(&self) -> usize {
        self.array.shape[..self.batch_axes].iter().product()
    }

    /// How many rows of the array's table one picture is made of.
    pub fn rows_each(&self) -> usize {
        self.array.shape[self.batch_axes..self.array.shape.len() - 1].iter().product()
    }

    pub fn draw(&self, graph: &Graph, slide: usize, room: Sides) -> Result<Picture, PaneError> {
        let ((width, height), size) = (self.sides, self.sides.0 * self.sides.1 * self.channels);
        check_size(size, self.array.elements.can_scan())?;
        let mut raster = Raster::new(self.sides, self.channels, self.colouring, room);
        let (planes, in_pixel) = if self.channels_first { (self.channels, 1) } else { (1, self.channels) };
        let line = width * in_pixel;
        // The bytes of a colour image have no NaN to find and no range to measure, so some of their rows will do.
        let runs: Vec<_> = match raster.sample_steps().1 {
            step @ 2.. if self.colouring == Colouring::Bytes && self.channels > 1 => {
                let rows = |plane| (0..height).step_by(step).map(move |y| (plane * height + y) * line);
                (0..planes).flat_map(rows).map(|start| start..start + line).collect()
            }
            _ => std::iter::once(0..size).collect(),
        };
        for run in runs {
            for start in run.clone().step_by(CHUNK) {
                graph.runtime.interrupts.check().map_err(|_| PaneError::Cancelled)?;
                let numbers = self.array.numbers(slide * size + start, CHUNK.min(run.end - start))?;
                let (mut row, mut x, mut channel) = (start / line, start % line / in_pixel, start % in_pixel);
                let (mut plane, mut y) = (row / height, row % height);
                for number in numbers {
                    raster.add(x, y, plane + channel, number);
                    (channel, x) = if channel + 1 < in_pixel { (channel + 1, x) } else { (0, x + 1) };
                    if x == width {
                        (x, row) = (0, row + 1);
                        (plane, y) = (row / height, row % height);
                    }
                }
            }
        }
        let position = array::coordinates(&self.array.shape[..self.batch_axes], slide);
        let position = if position.is_empty() { String::new() } else { format!("{position:?} ") };
        Ok(raster.into_picture(match (self.are_images(), self.channels) {
            (false, _) => format!("{position}{height} × {width}"),
            (_, channels) => {
                format!("{position}{} {width} × {height}", ["grey", "", "RGB", "RGBA"][channels - 1])
            }
        }))
    }
}
