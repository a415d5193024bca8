//! Finds the arrays, columns and numbers below an object that get a row.
//!
//! A short list or a lone number gets one only if it is not finite, so that the rows stay few and no NaN is missed.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyDict, PyFloat, PyInt};
use rustc_hash::FxHashMap;

use super::objects::{self, NumberKinds};
use super::records::{self, Held, Survey};
use super::subject::{Part, Subject};
use super::subjects::{Subjects, Tick};
use crate::data::column::is_missing;
use crate::data::{Array, CellKind, ColumnMake, ColumnSource, Data, ElementKind, cell};
use crate::graph::{
    Candidates, Definitions, Depth, Graph, ListOptions, NodeRef, Plan, Protection, Revisit, Visitor, Walk,
    homes, naming,
};
use crate::lens::{self, Scalar};
use crate::load;
use crate::plain::lists;
use crate::python::made_table::MadeTable;
use crate::python::{Base, Cancelled, Obj, folder, slots, text_file};
use crate::view::{self, Field, Purpose, Role, Tally};

/// A list of this many floats, or of this many records, is a table.
const LONG: usize = 10;
/// Plain data of up to this many values is looked through without making nodes of it.
const SMALL: usize = 256;
const STRETCH: usize = 2048;
/// The most paths by which a shared object is entered, where each is wanted.
const MAX_PATHS: usize = 4;
/// What the values of a quantized tensor from a file are worked out from. The first marks such a tensor.
const QUANTIZER: [&str; 3] = ["int_repr", "scale", "zero_point"];
/// The attributes with which NetCDF says how values are stored.
const ENCODING: &str = "_FillValue _Netcdf4Coordinates missing_value";

/// Adds to `found` what is at `start`, and this many levels below it.
pub fn run(
    found: &mut Subjects,
    graph: &Graph,
    py: Python<'_>,
    start: &NodeRef,
    levels: usize,
    tick: Tick<'_>,
) -> Result<(), Cancelled> {
    let plan = Plan::stored(ListOptions::stored(Purpose::Search), Depth::Levels(levels));
    let mut plan = Plan { depth_first: true, definitions: Definitions::EveryPath, ..plan };
    if found.takes_each_path {
        (plan.revisit, plan.protection) = (Revisit::All, Protection::Identity);
    }
    let (seen, routes, entries, is_passed_over, reads_items) = Default::default();
    let mut search =
        SubjectSearch { graph, py, start, found, tick, seen, routes, entries, is_passed_over, reads_items };
    Walk::new(start, plan).run(graph, py, &mut search).map(drop)
}

