//! The bases of a class that is read from source, and the members that it has through them.

use std::sync::Arc;

use compact_str::CompactString;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple, PyType};
use ruff_python_ast::Expr;
use ruff_text_size::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolver::Resolver;
use super::symbol::{Symbol, Target};
use crate::python::declarations::{Form, Variable};
use crate::python::{slots, syntax};

pub struct ClassMember {
    pub name: CompactString,
    /// The class whose body has it.
    pub owner: Target,
    /// What that has under the name, which may be an alias.
    pub entry: Target,
}

/// What a search has come across, by identity.
#[derive(Default)]
pub struct Known {
    /// The modules and classes whose members it tests, each with the levels that it goes below them.
    pub entered: FxHashMap<(usize, u64), usize>,
    pub tested: FxHashSet<usize>,
}

impl Resolver<'_, '_> {
    pub fn bases(&self, class: &Symbol) -> Vec<Target> {
        let written = class.class().map_or(&[][..], |class| &class.bases);
        // `_typeshed` has protocols that exist only in stubs.
        let is_real = |range: &&TextRange| {
            let bound = class
                .file()
                .and_then(|file| file.declarations().names.get(class.text(**range).split('[').next()?));
            !bound.is_some_and(|it| matches!(&it.form, Form::Import(import) if import.module == "_typeshed"))
        };
        let bases = written.iter().filter(is_real).map(|&range| {
            let known = class.expression(range).and_then(|base| self.base(class, &base));
            known.unwrap_or_else(|| self.unknown_class(class, range))
        });
        let bases: Vec<_> = bases.collect();
        if bases.is_empty() { vec![self.object()] } else { bases }
    }

    fn object(&self) -> Target {
        Target::live(self.py.get_type::<PyAny>().into_any())
    }

    fn unknown_class(&self, scope: &Symbol, written: TextRange) -> Target {
        // It may be imported under another name.
        let import =
            self.look_up(scope, &[scope.text(written)]).and_then(|it| it.symbol()?.import()?.name.clone());
        let name = import.map_or_else(|| scope.line(written), String::from);
        Target::Declared(
            scope.made_up(name.split('[').next().unwrap_or(&name), Form::Variable(Variable::default())),
        )
    }

    fn base(&self, scope: &Symbol, written: &Expr) -> Option<Target> {
        match (written, syntax::last_name(written)) {
            (_, "NamedTuple" | "namedtuple") => {
                return Some(Target::live(self.py.get_type::<PyTuple>().into_any()));
            }
            (_, "TypedDict") => return Some(Target::live(self.py.get_type::<PyDict>().into_any())),
            (Expr::Subscript(generic), _) => return self.base(scope, &generic.value),
            _ => {}
        }
        match self.evaluate(scope, written)? {
            Target::Live(obj) if obj.bind(self.py).is_instance_of::<PyType>() => Some(Target::Live(obj)),
            // `typing.Dict` stands for `dict`.
            Target::Live(alias) => slots::own_attribute(alias.bind(self.py), "__origin__")
                .filter(|origin| origin.is_instance_of::<PyType>())
                .map(Target::live),
            Target::Declared(class) if class.class().is_some() => Some(Target::Declared(class)),
            Target::Declared(alias) => {
                let value = alias.expression(alias.variable()?.value?).filter(Expr::is_subscript_expr)?;
                self.once(alias.identity(), || self.base(&alias, &value))?
            }
        }
    }

    /// The method resolution order. A base that cannot be read is in it without its own bases.
    pub fn order(&self, class: &Symbol) -> Arc<[Target]> {
        if let Some(known) = self.symbols.orders.get(&class.identity()) {
            return known;
        }
        let own = Target::Declared(class.clone());
        let Some(rest) = self.once(class.identity(), || self.merged(self.bases(class))) else {
            return [own].into();
        };
        let order: Arc<[_]> = [own].into_iter().chain(rest).collect();
        if self.runtime.interrupts.check().is_ok() {
            self.symbols.orders.insert(class.identity(), Arc::clone(&order));
        }
        order
    }

    pub fn order_of(&self, class: &Target) -> Arc<[Target]> {
        match class {
            Target::Live(obj) => {
                let order = slots::mro(&slots::class_or_type(obj.bind(self.py)));
                order.into_iter().map(|class| Target::live(class.into_any())).collect()
            }
            Target::Declared(symbol) if symbol.class().is_some() => self.order(symbol),
            Target::Declared(_) => [class.clone(), self.object()].into(),
        }
    }

