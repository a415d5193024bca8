//! How one command is written. Parsing, help and completion all read this.

use super::options::{ArgKind, Opt};

/// How the text after a command's name is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// Options and operands, in any order.
    Words,
    /// Those, and filters.
    Filters,
    /// Those, and the names of filters without their values.
    FilterNames,
    /// Nothing after the first operand is an option.
    Verbatim,
    /// Nothing after `create NAME` is an option.
    Definition,
    /// The rest of the line, as one operand.
    Line,
}

pub struct Syntax {
    pub name: &'static str,
    pub help: String,
    /// A sign that stands for the name, and needs no space after it.
    pub shortcut: Option<&'static str>,
    pub takes: Takes,
    pub options: Vec<Opt>,
    /// What each operand is, for completion. The last goes for any further ones.
    pub operands: &'static [ArgKind],
    /// The operands as help shows them.
    pub synopsis: &'static str,
}

impl Syntax {
    pub fn new(name: &'static str, help: impl Into<String>) -> Self {
        Self {
            name,
            help: help.into(),
            shortcut: None,
            takes: Takes::Words,
            options: Vec::new(),
            operands: &[],
            synopsis: "",
        }
    }

    pub fn shortcut(self, sign: &'static str) -> Self {
        Self { shortcut: Some(sign), ..self }
    }

    pub fn takes(self, takes: Takes) -> Self {
        Self { takes, ..self }
    }

    /// Adds options, in the order that help lists them.
    pub fn options(mut self, options: &[Opt]) -> Self {
        self.options.extend(options);
        self
    }

    pub fn operands(self, synopsis: &'static str, operands: &'static [ArgKind]) -> Self {
        Self { synopsis, operands, ..self }
    }

    pub fn usage(&self) -> String {
        let options = if self.options.is_empty() { "" } else { "[OPTIONS]" };
        let filters = if self.takes == Takes::Filters { "[FILTERS]" } else { "" };
        let parts = [self.name, options, filters, self.synopsis];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
