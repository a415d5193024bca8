//! The levels of a dict whose keys are paths, as those of a state dict are.
//!
//! A level is made when it is asked for. It is a dict of the values below one stem, under the rest of their keys, so
//! every command can work on it. Commands list the flat keys, and only the panes list levels.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use super::{Graph, ListOptions, Members, Node, NodeRef, Origin, Step, Value};
use crate::plain::key_paths;
use crate::python::standin::folder;
use crate::python::{Name, Obj, slots};

/// Grouping has to read every key, so a larger dict stays flat.
const MAX_KEYS: usize = 200_000;
/// Fewer keys than this are best seen together.
const MIN_KEYS: usize = 4;
/// The rest are not read unless one of this many keys, spread over the dict, is a path.
const PROBED: usize = 32;
const LONGEST_KEY: usize = 500;

pub struct Levels {
    separator: char,
    /// Each stem with the positions of its keys.
    stems: Vec<(String, Vec<usize>)>,
    /// What a list shows, in order. A position past the last of the members is that of a stem.
    pub rows: Vec<usize>,
    /// How many keys are within the levels of those rows.
    pub folded: usize,
}

/// The names in a folder have dots too.
pub fn may_have(object: &Obj<'_>) -> bool {
    object.is_instance_of::<PyDict>() && !folder::is_folder(object)
}

/// The stem and the separator that lead to a node, if it is a level.
pub fn step_of(node: &Node) -> Option<(&str, char)> {
    if let Step::Named(name, Origin::Level(separator)) = &node.step {
        Some((name.as_str(), *separator))
    } else {
        None
    }
}

/// The level of `node` that has this name, whether or not a list would show it.
pub fn named(graph: &Graph, py: Python<'_>, node: &NodeRef, name: &str) -> Option<NodeRef> {
    node.symbol().is_none().then_some(())?;
    let mut members = Members::of(graph, py, node, &ListOptions::stored(Default::default()));
    let levels = Levels::of(graph, py, &mut members)?;
    let position = levels.position(&members, name)?;
    levels.node(graph, py, &mut members, position)
}

/// What a level holds under the rest of a key.
pub fn rest_of<'py>(key: &Obj<'py>, prefix_bytes: usize) -> Option<Obj<'py>> {
    Some(PyString::new(key.py(), slots::text(key.cast().ok()?).get(prefix_bytes..)?).into_any())
}

impl Levels {
    /// The levels, if they make a better list than the keys do: they hold at least half of those. Within a level there
    /// may be none, and the keys are still put in order.
    pub fn to_list(graph: &Graph, py: Python<'_>, members: &mut Members) -> Option<Self> {
        let (count, is_level) = (members.item_positions().len(), step_of(members.parent()).is_some());
        (is_level || count >= MIN_KEYS).then_some(())?;
        Self::of(graph, py, members).filter(|levels| is_level || 2 * levels.folded >= count)
    }

    fn of(graph: &Graph, py: Python<'_>, members: &mut Members) -> Option<Self> {
        let has_levels = members.parent().finding().is_some_and(|it| it.has_levels(py));
        let (items, past, is_level) =
            (members.item_positions(), members.len(), step_of(members.parent()).is_some());
        ((has_levels || members.subject(py).is_some_and(|it| may_have(&it))) && items.len() <= MAX_KEYS)
            .then_some(())?;
        // Any other key is in no level, like an empty one.
        let mut text = |position| {
            let key = members.key(py, graph, position);
            let key = key.as_ref().and_then(|key| key.cast_exact::<PyString>().ok());
            let text = key
                .filter(|key| key.len().is_ok_and(|len| len <= LONGEST_KEY))
                .and_then(|key| key.to_str().ok());
            text.unwrap_or_default().to_owned()
        };
        let mut probed = items.clone().step_by(items.len().div_ceil(PROBED).max(1));
        (is_level || probed.any(|position| text(position).contains(['.', '/']))).then_some(())?;
        let keys: Vec<_> = items.clone().map(text).collect();
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let separator = key_paths::separator(&keys);
        let mut levels = Self { separator, stems: Vec::new(), rows: Vec::new(), folded: 0 };
        for group in key_paths::grouped(&keys, separator) {
            let positions: Vec<_> = group.positions.iter().map(|index| items.start + index).collect();
            let is_stem = group.is_stem && members.attribute_position(group.name).is_none();
            // A key says more of itself than a level that holds only that key.
            if is_stem && positions.len() > 1 {
                levels.rows.push(past + levels.stems.len());
                levels.folded += positions.len();
            } else {
                levels.rows.extend(&positions);
            }
            levels.stems.extend(is_stem.then(|| (group.name.to_owned(), positions)));
        }
        Some(levels)
    }

    pub fn position(&self, members: &Members, name: &str) -> Option<usize> {
        Some(members.len() + self.stems.iter().position(|(stem, _)| stem == name)?)
    }

    /// The member or the level at a position.
    pub fn node(
        &self,
        graph: &Graph,
        py: Python<'_>,
        members: &mut Members,
        position: usize,
    ) -> Option<NodeRef> {
        let Some(index) = position.checked_sub(members.len()) else {
            return members.get(py, graph, position);
        };
        let (stem, positions) = self.stems.get(index)?;
        let (parent, prefix_bytes) = (members.parent().clone(), stem.len() + self.separator.len_utf8());
        let value = match parent.finding() {
            Some(finding) => {
                let start = members.item_positions().start;
                Value::Finding(finding.level(positions.iter().map(|at| at - start).collect(), prefix_bytes)?)
            }
            None => {
                let level = PyDict::new(py);
                for &position in positions {
                    let (step, Value::Ready(value)) = members.fetch(py, graph, position)? else {
                        return None;
                    };
                    level.set_item(rest_of(&step.key(py), prefix_bytes)?, value).ok()?;
                }
                Value::Ready(level.into_any().unbind())
            }
        };
        Some(Node::child(
            &parent,
            Step::Named(Name::from_text(py, stem), Origin::Level(self.separator)),
            value,
        ))
    }
}