    /// By Python's rule, C3.
    fn merged(&self, bases: Vec<Target>) -> Vec<Target> {
        let is_same = |one: &Target, other: &Target| match (one.symbol(), other.symbol()) {
            (Some(a), Some(b)) if one.is_unknown_class() && other.is_unknown_class() => {
                a.qualname() == b.qualname()
            }
            _ => one.identity() == other.identity(),
        };
        let orders: Vec<_> = bases.iter().map(|base| self.order_of(base)).collect();
        let (mut lists, mut merged): (Vec<&[Target]>, _) =
            (orders.iter().map(|it| &**it).collect(), Vec::new());
        lists.push(&bases);
        while let Some(first) = lists.iter().find_map(|list| list.first()) {
            let is_next = |head: &&Target| {
                !lists.iter().flat_map(|list| list.iter().skip(1)).any(|it| is_same(it, head))
            };
            // Python would refuse bases that leave no choice.
            let next = lists.iter().filter_map(|list| list.first()).find(is_next).unwrap_or(first);
            for list in lists.iter_mut().filter(|list| list.first().is_some_and(|head| is_same(head, next))) {
                *list = &list[1..];
            }
            merged.push(next.clone());
        }
        merged
    }

    /// What a class itself has under a name.
    pub fn own_entry(&self, class: &Target, name: &str) -> Option<Target> {
        match class {
            Target::Live(class) => {
                slots::own_entry(class.bind(self.py).cast().ok()?, &PyString::new(self.py, name))
                    .map(Target::live)
            }
            Target::Declared(class) => Some(Target::Declared(class.beside(class.class()?.names.get(name)?))),
        }
    }

    /// The first member of a name along some classes. That an `__init__` assigns it hides nothing that a class has.
    pub fn inherited(&self, order: &[Target], name: &str) -> Option<ClassMember> {
        let mut members = order.iter().filter_map(|owner| {
            Some(ClassMember { entry: self.own_entry(owner, name)?, name: name.into(), owner: owner.clone() })
        });
        let has_value = |it: &ClassMember| {
            it.entry
                .symbol()
                .and_then(Symbol::variable)
                .is_none_or(|it| it.value.is_some() && !it.is_of_instance)
        };
        let first = members.next()?;
        Some(if has_value(&first) {
            first
        } else {
            members.find(|it| has_value(it) && self.is_code(&it.entry)).unwrap_or(first)
        })
    }

    pub fn value_of(&self, member: &ClassMember) -> Target {
        member.entry.symbol().map_or_else(|| member.entry.clone(), |entry| self.follow(entry))
    }

    /// In order of name, and without those of `object`. What is `known` is not inherited.
    pub fn class_members(&self, class: &Symbol, private: bool, known: Option<&Known>) -> Vec<ClassMember> {
        let (order, object) = (self.order(class), self.object().identity());
        let covered = order[1..]
            .iter()
            .filter(|base| known.is_some_and(|it| it.entered.contains_key(&(base.identity(), 0))));
        let covered: FxHashSet<_> = covered
            .flat_map(|base| Vec::from_iter(self.order_of(base).iter().map(Target::identity)))
            .collect();
        let mut members = Vec::new();
        for (at, owner) in order.iter().enumerate() {
            let mut add = |name: &str, identity: usize| {
                if (private || !name.starts_with('_'))
                    && (at == 0 || known.is_none_or(|it| !it.tested.contains(&identity)))
                {
                    members.extend(
                        self.inherited(&order, name).filter(|it| it.owner.identity() == owner.identity()),
                    );
                }
            };
            match owner {
                _ if at > 0 && (owner.identity() == object || covered.contains(&owner.identity())) => {}
                Target::Live(owner) => slots::own_entries(&slots::class_or_type(owner.bind(self.py)))
                    .iter()
                    .for_each(|(name, entry)| add(&slots::text(name), slots::identity(entry))),
                Target::Declared(owner) => (owner.class().iter().flat_map(|class| &class.names))
                    .for_each(|(name, entry)| add(name, Arc::as_ptr(entry) as usize)),
            }
        }
        members.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        members
    }

    /// The class of a class. `None` where a base that cannot be read may decide it.
    pub fn metaclass(&self, class: &Symbol) -> Option<Target> {
        let plain = self.py.get_type::<PyType>();
        for base in self.order(class).iter() {
            match base {
                Target::Live(base) if base.bind(self.py).get_type().is(&plain) => {}
                Target::Live(base) => return Some(Target::live(base.bind(self.py).get_type().into_any())),
                Target::Declared(base) => {
                    if let Some((_, named)) =
                        base.class()?.keywords.iter().find(|(key, _)| key == "metaclass")
                    {
                        let known = base.expression(*named).and_then(|it| self.base(base, &it));
                        return Some(known.unwrap_or_else(|| self.unknown_class(base, *named)));
                    }
                }
            }
        }
        Some(Target::live(plain.into_any()))
    }
}
