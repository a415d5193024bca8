//! The lens for scipy's sparse matrices and arrays.

use super::row::Lens;

pub const LENS: Lens = Lens::BLANK;
