//! What the user and the commands have changed among the members of the root.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::Root;
use crate::graph::list_options::ListOptions;
use crate::graph::lookup::{Attribute, Location};
use crate::graph::node::Origin;
use crate::python::{Name, slots};
use crate::symbols::{Member, Standing};

impl Root {
    /// Applies the assignments and deletions made at the root to the root's own attributes.
    pub fn overlay(&self, py: Python<'_>, attributes: &mut Vec<Attribute>, listing: &ListOptions) {
        let (namespace, inherited) = (self.namespace.bind(py), self.inherited.bind(py));
        let has = |dict: &Bound<'_, PyDict>, name: &Name| dict.contains(name.bind(py)).unwrap_or(false);
        attributes.retain(|attribute| has(namespace, &attribute.name) || !has(inherited, &attribute.name));
        for (name, value) in slots::named_entries(namespace) {
            if inherited.get_item(&name).ok().flatten().is_some_and(|old| old.is(&value)) {
                continue;
            }
            let name = Name::new(&name);
            let origin = if has(self.pinned.bind(py), &name) { Origin::Pinned } else { Origin::Variable };
            if origin == Origin::Variable && name.is_private() && !listing.private {
                continue;
            }
            let assigned = Attribute { name, origin, location: Location::Variable(value.unbind()) };
            match attributes.iter_mut().find(|attribute| attribute.name == assigned.name) {
                Some(attribute) => *attribute = assigned,
                None => attributes.push(assigned),
            }
        }
        let declared = self.declared.sorted().into_iter().map(|(name, module)| {
            (
                name,
                Origin::Pinned,
                Location::Declared(Member { symbol: module.into(), standing: Standing::Own }),
            )
        });
        let findings = self.findings.sorted().into_iter();
        for (name, origin, location) in
            declared.chain(findings.map(|(name, it)| (name, Origin::Variable, Location::Finding(it))))
        {
            if attributes.iter().all(|attribute| attribute.name.as_str() != name) {
                attributes.push(Attribute { name: Name::from_text(py, &name), origin, location });
            }
        }
    }
}
