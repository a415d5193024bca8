//! The names of attributes, and which of them Python source can spell.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use compact_str::CompactString;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::slots;

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// The name of an attribute, in both its forms. Cheap to clone.
#[derive(Clone)]
pub struct Name(Arc<(CompactString, Py<PyString>)>);

impl Name {
    pub fn new(name: &Bound<'_, PyString>) -> Self {
        let text = slots::text(name);
        // A subclass of str would bring its own hash into every lookup.
        let exact = if name.is_exact_instance_of::<PyString>() {
            name.clone()
        } else {
            PyString::new(name.py(), &text)
        };
        Self(Arc::new((CompactString::new(text), exact.unbind())))
    }

    pub fn from_text(py: Python<'_>, name: &str) -> Self {
        Self::new(&PyString::new(py, name))
    }

    pub fn as_str(&self) -> &str {
        &self.0.0
    }

    pub fn bind<'a, 'py>(&'a self, py: Python<'py>) -> &'a Bound<'py, PyString> {
        self.0.1.bind(py)
    }

    pub fn is_private(&self) -> bool {
        self.as_str().starts_with('_')
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Eq for Name {}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

/// The string as a Python literal.
pub fn quoted(text: &Bound<'_, PyString>) -> String {
    text.repr().map(|repr| slots::text(&repr).into_owned()).unwrap_or_default()
}

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

pub fn is_identifier(name: &Bound<'_, PyString>) -> bool {
    match name.to_str() {
        Ok(text) if text.is_ascii() => {
            text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
                && text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        }
        Ok(_) => name.call_method0("isidentifier").is_ok_and(|answer| answer.is_truthy().unwrap_or(false)),
        Err(_) => false,
    }
}

/// Whether Python source can spell it after a dot. Other letters may be changed by normalisation.
pub fn is_spellable(name: &Bound<'_, PyString>) -> bool {
    let text = slots::text(name);
    let stable = || {
        let normalised =
            name.py().import("unicodedata").and_then(|u| u.call_method1("is_normalized", ("NFKC", name)));
        normalised.is_ok_and(|answer| answer.is_truthy().unwrap_or(false))
    };
    is_identifier(name) && !is_keyword(&text) && (text.is_ascii() || stable())
}
