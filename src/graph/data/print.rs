//! The `str` of decoded frames, series and arrays: the corners of their table, as aligned text.

use std::ops::Range;

use pyo3::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::sheet::Tabular;
use super::{describe, summary};
use crate::model::table::Window;

const MAX_ROWS: usize = 60;
const MAX_COLUMNS: usize = 10;
/// How many rows or columns are kept at each end where there are too many.
const EDGE: usize = 5;
const MAX_CHARS: usize = 50;
const GAP: &str = "…";

#[pyfunction]
pub fn printed(object: &Bound<'_, PyAny>) -> PyResult<String> {
    let sheet = match Tabular::of(object) {
        Some(Tabular::Grid(grid)) if grid.shape.len() < 2 => return Ok(summary::of(object)),
        Some(sheet) if sheet.extent().0 > 0 && sheet.extent().1 > 0 => sheet,
        _ => return Ok(summary::of(object)),
    };
    let (height, width) = sheet.extent();
    let mut lines: Vec<Vec<String>> = vec![vec![String::new()]];
    for rows in ends(height, MAX_ROWS) {
        let (is_head, mut band) = (rows.start == 0, Vec::new());
        for columns in ends(width, MAX_COLUMNS) {
            let table = sheet.table(&Window { rows: rows.clone(), columns }, &summary::of)?;
            if table.first_column == 0 {
                band = table.index.iter().map(|label| vec![shorten(label)]).collect();
            } else {
                band.iter_mut()
                    .chain(lines.first_mut().filter(|_| is_head))
                    .for_each(|line| line.push(GAP.into()));
            }
            for column in &table.columns {
                lines[0].extend(is_head.then(|| shorten(&column.name)));
                band.iter_mut().zip(&column.cells).for_each(|(line, cell)| line.push(shorten(cell)));
            }
        }
        if !is_head {
            lines.push(vec![GAP.into(); lines[0].len()]);
        }
        lines.append(&mut band);
    }
    Ok(aligned(&lines) + &describe(object).unwrap_or_default())
}

/// All of `count` positions, or the first and the last few.
fn ends(count: usize, limit: usize) -> impl Iterator<Item = Range<usize>> {
    let tail = (count > limit).then(|| count - EDGE..count);
    std::iter::once(0..if tail.is_some() { EDGE } else { count }).chain(tail)
}

/// One short line.
fn shorten(cell: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() };
    let more = if cell.chars().count() > MAX_CHARS { GAP } else { "" };
    cell.chars().take(MAX_CHARS).map(escape).collect::<String>() + more
}

/// The labels to the left and the cells to the right, each line with its line break.
fn aligned(lines: &[Vec<String>]) -> String {
    let widest = |at| lines.iter().filter_map(|line| line.get(at)).map(|cell: &String| cell.width()).max();
    let widths: Vec<usize> = (0usize..).map_while(widest).collect();
    let mut text = String::new();
    for line in lines {
        for (at, (cell, width)) in line.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            text += &if at == 0 { format!("{cell}{padding}") } else { format!("  {padding}{cell}") };
        }
        text.push('\n');
    }
    text
}
