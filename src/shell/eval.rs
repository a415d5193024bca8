//! `eval` and `rooteval`.

use std::sync::Arc;

use pyo3::exceptions::PySyntaxError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::child::is_program;
use super::error::{CommandResult, Stop};
use super::run::Run;
use super::scope::{Code, Namespace};
use super::settings::Globals;
use super::{Flow, record};
use crate::graph::namespace;
use crate::graph::node::NodeRef;
use crate::lang::command::{Eval, Redirection};
use crate::lang::words::Word;
use crate::model::text::Text;
use crate::print::extent::Extent;
use crate::print::pprint;
use crate::python::slots::{self, Obj};
use crate::python::sys::builtins;

impl<'py> Run<'_, 'py> {
    pub fn eval(&mut self, eval: &Eval) -> CommandResult {
        let node = Arc::clone(if eval.at_root { self.graph.root() } else { &self.shell.cwd });
        let scope = self.scope(&self.shell.view())?;
        let whole = self.compile(&eval.code.text);
        if let Some((length, sink)) = &eval.redirection
            && let Ok(code) = self.compile(&eval.code.text[..*length])
            && whole.as_ref().map_or(true, |whole| self.is_for_the_os(sink, &scope, whole, &node))
        {
            return self
                .with_redirection(sink, |run| {
                    run.evaluate(eval, &scope, &code, &node).map(|()| Flow::Continue)
                })
                .map(drop);
        }
        let code = whole.map_err(|error| self.syntax_error(&error, &eval.code))?;
        self.evaluate(eval, &scope, &code, &node)
    }

    fn compile(&self, text: &str) -> PyResult<Code> {
        Code::compile(self.py, text, true).or_else(|_| Code::compile(self.py, text, false))
    }

    /// `x | sort` and `x > out.txt` are valid Python too, but not when `sort` and `out` name nothing.
    fn is_for_the_os(&self, sink: &Redirection, scope: &Namespace, code: &Code, node: &NodeRef) -> bool {
        let (text, plausible) = match sink {
            Redirection::Pipe(line) => (line, line.split_whitespace().next().is_some_and(is_program)),
            Redirection::File { path, .. } => (path, path.contains(['.', '/'])),
            Redirection::Pager => return false,
        };
        let name = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
        let is_builtin = || builtins(self.py).and_then(|builtins| builtins.hasattr(name)).unwrap_or(false);
        plausible
            && code.loads(name)
            && !is_builtin()
            && matches!(scope.look_up(self.py, code, node, name), Ok(None))
    }

    fn syntax_error(&self, error: &PyErr, code: &Word) -> Stop {
        let field = |name| error.value(self.py).getattr(name).ok();
        let column = field("offset").and_then(|offset| offset.extract::<usize>().ok());
        match (field("msg"), column) {
            (Some(message), Some(column)) if error.is_instance_of::<PySyntaxError>(self.py) => {
                let found = code.text.char_indices().take(column.max(1)).last();
                let (at, length) = found.map_or((0, 0), |(at, c)| (code.place.start + at, c.len_utf8()));
                Stop::at(format!("SyntaxError: {message}"), &(at..at + length))
            }
            _ => Stop::at(self.raised(error), &code.place),
        }
    }

    fn evaluate(&mut self, eval: &Eval, scope: &Namespace, code: &Code, node: &NodeRef) -> CommandResult {
        let py = self.py;
        let persists = node.parent().is_none();
        let printed = code.loads("print").then(|| py.import("io")?.call_method0("StringIO")).transpose();
        let printed = self.checked(printed)?;
        let prepare = || {
            let names = scope.names_for(py, code, node)?;
            // What the typed code itself prints is a result. What it calls is browsed code, and is not.
            if let Some(printed) = printed.as_ref().filter(|_| !names.contains("print").unwrap_or(true)) {
                let options = pyo3::types::IntoPyDict::into_py_dict([("file", printed)], py)?;
                let print = py.import("functools")?.call_method(
                    "partial",
                    (builtins(py)?.getattr("print")?,),
                    Some(&options),
                )?;
                names.set_item("print", print)?;
            }
            Ok(names)
        };
        let names = self.checked(prepare())?;
        let result = if persists { self.run_at_root(code, &names) } else { code.run(&names) };
        self.note_change();
        if persists {
            self.follow_cwd();
        }
        let key = if eval.at_root { "rooteval" } else { "eval" };
        let printed = printed.and_then(|printed| slots::string(&printed.call_method0("getvalue").ok()?));
        let mut text = printed.unwrap_or_default();
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        if let Some(value) = result.as_ref().ok().filter(|_| code.is_expression) {
            text.push_str(&pprint::of(&self.graph, value, Extent::Whole));
            text.push('\n');
        }
        if self.shell.json && !text.is_empty() {
            self.emit(record::json(self, node, vec![(key, text.trim_end_matches('\n').into())]))?;
        } else if !text.is_empty() {
            self.emit(Text::plain(text))?;
        }
        self.checked(result)?;
        if !persists {
            self.warn_of_lost_names(code, &names);
        }
        Ok(())
    }

    /// Runs in the root's own dict, so that assignments stay and functions defined here see later ones.
    fn run_at_root(&mut self, code: &Code, names: &Bound<'py, PyDict>) -> PyResult<Obj<'py>> {
        let root = namespace::of_root(&self.graph, self.py)?;
        let mut lent = Vec::new();
        for (name, value) in names {
            // A variable called `self`, as in a paused method, means more than the root itself does.
            if !root.contains(&name)? && name.extract().is_ok_and(|name| code.loads(name)) {
                root.set_item(&name, &value)?;
                lent.push((name, value));
            }
        }
        let result = code.run(&root);
        for (name, value) in lent {
            if root.get_item(&name)?.is_some_and(|now| now.is(&value)) {
                root.del_item(name)?;
            }
        }
        result
    }

    fn warn_of_lost_names(&mut self, code: &Code, names: &Bound<'py, PyDict>) {
        let assigned = slots::named_entries(names).into_iter().map(|(name, _)| name.to_string());
        let lost: Vec<_> = assigned.filter(|name| !code.loads(name) && !name.starts_with("__")).collect();
        if let ([name], false, Globals::Root) = (&lost[..], code.is_expression, self.shell.settings.global_ns)
        {
            self.inform(&format!("'{name}' is not kept: names persist only at the root, where :: runs"));
        }
    }
}
