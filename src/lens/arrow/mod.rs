//! The lens for pyarrow's tables and arrays.

use super::row::Lens;

pub const LENS: Lens = Lens::BLANK;
