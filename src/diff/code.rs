//! Modules and classes compared as APIs, and functions.
//!
//! A function that is a member of a module or a class goes by its signature. One that is held as data, such as a
//! callback, also goes by its code and what that closes over.

use std::collections::{BTreeMap, BTreeSet};

use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyString};

use super::api::callable::{self, Callable};
use super::api::{self, meaning};
use super::pairing::{NEW, OLD};
use super::side::Piece;
use super::tree::{Aspect, Standing, Verdict};
use crate::graph::{Graph, ListOptions, Members, Origin, Value};
use crate::inspect::source::compiled;
use crate::inspect::{doc, source, wrappers};
use crate::lens::Phrase;
use crate::plain::{Binding, Kind, Map};
use crate::print::{Extent, repr};
use crate::python::{Base, Class, Obj, Raised, annotations, lazy_import, slots, standin, stored};
use crate::view;

/// The special names of a module that its author sets, and that its users read.
const MODULE_SPECIALS: [&str; 4] = ["__all__", "__dir__", "__getattr__", "__version__"];
/// Where a function, or a partial one, keeps the values that its signature shows.
const DEFAULTS: [&str; 4] = ["__defaults__", "__kwdefaults__", "args", "keywords"];
/// The names of two versions of a module. What the new one defines is taken to be defined in the old one.
#[derive(Default)]
pub struct Versions {
    renames: Vec<(regex::Regex, String)>,
    /// They had one name, and the new one was given an underscore so that it could be imported too.
    is_our_rename: bool,
}

