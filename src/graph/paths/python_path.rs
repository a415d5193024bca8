//! A Python expression for a node.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::naming::{literal, quoted};
use super::unnamed;
use crate::data::Data;
use crate::graph::node::{Clash, NodeRef, Origin, Step};
use crate::graph::{Graph, declared, levels, lookup};
use crate::lens::{self, ItemPlace};
use crate::python::name::is_spellable;
use crate::python::text_file;
use crate::python::{Base, Obj, folder, slots};
use crate::symbols::{ModuleIndex, Symbol};
use crate::view::{self, Field, View};
use pyo3::types::PyString;

/// An expression that gives the node's object when evaluated at the root.
pub fn of(graph: &Graph, py: Python<'_>, node: &NodeRef) -> String {
    let mut lineage: Vec<_> = node.lineage().collect();
    lineage.reverse();
    let mut path = String::from("self");
    let mut rest = &lineage[..];
    while let [parent, below @ ..] = rest
        && let Some(child) = below.first()
        && let Some(parent) = &parent.object(py).cloned().or_else(|| Some(stand_in(py, parent.symbol()?)))
    {
        let mut steps = 1;
        let content = unpacked(graph, parent, child);
        if content.is_some() {
            path = format!("__import__('pobtui').unpack({path})");
        }
        let parent = content.as_ref().unwrap_or(parent);
        if let Some((spelled, levels)) = through_levels(py, &path, below) {
            (path, rest) = (spelled, &rest[levels..]);
            continue;
        }
        let is_there = content.as_ref().is_some_and(slots::is_plain_value);
        if let Some(holder) = (!is_there).then(|| follow_lens(graph, &mut path, parent, child)).flatten() {
            match within_data(graph, &path, &holder, below) {
                Some(spelled) => (path, steps) = spelled,
                None => extend(graph, &mut path, &holder, child),
            }
        }
        rest = &rest[steps..];
    }
    path
}

/// The way through the levels that `below` starts with, by the flat key, and how many nodes that covers.
fn through_levels(py: Python<'_>, path: &str, below: &[&NodeRef]) -> Option<(String, usize)> {
    let steps: Vec<_> = below.iter().map_while(|node| levels::step_of(node)).collect();
    steps.first()?;
    let prefix: String = steps.iter().map(|(stem, separator)| format!("{stem}{separator}")).collect();
    let literal = |text: &str| quoted(&PyString::new(py, text));
    Some(match below.get(steps.len()).map(|node| &node.step) {
        Some(Step::Key { key, .. }) => {
            (format!("{path}[{}]", literal(&(prefix + &slots::string(key.bind(py))?))), steps.len() + 1)
        }
        _ => {
            let (start, prefix) = (prefix.chars().count(), literal(&prefix));
            (
                format!("{{k[{start}:]: v for k, v in {path}.items() if str(k).startswith({prefix})}}"),
                steps.len(),
            )
        }
    })
}

/// Something whose members are reached as those of a symbol are.
fn stand_in<'py>(py: Python<'py>, symbol: &Symbol) -> Obj<'py> {
    symbol.literal(py).unwrap_or_else(|| py.None().into_bound(py))
}

/// What bytes hold, if `member` is a member of that and not of the bytes themselves.
fn unpacked<'py>(graph: &Graph, bytes: &Obj<'py>, member: &NodeRef) -> Option<Obj<'py>> {
    graph.packed.format(bytes)?;
    let is_of_bytes = match (&member.step, member.object(bytes.py())) {
        (Step::Named(name, _), _) => lookup::find(&graph.runtime, bytes, name.as_str()).is_some(),
        (Step::Index(index), Some(item)) => bytes.get_item(index).is_ok_and(|byte| byte.is(item)),
        _ => false,
    };
    (!is_of_bytes).then(|| graph.packed.content(bytes)?.ok())?
}

/// The way into an array or a frame whose library has a spelling of its own, and how many nodes that covers.
fn within_data(graph: &Graph, path: &str, holder: &Obj<'_>, below: &[&NodeRef]) -> Option<(String, usize)> {
    match ((graph.base(holder) == Base::Data).then(|| lens::data(holder))??, &below.first()?.step) {
        (Data::Array(array), Step::Index(_)) => {
            let position = |node: &&NodeRef| if let Step::Index(at) = node.step { Some(at) } else { None };
            let positions: Vec<_> = below.iter().take(array.shape.len()).map_while(position).collect();
            Some((array.elements.spell(path, &positions)?, positions.len())).filter(|(_, steps)| *steps > 0)
        }
        (Data::Frame(frame), Step::Index(position)) => Some((frame.spell(path, *position, None)?, 1)),
        (Data::Frame(frame), Step::Key { key, position, clash }) => {
            let key = key.bind(holder.py());
            let label = (*clash != Clash::Key && literal(graph, key).is_some()).then_some(key);
            Some((frame.spell(path, *position, label)?, 1))
        }
        _ => None,
    }
}

