//! Averages a grid of values down to the pixels that fit, and gives those their colours.

use crate::data::cell;
use crate::plain::picture::Pixel;
use crate::plain::{Bitmap, ColourScale, Drawing, Flaw, FlawCounts, Picture, Rgb};

/// A width and a height.
pub type Sides = (usize, usize);

const SCALE_STEPS: usize = 32;
const DARKEST: f64 = 64.0;
/// Sums are divided by this, so that the largest floats have one.
const SUM_SCALE: f64 = (1u64 << 32) as f64;

/// How values become colours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colouring {
    /// They are levels of light from 0 to 255.
    Bytes,
    /// They are levels of light from 0 to 1, or else from the least of them to the greatest.
    Light,
    Heat,
}

/// One value for each channel of each pixel: grey, or red, green and blue, with or without opacity after them.
pub struct Raster {
    source: Sides,
    /// No larger than `source`.
    reduced: Sides,
    /// Of `reduced` to `source`. Multiplying by it is far quicker than dividing integers.
    ratio: (f64, f64),
    shown: Sides,
    channels: usize,
    colouring: Colouring,
    /// The sum of the finite values, and their number.
    sums: Vec<(f64, u64)>,
    marks: Vec<Option<Flaw>>,
    flaws: FlawCounts,
    range: (f64, f64),
}

/// The size at which to show `source`. It is enlarged only by whole cells, so that its pixels stay alike and a mark
/// covers no neighbour.
fn fitted((width, height): Sides, (room_across, room_down): Sides, keeps_shape: bool) -> Sides {
    let (across, down) = (room_across as f64 / width as f64, room_down as f64 / height as f64);
    let (across, down) = if keeps_shape { (across.min(down), across.min(down)) } else { (across, down) };
    let whole = |by: f64| if by < 2.0 { by.min(1.0) } else { (by / 2.0).floor() * 2.0 };
    let scaled = |side: usize, by: f64| (side as f64 * whole(by)).round() as usize;
    (scaled(width, across).clamp(1, room_across), scaled(height, down).clamp(1, room_down))
}

impl Raster {
    /// `source` is not empty.
    pub fn new(source: Sides, channels: usize, colouring: Colouring, room: Sides) -> Self {
        // A long, thin matrix would be a line.
        let is_thin = source.0 / 3 > source.1 || source.1 / 3 > source.0;
        let shown = fitted(source, room, colouring != Colouring::Heat || !is_thin);
        let reduced = (shown.0.min(source.0), shown.1.min(source.1));
        let pixels = reduced.0 * reduced.1;
        let (sums, marks) = (vec![(0.0, 0); pixels * channels], vec![None; pixels]);
        let range = (f64::INFINITY, f64::NEG_INFINITY);
        let ratio = (reduced.0 as f64 / source.0 as f64, reduced.1 as f64 / source.1 as f64);
        Self {
            source,
            reduced,
            ratio,
            shown,
            channels,
            colouring,
            sums,
            marks,
            flaws: FlawCounts::default(),
            range,
        }
    }

    /// How far apart the columns and the rows may be that are read, for about 16 values behind each pixel.
    pub fn sample_steps(&self) -> Sides {
        ((self.source.0 / self.reduced.0 / 4).max(1), (self.source.1 / self.reduced.1 / 4).max(1))
    }

    #[inline]
    pub fn add(&mut self, x: usize, y: usize, channel: usize, number: f64) {
        let pixel = (y as f64 * self.ratio.1) as usize * self.reduced.0 + (x as f64 * self.ratio.0) as usize;
        if let Some(flaw) = Flaw::of(number) {
            self.flaws[flaw as usize] += 1;
            self.marks[pixel] = self.marks[pixel].max(Some(flaw));
        } else {
            let (sum, count) = &mut self.sums[pixel * self.channels + channel];
            (*sum, *count) = (*sum + number / SUM_SCALE, *count + 1);
            self.range = (self.range.0.min(number), self.range.1.max(number));
        }
    }

