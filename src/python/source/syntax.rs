//! Syntax trees, from ruff's parser. It accepts the syntax of every version, and goes on after a mistake.

use std::cell::Cell;

use ruff_python_ast::token::{TokenKind, Tokens};
use ruff_python_ast::visitor::transformer::{self, Transformer};
use ruff_python_ast::{self as ast, Expr, Pattern, PySourceType, Stmt};
use ruff_text_size::{Ranged, TextRange, TextSize};

/// Walking a tree takes recursion, and so does dropping it. What lies deeper than this is cut off.
const MAX_DEPTH: usize = 200;
/// A statement of fewer tokens is not looked through for that.
const LONG_STATEMENT: usize = 500;

pub struct Tree {
    pub body: ast::Suite,
    /// The offset and the text of the first mistake.
    pub mistake: Option<(usize, String)>,
}

pub fn module(text: &str) -> Tree {
    let parsed = ruff_python_parser::parse_unchecked_source(text, PySourceType::Python);
    let mistake = parsed.errors().first().map(|it| (it.location.start().to_usize(), it.error.to_string()));
    let may_be_deep = may_be_deep(parsed.tokens());
    let mut body = parsed.into_suite();
    if may_be_deep {
        DepthLimit::default().visit_body(&mut body);
    }
    Tree { body, mistake }
}

/// The expression that is all of `text`. It may go over several lines.
pub fn expression(text: &str) -> Option<Expr> {
    expression_at(text, TextRange::up_to(TextSize::of(text)))
}

pub fn expression_at(text: &str, range: TextRange) -> Option<Expr> {
    let mut expression =
        ruff_python_parser::parse_parenthesized_expression_range(text, range).ok()?.into_expr();
    if range.len().to_usize() > LONG_STATEMENT {
        DepthLimit::default().visit_expr(&mut expression);
    }
    Some(expression)
}

/// `["a", "b", "c"]` for `a.b.c`.
pub fn dotted(expression: &Expr) -> Option<Vec<&str>> {
    match expression {
        Expr::Name(name) => Some(vec![&name.id]),
        Expr::Attribute(it) => Some([dotted(&it.value)?, vec![it.attr.as_str()]].concat()),
        _ => None,
    }
}

/// `c` for `a.b.c`, and also where that is called or subscripted.
pub fn last_name(expression: &Expr) -> &str {
    match expression {
        Expr::Name(name) => &name.id,
        Expr::Attribute(attribute) => &attribute.attr,
        Expr::Call(call) => last_name(&call.func),
        Expr::Subscript(subscript) => last_name(&subscript.value),
        _ => "",
    }
}

pub fn string(expression: &Expr) -> Option<&str> {
    Some(expression.as_string_literal_expr()?.value.to_str())
}

/// The value of a statement that is nothing but a string.
pub fn docstring(statement: Option<&Stmt>) -> Option<Box<str>> {
    string(&statement?.as_expr_stmt()?.value).map(Box::from)
}

/// The items of a list, a tuple or a set that is written out.
pub fn elements(expression: &Expr) -> Option<&[Expr]> {
    match expression {
        Expr::List(list) => Some(&list.elts),
        Expr::Tuple(tuple) => Some(&tuple.elts),
        Expr::Set(set) => Some(&set.elts),
        _ => None,
    }
}

/// The module that names are taken from, with any leading dots.
pub fn origin(import: &ast::StmtImportFrom) -> String {
    ".".repeat(import.level as usize) + import.module.as_deref().unwrap_or_default()
}

/// Each with its condition, which an `else` lacks.
pub fn branches(choice: &ast::StmtIf) -> impl Iterator<Item = (Option<&Expr>, &[Stmt])> {
    let later = choice.elif_else_clauses.iter().map(|clause| (clause.test.as_ref(), &*clause.body));
    [(Some(&*choice.test), &*choice.body)].into_iter().chain(later)
}

fn may_be_deep(tokens: &Tokens) -> bool {
    let (mut length, mut indent) = (0, 0_usize);
    tokens.iter().any(|token| {
        match token.kind() {
            TokenKind::Newline => length = 0,
            TokenKind::Indent => indent += 1,
            TokenKind::Dedent => indent = indent.saturating_sub(1),
            _ => length += 1,
        }
        length > LONG_STATEMENT || indent > MAX_DEPTH
    })
}

#[derive(Default)]
struct DepthLimit(Cell<usize>);

impl DepthLimit {
    fn enter<T: Ranged>(&self, part: &mut T, walk: fn(&Self, &mut T), stump: fn(TextRange) -> T) {
        if self.0.get() == MAX_DEPTH {
            let stump = stump(part.range());
            return std::mem::forget(std::mem::replace(part, stump));
        }
        self.0.set(self.0.get() + 1);
        walk(self, part);
        self.0.set(self.0.get() - 1);
    }
}

impl Transformer for DepthLimit {
    fn visit_stmt(&self, statement: &mut Stmt) {
        let stump = |range| ast::StmtPass { range, node_index: Default::default() }.into();
        self.enter(statement, transformer::walk_stmt, stump);
    }

    fn visit_expr(&self, expression: &mut Expr) {
        // Unlike `...`, this passes for no value.
        let stump = |range| ast::ExprYield { range, value: None, node_index: Default::default() }.into();
        self.enter(expression, transformer::walk_expr, stump);
    }

    fn visit_pattern(&self, pattern: &mut Pattern) {
        let stump =
            |range| ast::PatternMatchStar { range, name: None, node_index: Default::default() }.into();
        self.enter(pattern, transformer::walk_pattern, stump);
    }
}
