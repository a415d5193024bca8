//! The function behind each row of the facet table.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::answer::{FacetError, FacetOptions, words};
use super::predicates::Predicate;
use super::source::stretch::SourceError;
use super::{abcs, asked, declared, doc, help_page, predicates, signature, source, wrappers};
use crate::graph::{Graph, KeySpelling, Location, NodeRef, Value, lookup, naming, python_path};
use crate::heap::size;
use crate::lang::Facet;
use crate::plain::Kind;
use crate::print::{pprint, repr};
use crate::python::{Base, Class, Obj, slots};

/// The text of a facet, or why the node does not have it.
pub fn text(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    facet: Facet,
    options: FacetOptions,
) -> Result<String, FacetError> {
    let describe = |error: PyErr| FacetError::from(graph.runtime.describe_error(py, &error));
    let without_value = || match &node.value {
        Value::Failed { error, .. } => FacetError::Raised(error.clone()),
        _ => FacetError::NotEvaluated,
    };
    let obj = || node.object(py).ok_or_else(without_value);
    let subject = || node.subject(py).ok_or_else(without_value);
    let (own_text, spelling) =
        (|| options.own_text.ok_or(FacetError::NotEvaluated), KeySpelling::Whole(options.dynamic));
    let FacetOptions { extent, dynamic, .. } = options;
    let class_text = |class: &Class<'_>| repr::of_class(&graph.runtime, class, extent, dynamic);
    let corrected = |repr| Ok(at_failed_line(graph, py, node, repr));
    match facet {
        Facet::Name => Ok(naming::spelled_segment(graph, py, node, spelling).to_string()),
        Facet::Abspath => Ok(naming::spelled_path(graph, py, node, spelling).to_string()),
        Facet::Pypath => Ok(python_path::of(graph, py, node)),
        _ if let Some(symbol) =
            node.symbol().filter(|_| !matches!(facet, Facet::Cat | Facet::Predicates)) =>
        {
            declared::facet(graph, py, symbol, facet, options)
        }
        Facet::Abcs => abcs::of(graph, obj()?).map(words).map_err(describe),
        Facet::Cat => Ok(source_text(graph, py, node, options)?),
        Facet::Doc => match (&node.value, dynamic) {
            _ if options.local && doc::own(graph, subject()?).is_none() => None,
            (Value::Ready(obj), None) if asked::has_doc_getter(graph, obj.bind(py)) => {
                return Err(FacetError::NotEvaluated);
            }
            (Value::Ready(obj), Some(permit)) => {
                let obj = obj.bind(py);
                match asked::docstring(graph, obj, permit).filter(|asked| *asked != doc::of(graph, obj)) {
                    Some(asked) => asked.filter(|doc| !options.simple || !doc.is_empty()),
                    None => doc_unless_generic(graph, obj, options.simple),
                }
            }
            _ => doc_unless_generic(graph, subject()?, options.simple),
        }
        .ok_or(FacetError::NoDocstring),
        Facet::Filepath => source::file_of(graph, subject()?).ok_or(FacetError::NoFile),
        Facet::Id => Ok(slots::identity(obj()?).to_string()),
        Facet::Memsize => {
            // A module that is merely referred to counts for nothing, but one that is asked about has a size.
            let obj = obj()?;
            let names = (graph.base(obj) == Base::Module).then(|| slots::instance_dict(obj)).flatten();
            let size = size::deep(&graph.runtime, names.as_deref().unwrap_or(obj), usize::MAX);
            Ok(size.map_err(|cancelled| describe(cancelled.into()))?.bytes.to_string())
        }
        Facet::Module => {
            let module = defining_module(graph, subject()?).ok_or(FacetError::NoModule)?;
            Ok(match dynamic {
                None => repr::of_module(&graph.lenses, &module, extent),
                permit => repr::own(&graph.lenses, &module, extent, permit),
            })
        }
        Facet::Mro => {
            let class = wrappers::unsubscripted(graph, obj()?);
            let class = class.cast::<PyType>().map_err(|_| FacetError::NotAClass)?;
            let written = |class: &Class<'_>| repr::own(&graph.lenses, class, extent, dynamic);
            let classes: Vec<_> = slots::mro(class).iter().map(written).collect();
            Ok(format!("({}{})", classes.join(", "), if classes.len() == 1 { "," } else { "" }))
        }
        Facet::Pprint => corrected(pprint::of(&graph.lenses, obj()?, extent, own_text()?)),
        Facet::Predicates => {
            let verdict =
                |test: Predicate| Some(predicates::holds(graph, py, node, test)?.then_some(test.name()));
            let verdicts = Predicate::all(py).map(verdict).collect::<Option<Vec<_>>>();
            Ok(words(verdicts.ok_or(FacetError::NotImported)?.into_iter().flatten()))
        }
        Facet::Pydoc => {
            let permit = own_text()?;
            let page = help_page::text(graph, subject()?, permit)
                .map_err(|error| graph.runtime.describe_raised(py, &error, permit))?;
            // pydoc itself looks for comments only in some versions, and only above some definitions.
            let comments =
                doc::of(graph, subject()?).is_none().then(|| source::comments(graph, py, node)).flatten();
            Ok(match comments.filter(|comments| !comments.lines().all(|line| page.contains(line.trim()))) {
                Some(comments) => {
                    format!("{}\n\n{}\n", page.trim_end(), textwrap::indent(comments.trim_end(), "    "))
                }
                None => page,
            })
        }
        Facet::Repr => corrected(repr::sorted(&graph.lenses, obj()?, extent, options.own_text)),
        Facet::Signature => {
            let permit = dynamic.or(options.own_text.filter(|_| options.is_whole));
            Ok(signature::all(graph, node, obj()?, extent, permit)?.text())
        }
        Facet::Str => corrected(repr::str(&graph.lenses, obj()?, extent, own_text()?)),
        Facet::Type => Ok(class_text(&obj()?.get_type())),
        Facet::Typename => Ok(graph.info(obj()?).name.clone()),
        Facet::Which => {
            defining_class(graph, py, node).map(|class| class_text(&class)).ok_or(FacetError::NoDefiningClass)
        }
    }
}

