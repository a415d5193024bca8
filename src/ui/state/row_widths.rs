//! How wide the rows of a list are, which decides its width and where its summaries start, and what they
//! all start with.

use std::collections::BTreeSet;

use crate::plain::{NOT_EVALUATED, Row};
use crate::ui::glyphs::width;

/// The pointer, the sign, and the gaps after the sign and the label, and at the end.
const AROUND: usize = 6;
/// Of a summary's width, this much is kept from a long label.
const SUMMARY_SHARE: usize = 30;
/// What `: e runs it` adds to a summary.
const ADVICE: usize = 11;
/// An empty list says why it is empty.
const EXPLANATION: usize = 44;

pub const WIDEST_BAR: usize = 10;
/// A size, a share and a bar, with a gap after each.
const GAUGE: usize = 15 + WIDEST_BAR;

/// Less than this is not worth moving out of the rows.
const LEAST_SHARED: usize = 4;

/// What the title says once, in place of every row. Either may be empty.
#[derive(Default)]
pub struct Shared {
    /// The start of every label, up to a separator.
    pub prefix: String,
    /// The start of every summary: a name and its opening bracket.
    pub class: String,
}

impl Shared {
    pub fn label<'a>(&self, row: &'a Row) -> &'a str {
        let rest = row.label.strip_prefix(&self.prefix).unwrap_or(&row.label);
        // The quote that a key ends with goes with the one that it starts with.
        rest.strip_suffix('\'').filter(|_| self.prefix.starts_with('\'')).unwrap_or(rest)
    }

    pub fn summary<'a>(&self, row: &'a Row) -> &'a str {
        let summary = row.summary.as_deref().unwrap_or_default();
        let fields = summary.strip_prefix(&self.class).filter(|_| !self.class.is_empty());
        fields.map_or(summary, |fields| fields.strip_suffix(')').unwrap_or(fields))
    }
}

/// Shortens `common` to what `text` starts with too.
fn narrow(common: &mut Option<String>, text: &str) {
    let common = common.get_or_insert_with(|| text.to_owned());
    let same = common.chars().zip(text.chars()).take_while(|(a, b)| a == b);
    common.truncate(same.map(|(c, _)| c.len_utf8()).sum());
}

#[derive(Clone, Debug, Default)]
pub struct RowWidths {
    labels: BTreeSet<usize>,
    /// The widest summary with its note, and the widest heading.
    summary: usize,
    heading: usize,
    has_gauges: bool,
    /// What all the labels and all the summaries start with, and whether there has been more than one row.
    label_start: Option<String>,
    summary_start: Option<String>,
    has_several: bool,
    /// What the previous list needed. It stands until this one's first summaries have all come.
    previous: Option<usize>,
}

impl RowWidths {
    pub fn after(previous: Option<Self>) -> Self {
        Self { previous: previous.map(|widths| widths.whole()), ..Self::default() }
    }

    pub fn including<'a>(mut self, rows: impl Iterator<Item = &'a Row>) -> Self {
        let (of, mut are_whole) = (|text: &Option<String>| text.as_deref().map_or(0, width), true);
        for (index, row) in rows.enumerate() {
            self.has_several |= index > 0;
            // Its last character stays in the row, whatever the others are.
            narrow(
                &mut self.label_start,
                &row.label[..row.label.floor_char_boundary(row.label.len().saturating_sub(1))],
            );
            row.summary.iter().for_each(|summary| narrow(&mut self.summary_start, summary));
            self.labels.insert(width(&row.label));
            let advice = if row.summary.as_deref() == Some(NOT_EVALUATED) { ADVICE } else { 0 };
            self.summary = self
                .summary
                .max(of(&row.summary) + advice + row.note.as_deref().map_or(0, |note| width(note) + 2));
            self.heading = self.heading.max(of(&row.group) + 2);
            self.has_gauges |= row.gauge.is_some();
            are_whole &= row.summary.is_some();
        }
        self.previous.take_if(|_| are_whole);
        self
    }

    /// What to say once in a pane of this width. While all rows fit, they stay whole.
    pub fn shared(&self, pane_width: usize, are_paths: bool) -> Shared {
        let is_needed = self.has_several && self.whole() > pane_width;
        let start = |text: &Option<String>, end: fn(&str) -> Option<usize>| {
            let part = text.as_deref().and_then(|text| text.get(..=end(text)?));
            part.filter(|part| is_needed && part.len() >= LEAST_SHARED).unwrap_or_default().to_owned()
        };
        let column = self.label_column(pane_width.saturating_sub(AROUND / 2), are_paths, &Shared::default());
        let are_labels_cut = self.labels.last().is_some_and(|widest| *widest > column);
        let class_end = |text: &str| {
            text.find(|c: char| !c.is_alphanumeric() && c != '_').filter(|at| text[*at..].starts_with('('))
        };
        Shared {
            prefix: start(&self.label_start.clone().filter(|_| are_labels_cut), |text| {
                text.rfind(['.', '/', '_', '-'])
            }),
            class: start(&self.summary_start, class_end),
        }
    }

    /// The width at which nothing is cut.
    pub fn whole(&self) -> usize {
        let rows = self.labels.last().map_or(EXPLANATION, |label| label + self.summary + AROUND);
        (rows + usize::from(self.has_gauges) * GAUGE).max(self.heading).max(self.previous.unwrap_or(0))
    }

    /// The width of the labels' column, where a label and its summary have `room` between them.
    pub fn label_column(&self, room: usize, are_paths: bool, shared: &Shared) -> usize {
        let (said, summary) = (width(&shared.prefix), self.summary.saturating_sub(width(&shared.class)));
        let share = if are_paths { room * 3 / 4 } else { room / 2 };
        let most = share.max(room.saturating_sub(summary.min(SUMMARY_SHARE) + 2));
        // A name so long that it would not be readable in any column does not push the summaries along.
        self.labels
            .range(..=2 * most + said)
            .last()
            .map_or(most, |widest| most.min(widest.saturating_sub(said)))
    }
}
