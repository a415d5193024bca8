//! Compares what is read from source. A changed definition is reported once, by the shortest public path to it.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use super::callable::{self, Callable};
use super::details;
use super::members::{self, MemberPair, Presence};
use crate::diff::drafts::Drafts;
use crate::diff::focus::focused;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::report::{place, values};
use crate::diff::rules::DiffRules;
use crate::diff::tree::{ApiChange, Aspect, Difference, Relation, Standing, Verdict};
use crate::graph::{Graph, Node, Origin, Step, declared as nodes};
use crate::inspect::declared;
use crate::os::files;
use crate::plain::Kind;
use crate::print::Extent;
use crate::python::{Name, Raised, slots};
use crate::symbols::{Constructor, Resolver, Symbol, Target, are_of_one_library};

/// A member that is still to be put among the drafts.
struct Waiting {
    parent: usize,
    pair: MemberPair,
    /// What its class's constructor says of it, if it is a field.
    changes: Vec<Aspect>,
}

pub struct SourceComparer<'a, 'py> {
    graph: &'a Graph,
    resolver: Resolver<'a, 'py>,
    rules: &'a DiffRules,
    /// The identities of the pairs that have been compared, with 0 for a missing side.
    met: FxHashSet<[usize; 2]>,
    /// For a definition that is gone from a module, the draft that says so.
    gone: FxHashMap<usize, usize>,
    /// For a member that a class has lost or gained, the identities of such classes.
    reported_by: FxHashMap<[usize; 2], Vec<usize>>,
    /// Inherited members wait, so that a change is found in the class that has it in its body. So do the classes that
    /// another class only refers to.
    inherited: Vec<Waiting>,
    /// The drafts of variables, each with the class or the function that is behind it. These wait longest.
    behind: VecDeque<(usize, [Symbol; 2])>,
}

fn uncompared(reason: impl Into<String>) -> Aspect {
    Aspect::whole(Verdict::Uncompared(Raised(reason.into())))
}

fn have_one_file([old, new]: [&Symbol; 2]) -> bool {
    let compiled = old.module.found.compiled.as_ref().zip(new.module.found.compiled.as_ref());
    match old.file().zip(new.file()) {
        Some((old, new)) => old.text == new.text,
        None => compiled.is_some_and(|(old, new)| files::have_same_bytes(old, new)),
    }
}

impl<'a, 'py> SourceComparer<'a, 'py> {
    pub fn new(graph: &'a Graph, py: Python<'py>, rules: &'a DiffRules) -> Self {
        let (met, gone, reported_by, inherited, behind) = Default::default();
        Self { graph, resolver: graph.resolver(py), rules, met, gone, reported_by, inherited, behind }
    }

    /// For a draft of which at least one side is from source. The other is then read from its source too.
    pub fn open(&mut self, drafts: &mut Drafts, at: usize) {
        let py = self.resolver.py;
        let [Some(old), Some(new)] = drafts.all[at].nodes.each_ref().map(|node| node.as_ref()?.target(py))
        else {
            return;
        };
        if old.identity() == new.identity() || !self.met.insert([old.identity(), new.identity()]) {
            return;
        }
        let symbols = [&old, &new]
            .map(|side| side.symbol().cloned().or_else(|| self.resolver.symbol_of(side.object(py)?)));
        let aspects = match symbols.each_ref().map(Option::as_ref) {
            [Some(old), Some(new)] if old.is_module() && new.is_module() => {
                self.modules(drafts, at, [old, new])
            }
            [Some(old), Some(new)] if old.class().is_some() && new.class().is_some() => {
                self.classes(drafts, at, [old, new])
            }
            [Some(old), Some(new)] if old.variable().is_some() && new.variable().is_some() => {
                self.variables(at, [old, new])
            }
            _ => self.others([&old, &new]),
        };
        drafts.add_aspects(at, aspects);
    }

