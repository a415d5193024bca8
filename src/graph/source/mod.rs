//! Finding an object's own source, or the reason why that cannot be told.
//!
//! Line numbers in code objects and names in classes are only claims. Each is checked against the
//! file before any text is shown.

mod class;
mod code;
pub mod file;
pub mod lexer;
mod outline;

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyType;

use self::file::SourceFile;
use super::cache::Cache;
use super::inert::{self, Obj};
use super::node::{Node, Step, Value};
use super::types::Base;
use super::{Graph, attributes, items};

/// A chain of `__wrapped__` longer than this is taken for a loop.
const MAX_WRAPPERS: usize = 100;

pub(super) struct Sources {
    /// Kept across commands, and checked against the disk before each new use.
    read: Cache<String, Arc<SourceFile>>,
    checked: Cache<String, Option<Arc<SourceFile>>>,
}

impl Default for Sources {
    fn default() -> Self {
        Self { read: Cache::new(2_048), checked: Cache::new(2_048) }
    }
}

impl Sources {
    pub(super) fn recheck(&self) {
        self.checked.clear();
    }

    fn get(&self, py: Python<'_>, path: &str) -> Result<Arc<SourceFile>, String> {
        let file = self.checked.get_or_insert(path.to_owned(), || {
            let stamp = file::stamp(Path::new(path));
            if let Some(known) =
                self.read.get(&path.to_owned()).filter(|known| stamp.is_some() && known.stamp == stamp)
            {
                return Some(known);
            }
            let on_disk = file::read(py, Path::new(path)).map(|bytes| file::decode(py, &bytes));
            let file =
                Arc::new(SourceFile::new(path, on_disk.or_else(|| registered_source(py, path))?, stamp));
            self.read.insert(path.to_owned(), Arc::clone(&file));
            Some(file)
        });
        file.ok_or_else(|| match path.starts_with('<') {
            true => format!("generated code: it was compiled from {path}, not from a file"),
            false => format!("cannot read {path}"),
        })
    }
}

/// Source that IPython, doctest and the like have put into `linecache`. Every `exec` shares the name
/// `<string>`, so what is registered under that belongs to no object in particular.
fn registered_source(py: Python<'_>, path: &str) -> Option<String> {
    let cache = inert::own_attribute(&inert::loaded_module(py, "linecache")?, "cache")?;
    let lines = cache.get_item(path).ok().filter(|_| path != "<string>")?.get_item(2).ok()?;
    Some(
        attributes::strings(&lines)
            .iter()
            .map(|line| format!("{}\n", inert::text(line).trim_end_matches('\n')))
            .collect(),
    )
}

/// A stretch of a file.
#[derive(Clone)]
pub struct Source {
    pub file: Arc<SourceFile>,
    /// Counted from 0.
    lines: RangeInclusive<usize>,
    /// The line a frame is at, counted from 1.
    pub marked: Option<usize>,
    /// The text has been changed since the object was made from it.
    pub edited: bool,
}

impl Source {
    fn new(file: &Arc<SourceFile>, lines: RangeInclusive<usize>) -> Self {
        Self { file: Arc::clone(file), lines, marked: None, edited: false }
    }

    pub fn text(&self) -> &str {
        self.file.lines(&self.lines)
    }

    /// Counted from 1.
    pub fn first_line(&self) -> usize {
        self.lines.start() + 1
    }

    /// The block of comments just above a definition, or at the head of a module, without its `#`s.
    fn comments(&self, is_module: bool) -> Option<String> {
        let line = |number: usize| self.file.lines(&(number..=number)).trim();
        let is_comment = |line: &&str| line.starts_with('#');
        let block: Vec<_> = if is_module {
            let is_preamble =
                |line: &&str| line.is_empty() || line.starts_with("#!") || line.contains("coding:");
            self.lines.clone().map(line).skip_while(is_preamble).take_while(is_comment).collect()
        } else {
            let above: Vec<_> = (0..*self.lines.start()).rev().map(line).take_while(is_comment).collect();
            above.into_iter().rev().collect()
        };
        let bare = block
            .iter()
            .map(|line| line.trim_start_matches('#'))
            .map(|line| line.strip_prefix(' ').unwrap_or(line));
        Some(bare.collect::<Vec<_>>().join("\n").trim().to_owned()).filter(|text| !text.is_empty())
    }
}

impl Graph {
    /// The source of a node's object, descriptor or unimported module.
    pub fn node_source(&self, py: Python<'_>, node: &Node) -> Result<Source, String> {
        if let Value::Unimported(module) = &node.value {
            let path = module.source.as_ref().ok_or("a native module has no Python source")?;
            return self.whole_file(py, &path.to_string_lossy());
        }
        let mut source = self.source(node.subject(py).ok_or("it has no value yet")?)?;
        // A frame may have moved on since it raised; the traceback remembers where it was.
        if let (Step::Index(index), Some(parent)) =
            (&node.step, node.parent().and_then(|parent| parent.object(py)))
            && self.base(parent) == Base::Traceback
        {
            source.marked = items::tracebacks(parent).nth(*index).and_then(|link| number(&link, "tb_lineno"));
        }
        Ok(source)
    }

    /// Like [`Self::node_source`], with a property standing for its getter.
    pub fn editable_source(&self, py: Python<'_>, node: &Node) -> Result<Source, String> {
        self.node_source(py, node).or_else(|reason| {
            let accessors = node.subject(py).map(|subject| self.accessors(subject)).unwrap_or_default();
            self.source(&accessors.first().ok_or(reason)?.1)
        })
    }

