//! Addresses in Python's library reference: online, or wherever `PYTHONDOCS` says.

use std::collections::HashMap;
use std::sync::LazyLock;

use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::PyType;
use serde::Deserialize;

use crate::plain::lists;
use crate::python::{slots, version};

/// Each string is a list of names.
#[derive(Default, Deserialize)]
struct ReferenceContents {
    undocumented: String,
    documented: String,
    aliases: HashMap<String, String>,
    pages: HashMap<String, String>,
}

static CONTENTS: LazyLock<ReferenceContents> =
    LazyLock::new(|| toml::from_str(include_str!("../../assets/pydoc/reference.toml")).unwrap_or_default());

fn page_listing(name: &str) -> Option<String> {
    CONTENTS.pages.iter().find(|(_, names)| lists(names, name)).map(|(page, _)| page.clone())
}

/// The name that users know a module by, and then the packages that it is in.
fn public_names(module: &str) -> impl Iterator<Item = &str> {
    let unmarked = module.strip_prefix('_').filter(|_| !lists(&CONTENTS.documented, module));
    let first = CONTENTS.aliases.get(module).map(String::as_str).or(unmarked).unwrap_or(module);
    std::iter::successors(Some(first), |name| Some(name.rsplit_once('.')?.0))
}

pub struct LibraryReference<'py> {
    py: Python<'py>,
    /// An address, or the path of a folder.
    base: String,
}

impl<'py> LibraryReference<'py> {
    pub fn new(py: Python<'py>) -> Self {
        let official = || format!("https://docs.python.org/{}/library", version::number(py));
        let base = std::env::var("PYTHONDOCS").ok().filter(|base| !base.is_empty()).unwrap_or_else(official);
        Self { py, base: base.trim_end_matches('/').to_owned() }
    }

    /// Where to read about a standard module, or else about the package that it is in.
    pub fn nearest(&self, module: &str) -> Option<String> {
        let page = public_names(module).find_map(|name| self.page_of(name))?;
        slots::is_stdlib(self.py, module).then(|| format!("{}/{page}.html", self.base))
    }

    /// A link to a standard module.
    pub fn module(&self, module: &str) -> Option<String> {
        let name = CONTENTS.aliases.get(module).map_or(module, String::as_str);
        let page = self.page_of(name)?;
        self.link(&page, (page != name.to_lowercase()).then(|| format!("module-{name}")))
    }

    /// A link to a public class of an imported standard module.
    pub fn class(&self, module: &str, name: &str) -> Option<String> {
        let class = slots::loaded_name(self.py, module, name)?.cast_into::<PyType>().ok()?;
        if module == "builtins" {
            let is_exception = slots::is_subclass(&class, &self.py.get_type::<PyBaseException>());
            let page = if is_exception { "exceptions".to_owned() } else { page_listing(name)? };
            return self.link(&page, Some(name.to_owned()));
        }
        let offers = |public: &&str| {
            let all = slots::loaded_name(self.py, public, "__all__").map(|all| slots::strings(&all));
            slots::loaded_name(self.py, public, name).is_some_and(|found| found.is(&class))
                && all.map_or(!name.starts_with('_'), |all| {
                    all.iter().any(|listed| slots::text(listed) == name)
                })
        };
        public_names(module).filter(offers).find_map(|public| {
            let whole = format!("{public}.{name}");
            // The page of asyncio only leads to others.
            let page =
                page_listing(&whole).or_else(|| self.page_of(public).filter(|page| page != "asyncio"))?;
            self.link(&page, Some(whole))
        })
    }

    fn page_of(&self, module: &str) -> Option<String> {
        let is_plain =
            !module.contains('.') && !module.starts_with('_') && !lists(&CONTENTS.undocumented, module);
        let own = || (is_plain || lists(&CONTENTS.documented, module)).then(|| module.to_lowercase());
        slots::is_stdlib(self.py, module).then(|| page_listing(module).or_else(own))?
    }

    fn link(&self, page: &str, anchor: Option<String>) -> Option<String> {
        let fragment = anchor.map(|anchor| format!("#{anchor}")).unwrap_or_default();
        if self.base.contains("://") {
            return Some(format!("{}/{page}.html{fragment}", self.base));
        }
        // The folder may be the whole documentation, or its `library`.
        let folder = std::path::absolute(&self.base).ok()?;
        let folder = Some(folder.join("library")).filter(|library| library.is_dir()).unwrap_or(folder);
        let file = folder.join(format!("{page}.html")).into_pyobject(self.py).ok()?;
        Some(slots::string(&file.call_method0("as_uri").ok()?)? + &fragment)
    }
}