    /// For two live modules: adds those of their members that at least one side does not store.
    pub fn add_named(&mut self, drafts: &mut Drafts, parent: usize, names: BTreeSet<String>) {
        let (resolver, py) = (&self.resolver, self.resolver.py);
        let holders = drafts.all[parent].nodes.each_ref().map(|node| node.as_ref()?.target(py));
        let presence = |name: &str, holder: &Option<Target>| {
            let module = holder.as_ref().and_then(|it| resolver.symbol_of(it.object(py)?));
            let stored = holder.as_ref().and_then(|it| slots::own_attribute(it.object(py)?, name));
            let declared = || Some(members::in_module(resolver, &module?, name));
            stored.map(|it| Presence::There(Target::live(it))).or_else(declared).unwrap_or(Presence::Missing)
        };
        let pair = |name: String| MemberPair {
            sides: holders.each_ref().map(|it| presence(&name, it)),
            name,
            heir: None,
        };
        for pair in names.into_iter().map(pair).collect::<Vec<_>>() {
            self.add(drafts, Waiting { parent, pair, changes: Vec::new() });
        }
    }

    /// Adds what has been waiting. Says whether there was any.
    pub fn go_on(&mut self, drafts: &mut Drafts) -> bool {
        let mut inherited = std::mem::take(&mut self.inherited);
        inherited.sort_by_key(|waiting| waiting.pair.heir.as_ref().map(|order| order.len()));
        let has_any = !inherited.is_empty();
        inherited.into_iter().for_each(|waiting| self.add(drafts, waiting));
        has_any
            || self
                .behind
                .pop_front()
                .map(|(at, [old, new])| self.look_behind(drafts, at, [&old, &new]))
                .is_some()
    }

    fn modules(&mut self, drafts: &mut Drafts, at: usize, sides: [&Symbol; 2]) -> Vec<Aspect> {
        sides.iter().for_each(|side| self.resolver.read_ahead(&side.module));
        let namespaces = sides.map(|side| self.resolver.namespace(&side.module));
        let gap = namespaces.iter().find_map(|it| it.gap.as_ref()).filter(|_| !have_one_file(sides));
        let is_unread = sides.iter().any(|side| match side.file() {
            Some(file) => file.declarations().mistake.is_some(),
            None => !side.module.is_package(),
        });
        let mut pairs = if is_unread { Vec::new() } else { members::of_modules(&self.resolver, sides) };
        // A name that is gone or new is a change of its own.
        let kept: Vec<_> = pairs
            .iter()
            .filter(|it| it.sides.iter().all(|it| it.target().is_some()))
            .map(|it| it.name.clone())
            .collect();
        if let [Some(old), Some(new)] = namespaces.each_ref().map(|it| it.exported.as_ref()) {
            let listed = [old, new].map(|all| {
                let names = PyFrozenSet::new(
                    self.resolver.py,
                    kept.iter().filter(|name| all.contains(name.as_str())),
                );
                names.map_or(Presence::Served, |names| Presence::There(Target::live(names.into_any())))
            });
            pairs.push(MemberPair { name: "__all__".to_owned(), sides: listed, heir: None });
        }
        let is_of_another_library = |it: &Presence| {
            let module = it.target().and_then(Target::symbol).filter(|it| it.is_module());
            module.is_some_and(|it| {
                !sides.iter().any(|side| are_of_one_library(side.qualname(), it.qualname()))
            })
        };
        pairs.retain(|pair| !pair.sides.iter().all(is_of_another_library));
        // Of two names for one definition, its own comes first.
        pairs.sort_by_key(MemberPair::is_alias);
        pairs
            .into_iter()
            .for_each(|pair| self.add(drafts, Waiting { parent: at, pair, changes: Vec::new() }));
        Vec::from_iter(gap.map(uncompared))
    }

