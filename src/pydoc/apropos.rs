//! Searching the names and synopses of every importable module, importing none.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::graph::{Graph, Node, NodeRef, Origin, Step, declared, namespace};
use crate::python::Name;
use crate::symbols::importable::{Finder, Namespaces};
use crate::symbols::{Importable, ModuleIndex};

/// A folder that links back to its parent would otherwise be a package without end.
const MAX_NESTING: usize = 20;

/// One module that was looked at.
pub struct IndexedModule {
    /// Its place under the module index.
    pub node: NodeRef,
    pub name: String,
    pub synopsis: String,
}

impl IndexedModule {
    /// The line that `python -m pydoc -k` prints for it.
    pub fn line(&self) -> String {
        if self.synopsis.is_empty() {
            self.name.clone()
        } else {
            format!("{} - {}", self.name, self.synopsis)
        }
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.line().to_lowercase().contains(&word.to_lowercase())
    }
}

/// The module index at the root, which is added if it is not there.
fn module_index(graph: &Graph, py: Python<'_>) -> PyResult<NodeRef> {
    let (namespace, mut name) = (namespace::of_root(graph, py)?, "modules".to_owned());
    let index = loop {
        match namespace.get_item(&name)? {
            Some(found) if found.is_exact_instance_of::<ModuleIndex>() => break found,
            Some(_) => name.push('_'),
            None => graph.root.pin(&name, Bound::new(py, ModuleIndex)?.as_any())?,
        }
    };
    Ok(graph.root().named(&name, Origin::Pinned, &index))
}

/// Every module in order of name, each package before its submodules. May add `/modules` to the root.
pub fn all_modules<'a, 'py>(
    graph: &'a Graph,
    py: Python<'py>,
) -> PyResult<impl Iterator<Item = IndexedModule> + use<'a, 'py>> {
    let (index, finder) = (module_index(graph, py)?, Finder::new(py));
    let resolver = graph.resolver(py);
    let top = resolver.top_level();
    let mut waiting: Vec<(NodeRef, Arc<Importable>)> =
        top.iter().rev().map(|module| (Arc::clone(&index), Arc::clone(module))).collect();
    Ok(std::iter::from_fn(move || {
        let (parent, module) = waiting.pop()?;
        let value =
            declared::value_of(py, resolver.target_of(resolver.module_for(resolver.installed(), &module)));
        let step = Step::Named(Name::from_text(py, module.short_name()), Origin::Attribute);
        let node = Node::child(&parent, step, value);
        if node.depth() <= MAX_NESTING {
            let children = finder.children(&module, Namespaces::None).into_iter().rev();
            waiting.extend(children.map(|child| (Arc::clone(&node), Arc::new(child))));
        }
        let synopsis = module.synopsis(py).unwrap_or_default();
        Some(IndexedModule { node, name: module.name.clone(), synopsis })
    }))
}
