//! What training leaves on a tensor: its gradient, and whether it is a parameter that learns.

use pyo3::prelude::*;

use super::unhooked::Unhooked;
use crate::lens::reading::{Coverage, LensMember, Reading};
use crate::lens::registry::Lens;
use crate::python::{Obj, Runtime, slots, standin};

const PARAMETER: &str = "torch.nn.parameter.Parameter";

pub const GRADIENT: Lens = Lens::named(&["torch.Tensor"], with_gradient);

/// The gradient is no state of the tensor, so two are not compared by it.
fn with_gradient<'py>(_: &Runtime, tensor: &Obj<'py>) -> Option<Reading<'py>> {
    Some(
        Reading::default().with(vec![LensMember::new("grad", gradient(tensor)?)]).covering(Coverage::Outline),
    )
}

/// `None` for any object but a live tensor that has one.
pub fn gradient<'py>(tensor: &Obj<'py>) -> Option<Obj<'py>> {
    slots::loaded_base(&tensor.get_type(), "torch", "Tensor")?;
    let torch = Unhooked::new(tensor.py()).ok()?;
    // Asking any other tensor for its gradient gives a warning.
    (torch.is(tensor, "is_leaf") || torch.is(tensor, "retains_grad")).then_some(())?;
    torch.get(tensor, "grad").ok().filter(|gradient| !gradient.is_none())
}

/// `None` for any object but a parameter, live or saved as one. A state dict has only tensors.
pub fn is_frozen(tensor: &Obj<'_>) -> Option<bool> {
    slots::mro(&tensor.get_type())
        .iter()
        .any(|class| slots::class_full_name(class) == PARAMETER)
        .then_some(())?;
    match standin::attribute(tensor, "requires_grad") {
        Some(saved) => saved.extract::<bool>().ok().map(|learns| !learns),
        None => Some(!Unhooked::new(tensor.py()).ok()?.get(tensor, "requires_grad").ok()?.is_truthy().ok()?),
    }
}
