//! Lets a second version of a package import its own modules, and not those of the first.

use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::python::{Obj, slots};

/// While this lasts, the modules that a folder has its own versions of are out of `sys.modules`.
pub struct NamesakesAside<'py> {
    modules: Bound<'py, PyDict>,
    aside: Vec<(Bound<'py, PyString>, Obj<'py>)>,
    /// The top-level names of those.
    tops: Vec<String>,
}

fn top_of(name: &Bound<'_, PyString>) -> String {
    slots::text(name).split('.').next().unwrap_or_default().to_owned()
}

impl<'py> NamesakesAside<'py> {
    pub fn new(py: Python<'py>, folder: &Path) -> PyResult<Self> {
        let modules = py.import("sys")?.getattr("modules")?.cast_into::<PyDict>()?;
        let has_namesake = |(name, module): &(Bound<'py, PyString>, Obj<'py>)| {
            let name = slots::text(name);
            let own = [folder.join(&*name).join("__init__.py"), folder.join(format!("{name}.py"))];
            let file = slots::own_attribute(module, "__file__").and_then(|file| slots::string(&file));
            let is_free = !name.contains('.')
                && !name.starts_with("__")
                && name != "pobtui"
                && !slots::is_stdlib(py, &name);
            is_free
                && own.iter().any(|file| file.is_file())
                && file.is_some_and(|file| {
                    !own.iter().any(|own| crate::os::files::is_same(own, Path::new(&file)))
                })
        };
        let mut aside = slots::named_entries(&modules);
        let tops: Vec<_> =
            aside.iter().filter(|entry| has_namesake(entry)).map(|(name, _)| top_of(name)).collect();
        aside.retain(|(name, _)| tops.contains(&top_of(name)));
        aside.iter().try_for_each(|(name, _)| modules.del_item(name))?;
        Ok(Self { modules, aside, tops })
    }

    pub fn has(&self, name: &str) -> bool {
        self.aside.iter().any(|(own, _)| slots::text(own) == name)
    }
}

/// The first version gets its names back. The second's modules live on in whatever has imported them.
impl Drop for NamesakesAside<'_> {
    fn drop(&mut self) {
        let later = slots::named_entries(&self.modules)
            .into_iter()
            .filter(|(name, _)| self.tops.contains(&top_of(name)));
        // Neither can fail, as the keys are strings.
        later.for_each(|(name, _)| _ = self.modules.del_item(name));
        self.aside.iter().for_each(|(name, module)| _ = self.modules.set_item(name, module));
    }
}
