//! A folder of cross-linked HTML pages, written by the interpreter's own `pydoc`.

use std::collections::{BTreeMap, HashSet};
use std::ffi::CString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use regex::{Captures, Regex};

use super::docstring_html::{self, escape};
use super::reference::LibraryReference;
use crate::graph::{Graph, Value, declared};
use crate::inspect::{doc, markup};
use crate::python::{Cancelled, Obj, Permit, slots};

/// Opens every page. A file that does not start with it is somebody else's.
const SIGNATURE: &str = "<!DOCTYPE html>\n<!-- Written by pobtui, which may overwrite it. -->\n";
/// pydoc escapes docstrings but not names. A `<` that opens none of its own tags is text.
const TAG: &str = r#"<(/?(?:a|article|br|dd|div|dl|dt|em|h1|h2|h3|header|hr|li|nav|p|pre|section|span|strong|ul)(?: (?:class|href|name)="[^"<>]*")*>)?"#;
const LINK: &str = r#"<a href="([^"]*)""#;
const LAYOUT: &str = include_str!("pages.py");
const STYLE: &str = include_str!("../../assets/pydoc/pages.css");
/// A page's title and synopsis are within this much of its start.
const HEAD_BYTES: u64 = 4 * 1024;
const INDEX: &str = "index.html";

#[derive(Debug, thiserror::Error)]
pub enum SiteError {
    #[error("{0} was not written by pobtui, so nothing was written: choose another folder")]
    Foreign(PathBuf),
    #[error("cannot make {0}: {1}")]
    Folder(PathBuf, std::io::Error),
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, std::io::Error),
}

struct Page {
    synopsis: String,
    html: String,
    anchors: HashSet<String>,
}

/// The pages for some modules, by name.
#[derive(Default)]
pub struct Site {
    pages: BTreeMap<String, Page>,
    /// The modules that have no page, each with the reason.
    pub skipped: Vec<String>,
}

/// `link` is pydoc's own function for the names in a text.
#[pyfunction]
fn render_docstring(doc: Obj<'_>, link: Obj<'_>) -> String {
    let linked = |words: &str| link.call1((words,)).ok().and_then(|html| slots::string(&html));
    docstring_html::render(&slots::string(&doc).unwrap_or_default(), &|words| {
        linked(words).unwrap_or_else(|| escape(words))
    })
}

/// The body of a module's page, with the links that pydoc gives it.
fn body(module: &Obj<'_>, name: &str) -> PyResult<String> {
    static PAGE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let py = module.py();
    let page = PAGE.get_or_try_init(py, || {
        let names = PyDict::new(py);
        py.run(&CString::new(LAYOUT)?, Some(&names), None)?;
        names.as_any().get_item("page").map(Bound::unbind)
    })?;
    let (render, reference) =
        (wrap_pyfunction!(render_docstring, py)?, LibraryReference::new(py).module(name));
    Ok(slots::string(&page.bind(py).call1((module, render, reference))?).unwrap_or_default())
}

