//! Finds the arrays, columns and numbers below an object that get a row.
//!
//! A short list or a lone number gets one only if it is not finite, so that the rows stay few and no NaN is missed.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyDict, PyFloat};
use rustc_hash::FxHashMap;

use super::objects;
use super::subject::{Part, Subject};
use crate::data::column::is_missing;
use crate::data::{Array, BoxedColumn, CellKind, ColumnSource, Data, ElementKind, Tabular, cell};
use crate::graph::{
    Candidates, Definitions, Depth, Graph, ListOptions, NodeRef, Plan, Visitor, Walk, homes, naming,
};
use crate::lens::{self, Scalar};
use crate::load;
use crate::python::made_table::MadeTable;
use crate::python::{Base, Cancelled, Obj, folder, slots};
use crate::view::{self, Field, Purpose, Role, Tally};

/// A list of this many floats, or of this many records, is a table.
const LONG: usize = 10;
/// Plain data of up to this many values is looked through without making nodes of it.
const SMALL: usize = 256;
const STRETCH: usize = 2048;
/// What marks the masked cells of an array, and is often NaN for that; and the codes of a quantized one.
const NO_VALUES: [&str; 2] = ["fill_value", "int_repr"];

/// Is told how many members have been looked at, and ends the search with an error.
pub type Tick<'a> = &'a mut dyn FnMut(u64) -> Result<(), Cancelled>;

#[derive(Default)]
pub struct Subjects {
    pub all: Vec<Subject>,
    pub tally: Tally,
    /// How many of the unreadable members are files such as a README.
    other_files: u64,
}

impl Subjects {
    /// Whether something that may hold numbers was not read.
    pub fn has_gaps(&self) -> bool {
        let Tally { implied, links, unreadable, doubtful_files, .. } = &self.tally;
        *implied > 0 || links + doubtful_files.count() > 0 || unreadable.count() > self.other_files
    }

    /// Adds those at and below `start`, in the order in which they are stored.
    pub fn add_below(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        start: &NodeRef,
        tick: Tick<'_>,
    ) -> Result<(), Cancelled> {
        let plan = Plan::stored(ListOptions::stored(Purpose::Search), Depth::Levels(usize::MAX));
        let plan = Plan { depth_first: true, definitions: Definitions::EveryPath, ..plan };
        let (seen, columns) = Default::default();
        let mut search = SubjectSearch {
            graph,
            py,
            start,
            found: self,
            tick,
            seen,
            columns,
            is_passed_over: false,
            reads_items: true,
        };
        Walk::new(start, plan).run(graph, py, &mut search).map(drop)
    }
}

struct SubjectSearch<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    start: &'a NodeRef,
    found: &'a mut Subjects,
    tick: Tick<'a>,
    seen: u64,
    /// By the address of a list of records, the keys whose columns have rows.
    columns: FxHashMap<usize, Vec<Obj<'py>>>,
    /// Of the object that was found last: whether it is left out, and whether its items hold more than its rows tell.
    is_passed_over: bool,
    reads_items: bool,
}

/// What a column of Python objects has, if all of them are numbers or `None`.
struct NumberKinds {
    has_float: bool,
    are_finite: bool,
}

