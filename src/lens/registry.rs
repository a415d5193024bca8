//! The rows of the tables in [`super`]: lenses for objects, for arrays and frames, and for scalars.

use super::call::ReadCall;
use super::reading::{LensMember, Reading};
use super::scalar::Exact;
use crate::data::Data;
use crate::python::{Class, Obj, Runtime, slots, standin};

/// `None` is how a lens steps aside.
pub type ReadObject = for<'py> fn(&Runtime, &Obj<'py>) -> Option<Reading<'py>>;
pub type ReadData = for<'py> fn(&Obj<'py>) -> Option<Data<'py>>;
pub type ReadScalar = for<'py> fn(&Runtime, &Obj<'py>) -> Option<Exact<'py>>;
/// Copies out the state that C code keeps. A member with no value is one that cannot be read.
pub type ReadState = for<'py> fn(&Runtime, &Obj<'py>) -> Option<Vec<LensMember<'py>>>;

/// For objects that have fields or items.
pub struct Lens {
    /// The full names of the classes that it reads. A stand-in has the name of its class, but none of its bases.
    pub names: &'static [&'static str],
    /// It also reads an object that stores a field of one of these names.
    pub marks: &'static [&'static str],
    pub read: ReadObject,
    /// If not, searches and listings need not ask it.
    pub shapes_members: bool,
    /// How the object is called, where its class does not say.
    pub call: Option<ReadCall>,
}

impl Lens {
    pub const fn named(names: &'static [&'static str], read: ReadObject) -> Self {
        Self { names, marks: &[], read, shapes_members: true, call: None }
    }

    pub const fn marked(marks: &'static [&'static str], read: ReadObject) -> Self {
        Self { marks, ..Self::named(&[], read) }
    }

    /// For a lens that gives a summary, and at most an order for the attributes on the screen.
    pub const fn for_summary(self) -> Self {
        Self { shapes_members: false, ..self }
    }
}

/// For arrays and frames.
pub struct DataLens {
    /// The live classes that it reads, with their subclasses, as module and name. They are looked for only among the
    /// modules that are already imported.
    pub classes: &'static [(&'static str, &'static str)],
    /// Whether it reads this stand-in class.
    pub decoded: fn(&Class<'_>) -> bool,
    pub read: ReadData,
    /// What an instance keeps beside its labels and cells, in one form whether it is live or a stand-in.
    pub extras: for<'py> fn(&Obj<'py>) -> Option<Vec<LensMember<'py>>>,
}

impl DataLens {
    pub fn serves(&self, class: &Class<'_>) -> bool {
        if standin::is_stand_in(class) {
            return (self.decoded)(class);
        }
        self.classes.iter().any(|(module, name)| slots::loaded_base(class, module, name).is_some())
    }
}

/// For single values, such as times and dtypes.
pub struct ScalarLens {
    /// Whether instances of a class, live or a stand-in, may be such values.
    pub serves: fn(&Class<'_>) -> bool,
    pub read: ReadScalar,
    /// A short text for a table or a row, which may leave something out. It is asked about values of any class.
    pub display: fn(&Obj<'_>) -> Option<String>,
}

/// The entry for a class, or for the nearest of its bases, by full name.
pub fn by_class<T: Copy>(class: &Class<'_>, tables: &[&[(&str, T)]]) -> Option<T> {
    let entry = |name: String| tables.iter().copied().flatten().find(|(known, _)| *known == name);
    slots::mro(class).iter().map(slots::class_full_name).find_map(entry).map(|(_, entry)| *entry)
}
