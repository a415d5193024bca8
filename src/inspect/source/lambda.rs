//! Which of the lambdas on a line made a code object.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;

use super::compiled;
use super::stretch::{Source, SourceError};
use crate::python::source::outline::Lambda;
use crate::python::{Obj, SourceFile, slots};

/// A lambda that has its line to itself is shown with that line. `None` if no lambda starts there.
pub fn source(file: &Arc<SourceFile>, line: usize, code: &Obj<'_>) -> Option<Result<Source, SourceError>> {
    let last_line = |lambda: &Lambda| file.line_at(lambda.span.end - 1);
    Some(match file.lambdas_at(line) {
        [] => return None,
        [only] => Ok(Source::new(file, line..=last_line(only).max(*file.logical_line(line).1.end()))),
        several => by_columns(file, several, code)
            .or_else(|| by_compiling(file, several, code))
            .map(|own| Source { span: Some(own.span.clone()), ..Source::new(file, line..=last_line(own)) })
            .ok_or_else(|| SourceError::AmbiguousLambda { path: file.path.clone(), line: line + 1 }),
    })
}

/// The innermost lambda whose body holds every instruction. Python records their columns from 3.11 on.
fn by_columns<'a>(file: &SourceFile, lambdas: &'a [Lambda], code: &Obj<'_>) -> Option<&'a Lambda> {
    let positions = code.call_method0("co_positions").ok().filter(|_| !file.is_recent())?;
    let span = |position: PyResult<Obj<'_>>| {
        let (first, last, start, end): (usize, usize, usize, usize) = position.ok()?.extract().ok()?;
        let span = file.offset(first.checked_sub(1)?) + start..file.offset(last.checked_sub(1)?) + end;
        (!span.is_empty()).then_some(span)
    };
    let spans: Vec<_> = positions.try_iter().ok()?.filter_map(span).collect();
    // The instruction that returns may be given the place of the whole lambda.
    let holds =
        |lambda: &Lambda, span: &Range<usize>| lambda.body <= span.start && span.end <= lambda.span.end;
    lambdas.iter().rfind(|lambda| {
        spans.iter().any(|span| holds(lambda, span))
            && spans.iter().all(|span| holds(lambda, span) || *span == lambda.span)
    })
}

/// The lambda whose text compiles to the same code.
fn by_compiling<'a>(file: &SourceFile, lambdas: &'a [Lambda], code: &Obj<'_>) -> Option<&'a Lambda> {
    let text = |lambda: &Lambda| &file.text[lambda.span.clone()];
    let enclosed = slots::strings(&code.getattr("co_freevars").ok()?);
    let enclosed: Vec<_> = enclosed.iter().map(slots::text).collect();
    let again = |lambda: &'a Lambda| {
        let module = format!("def outer({}): return ({})", enclosed.join(", "), text(lambda));
        // After the module and `outer`. The lambdas among its defaults were compiled before it.
        Some((lambda, compiled::all(code.py(), &module, &file.path).into_iter().nth(2)?))
    };
    let candidates: Vec<_> = lambdas.iter().filter_map(again).collect();
    let names = ["co_argcount", "co_kwonlyargcount", "co_names", "co_varnames", "co_freevars", "co_code"];
    // The instructions may differ with what the rest of the file imports.
    let same = [&names[..], &names[..5]].into_iter().find_map(|fields| {
        let same = candidates.iter().filter(|(_, other)| compiled::agree_in(code, other, fields));
        Some(same.map(|(lambda, _)| *lambda).collect::<Vec<_>>()).filter(|same| !same.is_empty())
    })?;
    same.iter().all(|other| text(other) == text(same[0])).then(|| same[0])
}
