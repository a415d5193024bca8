//! Tells the kinds of live tensor apart, and takes each to its parts.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyInt};

use super::kinds::COMPUTED_BY_CLASS;
use super::unhooked::Unhooked;
use super::{dense, kinds};
use crate::data::{Array, Quantized, Quantizer, Valueless, computed};
use crate::python::slots::own_attribute;
use crate::python::{Obj, slots};

pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let torch = Unhooked::new(object.py()).ok()?;
    if is_instance(object, "torch.nested._internal.nested_tensor", "NestedTensor") {
        return jagged(&torch, object);
    }
    let tensor = plain(&torch, object)?;
    if is_instance(object, "torch.nn.parameter", "UninitializedTensorMixin") {
        let valueless = Valueless { shape_text: Some("[?]".into()), ..Valueless::because("not initialized") };
        let (dtype, device) = (torch.name(&tensor, "dtype").ok()?, torch.name(&tensor, "device").ok());
        return Some(valueless.array(&tensor, vec![0], dtype, device));
    }
    if has_own_dispatch(object) {
        return computed::with_rows(&tensor, wrapper);
    }
    if torch.is(&tensor, "is_nested") {
        return nested(&torch, tensor).ok();
    }
    if torch.is(&tensor, "is_quantized") {
        return computed::with_rows(&tensor, |tensor| quantized(tensor).ok()?);
    }
    match torch.name(&tensor, "layout").ok()?.as_str() {
        "strided" => match dense::array(&torch, tensor.clone()).ok()? {
            array if array.elements.has_values() => Some(array),
            _ => computed::with_rows(&tensor, dense_alone),
        },
        "_mkldnn" => computed::with_rows(&tensor, dense_alone),
        _ => computed::with_rows(&tensor, sparse),
    }
}

fn is_instance(object: &Obj<'_>, module: &str, class: &str) -> bool {
    slots::loaded_base(&object.get_type(), module, class).is_some()
}

/// A tensor as a plain `Tensor` on the same memory, outside any gradient computation.
pub fn plain<'py>(torch: &Unhooked<'py>, object: &Obj<'py>) -> Option<Obj<'py>> {
    let base = slots::loaded_base(&object.get_type(), "torch", "Tensor")?;
    // Unlike `detach`, this does not ask a subclass for its shape or its device.
    let tensor = torch.get(object, "data").ok()?;
    // A symbolic length is an object of a Python class.
    (tensor.get_type().is(&base) && !torch.is(&tensor, "_has_symbolic_sizes_strides")).then_some(tensor)
}

/// Whether its class decides what every operation gives, so that its storage may mean anything.
fn has_own_dispatch(object: &Obj<'_>) -> bool {
    let hook = slots::inherited_entry(&object.get_type(), intern!(object.py(), "__torch_dispatch__"));
    let disabled = slots::loaded_name(object.py(), "torch._C", "_disabled_torch_dispatch_impl");
    hook.is_some_and(|(_, hook)| disabled.is_none_or(|disabled| !hook.is(disabled)))
}

/// The device is left out, since the class may claim another.
fn wrapper<'py>(tensor: &Obj<'py>) -> Option<Array<'py>> {
    let torch = Unhooked::new(tensor.py()).ok()?;
    let (shape, dtype) =
        (torch.get(tensor, "shape").ok()?.extract().ok()?, torch.name(tensor, "dtype").ok()?);
    Some(Valueless::because(COMPUTED_BY_CLASS).array(tensor, shape, dtype, None))
}

fn dense_alone<'py>(tensor: &Obj<'py>) -> Option<Array<'py>> {
    dense::array(&Unhooked::new(tensor.py()).ok()?, tensor.clone()).ok()
}

