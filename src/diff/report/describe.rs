//! Differences in words: a line for each, and the counts.

use pyo3::prelude::*;
use similar::{ChangeTag, DiffOp, DiffTag};

use super::values::ComparedCells;
use super::{place, values};
use crate::diff::focus::focused;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::tables::cell_changes::{CellChanges, Extreme};
use crate::diff::tree::{CellVerdict, ChangeCounts, Comparison, Difference, Verdict};
use crate::diff::{align, digest};
use crate::graph::{Graph, naming};
use crate::plain::{Kind, Role, Text, counted, grouped, significant, visible};
use crate::python::slots;
use std::sync::OnceLock;

/// How many unchanged lines of a text are shown around a change.
pub const CONTEXT: usize = 2;
const DIGITS: usize = 4;

/// The mark of a kind of difference, and its colour.
pub fn mark(kind: Kind) -> (&'static str, Role) {
    match kind {
        Kind::Added => ("+", Role::Added),
        Kind::Removed => ("-", Role::Removed),
        Kind::Uncompared => ("?", Role::Label),
        _ => ("~", Role::Warning),
    }
}

/// `6 changes: 1 added, 5 changed; 2 not compared`
pub fn counts(counts: ChangeCounts) -> String {
    let kinds = [(counts.added, "added"), (counts.removed, "removed"), (counts.changed, "changed")];
    let present = kinds.iter().filter(|(count, _)| *count > 0);
    let kinds: Vec<_> = present.map(|(count, kind)| format!("{} {kind}", grouped(count))).collect();
    let changes = (counts.changes() > 0)
        .then(|| format!("{}: {}", counted(counts.changes(), "change"), kinds.join(", ")));
    let uncompared = (counts.uncompared > 0).then(|| format!("{} not compared", grouped(counts.uncompared)));
    let breaking = (counts.breaking > 0).then(|| format!("{} can break a caller", grouped(counts.breaking)));
    changes.into_iter().chain(breaking).chain(uncompared).collect::<Vec<_>>().join("; ")
}

/// `+1 ~5`
pub fn short_counts(counts: ChangeCounts) -> String {
    let kinds = [Kind::Added, Kind::Removed, Kind::Changed, Kind::Uncompared];
    let counts = [counts.added, counts.removed, counts.changed, counts.uncompared];
    let present = kinds.into_iter().zip(counts).filter(|(_, count)| *count > 0);
    let marked: Vec<_> = present.map(|(kind, count)| format!("{}{}", mark(kind).0, grouped(count))).collect();
    marked.join(" ")
}

/// Both sides, if they are texts of several lines.
pub fn long_texts(py: Python<'_>, difference: &Difference) -> Option<[String; 2]> {
    let is_change = difference.kind() == Kind::Changed;
    let [old, new] =
        values::objects(py, difference).map(|value| slots::string(&value.filter(|_| is_change)?));
    Some([old?, new?]).filter(|texts| texts.iter().any(|text| text.trim_end().contains('\n')))
}

/// What has become of it, on one line.
pub fn summary(graph: &Graph, py: Python<'_>, difference: &Difference) -> String {
    once(difference.wording.as_ref().map(|it| &it.summary), || fresh_summary(graph, py, difference))
}

/// Python is not called inside a cell's own initialiser, where a thread switch could deadlock.
fn once<T: Clone>(kept: Option<&OnceLock<T>>, make: impl FnOnce() -> T) -> T {
    let made = kept.and_then(OnceLock::get).cloned().unwrap_or_else(make);
    kept.inspect(|kept| _ = kept.get_or_init(|| made.clone()));
    made
}

