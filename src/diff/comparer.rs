//! Goes through two objects in step, a pair of members at a time, with no recursion.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use rustc_hash::FxHashMap;

use super::api::declared::SourceComparer;
use super::code::{CodeComparer, CodeParts, Versions};
use super::digest::{Completeness, Digester, Ticker};
use super::drafts::{Drafts, Meeting};
use super::items::PairedItem;
use super::pairing::{NEW, OLD};
use super::report::place;
use super::rules::{DiffRules, Quantity};
use super::side::{Piece, Side, SideReader};
use super::tables::cells::CellJudge;
use super::tables::{arrays, frames};
use super::tree::{Aspect, Comparison, Difference, Relation, Standing, Verdict, Wording};
use super::{align, api, code, digest, doubts, items};
use crate::data::{CellKind, Data};
use crate::graph::{Graph, NodeRef};
use crate::load::OpenedFiles;
use crate::plain::Kind;
use crate::python::{Base, Cancelled, Interrupted, Obj, Raised, slots, standin};
use crate::view::{self, Content, Order, Purpose, Role};

/// The few members near the top hold everything, and hashing those first would only hash it all twice.
const TOP_LEVELS: usize = 3;
const FEW_MEMBERS: usize = 64;
/// How deep arrays of objects may lie within each other.
const MAX_NESTED: usize = 40;

/// `on_tick` is told now and then how much has been looked at.
pub fn compare(
    graph: &Graph,
    py: Python<'_>,
    roots: [NodeRef; 2],
    rules: &DiffRules,
    files: &OpenedFiles,
    on_tick: &mut dyn FnMut(u64) -> Result<(), Cancelled>,
) -> Result<Comparison, Cancelled> {
    let objects = roots[OLD].object(py).zip(roots[NEW].object(py)).map(<[_; 2]>::from);
    let versions = objects.map(|objects| Versions::of(graph, objects)).unwrap_or_default();
    let is_of_apis = are_apis(graph, py, &roots);
    let mut comparer = Comparer {
        py,
        digester: Digester::new(SideReader::new(graph, rules, versions), Ticker::new(on_tick)),
        drafts: Drafts::starting_at(roots.clone(), Standing::Chosen),
        sources: SourceComparer::new(graph, py, rules),
        in_cells: FxHashMap::default(),
        long_texts: FxHashMap::default(),
        nesting: 0,
        same_arrays: 0,
    };
    comparer.go_through()?;
    comparer.drafts.add_aspects(0, doubts::about(py, files, &roots));
    let (mut drafts, key_use) = (comparer.drafts, comparer.digester.reader.key_use);
    if is_of_apis {
        api::drop_echoes(&mut drafts.all, &drafts.standings);
        api::judge(&mut drafts.all, &drafts.standings);
    }
    for draft in drafts.all.iter_mut().filter(|draft| rules.only_breaking && draft.is_breaking == Some(false))
    {
        (draft.verdict, draft.is_breaking) = (Verdict::Within, None);
    }
    let comparison = Comparison::of(drafts.all, &drafts.repeats, |it| place::rank(graph, py, it));
    graph.runtime.interrupts.check().map(|()| Comparison {
        is_of_apis,
        key_use,
        same_arrays: comparer.same_arrays,
        ..comparison
    })
}

/// Whether both are modules or classes, or are read from source.
pub fn are_apis(graph: &Graph, py: Python<'_>, roots: &[NodeRef; 2]) -> bool {
    roots.iter().all(|root| root.object(py).map_or(root.symbol().is_some(), |obj| code::is_api(graph, obj)))
}

