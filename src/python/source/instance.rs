//! The attributes that a class's `__init__` gives to each instance.

use ruff_python_ast::statement_visitor::{self, StatementVisitor};
use ruff_python_ast::{Expr, Stmt, StmtFunctionDef};
use ruff_text_size::{Ranged, TextRange};

use super::declarations::Variable;
use super::syntax;

const INITIALISERS: [&str; 4] = ["__init__", "__post_init__", "__attrs_post_init__", "model_post_init"];

pub struct InstanceAttribute<'a> {
    pub name: &'a str,
    pub statement: TextRange,
    pub variable: Variable,
    pub doc: Option<Box<str>>,
}

struct Collector<'a> {
    /// What the method at hand calls its instance.
    instance: &'a str,
    /// The methods that run when an instance is made, as far as they are known.
    called: Vec<&'a str>,
    found: Vec<InstanceAttribute<'a>>,
}

/// In the order in which they are met. The methods of the class that `__init__` calls count as part of it.
pub fn attributes<'a>(methods: &[&'a StmtFunctionDef]) -> Vec<InstanceAttribute<'a>> {
    let mut collector = Collector { instance: "", called: INITIALISERS.into(), found: Vec::new() };
    let mut at = 0;
    while let Some(&name) = collector.called.get(at) {
        for method in methods.iter().filter(|method| &method.name == name) {
            collector.instance = method.parameters.iter().next().map_or("", |first| first.name());
            collector.visit_body(&method.body);
        }
        at += 1;
    }
    collector.found
}

impl<'a> Collector<'a> {
    fn attribute(&self, expression: &'a Expr) -> Option<&'a str> {
        let attribute = expression.as_attribute_expr()?;
        (attribute.value.as_name_expr()?.id == self.instance).then_some(&attribute.attr)
    }

    fn add(&mut self, name: &'a str, statement: &Stmt, annotation: Option<&Expr>, value: Option<&Expr>) {
        let (annotation, value) = (annotation.map(Ranged::range), value.map(Ranged::range));
        let variable = Variable { annotation, value, is_of_instance: true, ..Variable::default() };
        self.found.push(InstanceAttribute { name, statement: statement.range(), variable, doc: None });
    }

    fn assign(
        &mut self,
        target: &'a Expr,
        statement: &Stmt,
        annotation: Option<&Expr>,
        value: Option<&Expr>,
    ) {
        if let Some(name) = self.attribute(target) {
            self.add(name, statement, annotation, value);
        }
        for part in syntax::elements(target).unwrap_or_default() {
            self.assign(part, statement, None, None);
        }
    }

    fn call(&mut self, statement: &Stmt, value: &'a Expr) -> Option<()> {
        let call = value.as_call_expr()?;
        // A frozen class goes round its own `__setattr__`.
        if let ("setattr" | "__setattr__", [holder, name, value]) =
            (syntax::last_name(value), &*call.arguments.args)
            && holder.as_name_expr()?.id == self.instance
        {
            self.add(syntax::string(name)?, statement, None, Some(value));
        }
        let method = self.attribute(&call.func).filter(|method| !self.called.contains(method))?;
        self.called.push(method);
        Some(())
    }
}

impl<'a> StatementVisitor<'a> for Collector<'a> {
    fn visit_body(&mut self, body: &'a [Stmt]) {
        for (at, statement) in body.iter().enumerate() {
            self.visit_stmt(statement);
            if let Some(last) = self.found.last_mut().filter(|last| last.statement == statement.range()) {
                last.doc = syntax::docstring(body.get(at + 1));
            }
        }
    }

    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::Assign(it) => {
                it.targets.iter().for_each(|target| self.assign(target, statement, None, Some(&it.value)));
                self.call(statement, &it.value);
            }
            Stmt::AnnAssign(it) => {
                self.assign(&it.target, statement, Some(&it.annotation), it.value.as_deref())
            }
            Stmt::Expr(it) => _ = self.call(statement, &it.value),
            Stmt::FunctionDef(_) | Stmt::ClassDef(_) => {}
            _ => statement_visitor::walk_stmt(self, statement),
        }
    }
}
