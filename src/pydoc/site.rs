//! A folder of cross-linked HTML pages, written by the interpreter's own `pydoc`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use regex::{Captures, Regex};

use crate::graph::node::Value;
use crate::graph::{Graph, modules};
use crate::inspect::doc;
use crate::python::jobs::Cancelled;
use crate::python::slots::{self, Obj};

/// Opens every page. A file that does not start with it is somebody else's.
const SIGNATURE: &str = "<!DOCTYPE html>\n<!-- Written by pobtui, which may overwrite it. -->\n";
/// pydoc escapes docstrings but not names. A `<` that opens none of its own tags is text.
const TAG: &str =
    r"<(/?(?:a|b|big|br|dd|div|dl|dt|em|font|hr|i|p|pre|small|span|strong|table|td|tr|tt)[ >])?";
const INDEX: &str = "index.html";

#[derive(Debug, thiserror::Error)]
pub enum SiteError {
    #[error("{0} was not written by pobtui, so nothing was written: choose another folder")]
    Foreign(PathBuf),
    #[error("cannot make {0}: {1}")]
    Folder(PathBuf, std::io::Error),
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, std::io::Error),
    #[error(transparent)]
    Pattern(#[from] regex::Error),
}

struct Page {
    synopsis: String,
    html: String,
}

/// The pages for some modules, by name.
#[derive(Default)]
pub struct Site {
    pages: BTreeMap<String, Page>,
    /// The modules that have no page, each with the reason.
    pub skipped: Vec<String>,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn file_name(module: &str) -> String {
    let plain: String =
        module.chars().map(|c| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' }).collect();
    if plain == "index" { "index-module.html".to_owned() } else { format!("{plain}.html") }
}

fn is_ours(file: &Path) -> bool {
    let mut head = [0; SIGNATURE.len()];
    let is_plain_file = file.symlink_metadata().is_ok_and(|found| found.is_file());
    is_plain_file
        && File::open(file).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head == SIGNATURE.as_bytes()
}

impl Site {
    /// Adds a module, and every submodule if it is a package. Those are imported, except a `__main__`.
    /// `tick` is called between modules.
    pub fn add(
        &mut self,
        graph: &Graph,
        module: &Obj<'_>,
        tick: &mut dyn FnMut() -> Result<(), Cancelled>,
    ) -> Result<(), Cancelled> {
        tick()?;
        let py = module.py();
        let Some(name) = slots::module_name(module).filter(|name| !self.pages.contains_key(name)) else {
            return Ok(());
        };
        let html =
            py.import("pydoc").and_then(|pydoc| pydoc.getattr("html")?.call_method1("docmodule", (module,)));
        match html.map(|html| slots::string(&html).unwrap_or_default()) {
            Ok(html) => {
                let synopsis =
                    doc::of(graph, module).unwrap_or_default().lines().next().unwrap_or_default().to_owned();
                self.pages.insert(name, Page { synopsis, html });
            }
            Err(error) => self.skipped.push(format!("{name}: {}", graph.describe_error(py, &error))),
        }
        for submodule in
            modules::submodules(graph, module).iter().filter(|found| found.short_name() != "__main__")
        {
            match modules::import(graph, py, submodule) {
                Value::Ready(imported) => self.add(graph, imported.bind(py), tick)?,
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
        match self.pages.get(module) {
            Some(page) if page.html.contains(&format!("<a name=\"{anchor}\"")) => {
                Some(format!("{}#{anchor}", file_name(module)))
            }
            Some(_) => Some(file_name(module)),
            None => doc::online_page(py, module).map(|address| escape(&address)),
        }
    }

    /// Lists the pages that were written into the folder before, too.
    fn index(&self, folder: &Path) -> String {
        let earlier =
            folder.read_dir().into_iter().flatten().flatten().filter(|entry| is_ours(&entry.path()));
        let earlier =
            earlier.filter_map(|entry| entry.file_name().into_string().ok()).filter(|file| file != INDEX);
        let mut rows: BTreeMap<_, _> = earlier.map(|file| (file, "")).collect();
        rows.extend(self.pages.iter().map(|(name, page)| (file_name(name), page.synopsis.as_str())));
        let rows = rows.iter().map(|(file, synopsis)| {
            let (name, file) = (escape(file.trim_end_matches(".html")), escape(file));
            format!("<tr><td><a href=\"{file}\">{name}</a></td><td>{}</td></tr>\n", escape(synopsis))
        });
        format!("<h1>Modules</h1>\n<table>\n{}</table>", rows.collect::<String>())
    }

    /// Writes the pages and `index.html`, and gives their paths. If any would replace a file that pobtui
    /// did not write, nothing is written.
    pub fn write(&self, py: Python<'_>, folder: &Path) -> Result<Vec<PathBuf>, SiteError> {
        let link = Regex::new(r#"<a href="([^"]*)""#)?;
        let tag = Regex::new(TAG)?;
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
            files.iter().find(|(file, ..)| file.symlink_metadata().is_ok() && !is_ours(file))
        {
            return Err(SiteError::Foreign(file.clone()));
        }
        let style = stylesheet(py).unwrap_or_default();
        std::fs::create_dir_all(folder).map_err(|error| SiteError::Folder(folder.to_owned(), error))?;
        for (file, title, body) in &files {
            let page = format!(
                "{SIGNATURE}<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
                 <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
                 <title>{}</title><style>{style}</style></head><body>\n{body}\n</body></html>\n",
                escape(title)
            );
            std::fs::write(file, page).map_err(|error| SiteError::Write(file.clone(), error))?;
        }
        Ok(files.into_iter().map(|(file, ..)| file).collect())
    }
}

/// From Python 3.11 on, pydoc's pages take their looks from this.
fn stylesheet(py: Python<'_>) -> Option<String> {
    let package: PathBuf = py.import("pydoc_data").ok()?.getattr("__file__").ok()?.extract().ok()?;
    std::fs::read_to_string(package.with_file_name("_pydoc.css")).ok()
}
