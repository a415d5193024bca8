//! The detail pane of a difference: old and new, side by side.

use pyo3::prelude::*;
use similar::DiffTag;
use unicode_width::UnicodeWidthStr;

use super::describe::CONTEXT;
use super::values::ComparedCells;
use super::{describe, values};
use crate::diff::pairing::{NEW, OLD};
use crate::diff::tree::{CellVerdict, ChangeCounts, Comparison, Difference, Verdict};
use crate::graph::{Graph, naming};
use crate::plain::{Kind, Role, Text, counted, grouped, visible};
use crate::print::{Aligner, Extent, block, repr};
use crate::python::{Obj, slots};

/// The most changes or cells on one page, and the most rows.
const MAX_ENTRIES: usize = 100;
const MAX_ROWS: usize = 5_000;
/// The most rows for one line of a value, and for a value among others.
const ROWS_PER_LINE: usize = 200;
const ROWS_PER_ENTRY: usize = 3;

const MARKS: [(&str, Role); 2] = [("- ", Role::Removed), ("+ ", Role::Added)];

struct SideBySide {
    text: Text,
    /// Of each side, with its mark.
    width: usize,
    rows: usize,
}

impl SideBySide {
    fn new(width: usize) -> Self {
        Self { text: Text::default(), width: (width.saturating_sub(3) / 2).max(6), rows: 0 }
    }

    fn line(&mut self, line: &str, role: Role) {
        self.text.push_styled(&format!("{}\n", visible(line)), role);
    }

    fn row(&mut self, cells: [Text; 2]) {
        let start = self.text.body.len();
        let aligner = Aligner::new(&[self.width]).with_gap(Text::styled(" │ ", Role::Dim));
        self.text.append(&aligner.row(&cells));
        self.text.push("\n");
        self.text.tables.push(start..self.text.body.len());
        self.rows += 1;
    }

    fn wrapped(&self, line: &str, most: usize) -> Vec<String> {
        let line: String = line.chars().take(self.width * (most + 1)).collect();
        let line = visible(&line.replace('\t', "    ")).into_owned();
        let options =
            textwrap::Options::new(self.width - 2).wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
        let mut rows: Vec<_> = textwrap::wrap(&line, options).into_iter().map(String::from).collect();
        if rows.len() > most {
            rows.truncate(most);
            let last = &mut rows[most - 1];
            while last.width() >= self.width - 2 && last.pop().is_some() {}
            last.push('…');
        }
        rows
    }

    /// A line on each side that has one, wrapped into at most `most` rows.
    fn pair(&mut self, lines: [Option<&str>; 2], differ: bool, most: usize) {
        let sides = lines.map(|line| line.map(|line| self.wrapped(line, most)).unwrap_or_default());
        for row in 0..sides[OLD].len().max(sides[NEW].len()) {
            self.row([OLD, NEW].map(|side| {
                let (mark, role) = if differ { MARKS[side] } else { ("  ", Role::Verbatim) };
                let cell =
                    sides[side].get(row).map(|part| format!("{}{part}", if row == 0 { mark } else { "  " }));
                cell.map(|cell| Text::styled(&cell, role)).unwrap_or_default()
            }));
        }
    }

    fn texts(&mut self, texts: &[String; 2]) {
        let (own, edits) = describe::line_edits(texts);
        let is_long = own[OLD].len().max(own[NEW].len()) > 10 * CONTEXT;
        let groups = if is_long { similar::group_diff_ops(edits, CONTEXT) } else { vec![edits] };
        for group in groups {
            if let Some(first) = group.first().filter(|_| is_long) {
                let starts = [first.old_range().start, first.new_range().start];
                let heading = |start| Text::styled(&format!("line {}", grouped(start + 1)), Role::Dim);
                self.row(starts.map(heading));
            }
            for op in group {
                let mut ranges = [op.old_range(), op.new_range()];
                while let at @ ([Some(_), _] | [_, Some(_)]) = ranges.each_mut().map(Iterator::next) {
                    if self.rows >= MAX_ROWS {
                        return self
                            .line("… and more: the command prints it all into a file or a pipe", Role::Dim);
                    }
                    let line = |side: usize| Some(own[side][at[side]?].trim_end_matches('\n'));
                    self.pair([OLD, NEW].map(line), op.tag() != DiffTag::Equal, ROWS_PER_LINE);
                }
            }
        }
    }

    fn heading(&mut self) {
        self.row(["old", "new"].map(|side| Text::styled(side, Role::Heading)));
    }

    fn cells(&mut self, graph: &Graph, py: Python<'_>, verdict: &CellVerdict) {
        let Some(cells) = ComparedCells::of(py, verdict) else { return };
        for &rows in verdict.changes.first.iter().take(MAX_ENTRIES) {
            self.line(&cells.label(rows), Role::Path);
            let [old, new] = cells.texts(graph, rows);
            self.pair([Some(&old), Some(&new)], true, ROWS_PER_ENTRY);
        }
        self.rest(verdict.changes.differing, "more cell");
    }

