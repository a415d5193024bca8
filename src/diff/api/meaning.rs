//! Whether two annotations, or two values, mean the same however they are spelt.

use std::collections::BTreeSet;

use ruff_python_ast::comparable::ComparableExpr;
use ruff_python_ast::{Expr, Operator};
use ruff_text_size::Ranged;

use crate::python::{prototype, syntax};
use crate::symbols::{Resolver, Symbol};

/// How many aliases or constants are followed within each other.
const MAX_FOLLOWED: usize = 6;

/// The aliases in `typing` of what has another name by itself.
const ALIASES: [(&str, &str); 13] = [
    ("AbstractSet", "Set"),
    ("AsyncContextManager", "AbstractAsyncContextManager"),
    ("ContextManager", "AbstractContextManager"),
    ("DefaultDict", "defaultdict"),
    ("Deque", "deque"),
    ("Dict", "dict"),
    ("FrozenSet", "frozenset"),
    ("List", "list"),
    ("NoneType", "None"),
    ("Set", "set"),
    ("Text", "str"),
    ("Tuple", "tuple"),
    ("Type", "type"),
];

/// A piece of code, and the declaration that it is a part of if that is known.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub text: &'a str,
    pub scope: Option<&'a Symbol>,
}

pub fn are_same_types(resolver: &Resolver<'_, '_>, sides: [Written<'_>; 2]) -> bool {
    let agree = |aliases| {
        let [old, new] = sides.map(|side| TypeReader { resolver, side, aliases }.text(side.text));
        old == new
    };
    sides[0].text == sides[1].text || agree(0) || agree(MAX_FOLLOWED)
}

/// An annotation in one spelling for all that mean the same.
pub fn plain_type(resolver: &Resolver<'_, '_>, text: &str) -> String {
    joined(TypeReader { resolver, side: Written { text, scope: None }, aliases: 0 }.text(text))
}

fn joined(alternatives: BTreeSet<String>) -> String {
    Vec::from_iter(alternatives).join(" | ")
}

/// Gives a type as the set of its alternatives.
#[derive(Clone, Copy)]
struct TypeReader<'a, 'r, 'py> {
    resolver: &'a Resolver<'r, 'py>,
    side: Written<'a>,
    /// How many more aliases may be written out.
    aliases: usize,
}

impl TypeReader<'_, '_, '_> {
    fn text(self, text: &str) -> BTreeSet<String> {
        let reader = TypeReader { side: Written { text, ..self.side }, ..self };
        syntax::expression(text).map_or_else(|| [text.to_owned()].into(), |parsed| reader.read(&parsed))
    }

    fn as_written(self, part: &Expr) -> String {
        prototype::on_one_line(&self.side.text[part.range()]).replace('"', "'")
    }

    fn list(self, parts: &[Expr]) -> String {
        parts.iter().map(|part| joined(self.read(part))).collect::<Vec<_>>().join(", ")
    }

    fn read(self, annotation: &Expr) -> BTreeSet<String> {
        match annotation {
            Expr::StringLiteral(quoted) => self.text(quoted.value.to_str()),
            Expr::BinOp(union) if union.op == Operator::BitOr => {
                &self.read(&union.left) | &self.read(&union.right)
            }
            Expr::List(list) => [format!("[{}]", self.list(&list.elts))].into(),
            Expr::Name(_) | Expr::Attribute(_) => self.named(annotation),
            Expr::Call(call) if syntax::last_name(annotation) == "ForwardRef" => {
                [self.list(&call.arguments.args)].into()
            }
            Expr::Subscript(generic) => {
                let arguments = generic
                    .slice
                    .as_tuple_expr()
                    .map_or(std::slice::from_ref(&*generic.slice), |it| &it.elts);
                let all = || arguments.iter().flat_map(|argument| self.read(argument));
                match (&*joined(self.named(&generic.value)), arguments) {
                    ("Union", _) => all().collect(),
                    ("Optional", _) => all().chain(["None".to_owned()]).collect(),
                    ("Literal", _) => {
                        let value = |it: &Expr| {
                            if it.is_none_literal_expr() {
                                "None".to_owned()
                            } else {
                                format!("Literal[{}]", self.as_written(it))
                            }
                        };
                        arguments.iter().map(value).collect()
                    }
                    ("Annotated", [inner, metadata @ ..]) => {
                        let telling = metadata.iter().filter(|it| syntax::last_name(it) != "Doc");
                        let telling: Vec<_> = telling.map(|it| self.as_written(it)).collect();
                        match telling.is_empty() {
                            true => self.read(inner),
                            false => {
                                [format!("Annotated[{}, {}]", joined(self.read(inner)), telling.join(", "))]
                                    .into()
                            }
                        }
                    }
                    (origin, _) => [format!("{origin}[{}]", self.list(arguments))].into(),
                }
            }
            _ => [self.as_written(annotation)].into(),
        }
    }

    /// A class goes by its own name, whatever it is imported as and from where.
    fn named(self, name: &Expr) -> BTreeSet<String> {
        let target = self.side.scope.and_then(|scope| self.resolver.evaluate(scope, name));
        let symbol = target.as_ref().and_then(|target| target.symbol());
        if let Some(alias) = symbol.filter(|_| self.aliases > 0)
            && let Some(value) = alias.variable().and_then(|it| it.value)
            && alias.expression(value).is_some_and(|value| !value.is_call_expr())
        {
            let side = Written { text: alias.text(value), scope: Some(alias) };
            return TypeReader { side, aliases: self.aliases - 1, ..self }.text(side.text);
        }
        let own = symbol.map(|it| it.import().and_then(|import| import.name.as_deref()).unwrap_or(it.name()));
        let own = own.unwrap_or(syntax::last_name(name));
        // `typing.Set` is `set`, and one cannot tell it from the `Set` of `collections.abc` by its name.
        let plain = ALIASES.iter().fold(own, |own, (alias, plain)| if own == *alias { plain } else { own });
        [plain.to_owned()].into()
    }
}

/// The text of a value, or of the constant that it names.
pub fn value(resolver: &Resolver<'_, '_>, written: Written<'_>) -> String {
    let (mut text, mut scope) = (written.text.to_owned(), written.scope.cloned());
    for _ in 0..MAX_FOLLOWED {
        let named = scope.and_then(|scope| resolver.evaluate(&scope, &syntax::expression(&text)?));
        // A member of an enum goes by its name.
        let constant = named
            .as_ref()
            .and_then(|it| it.symbol())
            .filter(|it| it.owner().is_none() || !text.contains('.'));
        let Some((constant, value)) =
            constant.and_then(|it| Some((it, it.variable().filter(|it| !it.is_changed)?.value?)))
        else {
            break;
        };
        (text, scope) = (constant.line(value), Some(constant.clone()));
    }
    text
}

pub fn are_same_values(resolver: &Resolver<'_, '_>, sides: [Written<'_>; 2]) -> bool {
    let [old, new] = sides.map(|side| value(resolver, side));
    old == new
        || syntax::expression(&old).zip(syntax::expression(&new)).is_some_and(|(old, new)| {
            match (syntax::dotted(&old), syntax::dotted(&new)) {
                (Some(old), Some(new)) => old.ends_with(&new) || new.ends_with(&old),
                _ => ComparableExpr::from(&old) == ComparableExpr::from(&new),
            }
        })
}
