//! The overviews of modules, classes and functions: what they are called, where they are, and their docstrings.

use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::page::{self, Overview};
use crate::graph::{Graph, NodeRef};
use crate::inspect::source::stretch;
use crate::inspect::{declared, doc, markup, signature, source, wrappers};
use crate::load::libraries;
use crate::plain::{Kind, Role, Text, grouped};
use crate::print::{Extent, columns};
use crate::python::{Obj, slots, standin, version};
use crate::symbols::Symbol;

const SIGNATURE: Extent = Extent::Row(600);
/// The doc tab has the rest of a longer docstring.
const DOC_CHARS: usize = 20_000;
const VERSION_CHARS: usize = 40;

fn docstring(doc: Option<String>) -> Text {
    let Some(doc) = doc.filter(|doc| !doc.trim().is_empty()) else {
        return Text::styled("No docstring.\n", Role::Dim);
    };
    let end = doc.char_indices().nth(DOC_CHARS).map_or(doc.len(), |(at, _)| at);
    let mut text = Text::default();
    page::paragraph(&mut text, &markup::render(&doc[..end]).text);
    if end < doc.len() {
        page::line(&mut text, "… `doc` prints the rest.", Role::Dim);
    }
    text
}

pub fn module(graph: &Graph, module: &Obj<'_>) -> Overview {
    let (py, name) = (module.py(), slots::module_name(module).unwrap_or_default());
    let (file, is_package) =
        (stretch::module_file(module), slots::own_attribute(module, "__path__").is_some());
    let kind = if is_package { "package" } else { "module" };
    let own = |key| Some(slots::head(slots::own_attribute(module, key)?.cast().ok()?, VERSION_CHARS));
    let is_standard =
        slots::is_stdlib(py, &name) && file.as_ref().is_none_or(|file| is_in_standard_library(py, file));
    let installed = || {
        libraries::version_in(Path::new(file.as_ref()?).ancestors().nth(1 + usize::from(is_package))?, &name)
    };
    let number = own("__version__").or_else(installed).map(|number| format!(" {number}"));
    let mut overview = Overview::titled(&format!("{kind} {name}{}", number.unwrap_or_default()));
    if is_standard {
        page::fact(&mut overview.head, "from", &format!("Python {}", version::number(py)));
    }
    if let Some(file) = file {
        add_file(&mut overview, &file);
    }
    if let Some(contents) = contents(graph, module) {
        page::fact(&mut overview.head, "holds", &contents);
    }
    overview.body = docstring(doc::of(graph, module));
    overview
}

/// A script may have the name of a standard module.
fn is_in_standard_library(py: Python<'_>, file: &str) -> bool {
    let landmark = slots::loaded_module(py, "os").and_then(|os| stretch::module_file(&os));
    landmark.is_some_and(|landmark| {
        Path::new(&landmark).parent().is_some_and(|folder| Path::new(file).starts_with(folder))
    })
}

/// `3 classes, 5 functions`, of the public names that a module has bound.
fn contents(graph: &Graph, module: &Obj<'_>) -> Option<String> {
    const MAX_NAMES: usize = 20_000;
    let names = slots::instance_dict(module).filter(|names| names.len() <= MAX_NAMES)?;
    let public =
        slots::named_entries(&names).into_iter().filter(|(name, _)| !slots::text(name).starts_with('_'));
    counts(public.map(|(_, value)| graph.info(&value).kind()).collect())
}

fn counts(kinds: Vec<Kind>) -> Option<String> {
    let count = |wanted| kinds.iter().filter(|kind| **kind == wanted).count();
    let (classes, functions) = (count(Kind::Class), count(Kind::Function));
    let values = kinds.len() - classes - functions - count(Kind::Module);
    let counts =
        [(classes, "class", "classes"), (functions, "function", "functions"), (values, "value", "values")];
    let words = counts.into_iter().filter(|(count, ..)| *count > 0);
    let words: Vec<_> = words
        .map(|(count, one, many)| format!("{} {}", grouped(count), if count == 1 { one } else { many }))
        .collect();
    (!words.is_empty()).then(|| words.join(", "))
}

/// A file under the working directory is named from there.
fn add_file(overview: &mut Overview, place: &str) {
    let folder = std::env::current_dir().map(|folder| format!("{}/", folder.display())).unwrap_or_default();
    let place = place.strip_prefix(&folder).unwrap_or(place);
    page::facts(&mut overview.head, "file", &[page::styled(place, Role::Path)]);
}

