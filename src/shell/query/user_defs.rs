//! `user_defs.py`: the user's own predicates, prune sets and globals.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::config;
use crate::lang::Word;
use crate::lang::mistake::advice;
use crate::lang::options::PRUNE_SETS;
use crate::python::slots;
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;

/// The file's names. It is run the first time they are needed, and having no file is fine.
pub fn names<'py>(run: &mut Run<'_, 'py>) -> CommandResult<Bound<'py, PyDict>> {
    if let Some(names) = &run.shell.user_defs {
        return Ok(names.bind(run.py).clone());
    }
    let (py, names) = (run.py, PyDict::new(run.py));
    if let Some(path) = config::dir().map(|folder| folder.join("user_defs.py")).filter(|path| path.exists()) {
        let source = std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        let load = || {
            let builtins = py.import("builtins")?;
            names.set_item("__name__", "user_defs")?;
            let code =
                builtins.call_method1("compile", (PyBytes::new(py, &source), path.as_os_str(), "exec"))?;
            builtins.call_method1("exec", (code, &names))
        };
        load().map_err(|error| format!("{}: {}", path.display(), run.raised(&error)))?;
    }
    run.shell.user_defs = Some(names.clone().unbind());
    Ok(names)
}

/// The functions whose names start with `is`.
pub fn predicates<'py>(run: &mut Run<'_, 'py>) -> CommandResult<Vec<(String, Bound<'py, PyAny>)>> {
    let named = slots::named_entries(&names(run)?).into_iter().map(|(name, value)| (name.to_string(), value));
    Ok(named.filter(|(name, value)| name.starts_with("is") && value.is_callable()).collect())
}

/// The rules of a prune set. The user's `PRUNE_SETS` can replace ours.
pub fn prune_set(run: &mut Run, name: &Word) -> CommandResult<Vec<String>> {
    let own = names(run)?.get_item("PRUNE_SETS").ok().flatten();
    let own = own.map(|sets| sets.extract::<std::collections::BTreeMap<String, Vec<String>>>()).transpose();
    let own =
        own.map_err(|_| "PRUNE_SETS in user_defs.py must be a dict of names and lists of rules".to_owned())?;
    let mut own = own.unwrap_or_default();
    if let Some(rules) = own.remove(&name.text) {
        return Ok(rules);
    }
    // Every built-in set includes the rules of the first.
    let [(_, _, basic), ..] = PRUNE_SETS;
    if let Some((_, _, rules)) = PRUNE_SETS.iter().find(|(known, ..)| *known == name.text) {
        let extra = rules.iter().filter(|rule| !basic.contains(rule));
        return Ok(basic.iter().chain(extra).map(|&rule| rule.to_owned()).collect());
    }
    let names = PRUNE_SETS.iter().map(|(name, ..)| *name).chain(own.keys().map(String::as_str));
    let advice = advice(&name.text, names, "'man prune' says how to define one");
    Err(Stop::at(format!("there is no prune set --{}: {advice}", name.text), &name.place))
}
