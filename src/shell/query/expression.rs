//! The names that an expression sees: `self`, `pn`, the object's members, then the globals.
//!
//! Only the names that the code loads are looked up, so an expression runs no getter it does not mention.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use super::pob_node::PobNode;
use super::root_names::RootNames;
use super::user_defs;
use crate::graph::{Graph, ListOptions, Members, NodeRef, fetch, lookup, namespace, naming, resolve};
use crate::inspect::FacetOptions;
use crate::lang::Word;
use crate::plain::{Frames, Scope, Segment};
use crate::print::{Extent, repr};
use crate::python::sys::builtins;
use crate::python::{Base, Name, Obj, Permit, frames, slots};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;
use crate::shell::settings::Globals;

/// Code that uses one of these can reach any name.
const REFLECTIVE: [&str; 6] = ["dir", "eval", "exec", "globals", "locals", "vars"];

pub struct Code {
    compiled: Py<PyAny>,
    pub is_expression: bool,
    /// The names it loads from outside itself.
    pub loads: Vec<String>,
    calls: Vec<String>,
}

impl Code {
    pub fn compile(py: Python<'_>, text: &str, is_expression: bool) -> PyResult<Self> {
        let mode = if is_expression { "eval" } else { "exec" };
        let compiled = builtins(py)?.call_method1("compile", (text.trim_start(), "<command>", mode))?;
        let (dis, mut loads, mut bodies) = (py.import("dis")?, Vec::new(), vec![compiled.clone()]);
        while let Some(body) = bodies.pop() {
            for instruction in dis.call_method1("get_instructions", (&body,))?.try_iter()? {
                let instruction = instruction?;
                if matches!(instruction.getattr("opname")?.extract()?, "LOAD_NAME" | "LOAD_GLOBAL") {
                    loads.push(instruction.getattr("argval")?.extract()?);
                }
            }
            let constants = body.getattr("co_consts")?.cast_into::<PyTuple>()?;
            bodies.extend(constants.iter().filter(|constant| constant.get_type().is(compiled.get_type())));
        }
        loads.sort();
        loads.dedup();
        let calls = called_names(py, text.trim_start())?;
        Ok(Self { compiled: compiled.unbind(), is_expression, loads, calls })
    }

    pub fn run<'py>(&self, globals: &Bound<'py, PyDict>) -> PyResult<Obj<'py>> {
        builtins(globals.py())?.call_method1(pyo3::intern!(globals.py(), "eval"), (&self.compiled, globals))
    }

    pub fn loads(&self, name: &str) -> bool {
        self.loads.iter().any(|load| load == name)
    }
}

/// The names that stand before the parenthesis of a call.
fn called_names(py: Python<'_>, text: &str) -> PyResult<Vec<String>> {
    let ast = py.import("ast")?;
    let (call, name, mut names) = (ast.getattr("Call")?, ast.getattr("Name")?, Vec::new());
    for part in ast.call_method1("walk", (ast.call_method1("parse", (text,))?,))?.try_iter()? {
        let part = part?;
        if part.is_instance(&call)? && part.getattr("func")?.is_instance(&name)? {
            names.push(part.getattr("func")?.getattr("id")?.extract()?);
        }
    }
    Ok(names)
}

#[derive(Clone)]
pub struct Namespace {
    pub(super) graph: Arc<Graph>,
    pub listing: ListOptions,
    /// The user's own Python runs whatever it says.
    pub permit: Permit,
    pub(super) options: FacetOptions,
    globals: Arc<Py<PyDict>>,
    /// The globals are the root's names, to which a root that is a dict adds its keys.
    rooted: bool,
}