fn file_name(module: &str) -> String {
    let plain: String =
        module.chars().map(|c| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' }).collect();
    if plain == "index" { "index-module.html".to_owned() } else { format!("{plain}.html") }
}

fn head_if_ours(file: &Path) -> Option<String> {
    let mut head = Vec::new();
    file.symlink_metadata().ok().filter(|found| found.is_file())?;
    File::open(file).ok()?.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    head.starts_with(SIGNATURE.as_bytes()).then(|| String::from_utf8_lossy(&head).into_owned())
}

impl Site {
    /// Adds a module, and every submodule if it is a package. Those are imported, except a `__main__`.
    /// `tick` is called between modules.
    pub fn add(
        &mut self,
        graph: &Graph,
        module: &Obj<'_>,
        permit: Permit,
        tick: &mut dyn FnMut() -> Result<(), Cancelled>,
    ) -> Result<(), Cancelled> {
        tick()?;
        let py = module.py();
        let Some(name) = slots::module_name(module).filter(|name| !self.pages.contains_key(name)) else {
            return Ok(());
        };
        match body(module, &name) {
            Ok(html) => {
                let synopsis = markup::first_line(&doc::of(graph, module).unwrap_or_default());
                let anchors = html.split("<a name=\"").skip(1).filter_map(|rest| rest.split_once('"'));
                let anchors = anchors.map(|(anchor, _)| anchor.to_owned()).collect();
                self.pages.insert(name, Page { synopsis, html, anchors });
            }
            Err(error) => {
                self.skipped.push(format!("{name}: {}", graph.runtime.describe_raised(py, &error, permit)))
            }
        }
        let resolver = graph.resolver(py);
        let submodules =
            resolver.of_live(module).map(|package| resolver.submodules(&package)).unwrap_or_default();
        for submodule in submodules.into_iter().filter(|it| it.found.short_name() != "__main__") {
            match declared::import(graph, py, &submodule.into(), permit) {
                Value::Ready(imported) => self.add(graph, imported.bind(py), permit, tick)?,
                Value::Failed { error, .. } => self.skipped.push(error.0),
                _ => {}
            }
            tick()?;
        }
        Ok(())
    }

    /// Where a link in the page of `from` should lead. `None` when there is nothing there.
    fn destination(&self, py: Python<'_>, from: &str, href: &str) -> Option<String> {
        if href == "." {
            return Some(INDEX.to_owned());
        }
        if ["http://", "https://", "ftp://", "file:"].iter().any(|scheme| href.starts_with(scheme)) {
            return Some(href.to_owned());
        }
        let (file, anchor) = href.split_once('#').unwrap_or((href, ""));
        let module = if file.is_empty() { from } else { file.strip_suffix(".html")? };
        let reference = LibraryReference::new(py);
        let own = self.pages.get(module).filter(|page| anchor.is_empty() || page.anchors.contains(anchor));
        match (own, anchor) {
            (Some(_), "") => Some(file_name(module)),
            (Some(_), _) => Some(format!("{}#{anchor}", file_name(module))),
            (None, "") => reference.module(module).map(|address| escape(&address)),
            (None, _) => {
                self.exporter(py, module, anchor).or_else(|| Some(escape(&reference.class(module, anchor)?)))
            }
        }
    }

    /// A class that its own module's page leaves out may be on that of a package around it.
    fn exporter(&self, py: Python<'_>, module: &str, name: &str) -> Option<String> {
        let class = slots::loaded_name(py, module, name)?;
        let mut packages = module.rmatch_indices('.').map(|(end, _)| &module[..end]);
        let exports = |package: &&str| {
            self.pages.get(*package).is_some_and(|page| page.anchors.contains(name))
                && slots::loaded_name(py, package, name).is_some_and(|found| found.is(&class))
        };
        packages.find(exports).map(|package| format!("{}#{name}", file_name(package)))
    }

    /// Lists the pages that were written into the folder before, too. A package comes before its submodules.
    fn index(&self, folder: &Path) -> String {
        let files =
            folder.read_dir().into_iter().flatten().flatten().filter(|entry| entry.file_name() != INDEX);
        let earlier = files.filter_map(|entry| {
            let head = head_if_ours(&entry.path())?;
            let between =
                |open, close| Some(head.split_once(open)?.1.split_once(close)?.0.replace('<', "&lt;"));
            let synopsis = between("name=\"description\" content=\"", '"').unwrap_or_default();
            Some((between("<title>", '<')?, (escape(entry.file_name().to_str()?), synopsis)))
        });
        let current =
            self.pages.iter().map(|(name, page)| (escape(name), (file_name(name), escape(&page.synopsis))));
        let mut rows = BTreeMap::new();
        for (name, (file, synopsis)) in earlier.chain(current) {
            let order: Vec<_> = name.split('.').map(|part| (part.to_lowercase(), part.to_owned())).collect();
            rows.insert(order, format!("<dt><a href=\"{file}\">{name}</a></dt><dd>{synopsis}</dd>\n"));
        }
        let rows: String = rows.into_values().collect();
        format!("<header><h1>Modules</h1></header>\n<dl class=\"modules\">\n{rows}</dl>")
    }

    /// Writes the pages and `index.html`, and gives their paths. If any would replace a file that pobtui
    /// did not write, nothing is written.
    pub fn write(&self, py: Python<'_>, folder: &Path) -> Result<Vec<PathBuf>, SiteError> {
        let [link, tag] = [LINK, TAG].map(|pattern| Regex::new(pattern).expect("it is a valid pattern"));
        let mut files = vec![(folder.join(INDEX), "Modules", self.index(folder))];
        for (name, page) in &self.pages {
            let html = tag.replace_all(&page.html, |found: &Captures<'_>| {
                found.get(1).map_or("&lt;", |_| &found[0]).to_owned()
            });
            let relinked = link.replace_all(&html, |found: &Captures<'_>| {
                self.destination(py, name, &found[1])
                    .map_or("<a".to_owned(), |href| format!("<a href=\"{href}\""))
            });
            files.push((folder.join(file_name(name)), name, relinked.into_owned()));
        }
        if let Some((file, ..)) =
            files.iter().find(|(file, ..)| file.symlink_metadata().is_ok() && head_if_ours(file).is_none())
        {
            return Err(SiteError::Foreign(file.clone()));
        }
        std::fs::create_dir_all(folder).map_err(|error| SiteError::Folder(folder.to_owned(), error))?;
        for (file, title, body) in &files {
            let synopsis = escape(self.pages.get(*title).map_or("", |page| &page.synopsis));
            let page = format!(
                "{SIGNATURE}<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
                 <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
                 <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
                 <title>{}</title><meta name=\"description\" content=\"{synopsis}\">\n\
                 <style>{STYLE}</style></head><body>\n{body}\n</body></html>\n",
                escape(title)
            );
            std::fs::write(file, page).map_err(|error| SiteError::Write(file.clone(), error))?;
        }
        Ok(files.into_iter().map(|(file, ..)| file).collect())
    }
}
