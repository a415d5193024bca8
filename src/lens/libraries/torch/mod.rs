//! The lenses for torch.

pub mod module;
pub mod tensor;