    /// Those at or below each of `tops`, which come to `counts`.
    fn changes(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        comparison: &Comparison,
        tops: &[usize],
        counts: ChangeCounts,
    ) {
        for leaf in tops.iter().flat_map(|&top| comparison.leaves(top)).take(MAX_ENTRIES) {
            self.text.append(&comparison.heading(graph, py, leaf));
            self.text.push("\n");
            let leaf = &comparison.differences[leaf];
            match briefly(graph, py, leaf) {
                Some(texts) => self.pair(texts.each_ref().map(Option::as_deref), true, ROWS_PER_ENTRY),
                None => self.line(&format!("  {}", describe::summary(graph, py, leaf)), Role::Verbatim),
            }
        }
        self.rest(counts.changes() + counts.uncompared, "more change");
    }

    fn rest(&mut self, count: usize, noun: &str) {
        if count > MAX_ENTRIES {
            self.line(&format!("… and {}", counted(count - MAX_ENTRIES, noun)), Role::Dim);
        }
    }
}

/// The page of two texts, with nothing above them.
pub fn of_texts(texts: &[String; 2], width: usize) -> Text {
    let mut page = SideBySide::new(width);
    page.heading();
    page.texts(texts);
    page.text
}

/// The page of some differences that have one parent.
pub fn of_some(
    graph: &Graph,
    py: Python<'_>,
    comparison: &Comparison,
    tops: &[usize],
    counts: ChangeCounts,
    width: usize,
) -> Text {
    let mut page = SideBySide::new(width);
    page.line(&describe::counts(counts), Role::Strong);
    page.text.push("\n");
    page.heading();
    page.changes(graph, py, comparison, tops, counts);
    page.text
}

/// A value over as many lines as it needs.
pub fn spread(graph: &Graph, value: Option<&Obj<'_>>) -> String {
    let Some(value) = value else { return String::new() };
    let info = graph.info(value);
    let text = match slots::string(value) {
        _ if matches!(info.kind(), Kind::Mapping | Kind::Sequence) => block::of(&graph.lenses, value, None),
        Some(text) if text.contains('\n') => text,
        _ if info.is_scalar() => repr::of(&graph.lenses, value, Extent::Row(5_000)),
        _ => values::text(graph, value),
    };
    text + "\n"
}

/// Both sides on one line each, for a difference that is no more than that.
fn briefly(graph: &Graph, py: Python<'_>, difference: &Difference) -> Option<[Option<String>; 2]> {
    match (&difference.verdict, values::objects(py, difference)) {
        (Verdict::Cells(_) | Verdict::Uncompared(_) | Verdict::Reordered(..), _) | (_, [None, None]) => None,
        _ if describe::long_texts(py, difference).is_some() => None,
        (Verdict::Worded(texts), _) => Some(texts.clone().map(Some)),
        (Verdict::Api(change), _) => {
            Some(change.sides.clone().map(|it| Some(it).filter(|it| !it.is_empty())))
        }
        (_, [Some(old), Some(new)]) => Some(values::contrasted(graph, [&old, &new]).map(Some)),
        (_, sides) => Some(sides.map(|side| Some(values::text(graph, &side?)))),
    }
}

pub fn of(graph: &Graph, py: Python<'_>, comparison: &Comparison, at: usize, width: usize) -> Text {
    let (difference, mut page) = (&comparison.differences[at], SideBySide::new(width));
    for (node, (mark, role)) in difference.nodes.iter().zip(MARKS) {
        node.iter().for_each(|node| page.line(&format!("{mark}{}", naming::path(graph, py, node)), role));
    }
    if difference.other_places > 0 {
        let places = counted(difference.other_places, "other place");
        page.line(&format!("The same objects are at {places}."), Role::Dim);
    }
    let facts = match &difference.verdict {
        Verdict::Within => vec![describe::counts(difference.counts)],
        Verdict::Cells(cells) => describe::cell_facts(graph, py, cells),
        Verdict::Uncompared(_) | Verdict::Reordered(..) | Verdict::Api(_) => {
            vec![describe::summary(graph, py, difference)]
        }
        _ => Vec::new(),
    };
    facts.iter().for_each(|fact| page.line(fact, Role::Strong));
    if difference.is_breaking == Some(true) {
        page.line("It can break a caller.", Role::Error);
    }
    page.text.push("\n");
    page.heading();
    match &difference.verdict {
        Verdict::Within => page.changes(graph, py, comparison, &[at], difference.counts),
        Verdict::Cells(cells) => page.cells(graph, py, cells),
        Verdict::Worded(texts) => page.texts(texts),
        Verdict::Api(change) => page.texts(&change.sides),
        _ => {
            let mut texts = values::objects(py, difference).map(|value| spread(graph, value.as_ref()));
            if let Some([Some(old), Some(new)]) =
                briefly(graph, py, difference).filter(|_| texts[OLD] == texts[NEW])
            {
                texts = [old, new];
            }
            page.texts(&describe::long_texts(py, difference).unwrap_or(texts));
        }
    }
    page.text
}
