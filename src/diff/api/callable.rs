//! Functions, methods and properties, compared parameter by parameter.

use std::fmt;

use pyo3::prelude::*;

use super::meaning::{self, Written};
use crate::diff::tree::{ApiChange, Aspect};
use crate::graph::Graph;
use crate::inspect::{signature, wrappers};
use crate::plain::Kind;
use crate::print::{Extent, repr};
use crate::python::declarations::Binding;
use crate::python::prototype::Parameter;
use crate::python::{Base, Obj, Prototype, Raised};
use crate::symbols::{Resolver, Symbol};

/// The flags of a code object that make calling it give a coroutine or an asynchronous generator.
const ASYNC_FLAGS: u32 = 0x80 | 0x200;

/// How a member is used.
#[derive(Clone)]
pub struct Callable {
    pub binding: Binding,
    pub is_async: bool,
    pub is_abstract: bool,
    /// Its signature, or its overloads where that says nothing. A class method's are without `cls`.
    pub forms: Vec<Prototype>,
    /// Python itself calls it, and by position, as it does `__eq__`.
    pub is_operator: bool,
    /// Where the names in its signature are looked up.
    pub scope: Option<Symbol>,
}

impl fmt::Display for Callable {
    /// `classmethod (a=1)`, or `property with a setter`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            self.is_abstract.then(|| "abstract".to_owned()),
            match &self.binding {
                Binding::Plain => None,
                Binding::Class => Some("classmethod".to_owned()),
                Binding::Static => Some("staticmethod".to_owned()),
                Binding::Property { maker, has_setter: true } => Some(format!("{maker} with a setter")),
                Binding::Property { maker, .. } => Some(maker.to_string()),
            },
            self.is_async.then(|| "async".to_owned()),
            self.forms.first().filter(|_| !self.is_property()).map(|form| form.clone().folded().to_string()),
        ];
        write!(out, "{}", words.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

fn is_operator(name: &str) -> bool {
    crate::python::stored::is_special(name)
        && !["__init__", "__new__", "__call__", "__init_subclass__"].contains(&name)
}

impl Callable {
    pub fn plain(forms: Vec<Prototype>, scope: Option<Symbol>) -> Self {
        Self {
            binding: Binding::Plain,
            is_async: false,
            is_abstract: false,
            forms,
            is_operator: false,
            scope,
        }
    }

    pub fn of_symbol(symbol: &Symbol) -> Option<Self> {
        let (function, mut forms) = (symbol.function()?, symbol.prototypes());
        if function.header.is_some() && forms.len() > 1 {
            forms = if forms[0].takes_anything() { forms.split_off(1) } else { forms[..1].to_vec() };
        }
        Some(Self {
            forms: forms
                .into_iter()
                .map(|it| if function.binding == Binding::Class { it.bound() } else { it })
                .collect(),
            binding: function.binding.clone(),
            is_async: function.is_async,
            is_abstract: function.is_abstract,
            is_operator: is_operator(symbol.name()),
            scope: Some(symbol.clone()),
        })
    }

    /// `rename` is applied to the text of its signature.
    pub fn of_live(graph: &Graph, obj: &Obj<'_>, rename: &dyn Fn(&str) -> String) -> Result<Self, Raised> {
        let (info, accessors, inner) =
            (graph.info(obj), wrappers::accessors(graph, obj), wrappers::unwrap(graph, obj));
        let form = |function| {
            Prototype::parse(
                &rename(&repr::without_addresses(
                    &signature::of(graph, function, Extent::Line(20_000)).ok()?,
                ))
                .replace("  # unsure", ""),
            )
        };
        let plain = Self { is_abstract: wrappers::is_abstract(graph, obj), ..Self::plain(Vec::new(), None) };
        if info.kind() == Kind::Property && !(accessors.is_empty() && graph.base(&inner) == Base::Function) {
            // One that hands out a method, as `singledispatchmethod` does, has a function with more than `self`.
            let method = graph.peek(obj, "func");
            if let Some(form) = method.as_ref().and_then(form).filter(|form| form.parameters.len() > 1) {
                return Ok(Self { forms: vec![form], ..plain });
            }
            let maker = if info.base == Base::Field { "field" } else { &info.name }.into();
            let has_setter = accessors.iter().any(|(role, _)| *role == "setter");
            return Ok(Self { binding: Binding::Property { maker, has_setter }, ..plain });
        }
        let flags = wrappers::code_of(graph, &inner)
            .and_then(|code| code.getattr("co_flags").ok()?.extract::<u32>().ok());
        Ok(Self {
            binding: match info.kind() {
                Kind::ClassMethod => Binding::Class,
                Kind::StaticMethod => Binding::Static,
                _ => Binding::Plain,
            },
            is_async: flags.is_some_and(|flags| flags & ASYNC_FLAGS != 0),
            is_operator: graph.peek_string(&inner, "__name__").is_some_and(|name| is_operator(&name)),
            forms: vec![form(obj).ok_or_else(|| Raised("its signature is not known".to_owned()))?],
            ..plain
        })
    }

    pub fn is_property(&self) -> bool {
        matches!(self.binding, Binding::Property { .. })
    }

    /// Whether an instance can be given a value under its name.
    pub fn is_settable(&self) -> bool {
        matches!(&self.binding, Binding::Property { maker, has_setter } if *has_setter || maker != "property")
    }

    fn manner(&self) -> (&Binding, bool, bool) {
        (&self.binding, self.is_async, self.is_abstract)
    }
}

pub fn compare(resolver: &Resolver<'_, '_>, sides: [&Callable; 2]) -> Vec<Aspect> {
    let ([old, new], mut aspects) = (sides, Vec::new());
    if old.manner() != new.manner() {
        let is_breaking = old.is_async != new.is_async
            || old.is_property() != new.is_property()
            || (new.is_abstract && !old.is_abstract)
            || (old.is_settable() && !new.is_settable())
            || (new.binding == Binding::Plain && old.binding != Binding::Plain);
        aspects.push(ApiChange::between(sides.map(|side| side.to_string()), is_breaking).whole());
    }
    // A method is compared with another kind of member as its instances have it.
    let forms = sides.map(|side| {
        let binds = side.binding == Binding::Plain && old.binding != new.binding;
        Vec::from_iter(side.forms.iter().map(|form| if binds { form.clone().bound() } else { form.clone() }))
    });
    let comparer = SignatureComparer { resolver, sides };
    match forms.each_ref().map(Vec::as_slice) {
        _ if old.is_property() != new.is_property() => {}
        [[was], [is]] if old.is_property() => aspects.extend(comparer.results([was, is])),
        _ if old.is_property() => {}
        [[was], [is]] => aspects.extend(comparer.changes([was, is])),
        [was, is] => {
            let has_twin = |form, others: &[Prototype]| {
                others.iter().any(|other| comparer.changes([form, other]).is_empty())
            };
            for form in was.iter().filter(|form| !has_twin(form, is)) {
                let is_served =
                    is.iter().any(|other| !comparer.changes([form, other]).iter().any(Aspect::is_breaking));
                aspects.push(
                    ApiChange::one_sided(Kind::Removed, form.to_string(), !is_served).named("overload"),
                );
            }
            let added =
                is.iter().filter(|form| !was.iter().any(|other| comparer.changes([other, form]).is_empty()));
            aspects
                .extend(added.map(|form| {
                    ApiChange::one_sided(Kind::Added, form.to_string(), false).named("overload")
                }));
        }
    }
    aspects
}

/// A parameter, with the ways in which a caller can give it.
struct Slot<'a> {
    parameter: Parameter<'a>,
    position: Option<usize>,
    has_keyword: bool,
}

