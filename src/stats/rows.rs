//! The rows of `stats`, and the table of its columns.

use std::collections::VecDeque;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::subject::{Subject, measure};
use crate::data::CellKind;
use crate::data::measure::Measures;
use crate::graph::{Graph, Step, optimizer_state};
use crate::lens;
use crate::python::Raised;

/// What a float takes in a line of text.
const FLOAT_WIDTH: usize = 10;
const COUNT_WIDTH: usize = 6;

pub struct Row<'a> {
    pub subject: &'a Subject,
    pub measures: Measures,
    /// It was to be set against an old self, and has none that fits.
    pub lacks_old: bool,
    gradient: Option<Measures>,
    known: &'a Known,
}

/// What is known of a row before it is measured.
#[derive(Default)]
struct Known {
    gradient: Option<Subject>,
    is_frozen: Option<bool>,
    /// For the state of an optimizer.
    parameter: Option<String>,
}

#[derive(IntoPyObject)]
pub enum Cell {
    Whole(i128),
    Real(f64),
    Flag(bool),
    Text(String),
    Shape(Vec<usize>),
}

pub struct Column {
    pub name: &'static str,
    pub cell: fn(&Row<'_>) -> Option<Cell>,
    /// Whether a row has it in JSON, even if that is as `null`.
    pub is_in_json: fn(&Row<'_>) -> bool,
    is_wanted: fn(&Rows<'_, '_>) -> bool,
    width: Width,
}

enum Width {
    Number(usize),
    Text(fn(&Subject, &Known) -> usize),
}

impl Column {
    const fn of(name: &'static str, width: usize, cell: fn(&Row<'_>) -> Option<Cell>) -> Self {
        Self { name, cell, is_in_json: |_| true, is_wanted: |_| true, width: Width::Number(width) }
    }

    pub fn is_number(&self) -> bool {
        matches!(self.width, Width::Number(_))
    }
}

fn count(count: u64) -> Option<Cell> {
    Some(Cell::Whole(count.into()))
}

/// The least, the greatest, the mean or the standard deviation. Complex numbers have no order, and their sizes
/// would give other figures than the library does.
fn figure(row: &Row<'_>, which: usize) -> Option<Cell> {
    const EXACT: f64 = (1u64 << 53) as f64;
    let number = row.measures.figures.distribution()?[which];
    match row.subject.kind {
        CellKind::Complex(_) => None,
        kind if which < 2 && (kind.is_integer() || kind == CellKind::Bool) && number.abs() < EXACT => {
            Some(Cell::Whole(number as i128))
        }
        _ => Some(Cell::Real(number)),
    }
}

/// Values of which none is finite are not to pass for zeros.
fn norm(row: &Row<'_>) -> Option<Cell> {
    let figures = row.measures.figures;
    (figures.finite > 0 || figures.are_finite()).then(|| Cell::Real(figures.norm()))
}

/// A gradient that is not finite has no norm that could be trusted.
fn gradient_norm(row: &Row<'_>) -> Option<Cell> {
    let figures = row.gradient?.figures;
    Some(Cell::Real(if figures.nan > 0 {
        f64::NAN
    } else if figures.inf > 0 {
        f64::INFINITY
    } else {
        figures.norm()
    }))
}

/// What a narrow screen should show comes first.
#[rustfmt::skip]
static COLUMNS: [Column; 16] = [
    Column {
        is_wanted: |rows| rows.olds.is_some(),
        ..Column::of("change", FLOAT_WIDTH, |row| row.measures.change().map(Cell::Real))
    },
    Column::of("nan", COUNT_WIDTH, |row| count(row.measures.figures.nan)),
    Column::of("inf", COUNT_WIDTH, |row| count(row.measures.figures.inf)),
    Column {
        is_wanted: |rows| rows.known.iter().any(|it| it.parameter.is_some()),
        is_in_json: |row| row.known.parameter.is_some(),
        width: Width::Text(|_, known| known.parameter.as_ref().map_or(0, String::len)),
        ..Column::of("parameter", 0, |row| row.known.parameter.clone().map(Cell::Text))
    },
    Column {
        is_wanted: |rows| rows.known.iter().any(|it| it.gradient.is_some() || it.is_frozen.is_some()),
        is_in_json: |row| row.gradient.is_some() || row.known.is_frozen.is_some(),
        ..Column::of("grad_norm", FLOAT_WIDTH, gradient_norm)
    },
    Column {
        is_wanted: |rows| rows.known.iter().any(|it| it.is_frozen.is_some()),
        is_in_json: |row| row.known.is_frozen.is_some(),
        width: Width::Text(|_, _| 0),
        ..Column::of("frozen", 0, |row| row.known.is_frozen.map(Cell::Flag))
    },
    Column::of("min", FLOAT_WIDTH, |row| figure(row, 0)),
    Column::of("max", FLOAT_WIDTH, |row| figure(row, 1)),
    Column::of("mean", FLOAT_WIDTH, |row| figure(row, 2)),
    Column::of("std", FLOAT_WIDTH, |row| figure(row, 3)),
    Column::of("norm", FLOAT_WIDTH, norm),
    Column::of("zeros", FLOAT_WIDTH, |row| count(row.measures.figures.zeros)),
    Column::of("count", FLOAT_WIDTH, |row| count(row.measures.figures.count())),
    Column {
        is_wanted: |rows| rows.subjects.iter().any(|it| it.may_miss),
        is_in_json: |row| row.measures.figures.missing > 0,
        ..Column::of("missing", COUNT_WIDTH, |row| count(row.measures.figures.missing))
    },
    Column {
        width: Width::Text(|subject, _| subject.dtype.len()),
        ..Column::of("dtype", 0, |row| Some(Cell::Text(row.subject.dtype.clone())))
    },
    Column {
        width: Width::Text(|subject, _| format!("{:?}", subject.shape).len()),
        ..Column::of("shape", 0, |row| Some(Cell::Shape(row.subject.shape.clone())))
    },
];

static NOTHING_KNOWN: Known = Known { gradient: None, is_frozen: None, parameter: None };

pub struct Rows<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    pub subjects: &'a [Subject],
    olds: Option<&'a [Option<&'a Subject>]>,
    known: Vec<Known>,
}

