//! Which rows of one frame go with which of another.

use pyo3::prelude::*;

use super::cells::CellReader;
use super::frames;
use crate::data::{BoxedColumn, ColumnMake, Frame};
use crate::diff::align::SequenceAligner;
use crate::diff::digest::{Digester, Hash128};
use crate::diff::pairing::{self, NEW, OLD, Pairs};
use crate::diff::sketch::ItemSketch;
use crate::diff::{align, digest};

/// Aligning keeps a hash of each cell, and a range or a file can claim any number of them.
const MAX_ALIGNED_CELLS: usize = 50_000_000;

pub type FramePair<'f, 'py> = [&'f dyn Frame<'py>; 2];

/// By the columns `keys`, or else by the index. Rows that have no labels are aligned by the cells of the columns
/// `shared`. `None` where each row is paired with the same row.
pub fn pair<'py>(
    digester: &mut Digester<'_, 'py>,
    frames: FramePair<'_, 'py>,
    keys: &[[usize; 2]],
    shared: &[[usize; 2]],
) -> PyResult<Option<Pairs>> {
    let mut labels = match (keys, frames.map(|frame| frame.index().make())) {
        ([], _) if !frames.into_iter().any(Frame::has_row_labels) => {
            return aligned(digester, frames, shared);
        }
        ([], [ColumnMake::Counting { start, step }, ColumnMake::Counting { start: from, step: by }])
            if (start, step) == (from, by) =>
        {
            return Ok(None);
        }
        ([], _) => CellReader::new(frames.map(Frame::index)).tokens(digester)?,
        _ => frames.map(|frame| vec![0; frame.index().count()]),
    };
    for [old, new] in readable(frames, keys) {
        add_cells(&mut labels, &CellReader::new([&*old, &*new]).tokens(digester)?);
    }
    if let Some((side, row)) = (!keys.is_empty()).then(|| pairing::first_repeat(&labels)).flatten() {
        let name = frames::row_name(frames[side], &Vec::from_iter(keys.iter().map(|pair| pair[side])), row)?;
        digester.reader.key_use.repeated.get_or_insert(name);
        let mut rows = labels.clone();
        for [old, new] in readable(frames, shared) {
            add_cells(&mut rows, &CellReader::new([&*old, &*new]).tokens(digester)?);
        }
        pairing::single_out_twins(&mut labels, |side, row| rows[side][row]);
    }
    Ok((differing(&labels) > 0).then(|| Pairs::by_token(&labels[OLD], &labels[NEW])))
}

fn readable<'f, 'py>(
    frames: FramePair<'f, 'py>,
    columns: &'f [[usize; 2]],
) -> impl Iterator<Item = [BoxedColumn<'py>; 2]> + 'f {
    columns.iter().filter_map(move |at| Some([frames[OLD].column(at[OLD])?, frames[NEW].column(at[NEW])?]))
}

fn add_cells(rows: &mut [Vec<Hash128>; 2], cells: &[Vec<Hash128>; 2]) {
    for (rows, cells) in rows.iter_mut().zip(cells) {
        rows.iter_mut().zip(cells).for_each(|(row, cell)| *row = digest::mix(*row, *cell));
    }
}

/// At how many of the positions that both have.
fn differing<T: PartialEq>([old, new]: &[Vec<T>; 2]) -> usize {
    old.iter().zip(new).filter(|(old, new)| old != new).count()
}

/// As the items of two lists are, unless going by position leaves less to report.
fn aligned<'py>(
    digester: &mut Digester<'_, 'py>,
    frames: FramePair<'_, 'py>,
    shared: &[[usize; 2]],
) -> PyResult<Option<Pairs>> {
    let heights = frames.map(|frame| frame.index().count());
    if heights.iter().any(|height| height.saturating_mul(shared.len().max(1)) > MAX_ALIGNED_CELLS) {
        return Ok(None);
    }
    let (mut rows, mut columns) = (heights.map(|height| vec![0; height]), Vec::new());
    for [old, new] in readable(frames, shared) {
        let cells = CellReader::new([&*old, &*new]).tokens(digester)?;
        // No row can have shifted past a column that is like an id, and has stayed as it was.
        if cells[OLD].iter().zip(&cells[NEW]).all(|(old, new)| old == new)
            && cells[OLD].windows(2).all(|two| two[0] != two[1])
        {
            return Ok(None);
        }
        add_cells(&mut rows, &cells);
        // Half of each hash is kept. A collision could only make the pairing worse, and never hide a change.
        let shortened = |cell| digest::mix(0, cell) as u64;
        columns.push(cells.map(|side| side.into_iter().map(shortened).collect::<Vec<_>>()));
    }
    if heights[OLD] == heights[NEW] && align::extent(&align::gaps(&rows[OLD], &rows[NEW])) >= differing(&rows)
    {
        return Ok(None);
    }
    let cells = |side: usize, row: usize| {
        columns.iter().map(move |column: &[Vec<u64>; 2]| Hash128::from(column[side][row]))
    };
    let pairs = SequenceAligner {
        digester,
        sketch_item: &|_, side, row| Ok(ItemSketch::of_row(rows[side][row], cells(side, row))),
        tokens: [&rows[OLD], &rows[NEW]],
    }
    .pairs()?;
    // An added or removed row is a line of its own, so it costs more than cells that agree by chance could save.
    let whole_row = 2 * (columns.len() + 1);
    let cost = |pair: [Option<usize>; 2]| match pair {
        [Some(old), Some(new)] => {
            cells(OLD, old).zip(cells(NEW, new)).filter(|(old, new)| old != new).count()
        }
        _ => whole_row,
    };
    let by_position =
        columns.iter().map(differing).sum::<usize>() + heights[OLD].abs_diff(heights[NEW]) * whole_row;
    let is_less = pairs.iter().map(cost).sum::<usize>() < by_position;
    Ok(is_less.then_some(pairs))
}
