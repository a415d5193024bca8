//! What callers can tell of two variables or two classes from source, apart from their members and signatures.

use ruff_python_ast::Expr;
use ruff_text_size::Ranged;

use super::meaning::{self, Written};
use crate::diff::focus::focused;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::tree::{ApiChange, Aspect};
use crate::python::syntax;
use crate::symbols::{Resolver, Symbol};

/// The options of a class or of its decorator, each with its default and the value that leaves callers most free.
const OPTIONS: [(&str, &str, &str); 5] = [
    ("total", "True", "False"),
    ("frozen", "False", "False"),
    ("slots", "False", "False"),
    ("order", "False", "True"),
    ("eq", "True", "True"),
];

fn option(class: &Symbol, name: &str) -> Option<String> {
    let declared = class.class()?;
    let of_decorator = |range: &_| match class.expression(*range)? {
        decorator if syntax::last_name(&decorator) == name => Some("True".to_owned()),
        decorator => Some(class.line(decorator.as_call_expr()?.arguments.find_keyword(name)?.value.range())),
    };
    let own = declared.keywords.iter().find(|(key, _)| key == name).map(|(_, value)| class.line(*value));
    own.or_else(|| declared.decorators.iter().find_map(of_decorator))
}

pub fn of_classes(sides: [&Symbol; 2]) -> impl Iterator<Item = Aspect> {
    OPTIONS.into_iter().filter_map(move |(name, default, free)| {
        let values = sides.map(|side| option(side, name).unwrap_or_else(|| default.to_owned()));
        let is_breaking = values[NEW] != free || name == "total";
        (values[OLD] != values[NEW]).then(|| ApiChange::between(values, is_breaking).named(name))
    })
}

/// Whether a member is a key that every instance of its `TypedDict` must have.
pub fn is_required_key(resolver: &Resolver<'_, '_>, member: &Symbol) -> bool {
    let is_typed = |class: &Symbol| {
        class.class().is_some_and(|it| it.bases.iter().any(|base| class.text(*base).ends_with("TypedDict")))
    };
    let Some((owner, annotation)) = member.owner().zip(member.variable().and_then(|it| it.annotation)) else {
        return false;
    };
    let annotation = member.text(annotation);
    resolver.order(&owner).iter().filter_map(|base| base.symbol()).any(is_typed)
        && !annotation.contains("NotRequired[")
        && (annotation.contains("Required[") || option(&owner, "total").is_none_or(|it| it == "True"))
}

/// The class that a variable is an instance of, or the function of a bound method or a `partial`.
pub fn code_behind(resolver: &Resolver<'_, '_>, variable: &Symbol) -> Option<Symbol> {
    let named = |scope: &Symbol, name: &Expr| resolver.evaluate(scope, name)?.symbol().cloned();
    let value = |it: &Symbol| it.expression(it.variable().filter(|it| !it.is_of_instance)?.value?);
    let class_of =
        |it: &Symbol| named(it, &value(it)?.as_call_expr()?.func).filter(|it| it.class().is_some());
    match value(variable)? {
        Expr::Call(call) if syntax::last_name(&call.func) == "partial" => {
            named(variable, call.arguments.args.first()?)
        }
        Expr::Attribute(bound) => {
            let order = resolver.order(&class_of(&named(variable, &bound.value)?)?);
            resolver.value_of(&resolver.inherited(&order, &bound.attr)?).symbol().cloned()
        }
        _ => class_of(variable),
    }
}

/// For an `auto()` in an enum of integers, how many members come before it.
fn place_in_enum(resolver: &Resolver<'_, '_>, member: &Symbol) -> Option<usize> {
    let value = member.variable()?.value.filter(|it| member.text(*it).ends_with("auto()"))?;
    let owner = member.owner()?;
    let before = owner.class()?.names.values().filter(|it| it.range.end() < value.start());
    let is_of_integers = resolver.order(&owner).iter().any(|base| base.full_class_name(resolver.py) == "int");
    is_of_integers.then(|| before.filter(|it| owner.beside(it).variable().is_some()).count())
}

/// The keys and the texts that are written out in a container, also in one that a call is given, or the names of an enum.
fn items(value: &Expr) -> Vec<&str> {
    match value {
        Expr::Dict(dict) => dict.iter_keys().flatten().filter_map(syntax::string).collect(),
        Expr::Call(call) => match call.arguments.args.get(1).and_then(syntax::string) {
            Some(names) if syntax::last_name(value).ends_with("Enum") => {
                names.split([' ', ',']).filter(|it| !it.is_empty()).collect()
            }
            _ => call.arguments.args.iter().flat_map(items).collect(),
        },
        _ => syntax::elements(value).unwrap_or_default().iter().filter_map(syntax::string).collect(),
    }
}

pub fn of_variables(resolver: &Resolver<'_, '_>, sides: [&Symbol; 2]) -> Vec<Aspect> {
    let [Some(old), Some(new)] = sides.map(Symbol::variable) else { return Vec::new() };
    let written = |ranges: [_; 2]| {
        [OLD, NEW].map(|side| Written { text: sides[side].text(ranges[side]), scope: Some(sides[side]) })
    };
    let change =
        |ranges: [_; 2]| ApiChange::between([OLD, NEW].map(|side| sides[side].line(ranges[side])), false);
    let annotations = old.annotation.zip(new.annotation).map(<[_; 2]>::from);
    let annotations = annotations.filter(|it| !meaning::are_same_types(resolver, written(*it)));
    // What `__init__` assigns is no constant. A constant that it names has a change of its own.
    let value = match (old.value, new.value) {
        _ if old.is_of_instance || new.is_of_instance => None,
        (Some(was), None)
            if sides[NEW].file().is_some_and(|it| !it.path.ends_with(".pyi")) && new.annotation.is_some() =>
        {
            Some(ApiChange::between([sides[OLD].line(was), "no value".to_owned()], true))
        }
        (Some(was), Some(is)) => Some([was, is])
            .filter(|&it| {
                !(meaning::are_same_types(resolver, written(it))
                    || meaning::are_same_values(resolver, written(it)))
            })
            .map(|it| {
                let values = sides[OLD].expression(was).zip(sides[NEW].expression(is));
                let is_breaking = values.is_some_and(|(was, is)| {
                    let kept = items(&is);
                    !kept.is_empty() && items(&was).iter().any(|item| !kept.contains(item))
                });
                ApiChange { is_breaking, ..change(it) }
            }),
        _ => None,
    };
    let places = match sides.map(|side| place_in_enum(resolver, side)) {
        [Some(was), Some(is)] if was != is => {
            Some(ApiChange::between([was, is].map(|at| format!("auto() in place {}", at + 1)), true))
        }
        _ => None,
    };
    let later = [(OLD, old), (NEW, new)].map(|(side, it)| {
        Vec::from_iter(it.changes.iter().map(|range| sides[side].line(*range).replace('"', "'")))
    });
    let later = (later[OLD] != later[NEW]).then(|| {
        let [was, is] =
            later.each_ref().map(|all| if all.is_empty() { "nothing".to_owned() } else { all.join("; ") });
        let is_breaking = later[OLD].iter().any(|it| !later[NEW].contains(it));
        ApiChange::between(focused([&was, &is]), is_breaking).about("then changed by")
    });
    let changes = [annotations.map(|it| change(it).about("annotation")), value, places, later];
    changes.into_iter().flatten().map(ApiChange::whole).collect()
}
