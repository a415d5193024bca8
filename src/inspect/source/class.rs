//! Which `class` statement made a class.

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString, PyType};

use super::stretch::{Source, SourceError, number};
use super::{code, stretch};
use crate::graph::Graph;
use crate::inspect::{doc, wrappers};
use crate::python::{Base, Class, Definition, Obj, SourceFile, private, slots, standin};

/// A function that was written in the class's body.
struct BodyFunction {
    name: String,
    file: String,
    line: usize,
}

pub fn source(graph: &Graph, class: &Class<'_>) -> Result<Source, SourceError> {
    let (py, qualname) = (class.py(), slots::class_qualname(class));
    if standin::is_stand_in(class) {
        return Err(SourceError::StandIn);
    }
    let functions = body_functions(graph, class, &qualname);
    // `__module__` may name the package that exports it, so the methods' files are tried too.
    let mut paths: Vec<_> =
        doc::module_of(graph, class).and_then(|module| stretch::module_file(&module)).into_iter().collect();
    paths.extend(functions.iter().map(|written| written.file.clone()));
    paths.dedup();
    for path in paths.iter().filter(|path| !path.ends_with(".so")) {
        let Ok(file) = graph.runtime.sources.get(py, path) else { continue };
        let named = file.definitions_of(&qualname).filter(|found| found.is_class);
        match narrow(graph, class, &file, named.collect(), &functions)[..] {
            [] => {}
            [only] => return Ok(Source::new(&file, only.lines.clone())),
            ref several => {
                let lines: Vec<_> =
                    several.iter().map(|found| (found.lines.start() + 1).to_string()).collect();
                return Err(SourceError::Ambiguous { path: path.clone(), qualname, lines: lines.join(", ") });
            }
        }
    }
    Err(match slots::is_native(class) {
        true => SourceError::Native("a native class"),
        false => SourceError::UnknownClass(qualname),
    })
}

fn body_functions(graph: &Graph, class: &Class<'_>, qualname: &str) -> Vec<BodyFunction> {
    let written = |(name, entry): (Bound<'_, PyString>, Obj<'_>)| {
        let name = slots::text(&name).into_owned();
        let getter = (graph.base(&entry) == Base::Property).then(|| graph.peek(&entry, "fget")).flatten();
        let function = wrappers::unwrap(graph, &getter.unwrap_or(entry));
        (graph.base(&function) == Base::Function).then_some(())?;
        let written_as = slots::string(&function.getattr("__qualname__").ok()?)?;
        let code = function.getattr("__code__").ok()?;
        (written_as.strip_prefix(qualname)?.strip_prefix('.')? == name).then_some(())?;
        // `namedtuple` and the like give their own functions the class's name.
        let file = stretch::code_file(&code)?;
        let text = graph.runtime.sources.get(class.py(), &file);
        let is_borrowed = text.is_ok_and(|text| text.definitions_of(&written_as).next().is_none());
        let line =
            code::source(graph, &code).map_or(number(&code, "co_firstlineno")?, |source| source.first_line());
        (!is_borrowed).then(|| BodyFunction { name, file, line: line.saturating_sub(1) })
    };
    slots::own_entries(class).into_iter().filter_map(written).collect()
}

fn has_namesake(graph: &Graph, class: &Class<'_>) -> bool {
    let qualname = slots::class_qualname(class);
    let bound = doc::module_of(graph, class).and_then(|module| graph.peek_dotted(module, &qualname));
    let bound = bound.and_then(|bound| bound.cast_into::<PyType>().ok());
    bound.is_some_and(|other| {
        !other.is(class) && slots::class_full_name(&other) == slots::class_full_name(class)
    })
}

/// The statements that could have made the class.
fn narrow<'a>(
    graph: &Graph,
    class: &Class<'_>,
    file: &SourceFile,
    mut candidates: Vec<&'a Definition>,
    functions: &[BodyFunction],
) -> Vec<&'a Definition> {
    let py = class.py();
    let here = || functions.iter().filter(|written| written.file == file.path);
    let holds_function = |found: &&Definition| here().any(|written| found.lines.contains(&written.line));
    if candidates.iter().any(holds_function) {
        candidates.retain(holds_function);
        return candidates;
    }
    let entry = |name: &str| slots::own_entry(class, &PyString::new(py, name));
    // Recorded from Python 3.13 on.
    let first_line = entry("__firstlineno__").filter(|line| line.is_exact_instance_of::<PyInt>());
    let first_line = first_line.and_then(|line| line.extract::<usize>().ok());
    let starts_there = |found: &&Definition| Some(found.lines.start() + 1) == first_line;
    let members = private::enum_members(class);
    let is_member =
        |name: &String| members.as_ref().is_some_and(|members| members.contains(name).unwrap_or(false));
    let is_mangled = |name: &String| name.starts_with("__") && !name.ends_with("__");
    let has = |name: &String| entry(name).is_some() || is_member(name) || is_mangled(name);
    // Other metaclasses move assigned names about.
    let keeps_names = class.get_type().is(py.get_type::<PyType>()) || members.is_some();
    candidates.retain(|found| {
        let written_elsewhere = |written: &BodyFunction| match found.methods.contains(&written.name) {
            true => written.file != file.path,
            false => written.file == file.path || !written.name.starts_with("__"),
        };
        let mut names = found.methods.iter().chain(found.assigned.iter().filter(|_| keeps_names)).peekable();
        !functions.iter().any(written_elsewhere)
            && (slots::is_native(class) || names.peek().is_none() || names.any(has))
    });
    // If the module has another class under this name, the only statement is more likely to have made that one.
    if matches!(candidates[..], [only] if !starts_there(&only)) && has_namesake(graph, class) {
        return Vec::new();
    }
    let doc = entry("__doc__").and_then(|doc| slots::string(&doc));
    let summary = doc.as_deref().and_then(|doc| doc.trim().lines().next());
    let has_names = |found: &&Definition| found.methods.iter().chain(&found.assigned).all(has);
    let has_doc =
        |found: &&Definition| summary.is_some_and(|summary| file.lines(&found.lines).contains(summary));
    for clue in [&starts_there as &dyn Fn(&&Definition) -> bool, &has_doc, &has_names] {
        if candidates.iter().any(clue) {
            candidates.retain(clue);
        }
    }
    candidates
}