impl<'py> SubjectSearch<'_, 'py> {
    fn add(&mut self, node: &NodeRef, part: Part, shape: Vec<usize>, dtype: String, kind: CellKind) {
        let may_miss = match (&part, node.object(self.py).and_then(lens::data)) {
            (Part::Number(_), _) => false,
            (_, Some(Data::Array(array))) => {
                array.elements.has_mask() || array.holds_objects || array.layout.is_none()
            }
            _ => true,
        };
        self.found.all.push(Subject { node: Arc::clone(node), part, shape, dtype, kind, may_miss });
    }

    fn add_objects(&mut self, node: &NodeRef, part: Part, shape: Vec<usize>, has_float: bool) {
        let (dtype, kind) = if has_float { ("float", CellKind::Float(8)) } else { ("int", CellKind::Int(8)) };
        self.add(node, part, shape, dtype.to_owned(), kind);
    }

    fn leave_unread(&mut self, node: &NodeRef, reason: String) {
        self.found.tally.unreadable.add(|| format!("{}: {reason}", naming::path(self.graph, self.py, node)));
    }

    fn numbers_in(&mut self, cells: &dyn ColumnSource<'py>) -> Result<Option<NumberKinds>, Cancelled> {
        let (mut kinds, mut is_empty) = (NumberKinds { has_float: false, are_finite: true }, true);
        for row in 0..cells.count() {
            let Some((number, is_float)) =
                cells.value(row).ok().and_then(|it| objects::number(self.graph, &it))
            else {
                return Ok(None);
            };
            kinds.has_float |= is_float;
            kinds.are_finite &= number.is_finite() || is_missing(number);
            is_empty &= is_missing(number);
            if row % STRETCH == STRETCH - 1 {
                self.seen += STRETCH as u64;
                (self.tick)(self.seen)?;
            }
        }
        Ok((!is_empty).then_some(kinds))
    }

    /// Each of these three gives whether the items have to be looked at.
    fn take_array(
        &mut self,
        node: &NodeRef,
        array: Array<'py>,
        fields: Vec<String>,
    ) -> Result<bool, Cancelled> {
        let is_ragged = array.elements.shape_text().is_some();
        if !array.elements.has_values() {
            // The walk counts it, for the gap in its view.
            return Ok(false);
        } else if matches!(array.element_kind(), Some(ElementKind::Foreign(_))) {
            self.leave_unread(node, format!("the cells of {} cannot be read as numbers", array.describe()));
        } else if let Some(names) = array.elements.field_names() {
            for (name, field) in
                names.into_iter().filter_map(|name| Some((name.clone(), array.elements.field(&name)?)))
            {
                self.take_array(node, field, [&fields[..], &[name]].concat())?;
            }
            return Ok(array.holds_objects);
        } else if array.is_numeric || matches!(array.kind, CellKind::Complex(_)) {
            self.add(node, Part::Fields(fields), array.shape, array.dtype, array.kind);
        } else if array.kind == CellKind::Object {
            let shape = array.shape.clone();
            let Some(kinds) = self.numbers_in(&array.flatten())? else { return Ok(true) };
            self.add_objects(node, Part::Fields(fields), shape, kinds.has_float);
        }
        Ok(is_ragged)
    }

    fn take_column(&mut self, node: &NodeRef, cells: &dyn ColumnSource<'py>) -> Result<bool, Cancelled> {
        let (part, shape) = (Part::Fields(Vec::new()), vec![cells.count()]);
        match cells.kind() {
            CellKind::Object => match self.numbers_in(cells)? {
                Some(kinds) => self.add_objects(node, part, shape, kinds.has_float),
                None => return Ok(true),
            },
            kind if cells.is_numeric() || matches!(kind, CellKind::Complex(_)) => {
                self.add(node, part, shape, cells.dtype().unwrap_or_default(), kind)
            }
            kind => return Ok(matches!(kind, CellKind::Other | CellKind::Record)),
        }
        Ok(false)
    }

    fn take_list(
        &mut self,
        node: &NodeRef,
        list: &Obj<'py>,
        cells: &dyn ColumnSource<'py>,
    ) -> Result<bool, Cancelled> {
        let (is_named, len) = (Arc::ptr_eq(node, self.start), cells.count());
        if let Some(NumberKinds { has_float, are_finite }) = self.numbers_in(cells)? {
            if is_named || !are_finite || (has_float && len >= LONG) {
                self.add_objects(node, Part::Fields(Vec::new()), vec![len], has_float);
            }
            return Ok(false);
        }
        let records = (is_named || len >= LONG).then(|| Tabular::of(list, None)).flatten();
        let Some(records @ Tabular::Dicts(_, keys)) = &records else { return Ok(true) };
        for (position, key) in keys.iter().enumerate() {
            if let Some(kinds) =
                records.column(position).map(|it| self.numbers_in(&*it)).transpose()?.flatten()
            {
                let name = cell::text(key, &|_| String::new());
                self.add_objects(node, Part::Key(key.clone().unbind(), name), vec![len], kinds.has_float);
                self.columns.entry(slots::identity(list)).or_default().push(key.clone());
            }
        }
        Ok(true)
    }

    /// Whether the numbers in an object are names, or are measured at another place.
    fn holds_no_values(&self, node: &NodeRef, obj: &Obj<'py>) -> bool {
        let (graph, py) = (self.graph, self.py);
        if let Some((data, name)) = data_above(graph, py, node).zip(node.name()) {
            // A gradient is derived, and has a column.
            let is_value =
                |field: &Field<'_>| !matches!(field.role, Role::Label | Role::Unwritten | Role::Derived);
            let fields = view::of(&graph.lenses, data).fields;
            return NO_VALUES.contains(&name.as_str())
                || !fields.iter().any(|it| it.name == name.as_str() && is_value(it));
        }
        match graph.base(obj) {
            Base::Module | Base::Class => !homes::is_at_home(py, node, obj),
            _ => MadeTable::of(obj).is_some() || repeats_files(py, node, obj),
        }
    }

    fn take_number(&mut self, node: &NodeRef, obj: &Obj<'py>) {
        let complex = || match view::of(&self.graph.lenses, obj).scalar()? {
            Scalar::Plain(it) => it
                .cast::<PyComplex>()
                .ok()
                .filter(|_| is_flawed(it))
                .map(|it| it.real().abs() + it.imag().abs()),
            _ => None,
        };
        let size = objects::number(self.graph, obj).map(|(number, _)| number).or_else(complex);
        let Some(size) = size.filter(|size| !size.is_finite() && !is_missing(*size)) else { return };

        let is_its_key = |key: &Obj<'py>| {
            let own = node.step.key(self.py);
            own.get_type().is(key.get_type()) && own.eq(key).unwrap_or(false)
        };
        let is_counted = node
            .lineage()
            .nth(2)
            .and_then(|it| it.object(self.py))
            .and_then(|list| self.columns.get(&slots::identity(list)))
            .is_some_and(|keys| keys.iter().any(is_its_key));
        // Among a column's texts, NaN is how a missing one is written.
        if !is_counted
            && (Arc::ptr_eq(node, self.start)
                || node.name().is_some()
                || data_above(self.graph, self.py, node).is_none())
        {
            self.add(
                node,
                Part::Number(size),
                Vec::new(),
                self.graph.info(obj).name.clone(),
                CellKind::Float(8),
            );
        }
    }
}