struct SubjectSearch<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    start: &'a NodeRef,
    found: &'a mut Subjects,
    tick: Tick<'a>,
    seen: u64,
    /// By the address of a list of records, what its keys lead to.
    routes: FxHashMap<usize, Vec<(Vec<Obj<'py>>, Held)>>,
    /// By its address, how often an object has been entered.
    entries: FxHashMap<usize, usize>,
    /// Of the object that was found last: whether it is left out, and whether its items hold more than its rows tell.
    is_passed_over: bool,
    reads_items: bool,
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

    fn count_row(&mut self, row: usize) -> Result<(), Cancelled> {
        if row % STRETCH < STRETCH - 1 {
            return Ok(());
        }
        self.seen += STRETCH as u64;
        (self.tick)(self.seen)
    }

    /// `None` unless it is a column of numbers.
    fn numbers_in(&mut self, cells: &dyn ColumnSource<'py>) -> Result<Option<NumberKinds>, Cancelled> {
        let mut kinds = NumberKinds::default();
        for row in 0..cells.count() {
            if !cells.value(row).is_ok_and(|cell| kinds.add(self.graph, &cell)) {
                return Ok(None);
            }
            self.count_row(row)?;
        }
        Ok(kinds.has_number.then_some(kinds))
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
            CellKind::Object | CellKind::Other => match self.numbers_in(cells)? {
                Some(kinds) => self.add_objects(node, part, shape, kinds.has_float),
                None => return Ok(true),
            },
            // Categories that are whole numbers are names.
            CellKind::Category => {
                let categories =
                    if let ColumnMake::Coded { categories, .. } = cells.make() { categories } else { cells };
                if self.numbers_in(categories)?.is_some_and(|kinds| kinds.has_float) {
                    self.add_objects(node, part, shape, true);
                }
            }
            kind if cells.is_numeric() || matches!(kind, CellKind::Complex(_)) => {
                self.add(node, part, shape, cells.dtype().unwrap_or_default(), kind)
            }
            kind => return Ok(kind == CellKind::Record),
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
        if let Some(NumberKinds { has_float, has_flaw, .. }) = self.numbers_in(cells)? {
            if is_named || has_flaw || (has_float && len >= LONG) {
                self.add_objects(node, Part::Fields(Vec::new()), vec![len], has_float);
            }
            return Ok(false);
        }
        let is_record = |row| cells.value(row).is_ok_and(|it| it.is_instance_of::<PyDict>());
        if !((is_named || len >= LONG) && slots::is_plain_sequence(list) && (0..len.min(LONG)).any(is_record))
        {
            return Ok(true);
        }
        let mut survey = Survey::new(self.graph, self.py);
        for (row, record) in slots::each_element(list).enumerate() {
            survey.add_record(&record);
            self.count_row(row)?;
        }
        let routes = survey.routes();
        for (keys, held) in &routes {
            let Held::Column(kinds) = held else { continue };
            let named = keys.iter().map(|key| (key.clone().unbind(), cell::text(key, &|_| String::new())));
            self.add_objects(node, Part::Keys(named.collect()), vec![len], kinds.has_float);
        }
        self.routes.insert(slots::identity(list), routes);
        Ok(true)
    }

    /// If the node is within a record of a long list: what all the records have in its place.
    fn held_there(&self, node: &NodeRef) -> Option<Held> {
        let mut holders = node.lineage().skip(2).take(records::MAX_DEPTH).zip(1..);
        let (routes, depth) = holders
            .find_map(|(it, depth)| Some((self.routes.get(&slots::identity(it.object(self.py)?))?, depth)))?;
        let is_key = |(key, node): (&Obj<'py>, &NodeRef)| {
            let own = node.step.key(self.py);
            own.get_type().is(key.get_type()) && own.eq(key).unwrap_or(false)
        };
        let is_its =
            |keys: &[Obj<'py>]| keys.len() == depth && keys.iter().rev().zip(node.lineage()).all(is_key);
        routes.iter().find(|(keys, _)| is_its(keys)).map(|(_, held)| *held)
    }

    /// A text such as `NaN` is taken for a number only beside numbers, or beside nothing but more such texts.
    fn is_among_numbers(&self, node: &NodeRef) -> bool {
        if let Some(held) = self.held_there(node) {
            return !matches!(held, Held::NoNumbers);
        }
        let holder = node.parent().and_then(|it| it.object(self.py));
        let beside: Vec<_> =
            holder.and_then(|it| items_of(it)).into_iter().flatten().take(SMALL).flatten().collect();
        let is_number =
            |item: &Obj<'py>| item.is_exact_instance_of::<PyFloat>() || item.is_exact_instance_of::<PyInt>();
        beside.iter().any(is_number)
            || (!beside.is_empty() && beside.iter().all(|it| objects::spelt(it).is_some()))
    }

    /// Whether the numbers in an object are names, or are measured at another place.
    fn holds_no_values(&self, node: &NodeRef, obj: &Obj<'py>) -> bool {
        let (graph, py) = (self.graph, self.py);
        if slots::string(&node.step.key(py)).is_some_and(|key| lists(ENCODING, &key)) {
            return true;
        } else if let Some((data, name)) = data_above(graph, py, node).zip(node.name()) {
            // A gradient is derived, and has a column. A fill value marks cells, and so is often NaN.
            let is_value =
                |field: &Field<'_>| !matches!(field.role, Role::Label | Role::Unwritten | Role::Derived);
            let fields = view::of(&graph.lenses, data).fields;
            let is_quantized = || fields.iter().any(|it| it.name == QUANTIZER[0]);
            return name.as_str() == "fill_value"
                || (QUANTIZER.contains(&name.as_str()) && is_quantized())
                || !fields.iter().any(|it| it.name == name.as_str() && is_value(it));
        }
        match graph.base(obj) {
            Base::Module | Base::Class => !homes::is_at_home(py, node, obj),
            _ => MadeTable::of(obj).is_some() || text_file::is(obj) || repeats_files(py, node, obj),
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
        let is_named = Arc::ptr_eq(node, self.start);
        let spelt = || objects::spelt(obj).filter(|_| self.is_among_numbers(node));
        let number = objects::number(self.graph, obj).or_else(|| Some((complex().or_else(spelt)?, true)));
        let Some((size, is_float)) =
            number.filter(|(size, _)| !is_missing(*size) && (is_named || !size.is_finite()))
        else {
            return;
        };
        // Among a column's texts, NaN is how a missing one is written.
        let is_gap =
            size.is_nan() && node.name().is_none() && data_above(self.graph, self.py, node).is_some();
        if is_named || !(is_gap || matches!(self.held_there(node), Some(Held::Column(_)))) {
            let kind = if is_float { CellKind::Float(8) } else { CellKind::Int(8) };
            self.add(node, Part::Number(size), Vec::new(), self.graph.info(obj).name.clone(), kind);
        }
    }
}

/// The values of a dict, a list or a series. `None` stands for one that cannot be read.
fn items_of<'py>(container: &Obj<'py>) -> Option<Box<dyn Iterator<Item = Option<Obj<'py>>> + 'py>> {
    Some(match container.cast::<PyDict>() {
        Ok(dict) => Box::new(slots::entries(dict.clone()).map(|(_, item)| Some(item))),
        _ if slots::is_plain_sequence(container) => Box::new(slots::each_element(container).map(Some)),
        _ => {
            let Data::Frame(series) = lens::data(container)? else { return None };
            let cells = series.is_series().then(|| series.column(0))??;
            Box::new((0..cells.count()).map(move |row| cells.value(row).ok()))
        }
    })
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
        *room == 0
            || is_flawed(value)
            || objects::spelt(value).is_some()
            || graph.packed.format(value).is_some()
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
        let items = match graph.base(container) {
            Base::Range => Box::new(std::iter::empty()),
            // A subclass may have a lens, which gives it other items.
            _ if container.is_instance_of::<PyDict>() && !container.is_exact_instance_of::<PyDict>() => {
                return None;
            }
            _ => items_of(container)?,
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
        let Some(obj) = node.object(self.py) else { return Ok(true) };
        let is_worn = self.found.takes_each_path && {
            let entries = self.entries.entry(slots::identity(obj)).or_default();
            *entries += 1;
            *entries > MAX_PATHS
        };
        Ok(self.is_passed_over || is_worn || (!self.reads_items && is_column()))
    }

    fn skips_items(&mut self, _: &NodeRef) -> bool {
        !self.reads_items
    }
}