/// A descriptor has no source of its own. Where it is not evaluated, or with `simple`, that of its accessors is given.
fn source_text(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    options: FacetOptions,
) -> Result<String, SourceError> {
    let found = source::of_node(graph, py, node).or_else(|reason| {
        let unwrapped = || asked::unwrapped(graph, node.object(py)?, options.dynamic?);
        source::of(graph, &unwrapped().ok_or(reason)?)
    });
    match (found, node.subject(py)) {
        (Err(reason), Some(descriptor)) if options.simple || node.object(py).is_none() => {
            let accessors = wrappers::accessors(graph, descriptor);
            let sources = accessors.iter().filter_map(|(_, function)| source::of(graph, function).ok());
            let text: String = sources.map(|it| format!("{}\n", it.text().trim_end_matches('\n'))).collect();
            if text.is_empty() { Err(reason) } else { Ok(text) }
        }
        (found, _) => Ok(found?.text().to_owned()),
    }
}

/// A facet as `ls -x` has it: of the pydoc page only the title, and no overloads. It has not asked for the `repr`.
pub fn extended_text(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    facet: Facet,
    options: FacetOptions,
) -> Result<String, FacetError> {
    match (facet, node.subject(py)) {
        (Facet::Pydoc, Some(subject)) => Ok(help_page::title(graph, subject)),
        (Facet::Signature, Some(obj)) if node.object(py).is_some() => {
            Ok(signature::all(graph, node, obj, options.extent, options.dynamic)?.first())
        }
        _ => text(graph, py, node, facet, FacetOptions { own_text: options.dynamic, ..options }),
    }
}

/// The `repr` of a node's object. That of a frame in a traceback is given the line in the traceback.
pub fn at_failed_line(graph: &Graph, py: Python<'_>, node: &NodeRef, repr: String) -> String {
    let corrected = || {
        let line = source::failed_line(graph, py, node)?;
        let (before, rest) = repr.rsplit_once(", line ")?;
        Some(format!("{before}, line {line}{}", rest.trim_start_matches(|c: char| c.is_ascii_digit())))
    };
    corrected().unwrap_or(repr)
}

/// Like [`doc::module_of`], and also for what has no `__module__` stored: code, `list[int]`, `int | str`.
fn defining_module<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    let (py, class) = (obj.py(), obj.get_type());
    if graph.base(obj) == Base::Code {
        let file = source::file_of(graph, obj)?;
        let modules = slots::own_attribute(&slots::loaded_module(py, "sys")?, "modules")?;
        let mut modules = slots::entries(modules.cast().ok()?).map(|(_, module)| module);
        return modules
            .find(|it| graph.base(it) == Base::Module && source::file_of(graph, it).as_ref() == Some(&file));
    }
    let is_union = slots::is_native(&class) && graph.info(obj).name == "UnionType";
    doc::module_of(graph, &if is_union { class.into_any() } else { wrappers::unsubscripted(graph, obj) })
}

/// With `simple`, a list is not said to have the docstring of `list`.
pub fn doc_unless_generic(graph: &Graph, obj: &Obj<'_>, simple: bool) -> Option<String> {
    let info = graph.info(obj);
    let is_data =
        info.kind() != Kind::Function && !info.has_get && !matches!(info.base, Base::Module | Base::Class);
    let generic =
        simple && is_data && slots::class_module(info.class.bind(obj.py())).as_deref() == Some("builtins");
    (!generic).then(|| doc::of(graph, obj))?.filter(|doc| !simple || !doc.is_empty())
}

/// The class whose body holds a method or a descriptor.
pub fn defining_class<'py>(graph: &Graph, py: Python<'py>, node: &NodeRef) -> Option<Class<'py>> {
    let subject = node.subject(py)?;
    let kind = graph.info(subject).kind();
    matches!(kind, Kind::Function | Kind::ClassMethod | Kind::StaticMethod | Kind::Property).then_some(())?;
    let listed =
        || Some(lookup::find(&graph.runtime, node.parent()?.object(py)?, node.name()?.as_str())?.location);
    if let Some(Location::Class { owner, .. } | Location::Metaclass { owner, .. }) = listed() {
        return Some(owner.into_bound(py));
    }
    let (class, name) = doc::home(graph, subject)?;
    Some(slots::inherited_entry(&class, &PyString::new(py, &name))?.0)
}