    fn classes(&mut self, drafts: &mut Drafts, at: usize, sides: [&Symbol; 2]) -> Vec<Aspect> {
        let (resolver, py) = (&self.resolver, self.resolver.py);
        let names = |classes: &[Target]| {
            Vec::from_iter(
                classes.iter().filter_map(|it| Some(it.class_name(py).1.rsplit('.').next()?.to_owned())),
            )
        };
        let mut aspects = Vec::from_iter(super::bases(
            sides.map(|it| (names(&resolver.bases(it)), names(&resolver.order(it)[1..]))),
        ));
        aspects.extend(details::of_classes(sides));
        let (method, mut changes) = match sides.map(|side| resolver.constructor(side)) {
            [Constructor::Written(old), Constructor::Written(new)] if old.name() == new.name() => {
                (old.name().to_owned(), Vec::new())
            }
            [Constructor::Inherited(old), Constructor::Inherited(new)]
                if old.identity() == new.identity() =>
            {
                Default::default()
            }
            [Constructor::Unknown, Constructor::Unknown] => Default::default(),
            _ => (String::new(), self.calls(sides)),
        };
        let mut pairs = members::of_classes(resolver, sides);
        pairs.retain(|pair| pair.name == method || !pair.is_constructor());
        pairs.sort_by_key(MemberPair::is_alias);
        for pair in pairs {
            let is_field = pair
                .sides
                .iter()
                .filter_map(|it| it.target()?.symbol()?.variable())
                .any(|it| !it.is_of_instance);
            let own = changes.extract_if(.., |it| is_field && it.name.as_ref() == Some(&pair.name));
            let waiting =
                Waiting { parent: at, changes: own.map(|it| Aspect { name: None, ..it }).collect(), pair };
            let is_elsewhere = |it: &Presence| {
                it.target()
                    .and_then(Target::symbol)
                    .is_some_and(|it| it.class().is_some() && it.owner().is_none())
            };
            match waiting.pair.heir.is_some() || waiting.pair.sides.iter().all(is_elsewhere) {
                true => self.inherited.push(waiting),
                false => self.add(drafts, waiting),
            }
        }
        aspects.into_iter().chain(changes).collect()
    }

    /// Two classes or functions, by how they are called.
    fn calls(&self, sides: [&Symbol; 2]) -> Vec<Aspect> {
        let called = sides.map(|side| {
            // The signature of a built-in class is written for people, where it has one.
            let is_native = |base: &Target| base.full_class_name(self.resolver.py) != "object";
            let constructor = side.class().map(|_| self.resolver.constructor(side));
            (!matches!(&constructor, Some(Constructor::Inherited(base)) if is_native(base))).then_some(())?;
            let (mut forms, has_own) = declared::forms(self.graph, self.resolver.py, side).ok()?;
            forms.truncate(if has_own { 1 } else { usize::MAX });
            forms.iter_mut().for_each(|form| form.returns = None);
            Some(Callable::plain(forms, Some(side.clone())))
        });
        match &called {
            [Some(old), Some(new)] => callable::compare(&self.resolver, [old, new]),
            [None, None] => Vec::new(),
            _ => vec![uncompared("how it is called depends on a base that has no source")],
        }
    }

    fn variables(&mut self, at: usize, sides: [&Symbol; 2]) -> Vec<Aspect> {
        if let [Some(old), Some(new)] = sides.map(|side| details::code_behind(&self.resolver, side)) {
            self.behind.push_back((at, [old, new]));
        }
        details::of_variables(&self.resolver, sides)
    }

    /// Compares what is behind a variable, unless that has been compared under a name of its own.
    fn look_behind(&mut self, drafts: &mut Drafts, at: usize, sides: [&Symbol; 2]) {
        if !self.met.insert(sides.map(Symbol::identity)) {
            return;
        }
        if let [Some(old), Some(new)] = sides.map(Callable::of_symbol) {
            drafts.add_aspects(at, callable::compare(&self.resolver, [&old, &new]));
        } else if sides.iter().all(|it| it.class().is_some()) && sides[OLD].name() == sides[NEW].name() {
            let pairs = members::of_classes(&self.resolver, sides).into_iter();
            let own = pairs.filter(|it| it.heir.is_none() && !it.is_constructor());
            own.for_each(|pair| self.add(drafts, Waiting { parent: at, pair, changes: Vec::new() }));
        }
    }

