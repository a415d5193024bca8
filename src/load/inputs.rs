//! Opens the targets and puts each at the root.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::error::{OpenError, Result};
use super::files::{DataSource, Loaded, Watcher};
use super::folder::FolderReader;
use super::input::Input;
use super::opened_files::{OpenedFile, OpenedFiles};
use super::packed::BytesReader;
use super::{files, input, module, module_search, versions};
use crate::graph::{Graph, Origin};
use crate::plain::{Level, ObjPath, Segment};
use crate::python::{CrashContext, Obj, Permit};
use crate::symbols::ModuleIndex;

/// Whoever waits for the targets. `()` is nobody.
pub trait OpenWatcher {
    /// Is told the name of a file, the bytes read and the bytes in all.
    fn progress(&mut self, _name: &str, _done: u64, _total: Option<u64>) {}

    /// Whether to put what has been read of the only target at the root now.
    fn wants_part(&mut self) -> bool {
        false
    }

    /// Is told that the part is now at `place`, and which containers in it are still growing.
    fn show_part(&mut self, _place: ObjPath, _growing: Vec<Py<PyAny>>) {}
}

impl OpenWatcher for () {}

/// The load of one target.
struct TargetLoad<'a, 'py> {
    py: Python<'py>,
    graph: &'a Graph,
    name: &'a str,
    title: &'a str,
    is_only: bool,
    watcher: RefCell<&'a mut dyn OpenWatcher>,
}

impl Watcher for TargetLoad<'_, '_> {
    fn progress(&self, done: u64, total: Option<u64>) -> ControlFlow<()> {
        self.watcher.borrow_mut().progress(self.title, done, total);
        self.graph.runtime.interrupts.poll(self.py).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }

    fn offer(&self, so_far: &dyn Fn() -> Option<Vec<Py<PyAny>>>) {
        let mut watcher = self.watcher.borrow_mut();
        if let Some(growing) = (self.is_only && watcher.wants_part()).then(so_far).flatten()
            && growing.last().is_some_and(|part| self.graph.root.pin(self.name, part.bind(self.py)).is_ok())
        {
            watcher.show_part(ObjPath::root().child(Segment::new(self.name)), growing);
        }
    }
}

/// Empty when the root was given from Python.
#[derive(Default)]
pub struct Inputs {
    /// Each with its name at the root.
    named: Vec<(String, Input)>,
    options: files::Options,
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
    pub fn new(targets: Vec<Input>, options: files::Options) -> Self {
        let mut named: Vec<(String, Input)> = Vec::new();
        for (wanted, target) in input::names(&targets).into_iter().zip(targets) {
            // Two names inside one package share its place.
            let clashes = |name: &String| {
                let is_module = |target: &Input| matches!(target, Input::Module(_));
                named
                    .iter()
                    .any(|(other, earlier)| other == name && !(is_module(earlier) && is_module(&target)))
            };
            let numbered = (2..).map(|number| format!("{wanted}_{number}"));
            let name =
                [wanted.clone()].into_iter().chain(numbered).find(|name| !clashes(name)).unwrap_or_default();
            named.push((name, target));
        }
        Self { named, options, opened: OpenedFiles::default() }
    }

    pub fn has_data(&self) -> bool {
        self.named.iter().any(|(_, target)| target.is_data())
    }

    /// Whether the working directory belongs at the head of `sys.path`. Code expects it there, but beside data
    /// it goes there only for a module that is in it.
    pub fn imports_from_here(&self) -> bool {
        self.named.iter().any(|(_, target)| match target {
            Input::Module(dotted) | Input::Installed(dotted) => {
                !self.has_data() || dotted.split('.').next().is_some_and(module_search::is_here)
            }
            Input::Code(_) => !self.has_data(),
            _ => false,
        })
    }

