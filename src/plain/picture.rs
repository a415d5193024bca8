//! Numbers and images, reduced to what fits in the detail pane.

use super::number::is_missing;

/// Whether an object that can be drawn is shown as a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PictureWish {
    /// Only if it is an image.
    #[default]
    Images,
    /// Also if it is a vector or a matrix. A frame stays a table.
    Numbers,
    Always,
    Never,
}

/// What an object is drawn as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureKind {
    Plot,
    HeatMap,
    Image,
}

/// What a value can be drawn as, whether or not it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PictureOffer {
    pub kind: PictureKind,
    /// How many rows of its table make one picture of a batch. It is 0 where they do not.
    pub rows_each: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub drawing: Drawing,
    /// What is drawn, and how it was reduced: `64 × 64 RGB`.
    pub caption: String,
    pub flaws: FlawCounts,
    /// Which picture of a batch it is, or which column of a frame, and how many there are.
    pub slide: usize,
    pub slides: usize,
}

impl Picture {
    /// One picture on its own, of finite values.
    pub fn of(drawing: Drawing, caption: String) -> Self {
        Self { drawing, caption, flaws: FlawCounts::default(), slide: 0, slides: 1 }
    }
}

/// The rows under a drawing: one for its scale, and one for its caption.
pub const CAPTION_ROWS: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub enum Drawing {
    Plot(Plot),
    Bitmap(Bitmap),
    /// Why this slide cannot be drawn.
    Refused(String),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plot {
    /// Runs of points, as a position and a value. Missing values lie between the runs.
    pub runs: Vec<Vec<(f64, f64)>>,
    /// Where there are values that cannot be drawn.
    pub flaws: Vec<(f64, Flaw)>,
    /// How many values there are.
    pub count: usize,
    /// The labels of the first row and the last.
    pub ends: [String; 2],
    /// The least and the greatest finite value, and their labels.
    pub range: [f64; 2],
    pub range_labels: [String; 2],
}

/// Two pixels, one above the other, make a cell of the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct Bitmap {
    pub width: usize,
    pub pixels: Vec<Pixel>,
    /// What the colours mean, unless they are those of an image.
    pub scale: Option<ColourScale>,
}

pub type Rgb = [u8; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pixel {
    /// `None` where none of the values behind it is finite.
    pub colour: Option<Rgb>,
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColourScale {
    /// The lowest value and the highest.
    pub ends: [String; 2],
    /// Evenly spaced from one end to the other.
    pub colours: Vec<Rgb>,
}

/// A value that has no place on a scale. Where several meet in one cell, the last of these is marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    Missing,
    NaN,
    NegativeInfinity,
    Infinity,
}

impl Flaw {
    pub const ALL: [Self; 4] = [Self::Missing, Self::NaN, Self::NegativeInfinity, Self::Infinity];

    pub fn of(number: f64) -> Option<Self> {
        match number {
            _ if number.is_finite() => None,
            f64::INFINITY => Some(Self::Infinity),
            f64::NEG_INFINITY => Some(Self::NegativeInfinity),
            _ if is_missing(number) => Some(Self::Missing),
            _ => Some(Self::NaN),
        }
    }
}

/// In the order of [`Flaw::ALL`].
pub type FlawCounts = [u64; Flaw::ALL.len()];