    /// Two functions, or two members of different kinds.
    fn others(&self, sides: [&Target; 2]) -> Vec<Aspect> {
        let (graph, py) = (self.graph, self.resolver.py);
        let callables = sides.map(|side| match side {
            Target::Declared(symbol) => Callable::of_symbol(symbol),
            Target::Live(obj) => Callable::of_live(graph, obj.bind(py), &str::to_owned)
                .ok()
                .filter(|_| self.resolver.is_code(side)),
        });
        let (texts, kinds) = (sides.map(|side| self.text(side)), sides.map(|side| self.resolver.kind(side)));
        let symbols = sides.map(Target::symbol);
        let is_unknown =
            |it: &Option<&Symbol>| it.is_some_and(|it| it.import().is_some() || it.is_of_unknown_kind());
        let is_breaking = match (&callables, symbols) {
            ([Some(old), Some(new)], _) if !kinds.contains(&Kind::Class) => {
                return callable::compare(&self.resolver, [old, new]);
            }
            (_, [Some(old), Some(new)])
                if old.import().zip(new.import()).is_some_and(|(a, b)| a.name == b.name) =>
            {
                return Vec::new();
            }
            ([Some(old), None], _) if old.is_property() && !kinds[NEW].is_code() => false,
            ([None, Some(new)], [old, _]) if new.is_property() && !kinds[OLD].is_code() => {
                !new.is_settable()
                    || old
                        .and_then(Symbol::variable)
                        .is_some_and(|it| it.value.is_some() && !it.is_of_instance)
            }
            // Python calls an operator in one way, whatever its signature says.
            ([None, Some(it)] | [Some(it), None], _)
                if it.is_operator && sides.iter().all(|it| self.resolver.is_code(it)) =>
            {
                return Vec::new();
            }
            _ if symbols.iter().any(is_unknown) => {
                return vec![uncompared(format!(
                    "only importing tells what has become of it: {}",
                    focused([&texts[OLD], &texts[NEW]]).join(" → ")
                ))];
            }
            (_, [Some(old), Some(new)]) if kinds == [Kind::Function, Kind::Class] => {
                return [ApiChange::between(texts, false).whole()]
                    .into_iter()
                    .chain(self.calls([old, new]))
                    .collect();
            }
            _ if texts[OLD] == texts[NEW] => return Vec::new(),
            _ => true,
        };
        vec![ApiChange::between(texts, is_breaking).whole()]
    }

    /// A member on one line.
    fn text(&self, member: &Target) -> String {
        let (graph, py) = (self.graph, self.resolver.py);
        match member {
            Target::Live(obj) => values::text(graph, obj.bind(py)),
            Target::Declared(symbol) => match (Callable::of_symbol(symbol), symbol.variable()) {
                (Some(callable), _) => {
                    callable.to_string().replacen('(', &format!("{}(", symbol.qualname()), 1)
                }
                _ if let Some(value) = symbol.literal(py) => values::text(graph, &value),
                _ if symbol.is_only_listed() => "made as the code runs".to_owned(),
                (_, Some(variable)) if variable.is_of_instance => "attribute of its instances".to_owned(),
                _ if self.resolver.is_code(member) => declared::heading(symbol),
                _ => declared::summary(graph, py, symbol, Extent::Row(200))
                    .trim_start_matches([':', '=', ' '])
                    .to_owned(),
            },
        }
    }

