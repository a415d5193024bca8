//! Measuring, cutting and lining up text by the cells it takes on a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::plain::{Role, Text};

const GAP: &str = "  ";
const ELISION: &str = "[TRUNCATED]";

/// The longest start of `text` that fits in `width` cells.
fn head(text: &str, width: usize) -> &str {
    let mut used = 0;
    let end = text.find(|c: char| {
        used += c.width().unwrap_or(0);
        used > width
    });
    &text[..end.unwrap_or(text.len())]
}

/// Cuts one line to `width` cells, the last of which is then `…`.
pub fn cut(line: &mut Text, width: usize) {
    if head(&line.body, width).len() == line.body.len() {
        return;
    }
    let end = head(&line.body, width.saturating_sub(1)).len();
    line.body.truncate(end);
    line.spans.retain(|span| span.range.start < end);
    line.spans.iter_mut().for_each(|span| span.range.end = span.range.end.min(end));
    line.push("…");
}

/// A text of several lines on one, with a space for each line break.
pub fn joined(text: &str) -> String {
    text.replace('\n', " ")
}

/// A long path loses its middle, since both ends matter more.
pub fn shorten(path: String, width: usize) -> String {
    let length = path.chars().count();
    if length <= width {
        return path;
    }
    let kept = width.saturating_sub(ELISION.len());
    let start = path.chars().take(kept / 2);
    start.chain(ELISION.chars()).chain(path.chars().skip(length - kept.div_ceil(2))).collect()
}

/// Lines the cells of several rows up in columns.
#[derive(Clone, Debug)]
pub struct Aligner {
    widths: Vec<usize>,
    /// This column and the later ones are aligned to the right.
    first_right: usize,
    gap: Text,
}

impl Aligner {
    /// Each column starts at the given width. A wider cell pushes the rest of its row along, unless it
    /// was shown to [`Self::widen`].
    pub fn new(widths: &[usize]) -> Self {
        Self { widths: widths.to_vec(), first_right: usize::MAX, gap: Text::plain(GAP) }
    }

    /// For labels on the left and values on the right.
    pub fn right_after_first() -> Self {
        Self { first_right: 1, ..Self::new(&[]) }
    }

    /// Puts `gap` between columns in place of two spaces.
    pub fn with_gap(self, gap: Text) -> Self {
        Self { gap, ..self }
    }

    /// Makes room for these cells, which are the first of a row.
    pub fn widen(&mut self, cells: &[Text]) {
        self.widths.resize(self.widths.len().max(cells.len()), 0);
        self.widths.iter_mut().zip(cells).for_each(|(width, cell)| *width = cell.body.width().max(*width));
    }

    /// One row, with no padding or line break at its end.
    pub fn row(&self, cells: &[Text]) -> Text {
        let mut row = Text::default();
        for (at, cell) in cells.iter().enumerate() {
            let (is_right, is_last) = (at >= self.first_right, at + 1 == cells.len());
            let width = self.widths.get(at).filter(|_| is_right || !is_last);
            let padding = " ".repeat(width.map_or(0, |width| width.saturating_sub(cell.body.width())));
            row.push(if is_right { &padding } else { "" });
            row.append(cell);
            row.push(if is_right { "" } else { &padding });
            if !is_last {
                row.append(&self.gap);
            }
        }
        row
    }

    /// All the rows, each with its line break, in columns as wide as their widest cells.
    pub fn table(mut self, rows: &[Vec<Text>]) -> Text {
        rows.iter().for_each(|row| self.widen(row));
        let mut text = Text::default();
        for row in rows {
            text.append(&self.row(row));
            text.push("\n");
        }
        text
    }
}

/// Lays names out down and then across, in as few rows as fit in `width`.
pub fn in_columns(names: &[String], width: usize) -> Text {
    let widths: Vec<_> = names.iter().map(|name| name.width()).collect();
    let needs =
        |rows| widths.chunks(rows).map(|column| column.iter().max().unwrap_or(&0) + GAP.len()).sum::<usize>();
    let rows =
        (1..names.len()).find(|&rows| needs(rows) <= width.saturating_add(GAP.len())).unwrap_or(names.len());
    let row =
        |first| names[first..].iter().step_by(rows).map(|name| Text::styled(name, Role::Name)).collect();
    Aligner::new(&[]).table(&(0..rows).map(row).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_counts_cells_and_keeps_its_spans_inside() {
        let mut line = Text::styled("漢字漢字", Role::Name);
        cut(&mut line, 6);
        assert_eq!((line.body.as_str(), line.spans[0].range.end), ("漢字…", 6));
    }

    #[test]
    fn names_run_down_the_columns() {
        let names = ["a", "bbb", "c", "d", "e"].map(String::from);
        assert_eq!(in_columns(&names, 9).body, "a    c  e\nbbb  d\n");
    }

    #[test]
    fn columns_are_as_wide_as_their_widest_cells_on_a_terminal() {
        let rows = [["漢字", "1"], ["a", "100"]].map(|row| row.map(Text::plain).to_vec());
        assert_eq!(Aligner::new(&[]).table(&rows).body, "漢字  1\na     100\n");
        assert_eq!(Aligner::right_after_first().table(&rows).body, "漢字    1\na     100\n");
    }

    #[test]
    fn a_long_path_keeps_both_ends() {
        assert_eq!(shorten("/first/middle/part/last".to_owned(), 19), "/fir[TRUNCATED]last");
    }
}
