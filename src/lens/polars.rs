//! The lens for polars' frames and series.

use super::row::Lens;

pub const LENS: Lens = Lens::BLANK;
