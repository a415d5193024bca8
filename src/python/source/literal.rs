//! Values that are written out in source.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyComplex, PyDict, PyInt, PyList, PySet, PyTuple};
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, InterpolatedStringElement, Number, UnaryOp};
use ruff_text_size::Ranged;

use super::declarations::Making;
use super::syntax;
use crate::python::slots::Obj;

pub fn making(value: &Expr) -> Making {
    let is_literal = |part: &Expr| matches!(making(part), Making::Literal(_));
    let of = |name, is_literal| if is_literal { Making::Literal(name) } else { Making::Builtin(name) };
    // An empty container is there to be filled.
    let are_literal = |parts: &[Expr]| !parts.is_empty() && parts.iter().all(is_literal);
    match value {
        Expr::StringLiteral(_) => Making::Literal("str"),
        Expr::BytesLiteral(_) => Making::Literal("bytes"),
        Expr::BooleanLiteral(_) => Making::Literal("bool"),
        Expr::NoneLiteral(_) => Making::Literal("NoneType"),
        Expr::NumberLiteral(number) => Making::Literal(match number.value {
            Number::Int(_) => "int",
            Number::Float(_) => "float",
            Number::Complex { .. } => "complex",
        }),
        Expr::UnaryOp(sign) if sign.op == UnaryOp::USub && sign.operand.is_number_literal_expr() => {
            making(&sign.operand)
        }
        Expr::Tuple(tuple) => of("tuple", tuple.iter().all(is_literal)),
        Expr::List(list) => of("list", are_literal(&list.elts)),
        Expr::Set(set) => of("set", are_literal(&set.elts)),
        Expr::Dict(dict) => {
            let keys = dict.iter_keys().all(|key| key.is_some_and(is_literal));
            of("dict", !dict.is_empty() && keys && dict.iter_values().all(is_literal))
        }
        Expr::FString(_) => Making::Builtin("str"),
        Expr::ListComp(_) => Making::Builtin("list"),
        Expr::SetComp(_) => Making::Builtin("set"),
        Expr::DictComp(_) => Making::Builtin("dict"),
        _ if syntax::dotted(value).is_some() => Making::Reference,
        Expr::Call(call) if syntax::dotted(&call.func).is_some() => Making::Call(call.func.range()),
        _ => Making::Computed,
    }
}

/// `None` unless all of it is written out.
pub fn value<'py>(py: Python<'py>, literal: &Expr) -> Option<Obj<'py>> {
    let all = |parts: &[Expr]| parts.iter().map(|part| value(py, part)).collect::<Option<Vec<_>>>();
    let made = match literal {
        Expr::StringLiteral(text) => text.value.to_str().into_bound_py_any(py),
        Expr::BytesLiteral(bytes) => {
            PyBytes::new(py, &Vec::from_iter(bytes.value.bytes())).into_bound_py_any(py)
        }
        Expr::BooleanLiteral(flag) => flag.value.into_bound_py_any(py),
        Expr::NoneLiteral(_) => Ok(py.None().into_bound(py)),
        Expr::NumberLiteral(number) => match &number.value {
            Number::Int(whole) => py.get_type::<PyInt>().call1((whole.to_string(), 0)),
            Number::Float(real) => real.into_bound_py_any(py),
            Number::Complex { real, imag } => Ok(PyComplex::from_doubles(py, *real, *imag).into_any()),
        },
        Expr::UnaryOp(sign) if sign.op == UnaryOp::USub => value(py, &sign.operand)?.neg(),
        Expr::Tuple(tuple) => PyTuple::new(py, all(&tuple.elts)?).map(Bound::into_any),
        Expr::List(list) => PyList::new(py, all(&list.elts)?).map(Bound::into_any),
        Expr::Set(set) => PySet::new(py, all(&set.elts)?).map(Bound::into_any),
        Expr::Dict(items) => {
            let dict = PyDict::new(py);
            for item in items {
                dict.set_item(value(py, item.key.as_ref()?)?, value(py, &item.value)?).ok()?;
            }
            Ok(dict.into_any())
        }
        _ => return None,
    };
    made.ok()
}

/// The strings and the numbers that are written anywhere in an expression.
pub fn within<'py>(py: Python<'py>, expression: &Expr) -> Vec<Obj<'py>> {
    struct Collector<'py>(Python<'py>, Vec<Obj<'py>>);

    impl Visitor<'_> for Collector<'_> {
        fn visit_expr(&mut self, part: &Expr) {
            self.1.extend(part.is_literal_expr().then(|| value(self.0, part)).flatten());
            visitor::walk_expr(self, part);
        }

        fn visit_interpolated_string_element(&mut self, part: &InterpolatedStringElement) {
            self.1.extend(part.as_literal().and_then(|text| (*text.value).into_bound_py_any(self.0).ok()));
            visitor::walk_interpolated_string_element(self, part);
        }
    }

    let mut collector = Collector(py, Vec::new());
    collector.visit_expr(expression);
    collector.1
}
