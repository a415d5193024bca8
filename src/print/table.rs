//! The `str` of decoded frames, series and arrays: the corners of their table, as aligned text.

use std::ops::Range;

use pyo3::prelude::*;

use super::columns::Aligner;
use super::stored;
use crate::data::Tabular;
use crate::lens;
use crate::plain::{Text, Window};

const MAX_ROWS: usize = 60;
const MAX_COLUMNS: usize = 10;
/// How many rows or columns are kept at each end where there are too many.
const EDGE: usize = 5;
const MAX_CHARS: usize = 50;
const GAP: &str = "…";

pub fn corners(object: &Bound<'_, PyAny>) -> String {
    let tabular = match lens::tabular(object) {
        Some(Tabular::Array(array)) if array.shape.len() < 2 => return stored::summary(object),
        Some(tabular) if tabular.extent().0 > 0 && tabular.extent().1 > 0 => tabular,
        _ => return stored::summary(object),
    };
    let (height, width) = tabular.extent();
    let (mut lines, gap) = (vec![vec![Text::default()]], Text::plain(GAP));
    for rows in ends(height, MAX_ROWS) {
        let (is_head, mut band) = (rows.start == 0, Vec::new());
        for columns in ends(width, MAX_COLUMNS) {
            let window = Window { rows: rows.clone(), columns };
            let table = tabular.table(None, &window, &lens::cell_formatter(stored::summary));
            if table.first_column == 0 {
                lines[0][0] = shorten(table.index_name.as_deref().unwrap_or_default());
                band = table.index.iter().map(|label| vec![shorten(label)]).collect();
            } else {
                lines[0].extend(is_head.then(|| gap.clone()));
                band.iter_mut().for_each(|line| line.push(gap.clone()));
            }
            for column in &table.columns {
                lines[0].extend(is_head.then(|| shorten(&column.name)));
                band.iter_mut().zip(&column.cells).for_each(|(line, cell)| line.push(shorten(cell)));
            }
        }
        if !is_head {
            lines.push(vec![gap.clone(); lines[0].len()]);
        }
        lines.append(&mut band);
    }
    let text = Aligner::right_after_first().table(&lines).body;
    text + &lens::data(object).map(|data| data.describe()).unwrap_or_default()
}

/// All of `count` positions, or the first and the last few.
fn ends(count: usize, limit: usize) -> impl Iterator<Item = Range<usize>> {
    let tail = (count > limit).then(|| count - EDGE..count);
    std::iter::once(0..if tail.is_some() { EDGE } else { count }).chain(tail)
}

/// One short line.
fn shorten(cell: &str) -> Text {
    let escape = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() };
    let more = if cell.chars().count() > MAX_CHARS { GAP } else { "" };
    Text::plain(cell.chars().take(MAX_CHARS).map(escape).collect::<String>() + more)
}
