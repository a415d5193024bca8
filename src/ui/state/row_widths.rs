//! How wide the rows of a list are, which decides its width and where its summaries start.

use std::collections::BTreeSet;

use crate::plain::Row;
use crate::ui::glyphs::width;

/// The pointer, the sign, and the gaps after the sign and the label, and at the end.
const AROUND: usize = 6;
/// Of a summary's width, this much is kept from a long label.
const SUMMARY_SHARE: usize = 30;
/// An empty list says why it is empty.
const EXPLANATION: usize = 44;

pub const WIDEST_BAR: usize = 10;
/// A size, a share and a bar, with a gap after each.
const GAUGE: usize = 15 + WIDEST_BAR;

#[derive(Clone, Debug, Default)]
pub struct RowWidths {
    labels: BTreeSet<usize>,
    /// The widest summary with its note, and the widest heading.
    summary: usize,
    heading: usize,
    has_gauges: bool,
    /// What the previous list needed. It stands until this one's first summaries have all come.
    previous: Option<usize>,
}

impl RowWidths {
    pub fn after(previous: Option<Self>) -> Self {
        Self { previous: previous.map(|widths| widths.whole()), ..Self::default() }
    }

    pub fn include<'a>(&mut self, rows: impl Iterator<Item = &'a Row>) {
        let (of, mut are_whole) = (|text: &Option<String>| text.as_deref().map_or(0, width), true);
        for row in rows {
            self.labels.insert(width(&row.label));
            self.summary =
                self.summary.max(of(&row.summary) + row.note.as_deref().map_or(0, |note| width(note) + 2));
            self.heading = self.heading.max(of(&row.group) + 2);
            self.has_gauges |= row.gauge.is_some();
            are_whole &= row.summary.is_some();
        }
        self.previous.take_if(|_| are_whole);
    }

    /// The width at which nothing is cut.
    pub fn whole(&self) -> usize {
        let rows = self.labels.last().map_or(EXPLANATION, |label| label + self.summary + AROUND);
        (rows + usize::from(self.has_gauges) * GAUGE).max(self.heading).max(self.previous.unwrap_or(0))
    }

    /// The width of the labels' column, where a label and its summary have `room` between them.
    pub fn label_column(&self, room: usize, are_paths: bool) -> usize {
        let share = if are_paths { room * 3 / 4 } else { room / 2 };
        let most = share.max(room.saturating_sub(self.summary.min(SUMMARY_SHARE) + 2));
        // A name so long that it would not be readable in any column does not push the summaries along.
        self.labels.range(..=2 * most).last().map_or(most, |widest| most.min(*widest))
    }
}