impl Namespace {
    pub fn evaluate<'py>(&self, py: Python<'py>, code: &Code, node: &NodeRef) -> PyResult<Obj<'py>> {
        code.run(&self.names_for(py, code, node)?)
    }

    /// For a module that is not imported or a member that raised, where only `pn` has anything to say.
    /// `None` if the code turns out to need more than that.
    pub fn evaluate_without_object<'py>(
        &self,
        py: Python<'py>,
        code: &Code,
        node: &NodeRef,
    ) -> Option<Obj<'py>> {
        self.evaluate(py, code, node)
            .inspect_err(|error| self.graph.runtime.interrupts.notice(py, error))
            .ok()
    }

    /// One dict serves as locals and globals, so that comprehensions and lambdas see it all too.
    pub fn names_for<'py>(
        &self,
        py: Python<'py>,
        code: &Code,
        node: &NodeRef,
    ) -> PyResult<Bound<'py, PyDict>> {
        let is_reflective = REFLECTIVE.iter().any(|name| code.loads(name));
        let names = if is_reflective { self.all_names(py, node)? } else { PyDict::new(py) };
        for name in &code.loads {
            if let Some(value) = self.look_up(py, code, node, name)? {
                names.set_item(name, value)?;
            }
        }
        Ok(names)
    }

    /// Everything that can be had without running a getter.
    pub fn all_names<'py>(&self, py: Python<'py>, node: &NodeRef) -> PyResult<Bound<'py, PyDict>> {
        let names = self.globals.bind(py).copy()?;
        self.frame_globals(py, node).iter().try_for_each(|globals| names.update(globals.as_mapping()))?;
        names.update(self.stored_members(py, node)?.as_mapping())?;
        names.set_item("__builtins__", builtins(py)?)?;
        match self.subject(py, node)? {
            Some(subject) => names.set_item("self", subject)?,
            None if names.contains("self")? => names.del_item("self")?,
            None => {}
        }
        names.set_item("pn", PobNode::new(self, node))?;
        Ok(names)
    }

    /// In another frame than the root, its own module's names come before the root's.
    fn frame_globals<'py>(&self, py: Python<'py>, node: &NodeRef) -> Option<Bound<'py, PyDict>> {
        let is_other_frame = |obj: &&Obj<'py>| node.parent().is_some() && self.graph.base(obj) == Base::Frame;
        frames::globals(node.object(py).filter(|obj| self.rooted && is_other_frame(obj))?)
    }

    /// The members that have a name, and a value without running a getter.
    fn stored_members<'py>(&self, py: Python<'py>, node: &NodeRef) -> PyResult<Bound<'py, PyDict>> {
        let names = PyDict::new(py);
        let listing =
            ListOptions { private: true, contents_limit: Some(10_000), ..self.listing.without_code() };
        for member in Members::of(&self.graph, py, node, &listing).nodes(py, &self.graph) {
            let segment = naming::segment(&self.graph, py, &member);
            let bare_key = || Some(segment.as_str()).filter(|key| !key.contains('`'));
            let name = member.name().map(Name::as_str).or_else(bare_key);
            if let Some((name, value)) = name.zip(member.object(py).or(member.lazy_import(py))) {
                names.set_item(name, value)?;
            }
        }
        Ok(names)
    }

    /// What `self` is.
    fn subject<'py>(&self, py: Python<'py>, node: &NodeRef) -> PyResult<Option<Obj<'py>>> {
        let Some(obj) = node.object(py) else { return Ok(None) };
        let is_variables =
            || self.graph.base(obj) == Base::Frame && self.listing.map.frames == Frames::Variables;
        if node.parent().is_some() || !(self.graph.root.is_bare() || is_variables()) {
            return Ok(Some(obj.clone()));
        }
        Ok(Some(Bound::new(py, RootNames::new(obj, self.stored_members(py, node)?))?.into_any()))
    }

    pub fn look_up<'py>(
        &self,
        py: Python<'py>,
        code: &Code,
        node: &NodeRef,
        name: &str,
    ) -> PyResult<Option<Obj<'py>>> {
        match name {
            "self" => return self.subject(py, node),
            "pn" => return Ok(Some(Bound::new(py, PobNode::new(self, node))?.into_any())),
            _ => {}
        }
        // A record with a key "type" or "max" does not spoil `type(self)`.
        let is_usable =
            |value: &Obj<'_>| value.is_callable() || !code.calls.iter().any(|called| called == name);
        if let Some(value) = self.member(py, node, name)?.filter(is_usable) {
            return Ok(Some(value));
        }
        if let Some(value) = self.frame_globals(py, node).and_then(|globals| globals.get_item(name).ok()?) {
            return Ok(Some(value));
        }
        match self.globals.bind(py).get_item(name)? {
            None if self.rooted && self.graph.root.declares(name) => self.member(py, self.graph.root(), name),
            None if self.rooted => Ok(self.key(py, self.graph.root(), name).filter(is_usable)),
            found => Ok(found),
        }
    }

    fn member<'py>(&self, py: Python<'py>, node: &NodeRef, name: &str) -> PyResult<Option<Obj<'py>>> {
        let Some(obj) = node.object(py) else { return Ok(None) };
        let scope = self.listing.map.scope;
        if let Some(value) = self.key(py, node, name).filter(|_| scope != Scope::Attributes) {
            return Ok(Some(value));
        }
        let has_variables = node.parent().is_none() || self.graph.base(obj) == Base::Frame;
        if !has_variables
            && (scope == Scope::Contents || lookup::find(&self.graph.runtime, obj, name).is_none())
        {
            return Ok(None);
        }
        let Some(member) = resolve::member(&self.graph, py, node, &Segment::new(name), &self.listing) else {
            return Ok(None);
        };
        let evaluated =
            self.listing.permits.mentioned.map(|permit| fetch::evaluate(&self.graph, py, &member, permit));
        let member = evaluated.unwrap_or(member);
        match member.error() {
            Some(error) => Err(pyo3::exceptions::PyRuntimeError::new_err(format!("{name} raised {error}"))),
            None => Ok(member.object(py).cloned()),
        }
    }

    fn key<'py>(&self, py: Python<'py>, node: &NodeRef, name: &str) -> Option<Obj<'py>> {
        node.object(py)?.cast::<PyDict>().ok()?.get_item(name).ok()?
    }
}

