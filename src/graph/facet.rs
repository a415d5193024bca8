//! The function behind each row of the facet table.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyGenericAlias, PyType};

use super::Graph;
use super::inert::{self, Class, Obj};
use super::node::{NodeRef, Value};
use super::predicates::Predicate;
use super::repr::Extent;
use super::types::Base;
use crate::lang::facet::Facet;
use crate::model::row::Kind;

#[derive(Clone, Copy, Debug)]
pub struct FacetOptions {
    /// For `repr`, `str` and `signature`.
    pub extent: Extent,
    /// The `simple_cat_and_doc` setting.
    pub simple: bool,
    /// `map local`: a docstring is not inherited.
    pub local: bool,
}

fn words(words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    words.into_iter().flat_map(|word| [word.as_ref(), " "].map(str::to_owned)).collect()
}

impl Graph {
    /// The text of a facet, or why the node does not have it.
    pub fn facet(
        &self,
        py: Python<'_>,
        node: &NodeRef,
        facet: Facet,
        options: FacetOptions,
    ) -> Result<String, String> {
        let describe = |error: PyErr| self.describe_error(py, &error);
        let without_value = || match &node.value {
            Value::Failed { error, .. } => error.clone(),
            Value::Unimported(_) => "not imported".to_owned(),
            _ => "not evaluated".to_owned(),
        };
        let obj = || node.object(py).ok_or_else(without_value);
        let subject = || node.subject(py).ok_or_else(without_value);
        match facet {
            Facet::Name => Ok(self.segment(py, node).to_string()),
            Facet::Abspath => Ok(self.path(py, node).to_string()),
            Facet::Pypath => Ok(self.python_path(py, node)),
            Facet::Abcs => self.abcs(obj()?).map(words).map_err(describe),
            Facet::Cat => match (self.node_source(py, node), node.subject(py)) {
                (Err(reason), Some(descriptor)) if options.simple || node.object(py).is_none() => {
                    let accessors = self.accessors(descriptor);
                    let sources: Vec<_> =
                        accessors.iter().filter_map(|(_, function)| self.source(function).ok()).collect();
                    Some(sources.iter().map(|source| source.text()).collect())
                        .filter(|_| !sources.is_empty())
                        .ok_or(reason)
                }
                (source, _) => Ok(source?.text().to_owned()),
            },
            Facet::Doc => match &node.value {
                Value::Unimported(module) => module.doc(py).map(|doc| super::doc::clean(&doc)),
                _ if options.local && self.own_doc(subject()?).is_none() => None,
                _ => self.doc_unless_generic(subject()?, options.simple),
            }
            .ok_or_else(|| "it has no docstring".to_owned()),
            Facet::Filepath => match &node.value {
                Value::Unimported(module) => module.source.as_ref().map(|path| path.display().to_string()),
                _ => self.file_of(subject()?),
            }
            .ok_or_else(|| "it was not defined in a file".to_owned()),
            Facet::Id => Ok(inert::identity(obj()?).to_string()),
            Facet::Memsize => {
                // A module that is merely referred to counts for nothing, but one that is asked about has a size.
                let obj = obj()?;
                let names = (self.base(obj) == Base::Module).then(|| inert::instance_dict(obj)).flatten();
                Ok(self
                    .deep_size(names.as_deref().unwrap_or(obj), usize::MAX)
                    .map_err(describe)?
                    .bytes
                    .to_string())
            }
            Facet::Module => Ok(self
                .repr(&self.defining_module(subject()?).ok_or("its module is not known")?, options.extent)),
            Facet::Mro => {
                let class = self.unsubscripted(obj()?);
                let class =
                    class.cast::<PyType>().map_err(|_| "only a class has a method resolution order")?;
                let classes: Vec<_> =
                    inert::mro(class).iter().map(|class| self.repr(class, options.extent)).collect();
                Ok(format!("({}{})", classes.join(", "), if classes.len() == 1 { "," } else { "" }))
            }
            Facet::Pprint => Ok(self.pprint(obj()?, options.extent)),
            Facet::Predicates => Ok(words(
                Predicate::all(py).filter(|test| self.predicate(py, node, *test)).map(Predicate::name),
            )),
            Facet::Pydoc => {
                let page = self.pydoc(subject()?).map_err(describe)?;
                // pydoc itself looks for comments only in some versions, and only above some definitions.
                let comments = self.doc(subject()?).is_none().then(|| self.comments(py, node)).flatten();
                Ok(
                    match comments.filter(|comments| !comments.lines().all(|line| page.contains(line.trim())))
                    {
                        Some(comments) => format!(
                            "{}\n\n{}\n",
                            page.trim_end(),
                            textwrap::indent(comments.trim_end(), "    ")
                        ),
                        None => page,
                    },
                )
            }
            Facet::Repr => Ok(self.sorted_repr(obj()?, options.extent)),
            Facet::Signature => self.signature(obj()?, options.extent),
            Facet::Str => Ok(self.str(obj()?, options.extent)),
            Facet::Type => Ok(self.class_repr(&obj()?.get_type(), options.extent)),
            Facet::Typename if matches!(node.value, Value::Unimported(_)) => Ok("module".to_owned()),
            Facet::Typename => Ok(self.info(obj()?).name.clone()),
            Facet::Which => self
                .defining_class(py, node)
                .map(|class| self.class_repr(&class, options.extent))
                .ok_or_else(|| "no class defines it".to_owned()),
        }
    }

