//! The mro tab: a class among its bases and subclasses, or all the classes of a module.

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashSet;

use super::links::Linker;
use crate::graph::Graph;
use crate::inspect::doc;
use crate::plain::{Role, Text};
use crate::python::{Base, Class, Obj, slots};

const MAX_LINES: usize = 500;
const MAX_DEPTH: usize = 40;

/// Gives the classes that are drawn one level below a class.
type Relatives<'a, 'py> = dyn Fn(&Class<'py>) -> Vec<Class<'py>> + 'a;

struct ClassTree<'a, 'b, 'py> {
    text: Text,
    linker: &'a mut Linker<'b, 'py>,
    lines: usize,
}

impl ClassTree<'_, '_, '_> {
    fn line(&mut self, lead: &str, class: &Class<'_>) {
        self.text.push_styled(lead, Role::Dim);
        self.linker.push(&mut self.text, &slots::class_qualname(class), Role::Type, class.as_any());
        let module = slots::class_module(class).filter(|module| module != "builtins");
        self.text.push_styled(&module.map(|module| format!("  {module}")).unwrap_or_default(), Role::Dim);
        self.text.push("\n");
    }

    /// Draws what `next` leads to from `class`, and so on from each of those.
    fn branches<'py>(&mut self, indent: &str, class: &Class<'py>, next: &Relatives<'_, 'py>) {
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

    fn section<'py>(&mut self, heading: &str, root: &Class<'py>, next: &Relatives<'_, 'py>) {
        self.text.push_styled(heading, Role::Heading);
        self.line("", root);
        self.lines = 0;
        self.branches("", root, next);
    }
}

fn by_name(mut classes: Vec<Class<'_>>) -> Vec<Class<'_>> {
    classes.sort_by_cached_key(slots::class_qualname);
    classes
}

pub fn page(graph: &Graph, obj: &Obj<'_>, linker: &mut Linker<'_, '_>) -> Text {
    let mut tree = ClassTree { text: Text::default(), linker, lines: 0 };
    if graph.base(obj) == Base::Module {
        let family = module_family(graph, obj);
        if family.is_empty() {
            return Text::styled("This module defines no classes.", Role::Dim);
        }
        let family: Vec<_> = family.into_iter().map(|class| (slots::bases(&class), class)).collect();
        let children = |class: &Class<'_>| {
            let derived = family.iter().filter(|(bases, _)| bases.iter().any(|base| base.is(class)));
            derived.map(|(_, child)| child.clone()).collect()
        };
        tree.section("Classes\n", &obj.py().get_type::<PyAny>(), &children);
        return tree.text;
    }
    let class = slots::class_or_type(obj);
    let mro = slots::mro(&class);
    // With single inheritance the tree of bases already is the order.
    if mro.iter().any(|base| slots::bases(base).len() > 1) {
        tree.text.push_styled("Method resolution order\n", Role::Heading);
        mro.iter().enumerate().for_each(|(at, base)| tree.line(&format!("{:>2} ", at + 1), base));
        tree.text.push("\n");
    }
    tree.section("Bases\n", &class, &slots::bases);
    if !slots::subclasses(&class).is_empty() {
        tree.section("\nKnown subclasses\n", &class, &|class| by_name(slots::subclasses(class)));
    }
    tree.text
}

/// The classes that a module defines or exports, with all their bases, in order of name.
fn module_family<'py>(graph: &Graph, module: &Obj<'py>) -> Vec<Class<'py>> {
    let name = slots::module_name(module).unwrap_or_default();
    let exported =
        slots::own_attribute(module, "__all__").map(|all| slots::strings(&all)).unwrap_or_default();
    let entries = slots::instance_dict(module).map(|dict| slots::named_entries(&dict)).unwrap_or_default();
    let own = entries.into_iter().filter_map(|(key, value)| {
        let class = value.cast_into::<PyType>().ok()?;
        let home = doc::module_name_of(graph, &class).unwrap_or_default();
        let is_exported = exported.iter().any(|listed| slots::text(listed) == slots::text(&key));
        (is_exported || home == name || home.starts_with(&format!("{name}."))).then_some(class)
    });
    let mut seen = FxHashSet::default();
    let with_bases = own.flat_map(|class| slots::mro(&class));
    by_name(with_bases.filter(|class| seen.insert(slots::identity(class))).collect())
}