/// What is known only from source.
pub fn declared(graph: &Graph, py: Python<'_>, node: &NodeRef, symbol: &Symbol) -> Overview {
    let (resolver, mut overview) = (graph.resolver(py), Overview::default());
    let mut title = page::styled(&declared::heading(symbol), Role::Type);
    if let Ok(signatures) = declared::signatures(graph, py, symbol, false) {
        title.push_styled(&columns::shorten(signatures.first(), SIGNATURE.chars()), Role::Python);
    }
    page::add_line(&mut overview.head, &title);
    page::line(&mut overview.head, "read from source, not imported", Role::Warning);
    let bases =
        symbol.class().map(|class| class.bases.iter().map(|base| symbol.line(*base)).collect::<Vec<_>>());
    if let Some(bases) = bases.filter(|bases| !bases.is_empty()) {
        page::facts(&mut overview.head, "extends", &[page::styled(&bases.join(", "), Role::Type)]);
    }
    if !symbol.kind().is_code() {
        page::fact(&mut overview.head, "value", &declared::summary(graph, py, symbol, SIGNATURE));
    }
    match source::of_node(graph, py, node) {
        Ok(source) if symbol.is_module() => add_file(&mut overview, &source.file.path),
        Ok(source) => add_file(&mut overview, &format!("{}:{}", source.file.path, source.first_line())),
        Err(_) => {}
    }
    if symbol.is_module() {
        let namespace = resolver.namespace(&symbol.module);
        let public =
            namespace.members.iter().filter(|(name, it)| !name.starts_with('_') && it.standing.is_public());
        let kinds = public.map(|(_, member)| resolver.kind(&resolver.follow(&member.symbol))).collect();
        counts(kinds).iter().for_each(|counts| page::fact(&mut overview.head, "holds", counts));
        namespace.gap.iter().for_each(|gap| page::fact(&mut overview.head, "in part", gap));
    }
    Overview { body: docstring(declared::doc(graph, py, symbol).map(|(doc, _)| doc)), ..overview }
}

/// An attribute whose getter has not been run.
pub fn getter(graph: &Graph, descriptor: Option<&Obj<'_>>) -> Overview {
    let kind = descriptor.map_or("attribute".to_owned(), |descriptor| graph.info(descriptor).name.clone());
    let body = docstring(descriptor.and_then(|descriptor| own_doc(graph, descriptor)));
    Overview { body, ..Overview::titled(&format!("{kind}, not evaluated")) }
}

/// A descriptor without a docstring is not explained by that of its class.
fn own_doc(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    let is_borrowed =
        |doc: &String| graph.info(obj).has_get && doc::of(graph, &obj.get_type()).as_ref() == Some(doc);
    doc::of(graph, obj).filter(|doc| !is_borrowed(doc))
}

/// An instance that is a function to its users, with a docstring of its own.
pub fn is_documented_callable(graph: &Graph, obj: &Obj<'_>) -> bool {
    let own = |obj: &Obj<'_>| doc::own(graph, obj).map(|doc| slots::head(&doc, DOC_CHARS));
    graph.info(obj).callable
        && own(obj).is_some_and(|doc| Some(doc) != own(&obj.get_type()))
        && graph.peek_string(obj, "__name__").is_some()
}

/// A class, a function or a descriptor.
pub fn callable(graph: &Graph, node: &NodeRef, obj: &Obj<'_>) -> Overview {
    let (info, inner) = (graph.info(obj), wrappers::unwrap(graph, obj));
    let class = obj.cast::<PyType>().ok();
    let kind = match info.kind() {
        Kind::Class => "class",
        Kind::Function if !info.is_bound_method() || slots::is_native(&inner.get_type()) && inner.is(obj) => {
            "function"
        }
        Kind::Function => "method",
        _ => &info.name,
    };
    let own = |name| graph.peek_string(&inner, name);
    let name = class.map(slots::class_qualname).or_else(|| own("__qualname__")).or_else(|| own("__name__"));
    let name = name.or_else(|| Some(node.name()?.as_str().to_owned())).unwrap_or_default();
    let mut title = page::styled(format!("{kind} {name}").trim_end(), Role::Type);
    if let Ok(signature) = signature::of(graph, if info.callable { obj } else { &inner }, SIGNATURE) {
        title.push_styled(&signature, Role::Python);
    }
    let mut overview = Overview { body: docstring(own_doc(graph, obj)), ..Overview::default() };
    page::add_line(&mut overview.head, &title);
    let bases = class.map(slots::bases).unwrap_or_default();
    let bases: Vec<_> = bases.iter().map(slots::class_name).filter(|base| base != "object").collect();
    if !bases.is_empty() && !class.is_some_and(standin::is_stand_in) {
        page::facts(&mut overview.head, "extends", &[page::styled(&bases.join(", "), Role::Type)]);
    }
    if let Some(module) = doc::module_name_of(graph, &inner).filter(|_| info.kind() != Kind::Property) {
        page::fact(&mut overview.head, "module", &module);
    }
    let source = source::editable(graph, obj.py(), node).ok();
    let place = source.map(|source| format!("{}:{}", source.file.path, source.first_line()));
    if let Some(place) = place.or_else(|| source::file_of(graph, obj)) {
        add_file(&mut overview, &place);
    }
    overview
}
