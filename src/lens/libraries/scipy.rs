//! The lens for scipy's sparse matrices and arrays. A live one and a stand-in have the same attributes.

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::numpy;
use crate::data::array::sparse::SpellPart;
use crate::data::array::sparse_formats::{DiagonalFormat, KeyFormat, ListFormat};
use crate::data::array::strided::MAX_RANK;
use crate::data::{
    Array, AxisIndices, CompressedFormat, CoordinateFormat, Data, SparseFormat, SparseParts, array, computed,
};
use crate::lens::reading::LensMember;
use crate::lens::registry::DataLens;
use crate::plain::lists;
use crate::python::slots::own_attribute;
use crate::python::{Class, Obj, slots, standin};

pub const LENS: DataLens = DataLens {
    classes: &[("scipy.sparse", "spmatrix"), ("scipy.sparse", "sparray")],
    decoded: |class| format_name(class).is_some(),
    read: |object| computed::with_rows(object, read).map(Data::Array),
    extras,
};

const FORMATS: [&str; 7] = ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"];

/// The public attributes that some version of scipy keeps in a matrix.
const OWN: &str = "col coords data dtype format has_canonical_format has_sorted_indices indices indptr maxprint nnz \
    offsets row rows shape";

/// What has been set on it.
fn extras<'py>(object: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    Some(LensMember::public_of(object).filter(|member| !lists(OWN, &member.name)).collect())
}

/// The modules of these classes have had several names, all within `scipy.sparse`.
fn format_name(class: &Class<'_>) -> Option<&'static str> {
    slots::mro(class).iter().find_map(|class| {
        let name = slots::class_name(class);
        let prefix = name.strip_suffix("_matrix").or_else(|| name.strip_suffix("_array"))?;
        let format = FORMATS.into_iter().find(|format| *format == prefix)?;
        format!("{}.", slots::class_module(class)?).starts_with("scipy.sparse.").then_some(format)
    })
}

fn part<'py>(object: &Obj<'py>, name: &str) -> Option<Array<'py>> {
    numpy::array(&own_attribute(object, name)?)
}

fn shape(object: &Obj<'_>) -> Option<Vec<usize>> {
    let shape = own_attribute(object, "_shape").or_else(|| own_attribute(object, "shape"))?;
    let len = |len: &Obj<'_>| {
        slots::is_native(&len.get_type()).then(|| len.extract::<isize>().ok()?.try_into().ok())?
    };
    slots::elements(&shape, MAX_RANK)?.iter().map(len).collect()
}

fn read<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let (name, shape) = (format_name(&object.get_type())?, shape(object)?);
    let matrix = match shape[..] {
        [width] => Some([1, width]),
        [height, width] => Some([height, width]),
        _ => None,
    };
    let (format, dtype, values) = if matches!(name, "lil" | "dok") {
        let dtype = numpy::dtype::layout(&own_attribute(object, "dtype")?)?.name();
        (of_objects(object, name, matrix?)?, dtype, None)
    } else {
        let values = part(object, "data")?;
        let format = match name {
            "coo" => Box::new(coordinates(object, &shape, &values)?),
            _ => of_arrays(object, name, matrix?, &values)?,
        };
        (format, values.dtype.clone(), Some(Rc::new(values)))
    };
    let spell = Some(spelling(object, name));
    SparseParts { name: name.to_owned(), format, shape, dense_rank: 0, dtype, values, spell }.array(object)
}

/// A row of a real matrix is again a matrix, and some formats cannot be indexed at all.
fn spelling(object: &Obj<'_>, format: &str) -> SpellPart {
    fn real(matrix: &str, positions: &[usize], rank: usize, conversion: &str) -> String {
        match (rank, positions) {
            (2, [row]) => format!("{matrix}{conversion}[[{row}]].toarray()[0]"),
            (2, _) => format!("{matrix}{conversion}{}", array::subscript(positions)),
            _ => format!("{matrix}.toarray(){}", array::subscript(positions)),
        }
    }
    match format {
        _ if standin::is_stand_in(&object.get_type()) => {
            |matrix, positions, _| format!("{matrix}{}", array::subscript(positions))
        }
        "coo" | "bsr" | "dia" => |matrix, positions, rank| real(matrix, positions, rank, ".tocsr()"),
        _ => |matrix, positions, rank| real(matrix, positions, rank, ""),
    }
}

type BoxedFormat<'py> = Box<dyn SparseFormat<'py> + 'py>;

fn of_objects<'py>(object: &Obj<'py>, name: &str, [height, _]: [usize; 2]) -> Option<BoxedFormat<'py>> {
    if name == "dok" {
        // Before scipy 1.11 the matrix was its own dict.
        let entries = own_attribute(object, "_dict").unwrap_or_else(|| object.clone());
        return Some(Box::new(KeyFormat(entries.cast_into::<PyDict>().ok()?)));
    }
    let lists = |name| part(object, name).filter(|lists| lists.holds_objects && lists.shape == [height]);
    Some(Box::new(ListFormat { columns: lists("rows")?, values: lists("data")? }))
}

fn of_arrays<'py>(
    object: &Obj<'py>,
    name: &str,
    matrix: [usize; 2],
    values: &Array<'py>,
) -> Option<BoxedFormat<'py>> {
    let (count, block) = match (name, &values.shape[..]) {
        ("dia", &[count, len]) => {
            let offsets = part(object, "offsets").filter(|offsets| offsets.shape == [count])?;
            return Some(Box::new(DiagonalFormat { offsets, len, matrix }));
        }
        ("bsr", &[count, height, width]) => (count, [height, width]),
        ("csr" | "csc", &[count]) => (count, [1, 1]),
        _ => return None,
    };
    let indices = part(object, "indices").filter(|indices| indices.shape == [count])?;
    let pointers = part(object, "indptr")?;
    let format = CompressedFormat { pointers, indices, by_columns: name == "csc", matrix, block };
    Some(Box::new(format.checked()?))
}

fn coordinates<'py>(
    object: &Obj<'py>,
    shape: &[usize],
    values: &Array<'py>,
) -> Option<CoordinateFormat<'py>> {
    let [count] = values.shape[..] else { return None };
    let arrays = match own_attribute(object, "coords") {
        Some(coords) => slots::elements(&coords, MAX_RANK)?,
        // Before scipy 1.13.
        None => vec![own_attribute(object, "row")?, own_attribute(object, "col")?],
    };
    let axis = |(array, &len)| {
        let array = numpy::array(array).filter(|array| array.shape == [count])?;
        Some(AxisIndices { array: Rc::new(array), start: 0, len })
    };
    let axes = arrays.iter().zip(shape).map(axis).collect::<Option<_>>()?;
    (arrays.len() == shape.len()).then_some(CoordinateFormat { axes, count })
}
