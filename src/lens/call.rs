//! What a lens knows of how an object is called.

use super::reading::Phrase;
use crate::python::{Obj, Runtime};

pub enum Calling<'py> {
    /// It has the signature of this function, and unless it is a class, its source too.
    Function(Obj<'py>),
    /// An `inspect.Signature` that it keeps.
    Signature(Obj<'py>),
    /// Its parameters, among them `/` and `*`, and the annotation of its result.
    Parameters(Vec<Phrase<'py>>, Option<&'static str>),
}

pub type ReadCall = for<'py> fn(&Runtime, &Obj<'py>) -> Option<Calling<'py>>;
