//! One row of the table of lenses.

use crate::data::Data;
use crate::python::slots::{self, Class, Obj};
use crate::python::standin;

pub type ReadData = for<'py> fn(&Obj<'py>) -> Option<Data<'py>>;

pub struct Lens {
    /// The classes it reads, with their subclasses, as module and name. They are looked for only among the
    /// modules that are already imported.
    pub classes: &'static [(&'static str, &'static str)],
    /// Whether it reads this stand-in class, whose instances the pickle reader decoded.
    pub decoded: fn(&Class<'_>) -> bool,
    /// The array or frame in an instance of one of those classes.
    pub data: ReadData,
    /// The text of one of the library's scalars in a table. It is asked about values of any class.
    pub cell: fn(&Obj<'_>) -> Option<String>,
    /// The text of the stand-in of one of the library's constants. It is asked about values of any class.
    pub constant: fn(&Obj<'_>) -> Option<&'static str>,
}

impl Lens {
    /// Reads nothing. A row gives the fields that it needs, and takes the rest from here.
    pub const BLANK: Self =
        Self { classes: &[], decoded: |_| false, data: |_| None, cell: |_| None, constant: |_| None };

    pub fn serves(&self, class: &Class<'_>) -> bool {
        if standin::is_stand_in(class) {
            return (self.decoded)(class);
        }
        self.classes.iter().any(|(module, name)| slots::loaded_base(class, module, name).is_some())
    }
}
