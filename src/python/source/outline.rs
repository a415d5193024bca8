//! Where each class, function and lambda in a file begins and ends, at any depth and in every branch.

use std::ops::{Range, RangeInclusive};

use ruff_python_ast::visitor::source_order::{self, SourceOrderVisitor};
use ruff_python_ast::{Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::FxHashMap;

use super::declarations::Header;
use super::{binder, condition, syntax};

#[derive(Clone, Debug)]
pub struct Definition {
    pub is_class: bool,
    /// As in `__qualname__`.
    pub qualname: String,
    /// From the first decorator, counted from 0.
    pub lines: RangeInclusive<usize>,
    /// The functions defined directly in its body.
    pub methods: Vec<String>,
    /// The names assigned directly in its body.
    pub assigned: Vec<String>,
    /// Its signature, if it is an `@overload`.
    pub overload: Option<Header>,
    /// Whether it is in a branch that this Python does not take.
    pub is_for_another_python: bool,
}

impl Definition {
    pub fn name(&self) -> &str {
        self.qualname.rsplit('.').next().unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lambda {
    pub span: Range<usize>,
    /// The offset of its body.
    pub body: usize,
}

/// Each list is in the order of the file.
#[derive(Default)]
pub struct Outline {
    pub definitions: Vec<Definition>,
    /// Positions among the definitions, by qualified name.
    pub by_name: FxHashMap<String, Vec<usize>>,
    pub lambdas: Vec<Lambda>,
}

struct Outliner<'a> {
    text: &'a str,
    line_at: &'a dyn Fn(usize) -> usize,
    version: [u8; 3],
    /// What comes before the names that are defined here.
    prefix: String,
    is_for_another_python: bool,
    outline: Outline,
}

pub fn of(text: &str, line_at: &dyn Fn(usize) -> usize, version: [u8; 3]) -> Outline {
    let (prefix, outline) = Default::default();
    let mut outliner = Outliner { text, line_at, version, prefix, is_for_another_python: false, outline };
    outliner.visit_body(&syntax::module(text).body);
    outliner.outline
}

/// Where a block ends. A comment after its last statement belongs to it if it is indented like its body.
fn block_end(text: &str, whole: TextRange, body: &[Stmt]) -> usize {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let first = body.first().map_or(0, |first| first.start().to_usize());
    let margin = &text[text[..first].rfind('\n').map_or(0, |at| at + 1)..first];
    let mut end = whole.end().to_usize();
    let mut lines = text[end..].split_inclusive('\n');
    let mut at = end + lines.next().map_or(0, str::len);
    for line in lines
        .take_while(|line| margin.trim().is_empty() && line.trim().starts_with('#') || line.trim().is_empty())
    {
        if !line.trim().is_empty() && indent(line) >= margin.len() {
            end = at + line.trim_end().len();
        }
        at += line.len();
    }
    end
}

impl Outliner<'_> {
    fn define(&mut self, statement: &Stmt, name: &str, body: &[Stmt]) {
        let (is_class, qualname) = (statement.is_class_def_stmt(), format!("{}{name}", self.prefix));
        let end = block_end(self.text, statement.range(), body);
        let members = body.iter().filter(|_| is_class);
        let methods = members.clone().filter_map(|it| Some(it.as_function_def_stmt()?.name.to_string()));
        let assigned = members
            .filter_map(|it| Some(it.as_assign_stmt()?.targets.first()?.as_name_expr()?.id.to_string()));
        let prefix = format!("{qualname}.{}", if is_class { "" } else { "<locals>." });
        self.outline.by_name.entry(qualname.clone()).or_default().push(self.outline.definitions.len());
        self.outline.definitions.push(Definition {
            is_class,
            qualname,
            lines: (self.line_at)(statement.start().to_usize())..=(self.line_at)(end.saturating_sub(1)),
            methods: methods.collect(),
            assigned: assigned.collect(),
            overload: statement.as_function_def_stmt().filter(|it| binder::is_overload(it)).map(Header::of),
            is_for_another_python: self.is_for_another_python,
        });
        let outer = std::mem::replace(&mut self.prefix, prefix);
        source_order::walk_stmt(self, statement);
        self.prefix = outer;
    }
}

impl SourceOrderVisitor<'_> for Outliner<'_> {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::ClassDef(class) => self.define(statement, &class.name, &class.body),
            Stmt::FunctionDef(function) => self.define(statement, &function.name, &function.body),
            Stmt::If(choice) => {
                let outer = self.is_for_another_python;
                let mut is_settled = outer;
                for (test, body) in syntax::branches(choice) {
                    test.into_iter().for_each(|test| self.visit_expr(test));
                    let holds = test.and_then(|test| condition::holds(test, self.version));
                    self.is_for_another_python = is_settled || holds == Some(false);
                    is_settled |= holds == Some(true);
                    self.visit_body(body);
                }
                self.is_for_another_python = outer;
            }
            _ => source_order::walk_stmt(self, statement),
        }
    }

    fn visit_expr(&mut self, expression: &Expr) {
        if let Expr::Lambda(lambda) = expression {
            self.outline.lambdas.push(Lambda { span: lambda.range.into(), body: lambda.body.start().into() });
        }
        source_order::walk_expr(self, expression);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(text: &str) -> Outline {
        of(text, &|offset| text[..offset].matches('\n').count(), [3, 11, 0])
    }

    #[test]
    fn a_definition_runs_from_its_decorator_to_its_last_indented_comment() {
        let source = "@a\n@b(\n)\nclass A:\n    x = 1\n    async def f(s):\n        class B: pass\n        # mine\n\n# not\ny = 1\n";
        let all = outline(source).definitions;
        let found: Vec<_> = all.iter().map(|it| (&*it.qualname, it.lines.clone())).collect();
        assert_eq!(found, [("A", 0..=7), ("A.f", 5..=7), ("A.f.<locals>.B", 6..=6)]);
        assert_eq!((&all[0].methods, &all[0].assigned), (&vec!["f".into()], &vec!["x".into()]));
    }

    #[test]
    fn a_lambda_comes_before_those_inside_it() {
        let source = "f = lambda g=lambda: 1: \\\n g  # why\nx\n";
        let texts: Vec<_> = outline(source).lambdas.into_iter().map(|lambda| &source[lambda.span]).collect();
        assert_eq!(texts, ["lambda g=lambda: 1: \\\n g", "lambda: 1"]);
    }
}
