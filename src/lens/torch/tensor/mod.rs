//! The lens for torch's live tensors, and what reads the saved ones that are more than a strided array.

mod dense;
pub mod kinds;
mod live;
pub mod saved;
mod unhooked;

use crate::data::Data;
use crate::lens::row::Lens;

pub const LENS: Lens = Lens {
    classes: &[("torch", "Tensor")],
    data: |object| live::array(object).map(Data::Array),
    ..Lens::BLANK
};