pub fn namespace(run: &mut Run, listing: &ListOptions) -> CommandResult<Namespace> {
    let source = run.shell.settings.global_ns;
    let globals = match source {
        Globals::Root => run.checked(namespace::of_root(&run.graph, run.py))?,
        Globals::None => PyDict::new(run.py),
        Globals::User => user_defs::names(run)?,
    };
    Ok(Namespace {
        graph: Arc::clone(&run.graph),
        listing: ListOptions { rules: None, ..listing.clone() },
        permit: Permit::asked_by_user(),
        options: run.facet_options(listing),
        globals: Arc::new(globals.unbind()),
        rooted: source == Globals::Root,
    })
}

pub fn compile(run: &Run, text: &str, place: &std::ops::Range<usize>) -> CommandResult<Code> {
    Code::compile(run.py, text, true).map_err(|error| Stop::at(run.raised(&error), place))
}

/// The value of `code` at `node`, as `printpy` shows it. With `noraise` an error stands in for it.
/// `None` if it needs an object and the node has none.
pub fn printed(
    run: &Run,
    scope: &Namespace,
    code: &Code,
    word: &Word,
    node: &NodeRef,
    noraise: bool,
) -> CommandResult<Option<String>> {
    let text = |value: Obj<'_>| match value.cast_exact::<PyString>() {
        Ok(text) => slots::text(text).into_owned(),
        Err(_) => repr::str(&run.graph.lenses, &value, Extent::Whole, scope.permit),
    };
    if node.object(run.py).is_none() {
        return Ok(scope.evaluate_without_object(run.py, code, node).map(text));
    }
    match scope.evaluate(run.py, code, node) {
        Ok(value) => Ok(Some(text(value))),
        Err(error) if noraise => {
            let described = run.graph.runtime.describe_raised(run.py, &error, scope.permit);
            let message = described.split_once(": ").map_or(&*described, |(_, message)| message);
            Ok(Some(format!("NoSuchInfo('{message}')")))
        }
        Err(error) => Err(raised_at(run, &error, node, &word.place)),
    }
}

pub fn raised_at(run: &Run, error: &PyErr, node: &NodeRef, place: &std::ops::Range<usize>) -> Stop {
    let path = naming::path(&run.graph, run.py, node);
    Stop::at(format!("{}, at {path}; --noraise carries on past errors", run.raised(error)), place)
}
