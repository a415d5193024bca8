//! Where a difference is, counted from the two objects that are compared.

use pyo3::prelude::*;

use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::DiffRules;
use crate::diff::tree::{Difference, Relation};
use crate::graph::{Graph, NodeRef, Step, levels, naming};
use crate::plain::{Segment, grouped, key_paths, natural_order};
use crate::print::{Extent, repr};
use crate::python::slots;

/// Of a path with more than `DEEP` segments, only the last few are spelt out.
const DEEP: usize = 100;
const LAST_FEW: usize = 10;

/// Its last segment on one side. An item of a set goes by its value.
fn segment(graph: &Graph, py: Python<'_>, difference: &Difference, side: usize) -> Option<Segment> {
    let node = difference.nodes[side].as_ref()?;
    Some(match node.object(py).filter(|_| difference.relation == Relation::Unkeyed) {
        Some(item) => Segment::key(&repr::stable(&graph.lenses, item, Extent::Row(200)), None),
        None => naming::segment(graph, py, node),
    })
}

/// Its name, key or position, with no backticks.
pub fn name(graph: &Graph, py: Python<'_>, difference: &Difference) -> String {
    segment(graph, py, difference, difference.side()).map(|it| it.bare_text().to_owned()).unwrap_or_default()
}

/// What siblings are sorted by, so that the order of a dict or a set has no say in the output.
pub fn rank(graph: &Graph, py: Python<'_>, difference: &Difference) -> String {
    let name = name(graph, py, difference);
    format!("{}\0{name}", natural_order(name.trim_matches('\'')))
}

/// The segments from the last back to the first. `all` holds its ancestors.
fn segments<'a>(
    graph: &'a Graph,
    py: Python<'a>,
    all: &'a [Difference],
    difference: &'a Difference,
    side: usize,
) -> impl Iterator<Item = Segment> + 'a {
    let lineage = std::iter::successors(Some(difference), |it| (it.parent != 0).then(|| &all[it.parent]));
    lineage.filter(|it| it.relation != Relation::Own).filter_map(move |it| segment(graph, py, it, side))
}

/// ``rows/`3`/price``, or `.` for the root.
pub fn relative(graph: &Graph, py: Python<'_>, all: &[Difference], difference: &Difference) -> String {
    let side = difference.side();
    let depth = difference.node().depth() - all[0].nodes[side].as_ref().map_or(0, |root| root.depth());
    let shown = segments(graph, py, all, difference, side).take(if depth > DEEP { LAST_FEW } else { DEEP });
    let mut parts: Vec<_> = shown.map(|segment| segment.to_string()).collect();
    parts.extend((depth > DEEP).then(|| format!("…{} levels…", grouped(depth - LAST_FEW))));
    parts.reverse();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}

pub fn is_ignored(
    graph: &Graph,
    py: Python<'_>,
    rules: &DiffRules,
    all: &[Difference],
    difference: &Difference,
) -> bool {
    rules.ignores_anything()
        && spellings(graph, py, all, difference).iter().any(|path| rules.ignores_path(path))
}

/// The ways in which a user may write its path in a glob: on either side, whole or from the compared objects on,
/// and as it is printed or with no backticks and quotes.
fn spellings(graph: &Graph, py: Python<'_>, all: &[Difference], difference: &Difference) -> Vec<String> {
    let mut spellings = Vec::new();
    for side in [OLD, NEW].into_iter().filter(|&side| difference.nodes[side].is_some()) {
        let mut segments: Vec<_> = segments(graph, py, all, difference, side).take(DEEP).collect();
        segments.reverse();
        let root = all[0].nodes[side].as_ref().map(|root| naming::path(graph, py, root)).unwrap_or_default();
        let spell = |spelt: fn(&Segment) -> &str| segments.iter().map(spelt).collect::<Vec<_>>().join("/");
        let bare = spell(|segment| segment.bare_text().trim_matches('\''));
        let levels = by_level(py, &bare, difference.nodes[side].as_ref()).unwrap_or_default();
        for path in [spell(Segment::as_str), bare].into_iter().chain(levels) {
            spellings.extend([format!("/{path}"), format!("{root}/{path}"), path]);
        }
    }
    spellings
}

/// Where a path ends in a key that has levels: the path of each of those, and that of the key within the last.
fn by_level(py: Python<'_>, path: &str, node: Option<&NodeRef>) -> Option<Vec<String>> {
    let (Step::Key { key, .. }, Some(parent)) = (&node?.step, node?.parent()?.object(py)) else {
        return None;
    };
    let key = slots::string(key.bind(py)).filter(|_| levels::may_have(parent))?;
    let (mut paths, mut rest) = (vec![path.strip_suffix(&key)?.to_owned()], key.as_str());
    while let Some(stem) = key_paths::stem(rest, key_paths::separator(&[rest])) {
        paths.push(format!("{}{stem}/", paths.last()?));
        rest = &rest[stem.len() + 1..];
    }
    paths.push(format!("{}{rest}", paths.last()?));
    Some(paths[1..].iter().map(|path| path.trim_end_matches('/').to_owned()).collect())
}
