//! `eval` and `rooteval`.

use std::sync::Arc;

use pyo3::exceptions::PySyntaxError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::data::{Data, Tabular};
use crate::graph::{Node, NodeRef, Value, namespace, naming, resolve};
use crate::lang::words::outermost;
use crate::lang::{ArgKind, Args, Redirection, Syntax, Takes, Word, line};
use crate::lens;
use crate::plain::{Segment, Text};
use crate::print::{Extent, pprint};
use crate::python::sys::builtins;
use crate::python::{Obj, slots};
use crate::shell::command::{Command, Flow, Prepared, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::output::json;
use crate::shell::process::child::is_program;
use crate::shell::process::redirect;
use crate::shell::query::expression::{self, Code, Namespace};
use crate::shell::query::targets;
use crate::shell::run::Run;
use crate::shell::settings::Globals;

fn syntax(name: &'static str, help: &str) -> Syntax {
    Syntax::new(name, help).takes(Takes::Line).operands("CODE", &[ArgKind::Python])
}

pub fn eval() -> Command {
    Command::new(syntax("eval", "Run Python at the current object").shortcut(":"), |args| read(args, false))
}

pub fn rooteval() -> Command {
    Command::new(syntax("rooteval", "Run Python at the root, where names persist").shortcut("::"), |args| {
        read(args, true)
    })
}

struct Eval {
    code: Word,
    at_root: bool,
    /// The other reading of a line with ` | ` or ` > ` in it: the length of the code, and where its
    /// value goes. Only Python can tell which was meant.
    redirection: Option<(usize, Redirection)>,
}

fn read(args: &Args, at_root: bool) -> Prepared {
    let code = args.operands.first().ok_or_else(|| args.lacks("some Python"))?.clone();
    let text = &code.text;
    let redirection = outermost(text)
        .filter(|&(at, byte)| matches!(byte, b'|' | b'>') && text[..at].ends_with(' '))
        .find_map(|(at, _)| {
            line::redirection(text, at).ok().filter(|(_, end)| *end == text.len()).map(|(to, _)| (at, to))
        });
    let eval = Eval { code, at_root, redirection };
    runs(move |run| run_code(run, &eval))
}

fn run_code(run: &mut Run, eval: &Eval) -> CommandResult {
    let whole = compile(run, &eval.code.text);
    let node =
        if eval.at_root { Arc::clone(run.graph.root()) } else { object_for(run, whole.as_ref().ok())? };
    let scope = expression::namespace(run, &run.shell.listing())?;
    if let Some((length, redirection)) = &eval.redirection
        && let Ok(code) = compile(run, &eval.code.text[..*length])
        && whole.as_ref().map_or(true, |whole| is_for_the_os(run, redirection, &scope, whole, &node))
    {
        let job = |run: &mut Run| evaluate(run, eval, &scope, &code, &node).map(Flow::from);
        return redirect::to(run, redirection, &job).map(drop);
    }
    let code = whole.map_err(|error| syntax_error(run, &error, &eval.code))?;
    evaluate(run, eval, &scope, &code, &node)
}

/// The current object. If that is read from source, code that uses it or a member of it has it imported.
fn object_for(run: &Run, code: Option<&Code>) -> CommandResult<NodeRef> {
    let (here, listing) = (targets::here(run), run.shell.listing().without_code());
    let is_its = |name: &String| {
        ["self", "dir", "vars", "locals"].contains(&name.as_str())
            || resolve::member(&run.graph, run.py, &here, &Segment::new(name.as_str()), &listing).is_some()
    };
    if here.symbol().is_none() || !code.is_some_and(|code| code.loads.iter().any(is_its)) {
        return Ok(here);
    }
    let imported = targets::evaluated(run, &here);
    imported.error().map_or(Ok(Arc::clone(&imported)), |error| Err(error.to_string().into()))
}

fn compile(run: &Run, text: &str) -> PyResult<Code> {
    Code::compile(run.py, text, true).or_else(|_| Code::compile(run.py, text, false))
}

/// `x | sort` and `x > out.txt` are valid Python too, but not when `sort` and `out` name nothing.
fn is_for_the_os(
    run: &Run,
    redirection: &Redirection,
    scope: &Namespace,
    code: &Code,
    node: &NodeRef,
) -> bool {
    let (text, plausible) = match redirection {
        Redirection::Pipe(line) => (line, line.split_whitespace().next().is_some_and(is_program)),
        Redirection::File { path, .. } => (path, path.contains(['.', '/'])),
        Redirection::Pager => return false,
    };
    let name = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
    let is_builtin = || builtins(run.py).and_then(|builtins| builtins.hasattr(name)).unwrap_or(false);
    plausible
        && code.loads(name)
        && !is_builtin()
        && matches!(scope.look_up(run.py, code, node, name), Ok(None))
}

fn syntax_error(run: &Run, error: &PyErr, code: &Word) -> Stop {
    let field = |name| error.value(run.py).getattr(name).ok();
    let column = field("offset").and_then(|offset| offset.extract::<usize>().ok());
    match (field("msg"), column) {
        (Some(message), Some(column)) if error.is_instance_of::<PySyntaxError>(run.py) => {
            let found = code.text.char_indices().take(column.max(1)).last();
            let (at, length) = found.map_or((0, 0), |(at, c)| (code.place.start + at, c.len_utf8()));
            Stop::at(format!("SyntaxError: {message}"), &(at..at + length))
        }
        _ => Stop::at(run.raised(error), &code.place),
    }
}

fn evaluate(run: &mut Run, eval: &Eval, scope: &Namespace, code: &Code, node: &NodeRef) -> CommandResult {
    let py = run.py;
    let persists = node.parent().is_none();
    let printed = code.loads("print").then(|| py.import("io")?.call_method0("StringIO")).transpose();
    let printed = run.checked(printed)?;
    let prepare = || {
        let names = scope.names_for(py, code, node)?;
        // What the typed code itself prints is a result. What it calls is browsed code, and is not.
        if let Some(printed) = printed.as_ref().filter(|_| !names.contains("print").unwrap_or(true)) {
            let (print, options) = (builtins(py)?.getattr("print")?, [("file", printed)].into_py_dict(py)?);
            let print = py.import("functools")?.call_method("partial", (print,), Some(&options))?;
            names.set_item("print", print)?;
        }
        Ok(names)
    };
    let names = run.checked(prepare())?;
    let before = run.checked(names.copy())?;
    let result = if persists { run_at_root(run, code, &names) } else { code.run(&names) };
    run.note_change();
    if persists {
        follow_cwd(run);
    }
    let key = if eval.at_root { "rooteval" } else { "eval" };
    let printed = printed.and_then(|printed| slots::string(&printed.call_method0("getvalue").ok()?));
    let mut text = printed.unwrap_or_default();
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    if let Some(value) = result.as_ref().ok().filter(|_| code.is_expression)
        && !(text.is_empty() && is_shown_as_table(run, value)?)
    {
        text.push_str(&pprint::of(&run.graph.lenses, value, Extent::Whole, scope.permit));
        text.push('\n');
    }
    if run.shell.json && !text.is_empty() {
        run.emit(json::line(&run.graph, run.py, node, vec![(key, text.trim_end_matches('\n').into())]))?;
    } else if !text.is_empty() {
        run.emit(Text::plain(text))?;
    }
    run.checked(result)?;
    if !persists {
        keep_or_warn(run, code, &before, &names)?;
    }
    Ok(())
}

/// In the browser, an array, a frame or a list of records goes to the root, and is listed as a result.
fn is_shown_as_table(run: &mut Run, value: &Obj<'_>) -> CommandResult<bool> {
    const FITS_A_LINE: usize = 10;
    let is_table = lens::data(value).is_some_and(|data| match data {
        Data::Array(array) => array.shape.len() > 1 || array.size() > FITS_A_LINE,
        Data::Frame(_) => true,
    }) || matches!(lens::tabular(value), Some(Tabular::Dicts(..)));
    if !(is_table && run.shell.nesting == 0 && run.host.begin_objects(None)) {
        return Ok(false);
    }
    let node = run.put_at_root("result", value)?;
    run.host.object(node);
    Ok(true)
}

/// Runs in the root's own dict, so that assignments stay and functions defined here see later ones.
fn run_at_root<'py>(run: &mut Run<'_, 'py>, code: &Code, names: &Bound<'py, PyDict>) -> PyResult<Obj<'py>> {
    let root = namespace::of_root(&run.graph, run.py)?;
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

