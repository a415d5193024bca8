//! A vector, or one column of a table, as a line.

use std::rc::Rc;

use super::check_size;
use super::raster::scale_ends;
use crate::data::{ArrayColumn, BoxedColumn, Picked, PickedRows, Spaced, Tabular, stats};
use crate::graph::Graph;
use crate::lens;
use crate::plain::{Drawing, Flaw, FlawCounts, Picture, Plot, RowChoice, counted, grouped};
use crate::print::stored;
use crate::worker::error::PaneError;

/// How many lines a table has. An array that comes here is one vector, whichever way it lies.
pub fn slides(table: &Tabular<'_>) -> usize {
    if matches!(table, Tabular::Array(_)) { 1 } else { table.extent().1 }
}

/// The values that fall into one column of dots.
#[derive(Clone, Copy, Default)]
struct Bucket {
    /// The least and the greatest, each with its row.
    extremes: Option<[(usize, f64); 2]>,
    flaws: [Option<usize>; Flaw::ALL.len()],
}

fn widened(extremes: Option<[(usize, f64); 2]>, point: (usize, f64)) -> Option<[(usize, f64); 2]> {
    let [least, greatest] = extremes.unwrap_or([point; 2]);
    Some([if point.1 < least.1 { point } else { least }, if point.1 > greatest.1 { point } else { greatest }])
}

/// Keeps the least and the greatest value of each column of dots, so that no peak is lost.
pub fn of(
    graph: &Graph,
    table: &Tabular<'_>,
    (choice, picked): (&RowChoice, PickedRows<'_>),
    position: usize,
    width: usize,
) -> Result<Picture, PaneError> {
    let repr = lens::cell_formatter(stored::summary);
    let name = table.column_name(position, &repr);
    let no_numbers =
        || PaneError::Undrawable(format!("The column '{name}' holds something other than numbers."));
    let column: BoxedColumn<'_> = match table {
        Tabular::Array(array) => {
            check_size(array.size(), array.elements.can_scan())?;
            let positions = Spaced { start: 0, step: 1, count: array.size() };
            Box::new(ArrayColumn { array: Rc::clone(array), positions })
        }
        _ => table.column(position).filter(|column| column.is_numeric()).ok_or_else(no_numbers)?,
    };
    // An array with one row is drawn along that row.
    let picked = picked.filter(|_| column.count() == table.extent().0);
    let column = Picked::of(column, picked);
    let count = Some(column.count()).filter(|count| *count > 0);
    let count = count.ok_or_else(|| PaneError::Undrawable("No row matches.".into()))?;
    check_size(count, true)?;
    let each = count.div_ceil(2 * width.max(1));
    let (mut buckets, mut flaws) = (vec![Bucket::default(); count.div_ceil(each)], FlawCounts::default());
    let is_read = stats::scan(&*column, &mut || graph.runtime.interrupts.check().is_ok(), |row, number| {
        let bucket = &mut buckets[row / each];
        match Flaw::of(number) {
            None => bucket.extremes = widened(bucket.extremes, (row, number)),
            Some(flaw) => {
                flaws[flaw as usize] += 1;
                bucket.flaws[flaw as usize].get_or_insert(row);
            }
        }
    })?;
    is_read.then_some(()).ok_or_else(no_numbers)?;

    let points = |run: &[Bucket]| {
        let in_order = |[a, b]: [(usize, f64); 2]| if a.0 <= b.0 { [a, b] } else { [b, a] };
        let points = run.iter().filter_map(|bucket| bucket.extremes).flat_map(in_order);
        points.map(|(row, number)| (row as f64, number)).collect::<Vec<_>>()
    };
    let marks = |bucket: &Bucket| {
        bucket.flaws.into_iter().zip(Flaw::ALL).filter_map(|(row, flaw)| Some((row? as f64, flaw)))
    };
    let range = buckets.iter().filter_map(|bucket| bucket.extremes).flatten().fold(None, widened);
    let range = range.map(|extremes| extremes.map(|(_, number)| number));
    let label = |row: usize| match table {
        Tabular::Frame(_) => table.row_name(row, &repr).map(|label| label.replace(" 00:00:00", "")),
        _ => Ok(row.to_string()),
    };
    let stored = |row: usize| picked.map_or(row, |picked| picked[row]);
    // Labels at the ends of sorted rows would read as a range of them, such as a span of time.
    let is_sorted = picked.is_some() && choice.sort.is_some();
    let ends = match is_sorted {
        true => ["first".to_owned(), "last".to_owned()],
        false => [label(stored(0))?, label(stored(count - 1))?],
    };
    let runs = buckets.split(|bucket| bucket.extremes.is_none()).map(points);
    let plot = Plot {
        runs: runs.filter(|run| !run.is_empty()).collect(),
        flaws: buckets.iter().flat_map(marks).collect(),
        count,
        ends,
        range: range.unwrap_or_default(),
        range_labels: range.map(scale_ends).unwrap_or_default(),
    };
    let values = counted(count, if is_sorted { "sorted value" } else { "value" });
    let values =
        if count < table.extent().0 { format!("{values} of {}", grouped(table.extent().0)) } else { values };
    let caption = if slides(table) > 1 { format!("{name}, {values}") } else { values };
    Ok(Picture { flaws, ..Picture::of(Drawing::Plot(plot), caption) })
}
