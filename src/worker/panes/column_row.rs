//! What the row of a frame's column says: its dtype, and its distribution or its first values.

use pyo3::prelude::*;

use crate::data::{BoxedColumn, Data, Picked, stats};
use crate::graph::{Graph, NodeRef, Step};
use crate::lens;
use crate::plain::{Spread, bar_heights, grouped};
use crate::print::stored;

const BARS: usize = 6;
/// For each height in eighths. They stop short of the row above, which has a histogram too.
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▂', '▃', '▄', '▅', '▅', '▆'];
const FIRST_VALUES: usize = 12;
/// A longer column gets the histogram of a sample.
const READ_WHOLE: usize = 50_000;
const SAMPLE: usize = 2_000;

/// `None` unless the node is a column of a frame.
pub fn summary(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Option<String> {
    let (Step::Key { position, .. } | Step::Index(position)) = node.step else { return None };
    let Data::Frame(frame) = lens::data(node.parent()?.object(py)?)? else { return None };
    let column = frame.column(position).filter(|_| !frame.is_series())?;
    let (dtype, count, repr) = (column.dtype()?, column.count(), lens::cell_formatter(stored::summary));
    // The values of a few rows say more than their histogram.
    if !column.is_numeric() || count <= FIRST_VALUES {
        let first = (0..count.min(FIRST_VALUES)).map(|row| column.text(row, &repr).ok());
        let first = first.collect::<Option<Vec<_>>>()?.join(", ").replace(" 00:00:00", "");
        return Some(format!("{dtype} {first}{}", if count > FIRST_VALUES { ", …" } else { "" }));
    }
    let is_sampled = count > READ_WHOLE;
    let column = if is_sampled { sample(column) } else { column };
    let found = stats::of(&*column, &repr, &mut || graph.runtime.interrupts.check().is_ok()).ok()??;
    let Spread::Numbers { min, max, histogram, .. } = &found.spread else { return None };
    let bars: String =
        bar_heights(histogram, BARS).into_iter().map(|height| BLOCKS[height as usize]).collect();
    let flaws = found
        .flaws()
        .into_iter()
        .chain((found.missing > 0).then_some(("missing", found.missing)))
        .map(|(name, count)| format!("{} {name}", grouped(count)));
    let figures =
        Vec::from_iter((!min.is_empty()).then(|| format!("{min} to {max}")).into_iter().chain(flaws));
    let figures = if is_sampled { "in a sample".to_owned() } else { figures.join(", ") };
    Some(format!("{dtype:7} {bars:BARS$} {figures}"))
}

/// Short runs of rows from end to end, since rows that lie together are quicker to read.
fn sample(column: BoxedColumn<'_>) -> BoxedColumn<'_> {
    const RUN: usize = 10;
    let apart = column.count() / (SAMPLE / RUN);
    let rows = (0..SAMPLE).map(|number| number / RUN * apart + number % RUN).collect();
    Picked::of(column, Some(&rows))
}
