//! `mount` and `unmount`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use crate::graph::{namespace, resolve};
use crate::lang::{ArgKind, Opt, Syntax, Target, Word};
use crate::plain::{Segment, Text};
use crate::python::name::is_identifier;
use crate::python::slots;
use crate::shell::command::{Command, runs};
use crate::shell::commands::cd;
use crate::shell::error::CommandResult;
use crate::shell::query::targets;
use crate::shell::run::Run;
use crate::shell::state::Mount;

const ALIAS: Opt = Opt::taking(&["--alias"], ArgKind::Text("NAME"), "the name it gets at the root");

pub fn mount() -> Command {
    let syntax = Syntax::new("mount", "Put an object's class at the root and go there")
        .options(&[ALIAS])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, |args| {
        let [path] = args.at_most()?;
        let alias = args.value(ALIAS).cloned();
        if path.is_none() && alias.is_some() {
            return Err(args.lacks("a path"));
        }
        let target = path.map(Target::parse_objects).transpose()?;
        runs(move |run| add(run, target.as_ref(), alias.as_ref()))
    })
}

pub fn unmount() -> Command {
    Command::new(Syntax::new("unmount", "Undo a mount").operands("[NAME]", &[]), |args| {
        let name = args.only_text()?;
        runs(move |run| remove(run, name.as_deref()))
    })
}

fn add(run: &mut Run, target: Option<&Target>, alias: Option<&Word>) -> CommandResult {
    let Some(target) = target else {
        let names: Vec<_> = run.shell.mounts.iter().map(|mount| format!("'{}'", mount.name)).collect();
        return run.answer("mount", Text::plain(format!("[{}]\n", names.join(", "))));
    };
    let (py, listing) = (run.py, run.shell.listing());
    let node = targets::one(run, target, &listing).and_then(|node| targets::imported(run, &node))?;
    let Some(obj) = node.object(py) else { return Ok(()) };
    // The class of a class is seldom of interest, so repeated mounts climb its bases instead.
    let class = match obj.cast::<PyType>() {
        Ok(class) => slots::mro(class).into_iter().nth(1).unwrap_or_else(|| obj.get_type()),
        Err(_) => obj.get_type(),
    };
    let name = alias.map_or_else(|| slots::class_name(&class), |alias| alias.text.clone());
    if !is_identifier(&PyString::new(py, &name)) {
        return Err(format!("'{name}' is not a Python name: give one with --alias").into());
    }
    let at_root =
        |run: &Run| resolve::member(&run.graph, py, run.graph.root(), &Segment::new(name.as_str()), &listing);
    match at_root(run) {
        Some(there) if there.object(py).is_some_and(|obj| obj.is(&class)) => {}
        Some(_) => return Err(format!("/{name} is taken: give another name with --alias").into()),
        None => {
            run.checked(namespace::of_root(&run.graph, py).and_then(|names| names.set_item(&name, &class)))?;
            run.shell.mounts.push(Mount { name: name.clone(), from: Arc::clone(&run.shell.cwd) });
            run.note_change();
        }
    }
    cd::go(run, at_root(run).ok_or_else(|| format!("/{name} did not appear at the root"))?);
    Ok(())
}

fn remove(run: &mut Run, name: Option<&str>) -> CommandResult {
    let name = name.map(|name| name.trim_matches('/'));
    let at = run.shell.mounts.iter().rposition(|mount| name.is_none_or(|name| mount.name == name));
    let at = at.ok_or_else(|| match name {
        Some(name) => format!("'{name}' is not mounted: 'mount' lists what is"),
        None => "nothing is mounted".to_owned(),
    })?;
    let Mount { name, from } = run.shell.mounts.remove(at);
    let names = run.checked(namespace::of_root(&run.graph, run.py))?;
    // The user may have deleted it already.
    let _ = names.del_item(&name);
    run.note_change();
    let top = run.shell.cwd.lineage().find(|node| node.depth() == 1).and_then(|node| node.name());
    if top.is_some_and(|top| top.as_str() == name) {
        run.shell.cwd = from;
    }
    run.inform(&format!("Mounted class was removed: /{name}"));
    Ok(())
}
