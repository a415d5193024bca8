//! The names of the parameters that an optimizer keeps state for, where those are certain.
//!
//! The state goes by the parameter itself, or in a checkpoint by a number. A number says nothing of the order in a
//! model, since an optimizer may have been given any parameters in any order.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashMap;

use super::{Graph, ListOptions, Members, NodeRef};
use crate::data::Data;
use crate::lens::{self, route};
use crate::python::{Obj, slots};
use crate::view::{self, Purpose};

/// A model is looked for among this many members of each of this many objects above the optimizer.
const MEMBERS: usize = 200;
const LEVELS: usize = 3;
const MAX_LAYERS: usize = 100_000;

/// By the position of each entry, if `state` is the state of an optimizer.
pub fn names(graph: &Graph, py: Python<'_>, state: &NodeRef) -> Option<FxHashMap<usize, String>> {
    (slots::string(&state.step.key(py))? == "state").then_some(())?;
    let (optimizer, entries) = (state.parent()?, state.object(py)?.cast::<PyDict>().ok()?);
    let groups = route::at(&graph.runtime, optimizer.object(py)?, "param_groups")?;
    let (keys, entries): (Vec<_>, Vec<_>) = slots::entries(entries).unzip();
    let listing = ListOptions { reads_files: false, ..ListOptions::stored(Purpose::Summary) };
    let members = |above| Members::of(graph, py, above, &listing).nodes(py, graph).take(MEMBERS);
    let around = optimizer.lineage().skip(1).take(LEVELS).flat_map(members);
    let around: Vec<_> = around.filter_map(|node| node.object(py).cloned()).collect();

    let holders = optimizer.lineage().skip(1).take(LEVELS).filter_map(|above| above.object(py).cloned());
    let mut known = recorded(graph, &groups);
    holders.chain(around.iter().cloned()).for_each(|model| add_parameters(graph, &model, &mut known));
    let mut names = FxHashMap::from_iter(
        keys.iter().enumerate().filter_map(|(at, key)| Some((at, known.get(&id(key))?.clone()))),
    );
    if names.is_empty() && keys.iter().all(slots::is_plain_value) {
        names = by_shape(&entries, &around).unwrap_or_default();
    }
    Some(names)
}

/// What a key of the state stands for.
#[derive(PartialEq, Eq, Hash)]
enum ParameterId {
    Number(usize),
    Address(usize),
}

fn id(key: &Obj<'_>) -> ParameterId {
    let number = slots::is_plain_value(key).then(|| key.extract().ok()).flatten();
    number.map_or(ParameterId::Address(slots::identity(key)), ParameterId::Number)
}

/// An optimizer that was given named parameters keeps their names.
fn recorded(graph: &Graph, groups: &Obj<'_>) -> FxHashMap<ParameterId, String> {
    let of_group = |group: Obj<'_>| {
        let [params, names] = ["params", "param_names"]
            .map(|name| slots::elements(&route::at(&graph.runtime, &group, name)?, usize::MAX));
        let (params, names) = params.zip(names).filter(|(params, names)| params.len() == names.len())?;
        params
            .iter()
            .zip(names)
            .map(|(key, name)| Some((id(key), slots::string(&name)?)))
            .collect::<Option<Vec<_>>>()
    };
    slots::each_element(groups).filter_map(of_group).flatten().collect()
}

/// Does nothing unless it is a model. A parameter that several layers share has the first of its names.
fn add_parameters(graph: &Graph, model: &Obj<'_>, known: &mut FxHashMap<ParameterId, String>) {
    let Some(read) = view::shallow(&graph.lenses, model).layers else { return };
    let mut waiting = vec![(String::new(), model.clone())];
    for _ in 0..MAX_LAYERS {
        let Some((stem, part)) = waiting.pop() else { return };
        let Some(layer) = read(&graph.runtime, &part) else { continue };
        for (name, parameter) in layer.parameters {
            known.entry(id(&parameter)).or_insert_with(|| format!("{stem}{name}"));
        }
        waiting.extend(
            layer.parts.into_iter().rev().filter_map(|it| Some((format!("{stem}{}.", it.name), it.value?))),
        );
    }
}

/// Each entry has arrays in the shape of its parameter. That names it if the saved weights beside the optimizer have
/// only one of that shape, and have enough of every shape for all the entries.
fn by_shape(entries: &[Obj<'_>], around: &[Obj<'_>]) -> Option<FxHashMap<usize, String>> {
    let shaped = |dict: &Obj<'_>| {
        let arrays = dict.cast::<PyDict>().into_iter().flat_map(slots::entries);
        let shape =
            |value| if let Data::Array(array) = lens::data(&value)? { Some(array.shape) } else { None };
        arrays
            .map_while(|(key, value)| Some((slots::string(&key)?, shape(value))))
            .filter_map(|(key, shape)| Some((key, shape?)))
            .collect::<Vec<_>>()
    };
    let mut weights = FxHashMap::<_, Vec<String>>::default();
    for (name, shape) in around.iter().flat_map(shaped) {
        let names = weights.entry(shape).or_default();
        names.extend((!names.contains(&name)).then_some(name));
    }
    let shape_of = |entry| {
        let mut shapes = shaped(entry).into_iter().map(|(_, shape)| shape).filter(|shape| !shape.is_empty());
        shapes.next().filter(|first| shapes.all(|shape| shape == *first))
    };
    let shapes: Vec<_> = entries.iter().map(shape_of).collect();
    let mut wanted = FxHashMap::<_, usize>::default();
    shapes.iter().flatten().for_each(|shape| *wanted.entry(shape).or_default() += 1);
    wanted
        .iter()
        .all(|(shape, count)| weights.get(*shape).is_some_and(|names| names.len() >= *count))
        .then_some(())?;
    let only = |(at, shape): (usize, &Option<Vec<usize>>)| match &weights.get(shape.as_ref()?)?[..] {
        [name] => Some((at, name.clone())),
        _ => None,
    };
    Some(shapes.iter().enumerate().filter_map(only).collect())
}
