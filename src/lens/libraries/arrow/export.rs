//! Hands decoded arrays to pyarrow through Arrow's C interface, once every offset in them has been checked.

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema};
use arrow_array::{Array, new_empty_array};
use arrow_data::ArrayData;
use arrow_schema::FieldRef;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::chunks::Chunks;
use crate::data::panics::contain;
use crate::python::Obj;

#[pyclass(frozen, module = "pobtui")]
struct ExportedChunk {
    field: FieldRef,
    data: ArrayData,
}

#[pymethods]
impl ExportedChunk {
    #[pyo3(signature = (_requested_schema = None))]
    fn __arrow_c_array__<'py>(
        &self,
        py: Python<'py>,
        _requested_schema: Option<Obj<'py>>,
    ) -> PyResult<(Bound<'py, PyCapsule>, Bound<'py, PyCapsule>)> {
        let schema = FFI_ArrowSchema::try_from(&*self.field)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        let schema = PyCapsule::new_with_value(py, schema, c"arrow_schema")?;
        Ok((schema, PyCapsule::new_with_value(py, FFI_ArrowArray::new(&self.data), c"arrow_array")?))
    }
}

/// At least one object that `pyarrow.array` takes. `None` if the data is damaged.
pub fn chunks<'py>(py: Python<'py>, chunks: &Chunks) -> Option<Vec<Obj<'py>>> {
    let export = |array: &dyn Array| {
        // The field may give the same layout another meaning, such as that of a time.
        let data = array.to_data().into_builder().data_type(chunks.field.data_type().clone());
        let data = contain(|| data.build().ok().filter(|data| data.validate_full().is_ok()))?;
        Some(Bound::new(py, ExportedChunk { field: chunks.field.clone(), data }).ok()?.into_any())
    };
    match chunks.arrays() {
        [] => Some(vec![export(&contain(|| Some(new_empty_array(chunks.field.data_type())))?)?]),
        arrays => arrays.iter().map(|array| export(array)).collect(),
    }
}
