//! What the overview of a file says of values that are not finite. It reads every number, so it follows the rest.

use pyo3::prelude::*;

use super::page;
use crate::graph::{Graph, NodeRef};
use crate::load::OpenedFile;
use crate::plain::{Role, Text};
use crate::python::{Cancelled, folder};
use crate::stats::{self, Subject, Subjects, Tick};

/// A larger file, or one with more members than this, is looked at only by `stats`.
const MAX_BYTES: u64 = 500_000_000;
const MAX_MEMBERS: u64 = 200_000;
const NAMED: usize = 3;
const LABEL: &str = "values";

/// A line for the head, or nothing if the file has no numbers to speak of.
pub fn of_file(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    file: &OpenedFile,
    tick: Tick<'_>,
) -> Result<Text, Cancelled> {
    let (mut text, mut subjects) = (Text::default(), Subjects::default());
    if folder::is_folder(file.object.bind(py)) {
        return Ok(text);
    }
    let mut is_large = file.report.facts.size > MAX_BYTES;
    let mut counting = |seen| {
        is_large |= seen > MAX_MEMBERS;
        if is_large { Err(Cancelled) } else { tick(seen) }
    };
    let searched = subjects.add_below(graph, py, node, &mut counting);
    // A view or a compressed file may stand for far more than it takes.
    if is_large
        || subjects.all.iter().map(|it| it.shape.iter().map(|len| *len as f64).product::<f64>()).sum::<f64>()
            > MAX_BYTES as f64
    {
        offer(&mut text);
        return Ok(text);
    }
    searched?;
    let (mut flawed, mut has_gaps) = (Vec::new(), subjects.has_gaps() || !file.report.warnings.is_empty());
    let mut measured = subjects.all.iter();
    for step in stats::measure(graph, py, subjects.all.iter().map(|subject| (subject, None))) {
        tick(0)?;
        match step.and_then(|result| Some((result, measured.next()?))) {
            Some((Ok(measures), subject)) if !measures.figures.are_finite() => {
                flawed.push(subject.label(graph, py, node.depth()))
            }
            Some((Err(_), _)) => has_gaps = true,
            _ => {}
        }
    }
    let mut words = stats::verdict(flawed.len(), subjects.all.len(), Subject::noun(&subjects.all, py));
    if flawed.iter().any(|label| !label.is_empty()) {
        words += &format!(": {}", page::first_few(&flawed, ", ", NAMED));
    }
    words += if has_gaps { "; not all could be read" } else { "" };
    if !subjects.all.is_empty() {
        page::facts(
            &mut text,
            LABEL,
            &[if flawed.is_empty() { page::plain(&words) } else { page::styled(&words, Role::Warning) }],
        );
    }
    Ok(text)
}

pub(super) fn offer(head: &mut Text) {
    page::facts(
        head,
        LABEL,
        &[page::styled("not read yet: S, or stats, finds any NaN or infinity", Role::Dim)],
    );
}
