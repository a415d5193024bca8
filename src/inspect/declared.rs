//! The answers for what is known only from source. Where its text cannot tell, the answer is that it is not imported.

use pyo3::prelude::*;

use super::answer::{FacetError, FacetOptions, words};
use super::signature::answer::{DeclaredForms, DeclaredIn, OwnSignature, Signatures};
use super::signature::{self, SignatureError};
use super::{abcs, doc, markup};
use crate::graph::Graph;
use crate::lang::Facet;
use crate::plain::Kind;
use crate::print::{Extent, pprint, repr};
use crate::python::declarations::{Binding, Form, Making};
use crate::python::{Prototype, prototype, slots};
use crate::symbols::{Constructor, Symbol, Target};

/// Its own docstring, as it is written. That of a variable is the string below it.
fn own_doc(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<String> {
    match &symbol.declaration {
        Some(declaration) => declaration.doc.as_deref().map(str::to_owned),
        // The start of its file is enough for that.
        None if symbol.file().is_none() && symbol.module.found.source.is_some() => {
            symbol.module.found.doc(py)
        }
        None => symbol.module.file(&graph.runtime, py)?.declarations().doc.as_deref().map(str::to_owned),
    }
}

/// The cleaned docstring, and the class that it is inherited from if it is.
pub fn doc(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<(String, Option<Target>)> {
    let Some(own) = own_doc(graph, py, symbol).map(|own| doc::clean(&own)) else {
        return inherited_doc(graph, py, symbol).map(|(text, base)| (text, Some(base)));
    };
    // A first line of `+` has a decorator put the inherited docstring in its place.
    let continued = own
        .strip_prefix("+\n")
        .and_then(|rest| Some(format!("{}\n{rest}", inherited_doc(graph, py, symbol)?.0)));
    Some((continued.unwrap_or(own), None))
}

fn inherited_doc(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<(String, Target)> {
    let (resolver, is_class) = (graph.resolver(py), symbol.class().is_some());
    let class = if is_class { symbol.clone() } else { symbol.function().and(symbol.owner())? };
    let order = resolver.order(&class);
    // The last is `object`, whose docstring says nothing about a class.
    order[1..order.len().saturating_sub(usize::from(is_class)).max(1)].iter().find_map(|base| {
        let text = match if is_class { base.clone() } else { resolver.own_entry(base, symbol.name())? } {
            Target::Live(obj) => doc::of(graph, obj.bind(py))?,
            Target::Declared(other) => doc::clean(other.declaration?.doc.as_deref()?),
        };
        Some((text, base.clone()))
    })
}

/// The class that a variable is made by a call of.
fn maker(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<Target> {
    let (resolver, Making::Call(callee)) = (graph.resolver(py), symbol.variable()?.making) else {
        return None;
    };
    let class = resolver.evaluate(symbol, &symbol.expression(callee)?)?;
    let is_class = resolver.kind(&class) == Kind::Class;
    // A metaclass makes classes, and so does `Enum` when it is called.
    let makes_classes = |base: &Target| {
        base.is_unknown_class() || ["type", "enum.Enum"].contains(&&*base.full_class_name(py))
    };
    (is_class && !resolver.order_of(&class).iter().any(makes_classes)).then_some(class)
}

/// The full name of its type.
fn class_name(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<String> {
    let is_compiled = symbol.module.found.source.is_none();
    Some(match symbol.form() {
        _ if symbol.kind() == Kind::Module => "module".to_owned(),
        Some(Form::Class(_)) => graph.resolver(py).metaclass(symbol)?.full_class_name(py),
        Some(Form::Function(function)) => match &function.binding {
            Binding::Property { maker, .. } => maker.to_string(),
            _ if is_compiled && symbol.owner().is_none() => "builtin_function_or_method".to_owned(),
            Binding::Class => "method".to_owned(),
            _ => "function".to_owned(),
        },
        Some(Form::Variable(it)) if let Some(name) = it.builtin_type() => name.to_owned(),
        _ => maker(graph, py, symbol)?.full_class_name(py),
    })
}

pub fn type_name(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Option<String> {
    // A base that cannot be read seldom brings a metaclass.
    let name = class_name(graph, py, symbol).or_else(|| symbol.class().map(|_| "type".to_owned()))?;
    name.rsplit('.').next().map(str::to_owned)
}

/// `None` if only importing tells.
pub fn holds(graph: &Graph, py: Python<'_>, symbol: &Symbol, predicate: &str) -> Option<bool> {
    let function = symbol.function().filter(|it| !matches!(it.binding, Binding::Property { .. }));
    let class = symbol.function().and_then(|_| class_name(graph, py, symbol));
    let is_a = |name| class.as_deref() == Some(name);
    if symbol.is_of_unknown_kind() {
        maker(graph, py, symbol)?;
    }
    Some(match predicate {
        "ismodule" => symbol.kind() == Kind::Module,
        "ispackage" => symbol.is_module() && symbol.module.is_package(),
        "isclass" => symbol.class().is_some(),
        "isabstract" if symbol.class().is_some() => is_abstract(graph, py, symbol)?,
        "isfunction" => is_a("function"),
        "ismethod" => is_a("method"),
        "isbuiltin" => is_a("builtin_function_or_method"),
        "isroutine" => function.is_some() || is_a("cached_property"),
        "ismethoddescriptor" => is_a("cached_property"),
        "isdatadescriptor" => symbol.kind() == Kind::Property && !is_a("cached_property"),
        "isdata" => !symbol.kind().is_code() || (symbol.kind() == Kind::Property && !is_a("cached_property")),
        "iscoroutinefunction" => function.is_some_and(|it| it.is_async && !it.is_generator),
        "isgeneratorfunction" => function.is_some_and(|it| !it.is_async && it.is_generator),
        "isasyncgenfunction" => function.is_some_and(|it| it.is_async && it.is_generator),
        _ => false,
    })
}

fn is_abstract(graph: &Graph, py: Python<'_>, class: &Symbol) -> Option<bool> {
    let resolver = graph.resolver(py);
    let is_marked = |entry: &Target| match entry {
        Target::Live(entry) => super::wrappers::is_abstract(graph, entry.bind(py)),
        Target::Declared(entry) => entry.function().is_some_and(|function| function.is_abstract),
    };
    let has_one = resolver.class_members(class, true, None).iter().any(|member| is_marked(&member.entry));
    let is_enforced = resolver.metaclass(class)?.full_class_name(py) != "type";
    Some(has_one && is_enforced)
}

/// The ways in which it is called, and whether the first is its own and no overload.
pub fn forms(
    graph: &Graph,
    py: Python<'_>,
    symbol: &Symbol,
) -> Result<(Vec<Prototype>, bool), SignatureError> {
    let of_method = |method: &Symbol| {
        let forms = method.prototypes().into_iter().map(Prototype::bound).collect();
        (forms, method.function().is_some_and(|it| it.header.is_some()))
    };
    Ok(match (symbol.form(), symbol.kind()) {
        (Some(Form::Class(_)), _) => match graph.resolver(py).constructor(symbol) {
            Constructor::Written(method) => of_method(&method),
            Constructor::Generated(form) => (vec![form], true),
            Constructor::Inherited(base) => {
                let text =
                    base.object(py).map(|base| signature::of(graph, base, Extent::Whole)).transpose()?;
                (Vec::from_iter(text.as_deref().and_then(Prototype::parse)), true)
            }
            Constructor::Unknown => return Err(SignatureError::NotImported),
        },
        (_, Kind::ClassMethod) => of_method(symbol),
        (Some(Form::Function(function)), Kind::Function | Kind::StaticMethod) => {
            (symbol.prototypes(), function.header.is_some())
        }
        _ if symbol.is_of_unknown_kind() && maker(graph, py, symbol).is_none() => {
            return Err(SignatureError::NotImported);
        }
        _ => {
            return Err(SignatureError::NotCallable(
                type_name(graph, py, symbol).unwrap_or("object".to_owned()),
            ));
        }
    })
}

/// With `is_whole`, the metadata of annotations is not folded.
pub fn signatures(
    graph: &Graph,
    py: Python<'_>,
    symbol: &Symbol,
    is_whole: bool,
) -> Result<Signatures, SignatureError> {
    let (forms, has_own) = forms(graph, py, symbol)?;
    let mut forms = forms.into_iter().map(|form| if is_whole { form } else { form.folded() });
    let own = has_own
        .then(|| forms.next())
        .flatten()
        .map(|form| OwnSignature { text: form.to_string(), is_unsure: false });
    match (own, DeclaredForms::new(forms, DeclaredIn::Overloads)) {
        (None, None) => Err(SignatureError::NotRecorded),
        (own, declared) => Ok(Signatures { own, declared, is_own_wanting: false }),
    }
}

/// `package email.mime`, `class Policy`, `function parse`.
pub fn heading(symbol: &Symbol) -> String {
    let kind = match symbol.kind() {
        Kind::Module if symbol.is_module() && symbol.module.is_package() => "package",
        Kind::Module => "module",
        Kind::Class => "class",
        Kind::Property => "property",
        kind if kind.is_code() => "function",
        _ if symbol.import().is_some() => "import",
        _ => "variable",
    };
    format!("{kind} {}", symbol.qualname())
}

/// What its row says: a signature, the start of a docstring, or a variable as it is written.
pub fn summary(graph: &Graph, py: Python<'_>, symbol: &Symbol, extent: Extent) -> String {
    let synopsis =
        |doc: String| markup::first_line(&doc).lines().next().unwrap_or_default().trim().to_owned();
    let text = match (symbol.form(), symbol.kind()) {
        (Some(Form::Import(import)), _) => match &import.name {
            Some(name) => format!("from {} import {name}", import.module),
            None => format!("import {}", import.module),
        },
        (_, Kind::Module | Kind::Class) => doc(graph, py, symbol)
            .filter(|(_, base)| base.is_none())
            .map(|(doc, _)| synopsis(doc))
            .unwrap_or_default(),
        (_, Kind::Property) => doc(graph, py, symbol)
            .map(|(doc, _)| synopsis(doc))
            .or_else(|| type_name(graph, py, symbol))
            .unwrap_or_default(),
        (Some(Form::Variable(variable)), _) => match symbol.literal(py) {
            Some(value) => return repr::of(&graph.lenses, &value, extent),
            None => {
                let annotation =
                    variable.annotation.map(|it| format!(": {}", prototype::fold_metadata(&symbol.line(it))));
                let value = variable.value.map(|it| format!("= {}", symbol.line(it)));
                annotation.into_iter().chain(value).collect::<Vec<_>>().join(" ")
            }
        },
        _ => signatures(graph, py, symbol, false).map_or("(…)".to_owned(), |it| it.first()),
    };
    match text.char_indices().nth(extent.chars()) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// The facets that do not go by its path, and are not its source.
pub(super) fn facet(
    graph: &Graph,
    py: Python<'_>,
    symbol: &Symbol,
    facet: Facet,
    options: FacetOptions,
) -> Result<String, FacetError> {
    let as_class = |name: String| format!("<class '{name}'>");
    let file = || symbol.module.file(&graph.runtime, py).map(|file| file.path.clone());
    let as_module = || match symbol.module.found.source.as_ref().or(symbol.module.found.compiled.as_ref()) {
        Some(path) => format!("<module '{}' from '{}'>", symbol.module.name(), path.display()),
        None => format!("<module '{}'>", symbol.module.name()),
    };
    let literal = || symbol.literal(py).ok_or(FacetError::NotImported);
    let is_unknown = symbol.is_of_unknown_kind();
    let lacking = |reason| {
        if is_unknown && maker(graph, py, symbol).is_none() { FacetError::NotImported } else { reason }
    };
    match facet {
        Facet::Doc if options.local => {
            own_doc(graph, py, symbol).map(|doc| doc::clean(&doc)).ok_or(FacetError::NoDocstring)
        }
        Facet::Doc => {
            let of_class = || match maker(graph, py, symbol)? {
                Target::Live(class) => doc::of(graph, class.bind(py)),
                Target::Declared(class) => Some(doc(graph, py, &class)?.0),
            };
            doc(graph, py, symbol)
                .map(|(doc, _)| doc)
                .or_else(of_class)
                .ok_or_else(|| lacking(FacetError::NoDocstring))
        }
        _ if symbol.import().is_some() && symbol.kind() != Kind::Module => Err(FacetError::NotImported),
        Facet::Typename => type_name(graph, py, symbol).ok_or(FacetError::NotImported),
        Facet::Type => class_name(graph, py, symbol).map(as_class).ok_or(FacetError::NotImported),
        _ if symbol.import().is_some() => Err(FacetError::NotImported),
        Facet::Filepath => file().ok_or(FacetError::NoFile),
        Facet::Module => Ok(as_module()),
        Facet::Mro if symbol.class().is_some() => {
            let order = graph.resolver(py).order(symbol);
            Ok(format!(
                "({})",
                order.iter().map(|it| as_class(it.full_class_name(py))).collect::<Vec<_>>().join(", ")
            ))
        }
        Facet::Mro => Err(lacking(FacetError::NotAClass)),
        Facet::Which => {
            let owner = symbol.function().and(symbol.owner()).ok_or(FacetError::NoDefiningClass)?;
            Ok(as_class(Target::Declared(owner).full_class_name(py)))
        }
        Facet::Signature => match signatures(graph, py, symbol, options.is_whole) {
            Err(SignatureError::NotImported) => Err(FacetError::NotImported),
            found => Ok(found?.text()),
        },
        Facet::Repr | Facet::Str | Facet::Pprint if symbol.is_module() => Ok(as_module()),
        Facet::Repr | Facet::Str | Facet::Pprint if symbol.class().is_some() => {
            Ok(as_class(Target::Declared(symbol.clone()).full_class_name(py)))
        }
        Facet::Repr => Ok(repr::sorted(&graph.lenses, &literal()?, options.extent, None)),
        Facet::Str => literal()
            .map(|it| slots::string(&it).unwrap_or_else(|| repr::of(&graph.lenses, &it, options.extent))),
        Facet::Pprint => Ok(pprint::of(
            &graph.lenses,
            &literal()?,
            options.extent,
            options.own_text.ok_or(FacetError::NotEvaluated)?,
        )),
        Facet::Abcs => Ok(words(abcs::of(graph, &literal()?).unwrap_or_default())),
        _ => Err(FacetError::NotImported),
    }
}