/// The array or the frame that a node is a member of.
fn data_above<'a, 'py>(graph: &Graph, py: Python<'py>, node: &'a NodeRef) -> Option<&'a Obj<'py>> {
    node.parent().and_then(|it| it.object(py)).filter(|it| graph.base(it) == Base::Data)
}

/// Whether it is a folder whose files are read by another way.
fn repeats_files(py: Python<'_>, node: &NodeRef, obj: &Obj<'_>) -> bool {
    let holder =
        node.parent().and_then(|it| it.object(py)).filter(|_| folder::is_folder(obj) && node.depth() > 1);
    holder
        .zip(slots::string(&node.step.key(py)))
        .is_some_and(|(holder, name)| load::repeats_files(holder, &name))
}

fn is_flawed(value: &Obj<'_>) -> bool {
    value.cast::<PyFloat>().is_ok_and(|it| !it.value().is_finite())
        || value.cast::<PyComplex>().is_ok_and(|it| !(it.real().is_finite() && it.imag().is_finite()))
}

/// Errs on the side of yes, and does so once it has looked at as many values as there is `room` for.
fn may_hold_subject(graph: &Graph, value: &Obj<'_>, room: &mut usize) -> bool {
    *room = room.saturating_sub(1);
    if slots::is_plain_value(value) {
        *room == 0 || is_flawed(value) || graph.packed.format(value).is_some()
    } else if let Ok(dict) = value.cast_exact::<PyDict>() {
        *room == 0 || slots::entries(dict).any(|(_, item)| may_hold_subject(graph, &item, room))
    } else if slots::is_plain_sequence(value) && slots::sequence_len(value) < Some(LONG) && *room > 0 {
        slots::each_element(value).any(|item| may_hold_subject(graph, &item, room))
    } else {
        true
    }
}

