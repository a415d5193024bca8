//! The arrays of joblib before 0.10, each of which is in a file beside the pickle.

use std::path::Path;

use pyo3::types::{PyBytes, PyTuple};

use super::super::calls::Rebuilt;
use super::super::known::Numpy;
use super::super::machine::Machine;
use crate::data::cell::bare_text;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::formats::npy;
use crate::load::files::{LoadError, Result};
use crate::python::standin::attribute;
use crate::python::{Obj, slots};

impl<'py> Machine<'_, 'py> {
    /// The array that a wrapper names. If that cannot be read, the wrapper stays, with a warning.
    pub fn joblib_file(&mut self, wrapper: &Obj<'py>) -> Rebuilt<'py> {
        let Some((file, name)) =
            self.file.zip(attribute(wrapper, "filename").and_then(|name| bare_text(&name)))
        else {
            return Ok(None);
        };
        match self.array_beside(&file, &name, wrapper) {
            Ok(array) => {
                self.uncount();
                Ok(Some(array))
            }
            Err(error) if error.is_final() => Err(error),
            Err(error) => {
                self.findings.warn(format!("the array in {name} was left out: {error}"));
                Ok(None)
            }
        }
    }

    fn array_beside(&mut self, file: &DataFile<'_>, name: &str, wrapper: &Obj<'py>) -> Result<Obj<'py>> {
        let (py, path) = (self.py, &file.path.with_file_name(name));
        // A pickle leads to no file outside its own folder, and to none but an array's.
        let is_own = Path::new(name).file_name() == Some(name.as_ref())
            && name.trim_end_matches(".z").ends_with(".npy");
        let found = file.beside.filter(|_| is_own).and_then(|beside| Some((beside, beside.size(path)?)));
        let (beside, size) =
            found.ok_or_else(|| LoadError::Unreadable("it is not beside the pickle".into()))?;
        let own_budget = (file.nesting == 0).then(|| self.budget.resized(size));
        let budget = own_budget.as_ref().unwrap_or(self.budget);
        let content = &FileContent::new(beside.open(path, budget)?, budget)?;
        // A compressed one is the bare bytes, which complete a state that the pickle has.
        let Some(mut state) = attribute(wrapper, "state").and_then(|state| slots::elements(&state, 4)) else {
            let array = DataFile { content, path, beside: None, nesting: file.next_level()? };
            return npy::read(&array, &mut Load { py, budget, findings: &mut self.findings });
        };
        state.push(PyBytes::new(py, &content.read_all(budget)?).into_any());
        let class = attribute(wrapper, "init_args").and_then(|arguments| slots::element(&arguments, 0));
        match self.numpy(Numpy::Empty, class.as_slice())? {
            Some(array) if self.fill_array(&array, PyTuple::new(py, state)?.as_any())? => Ok(array),
            _ => Err(LoadError::Unreadable("it does not fit its dtype and shape".into())),
        }
    }
}