/// The key `:` opens the bar, so the keys `::x = 1` arrive here as `:x = 1`. In the browser, names are therefore kept.
fn keep_or_warn<'py>(
    run: &mut Run<'_, 'py>,
    code: &Code,
    before: &Bound<'py, PyDict>,
    names: &Bound<'py, PyDict>,
) -> CommandResult {
    let mut assigned = slots::named_entries(names);
    assigned.retain(|(name, value)| {
        !slots::text(name).starts_with("__")
            && !before.get_item(name).ok().flatten().is_some_and(|old| old.is(value))
    });
    if code.is_expression || run.shell.settings.global_ns != Globals::Root || assigned.is_empty() {
        return Ok(());
    }
    let listed = Vec::from_iter(assigned.iter().map(|(name, _)| format!("'{name}'"))).join(", ");
    if run.host.can_browse() && run.shell.nesting == 0 {
        let root = run.checked(namespace::of_root(&run.graph, run.py))?;
        run.checked(assigned.into_iter().try_for_each(|(name, value)| root.set_item(name, value)))?;
        follow_cwd(run);
        run.inform(&format!("Kept at /: {listed}"));
    } else if assigned.len() == 1 {
        run.inform(&format!("{listed} is not kept: names persist only at the root, where :: runs"));
    }
    Ok(())
}

/// After an assignment the current path may lead to another object, or to none. Getters on the way
/// are not run again.
fn follow_cwd(run: &mut Run) {
    let (py, listing) = (run.py, run.shell.listing().without_code());
    let mut old: Vec<_> = run.shell.cwd.lineage().cloned().collect();
    let Some(mut here) = old.pop() else { return };
    for node in old.iter().rev() {
        let unchanged = node.parent().and_then(|parent| parent.object(py)).zip(here.object(py));
        let unchanged = unchanged.is_some_and(|(before, now)| before.is(now));
        let kept = |obj: &Bound<'_, PyAny>| {
            Node::child(&here, node.step.clone_ref(py), Value::Ready(obj.clone().unbind()))
        };
        let found = resolve::member(&run.graph, py, &here, &naming::segment(&run.graph, py, node), &listing);
        here = match (found, node.object(py)) {
            (Some(found), _) if found.target(py).is_some() => found,
            (_, Some(obj)) if unchanged && node.depth() > 1 => kept(obj),
            (Some(_), Some(obj)) if unchanged => kept(obj),
            _ => break,
        };
    }
    // A new node for the same place would count as a move, which closes the output.
    let is_same = |(new, old): (&NodeRef, &NodeRef)| {
        new.target(py).map(|it| it.identity()) == old.target(py).map(|it| it.identity())
    };
    if here.depth() != run.shell.cwd.depth() || !here.lineage().zip(run.shell.cwd.lineage()).all(is_same) {
        run.shell.cwd = here;
    }
}