impl Versions {
    pub fn of(graph: &Graph, roots: [&Obj<'_>; 2]) -> Self {
        let names = roots.map(|root| is_api(graph, root).then(|| doc::module_name_of(graph, root)).flatten());
        let [Some(old), Some(new)] = names else { return Self::default() };
        let top = |name: &str| name.split('.').next().unwrap_or_default().to_owned();
        let renames =
            [(new.clone(), old.clone()), (top(&new), top(&old))].into_iter().filter(|(new, old)| new != old);
        let rule = |(new, old): (String, String)| {
            let pattern = format!(r"(^|[^\w.'\x22]|<(?:class|module) '){}(\.|$)", regex::escape(&new));
            Some((regex::Regex::new(&pattern).ok()?, format!("${{1}}{old}${{2}}")))
        };
        Self { renames: renames.filter_map(rule).collect(), is_our_rename: top(&new) == top(&old) + "_" }
    }

    pub fn as_old(&self, text: &str) -> String {
        self.renames.iter().fold(text.to_owned(), |text, (new, old)| new.replace_all(&text, old).into_owned())
    }

    /// Whether two strings differ only by that underscore, as `__name__` does, and the name of a logger.
    pub fn are_one_name(&self, [old, new]: [&Obj<'_>; 2]) -> bool {
        self.is_our_rename
            && slots::string(old).zip(slots::string(new)).is_some_and(|(old, new)| old == self.as_old(&new))
    }
}

/// Whether it is a module, or a class that is more than a name in a pickle.
pub fn is_api(graph: &Graph, obj: &Obj<'_>) -> bool {
    graph.base(obj) == Base::Module || obj.cast().is_ok_and(|class| !standin::is_stand_in(class))
}

/// Whether a member of a module or a class is a function behind a decorator, or a property of any make.
pub fn is_wrapped(graph: &Graph, obj: &Obj<'_>) -> bool {
    let is_function = |obj: &Obj<'_>| graph.base(obj) == Base::Function;
    is_function(&wrappers::unwrap(graph, obj)) || !wrappers::accessors(graph, obj).is_empty()
}

/// Its name without its module's.
pub fn short_name(graph: &Graph, obj: &Obj<'_>) -> String {
    match obj.cast() {
        Ok(class) => Some(slots::class_qualname(class)),
        Err(_) if graph.base(obj) == Base::Module => {
            slots::module_name(obj).and_then(|name| Some(name.rsplit('.').next()?.to_owned()))
        }
        Err(_) => graph.peek_string(&wrappers::unwrap(graph, obj), "__qualname__"),
    }
    .unwrap_or_default()
}

fn full_name(graph: &Graph, obj: &Obj<'_>) -> String {
    let module = doc::module_name_of(graph, obj).unwrap_or_default();
    if graph.base(obj) == Base::Module { module } else { format!("{module}.{}", short_name(graph, obj)) }
}

#[derive(Default)]
pub struct CodeParts<'py> {
    pub aspects: Vec<Aspect>,
    pub fields: [Vec<Piece<'py>>; 2],
    pub are_members: bool,
    /// The names of the members that source has to tell, such as submodules that are not imported.
    pub declared: BTreeSet<String>,
}

pub struct CodeComparer<'a> {
    pub graph: &'a Graph,
    pub versions: &'a Versions,
}

impl CodeComparer<'_> {
    /// `None` where one is simply not the other.
    pub fn compare<'py>(&self, sides: [&Obj<'py>; 2], standing: Standing) -> Option<CodeParts<'py>> {
        let graph = self.graph;
        let names = sides.map(|obj| match standing {
            Standing::Member if graph.base(obj) != Base::Module => short_name(graph, obj),
            _ => self.versions.as_old(&full_name(graph, obj)),
        });
        let (has_one_name, bases) = (names[OLD] == names[NEW], sides.map(|obj| graph.base(obj)));
        if bases.iter().any(|base| matches!(base, Base::Module | Base::Class)) {
            let are_apis = sides.iter().all(|obj| is_api(graph, obj));
            (bases[OLD] == bases[NEW] && (has_one_name || (are_apis && standing == Standing::Chosen)))
                .then_some(())?;
            return Some(if are_apis { self.apis(sides) } else { CodeParts::default() });
        }
        let is_one_type = sides[OLD].get_type().is(sides[NEW].get_type());
        match standing {
            Standing::Member => Some(self.functions(sides, false)),
            _ => (is_one_type && (has_one_name || standing == Standing::Chosen))
                .then(|| self.functions(sides, true)),
        }
    }

    fn functions<'py>(&self, sides: [&Obj<'py>; 2], is_data: bool) -> CodeParts<'py> {
        let (graph, mut parts) = (self.graph, CodeParts::default());
        let callables = sides.map(|obj| Callable::of_live(graph, obj, &|text| self.versions.as_old(text)));
        match &callables {
            // The function that a method or a property holds is compared in its turn.
            _ if is_data && graph.base(sides[OLD]) != Base::Function => {}
            [Ok(old), Ok(new)] => {
                parts.aspects = callable::compare(&graph.resolver(sides[OLD].py()), [old, new])
            }
            [Err(unknown), _] | [_, Err(unknown)] if !is_data => {
                parts.aspects.push(Aspect::whole(Verdict::Uncompared(unknown.clone())));
            }
            _ => {}
        }
        let has_one_signature = !parts.aspects.iter().any(|it| matches!(it.verdict, Verdict::Api(_)));
        if let [Some(old), Some(new)] = sides.map(|obj| wrappers::code_of(graph, obj).filter(|_| is_data))
            && !compiled::agree_in(&old, &new, &["co_code", "co_names", "co_varnames"])
        {
            let text =
                |obj| source::of(graph, obj).map(|source| source.text().to_owned()).unwrap_or_default();
            parts.aspects.push(Aspect::named("code", Verdict::Worded(sides.map(text))));
        }
        parts.fields = sides.map(|obj| {
            let mut fields = match is_data {
                true => view::of(&graph.lenses, obj).fields.into_iter().map(Piece::of_field).collect(),
                false => defaults(graph, &wrappers::unwrap(graph, obj)),
            };
            // A change of signature accounts for the defaults.
            fields.retain(|field| has_one_signature || !DEFAULTS.iter().any(|name| field.is_named(name)));
            fields
        });
        parts
    }

    fn apis<'py>(&self, sides: [&Obj<'py>; 2]) -> CodeParts<'py> {
        let (graph, py) = (self.graph, sides[OLD].py());
        let mut parts = CodeParts { are_members: true, ..CodeParts::default() };
        let names = |classes: Vec<Class<'py>>| classes.iter().map(slots::class_qualname).collect();
        parts.aspects.extend(api::bases(sides.map(|obj| {
            obj.cast()
                .map(|class| (names(slots::bases(class)), names(slots::mro(class).split_off(1))))
                .unwrap_or_default()
        })));
        let members = sides.map(|obj| public_members(graph, self.versions, obj));
        for side in [OLD, NEW] {
            for (name, value) in &members[side] {
                let is_lazy = |obj| {
                    graph.base(obj) == Base::Module && slots::own_attribute(obj, "__getattr__").is_some()
                };
                let is_unstored = |value: &Value| matches!(value, Value::Declared(_) | Value::Getter(None));
                let (is_left_out, is_for_source) = match (value, members[1 - side].get(name)) {
                    (Value::Declared(it), _) if it.is_module() && it.module.found.is_of_tests() => {
                        (true, false)
                    }
                    (_, Some(twin)) => (false, is_unstored(value) || is_unstored(twin)),
                    (Value::Ready(obj), None) => (
                        is_mere_import(graph, sides[side], name, obj.bind(py)),
                        side == OLD && is_lazy(sides[NEW]),
                    ),
                    _ => (false, is_unstored(value)),
                };
                parts.declared.extend((is_for_source && !is_left_out).then(|| name.clone()));
                let value = match value {
                    _ if is_left_out || is_for_source => continue,
                    Value::Ready(all) if name == "__all__" => {
                        let names = slots::strings(all.bind(py));
                        let set = PyFrozenSet::new(py, names.iter().map(slots::text));
                        Ok(set.map_or_else(|_| all.bind(py).clone(), Bound::into_any))
                    }
                    Value::Ready(obj) => Ok(obj.bind(py).clone()),
                    Value::Getter(Some(lazy)) if lazy_import::is_one(lazy.bind(py)) => {
                        let name = lazy_import::name(lazy.bind(py)).unwrap_or_default();
                        Ok(PyString::new(py, &format!("lazy import of {}", self.versions.as_old(&name)))
                            .into_any())
                    }
                    Value::Failed { error, .. } => Err(error.clone()),
                    _ => Err(Raised("only its getter knows its value".to_owned())),
                };
                parts.fields[side].push(Piece::field(PyString::new(py, name), Origin::Attribute, value));
            }
        }
        parts
    }
}

