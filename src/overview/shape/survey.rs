//! Works out the shape of data. All the values at one place are taken together, and then their members.

use pyo3::prelude::*;
use pyo3::types::PyString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::{Children, NamedFields};
use super::folding::{MAX_KEYS, MAX_POSITIONS};
use super::outline::{Collection, Notation, Outline, Record, RecordField, SampleSize, Shape};
use super::sample::{Container, KeyedItem};
use super::{contents, folding, sample};
use crate::data::{Data, image_file};
use crate::graph::Graph;
use crate::lens;
use crate::overview::model::{self, ModelBudget};
use crate::print::{Extent, block, repr};
use crate::python::{Base, Obj, bytes, slots};

/// The work that one outline may do, where fetching an item of a list or a dict is one unit.
const BUDGET: usize = 70_000;
const INSTANCE_COST: usize = 15;
const ARRAY_COST: usize = 60;
const FRAME_COST: usize = 600;
const VALUE_COST: usize = 20;
/// What a place may spend even when its share has run out, while the whole budget lasts.
const LEAST_SHARE: usize = 300;
/// How many items of a long container are looked at.
const SAMPLE: usize = 2_000;
const MAX_DEPTH: usize = 12;
const MAX_FIELDS: usize = 100;
/// A container of this few strings and numbers is written out.
const FEW_ITEMS: usize = 8;
/// Lists that all have one length say so from this length on. Shorter ones often agree by chance.
const TELLING_LENGTH: usize = 8;
const VALUE: Extent = Extent::Row(100);
const SHOWN_BYTES: usize = 32;
const KEY_CHARS: usize = 60;

/// The values that are being opened, around the place that is being looked at.
struct Enclosing {
    identities: FxHashSet<usize>,
    /// The class and the fields, if they are records.
    signature: Option<(String, Vec<String>)>,
}

struct ShapeSurvey<'a, 'py> {
    graph: &'a Graph,
    spent: usize,
    models: ModelBudget,
    enclosing: Vec<Enclosing>,
    /// The objects that have been outlined on their own, kept alive so that their addresses stand for them.
    outlined: FxHashMap<usize, Obj<'py>>,
    /// How often only some of the values at a place were looked at.
    samplings: usize,
}

/// What the survey of one place may do.
#[derive(Clone, Copy)]
struct Allowance {
    /// The total of work at which it has to stop.
    until: usize,
    /// The place is not inside a folded collection, so a value there is the only one.
    is_single: bool,
}

pub fn outline(graph: &Graph, obj: &Obj<'_>) -> Outline {
    let (models, enclosing, outlined) = Default::default();
    let mut survey = ShapeSurvey { graph, spent: 0, models, enclosing, outlined, samplings: 0 };
    survey.of_class(vec![obj.clone()], Allowance { until: BUDGET, is_single: true })
}

