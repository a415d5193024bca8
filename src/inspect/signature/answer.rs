//! The signatures of one callable, and how far each can be trusted.

use crate::python::{Prototype, Raised};

#[derive(Clone, Debug, thiserror::Error)]
pub enum SignatureError {
    #[error("an object of type {0} is not callable")]
    NotCallable(String),
    #[error("its signature cannot be had without running its code")]
    NeedsCode,
    #[error("it is native code, and neither a stub nor its docstring gives its signature")]
    NotRecorded,
    #[error("only importing it tells its signature")]
    NotImported,
    #[error("it has no valid signature")]
    Invalid,
    #[error("the arguments that it is bound to do not fit its function")]
    Misfit,
    #[error("a stand-in has no signature: the pickle holds only its name")]
    StandIn,
    #[error(transparent)]
    Raised(#[from] Raised),
}

impl SignatureError {
    /// The reason, once it is known whether what is called is native code.
    pub(super) fn about(self, is_native: bool) -> Self {
        match self {
            Self::NeedsCode | Self::Invalid if is_native => Self::NotRecorded,
            other => other,
        }
    }
}

/// The signature that the object itself has.
pub struct OwnSignature {
    pub text: String,
    /// The object computes its signature and was not asked. The text is that of the code that would be called.
    pub is_unsure: bool,
}

impl OwnSignature {
    pub(super) fn line(&self) -> String {
        format!("{}{}", self.text, if self.is_unsure { "  # unsure" } else { "" })
    }
}

pub enum DeclaredIn {
    Overloads,
    /// The path of a `.pyi` file, and a line counted from 1.
    Stub(String, usize),
    Docstring,
}

/// Signatures that are written down for the object somewhere. There is at least one.
pub struct DeclaredForms {
    pub forms: Vec<Prototype>,
    pub place: DeclaredIn,
}

impl DeclaredForms {
    pub fn new(forms: impl IntoIterator<Item = Prototype>, place: DeclaredIn) -> Option<Self> {
        let mut distinct = Vec::new();
        for form in forms {
            if !distinct.contains(&form) {
                distinct.push(form);
            }
        }
        (!distinct.is_empty()).then_some(Self { forms: distinct, place })
    }

    pub(super) fn line(&self) -> String {
        match self.forms.len() {
            1 => self.forms[0].to_string(),
            count => format!("{}  # 1 of {count}", self.forms[0]),
        }
    }
}

/// There is at least one of the two.
pub struct Signatures {
    pub own: Option<OwnSignature>,
    pub declared: Option<DeclaredForms>,
    /// It is native code that has no signature of its own, or only `(*args, **kwargs)`.
    pub is_own_wanting: bool,
}

impl Signatures {
    pub fn first(&self) -> String {
        let declared = || self.declared.as_ref().map(DeclaredForms::line);
        self.own.as_ref().map(OwnSignature::line).or_else(declared).unwrap_or_default()
    }

    /// A signature to a line, its own first. A stub that only says the same with types is left out.
    pub fn text(&self) -> String {
        let adds =
            |declared: &&DeclaredForms| self.own.is_none() || self.is_own_wanting || declared.forms.len() > 1;
        let declared = self.declared.iter().filter(adds).flat_map(|declared| &declared.forms);
        let mut lines: Vec<_> =
            self.own.iter().map(OwnSignature::line).chain(declared.map(Prototype::to_string)).collect();
        lines.dedup();
        lines.join("\n")
    }
}