fn defaults<'py>(graph: &Graph, function: &Obj<'py>) -> Vec<Piece<'py>> {
    let piece = |name| {
        let value = graph.peek(function, name)?;
        Some(Piece::field(PyString::new(function.py(), name), Origin::Attribute, Ok(value)))
    };
    DEFAULTS.into_iter().filter_map(piece).collect()
}

fn exported(module: &Obj<'_>, name: &str) -> bool {
    let all = slots::own_attribute(module, "__all__");
    all.is_some_and(|all| slots::strings(&all).iter().any(|listed| slots::text(listed) == name))
}

/// The names that have no underscore or are in `__all__`, and special methods. Inherited ones count too.
fn public_members(graph: &Graph, versions: &Versions, obj: &Obj<'_>) -> BTreeMap<String, Value> {
    let (py, is_module) = (obj.py(), graph.base(obj) == Base::Module);
    let binding = if is_module { Binding::Stored } else { Binding::Static };
    let listing =
        ListOptions { map: Map { binding, ..Map::default() }, private: true, ..ListOptions::default() };
    let node = graph.root().indexed(0, obj);
    let is_method = |name: &str, value: &Value| {
        let owner = obj.cast().ok().and_then(|class| slots::inherited_entry(class, &PyString::new(py, name)));
        let Value::Ready(value) = value else { return false };
        matches!(graph.info(value.bind(py)).kind(), Kind::Function | Kind::ClassMethod | Kind::StaticMethod)
            && owner.is_some_and(|(owner, _)| !owner.is(py.get_type::<PyAny>()))
    };
    let members = Members::of(graph, py, &node, &listing).nodes(py, graph);
    let named =
        members.filter_map(|member| Some((member.name()?.as_str().to_owned(), member.value.clone_ref(py))));
    // A name that is only annotated, as in a protocol, goes by its annotation. A member of that name replaces it.
    let bases = obj.cast().map(slots::mro).unwrap_or_default();
    let annotated =
        bases.iter().rev().filter_map(annotations::of_class).flat_map(|all| slots::named_entries(&all));
    let declared = annotated.map(|(name, annotation)| {
        let written = |annotation| {
            repr::of_phrase(&graph.lenses, obj, Phrase::Annotation(annotation), Extent::Line(20_000))
        };
        let text = slots::string(&annotation).unwrap_or_else(|| written(annotation));
        let text = PyString::new(py, &meaning::plain_type(&graph.resolver(py), &versions.as_old(&text)));
        (slots::text(&name).into_owned(), Value::Ready(text.into_any().unbind()))
    });
    // The fields of a dataclass are compared as the parameters of its constructor.
    let constructor = graph
        .peek(obj, "__dataclass_fields__")
        .and_then(|_| wrappers::code_of(graph, &graph.peek(obj, "__init__")?));
    let is_generated =
        |code: &Obj<'_>| graph.peek_string(code, "co_filename").is_some_and(|file| file.starts_with('<'));
    let parameters = constructor.filter(is_generated).and_then(|code| graph.peek(&code, "co_varnames"));
    let parameters = parameters.map(|names| slots::strings(&names)).unwrap_or_default();
    declared
        .chain(named)
        .filter(|(name, _)| parameters.iter().all(|parameter| slots::text(parameter) != *name))
        .filter(|(name, value)| match is_module {
            _ if !name.starts_with(['_', '@']) => true,
            true => MODULE_SPECIALS.contains(&name.as_str()) || exported(obj, name),
            false => name == "__optional_keys__" || (stored::is_special(name) && is_method(name, value)),
        })
        .collect()
}

/// Whether a module only uses this: another package's module, or something from the standard library.
fn is_mere_import(graph: &Graph, module: &Obj<'_>, name: &str, member: &Obj<'_>) -> bool {
    let top = |obj| Some(doc::module_name_of(graph, obj)?.split('.').next()?.trim_matches('_').to_owned());
    let Some(home) = top(member).filter(|home| Some(home) != top(module).as_ref()) else { return false };
    let is_standard = graph.info(member).kind().is_code() && slots::is_stdlib(module.py(), &home);
    let is_foreign =
        graph.base(member) == Base::Module || is_standard || matches!(&*home, "typing" | "future");
    graph.base(module) == Base::Module && is_foreign && !exported(module, name)
}