fn sparse<'py>(tensor: &Obj<'py>) -> Option<Array<'py>> {
    let torch = Unhooked::new(tensor.py()).ok()?;
    let layout = torch.name(tensor, "layout").ok()?;
    let part = |name: &&str| dense::array(&torch, sparse_part(&torch, tensor, &layout, name)?).ok();
    let parts = kinds::sparse_parts(&layout)?.iter().map(part).collect::<Option<_>>()?;
    kinds::sparse(&layout, torch.get(tensor, "shape").ok()?.extract().ok()?, parts)
}

pub fn sparse_part<'py>(
    torch: &Unhooked<'py>,
    tensor: &Obj<'py>,
    layout: &str,
    name: &str,
) -> Option<Obj<'py>> {
    // Without the underscore, torch refuses a tensor that is not coalesced.
    let prefix = if layout == "sparse_coo" { "_" } else { "" };
    torch.call(&format!("{prefix}{name}"), (tensor,)).ok()
}

fn quantized<'py>(tensor: &Obj<'py>) -> PyResult<Option<Array<'py>>> {
    let (py, torch) = (tensor.py(), Unhooked::new(tensor.py())?);
    let ask = |method| torch.call(method, (tensor,));
    let (dtype, shape) = (torch.name(tensor, "dtype")?, torch.get(tensor, "shape")?);
    let Some((integers, per_byte)) = kinds::quantized_integers(&dtype) else { return Ok(None) };
    let Some(integers) = slots::loaded_name(py, "torch", integers) else { return Ok(None) };
    let Some(functions) = slots::loaded_name(py, "torch._C", "_VariableFunctions") else { return Ok(None) };
    // `int_repr` would copy them all.
    let options = [("dtype", integers), ("device", torch.get(tensor, "device")?)].into_py_dict(py)?;
    let (view, storage) = (functions.call_method("empty", (0,), Some(&options))?, ask("untyped_storage")?);
    let integers = torch.call("set_", (view, storage))?;
    let integers = match ask("storage_offset")?.extract::<usize>()? {
        offset if per_byte == 1 => torch.call("as_strided", (integers, &shape, ask("stride")?, offset))?,
        0 if ask("is_contiguous")?.is_truthy()? => integers,
        _ => return Ok(None),
    };
    let quantizer = if ask("qscheme")?.str()?.to_str()?.contains("per_tensor") {
        Quantizer::Uniform { scale: ask("q_scale")?.extract()?, zero_point: ask("q_zero_point")?.extract()? }
    } else {
        let part = |method| dense::array(&torch, ask(method)?);
        let channels = Box::new([part("q_per_channel_scales")?, part("q_per_channel_zero_points")?]);
        Quantizer::PerChannel { axis: ask("q_per_channel_axis")?.extract()?, channels }
    };
    let integers = dense::array(&torch, integers)?;
    Ok(Quantized { dtype, shape: shape.extract()?, integers, per_byte, quantizer }.array())
}

fn nested<'py>(torch: &Unhooked<'py>, tensor: Obj<'py>) -> PyResult<Array<'py>> {
    let values = dense::array(torch, torch.call("values", (&tensor,))?)?;
    let sizes: Vec<usize> = torch.get(&torch.call("_nested_tensor_size", (&tensor,))?, "shape")?.extract()?;
    let [count, rank] = sizes.first_chunk().copied().unwrap_or_default();
    let select = move |position| Unhooked::new(tensor.py())?.call("select", (&tensor, 0, position));
    Ok(kinds::nested(&values, count, vec![None; rank], select))
}

fn jagged<'py>(torch: &Unhooked<'py>, object: &Obj<'py>) -> Option<Array<'py>> {
    let own = |name| own_attribute(object, name);
    let read = |it: &Obj<'py>| dense::array(torch, plain(torch, it).filter(|_| !has_own_dispatch(it))?).ok();
    let lengths = own("_lengths").filter(|lengths| !lengths.is_none());
    let axis = own("_ragged_idx")?.cast_exact::<PyInt>().ok()?.extract().ok()?;
    kinds::jagged((own("_values")?, own("_offsets")?, lengths, axis), &read)
}
