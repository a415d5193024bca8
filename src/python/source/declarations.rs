//! What a source file or a stub binds to each name when it is imported, as far as its text tells.

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::CompactString;
use ruff_python_ast::StmtFunctionDef;
use ruff_text_size::{Ranged, TextRange, TextSize};

use super::prototype::Prototype;

/// By name. Two names of one class or function share its declaration.
pub type Names = BTreeMap<CompactString, Arc<Declaration>>;

#[derive(Default)]
pub struct Declarations {
    pub doc: Option<Box<str>>,
    pub names: Names,
    /// The modules of `from module import *`, each with the place from which on it overrides other names.
    pub starred: Vec<(CompactString, TextSize)>,
    /// The statements that make `__all__`, in order.
    pub exports: Vec<Export>,
    /// It has a `__getattr__`, or puts another object in its own place.
    pub is_lazy: bool,
    /// It binds names that it computes, as through `globals()`.
    pub computes_names: bool,
    /// The offset and the text of its first syntax error.
    pub mistake: Option<(usize, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Export {
    Name(CompactString),
    Removed(CompactString),
    /// The names in another list, such as `core.__all__`.
    Listed(TextRange),
    Computed,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    /// As in `__qualname__`.
    pub qualname: CompactString,
    /// Its statement, with any decorators.
    pub range: TextRange,
    pub doc: Option<Box<str>>,
    pub form: Form,
    /// It stands under `if TYPE_CHECKING`.
    pub is_for_checkers: bool,
    /// What the name meant before, or means in another branch.
    pub fallback: Option<Arc<Declaration>>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Class(Box<Class>),
    Function(Box<Function>),
    Variable(Variable),
    Import(Import),
}

#[derive(Clone, Debug, Default)]
pub struct Class {
    pub bases: Vec<TextRange>,
    /// Such as `metaclass=Meta`.
    pub keywords: Vec<(CompactString, TextRange)>,
    pub decorators: Vec<TextRange>,
    /// Its own members, and the attributes that its `__init__` assigns.
    pub names: Names,
    /// The text of its parameters, if `namedtuple` makes it.
    pub fields: Option<Vec<String>>,
    pub has_computed_doc: bool,
}

/// Where a function's parameters and its result are written.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub parameters: TextRange,
    pub returns: Option<TextRange>,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// `None` where there are only overloads, as in a stub.
    pub header: Option<Header>,
    pub overloads: Vec<Header>,
    pub binding: Binding,
    pub is_async: bool,
    pub is_generator: bool,
    pub is_abstract: bool,
    pub has_computed_doc: bool,
}

/// How a function behaves as a member of a class.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Plain,
    Class,
    Static,
    /// `maker` is `property`, `cached_property` or the like.
    Property {
        maker: CompactString,
        has_setter: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Variable {
    pub annotation: Option<TextRange>,
    pub value: Option<TextRange>,
    pub making: Making,
    /// Each instance has its own: `__init__` assigns it, or it is a slot.
    pub is_of_instance: bool,
    /// Another statement of the file may change it, or bind it again.
    pub is_changed: bool,
    /// The statements that add to it or take from it, if it is a container.
    pub changes: Vec<TextRange>,
}

/// How a variable comes by its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Making {
    /// It is written out, is of this built-in type, and nothing in the file changes it.
    Literal(&'static str),
    /// It is of this built-in type, and the rest is computed.
    Builtin(&'static str),
    /// From a dotted name.
    Reference,
    /// By a call of what is written at this place.
    Call(TextRange),
    #[default]
    Computed,
}

#[derive(Clone, Debug)]
pub struct Import {
    /// With any leading dots.
    pub module: CompactString,
    /// `None` where the module itself is meant.
    pub name: Option<CompactString>,
    /// It is written `x as x`, which marks it as offered to others.
    pub is_explicit: bool,
}

impl Header {
    pub fn of(function: &StmtFunctionDef) -> Self {
        Self {
            parameters: function.parameters.range,
            returns: function.returns.as_ref().map(|it| it.range()),
        }
    }

    /// `text` is that of its file.
    pub fn prototype(self, text: &str) -> Prototype {
        Prototype::of_source(&text[self.parameters], self.returns.map(|returns| &text[returns]))
    }
}

impl Declaration {
    pub fn new(qualname: impl Into<CompactString>, range: TextRange, form: Form) -> Self {
        Self { qualname: qualname.into(), range, doc: None, form, is_for_checkers: false, fallback: None }
    }

    pub fn name(&self) -> &str {
        self.qualname.rsplit('.').next().unwrap_or_default()
    }

    /// The qualified name of the class that it is a member of.
    pub fn owner(&self) -> Option<&str> {
        Some(self.qualname.rsplit_once('.')?.0)
    }
}

impl Variable {
    /// The name of its type, where the text alone tells.
    pub fn builtin_type(&self) -> Option<&'static str> {
        match self.making {
            Making::Literal(name) | Making::Builtin(name) => Some(name),
            _ => None,
        }
    }
}
