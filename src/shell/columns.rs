//! Measuring, cutting and lining up text by the cells it takes on a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::model::text::{Role, Text};

const GAP: usize = 2;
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

/// Adds `cell`, and spaces up to `width`.
pub fn pad(line: &mut Text, cell: &str, role: Role, width: usize) {
    line.push_styled(cell, role);
    line.push(&" ".repeat(width.saturating_sub(cell.width())));
}

/// Lays names out down and then across, in as few rows as fit in `width`.
pub fn grid(names: &[String], width: usize) -> Text {
    let widths: Vec<_> = names.iter().map(|name| name.width()).collect();
    let columns = |rows: usize| widths.chunks(rows).map(|column| column.iter().copied().max().unwrap_or(0));
    let fits =
        |&rows: &usize| columns(rows).map(|width| width + GAP).sum::<usize>() <= width.saturating_add(GAP);
    let rows = (1..names.len()).find(fits).unwrap_or(names.len());
    let mut text = Text::default();
    let widths: Vec<_> = columns(rows.max(1)).collect();
    for row in 0..rows {
        for (column, at) in (row..names.len()).step_by(rows).enumerate() {
            let is_last = at + rows >= names.len();
            pad(&mut text, &names[at], Role::Name, if is_last { 0 } else { widths[column] + GAP });
        }
        text.push("\n");
    }
    text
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
        assert_eq!(grid(&names, 9).body, "a    c  e\nbbb  d\n");
    }

    #[test]
    fn a_long_path_keeps_both_ends() {
        assert_eq!(shorten("/first/middle/part/last".to_owned(), 19), "/fir[TRUNCATED]last");
    }
}