/// A subject that cannot be read comes with the reason.
pub type Outcome<'a> = Result<Row<'a>, (&'a Subject, Raised)>;

impl<'a, 'py> Rows<'a, 'py> {
    pub fn new(
        graph: &'a Graph,
        py: Python<'py>,
        subjects: &'a [Subject],
        olds: Option<&'a [Option<&'a Subject>]>,
    ) -> Self {
        let mut names = FxHashMap::default();
        let mut parameter = |subject: &Subject| {
            let entry = subject.node.parent()?;
            let (Step::Key { position, .. }, Some(state)) = (&entry.step, entry.parent()) else {
                return None;
            };
            let names =
                names.entry(Arc::as_ptr(state)).or_insert_with(|| optimizer_state::names(graph, py, state));
            names.as_ref()?.get(position).cloned()
        };
        let know = |subject: &Subject| Known {
            gradient: subject.gradient(py),
            is_frozen: subject.node.object(py).and_then(lens::is_frozen),
            parameter: parameter(subject),
        };
        Self { graph, py, subjects, olds, known: subjects.iter().map(know).collect() }
    }

    pub fn columns(&self) -> Vec<&'static Column> {
        COLUMNS.iter().filter(|column| (column.is_wanted)(self)).collect()
    }

    /// What the cells of a column take in a line of text.
    pub fn width_of(&self, column: &Column) -> usize {
        match column.width {
            Width::Number(width) => width,
            Width::Text(width) => {
                self.subjects.iter().zip(&self.known).map(|(it, known)| width(it, known)).max().unwrap_or(0)
            }
        }
    }

    /// The rows in order, as they are measured. `None` only gives the caller a turn. A gradient that is not finite
    /// gets a row after that of its tensor.
    pub fn measured(&self) -> impl Iterator<Item = Option<Outcome<'_>>> {
        let old = |at: usize| self.olds.and_then(|olds| olds[at]);
        let gradient = |at: usize| self.known[at].gradient.as_ref();
        let tasks = (0..self.subjects.len()).flat_map(move |at| {
            gradient(at).map(|it| (it, None)).into_iter().chain([(&self.subjects[at], old(at))])
        });
        let (mut results, mut ready) = (measure(self.graph, self.py, tasks), VecDeque::new());
        let (mut at, mut of_gradient) = (0, None);
        std::iter::from_fn(move || {
            if ready.is_empty()
                && let Some(result) = results.next()?
            {
                if of_gradient.is_none() && gradient(at).is_some() {
                    of_gradient = Some(result);
                    return Some(None);
                }
                let row = |subject, known, result: Result<Measures, Raised>| {
                    let row = |measures| Row { subject, measures, lacks_old: false, gradient: None, known };
                    result.map(row).map_err(|reason| (subject, reason))
                };
                let extra =
                    gradient(at).zip(of_gradient.take()).map(|(it, result)| row(it, &NOTHING_KNOWN, result));
                let gradient = extra.as_ref().and_then(|extra| Some(extra.as_ref().ok()?.measures));
                let own = row(&self.subjects[at], &self.known[at], result);
                let lacks_old = |row: &Row<'_>| self.olds.is_some() && row.measures.change().is_none();
                ready.push_back(own.map(|own| Row { gradient, lacks_old: lacks_old(&own), ..own }));
                ready.extend(extra.filter(|_| gradient.is_none_or(|it| !it.figures.are_finite())));
                at += 1;
            }
            Some(ready.pop_front())
        })
    }
}