struct Comparer<'a, 'py> {
    py: Python<'py>,
    digester: Digester<'a, 'py>,
    drafts: Drafts,
    sources: SourceComparer<'a, 'py>,
    /// The answers for objects in cells, which are kept so that their addresses stay their own.
    in_cells: FxHashMap<[usize; 2], (Option<bool>, [Obj<'py>; 2])>,
    /// The same for long texts that differ.
    long_texts: FxHashMap<[usize; 2], (Arc<Wording>, [Obj<'py>; 2])>,
    nesting: usize,
    same_arrays: usize,
}

impl<'a, 'py> CellJudge<'a, 'py> for Comparer<'a, 'py> {
    fn digester(&mut self) -> &mut Digester<'a, 'py> {
        &mut self.digester
    }

    fn are_same(&mut self, objects: [&Obj<'py>; 2]) -> Result<Option<bool>, Cancelled> {
        let addresses = objects.map(slots::identity);
        match self.in_cells.get(&addresses) {
            Some((answer, _)) => return Ok(*answer),
            None if self.nesting == MAX_NESTED => return Ok(None),
            // If they lead back to themselves, whatever differs is found on the way.
            None => self.in_cells.insert(addresses, (Some(true), objects.map(Obj::clone))),
        };
        let roots = objects.map(|obj| self.graph().root().indexed(0, obj));
        let inner = Drafts::starting_at(roots, Standing::Value);
        let outer = std::mem::replace(&mut self.drafts, inner);
        self.nesting += 1;
        self.go_through()?;
        self.nesting -= 1;
        let found = std::mem::replace(&mut self.drafts, outer).all;
        let is_sure = found.iter().all(|it| !matches!(it.verdict, Verdict::Uncompared(_)));
        let is_same = found.iter().all(|it| matches!(it.verdict, Verdict::Within | Verdict::Uncompared(_)));
        let answer = (is_sure || !is_same).then_some(is_same);
        self.in_cells.insert(addresses, (answer, objects.map(Obj::clone)));
        Ok(answer)
    }
}

impl<'a, 'py> Comparer<'a, 'py> {
    fn graph(&self) -> &'a Graph {
        self.digester.reader.graph
    }

    fn go_through(&mut self) -> Result<(), Cancelled> {
        let mut at = 0;
        while at < self.drafts.all.len() || (self.nesting == 0 && self.sources.go_on(&mut self.drafts)) {
            let Some(draft) = self.drafts.all.get(at) else { continue };
            let is_open =
                matches!(draft.verdict, Verdict::Within) && self.drafts.standings[at] != Standing::Settled;
            let object = |side: usize| Some(draft.nodes[side].as_ref()?.object(self.py)?.clone());
            if is_open && draft.nodes.iter().flatten().any(|node| node.symbol().is_some()) {
                self.digester.ticker.beat(1)?;
                self.sources.open(&mut self.drafts, at);
            } else if let (true, Some(old), Some(new)) = (is_open, object(OLD), object(NEW))
                && !old.is(&new)
            {
                self.digester.ticker.beat(1)?;
                self.open(at, [&old, &new])?;
            }
            at += 1;
        }
        Ok(())
    }

    fn conclude(&mut self, at: usize, verdict: Verdict) {
        match at {
            0 => self.drafts.add_aspects(at, [Aspect::whole(verdict)]),
            _ => self.drafts.all[at].verdict = verdict,
        }
    }

    fn open(&mut self, at: usize, objects: [&Obj<'py>; 2]) -> Result<(), Cancelled> {
        let (graph, standing) = (self.graph(), self.drafts.standings[at]);
        let is_code = |obj: &&Obj<'py>| {
            view::is_code(&graph.info(obj)) || (standing == Standing::Member && code::is_wrapped(graph, obj))
        };
        if objects.iter().all(is_code) {
            return self.open_code(at, objects, standing);
        }
        // Many records may share them, and their hashes are remembered.
        if at > 0 && objects.iter().all(|obj| digest::is_long_text(obj)) {
            let known = self.long_texts.entry(objects.map(slots::identity));
            self.drafts.all[at].wording =
                Some(Arc::clone(&known.or_insert_with(|| (Arc::default(), objects.map(Obj::clone))).0));
            if self.digester.digest(objects[OLD])?.hash != self.digester.digest(objects[NEW])?.hash {
                return self.open_packed(at, objects);
            }
        }
        let [mut old, mut new] = objects.map(|obj| self.digester.reader.open(obj));
        // Whether two places hold one value is an accident of how it was made, so each place has its own changes.
        let is_value = [&old, &new].iter().any(|side| side.value.is_some() || side.view.is_atomic);
        let is_remembered = !objects.into_iter().any(is_plain_tuple);
        if !is_value && is_remembered && !self.is_first_meeting(at, objects) {
            return Ok(());
        }
        [&mut old, &mut new].into_iter().for_each(|side| self.digester.reader.read_items(side));
        let Some(aspects) = self.by_class([&old, &new]) else {
            self.conclude(at, Verdict::Replaced);
            return Ok(());
        };
        let subjects = [&old.view.subject, &new.view.subject];
        let is_same_value = match (old.value, new.value) {
            (None, None) => {
                std::mem::discriminant(&old.view.content) == std::mem::discriminant(&new.view.content)
            }
            (old, new) => old == new || self.digester.reader.versions.are_one_name(subjects),
        };
        if !is_same_value && !self.are_near(subjects) {
            return self.open_packed(at, objects);
        }
        if is_same_value && old.view.is_atomic {
            let [old, new] = [self.digester.digest(objects[OLD])?, self.digester.digest(objects[NEW])?];
            if old.hash != new.hash && old.completeness.max(new.completeness) != Completeness::Cyclic {
                self.conclude(at, Verdict::Replaced);
                return Ok(());
            }
        }
        // The fields of a value may lead back to it.
        if is_value && !old.fields.is_empty() && !self.is_first_meeting(at, objects) {
            return Ok(());
        }
        self.drafts.add_aspects(at, aspects);
        self.open_parts(at, [old, new])
    }

    fn is_first_meeting(&mut self, at: usize, objects: [&Obj<'py>; 2]) -> bool {
        let meeting = self.drafts.meet(at, objects);
        if matches!(meeting, Meeting::TooMany) {
            let reason =
                "both have been compared with others: the two sides share their objects in different ways";
            self.conclude(at, Verdict::Uncompared(Raised(reason.to_owned())));
        }
        matches!(meeting, Meeting::First)
    }

    fn are_near(&self, objects: [&Obj<'py>; 2]) -> bool {
        let tolerance = self.digester.reader.rules.tolerance;
        !tolerance.is_exact()
            && matches!(objects.map(Quantity::of), [Some(a), Some(b)] if tolerance.allows(a, b))
    }

    /// What there is to say of their types. `None` where those are too far apart for their members to be compared.
    fn by_class(&self, sides: [&Side<'py>; 2]) -> Option<Vec<Aspect>> {
        let names = sides.map(|side| side.class.name.clone());
        let has_one_name = sides[OLD].class.info.name == sides[NEW].class.info.name;
        let is_decoded = |side: &Side<'py>| standin::is_stand_in(&side.view.subject.get_type());
        let counts = match sides.map(|side| &side.view.content) {
            [Content::Data(Data::Frame(old)), Content::Data(Data::Frame(new))] => {
                (old.is_series() == new.is_series()).then_some(())?;
                !has_one_name || names[OLD].split('.').next() != names[NEW].split('.').next()
            }
            // What class an array has in a file depends on the file's format.
            [Content::Data(Data::Array(_)), Content::Data(Data::Array(_))] => {
                !sides.into_iter().any(is_decoded)
            }
            [Content::Data(_), _] | [_, Content::Data(_)] => return None,
            _ if self.are_checkpoints(sides) => false,
            [Content::Items(old, _), Content::Items(new, _)] if old.has_keys() && new.has_keys() => true,
            _ if sides[OLD].value.is_some() || sides[OLD].view.is_atomic => {
                (names[OLD] == names[NEW]).then_some(false)?
            }
            _ => has_one_name.then_some(true)?,
        };
        let is_changed = counts && names[OLD] != names[NEW];
        Some(Vec::from_iter(is_changed.then(|| Aspect::named("type", Verdict::Worded(names)))))
    }

    /// Whether they are arrays by name, from files of different formats. Each format has its own kind of dict.
    fn are_checkpoints(&self, sides: [&Side<'py>; 2]) -> bool {
        let is_saved_array = |piece: &Piece<'py>| {
            let is_one =
                |obj| self.graph().base(obj) == Base::Data && standin::is_stand_in(&Obj::get_type(obj));
            piece.key.is_some() && piece.value.as_ref().is_ok_and(is_one)
        };
        let is_one = |side: &Side<'py>| !side.items.is_empty() && side.items.iter().all(is_saved_array);
        sides[OLD].class.name != sides[NEW].class.name && sides.into_iter().all(is_one)
    }

    /// Bytes that hold a pickle or the like differ by what they hold.
    fn open_packed(&mut self, at: usize, objects: [&Obj<'py>; 2]) -> Result<(), Cancelled> {
        let content = |obj| self.graph().packed.content(obj)?.ok().filter(|it| !slots::is_plain_value(it));
        match objects.map(content) {
            [Some(old), Some(new)]
                if self.digester.digest(&old)?.hash != self.digester.digest(&new)?.hash =>
            {
                if self.is_first_meeting(at, objects) {
                    self.open(at, [&old, &new])?;
                }
            }
            _ => self.conclude(at, Verdict::Replaced),
        }
        Ok(())
    }

    fn open_code(&mut self, at: usize, objects: [&Obj<'py>; 2], standing: Standing) -> Result<(), Cancelled> {
        let (graph, rules) = (self.graph(), self.digester.reader.rules);
        let comparer = CodeComparer { graph, versions: &self.digester.reader.versions };
        match comparer.compare(objects, standing) {
            None => self.conclude(at, Verdict::Replaced),
            Some(_) if !self.is_first_meeting(at, objects) => {}
            Some(CodeParts { aspects, mut fields, are_members, declared }) => {
                self.drafts.add_aspects(at, aspects);
                for side in &mut fields {
                    side.retain(|piece| !piece.key.as_ref().is_some_and(|name| rules.ignores_name(name)));
                }
                self.sources.add_named(&mut self.drafts, at, declared);
                let pairs = items::by_key(&mut self.digester, [&fields[OLD], &fields[NEW]])?;
                let standing = if are_members { Standing::Member } else { Standing::Value };
                for pair in pairs {
                    self.add(at, Relation::Field, pair, standing, !are_members)?;
                }
            }
        }
        Ok(())
    }

    fn open_parts(&mut self, at: usize, sides: [Side<'py>; 2]) -> Result<(), Cancelled> {
        let [old, new] = &sides;
        let are_checkpoints = self.are_checkpoints([old, new]);
        let depth = self.drafts.all[at].node().depth() - self.drafts.all[0].node().depth();
        let looks_ahead = depth >= TOP_LEVELS || old.items.len() + old.fields.len() > FEW_MEMBERS;
        if let (Some(was), Some(is)) = (old.order(), new.order()) {
            let pieces = [&old.items[..], &new.items[..]];
            let (pairs, relation) = match [was, is] {
                [Order::ByPosition, Order::ByPosition] => {
                    (items::by_position(&mut self.digester, pieces)?, Relation::Placed)
                }
                [Order::ByValue, Order::ByValue] => {
                    (items::by_value(&mut self.digester, pieces)?, Relation::Unkeyed)
                }
                [Order::KeyedInSequence, Order::KeyedInSequence] => {
                    (items::by_key(&mut self.digester, pieces)?, Relation::Placed)
                }
                _ if was.has_keys() && is.has_keys() => {
                    (items::by_key(&mut self.digester, pieces)?, Relation::Keyed)
                }
                _ => {
                    self.conclude(at, Verdict::Replaced);
                    return Ok(());
                }
            };
            if [was, is] == [Order::KeyedInSequence; 2] {
                self.check_order(at, &pairs);
            }
            for pair in pairs {
                self.add(at, relation, pair, Standing::Value, looks_ahead && was.has_keys())?;
            }
        }
        // A change of type accounts for the fields that come with the type.
        if !are_checkpoints && old.class.info.name == new.class.info.name {
            let mut pairs = items::by_key(&mut self.digester, [&old.fields, &new.fields])?;
            // One format records the flags of an array, and another does not.
            let is_unrecorded = |piece: &Piece<'py>, other: &Side<'py>| {
                piece.role == Role::Detail
                    && matches!(other.view.content, Content::Data(Data::Array(_)))
                    && other.fields.is_empty()
                    && standin::is_stand_in(&other.view.subject.get_type())
            };
            pairs.retain(|pair| match pair.pieces {
                [Some(piece), None] => piece.is_state() && !is_unrecorded(piece, new),
                [None, Some(piece)] => piece.is_state() && !is_unrecorded(piece, old),
                both => both.iter().flatten().any(|piece| piece.role.is_taken_by(Purpose::Comparison)),
            });
            if old.is_chain && new.is_chain {
                self.check_order(at, &pairs);
            }
            for pair in pairs {
                self.add(at, Relation::Field, pair, Standing::Value, looks_ahead)?;
            }
        }
        let [old, new] = sides.map(|side| side.view);
        // What cannot be read of data is told with its cells.
        let gap = old.gap.or(new.gap).filter(|_| !matches!(old.content, Content::Data(_)));
        self.drafts.add_aspects(at, gap.map(|reason| Aspect::whole(Verdict::Uncompared(reason))));
        if let (Content::Data(was), Content::Data(is)) = (old.content, new.content)
            && let Err(error) = self.open_data(at, [&old.subject, &new.subject], [was, is])
        {
            (!error.is_instance_of::<Interrupted>(self.py)).then_some(()).ok_or(Cancelled)?;
            let reason = self.graph().runtime.describe_error(self.py, &error);
            self.drafts.add_aspects(at, [Aspect::whole(Verdict::Uncompared(reason))]);
        }
        Ok(())
    }

    fn open_data(&mut self, at: usize, holders: [&Obj<'py>; 2], data: [Data<'py>; 2]) -> PyResult<()> {
        match data {
            // This is how a dict is saved as an array.
            [Data::Array(old), Data::Array(new)]
                if [&old, &new].iter().all(|it| it.shape.is_empty() && it.kind == CellKind::Object) =>
            {
                let piece = |value| Piece::item(Some(PyTuple::empty(self.py).into_any()), 0, Ok(value));
                let (old, new) = (piece(old.value(0)?), piece(new.value(0)?));
                let pair = PairedItem::of([Some(&old), Some(&new)]);
                self.add(at, Relation::Keyed, pair, Standing::Value, false)?;
            }
            [Data::Array(old), Data::Array(new)] => {
                let aspects = arrays::compare(self, holders, [old, new], Vec::new())?;
                self.same_arrays += usize::from(aspects.is_empty() && self.nesting == 0);
                self.drafts.add_aspects(at, aspects);
            }
            [Data::Frame(old), Data::Frame(new)] => {
                let changes = frames::compare(self, holders, [&*old, &*new])?;
                self.drafts.add_aspects(at, changes.aspects);
                for (pieces, aspects) in changes.columns {
                    let draft =
                        self.drafts.of_members(at, Relation::Placed, pieces.each_ref().map(Option::as_ref));
                    if !self.is_ignored(&draft) {
                        let column = self.drafts.push(draft, Standing::Settled);
                        self.drafts.add_aspects(column, aspects);
                    }
                }
            }
            _ => self.conclude(at, Verdict::Replaced),
        }
        Ok(())
    }

    /// `pairs` are in the old order.
    fn check_order(&mut self, at: usize, pairs: &[PairedItem<'_, 'py>]) {
        let both: Vec<_> = pairs.iter().filter_map(|pair| pair.pieces[OLD].zip(pair.pieces[NEW])).collect();
        if both.is_sorted_by_key(|(_, new)| new.position) {
            return;
        }
        let before = Vec::from_iter(0..both.len() as u128);
        let mut after = before.clone();
        after.sort_by_key(|&was| both[was as usize].1.position);
        let moved =
            align::gaps(&before, &after).into_iter().flat_map(|[_, new]| after[new].to_vec()).collect();
        let keys = |order: Vec<u128>| {
            let list = PyList::new(self.py, order.into_iter().map(|was| both[was as usize].0.key.clone()));
            list.map(|list| list.into_any().unbind())
        };
        if let [Ok(before), Ok(after), Ok(moved)] = [before, after, moved].map(keys) {
            self.drafts.add_aspects(at, [Aspect::named("order", Verdict::Reordered([before, after], moved))]);
        }
    }

    /// With `looks_ahead`, a pair is hashed first, which is far cheaper than going into it if it is the same.
    fn add(
        &mut self,
        parent: usize,
        relation: Relation,
        PairedItem { pieces, record, has_unsure_key }: PairedItem<'_, 'py>,
        standing: Standing,
        looks_ahead: bool,
    ) -> Result<(), Cancelled> {
        if let ([Some(old), Some(new)], true) = (pieces, has_unsure_key) {
            let keys = [old, new].map(|piece| Piece {
                value: piece.key.clone().ok_or(Raised(String::new())),
                ..piece.clone()
            });
            self.add(parent, relation, PairedItem::of(keys.each_ref().map(Some)), Standing::Value, false)?;
        }
        if let [Some(Ok(old)), Some(Ok(new))] = pieces.map(|piece| piece.map(|piece| &piece.value))
            && (old.is(new)
                || ((looks_ahead || slots::is_plain_value(old))
                    && self.digester.digest(old)?.is_same(self.digester.digest(new)?)))
        {
            self.same_arrays +=
                usize::from(self.nesting == 0 && old.is(new) && self.graph().info(old).kind() == Kind::Array);
            return Ok(());
        }
        self.digester.ticker.beat(1)?;
        let mut draft = self.drafts.of_members(parent, relation, pieces);
        draft.record = record.map(Arc::from).or(draft.record);
        if !self.is_ignored(&draft) {
            self.drafts.push(draft, standing);
        }
        Ok(())
    }

    fn is_ignored(&self, draft: &Difference) -> bool {
        self.nesting == 0
            && place::is_ignored(self.graph(), self.py, self.digester.reader.rules, &self.drafts.all, draft)
    }
}

fn is_plain_tuple(obj: &Obj<'_>) -> bool {
    let items = slots::elements(obj, FEW_MEMBERS).filter(|_| obj.is_instance_of::<PyTuple>());
    items.is_some_and(|items| items.iter().all(slots::is_plain_value))
}
