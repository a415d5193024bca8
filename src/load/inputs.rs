//! Opens the targets and puts each at the root.

use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::error::OpenError;
use super::input::Input;
use super::opened_files::{OpenedFile, OpenedFiles};
use super::{data, module, versions};
use crate::graph::Graph;
use crate::graph::importable::ModuleIndex;
use crate::graph::node::{Node, Origin, Step, Value};
use crate::model::path::{ObjPath, Segment};
use crate::model::text::Level;
use crate::python::crash_context::CrashContext;
use crate::python::name::Name;

/// Told the name of a file, the bytes read and the bytes in all.
pub type LoadProgress<'a> = &'a mut dyn FnMut(&str, u64, Option<u64>);

/// Empty when the root was given from Python.
#[derive(Default)]
pub struct Inputs {
    /// Each with its name at the root.
    named: Vec<(String, Input)>,
    options: data::Options,
    pub opened: OpenedFiles,
}

#[derive(Default)]
pub struct Opened {
    pub start: ObjPath,
    /// For the status line.
    pub notice: Option<(Level, String)>,
    /// Every warning in full.
    pub messages: Vec<(Level, String)>,
}

impl Inputs {
    pub fn new(targets: Vec<Input>, options: data::Options) -> Self {
        let mut named: Vec<(String, Input)> = Vec::new();
        for target in targets {
            // Two names inside one package share its place.
            let clashes = |name: &String| {
                let is_module = |target: &Input| matches!(target, Input::Module(_));
                named
                    .iter()
                    .any(|(other, earlier)| other == name && !(is_module(earlier) && is_module(&target)))
            };
            let numbered = (2..).map(|number| format!("{}_{number}", target.name()));
            let name =
                [target.name()].into_iter().chain(numbered).find(|name| !clashes(name)).unwrap_or_default();
            named.push((name, target));
        }
        Self { named, options, opened: OpenedFiles::default() }
    }

    /// Whether any of them is code, which may expect the working directory at the head of `sys.path`.
    pub fn has_code(&self) -> bool {
        self.named.iter().any(|(_, target)| matches!(target, Input::Module(_) | Input::Code(_)))
    }

    /// The files that were named or are read with them, which nothing may write to.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.named.iter().flat_map(|(_, target)| match target {
            Input::File(path) => [vec![path.clone()], data::files_beside(path)].concat(),
            Input::Code(path) => vec![path.clone()],
            _ => Vec::new(),
        })
    }

    pub fn open(
        &self,
        py: Python<'_>,
        graph: &Graph,
        progress: LoadProgress<'_>,
    ) -> Result<Opened, OpenError> {
        self.open_where(py, graph, progress, |_| true)
    }

    /// Loads the data files again, this time for real.
    pub fn trust(
        &mut self,
        py: Python<'_>,
        graph: &Graph,
        progress: LoadProgress<'_>,
    ) -> Result<Opened, OpenError> {
        let is_data = |target: &Input| target.source().is_some();
        if !self.named.iter().any(|(_, target)| is_data(target)) {
            return Err(OpenError::NothingToTrust);
        }
        self.options.trust = true;
        self.open_where(py, graph, progress, is_data)
    }

    fn open_where(
        &self,
        py: Python<'_>,
        graph: &Graph,
        progress: LoadProgress<'_>,
        wanted: impl Fn(&Input) -> bool,
    ) -> Result<Opened, OpenError> {
        let mut opened = Opened::default();
        for (name, target) in self.named.iter().filter(|(_, target)| wanted(target)) {
            let (title, mut place) = (target.title(), ObjPath::root().child(Segment::new(name.as_str())));
            let _context = CrashContext::new(format!("opening {title}"));
            graph.interrupts.rename(format!("opening {title}"));
            let obj = match (target, target.source()) {
                (Input::Code(path), _) => module::by_path(py, graph, path)?,
                (Input::Module(dotted), _) => {
                    place =
                        dotted.split('.').skip(1).fold(place, |place, part| place.child(Segment::new(part)));
                    module::by_name(py, graph, dotted)?
                }
                (_, None) => Bound::new(py, ModuleIndex)?.into_any(),
                (_, Some(source)) => {
                    let loaded = data::open(py, &source, &self.options, &mut |done, total| {
                        progress(&title, done, total);
                        graph.interrupts.poll(py).map_or(ControlFlow::Break(()), ControlFlow::Continue)
                    });
                    let mut loaded = loaded.map_err(|error| OpenError::Data(title.clone(), error))?;
                    let step = Step::Named(Name::from_text(py, name), Origin::Pinned);
                    let node = Node::child(graph.root(), step, Value::Ready(loaded.object.clone_ref(py)));
                    loaded.report.locate_calls(graph, py, &node);
                    let severity = |notice: &(Level, String)| notice.0 as u8;
                    opened.notice =
                        opened.notice.into_iter().chain(loaded.report.notice()).max_by_key(severity);
                    let messages = loaded.report.messages().into_iter();
                    opened
                        .messages
                        .extend(messages.map(|(level, message)| (level, format!("{title}: {message}"))));
                    let (name, object) = (name.clone(), loaded.object.clone_ref(py));
                    let versions = versions::recorded(graph, object.bind(py));
                    self.opened.record(OpenedFile { name, title, object, report: loaded.report, versions });
                    loaded.object.into_bound(py)
                }
            };
            graph.root.pin(name, &obj)?;
            if self.named.len() == 1 {
                opened.start = place;
            }
        }
        graph.forget();
        Ok(opened)
    }
}
