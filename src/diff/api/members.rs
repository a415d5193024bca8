//! The members of two versions of a module or a class from source, paired by name.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::python::declarations::{Form, Variable};
use crate::python::stored;
use crate::symbols::{Resolver, Serving, Standing, Symbol, Target, are_of_one_library};

/// What `object` has that is as good as a class's own.
const PLAIN_METHODS: [&str; 2] = ["__repr__", "__str__"];

#[derive(Clone)]
pub enum Presence {
    There(Target),
    Missing,
    /// It is there, but source does not tell what it is.
    Served,
    /// Why it cannot be told whether it is there.
    Doubtful(String),
}

pub struct MemberPair {
    pub name: String,
    pub sides: [Presence; 2],
    /// The order of the class, if no side has it in its own body.
    pub heir: Option<Arc<[Target]>>,
}

impl MemberPair {
    /// Whether a side is defined under another name.
    pub fn is_alias(&self) -> bool {
        self.sides.iter().filter_map(|it| it.target()?.symbol()).any(|it| it.name() != self.name)
    }

    pub fn is_constructor(&self) -> bool {
        ["__init__", "__new__"].contains(&&*self.name)
    }
}

impl Presence {
    pub fn target(&self) -> Option<&Target> {
        if let Self::There(target) = self { Some(target) } else { None }
    }
}

pub fn in_module(resolver: &Resolver<'_, '_>, module: &Symbol, name: &str) -> Presence {
    let namespace = resolver.namespace(&module.module);
    let is_replaced = || {
        module.file().is_some_and(|it| it.declarations().is_lazy)
            && !namespace.members.contains_key("__getattr__")
    };
    match namespace.members.get(name) {
        Some(member) if !member.symbol.is_only_listed() => Presence::There(resolver.follow(&member.symbol)),
        member => match (resolver.serving(&module.module, name), &namespace.gap) {
            (Serving::Served(target), _) => target.map_or(Presence::Served, Presence::There),
            // `__all__` may list a name that nothing provides.
            (Serving::Refused, None) if !is_replaced() => Presence::Missing,
            _ if member.is_some() => Presence::Served,
            (Serving::Unknown, _) => Presence::Doubtful("its module's __getattr__ may serve it".to_owned()),
            (Serving::Refused, Some(gap)) => {
                Presence::Doubtful(format!("its module may have it, since {gap}"))
            }
            (Serving::Refused, None) => Presence::Missing,
        },
    }
}

pub fn of_modules(resolver: &Resolver<'_, '_>, modules: [&Symbol; 2]) -> Vec<MemberPair> {
    let namespaces = modules.map(|module| resolver.namespace(&module.module));
    let mut names = BTreeSet::new();
    for (namespace, module) in namespaces.iter().zip(modules) {
        let public = namespace.members.iter().filter(|(name, member)| {
            let is_listed = namespace.exported.as_ref().is_some_and(|exported| exported.contains(*name));
            let is_tests = member.standing == Standing::Submodule && member.symbol.module.found.is_of_tests();
            is_listed
                || *name == "__version__"
                || (!name.starts_with('_') && member.standing.is_public() && !is_tests)
        });
        names.extend(public.map(|(name, _)| name.to_string()));
        names.extend(resolver.served_names(&module.module));
    }
    let pair = |name: String| {
        let sides = match modules.map(|module| in_module(resolver, module, &name)) {
            [Presence::Served, Presence::Missing] => {
                let served = modules[0].made_up(&name, Form::Variable(Variable::default()));
                [Presence::There(Target::Declared(served)), Presence::Missing]
            }
            sides => sides,
        };
        MemberPair { name, sides, heir: None }
    };
    names.into_iter().map(pair).collect()
}

/// Without their constructors. What a class inherits from another library counts only as there or not.
pub fn of_classes(resolver: &Resolver<'_, '_>, classes: [&Symbol; 2]) -> Vec<MemberPair> {
    let (orders, mut names) = (classes.map(|class| resolver.order(class)), BTreeSet::new());
    // A class also has the members of its metaclass.
    let metas =
        classes.map(|class| resolver.metaclass(class).map(|it| resolver.order_of(&it)).unwrap_or_default());
    for ((order, meta), class) in orders.iter().zip(&metas).zip(classes) {
        let lent = meta
            .iter()
            .filter_map(|it| it.symbol())
            .filter(|it| are_of_one_library(it.module.name(), class.module.name()));
        names.extend(
            lent.filter_map(Symbol::class)
                .flat_map(|it| &it.names)
                .filter(|(name, it)| !name.starts_with('_') && matches!(it.form, Form::Function(_)))
                .map(|(name, _)| name.as_str()),
        );
        let own = order
            .iter()
            .filter_map(Target::symbol)
            .filter(|it| are_of_one_library(it.module.name(), class.module.name()));
        let entries = own.filter_map(Symbol::class).flat_map(|base| &base.names);
        let is_method = |it| class.beside(it).function().is_some();
        let public = entries
            .filter(|(name, it)| !name.starts_with('_') || (stored::is_special(name) && is_method(it)));
        names.extend(public.map(|(name, _)| name.as_str()));
    }
    let presence = |name: &str, order: &[Target], meta: &[Target]| {
        let bases = &order[..order.len() - usize::from(!PLAIN_METHODS.contains(&name) && order.len() > 1)];
        let unknown = || order.iter().find(|base| base.is_unknown_class());
        match resolver
            .inherited(bases, name)
            .or_else(|| resolver.inherited(meta, name).filter(|_| !name.starts_with('_')))
        {
            Some(member) => Presence::There(resolver.value_of(&member)),
            None if !stored::is_special(name)
                && order[0].symbol().is_some_and(|class| resolver.is_served_by_class(class, name)) =>
            {
                Presence::Served
            }
            None if let Some(base) = unknown() => Presence::Doubtful(format!(
                "it may be inherited from {}, which cannot be read",
                base.full_class_name(resolver.py)
            )),
            None => Presence::Missing,
        }
    };
    let pair = |name: &str| {
        let is_own = orders.iter().any(|order| resolver.own_entry(&order[0], name).is_some());
        let sides = [0, 1].map(|side| presence(name, &orders[side], &metas[side]));
        let heir = (!is_own).then(|| Arc::clone(&orders[usize::from(sides[0].target().is_none())]));
        MemberPair { name: name.to_owned(), sides, heir }
    };
    names.into_iter().map(pair).collect()
}
