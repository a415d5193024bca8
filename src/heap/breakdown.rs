//! What one object retains, shared out among its members. The rows add up to the whole.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashTable;
use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::census::hash;
use super::measurement::{Measurement, TypeTotal};
use super::routes::{Router, StoredMembers};
use super::usage::Usage;
use super::{Id, routes};
use crate::data::{Data, Frame, FramePart};
use crate::graph::{Graph, ListOptions, NodeRef, Step};
use crate::lens;
use crate::plain::{grouped, locked};
use crate::print::stored;
use crate::python::{Base, Cache, Obj, footprint, slots, standin};
use crate::view::Purpose;

/// A lens may keep a member this many references away.
const DEEPEST_MEMBER: usize = 5;
/// What no member leads to gets a row from this size on.
const WORTH_A_ROW: u64 = 1024;
/// Paths are found for this many objects at first, and then for twice as many each time.
const FIRST_PAGE: usize = 64;
const NAMED_COLUMNS: usize = 3;
const ABSENT: Id = Id::MAX;

/// Objects below one, the largest first. Their paths are found when they are asked for.
pub struct Ranking {
    measurement: Arc<Measurement>,
    from: Id,
    from_node: NodeRef,
    pub ids: Vec<Id>,
    pages: Cache<u32, Arc<[NodeRef]>>,
}

impl Ranking {
    pub fn new(measurement: &Arc<Measurement>, from: Id, from_node: &NodeRef, mut ids: Vec<Id>) -> Self {
        ids.sort_unstable_by_key(|id| (Reverse(measurement.retained(*id).total()), *id));
        let (measurement, from_node) = (Arc::clone(measurement), Arc::clone(from_node));
        Self { measurement, from, from_node, ids, pages: Cache::new(4) }
    }

    /// Its node is that of the object, or of the last on the way to it that a path leads to.
    pub fn get(&self, graph: &Graph, py: Python<'_>, rank: usize) -> Option<Share> {
        let id = *self.ids.get(rank)?;
        let page = (rank / FIRST_PAGE + 1).ilog2();
        let first = FIRST_PAGE * ((1 << page) - 1);
        let find = || {
            let (measurement, ids) = (&self.measurement, self.ids[first..].iter().take(FIRST_PAGE << page));
            let chain = |id: &Id| {
                measurement.path(self.from, *id).iter().map(|id| measurement.roll.address(*id)).collect()
            };
            let chains: Vec<Vec<_>> = ids.map(chain).collect();
            let mut router = Router::new(graph, chains.iter().flatten().copied().collect(), 1);
            chains.iter().map(|chain| router.follow(py, &self.from_node, chain).swap_remove(0)).collect()
        };
        let node = Arc::clone(&self.pages.get_or_insert(page, find)[rank - first]);
        Some(Share {
            topic: Topic::Object(node, Some(id)),
            usage: self.measurement.retained(id),
            alias: None,
        })
    }
}

#[derive(Clone, Copy)]
enum Portion {
    /// The member at a position, with the key that would be freed along with it.
    Member {
        position: u32,
        id: Id,
        key: Id,
    },
    Unlisted {
        rank: u32,
    },
    Shared,
    Itself,
}

/// What a row stands for.
pub enum Topic {
    /// It has no number if it is out of bounds. The node is that of its holder where no path leads to it.
    Object(NodeRef, Option<Id>),
    Shared(Arc<Ranking>),
    Itself,
    Types(Vec<TypeTotal>),
    Instances {
        classes: Vec<Py<PyType>>,
        count: usize,
        ranking: OnceLock<Ranking>,
    },
}

impl Topic {
    pub fn id(&self) -> Option<Id> {
        if let Self::Object(_, id) = self { *id } else { None }
    }
}

pub struct Share {
    pub topic: Topic,
    /// What would be freed without it.
    pub usage: Usage,
    /// A better name than its path.
    pub alias: Option<String>,
}