impl<'py> Visitor for SubjectSearch<'_, 'py> {
    type Error = Cancelled;

    fn tick(&mut self, member: Option<&NodeRef>) -> Result<(), Cancelled> {
        self.seen += u64::from(member.is_some());
        (self.tick)(self.seen)
    }

    fn tally(&mut self, counts: Tally) {
        // What a view leaves out is a secret, and `--map dynamic` would be no remedy for the rest.
        self.found.tally += Tally { getters: 0, unlisted: 0, left_out: Default::default(), ..counts };
    }

    fn prefilter<'a, 'p: 'a>(
        &mut self,
        graph: &'a Graph,
        _: &NodeRef,
        container: &Obj<'p>,
    ) -> Option<Candidates<'a>> {
        let of_column = |cells: BoxedColumn<'p>| (0..cells.count()).map(move |row| cells.value(row).ok());
        let items: Box<dyn Iterator<Item = Option<Obj<'p>>>> = match container.cast_exact::<PyDict>() {
            Ok(dict) => Box::new(slots::entries(dict.clone()).map(|(_, item)| Some(item))),
            _ if slots::is_plain_sequence(container) => Box::new(slots::each_element(container).map(Some)),
            _ if graph.base(container) == Base::Range => Box::new(std::iter::empty()),
            _ => match lens::data(container)? {
                Data::Frame(series) if series.is_series() => Box::new(of_column(series.column(0)?)),
                _ => return None,
            },
        };
        Some(Box::new(items.enumerate().filter_map(|(position, item)| {
            let is_wanted = item.is_none_or(|item| may_hold_subject(graph, &item, &mut { SMALL }));
            (is_wanted || position % STRETCH == STRETCH - 1).then_some(is_wanted.then_some(position))
        })))
    }

    fn matches(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        let is_in_folder = || node.parent().and_then(|it| it.object(self.py)).is_some_and(folder::is_folder);
        let is_other =
            || slots::string(&node.step.key(self.py)).is_some_and(|name| !load::may_hold_numbers(&name));
        self.found.other_files += u64::from(node.error().is_some() && is_in_folder() && is_other());
        Ok(node.object(self.py).is_some())
    }

    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Cancelled> {
        let Some(obj) = node.object(self.py) else { return Ok(ControlFlow::Continue(())) };
        let (graph, is_start) = (self.graph, Arc::ptr_eq(node, self.start));
        let data = (graph.base(obj) == Base::Data).then(|| lens::data(obj)).flatten();
        self.is_passed_over = !is_start && self.holds_no_values(node, obj);
        self.reads_items = match (data, objects::sequence(graph, obj)) {
            _ if self.is_passed_over => false,
            (Some(Data::Array(array)), _) => match lens::implied_size(&graph.runtime, obj) {
                Some(size) if array.elements.buffer().is_some() && array.size() > 0 => {
                    self.found.tally.implied += size as u128;
                    false
                }
                _ => self.take_array(node, array, Vec::new())?,
            },
            (Some(Data::Frame(frame)), _) => match frame.is_series().then(|| frame.column(0)).flatten() {
                Some(cells) if lens::implied_size(&graph.runtime, obj).is_none() => {
                    self.take_column(node, &*cells)?
                }
                _ => true,
            },
            (_, Some(cells)) => self.take_list(node, obj, &*cells)?,

            _ => {
                self.take_number(node, obj);
                true
            }
        };
        Ok(ControlFlow::Continue(()))
    }

    /// Depth first, an object is entered straight after it is found.
    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        let is_column = || node.name().is_none() && data_above(self.graph, self.py, node).is_some();
        Ok(self.is_passed_over || node.object(self.py).is_none() || (!self.reads_items && is_column()))
    }

    fn skips_items(&mut self, _: &NodeRef) -> bool {
        !self.reads_items
    }
}