impl Slot<'_> {
    /// 1 for `*args`, and 2 for `**kwargs`.
    fn stars(&self) -> usize {
        self.parameter.name.len() - self.parameter.name.trim_start_matches('*').len()
    }

    fn text(&self) -> String {
        crate::python::prototype::fold_metadata(&self.parameter.to_string())
    }
}

fn slots(form: &Prototype, is_operator: bool) -> Vec<Slot<'_>> {
    let (mut all, mut is_positional) = (Vec::<Slot<'_>>::new(), true);
    for parameter in form.parameters.iter().map(|text| Parameter::parse(text)) {
        is_positional &= !parameter.name.starts_with('*');
        let is_instance = all.is_empty() && ["self", "cls"].contains(&parameter.name);
        let is_unnamed = is_operator || is_instance || parameter.name.starts_with("__");
        match parameter.name {
            "/" => all.iter_mut().for_each(|slot| slot.has_keyword = false),
            "*" => {}
            _ => all.push(Slot {
                parameter,
                position: is_positional.then_some(all.len()),
                has_keyword: !(is_positional && is_unnamed),
            }),
        }
    }
    all
}

struct SignatureComparer<'a, 'r, 'py> {
    resolver: &'a Resolver<'r, 'py>,
    sides: [&'a Callable; 2],
}