    /// A facet as `ls -x` has it: of the pydoc page, only the title.
    pub fn extended_facet(
        &self,
        py: Python<'_>,
        node: &NodeRef,
        facet: Facet,
        options: FacetOptions,
    ) -> Result<String, String> {
        match (facet, node.subject(py)) {
            (Facet::Pydoc, Some(subject)) => Ok(self.pydoc_title(subject)),
            _ => self.facet(py, node, facet, options),
        }
    }

    /// `list` for `list[int]`, and any other object itself.
    fn unsubscripted<'py>(&self, obj: &Obj<'py>) -> Obj<'py> {
        let origin = obj.is_exact_instance_of::<PyGenericAlias>().then(|| self.peek(obj, "__origin__"));
        origin.flatten().unwrap_or_else(|| obj.clone())
    }

    /// Like [`Self::module_of`], and also for what has no `__module__` stored: code, `list[int]`, `int | str`.
    fn defining_module<'py>(&self, obj: &Obj<'py>) -> Option<Obj<'py>> {
        let (py, class) = (obj.py(), obj.get_type());
        if self.base(obj) == Base::Code {
            let file = self.file_of(obj)?;
            let modules = inert::own_attribute(&inert::loaded_module(py, "sys")?, "modules")?;
            let mut modules = inert::entries(modules.cast().ok()?).map(|(_, module)| module);
            return modules
                .find(|it| self.base(it) == Base::Module && self.file_of(it).as_ref() == Some(&file));
        }
        let is_union = inert::is_native(&class) && self.info(obj).name == "UnionType";
        self.module_of(&if is_union { class.into_any() } else { self.unsubscripted(obj) })
    }

    /// With `simple`, a list is not said to have the docstring of `list`.
    pub fn doc_unless_generic(&self, obj: &Obj<'_>, simple: bool) -> Option<String> {
        let info = self.info(obj);
        let is_data = info.kind() != Kind::Function
            && !info.has_get
            && !matches!(info.base, Base::Module | Base::Class);
        let generic = simple
            && is_data
            && inert::class_module(info.class.bind(obj.py())).as_deref() == Some("builtins");
        (!generic).then(|| self.doc(obj))?.filter(|doc| !simple || !doc.is_empty())
    }

    /// The class whose body holds a method or a descriptor.
    pub fn defining_class<'py>(&self, py: Python<'py>, node: &NodeRef) -> Option<Class<'py>> {
        let subject = node.subject(py)?;
        matches!(
            self.info(subject).kind(),
            Kind::Function | Kind::ClassMethod | Kind::StaticMethod | Kind::Property
        )
        .then_some(())?;
        let listed = || match self.find_attribute(node.parent()?.object(py)?, node.name()?.as_str())?.holder {
            super::attributes::Holder::Class { owner, .. }
            | super::attributes::Holder::Metaclass { owner, .. } => Some(owner.into_bound(py)),
            _ => None,
        };
        listed().or_else(|| {
            let (class, name) = self.home(subject)?;
            Some(inert::inherited_entry(&class, &pyo3::types::PyString::new(py, &name))?.0)
        })
    }

    fn pydoc(&self, obj: &Obj<'_>) -> PyResult<String> {
        let (py, info) = (obj.py(), self.info(obj));
        let pydoc = py.import("pydoc")?;
        let options = PyDict::new(py);
        options.set_item("renderer", pydoc.getattr("plaintext")?)?;
        let (thing, title) = if self.is_documented_by_class(obj) {
            (obj.get_type().into_any(), format!("{} object%.0s", info.name.replace('%', "%%")))
        } else {
            (obj.clone(), "%s".to_owned())
        };
        Ok(inert::string(&pydoc.call_method("render_doc", (thing, title), Some(&options))?)
            .unwrap_or_default())
    }
}
