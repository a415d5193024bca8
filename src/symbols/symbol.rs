//! A module or a declaration that is known from source, and what a name may lead to.

use std::sync::Arc;

use pyo3::prelude::*;
use ruff_python_ast::Expr;
use ruff_text_size::TextRange;

use super::module::Module;
use crate::plain::Kind;
use crate::python::declarations::{Binding, Class, Declaration, Form, Function, Import, Making, Variable};
use crate::python::{Obj, Prototype, SourceFile, literal, prototype, slots, syntax};

#[derive(Clone)]
pub struct Symbol {
    pub module: Arc<Module>,
    /// `None` for the module itself.
    pub declaration: Option<Arc<Declaration>>,
}

#[derive(Clone)]
pub enum Target {
    Live(Arc<Py<PyAny>>),
    /// If it is an import, then what it imports cannot be read.
    Declared(Symbol),
}

impl Target {
    pub fn live(obj: Obj<'_>) -> Self {
        Self::Live(Arc::new(obj.unbind()))
    }

    pub fn object<'a, 'py>(&'a self, py: Python<'py>) -> Option<&'a Obj<'py>> {
        if let Self::Live(obj) = self { Some(obj.bind(py)) } else { None }
    }

    pub fn symbol(&self) -> Option<&Symbol> {
        if let Self::Declared(symbol) = self { Some(symbol) } else { None }
    }

    pub fn identity(&self) -> usize {
        match self {
            Self::Live(obj) => obj.as_ptr() as usize,
            Self::Declared(symbol) => symbol.identity(),
        }
    }

    /// The module and the qualified name of a class. A base that cannot be read has only the name that it is written by.
    pub fn class_name(&self, py: Python<'_>) -> (Option<String>, String) {
        match self {
            Self::Live(obj) => {
                let class = slots::class_or_type(obj.bind(py));
                (slots::class_module(&class), slots::class_qualname(&class))
            }
            Self::Declared(it) => (it.class().map(|_| it.module.name().to_owned()), it.qualname().to_owned()),
        }
    }

    /// As `repr` writes it between the quotes: `dict`, `json.decoder.JSONDecoder`.
    pub fn full_class_name(&self, py: Python<'_>) -> String {
        match self.class_name(py) {
            (Some(module), name) if module != "builtins" => format!("{module}.{name}"),
            (_, name) => name,
        }
    }

    /// Whether it stands in for a base class that cannot be read.
    pub fn is_unknown_class(&self) -> bool {
        self.symbol().is_some_and(|symbol| symbol.class().is_none())
    }
}

impl From<Arc<Module>> for Symbol {
    fn from(module: Arc<Module>) -> Self {
        Self { module, declaration: None }
    }
}

impl Symbol {
    /// Another declaration of the same file.
    pub fn beside(&self, declaration: &Arc<Declaration>) -> Self {
        Self { module: Arc::clone(&self.module), declaration: Some(Arc::clone(declaration)) }
    }

    /// A declaration that no statement of the file stands for.
    pub fn made_up(&self, name: &str, form: Form) -> Self {
        self.beside(&Arc::new(Declaration::new(name, TextRange::default(), form)))
    }

    /// The same for every path to it.
    pub fn identity(&self) -> usize {
        self.declaration.as_ref().map_or(Arc::as_ptr(&self.module) as usize, |it| Arc::as_ptr(it) as usize)
    }

    /// Whether `__all__` has its name, and no statement binds it.
    pub fn is_only_listed(&self) -> bool {
        self.variable().is_some() && self.declaration.as_ref().is_some_and(|it| it.range.is_empty())
    }

    pub fn is_module(&self) -> bool {
        self.declaration.is_none()
    }

    /// That of a module is its full name.
    pub fn qualname(&self) -> &str {
        self.declaration.as_ref().map_or(self.module.name(), |it| &it.qualname)
    }

    pub fn name(&self) -> &str {
        self.qualname().rsplit('.').next().unwrap_or_default()
    }

    pub fn form(&self) -> Option<&Form> {
        Some(&self.declaration.as_ref()?.form)
    }