pub struct Breakdown {
    measurement: Arc<Measurement>,
    node: NodeRef,
    members: Mutex<Option<StoredMembers>>,
    rows: Vec<Portion>,
    unlisted: Ranking,
    shared: Arc<Ranking>,
    shared_usage: Usage,
    own_usage: Usage,
    /// By address, what to call the arrays of a frame.
    stores: FxHashMap<usize, String>,
}

impl Breakdown {
    pub fn new(
        graph: &Graph,
        py: Python<'_>,
        measurement: &Arc<Measurement>,
        id: Id,
        node: &NodeRef,
    ) -> Self {
        let is_root = node.parent().is_none();
        let is_namespace =
            is_root || node.object(py).is_some_and(|it| matches!(graph.base(it), Base::Module | Base::Class));
        let listing = ListOptions { private: is_namespace, ..ListOptions::stored(Purpose::Memory) };
        let mut members = StoredMembers::of(graph, py, node, &listing);
        let mut claims = MemberClaims::new(measurement, id);
        let mut rows = claims.claim_members(graph, py, &mut members, is_root);
        let data = node.object(py).filter(|obj| graph.base(obj) == Base::Data).and_then(lens::data);
        let stores =
            if let Some(Data::Frame(frame)) = &data { name_stores(&**frame) } else { FxHashMap::default() };
        // The columns of a frame are made when they are looked at, so its rows are the arrays behind them.
        let (mut unlisted, mut shared) =
            claims.rest(|id| !stores.is_empty() && graph.base(measurement.roll.object(py, id)) != Base::Data);
        // A pickle refers to the parts of a series twice.
        unlisted.extend(shared.extract_if(.., |id| {
            stores.contains_key(&measurement.roll.address(*id)) && !measurement.roll.is_region(*id)
        }));
        // The storage of a decoded array is its buffer.
        let is_decoded = node.object(py).is_some_and(|obj| standin::is_stand_in(&obj.get_type()));
        if is_decoded && matches!(&data, Some(Data::Array(array)) if !array.holds_objects) {
            unlisted.clear();
        }
        let [unlisted, shared] = [unlisted, shared].map(|ids| Ranking::new(measurement, id, node, ids));
        rows.extend((0..unlisted.ids.len() as u32).map(|rank| Portion::Unlisted { rank }));
        rows.extend((!shared.ids.is_empty()).then_some(Portion::Shared));
        let mut breakdown = Self {
            shared_usage: shared.ids.iter().map(|id| measurement.retained(*id)).sum(),
            own_usage: Usage::default(),
            measurement: Arc::clone(measurement),
            node: Arc::clone(node),
            members: Mutex::new(Some(members)),
            rows: Vec::new(),
            unlisted,
            shared: Arc::new(shared),
            stores,
        };
        breakdown.own_usage = measurement.retained(id) - rows.iter().map(|row| breakdown.usage(*row)).sum();
        // Of the members that would free nothing, those that share the most come first.
        let rank = |row: &Portion| {
            let (held, position) = match *row {
                Portion::Member { id: ABSENT, position, .. } => (0, position),
                Portion::Member { id, position, .. } => (measurement.retained(id).total(), position),
                Portion::Unlisted { rank } => (0, rank),
                _ => (0, u32::MAX),
            };
            (Reverse((breakdown.usage(*row).total(), held)), position)
        };
        // Without the object's own row, a list of like items is in order already.
        rows.sort_unstable_by_key(rank);
        if breakdown.own_usage.total() > 0 {
            rows.insert(rows.partition_point(|row| rank(row) < rank(&Portion::Itself)), Portion::Itself);
        }
        Self { rows, ..breakdown }
    }