impl<'py> ShapeSurvey<'_, 'py> {
    fn room(&self, allowance: Allowance) -> usize {
        allowance.until.saturating_sub(self.spent)
    }

    /// An equal part of what is left, for the first of `places`. What it does not use goes to the others.
    fn share(&self, allowance: Allowance, places: usize) -> Allowance {
        let until = self.spent + (self.room(allowance) / places.max(1)).max(LEAST_SHARE);
        Allowance { until: until.min(BUDGET), ..allowance }
    }

    /// Keeps as many values as half the allowance pays for. The other half is for their members.
    fn afford<T>(&mut self, values: &mut Vec<T>, each: usize, allowance: Allowance) {
        let count = self.room(allowance) / 2 / each.max(1);
        self.samplings += usize::from(sample::thin(values, count));
        self.spent += values.len() * each;
    }

    fn shape(&mut self, values: Vec<Obj<'py>>, allowance: Allowance) -> Shape {
        let (mut classes, mut positions) = (Vec::<Vec<Obj<'py>>>::new(), FxHashMap::<_, usize>::default());
        for value in values {
            let position = *positions.entry(value.get_type_ptr() as usize).or_insert(classes.len());
            classes.resize_with(classes.len().max(position + 1), Vec::new);
            classes[position].push(value);
        }
        classes.sort_by_key(|values| (values[0].is_none(), std::cmp::Reverse(values.len())));
        let mut places = classes.iter().filter(|values| self.is_costly(&values[0])).count();
        let mut shape = Shape::default();
        for values in classes {
            let share = self.share(allowance, places);
            places -= usize::from(self.is_costly(&values[0]));
            shape.variants.push((values.len(), self.of_class(values, share)));
        }
        shape
    }

    fn is_costly(&self, value: &Obj<'py>) -> bool {
        !self.graph.info(value).is_scalar()
    }

    fn leaf(&mut self, value: &Obj<'py>, allowance: Allowance) -> Outline {
        if !allowance.is_single || self.spent >= BUDGET {
            let class = if value.is_none() { "None".to_owned() } else { self.graph.info(value).name.clone() };
            return Outline::Type(class);
        }
        self.spent += if self.is_costly(value) { ARRAY_COST } else { VALUE_COST };
        // A long run of escapes says less than its length.
        if bytes::len(value).is_some_and(|len| len > SHOWN_BYTES) {
            let image = image_file::describe(value);
            return Outline::Type(image.unwrap_or_else(|| block::shape(&self.graph.lenses, value)));
        }
        Outline::Value(repr::of(&self.graph.lenses, value, VALUE))
    }

    /// `values` are of one class, and there is at least one.
    fn of_class(&mut self, mut values: Vec<Obj<'py>>, allowance: Allowance) -> Outline {
        let (first, info) = (values[0].clone(), self.graph.info(&values[0]));
        if self.graph.runtime.interrupts.poll(first.py()).is_err() {
            self.spent = BUDGET;
        }
        if info.base == Base::Data && !allowance.is_single && self.spent < BUDGET {
            let is_array = matches!(lens::data(&first), Some(Data::Array(_)));
            self.afford(&mut values, if is_array { ARRAY_COST } else { FRAME_COST }, allowance);
            return Outline::Type(common_array(&values).unwrap_or_else(|| info.name.clone()));
        }
        if !contents::may_hold(self.graph, &first) {
            return self.leaf(&first, allowance);
        }
        let around = |value: &Obj<'py>| {
            self.enclosing.iter().find(|outer| outer.identities.contains(&slots::identity(value)))
        };
        if let Some(outer) = around(&first).filter(|_| values.iter().all(|value| around(value).is_some())) {
            let why = if outer.identities.len() == 1 { "cycle" } else { "recursive" };
            return Outline::Closed(info.name.clone(), why);
        }
        if self.enclosing.len() >= MAX_DEPTH || self.spent >= BUDGET {
            return Outline::Closed(info.name.clone(), "not opened");
        }
        if allowance.is_single && self.outlined.contains_key(&slots::identity(&first)) {
            return Outline::Closed(info.name.clone(), "shared, as above");
        }
        let is_builtin = info.class.is(&info.base_class) && info.is_container();
        self.afford(&mut values, if is_builtin { 1 } else { INSTANCE_COST }, allowance);
        self.enclosing
            .push(Enclosing { identities: values.iter().map(slots::identity).collect(), signature: None });
        let outline = self.open(&values, info.name.clone(), allowance);
        self.enclosing.pop();
        if allowance.is_single && outline.is_some() {
            self.outlined.insert(slots::identity(&first), first.clone());
        }
        outline.unwrap_or_else(|| self.leaf(&first, allowance))
    }

    /// `None` where the values are best named or written out.
    fn open(&mut self, values: &[Obj<'py>], class: String, allowance: Allowance) -> Option<Outline> {
        let (mut containers, mut instances) = (Vec::new(), Vec::new());
        for (at, value) in values.iter().enumerate() {
            match contents::of(self.graph, value) {
                Children::Layers(read) if allowance.is_single => {
                    let layers = model::of_layers(self.graph, &mut self.models, value, read)?;
                    return Some(Outline::Model(Box::new(layers)));
                }
                Children::Layers(_) => return None,
                Children::Items(container) => containers.push(container),
                Children::Fields(fields) => {
                    self.spent += fields.len();
                    instances.push(fields);
                }
                Children::Nothing if at >= FEW_ITEMS && containers.is_empty() && instances.is_empty() => {
                    return None;
                }
                Children::Nothing => {}
            }
            if self.spent > allowance.until && at + 1 < values.len() {
                self.samplings += 1;
                break;
            }
        }
        if containers.is_empty() {
            return (!instances.is_empty())
                .then(|| self.record(class, Notation::Instance, instances, allowance));
        }
        if allowance.is_single
            && let Some(weights) = model::of_state_dict(self.graph, &mut self.models, &containers[0].holder)
        {
            return Some(Outline::Model(Box::new(weights)));
        }
        self.of_containers(containers, class, allowance)
    }

    fn of_containers(
        &mut self,
        mut containers: Vec<Container<'py>>,
        class: String,
        allowance: Allowance,
    ) -> Option<Outline> {
        let lengths = || containers.iter().map(|container| container.items.len());
        let (shortest, longest) = (lengths().min()?, lengths().max().filter(|longest| *longest > 0)?);
        let (has_keys, base) = (containers[0].items.has_keys(), self.graph.base(&containers[0].holder));
        let is_small = match has_keys {
            true => longest <= MAX_KEYS,
            false => {
                longest <= MAX_POSITIONS && shortest == longest && matches!(base, Base::List | Base::Tuple)
            }
        };
        let is_inner = self.enclosing.len() > 1;
        if allowance.is_single
            && is_inner
            && !has_keys
            && longest <= FEW_ITEMS
            && containers[0].all().iter().all(|(_, item)| !self.is_costly(item))
        {
            return None;
        }
        if is_small {
            let (mut chosen, samplings): (Vec<_>, _) = (containers.iter_mut().collect(), self.samplings);
            let each =
                chosen.iter().map(|container| container.items.len()).sum::<usize>().div_ceil(chosen.len());
            self.afford(&mut chosen, each, allowance);
            let rows: Vec<_> = chosen.into_iter().map(Container::all).collect();
            let notation = match base {
                _ if has_keys => Notation::Dict,
                Base::Tuple => Notation::Tuple,
                _ => Notation::List,
            };
            if let Some(records) = self.as_records(&rows, notation) {
                return Some(self.record(class, notation, records, allowance));
            }
            self.samplings = samplings;
        }
        let is_telling = allowance.is_single || (shortest == longest && longest >= TELLING_LENGTH);
        Some(self.collection(containers, class, is_telling.then_some(longest), allowance))
    }

    /// The items under their keys or positions, unless they should be folded.
    fn as_records(&self, rows: &[Vec<KeyedItem<'py>>], notation: Notation) -> Option<Vec<NamedFields<'py>>> {
        let is_dict = notation == Notation::Dict;
        match is_dict {
            true => (rows.len() == 1 || folding::are_named(rows)).then_some(())?,
            false => folding::are_positional(self.graph, rows, notation == Notation::Tuple).then_some(())?,
        }
        let name = |position: usize, key: &Option<Obj<'py>>| {
            key.as_ref().map_or_else(|| position.to_string(), |key| self.key_name(key))
        };
        let named = |row: &Vec<KeyedItem<'py>>| {
            row.iter().enumerate().map(|(at, (key, item))| (name(at, key), item.clone())).collect()
        };
        let records: Vec<NamedFields<'py>> = rows.iter().map(named).collect();
        let distinct = || records.iter().flatten().map(|(name, _)| name).collect::<FxHashSet<_>>().len();
        (!(is_dict && folding::are_maps(self.graph, rows, distinct()))).then_some(records)
    }

    /// A key that is a word is written bare, and any other as Python would.
    fn key_name(&self, key: &Obj<'py>) -> String {
        let is_word = |text: &String| {
            text.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && text.chars().all(|c| c.is_alphanumeric() || "_-./ ".contains(c))
        };
        let word =
            key.cast::<PyString>().ok().filter(|key| key.code_point_len().is_ok_and(|len| len <= KEY_CHARS));
        let word = word.map(|key| slots::text(key).into_owned()).filter(is_word);
        word.unwrap_or_else(|| repr::of(&self.graph.lenses, key, Extent::Row(KEY_CHARS)))
    }

    fn record(
        &mut self,
        class: String,
        notation: Notation,
        records: Vec<NamedFields<'py>>,
        allowance: Allowance,
    ) -> Outline {
        let (count, mut columns, mut positions) =
            (records.len(), Vec::<(String, Vec<Obj<'py>>)>::new(), FxHashMap::<_, usize>::default());
        for (name, value) in records.into_iter().flatten() {
            // In one record, names that were cut to the same text are still different fields.
            match positions.get(&name).filter(|_| count > 1) {
                Some(&position) => columns[position].1.push(value),
                None => {
                    positions.insert(name.clone(), columns.len());
                    columns.push((name, vec![value]));
                }
            }
        }
        let names: Vec<_> = columns.iter().map(|(name, _)| name.clone()).collect();
        if self.recurs(&class, notation, &names, allowance) {
            return Outline::Closed(class, "recursive");
        }
        if let Some(own) = self.enclosing.last_mut() {
            own.signature = Some((class.clone(), names));
        }
        let left_out = columns.len().saturating_sub(MAX_FIELDS);
        columns.truncate(MAX_FIELDS);
        let is_costly = |survey: &Self, values: &[Obj<'py>]| {
            values.iter().any(|value| !slots::is_plain_value(value) && survey.is_costly(value))
        };
        let mut places = columns.iter().filter(|(_, values)| is_costly(self, values)).count();
        let mut fields = Vec::new();
        for (name, values) in columns {
            let share = self.share(allowance, places);
            places -= usize::from(is_costly(self, &values));
            fields.push(RecordField { name, count: values.len(), shape: self.shape(values, share) });
        }
        Outline::Record(Record { class, notation, count, fields, left_out })
    }

    /// Whether records like these lie around them, as in a tree. A single one may be a wrapper that was applied twice.
    fn recurs(&self, class: &str, notation: Notation, names: &[String], allowance: Allowance) -> bool {
        let is_like = |(outer, fields): &&(String, Vec<String>)| {
            outer == class && names.iter().all(|name| fields.contains(name)) && names.len() * 2 > fields.len()
        };
        let around =
            self.enclosing.iter().filter_map(|outer| outer.signature.as_ref()).filter(is_like).count();
        matches!(notation, Notation::Dict | Notation::Instance)
            && around > 2 * usize::from(allowance.is_single)
    }

    fn collection(
        &mut self,
        mut containers: Vec<Container<'py>>,
        class: String,
        length: Option<usize>,
        allowance: Allowance,
    ) -> Outline {
        let (samplings, has_keys) = (self.samplings, containers[0].items.has_keys());
        let (picked, sample) = sample::across(&mut containers, SAMPLE.min(self.room(allowance) / 4));
        self.spent += picked.len();
        self.samplings += usize::from(sample.is_some());
        let (keys, mut items): (Vec<_>, Vec<_>) = picked.into_iter().unzip();
        let is_repeated = |first: &Obj<'py>| {
            contents::may_hold(self.graph, first) && items.iter().all(|item| item.is(first))
        };
        let repeats_one = allowance.is_single && items.len() > 1 && is_repeated(&items[0]);
        items.truncate(if repeats_one { 1 } else { items.len() });
        let folded = Allowance { is_single: false, ..allowance };
        let keys = has_keys.then(|| self.shape(keys.into_iter().flatten().collect(), self.share(folded, 4)));
        let is_single = allowance.is_single && items.len() == 1;
        let items = self.shape(items, Allowance { is_single, ..allowance });
        let is_uncertain = self.samplings > samplings;
        let sample = sample.map(|size| SampleSize { is_thinned: self.samplings > samplings + 1, ..size });
        Outline::Collection(Collection { class, length, keys, items, sample, is_uncertain, repeats_one })
    }
}

/// `float32[10..50, 3]`, where arrays have one rank, or the description that frames have in common.
fn common_array(values: &[Obj<'_>]) -> Option<String> {
    let all: Vec<_> = values.iter().map(lens::data).collect::<Option<_>>()?;
    let first = all.first()?.describe();
    if all.iter().all(|data| data.describe() == first) {
        return Some(first);
    }
    let arrays = all.iter().map(|data| match data {
        Data::Array(array) if array.elements.shape_text().is_none() => Some(array),
        _ => None,
    });
    let arrays: Vec<_> = arrays.collect::<Option<_>>()?;
    let (dtype, rank) = (&arrays[0].dtype, arrays[0].shape.len());
    arrays.iter().all(|array| array.dtype == *dtype).then_some(())?;
    if arrays.iter().any(|array| array.shape.len() != rank) {
        return Some(format!("{dtype}[…]"));
    }
    let axis = |axis: usize| {
        let lengths = || arrays.iter().map(|array| array.shape[axis]);
        let (least, most) = (lengths().min()?, lengths().max()?);
        Some(if least == most { most.to_string() } else { format!("{least}..{most}") })
    };
    Some(format!("{dtype}[{}]", (0..rank).map(axis).collect::<Option<Vec<_>>>()?.join(", ")))
}
