//! How a class is called: through a method that is written, or by the fields of a dataclass or the like.

use ruff_python_ast::{Expr, ExprCall};
use ruff_text_size::Ranged;

use super::resolver::Resolver;
use super::symbol::{Symbol, Target};
use crate::python::declarations::Variable;
use crate::python::prototype::Parameter;
use crate::python::{Prototype, syntax};

/// The decorators that make a constructor of a class's annotated names.
const DECORATORS: [&str; 4] = ["dataclass", "define", "frozen", "mutable"];
/// The bases whose subclasses take those names as keywords.
const MODELS: [&str; 4] = ["BaseModel", "BaseSettings", "GenericModel", "SQLModel"];
/// The calls that describe a field.
const FIELDS: [&str; 4] = ["field", "Field", "ib", "attrib"];

pub enum Constructor {
    /// `__init__` or `__new__`.
    Written(Symbol),
    Generated(Prototype),
    /// It is called as this live class is.
    Inherited(Target),
    Unknown,
}

#[derive(Clone, Copy)]
struct Record {
    is_keyword_only: bool,
    is_model: bool,
}

struct RecordField {
    name: String,
    parameter: Option<String>,
    is_keyword_only: bool,
}

fn flag(call: &ExprCall, name: &str) -> Option<bool> {
    Some(call.arguments.find_keyword(name)?.value.as_boolean_literal_expr()?.value)
}

impl Resolver<'_, '_> {
    pub fn constructor(&self, class: &Symbol) -> Constructor {
        let order = self.order(class);
        if order.iter().any(|base| base.full_class_name(self.py) == "enum.Enum") {
            return Constructor::Generated(Prototype { parameters: vec!["value".to_owned()], returns: None });
        }
        for (at, base) in order.iter().enumerate() {
            let Some(symbol) = base.symbol() else {
                let defines = ["__init__", "__new__"].iter().any(|name| self.own_entry(base, name).is_some());
                if defines { return Constructor::Inherited(base.clone()) } else { continue }
            };
            let Some(declared) = symbol.class() else { return Constructor::Unknown };
            let written = ["__new__", "__init__"].into_iter().filter_map(|name| {
                Some(self.follow(self.own_entry(base, name)?.symbol()?).symbol()?.clone())
                    .filter(|it| it.function().is_some())
            });
            let says_something = |it: &Symbol| it.prototypes().iter().any(|form| !form.takes_anything());
            if let Some(method) = written.clone().find(says_something).or(written.clone().next()) {
                return Constructor::Written(method);
            } else if let Some(fields) = &declared.fields {
                return Constructor::Generated(Prototype { parameters: fields.clone(), returns: None });
            } else if self.record(symbol).is_some() {
                return self.generated(&order[at..]).map_or(Constructor::Unknown, Constructor::Generated);
            }
        }
        Constructor::Unknown
    }

    fn is_model_base(&self, base: &Target) -> bool {
        let (module, name) = base.class_name(self.py);
        MODELS.contains(&name.rsplit('.').next().unwrap_or_default())
            && module.is_none_or(|module| module.starts_with("pydantic") || module.starts_with("sqlmodel"))
    }

    fn record(&self, class: &Symbol) -> Option<Record> {
        let declared = class.class()?;
        let mut decorators = declared.decorators.iter().filter_map(|range| class.expression(*range));
        let is_maker = |it: &Expr| {
            DECORATORS.contains(&syntax::last_name(it))
                || it.as_call_expr().is_some_and(|it| flag(it, "auto_attribs") == Some(true))
        };
        if let Some(decorator) = decorators.find(is_maker) {
            let option = |name| flag(decorator.as_call_expr()?, name);
            let record = Record { is_keyword_only: option("kw_only") == Some(true), is_model: false };
            return (option("init") != Some(false)).then_some(record);
        }
        let is_model = self.order(class)[1..].iter().any(|base| self.is_model_base(base));
        let is_tuple = declared.bases.iter().any(|base| class.text(*base).ends_with("NamedTuple"));
        (is_model || is_tuple).then_some(Record { is_keyword_only: is_model, is_model })
    }

    /// `None` if a base may have fields that cannot be read.
    fn generated(&self, order: &[Target]) -> Option<Prototype> {
        let mut fields = Vec::<RecordField>::new();
        for base in order.iter().rev().filter(|base| !self.is_model_base(base)) {
            let Some(symbol) = base.symbol() else {
                let has = |name| self.own_entry(base, name).is_some();
                if ["__dataclass_fields__", "__attrs_attrs__", "__pydantic_fields__"].into_iter().any(has) {
                    return None;
                }
                continue;
            };
            let mut own: Vec<_> =
                symbol.class()?.names.values().map(|it| (it.range.start(), symbol.beside(it))).collect();
            let Some(mut record) = self.record(symbol) else { continue };
            own.sort_by_key(|(start, _)| *start);
            for field in own.iter().filter_map(|(_, member)| field(member, &mut record)) {
                match fields.iter_mut().find(|earlier| earlier.name == field.name) {
                    Some(earlier) => *earlier = field,
                    None => fields.push(field),
                }
            }
        }
        let part = |wanted| {
            fields.iter().filter(move |it| it.is_keyword_only == wanted).filter_map(|it| it.parameter.clone())
        };
        let star = part(true).next().map(|_| "*".to_owned());
        Some(Prototype { parameters: part(false).chain(star).chain(part(true)).collect(), returns: None })
    }
}

fn field(member: &Symbol, record: &mut Record) -> Option<RecordField> {
    let Variable { annotation, value, .. } = member.variable().filter(|it| !it.is_of_instance)?;
    let (name, annotation) = (member.name(), member.line((*annotation)?));
    record.is_keyword_only |= annotation.ends_with("KW_ONLY");
    if annotation.ends_with("KW_ONLY")
        || annotation.contains("ClassVar")
        || (record.is_model && name.starts_with('_'))
    {
        return None;
    }
    let value = value.and_then(|value| member.expression(value));
    let described =
        value.as_ref().filter(|it| FIELDS.contains(&syntax::last_name(it))).and_then(Expr::as_call_expr);
    let option = |name| Some(&described?.arguments.find_keyword(name)?.value);
    let default = described.map_or(value.as_ref(), |call| call.arguments.find_argument_value("default", 0));
    let made = option("default_factory").or(option("factory")).map(|factory| match factory {
        Expr::Lambda(lambda) => member.line(lambda.body.range()),
        _ => format!("{}()", member.line(factory.range())),
    });
    let default = default
        .filter(|it| !(record.is_model && it.is_ellipsis_literal_expr()))
        .map(|it| member.line(it.range()))
        .or(made);
    let keyword = option("alias").and_then(syntax::string).unwrap_or(name);
    let parameter = Parameter { name: keyword, annotation: Some(&annotation), default: default.as_deref() };
    Some(RecordField {
        name: name.to_owned(),
        parameter: (described.and_then(|call| flag(call, "init")) != Some(false))
            .then(|| parameter.to_string()),
        is_keyword_only: described.and_then(|call| flag(call, "kw_only")).unwrap_or(record.is_keyword_only),
    })
}