fn fresh_summary(graph: &Graph, py: Python<'_>, difference: &Difference) -> String {
    if let Some(texts) = long_texts(py, difference) {
        let (_, edits) = line_edits(&texts);
        let changes = edits.iter().filter(|edit| edit.tag() != DiffTag::Equal);
        let removed: usize = changes.clone().map(|edit| edit.old_range().len()).sum();
        let added: usize = changes.map(|edit| edit.new_range().len()).sum();
        return format!("{} removed, {} added", counted(removed, "line"), grouped(added));
    }
    match (&difference.verdict, values::objects(py, difference)) {
        (Verdict::Within, _) => group(difference.counts, difference.largest_change),
        (Verdict::Uncompared(reason), _) => format!("not compared: {reason}"),
        (Verdict::Api(change), _) if change.also_at.is_empty() => change.summary.clone(),
        (Verdict::Api(change), _) => format!("{}; also at {}", change.summary, change.also_at.join(", ")),
        (Verdict::Worded([old, new]), _) if old == new => "differs".to_owned(),
        (Verdict::Worded([old, new]), _) if difference.aspect.is_some() => {
            focused([old.trim(), new.trim()]).join(" → ")
        }
        (Verdict::Worded(texts), _) => texts.each_ref().map(|text| text.trim()).join(" → "),
        (Verdict::Reordered(_, moved), _) => format!("moved {}", values::text(graph, moved.bind(py))),
        (Verdict::Cells(cells), _) => cell_facts(graph, py, cells).join("; "),
        (_, [Some(old), Some(new)]) => values::contrasted(graph, [&old, &new]).join(" → "),
        (_, [Some(only), _] | [_, Some(only)]) => values::text(graph, &only),
        _ => difference.node().error().map(|error| error.to_string()).unwrap_or_default(),
    }
}

/// `change 0.012`. Integers too long for a float may differ with no change by norm.
pub fn by_norm(word: &str, change: Option<f64>) -> Option<String> {
    change.filter(|change| *change != 0.0).map(|change| format!("{word} {}", significant(change, DIGITS)))
}

/// `+1 ~5`, after the largest change by norm among them.
pub fn group(counts: ChangeCounts, largest_change: Option<f64>) -> String {
    Vec::from_iter(by_norm("change up to", largest_change).into_iter().chain([short_counts(counts)]))
        .join("; ")
}

/// The change by norm and of dtype, how many cells differ, and by how much.
pub fn cell_facts(graph: &Graph, py: Python<'_>, verdict: &CellVerdict) -> Vec<String> {
    let CellChanges { total, differing, ref first, absolute, relative, not_finite, .. } = verdict.changes;
    let mut facts = Vec::from_iter(by_norm("change", verdict.change));
    facts.extend(verdict.dtypes.as_ref().map(|[old, new]| focused([old, new]).join(" → ")));
    facts.push(match differing {
        0 => "no cell differs".to_owned(),
        1 => format!("1 of {} differs", counted(total, "cell")),
        _ => format!("{} of {} differ", grouped(differing), counted(total, "cell")),
    });
    let Some(cells) = ComparedCells::of(py, verdict) else { return facts };
    if let Some(&rows) = first.first().filter(|_| differing == 1 || absolute.is_none()) {
        let which = if differing == 1 { "" } else { "first " };
        facts.push(format!("{which}at {}: {}", cells.label(rows), cells.texts(graph, rows).join(" → ")));
    }
    for (name, extreme) in [("abs", absolute), ("rel", relative)] {
        facts.extend(extreme.map(|Extreme { size, rows }| match differing {
            1 => format!("{name} {}", significant(size, DIGITS)),
            _ => format!("max {name} {} at {}", significant(size, DIGITS), cells.label(rows)),
        }));
    }
    if not_finite > 0 && differing > 1 {
        facts.push(format!("{} NaN, missing or infinite on one side", grouped(not_finite)));
    }
    facts
}

impl Comparison {
    /// The counts, and how many arrays are the same.
    pub fn verdict(&self) -> String {
        let verb = if self.same_arrays == 1 { "is" } else { "are" };
        let same = (self.same_arrays > 0)
            .then(|| format!("; {} {verb} the same", counted(self.same_arrays, "array")));
        counts(self.counts()) + &same.unwrap_or_default()
    }