    /// `caption` says what it is. How its values were treated is added.
    pub fn into_picture(mut self, mut caption: String) -> Picture {
        let means: Vec<_> = self.sums.iter().map(|(sum, count)| sum / *count as f64 * SUM_SCALE).collect();
        // A mask, or the numbers of a few classes, would be black.
        if self.colouring == Colouring::Bytes && self.channels == 1 && self.range.1 < DARKEST {
            self.colouring = Colouring::Light;
        }
        let is_fraction = self.range.0 >= 0.0 && self.range.1 <= 1.0;
        let (low, high) = match self.colouring {
            Colouring::Bytes => (0.0, 255.0),
            Colouring::Light if is_fraction => (0.0, 1.0),
            Colouring::Light => self.range,
            Colouring::Heat => means.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), mean| {
                (low.min(*mean), high.max(*mean))
            }),
        };
        let share =
            |mean: f64| if high > low { (mean / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) } else { 0.5 };
        let colour = |shares: &[f64]| match self.colouring {
            Colouring::Heat => colorous::VIRIDIS.eval_continuous(shares[0]).as_array(),
            _ => light(shares),
        };
        let pixel = |at: usize| {
            let (x, y) = (at % self.shown.0, at / self.shown.0);
            let pixel =
                y * self.reduced.1 / self.shown.1 * self.reduced.0 + x * self.reduced.0 / self.shown.0;
            let means = &means[pixel * self.channels..][..self.channels];
            let shares: Vec<_> = means.iter().copied().map(share).collect();
            let colour = (!means.iter().any(|mean| mean.is_nan())).then(|| colour(&shares));
            Pixel { colour, flaw: self.marks[pixel] }
        };
        let has_scale = low <= high
            && (self.colouring == Colouring::Heat || (self.colouring == Colouring::Light && !is_fraction));
        let scale = has_scale.then(|| ColourScale {
            ends: scale_ends([low, high]),
            colours: (0..SCALE_STEPS).map(|step| colour(&[step as f64 / (SCALE_STEPS - 1) as f64])).collect(),
        });
        if self.colouring == Colouring::Heat && self.reduced != self.source {
            let (across, down) =
                (self.source.0.div_ceil(self.reduced.0), self.source.1.div_ceil(self.reduced.1));
            caption += &format!(", means of {down} × {across}");
        }
        let bitmap = Bitmap {
            width: self.shown.0,
            pixels: (0..self.shown.0 * self.shown.1).map(pixel).collect(),
            scale,
        };
        Picture { flaws: self.flaws, ..Picture::of(Drawing::Bitmap(bitmap), caption) }
    }
}

/// The ends of a scale, with as few digits as show its length to a hundredth.
pub fn scale_ends(ends @ [low, high]: [f64; 2]) -> [String; 2] {
    let step = 10f64.powf((high - low).log10().floor() - 2.0);
    ends.map(|end| match (end / step).round() * step {
        _ if end.fract() == 0.0 && end.abs() < 1e15 => format!("{end:.0}"),
        // Ends that lie close together need all their digits.
        _ if high > low && cell::float(low) == cell::float(high) => format!("{end:?}"),
        rounded if rounded.is_finite() && rounded != 0.0 => cell::float(rounded),
        _ => cell::float(format!("{end:.2e}").parse().unwrap_or(end)),
    })
}

/// What is transparent is laid over a middle grey, against which both dark and light lines show.
fn light(shares: &[f64]) -> Rgb {
    let opacity = shares.get(3).copied().unwrap_or(1.0);
    let level = |channel: usize| shares[channel.min(shares.len() - 1)] * opacity + 0.5 * (1.0 - opacity);
    [0, 1, 2].map(|channel| (level(channel) * 255.0).round() as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_a_scale_are_short_and_never_alike() {
        assert_eq!(scale_ends([-0.7910691, 3.0]), ["-0.79", "3"]);
        assert_eq!(scale_ends([1000.12345, 1000.5]), ["1000.123", "1000.5"]);
        assert_eq!(scale_ends([1.00000001, 1.00000002]), ["1.00000001", "1.00000002"]);
        assert_eq!(scale_ends([1.2345e-9, 0.5]), ["1.23e-9", "0.5"]);
    }

    #[test]
    fn an_image_keeps_its_shape_and_is_enlarged_by_whole_cells() {
        assert_eq!(fitted((8, 8), (36, 34), true), (32, 32));
        assert_eq!(fitted((640, 480), (36, 30), true), (36, 27));
        assert_eq!(fitted((10_000, 1), (36, 30), true), (36, 1));
        assert_eq!(fitted((3, 5000), (36, 30), false), (36, 30));
    }
}