    fn add(&mut self, drafts: &mut Drafts, Waiting { parent, pair, changes }: Waiting) {
        let (py, MemberPair { name, sides, heir }) = (self.resolver.py, pair);
        let identities = sides.each_ref().map(|side| side.target().map_or(0, Target::identity));
        let is_pair = !identities.contains(&0);
        // Two constants that are written out are compared as the values that they are.
        let literals = sides.each_ref().map(|side| side.target()?.symbol()?.literal(py).map(Target::live));
        let are_literals = changes.is_empty() && literals.iter().all(Option::is_some);
        let is_settled = is_pair && (are_literals || !changes.is_empty());
        if identities[OLD] == identities[NEW]
            || (is_pair && self.met.contains(&identities))
            || self.rules.ignores_name(&PyString::new(py, &name))
        {
            return;
        }
        let one_sided = |kind, member: &Target, is_breaking| {
            Verdict::Api(Box::new(ApiChange::one_sided(kind, self.text(member), is_breaking)))
        };
        let verdict = match &sides {
            [Presence::There(_), Presence::There(_)] => Verdict::Within,
            [Presence::There(old), Presence::Missing] => one_sided(Kind::Removed, old, true),
            [Presence::Missing | Presence::Doubtful(_), Presence::There(new)] => {
                let is_required = new.symbol().is_some_and(|it| {
                    it.function().is_some_and(|it| it.is_abstract)
                        || details::is_required_key(&self.resolver, it)
                });
                one_sided(Kind::Added, new, is_required || changes.iter().any(Aspect::is_breaking))
            }
            [Presence::There(_), Presence::Doubtful(reason)] => {
                Verdict::Uncompared(Raised(format!("it is no longer declared, but {reason}")))
            }
            [Presence::There(_), Presence::Served] => Verdict::Api(Box::new(ApiChange::between(
                ["declared", "made as the code runs"].map(str::to_owned),
                false,
            ))),
            _ => return,
        };
        let holder = &drafts.all[parent];
        let node = |side: usize| {
            let target = literals[side].as_ref().filter(|_| are_literals).or(sides[side].target());
            // What cannot be compared is known by the side that has it.
            let target =
                target.or(sides[OLD].target().filter(|_| !matches!(sides[side], Presence::Missing)))?;
            let step = Step::Named(Name::from_text(py, &name), Origin::Attribute);
            Some(Node::child(holder.nodes[side].as_ref()?, step, nodes::value_of(py, target.clone())))
        };
        let draft = Difference {
            parent,
            relation: Relation::Field,
            nodes: [OLD, NEW].map(node),
            verdict,
            ..Difference::default()
        };
        if place::is_ignored(self.graph, py, self.rules, &drafts.all, &draft)
            || (!is_pair && self.is_repeat(drafts, &draft, identities, heir))
        {
            return;
        }
        if is_settled {
            self.met.insert(identities);
        }
        let at = drafts.push(draft, if changes.is_empty() { Standing::Member } else { Standing::Settled });
        drafts.add_aspects(at, changes.into_iter().filter(|_| is_pair));
    }

    /// Whether a member that only one side has is reported already, at another path or for a base of its class.
    fn is_repeat(
        &mut self,
        drafts: &mut Drafts,
        draft: &Difference,
        identities: [usize; 2],
        heir: Option<Arc<[Target]>>,
    ) -> bool {
        let side = usize::from(identities[OLD] == 0);
        let Some(holder) =
            drafts.all[draft.parent].nodes[side].as_ref().and_then(|it| it.target(self.resolver.py))
        else {
            return false;
        };
        if self.resolver.kind(&holder) == Kind::Class {
            let classes = self.reported_by.entry(identities).or_default();
            let is_repeat =
                heir.is_some_and(|order| order.iter().any(|base| classes.contains(&base.identity())));
            classes.push(holder.identity());
            return is_repeat;
        }
        // Two modules may each have a live constant that is the same small number.
        let is_definition = draft.node().symbol().is_some();
        if !is_definition || side == NEW || draft.kind() != Kind::Removed {
            return is_definition && !self.met.insert(identities);
        }
        let first = *self.gone.entry(identities[OLD]).or_insert(drafts.all.len());
        let path = place::relative(self.graph, self.resolver.py, &drafts.all, draft);
        if let Some(Difference { verdict: Verdict::Api(change), .. }) = drafts.all.get_mut(first) {
            change.also_at.push(path);
        }
        first < drafts.all.len()
    }
}