    /// Its mark, its path, and which record and which aspect it is of.
    pub fn heading(&self, graph: &Graph, py: Python<'_>, at: usize) -> Text {
        let difference = &self.differences[at];
        let (mark, role) = mark(difference.kind());
        let mut text = Text::styled(mark, role);
        text.push(" ");
        text.push_styled(&visible(&place::relative(graph, py, &self.differences, difference)), Role::Path);
        if let Some(record) = &difference.record {
            text.push_styled(&visible(&format!(" [{record}]")), Role::Dim);
        }
        if let Some(aspect) = &difference.aspect {
            text.push_styled(&visible(&format!(" ({aspect})")), Role::Label);
        }
        text
    }

    /// Its line, and below that the lines that differ if it is a long text.
    pub fn lines(&self, graph: &Graph, py: Python<'_>, at: usize) -> Text {
        let (difference, mut text) = (&self.differences[at], self.heading(graph, py, at));
        text.push(&format!("  {}\n", visible(&summary(graph, py, difference))));
        let lines = || long_texts(py, difference).map(|texts| unified(&texts, "    ")).unwrap_or_default();
        text.append(&once(difference.wording.as_ref().map(|it| &it.lines), lines));
        text
    }

    /// That the changes in a shared object are listed at only one of its places.
    pub fn remark_on_sharing(&self, graph: &Graph, py: Python<'_>) -> Option<String> {
        let (first, other, count) = self.shared.as_ref()?;
        let first = place::relative(graph, py, &self.differences, &self.differences[*first]);
        let below_root = other.depth() - self.differences[0].node().depth();
        let path = naming::path(graph, py, other);
        let other: Vec<_> =
            path.segments()[path.depth() - below_root..].iter().map(|it| it.as_str()).collect();
        let more = match count {
            ..=1 => String::new(),
            2 => ", and there is 1 more such place".to_owned(),
            _ => format!(", and there are {} more such places", grouped(count - 1)),
        };
        Some(format!(
            "changes in a shared object are listed once: {first} is also at {}{more}",
            other.join("/")
        ))
    }
}

/// The lines of each text, with their line breaks, and the edits between them.
pub fn line_edits(texts: &[String; 2]) -> ([Vec<&str>; 2], Vec<DiffOp>) {
    let lines = texts.each_ref().map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let tokens = |side: usize| Vec::from_iter(lines[side].iter().map(|it| digest::hash_text(it.as_bytes())));
    let edits = align::edits(&tokens(OLD), &tokens(NEW));
    (lines, edits)
}

/// A line diff. In a list of changes it has an `indent`, so that none of its lines can be taken for a change.
pub fn unified(texts: &[String; 2], indent: &str) -> Text {
    let (mut text, (lines, edits)) = (Text::default(), line_edits(texts));
    let span = |start: usize, end: usize| match end - start {
        0 => format!("{start},0"),
        1 => end.to_string(),
        len => format!("{},{len}", start + 1),
    };
    for hunk in similar::group_diff_ops(edits, CONTEXT) {
        let Some((first, last)) = hunk.first().zip(hunk.last()) else { continue };
        let old = span(first.old_range().start, last.old_range().end);
        let new = span(first.new_range().start, last.new_range().end);
        text.push_styled(&format!("{indent}@@ -{old} +{new} @@\n"), Role::Dim);
        for change in hunk.iter().flat_map(|edit| edit.iter_changes(&lines[OLD], &lines[NEW])) {
            let role = match change.tag() {
                ChangeTag::Delete => Role::Removed,
                ChangeTag::Insert => Role::Added,
                ChangeTag::Equal => Role::Verbatim,
            };
            let line = change.value().strip_suffix('\n').unwrap_or(change.value());
            text.push_styled(&format!("{indent}{}{}\n", change.tag(), visible(line)), role);
            if line == change.value() && texts[OLD].ends_with('\n') != texts[NEW].ends_with('\n') {
                text.push_styled(&format!("{indent}\\ no line break at the end\n"), Role::Dim);
            }
        }
    }
    text
}