    fn usage(&self, row: Portion) -> Usage {
        let alone =
            |id: Id| (id != ABSENT && !self.measurement.is_shared(id)).then(|| self.measurement.retained(id));
        match row {
            Portion::Member { id, key, .. } => alone(id).into_iter().chain(alone(key)).sum(),
            Portion::Unlisted { rank } => self.measurement.retained(self.unlisted.ids[rank as usize]),
            Portion::Shared => self.shared_usage,
            Portion::Itself => self.own_usage,
        }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// `None` too for a member that has changed since.
    pub fn get(&self, graph: &Graph, py: Python<'_>, index: usize) -> Option<Share> {
        let row = *self.rows.get(index)?;
        let topic = match row {
            Portion::Member { position, id, .. } => {
                // Fetching may let another thread run, which must not find this locked.
                let members = || locked(&self.members);
                let mut taken = members().take()?;
                let fetched = taken.get(graph, py, position as usize);
                *members() = Some(taken);
                let (step, value) = fetched?;
                let id = (id != ABSENT).then_some(id);
                if id.is_some_and(|id| !self.measurement.roll.object(py, id).is(&value)) {
                    return None;
                }
                Topic::Object(routes::child(&self.node, step, &value), id)
            }
            Portion::Unlisted { rank } => self.unlisted.get(graph, py, rank as usize)?.topic,
            Portion::Shared => Topic::Shared(Arc::clone(&self.shared)),
            Portion::Itself => Topic::Itself,
        };
        let alias = topic.id().and_then(|id| self.stores.get(&self.measurement.roll.address(id)));
        Some(Share { topic, usage: self.usage(row), alias: alias.cloned() })
    }
}

/// `price, tax`, or `(index)`.
fn name_stores(frame: &dyn Frame<'_>) -> FxHashMap<usize, String> {
    let label =
        |position: &usize| frame.labels()?.label(*position, &lens::cell_formatter(stored::summary)).ok();
    let name = |part| match part {
        FramePart::Index => "(index)".to_owned(),
        FramePart::Labels => "(column names)".to_owned(),
        FramePart::Columns(_) if frame.is_series() => "(values)".to_owned(),
        FramePart::Columns(positions) => {
            let count = positions.len();
            let first: Vec<_> = positions.iter().take(NAMED_COLUMNS).filter_map(label).collect();
            let more = (count > first.len()).then(|| format!(" and {} more", grouped(count - first.len())));
            first.join(", ") + &more.unwrap_or_default()
        }
    };
    frame.stores().into_iter().map(|(store, part)| (slots::identity(&store), name(part))).collect()
}

/// Finds out which of the objects that one dominates are its members, and which only lead to them.
struct MemberClaims<'a> {
    measurement: &'a Measurement,
    owner: Id,
    /// By address, the objects on the level that is being searched which no member has claimed.
    level: HashTable<Id>,
    /// In order, those that members have claimed below the first level.
    claimed_below: Vec<Id>,
    /// In order, what lies between the object and the members that are shared, such as its `__dict__`.
    go_betweens: Vec<Id>,
    /// What was left of the first level.
    unclaimed: Vec<Id>,
}

impl<'a> MemberClaims<'a> {
    fn new(measurement: &'a Measurement, owner: Id) -> Self {
        let (level, claimed_below, go_betweens, unclaimed) = Default::default();
        let mut claims = Self { measurement, owner, level, claimed_below, go_betweens, unclaimed };
        claims.descend(&[owner]);
        claims
    }

    fn is_claimable(&self, id: Id) -> bool {
        !self.measurement.is_shared(id) && !self.measurement.roll.is_region(id)
    }

    fn descend(&mut self, parents: &[Id]) {
        let (measurement, rehash) = (self.measurement, |id: &Id| hash(self.measurement.roll.address(*id)));
        let children =
            || parents.iter().flat_map(|id| measurement.children(*id)).filter(|id| self.is_claimable(*id));
        let mut level = HashTable::with_capacity(children().count());
        children().for_each(|id| _ = level.insert_unique(rehash(&id), id, rehash));
        self.level = level;
    }

