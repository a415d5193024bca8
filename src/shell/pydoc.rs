//! What `python -m pydoc` does besides showing a page: `apropos`, `pydoc -w` and `pydoc --serve`.

use std::sync::Arc;

use super::divert::user_path;
use super::error::{CommandResult, Stop};
use super::record;
use super::run::Run;
use crate::graph::members::Members;
use crate::graph::node::Value;
use crate::graph::view::View;
use crate::graph::{fetch, naming};
use crate::inspect::doc;
use crate::lang::target::{Select, Target};
use crate::model::safe;
use crate::model::text::{Level, Text};
use crate::pydoc::apropos;
use crate::pydoc::server::Server;
use crate::pydoc::site::Site;
use crate::python::jobs::Cancelled;
use crate::python::slots::Obj;
use crate::python::types::Base;

impl<'py> Run<'_, 'py> {
    /// A module matches when it mentions every word.
    pub fn apropos(&mut self, words: &[String], limit: Option<usize>) -> CommandResult {
        let entries = self.checked(apropos::all_modules(&self.graph, self.py))?;
        self.note_change();
        let is_result_list = self.shell.nesting == 0 && !self.shell.json && self.host.begin_objects();
        let (mut seen, mut found) = (0, 0);
        for entry in entries {
            if limit == Some(found) {
                break;
            }
            seen += 1;
            if words.iter().all(|word| entry.mentions(word)) {
                found += 1;
                if is_result_list {
                    self.host.object(entry.node);
                } else if self.shell.json {
                    self.emit(record::json(self, &entry.node, vec![("apropos", entry.line().into())]))?;
                } else {
                    self.emit(Text::plain(format!("{}\n", safe::visible(&entry.line()))))?;
                }
            }
            (self.progress.seen, self.progress.found) = (seen, found as u64);
            self.tick()?;
        }
        self.host.on_progress(self.progress);
        if found == 0 && !is_result_list {
            self.inform(&format!("no match among {seen} modules"));
        }
        Ok(())
    }

    /// The modules that a target stands for: its members that are modules, or the one that it comes from.
    fn modules_of(&mut self, target: &Target) -> CommandResult<Vec<Obj<'py>>> {
        let (py, graph, view) = (self.py, &*Arc::clone(&self.graph), self.shell.view());
        let mut modules = Vec::new();
        for node in self.resolve(target, &view)? {
            let node = self.opened(&node, target)?;
            let glob = match &target.select {
                Select::Matching(glob) => Some(glob),
                Select::Object if node.parent().is_some() => {
                    modules.extend(node.object(py).and_then(|obj| doc::module_of(graph, obj)));
                    continue;
                }
                _ => None,
            };
            for member in
                Members::stored(graph, py, &node, &View { no_getters: true, ..view.clone() }).nodes(py, graph)
            {
                let is_named =
                    glob.is_some_and(|glob| glob.matches(naming::segment(graph, py, &member).as_str()));
                // Only a name or a glob asks for an import: `/modules/` would import everything there is.
                let is_asked_for = is_named && matches!(member.value, Value::Unimported(_));
                let member = if is_asked_for { fetch::evaluate(graph, py, &member) } else { member };
                let module = member.object(py).filter(|obj| graph.base(obj) == Base::Module);
                modules.extend(module.filter(|_| is_named || glob.is_none()).cloned());
                self.tick()?;
            }
        }
        Ok(modules)
    }

    pub fn write_pages(&mut self, folder: &str, target: &Target) -> CommandResult {
        let modules = self.modules_of(target)?;
        if modules.is_empty() {
            return Err(Stop::at(
                format!("{}: no module there to write pages for; name one", target.text),
                &target.place,
            ));
        }
        let (graph, mut site) = (Arc::clone(&self.graph), Site::default());
        let added = modules
            .iter()
            .try_for_each(|module| site.add(&graph, module, &mut || self.tick().map_err(|_| Cancelled)));
        self.note_change();
        added?;
        for reason in &site.skipped {
            self.host.message(Level::Warning, &format!("no page: {reason}"));
        }
        let files = site.write(self.py, &user_path(folder)).map_err(Stop::because)?;
        self.inform(&format!("wrote {} pages", files.len()));
        files
            .first()
            .map_or(Ok(()), |index| self.answer("pydoc", Text::plain(format!("{}\n", index.display()))))
    }

    /// A server that is already running is kept, unless another port is asked for.
    pub fn serve_pages(&mut self, port: u16, open: bool) -> CommandResult {
        let serves = |server: &Server| port == 0 || server.address.ends_with(&format!(":{port}/"));
        if !self.shell.server.as_ref().is_some_and(serves) {
            self.shell.server = Some(Server::start(self.py, port).map_err(Stop::because)?);
        }
        let address = self.shell.server.as_ref().map(|server| server.address.clone()).unwrap_or_default();
        self.answer("pydoc", Text::plain(format!("{address}\n")))?;
        if let Some(server) = self.shell.server.as_ref().filter(|_| open) {
            let (py, mut opened) = (self.py, Ok(false));
            self.host.with_terminal(false, &mut || opened = server.open_in_browser(py));
            if !self.checked(opened)? {
                self.host
                    .message(Level::Warning, &format!("no web browser was found: open {address} yourself"));
            }
        }
        Ok(())
    }
}