    pub fn class(&self) -> Option<&Class> {
        if let Form::Class(class) = self.form()? { Some(class) } else { None }
    }

    pub fn function(&self) -> Option<&Function> {
        if let Form::Function(function) = self.form()? { Some(function) } else { None }
    }

    pub fn variable(&self) -> Option<&Variable> {
        if let Form::Variable(variable) = self.form()? { Some(variable) } else { None }
    }

    pub fn import(&self) -> Option<&Import> {
        if let Form::Import(import) = self.form()? { Some(import) } else { None }
    }

    /// The file of a declaration.
    pub fn file(&self) -> Option<&Arc<SourceFile>> {
        self.module.known_file()
    }

    /// A stretch of that file.
    pub fn text(&self, range: TextRange) -> &str {
        self.file().map_or("", |file| &file.text[range])
    }

    pub fn line(&self, range: TextRange) -> String {
        prototype::on_one_line(self.text(range))
    }

    pub fn expression(&self, range: TextRange) -> Option<Expr> {
        syntax::expression_at(&self.file()?.text, range)
    }

    /// The class that it is a member of.
    pub fn owner(&self) -> Option<Self> {
        let (mut names, mut found) = (&self.file()?.declarations().names, None);
        for part in self.declaration.as_ref()?.owner()?.split('.') {
            let named = names.get(part)?;
            // The name may have been bound again since.
            let holds = |it: &&Arc<Declaration>| matches!(it.form, Form::Class(_));
            let class = [named].into_iter().chain(&named.fallback).find(holds)?;
            let Form::Class(inner) = &class.form else { return None };
            (names, found) = (&inner.names, Some(class));
        }
        Some(self.beside(found?))
    }

    /// A variable's value, if it is written out and nothing in its file changes it.
    pub fn literal<'py>(&self, py: Python<'py>) -> Option<Obj<'py>> {
        let variable = self.variable().filter(|it| matches!(it.making, Making::Literal(_)))?;
        literal::value(py, &self.expression(variable.value?)?)
    }

    /// The signature of a function, and then those of its overloads.
    pub fn prototypes(&self) -> Vec<Prototype> {
        let headers = self.function().into_iter().flat_map(|it| it.header.iter().chain(&it.overloads));
        self.file()
            .map(|file| headers.map(|header| header.prototype(&file.text)).collect())
            .unwrap_or_default()
    }

    /// Whether it is a module, a class, or a container that is written out.
    pub fn may_have_members(&self) -> bool {
        let is_container =
            |it: &Variable| matches!(it.making, Making::Literal("dict" | "list" | "set" | "tuple"));
        self.is_module() || self.class().is_some() || self.variable().is_some_and(is_container)
    }

    /// Whether its text leaves open what kind of thing it is.
    pub fn is_of_unknown_kind(&self) -> bool {
        self.import().is_some_and(|import| import.name.is_some())
            || self.is_only_listed()
            || self
                .variable()
                .is_some_and(|it| it.builtin_type().is_none() && !it.is_of_instance && it.value.is_some())
    }

    /// Whether a decorator adds to its docstring.
    pub fn has_computed_doc(&self) -> bool {
        self.class().is_some_and(|it| it.has_computed_doc)
            || self.function().is_some_and(|it| it.has_computed_doc)
    }

    pub fn kind(&self) -> Kind {
        match self.form() {
            None | Some(Form::Import(Import { name: None, .. })) => Kind::Module,
            Some(Form::Class(_)) => Kind::Class,
            Some(Form::Function(function)) => match function.binding {
                Binding::Plain => Kind::Function,
                Binding::Class => Kind::ClassMethod,
                Binding::Static => Kind::StaticMethod,
                Binding::Property { .. } => Kind::Property,
            },
            Some(Form::Import(_)) => Kind::Instance,
            Some(Form::Variable(variable)) => match variable.builtin_type() {
                Some("str" | "bytes") => Kind::String,
                Some("int" | "float" | "complex") => Kind::Number,
                Some("bool" | "NoneType") => Kind::Constant,
                Some("dict") => Kind::Mapping,
                Some("list" | "tuple" | "set") => Kind::Sequence,
                _ => Kind::Instance,
            },
        }
    }
}