    /// A property's getter, setter and deleter, as far as they follow one another in one file.
    pub fn accessor_block(&self, descriptor: &Obj<'_>) -> Option<Source> {
        let sources =
            self.accessors(descriptor).into_iter().filter_map(|(_, function)| self.source(&function).ok());
        sources.reduce(|block, next| {
            let between = block.lines.end() + 1..=next.lines.start().saturating_sub(1);
            let follows =
                next.lines.start() > block.lines.end() && block.file.lines(&between).trim().is_empty();
            match follows && Arc::ptr_eq(&block.file, &next.file) {
                true => Source { lines: *block.lines.start()..=*next.lines.end(), ..block },
                false => block,
            }
        })
    }

    /// The comments that stand in for a missing docstring.
    pub fn comments(&self, py: Python<'_>, node: &Node) -> Option<String> {
        let is_module = node.subject(py).is_none_or(|subject| self.base(subject) == Base::Module);
        self.editable_source(py, node).ok()?.comments(is_module)
    }

    pub fn source(&self, obj: &Obj<'_>) -> Result<Source, String> {
        let (py, obj) = (obj.py(), self.unwrap(obj));
        let field = |name| self.peek(&obj, name).ok_or_else(|| format!("it has no {name}"));
        let info = self.info(&obj);
        match info.base {
            Base::Module => {
                let path = self.module_file(&obj).ok_or("a built-in module has no Python source")?;
                match path.ends_with(".so") {
                    true => Err("a native module has no Python source".into()),
                    false => self.whole_file(py, &path),
                }
            }
            Base::Class => self.class_source(obj.cast::<PyType>().map_err(|error| error.to_string())?),
            Base::Function => self.code_source(&field("__code__")?),
            Base::Code => self.code_source(&obj),
            Base::Frame => {
                let marked = self.failed_line(&obj).or_else(|| number(&obj, "f_lineno"));
                Ok(Source { marked, ..self.code_source(&field("f_code")?)? })
            }
            Base::Traceback => {
                Ok(Source { marked: number(&obj, "tb_lineno"), ..self.source(&field("tb_frame")?)? })
            }
            _ if info.callable && inert::is_native(info.class.bind(py)) => {
                Err("native code has no Python source".into())
            }
            _ => Err(format!("an object of type {} has no source of its own", info.name)),
        }
    }

    fn whole_file(&self, py: Python<'_>, path: &str) -> Result<Source, String> {
        let file = self.sources.get(py, path)?;
        Ok(Source::new(&file, file.all_lines()))
    }

    /// What a method or a decorator's wrapper stands for.
    pub fn unwrap<'py>(&self, obj: &Obj<'py>) -> Obj<'py> {
        let inner = |obj: &Obj<'py>| match self.base(obj) {
            Base::Method | Base::ClassMethod | Base::StaticMethod => self.peek(obj, "__func__"),
            Base::Module | Base::Class => None,
            Base::Function => inert::own_attribute(obj, "__wrapped__"),
            _ => self.info(obj).callable.then(|| self.peek(obj, "__wrapped__"))?,
        };
        std::iter::successors(Some(obj.clone()), inner)
            .take(MAX_WRAPPERS)
            .last()
            .unwrap_or_else(|| obj.clone())
    }

    /// The functions behind a property or a similar descriptor, with what each is for.
    pub fn accessors<'py>(&self, descriptor: &Obj<'py>) -> Vec<(&'static str, Obj<'py>)> {
        if !self.info(descriptor).has_get {
            return Vec::new();
        }
        let fields = [("getter", "fget"), ("getter", "func"), ("setter", "fset"), ("deleter", "fdel")];
        let found =
            fields.into_iter().filter_map(|(role, field)| Some((role, self.peek(descriptor, field)?)));
        found.filter(|(_, function)| self.info(function).callable).collect()
    }

    /// The file of a module, the source rather than the compiled one.
    pub fn module_file(&self, module: &Obj<'_>) -> Option<String> {
        let path = inert::string(&inert::own_attribute(module, "__file__")?)?;
        Some(path.strip_suffix(".pyc").map_or(path.clone(), |stem| format!("{stem}.py")))
    }

    /// The file a code object was compiled from. A frozen module's code names the module instead.
    pub(super) fn code_file(&self, code: &Obj<'_>) -> Option<String> {
        let path = inert::string(&code.getattr(pyo3::intern!(code.py(), "co_filename")).ok()?)?;
        let frozen = path.strip_prefix("<frozen ").and_then(|rest| rest.strip_suffix('>'));
        let thawed = frozen.and_then(|module| self.module_file(&inert::loaded_module(code.py(), module)?));
        Some(thawed.unwrap_or(path))
    }

    /// The file an object was defined in, whether or not its text can be found there.
    pub fn file_of(&self, obj: &Obj<'_>) -> Option<String> {
        let obj = self.unwrap(obj);
        match self.base(&obj) {
            Base::Module => inert::string(&inert::own_attribute(&obj, "__file__")?),
            Base::Class => match self.source(&obj) {
                Ok(source) => Some(source.file.path.clone()),
                Err(_) => self.file_of(&self.module_of(&obj)?),
            },
            Base::Function => self.code_file(&self.peek(&obj, "__code__")?),
            Base::Code => self.code_file(&obj),
            Base::Frame => self.code_file(&self.peek(&obj, "f_code")?),
            Base::Traceback => self.file_of(&self.peek(&obj, "tb_frame")?),
            _ => None,
        }
    }
}

fn number(obj: &Obj<'_>, field: &str) -> Option<usize> {
    obj.getattr(field).ok()?.extract().ok()
}
