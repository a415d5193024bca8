//! A graph with its shell, set up from the user's config. The browser, `-c` and `pob` all start from one.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::config::Config;
use crate::graph::{Graph, naming, resolve};
use crate::handle;
use crate::lens::declared::file::LensFile;
use crate::load::{Inputs, OpenError, OpenWatcher, Opened};
use crate::plain::{Level, Map, MapWord};
use crate::python::sys::flush_streams;
use crate::python::{CrashContext, JobKind, Permit};
use crate::shell::{CommandError, Flow, Host, Shell};

pub struct Session {
    pub graph: Arc<Graph>,
    pub shell: Shell,
    pub targets: Inputs,
}

impl Session {
    /// A lens, a setting or an alias that is refused is added to the config's problems.
    pub fn new(mut graph: Graph, targets: Inputs, map: &[MapWord], config: &mut Config) -> Self {
        if let Some((file, source)) = config.read_beside("lenses.toml") {
            let LensFile { lenses, mistakes } = LensFile::parse(&source, Some(&file));
            graph.lenses.prefer(&lenses);
            mistakes.iter().for_each(|(line, cause)| config.report_in(&file, *line, cause));
        }
        graph.packed.reader = Some(Box::new(targets.bytes_reader()));
        let graph = Arc::new(graph);
        let mut shell = Shell::new(Arc::clone(&graph));
        let mut problems = Vec::new();
        for entry in &config.settings {
            let refusal = shell.set(&entry.name, &entry.value).err();
            problems.extend(refusal.map(|cause| (entry.line, cause.to_string())));
        }
        for entry in &config.aliases {
            let refusal = shell.alias(&entry.name, &entry.value).err();
            problems.extend(refusal.map(|cause| (entry.line, cause.to_string())));
        }
        problems.iter().for_each(|(line, cause)| config.report(*line, cause));
        shell.settings.map = map.iter().copied().fold(shell.settings.map, Map::with);
        targets.files().for_each(|file| shell.protect(&file));
        shell.files = targets.opened.clone();
        Self { graph, shell, targets }
    }

    /// Opens the targets and moves to where they start.
    pub fn open(&mut self, py: Python<'_>, watcher: &mut dyn OpenWatcher) -> Result<Opened, OpenError> {
        let graph = &self.graph;
        graph.runtime.interrupts.job(py, "opening".into(), JobKind::Other, || {
            let opened = self.targets.open(py, graph, watcher)?;
            // The user has named this path on the command line.
            let start =
                resolve::node_at(graph, py, &opened.start, &self.shell.listing(), Permit::asked_by_user())?;
            self.shell.cwd = start;
            graph.lenses.check_classes(py);
            Ok(opened)
        })
    }

    /// Loads the pickles for real.
    pub fn trust(&mut self, py: Python<'_>, watcher: &mut dyn OpenWatcher) -> Result<Opened, OpenError> {
        self.load_again(py, |targets, graph| targets.trust(py, graph, watcher))
    }

    /// Loads the files that have changed on disk.
    pub fn reopen(&mut self, py: Python<'_>, watcher: &mut dyn OpenWatcher) -> Result<Opened, OpenError> {
        self.load_again(py, |targets, graph| targets.reopen(py, graph, watcher))
            .inspect(|_| self.shell.forget_numbers())
    }

    /// Stays as near to the current path as the new objects allow.
    fn load_again(
        &mut self,
        py: Python<'_>,
        load: impl FnOnce(&mut Inputs, &Graph) -> Result<Opened, OpenError>,
    ) -> Result<Opened, OpenError> {
        let graph = &self.graph;
        graph.runtime.interrupts.job(py, "opening".into(), JobKind::Other, || {
            let (path, listing) = (naming::path(graph, py, &self.shell.cwd), self.shell.listing());
            let opened = load(&mut self.targets, graph)?;
            let nearest = (0..=path.depth()).rev().find_map(|depth| {
                resolve::node_at(graph, py, &path.prefix(depth), &listing, Permit::asked_by_user()).ok()
            });
            self.shell.cwd = nearest.unwrap_or_else(|| Arc::clone(graph.root()));
            Ok(opened)
        })
    }

    /// Runs a line as a job that can be cancelled, on objects as they are now.
    pub fn run(&mut self, py: Python<'_>, line: &str, host: &mut dyn Host) -> Result<Flow, CommandError> {
        let _context = CrashContext::new(format!("running `{line}`"));
        let interrupts = Arc::clone(&self.graph.runtime.interrupts);
        let run = || {
            self.graph.forget();
            let outcome =
                interrupts.job(py, line.to_owned(), JobKind::Other, || self.shell.run(py, line, host));
            handle::forget_real(py);
            self.shell.files.take_news().iter().for_each(|(level, message)| host.message(*level, message));
            self.graph
                .runtime
                .take_warnings()
                .iter()
                .for_each(|warning| host.message(Level::Warning, warning));
            flush_streams(py);
            outcome
        };
        interrupts.hearing_ctrl_c(py, run).unwrap_or(Err(CommandError::Cancelled))
    }
}