impl SignatureComparer<'_, '_, '_> {
    fn written<'a>(&'a self, texts: [&'a str; 2]) -> [Written<'a>; 2] {
        [0, 1].map(|side| Written { text: texts[side], scope: self.sides[side].scope.as_ref() })
    }

    fn types(&self, annotations: [Option<&str>; 2]) -> Option<ApiChange> {
        let text = crate::python::prototype::fold_metadata;
        let (sides, what) = match annotations {
            [Some(old), Some(new)] if !meaning::are_same_types(self.resolver, self.written([old, new])) => {
                return Some(ApiChange::between([old, new].map(text), false).about("annotation"));
            }
            [None, Some(new)] => ([String::new(), text(new)], "annotation added:"),
            [Some(old), None] => ([text(old), String::new()], "annotation removed:"),
            _ => return None,
        };
        Some(ApiChange { summary: format!("{what} {}", sides.concat()), ..ApiChange::between(sides, false) })
    }

    fn results(&self, forms: [&Prototype; 2]) -> Option<Aspect> {
        let results = forms.map(|form| form.returns.as_deref());
        let says_nothing =
            results.iter().all(|result| result.is_none_or(|it| it.trim_matches('\'') == "None"));
        Some(self.types(results).filter(|_| !says_nothing)?.named("return"))
    }

    fn changes(&self, forms: [&Prototype; 2]) -> Vec<Aspect> {
        let [old, new] = [0, 1].map(|side| slots(forms[side], self.sides[side].is_operator));
        let is_namesake = |one: &Slot<'_>, other: &Slot<'_>| {
            one.stars() == other.stars() && (one.stars() > 0 || one.parameter.name == other.parameter.name)
        };
        let takes = |slots: &[Slot<'_>], stars| slots.iter().any(|slot| slot.stars() == stars);
        let (mut aspects, mut is_taken) = (Vec::new(), vec![false; new.len()]);
        for was in &old {
            let is_renamed = |is: &Slot<'_>| {
                was.position.is_some()
                    && was.position == is.position
                    && !old.iter().any(|other| is_namesake(other, is))
            };
            let Some(at) =
                new.iter().position(|is| is_namesake(was, is)).or_else(|| new.iter().position(is_renamed))
            else {
                let is_swallowed = was.stars() == 0
                    && (was.position.is_none() || takes(&new, 1))
                    && (!was.has_keyword || takes(&new, 2));
                let change = ApiChange::one_sided(Kind::Removed, was.text(), !is_swallowed);
                aspects.push(
                    ApiChange { summary: "parameter removed".to_owned(), ..change }.named(was.parameter.name),
                );
                continue;
            };
            is_taken[at] = true;
            aspects.extend(
                self.of_pair(was, &new[at]).into_iter().map(|change| change.named(was.parameter.name)),
            );
        }
        for (is, _) in new.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken) {
            let is_required = is.stars() == 0 && is.parameter.default.is_none();
            // Before `*args`, it takes the first of those.
            let change = ApiChange::one_sided(
                Kind::Added,
                is.text(),
                is_required || (is.position.is_some() && takes(&old, 1) && takes(&new, 1)),
            );
            aspects.push(
                change
                    .about(if is_required { "required parameter added:" } else { "parameter added:" })
                    .named(is.parameter.name),
            );
        }
        aspects.extend(self.results(forms));
        aspects
    }

    fn of_pair(&self, was: &Slot<'_>, is: &Slot<'_>) -> Vec<ApiChange> {
        let said = |summary: &str, is_breaking| ApiChange {
            summary: summary.to_owned(),
            ..ApiChange::between([was.text(), is.text()], is_breaking)
        };
        let is_renamed = was.stars() == 0 && was.has_keyword && was.parameter.name != is.parameter.name;
        let place = match (was.position, is.position) {
            _ if was.stars() > 0 => None,
            (Some(_), None) => Some(said("made keyword-only", true)),
            _ if was.has_keyword && !is.has_keyword => Some(said("made positional-only", true)),
            (Some(from), Some(to)) if from != to => {
                Some(said(&format!("moved from position {} to {}", from + 1, to + 1), true))
            }
            (None, Some(_)) => Some(said("may now be given by position", false)),
            _ => (!was.has_keyword && is.has_keyword).then(|| said("may now be given by keyword", false)),
        };
        let default = match (was.parameter.default, is.parameter.default) {
            (Some(_), None) => Some(said("made required", true)),
            (None, Some(new)) => Some(said(&format!("made optional, with the default {new}"), false)),
            // A stub may leave a default out.
            (Some(old), Some(new)) if old != "..." && new != "..." => {
                let sides = self.written([old, new]);
                let texts = || sides.map(|side| meaning::value(self.resolver, side));
                (!meaning::are_same_values(self.resolver, sides))
                    .then(|| ApiChange::between(texts(), true).about("default"))
            }
            _ => None,
        };
        let renamed = is_renamed.then(|| said(&format!("renamed to {}", is.parameter.name), true));
        [renamed, place, default, self.types([was, is].map(|slot| slot.parameter.annotation))]
            .into_iter()
            .flatten()
            .collect()
    }
}