    fn claim(&mut self, address: usize) -> Id {
        let roll = &self.measurement.roll;
        self.level
            .find_entry(hash(address), |id| roll.address(*id) == address)
            .map_or(ABSENT, |entry| entry.remove().0)
    }

    fn claim_members(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        members: &mut StoredMembers,
        is_root: bool,
    ) -> Vec<Portion> {
        let (measurement, mut rows, mut missing) =
            (self.measurement, Vec::with_capacity(members.len() + 2), Vec::new());
        let shared = |obj: &Obj<'_>| {
            measurement.roll.find_shared(slots::identity(obj)).filter(|id| measurement.is_shared(*id))
        };
        for position in 0..members.len() {
            let Some((step, value)) = members.get(graph, py, position) else { continue };
            if (is_root && routes::is_answer(graph, &step, &value)) || slots::is_unshared(&value) {
                continue;
            }
            let address = slots::identity(&value);
            let key = if let Step::Key { key, .. } = &step { key.as_ptr() as usize } else { 0 };
            let id = Some(self.claim(address)).filter(|id| *id != ABSENT).or_else(|| shared(&value));
            let key_id = self.claim(key);
            let holder = id.map(|id| measurement.parent(id)).filter(|it| *it != self.owner);
            self.go_betweens.extend(holder.filter(|it| self.go_betweens.last() != Some(it)));
            if id.is_none() && !footprint::singletons(py).contains(&address) {
                missing.push((rows.len(), address, key));
            }
            rows.push(Portion::Member { position: position as u32, id: id.unwrap_or(ABSENT), key: key_id });
        }
        self.unclaimed = self.level.iter().copied().collect();
        for _ in 1..DEEPEST_MEMBER {
            if missing.is_empty() {
                break;
            }
            self.descend(&self.level.iter().copied().collect::<Vec<_>>());
            missing.retain(|&(row, address, key_address)| {
                let Portion::Member { id, key, .. } = &mut rows[row] else { return false };
                *id = self.claim(address);
                if *id != ABSENT && *key == ABSENT {
                    *key = self.claim(key_address);
                }
                self.claimed_below.extend([*id, *key].into_iter().filter(|id| *id != ABSENT));
                *id == ABSENT
            });
        }
        self.go_betweens.sort_unstable();
        self.claimed_below.sort_unstable_by_key(|id| measurement.place(*id));
        rows
    }

    /// The first that a member has claimed among an object and all that it dominates.
    fn claimed_within(&self, id: Id) -> Option<Id> {
        let first =
            self.claimed_below.partition_point(|it| self.measurement.place(*it) < self.measurement.place(id));
        self.claimed_below.get(first).copied().filter(|it| self.measurement.dominates(id, *it))
    }

    /// What deserves a row though it is no member, and what is shared.
    fn rest(mut self, is_opened: impl Fn(Id) -> bool) -> (Vec<Id>, Vec<Id>) {
        let measurement = self.measurement;
        let holds_members = |id: Id| self.go_betweens.binary_search(&id).is_ok();
        let (mut unlisted, mut waiting) = (Vec::new(), std::mem::take(&mut self.unclaimed));
        let mut shared: Vec<_> =
            measurement.children(self.owner).filter(|id| measurement.is_shared(*id)).collect();
        while let Some(id) = waiting.pop() {
            match self.claimed_within(id) {
                _ if measurement.is_shared(id) => shared.push(id),
                Some(claimed) if claimed == id => {}
                Some(_) => waiting.extend(measurement.children(id)),
                None if holds_members(id) || (is_opened(id) && measurement.children(id).next().is_some()) => {
                    waiting.extend(measurement.children(id))
                }
                None if self.is_claimable(id) && measurement.retained(id).total() >= WORTH_A_ROW => {
                    unlisted.push(id)
                }
                None => {}
            }
        }
        (unlisted, shared)
    }
}
