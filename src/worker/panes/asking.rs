//! `e`, `E` and copying: running the getters and the `repr`s that the panes otherwise leave alone.

use super::places::was_cancelled;
use super::rows::natural;
use super::{COPY_CHARS, Panes};
use crate::graph::{NodeRef, Value};
use crate::inspect::{doc, summary};
use crate::load::module;
use crate::plain::ObjPath;
use crate::print::{Extent, repr};
use crate::python::text_file;
use crate::python::{Base, Obj, Permit, Raised};
use crate::worker::error::PaneError;

impl Panes<'_> {
    /// Imports the member if it is a Python file of a data folder, and gives the module's path. The module goes to
    /// the root, so that the folder stays as it is on disk.
    pub(super) fn import_python_file(&mut self, path: &ObjPath) -> Result<Option<ObjPath>, PaneError> {
        let node = self.places.node(path)?;
        let Some(file) = node.object(self.py).and_then(text_file::python_path) else { return Ok(None) };
        let imported = module::by_path(self.py, self.graph, &file, Permit::asked_by_user());
        self.graph.forget();
        let module = imported.map_err(|error| Raised(error.to_string()))?;
        self.places.home(&module).map(Some)
    }

    pub(super) fn evaluate(&mut self, path: &ObjPath) -> Result<(), PaneError> {
        let was_pending = self.places.evaluate(path)?;
        let node = self.places.node(path)?;
        let is_class = node.object(self.py).is_some_and(|obj| self.graph.base(obj) == Base::Class);
        if let Some(lazy) = node.object(self.py).and_then(|obj| doc::lazy(self.graph, obj)) {
            self.graph.runtime.ask_for_text(&lazy, Permit::asked_by_user())?;
        } else if summary::leaves_out_repr(self.py, self.graph, &node) || (is_class && !was_pending) {
            self.ask(path, &node, Permit::asked_by_user());
        } else if !was_pending {
            return Err(PaneError::NothingToEvaluate(path.clone()));
        }
        self.lists.forget();
        Ok(())
    }

    /// The text of a value that the user copies.
    pub(super) fn copied_repr(&self, obj: &Obj<'_>) -> String {
        repr::own(&self.graph.lenses, obj, Extent::Line(COPY_CHARS), Some(Permit::asked_by_user()))
    }

    /// Runs a member's `repr`, and keeps the text for its row and its value tab.
    pub(super) fn ask(&mut self, path: &ObjPath, node: &NodeRef, permit: Permit) -> Option<String> {
        let answer = summary::ask(self.graph, node.object(self.py)?, permit);
        let row = answer.row.clone();
        self.places.answers.put(path.clone(), answer);
        Some(row)
    }

    /// Runs every listed getter, and opens a container written in Python. Imports nothing. From now on the list
    /// has the names that `__dir__` gives, and each row its `repr` once it is in view.
    pub(super) fn evaluate_all(&mut self, path: &ObjPath, show_hidden: bool) -> Result<(), PaneError> {
        let spec = natural(path, show_hidden);
        self.places.asked.insert(path.clone(), Permit::asked_by_user());
        self.places.opened.insert(path.clone(), Permit::asked_by_user());
        self.lists.forget();
        self.with_listing(&spec, |panes, listing| {
            let Some(members) = &listing.members else { return };
            let indices: Vec<_> = members.attribute_positions().filter_map(|at| listing.index(at)).collect();
            for index in indices {
                let Some((_, path, node)) = panes.member(listing, &spec, index) else { continue };
                if matches!(node.value, Value::Getter(_)) {
                    let outcome = panes.places.run(&path, &node);
                    if was_cancelled(&outcome) || panes.graph.runtime.interrupts.check().is_err() {
                        return;
                    }
                }
            }
        })?;
        self.lists.forget();
        Ok(())
    }
}
