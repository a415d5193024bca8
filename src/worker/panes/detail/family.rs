//! The mro tab: a class among its bases and subclasses, or all the classes of a module.

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashSet;

use super::links::Linker;
use crate::graph::Graph;
use crate::inspect::doc;
use crate::plain::{Kind, Role, Text};
use crate::python::{Class, slots};
use crate::symbols::Target;

const MAX_LINES: usize = 500;
const MAX_DEPTH: usize = 40;

/// Gives the classes that are drawn one level below a class.
type Relatives<'a> = dyn Fn(&Target) -> Vec<Target> + 'a;

struct ClassTree<'a, 'b, 'py> {
    text: Text,
    linker: &'a mut Linker<'b, 'py>,
    py: Python<'py>,
    lines: usize,
}

impl ClassTree<'_, '_, '_> {
    fn line(&mut self, lead: &str, class: &Target) {
        let (module, name) = class.class_name(self.py);
        self.text.push_styled(lead, Role::Dim);
        match class.is_unknown_class() {
            true => self.text.push_styled(&format!("{name}  cannot be read"), Role::Warning),
            false => self.linker.push(&mut self.text, &name, Role::Type, class),
        }
        let module = module.filter(|module| module != "builtins");
        self.text.push_styled(&module.map(|module| format!("  {module}")).unwrap_or_default(), Role::Dim);
        self.text.push("\n");
    }

    /// Draws what `next` leads to from `class`, and so on from each of those.
    fn branches(&mut self, indent: &str, class: &Target, next: &Relatives<'_>) {
        let relatives = next(class);
        for (at, relative) in relatives.iter().enumerate() {
            if self.lines >= MAX_LINES || indent.chars().count() > 2 * MAX_DEPTH {
                let more = relatives.len() - at;
                return self.text.push_styled(&format!("{indent}└ … {more} more\n"), Role::Dim);
            }
            let (fork, rail) = if at + 1 == relatives.len() { ("└ ", "  ") } else { ("├ ", "│ ") };
            self.lines += 1;
            self.line(&format!("{indent}{fork}"), relative);
            self.branches(&format!("{indent}{rail}"), relative, next);
        }
    }

    fn section(&mut self, heading: &str, root: &Target, next: &Relatives<'_>) {
        self.text.push_styled(heading, Role::Heading);
        self.line("", root);
        self.lines = 0;
        self.branches("", root, next);
    }
}

pub fn page<'py>(graph: &Graph, py: Python<'py>, subject: &Target, linker: &mut Linker<'_, 'py>) -> Text {
    let (resolver, mut tree) =
        (graph.resolver(py), ClassTree { text: Text::default(), linker, py, lines: 0 });
    let live = |classes: Vec<Class<'_>>| {
        classes.into_iter().map(|it| Target::live(it.into_any())).collect::<Vec<_>>()
    };
    let by_name = |mut classes: Vec<Target>| {
        classes.sort_by_cached_key(|class| class.class_name(py).1);
        classes
    };
    let bases = |class: &Target| match class {
        Target::Live(class) => live(slots::bases(&slots::class_or_type(class.bind(py)))),
        Target::Declared(class) => resolver.bases(class),
    };
    if resolver.kind(subject) == Kind::Module {
        let mut seen = FxHashSet::default();
        let with_bases =
            own_classes(graph, py, subject).into_iter().flat_map(|it| resolver.order_of(&it).to_vec());
        let family = by_name(with_bases.filter(|class| seen.insert(class.full_class_name(py))).collect());
        if family.is_empty() {
            return Text::styled("This module defines no classes.", Role::Dim);
        }
        let names =
            |class: &Target| bases(class).iter().map(|base| base.full_class_name(py)).collect::<Vec<_>>();
        let family: Vec<_> = family.into_iter().map(|class| (names(&class), class)).collect();
        let children = |class: &Target| {
            let name = class.full_class_name(py);
            family.iter().filter(|(bases, _)| bases.contains(&name)).map(|(_, child)| child.clone()).collect()
        };
        tree.section("Classes\n", &Target::live(py.get_type::<PyAny>().into_any()), &children);
        return tree.text;
    }
    let order = resolver.order_of(subject);
    // With single inheritance the tree of bases already is the order.
    if order.iter().any(|base| bases(base).len() > 1) {
        tree.text.push_styled("Method resolution order\n", Role::Heading);
        order.iter().enumerate().for_each(|(at, base)| tree.line(&format!("{:>2} ", at + 1), base));
        tree.text.push("\n");
    }
    tree.section("Bases\n", &order[0], &bases);
    let subclasses = |class: &Target| {
        by_name(
            class.object(py).map(|it| live(slots::subclasses(&slots::class_or_type(it)))).unwrap_or_default(),
        )
    };
    if !subclasses(&order[0]).is_empty() {
        tree.section("\nKnown subclasses\n", &order[0], &subclasses);
    }
    tree.text
}

/// The classes that a module defines or exports.
fn own_classes(graph: &Graph, py: Python<'_>, module: &Target) -> Vec<Target> {
    let resolver = graph.resolver(py);
    let module = match module {
        Target::Live(module) => module.bind(py),
        Target::Declared(module) => {
            let namespace = resolver.namespace(&module.module);
            let public = namespace.members.values().filter(|member| member.standing.is_public());
            return public
                .map(|it| resolver.follow(&it.symbol))
                .filter(|it| resolver.kind(it) == Kind::Class)
                .collect();
        }
    };
    let name = slots::module_name(module).unwrap_or_default();
    let exported =
        slots::own_attribute(module, "__all__").map(|all| slots::strings(&all)).unwrap_or_default();
    let entries = slots::instance_dict(module).map(|dict| slots::named_entries(&dict)).unwrap_or_default();
    let own = entries.into_iter().filter(|(key, value)| {
        let home = || doc::module_name_of(graph, value).unwrap_or_default();
        let is_exported = || exported.iter().any(|listed| slots::text(listed) == slots::text(key));
        value.is_instance_of::<PyType>()
            && (is_exported() || home() == name || home().starts_with(&format!("{name}.")))
    });
    own.map(|(_, class)| Target::live(class)).collect()
}