    /// The files and folders of data that were named, and the files that belong with those, which nothing may write to.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.named.iter().flat_map(|(_, target)| match target {
            Input::File(path) => [vec![path.clone()], files::files_beside(path)].concat(),
            Input::Code(path) | Input::Source(path) if path.is_dir() => Vec::new(),
            Input::Code(path) | Input::Source(path) | Input::Folder(path) => vec![path.clone()],
            _ => Vec::new(),
        })
    }

    /// Where each is once it is open.
    pub fn places(&self) -> impl Iterator<Item = ObjPath> {
        self.named.iter().map(|(name, target)| place(name, target))
    }

    pub fn bytes_reader(&self) -> BytesReader {
        BytesReader { options: self.options, opened: self.opened.clone() }
    }

    pub fn open(&self, py: Python<'_>, graph: &Graph, watcher: &mut dyn OpenWatcher) -> Result<Opened> {
        self.open_where(py, graph, watcher, &|_, _| true)
    }

    /// Loads the data files again, this time for real.
    pub fn trust(&mut self, py: Python<'_>, graph: &Graph, watcher: &mut dyn OpenWatcher) -> Result<Opened> {
        if !self.has_data() {
            return Err(OpenError::NothingToTrust);
        }
        (self.options.trust, self.options.is_alone) = (true, false);
        self.open_where(py, graph, watcher, &|_, target| target.is_data())
            .inspect(|_| self.opened.set_partial(false))
    }

    /// Whether opening the data files again would give something else.
    pub fn are_stale(&self) -> bool {
        self.opened.is_partial() || self.named.iter().any(|(name, _)| self.opened.has_changed(name))
    }

    /// Loads the files that have changed again.
    pub fn reopen(&mut self, py: Python<'_>, graph: &Graph, watcher: &mut dyn OpenWatcher) -> Result<Opened> {
        let is_stale = |name: &str, _: &Input| self.opened.is_partial() || self.opened.has_changed(name);
        self.open_where(py, graph, watcher, &is_stale).inspect(|_| self.opened.set_partial(false))
    }

    fn open_where(
        &self,
        py: Python<'_>,
        graph: &Graph,
        watcher: &mut dyn OpenWatcher,
        wanted: &dyn Fn(&str, &Input) -> bool,
    ) -> Result<Opened> {
        let mut opened = Opened::default();
        if self.options.trust && self.has_data() {
            module::search_here_last(py)?;
        }
        for (name, target) in self.named.iter().filter(|(name, target)| wanted(name, target)) {
            let title = &target.title();
            let _context = CrashContext::new(format!("opening {title}"));
            graph.runtime.interrupts.rename(format!("opening {title}"));
            let is_only = self.named.len() == 1;
            let load = &TargetLoad { py, graph, name, title, is_only, watcher: RefCell::new(watcher) };
            let folders = FolderReader {
                target: name.clone(),
                within: Default::default(),
                options: self.options,
                opened: self.opened.clone(),
            };
            if is_only {
                opened.start = place(name, target);
            }
            let mut keep = |loaded| self.keep(load, loaded, &mut opened);
            let obj = match target {
                Input::Code(_) | Input::Module(_) | Input::Source(_) | Input::Installed(_) => {
                    let warning = module::open(py, graph, name, target, Permit::asked_by_user())?;
                    opened.notice = warning
                        .as_deref()
                        .and_then(|it| Some((Level::Warning, it.lines().next()?.to_owned())))
                        .or(opened.notice);
                    opened.messages.extend(warning.map(|warning| (Level::Warning, warning)));
                    continue;
                }
                Input::Nothing => py.None().into_bound(py),
                Input::Index => Bound::new(py, ModuleIndex)?.into_any(),
                Input::Folder(path) => keep(folders.open(py, path, load))?,
                Input::File(path) => {
                    keep(files::open(py, &DataSource::File(path.clone()), &self.options, load))?
                }
                Input::Stdin(source) => keep(files::open(py, source, &self.options, load))?,
            };
            graph.root.pin(name, &obj)?;
        }
        graph.forget();
        Ok(opened)
    }

    /// Records a file that was loaded, and adds what there is to say about it to `opened`.
    fn keep<'py>(
        &self,
        &TargetLoad { py, graph, name, title, .. }: &TargetLoad<'_, 'py>,
        loaded: files::Result<Loaded>,
        opened: &mut Opened,
    ) -> Result<Obj<'py>> {
        let Loaded { object, mut report } =
            loaded.map_err(|error| OpenError::Data(title.to_owned(), error))?;
        report.locate_calls(graph, py, &graph.root().named(name, Origin::Pinned, object.bind(py)));
        let severity = |notice: &(Level, String)| notice.0 as u8;
        opened.notice = opened.notice.take().into_iter().chain(report.notice()).max_by_key(severity);
        let messages = report.messages().into_iter();
        opened.messages.extend(messages.map(|(level, message)| (level, format!("{title}: {message}"))));
        let (obj, versions) = (object.bind(py).clone(), versions::recorded(&graph.runtime, object.bind(py)));
        self.opened.record(OpenedFile { name: name.into(), title: title.into(), object, report, versions });
        Ok(obj)
    }
}

fn place(name: &str, target: &Input) -> ObjPath {
    let dotted = if let Input::Module(dotted) = target { dotted.as_str() } else { "" };
    [name].into_iter().chain(dotted.split('.').skip(1)).map(Segment::new).collect()
}
