//! The first line of an object's pydoc page, had without writing the page or asking the object.

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::Graph;
use super::inert::{self, Obj};
use super::types::Base;
use crate::model::row::Kind;

impl Graph {
    /// Whether the page is that of the object's class: pydoc would take a string for the name of something
    /// to import, and would probe an instance that makes up its attributes.
    pub(super) fn is_documented_by_class(&self, obj: &Obj<'_>) -> bool {
        let info = self.info(obj);
        info.base == Base::Str
            || obj.is_none()
            || (!info.plain_lookup && !matches!(info.kind(), Kind::Class | Kind::Module))
    }

    /// `function dumps in module json`
    pub(super) fn pydoc_title(&self, obj: &Obj<'_>) -> String {
        let info = self.info(obj);
        if self.is_documented_by_class(obj) {
            return format!("{} object", info.name);
        }
        let name = match (obj.cast::<PyType>(), info.base) {
            (Ok(class), _) => Some(inert::class_name(class)),
            (_, Base::Method) => self.peek(obj, "__func__").and_then(|it| self.peek_string(&it, "__name__")),
            _ => self.peek_string(obj, "__name__"),
        };
        let name = name.unwrap_or_default();
        let module = self.module_of(obj).filter(|module| !module.is(obj));
        let place = match (name.rsplit_once('.'), module.and_then(|module| inert::module_name(&module))) {
            (Some((package, _)), _) => format!(" in {package}"),
            (_, Some(module)) => format!(" in module {module}"),
            _ => String::new(),
        };
        let suffix = if self.has_page_of_its_own(obj) { "" } else { " object" };
        format!("{}{place}{suffix}", self.kind_and_name(obj, &name))
    }

    fn kind_and_name(&self, obj: &Obj<'_>, name: &str) -> String {
        let info = self.info(obj);
        let owner = || {
            let class = self.peek(obj, "__objclass__")?.cast_into::<PyType>().ok()?;
            Some(format!("{}.{}", inert::class_module(&class)?, inert::class_name(&class)))
        };
        let is_built_in = || {
            let sys = inert::loaded_module(obj.py(), "sys")?;
            inert::own_attribute(&sys, "builtin_module_names")?.contains(name).ok()
        };
        let kind = match info.base {
            Base::Module if is_built_in() == Some(true) => "built-in module",
            Base::Module if inert::own_attribute(obj, "__path__").is_some() => "package",
            Base::Module => "module",
            Base::Class => "class",
            Base::Function => "function",
            Base::Method => "method",
            Base::Builtin => "built-in function",
            _ if matches!(info.name.as_str(), "getset_descriptor" | "member_descriptor") => {
                return format!("{} {}.{name}", info.name.replace('_', " "), owner().unwrap_or_default());
            }
            _ => return info.name.clone(),
        };
        format!("{kind} {name}")
    }

    /// Data has none, unless it has a docstring that is not its class's.
    fn has_page_of_its_own(&self, obj: &Obj<'_>) -> bool {
        use Base::{Builtin, Class, Function, Method, MethodWrapper, Module};
        let info = self.info(obj);
        let doc = |obj| self.own_doc(obj).and_then(|doc| inert::string(&doc)).filter(|doc| !doc.is_empty());
        let class = obj.get_type().into_any();
        matches!(info.base, Module | Class | Function | Method | Builtin | MethodWrapper)
            || info.has_get
            || info.has_set
            || doc(obj).is_some_and(|own| Some(own) != doc(&class))
    }
}
