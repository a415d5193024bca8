//! `cd`, `cdh`, `pwd`, `mount` and `unmount`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::error::CommandResult;
use super::record;
use super::run::Run;
use crate::graph::node::{Node, NodeRef, Value};
use crate::graph::view::View;
use crate::graph::{namespace, naming, resolve};
use crate::lang::target::Target;
use crate::lang::words::Word;
use crate::model::path::Segment;
use crate::model::text::{Role, Text};
use crate::python::name::is_identifier;
use crate::python::slots;

/// How many places `cdh` remembers, and how many of them `--tail` shows.
const REMEMBERED: usize = 1_000;
const TAIL: usize = 10;

pub(super) struct Mount {
    name: String,
    /// Where the user was before.
    from: NodeRef,
}

impl Run<'_, '_> {
    fn go(&mut self, node: NodeRef) {
        let left = std::mem::replace(&mut self.shell.cwd, node);
        self.shell.left.push(left);
        if self.shell.left.len() > REMEMBERED {
            self.shell.left.remove(0);
        }
    }

    pub fn cd(&mut self, target: &Target) -> CommandResult {
        let node = self.resolve_one(target, &self.shell.view())?;
        self.go(node);
        Ok(())
    }

    pub fn cdh(&mut self, index: Option<i64>, tail: bool) -> CommandResult {
        let left = self.shell.left.clone();
        let count = left.len() as i64;
        if let Some(index) = index {
            let node = usize::try_from(if index < 0 { count + index } else { index })
                .ok()
                .and_then(|at| left.get(at));
            self.go(node.cloned().ok_or_else(|| format!("cdh has no entry {index}: 'cdh' lists them"))?);
            return Ok(());
        }
        for (at, node) in (0..).zip(&left).skip(if tail { left.len().saturating_sub(TAIL) } else { 0 }) {
            let number: i64 = if tail { at - count } else { at };
            self.emit(if self.shell.json {
                record::json(self, node, vec![("cdh", number.into())])
            } else {
                Text::plain(format!("{number}: {}\n", naming::path(&self.graph, self.py, node)))
            })?;
        }
        Ok(())
    }

    pub fn pwd(&mut self) -> CommandResult {
        let path = naming::path(&self.graph, self.py, &self.shell.cwd);
        self.answer("pwd", Text::styled(&format!("{path}\n"), Role::Path))
    }

    pub fn mount(&mut self, target: Option<&Target>, alias: Option<&Word>) -> CommandResult {
        let Some(target) = target else {
            let names: Vec<_> = self.shell.mounts.iter().map(|mount| format!("'{}'", mount.name)).collect();
            return self.answer("mount", Text::plain(format!("[{}]\n", names.join(", "))));
        };
        let (py, view) = (self.py, self.shell.view());
        let node = self.resolve_one(target, &view)?;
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
        let at_root = |run: &Self| {
            resolve::member(&run.graph, py, run.graph.root(), &Segment::new(name.as_str()), &view)
        };
        match at_root(self) {
            Some(there) if there.object(py).is_some_and(|obj| obj.is(&class)) => {}
            Some(_) => return Err(format!("/{name} is taken: give another name with --alias").into()),
            None => {
                self.checked(
                    namespace::of_root(&self.graph, py).and_then(|names| names.set_item(&name, &class)),
                )?;
                self.shell.mounts.push(Mount { name: name.clone(), from: Arc::clone(&self.shell.cwd) });
                self.note_change();
            }
        }
        self.go(at_root(self).ok_or_else(|| format!("/{name} did not appear at the root"))?);
        Ok(())
    }

    pub fn unmount(&mut self, name: Option<&str>) -> CommandResult {
        let name = name.map(|name| name.trim_matches('/'));
        let at = self.shell.mounts.iter().rposition(|mount| name.is_none_or(|name| mount.name == name));
        let at = at.ok_or_else(|| match name {
            Some(name) => format!("'{name}' is not mounted: 'mount' lists what is"),
            None => "nothing is mounted".to_owned(),
        })?;
        let Mount { name, from } = self.shell.mounts.remove(at);
        let names = self.checked(namespace::of_root(&self.graph, self.py))?;
        // The user may have deleted it already.
        let _ = names.del_item(&name);
        self.note_change();
        let top = self.shell.cwd.lineage().find(|node| node.depth() == 1).and_then(|node| node.name());
        if top.is_some_and(|top| top.as_str() == name) {
            self.go(from);
        }
        self.inform(&format!("Mounted class was removed: /{name}"));
        Ok(())
    }

    /// After an assignment the current path may lead to another object, or to none. Getters on the way
    /// are not run again.
    pub fn follow_cwd(&mut self) {
        let (py, view) = (self.py, View { no_getters: true, ..self.shell.view() });
        let mut old: Vec<_> = self.shell.cwd.lineage().cloned().collect();
        let Some(mut here) = old.pop() else { return };
        for node in old.iter().rev() {
            let unchanged = node.parent().and_then(|parent| parent.object(py)).zip(here.object(py));
            let unchanged = unchanged.is_some_and(|(before, now)| before.is(now));
            let kept = |obj: &Bound<'_, PyAny>| {
                Node::child(&here, node.step.clone_ref(py), Value::Ready(obj.clone().unbind()))
            };
            here = match (
                resolve::member(&self.graph, py, &here, &naming::segment(&self.graph, py, node), &view),
                node.object(py),
            ) {
                (Some(found), _) if found.object(py).is_some() => found,
                (_, Some(obj)) if unchanged && node.depth() > 1 => kept(obj),
                (Some(_), Some(obj)) if unchanged => kept(obj),
                _ => break,
            };
        }
        self.shell.cwd = here;
    }
}
