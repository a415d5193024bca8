//! The lenses for torch.

pub mod tensor;
