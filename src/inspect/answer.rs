//! How a facet is asked for, and why there may be no answer.

use super::signature::SignatureError;
use super::source::stretch::SourceError;
use crate::print::Extent;
use crate::python::{Permit, Raised};

#[derive(Clone, Copy, Debug)]
pub struct FacetOptions {
    /// For `repr`, `str` and `signature`.
    pub extent: Extent,
    /// The `simple_cat_and_doc` setting.
    pub simple: bool,
    /// `map local`: a docstring is not inherited.
    pub local: bool,
    /// A signature has the metadata of its annotations in full.
    pub is_whole: bool,
    /// For the facets that are about an object's own text: `repr`, `str`, `pprint` and `pydoc`.
    pub own_text: Option<Permit>,
    /// `map dynamic`: for every other facet. An object that computes its signature, docstring or wrapped function is
    /// asked for it, and classes, default values and keys are written by their own `repr`.
    pub dynamic: Option<Permit>,
}

/// Why a node does not have a facet.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FacetError {
    #[error("not imported")]
    NotImported,
    #[error("not evaluated")]
    NotEvaluated,
    #[error("it has no docstring")]
    NoDocstring,
    #[error("it was not defined in a file")]
    NoFile,
    #[error("its module is not known")]
    NoModule,
    #[error("only a class has a method resolution order")]
    NotAClass,
    #[error("no class defines it")]
    NoDefiningClass,
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error(transparent)]
    Signature(#[from] SignatureError),
    #[error(transparent)]
    Raised(#[from] Raised),
}

/// The answer of a facet that is a list of names.
pub(super) fn words(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    words.into_iter().flat_map(|word| [word.as_ref(), " "].map(str::to_owned)).collect()
}