/// Adds the route by which a lens reaches a member. Gives the object from which a plain step is still to be taken.
fn follow_lens<'py>(graph: &Graph, path: &mut String, parent: &Obj<'py>, node: &NodeRef) -> Option<Obj<'py>> {
    if matches!(node.step, Step::Named(_, origin) if origin != Origin::Lens) {
        return Some(parent.clone());
    }
    // A proxy passes on whatever follows it.
    let View { subject, fields, item_place, .. } = view::shallow(&graph.lenses, parent);
    let has_own_items = graph.info(&subject).is_foreign_container();
    match (&node.step, item_place) {
        (Step::Key { position, .. }, _) if text_file::is(parent) => {
            path.push_str(&format!(".split('\\n')[{position}].removesuffix('\\r')"));
            None
        }
        (Step::Named(name, _), _) => {
            let named = |fields: Vec<Field<'py>>| {
                fields.into_iter().find(|it| it.is_from_lens && it.name == *name.as_str())
            };
            let field = named(fields).or_else(|| named(view::of(&graph.lenses, parent).fields));
            let Some(route) = field.and_then(|field| field.route) else { return Some(subject) };
            path.push_str(&route);
            None
        }
        (_, Some(ItemPlace::In(holder))) if !has_own_items => {
            path.push_str(&holder.python);
            Some(holder.value)
        }
        (Step::Key { position, .. }, Some(ItemPlace::Pairs(holder))) if !has_own_items => {
            *path = match holder.value.is_instance_of::<PyDict>() {
                true => format!("list({path}{}.values())[{position}][1]", holder.python),
                false => format!("{path}{}[{position}][1]", holder.python),
            };
            None
        }
        _ => Some(subject),
    }
}

fn extend(graph: &Graph, path: &mut String, parent: &Obj<'_>, node: &NodeRef) {
    let py = parent.py();
    let info = graph.info(parent);
    let mut wrap = |before: &str, after: &str| {
        path.insert_str(0, before);
        path.push_str(after);
    };
    // A subclass may have changed what subscripting and iterating mean.
    let builtin =
        || slots::class_full_name(info.base_class.bind(py)).replace("collections.OrderedDict", "dict");
    let rerouted = info.is_container()
        && info.base != Base::Data
        && !folder::is_folder(parent)
        && info.overrides(py, pyo3::intern!(py, "__getitem__"));
    match &node.step {
        Step::Root => {}
        Step::Named(name, origin) => {
            if let Some(member) = unnamed::called(name.as_str()) {
                return wrap(&format!("{}(", member.python), ")");
            }
            let (spellable, literal) = (is_spellable(name.bind(py)), quoted(name.bind(py)));
            let is_variable = *origin == Origin::Variable && info.base == Base::Frame;
            match node.depth() {
                1 if spellable && node.subject(py).is_none_or(|_| is_global(graph, py, node)) => {
                    name.as_str().clone_into(path);
                }
                1 if is_variable => *path = format!("globals()[{literal}]"),
                _ if is_variable => wrap("", &format!(".f_locals[{literal}]")),
                _ if parent.is_exact_instance_of::<ModuleIndex>() => *path = format!("__import__({literal})"),
                _ if let Some(module) = hidden_module(graph, py, node) => {
                    *path = format!("__import__('importlib').import_module('{module}')")
                }
                _ if spellable => wrap("", &format!(".{}", name.as_str())),
                _ => wrap("getattr(", &format!(", {literal})")),
            }
        }
        Step::Index(index) => match info.base {
            Base::Traceback => wrap("", &format!("{}.tb_frame", ".tb_next".repeat(*index))),
            Base::List | Base::Tuple if rerouted => {
                wrap(&format!("{}.__getitem__(", builtin()), &format!(", {index})"))
            }
            _ if info.entry(py, "__getitem__").is_some() => wrap("", &format!("[{index}]")),
            _ => wrap("list(", &format!(")[{index}]")),
        },
        Step::Key { key, position, clash } => {
            match literal(graph, key.bind(py)).filter(|_| *clash != Clash::Key) {
                Some(key) if rerouted => wrap(&format!("{}.__getitem__(", builtin()), &format!(", {key})")),
                Some(key) => wrap("", &format!("[{key}]")),
                None if info.base == Base::Data => wrap("list(", &format!(".items())[{position}][1]")),
                None => wrap("list(", &format!(".values())[{position}]")),
            }
        }
    }
}

/// The full name of a submodule that is listed with an underscore, because another member has its name.
fn hidden_module(graph: &Graph, py: Python<'_>, node: &NodeRef) -> Option<String> {
    let name = node.name()?.as_str().strip_suffix('_')?;
    declared::module_name(graph, py, node).filter(|module| module.ends_with(&format!(".{name}")))
}

/// Whether a member of the root is among the globals of expressions. A getter of the root is not.
fn is_global(graph: &Graph, py: Python<'_>, node: &NodeRef) -> bool {
    let (Step::Named(name, origin), Some(root)) = (&node.step, graph.root().object(py)) else {
        return false;
    };
    matches!(origin, Origin::Variable | Origin::Pinned) || graph.peek(root, name.as_str()).is_some()
}
