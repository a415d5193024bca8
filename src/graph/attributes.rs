//! Listing an object's attributes from the dictionaries that hold them.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::list_options::ListOptions;
use super::lookup::{Attribute, Location};
use super::node::{NodeRef, Origin};
use super::{Graph, declared, lookup};
use crate::plain::{Binding, Frames, Reach, Scope};
use crate::python::slots::strings;
use crate::python::{Base, ClassEntry, Name, Obj, TypeInfo, slots, standin, stored};
use crate::symbols::ModuleIndex;

/// What leads on from an exception, shown despite the underscores.
const EXCEPTION_LINKS: [&str; 4] = ["__cause__", "__context__", "__notes__", "__traceback__"];

/// Attributes in order of precedence, with a count of the private ones that were passed over.
struct Gathered {
    found: Vec<Attribute>,
    private: bool,
    private_marks: &'static [char],
    passed_over: usize,
}

impl Gathered {
    fn wants(&mut self, name: &Bound<'_, PyString>) -> bool {
        let wanted = self.private || !name.to_str().is_ok_and(|name| name.starts_with(self.private_marks));
        self.passed_over += usize::from(!wanted);
        wanted
    }

    fn add(
        &mut self,
        entries: Vec<(Bound<'_, PyString>, Obj<'_>)>,
        origin: Origin,
        location: fn(Py<PyAny>) -> Location,
    ) {
        for (name, value) in entries {
            if self.wants(&name) {
                let location = location(value.unbind());
                self.found.push(Attribute { name: Name::new(&name), origin, location });
            }
        }
    }

    fn add_entries(
        &mut self,
        py: Python<'_>,
        info: &TypeInfo,
        make: fn(Python<'_>, &TypeInfo, &ClassEntry) -> Attribute,
    ) {
        let before = self.found.len();
        if self.private {
            self.found.extend(info.class_entries(py).iter().map(|entry| make(py, info, entry)));
        } else {
            self.found.extend(info.public_entries(py).map(|entry| make(py, info, entry)));
        }
        self.passed_over += info.class_entries(py).len() - (self.found.len() - before);
    }

    /// Sorts by name. Of two with one name the first stays, unless `wins` prefers the second.
    fn settle(&mut self, wins: impl Fn(&Attribute, &Attribute) -> bool) {
        self.found.sort_by(|a, b| a.name.cmp(&b.name));
        self.found.dedup_by(|second, first| {
            let same = second.name == first.name;
            if same && wins(second, first) {
                std::mem::swap(first, second);
            }
            same
        });
    }
}

/// The attributes of `obj` in order of name, and about how many private ones were left out.
pub fn of(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, listing: &ListOptions) -> (Vec<Attribute>, usize) {
    let (py, info) = (obj.py(), graph.info(obj));
    let auto = listing.map.scope == Scope::Auto;
    // No source can name a variable such as `@py_assert1`: a tool that rewrites code has made it.
    let private_marks: &[char] =
        if auto && matches!(info.base, Base::Frame | Base::Module) { &['_', '@'] } else { &['_'] };
    let mut gathered =
        Gathered { found: Vec::new(), private: listing.private, private_marks, passed_over: 0 };
    let is_root = node.parent().is_none();
    if info.base == Base::Frame && listing.map.frames == Frames::Variables && (auto || is_root) {
        let fields = if is_root { &["f_locals", "f_globals"][..] } else { &["f_locals"] };
        for dict in fields.iter().filter_map(|field| slots::frame_variables(obj, field)) {
            gathered.add(slots::named_entries(&dict), Origin::Variable, Location::Variable);
        }
        gathered.settle(|_, _| false);
        return (gathered.found, gathered.passed_over);
    }
    let is_stand_in = auto && standin::is_stand_in(&slots::class_or_type(obj));
    gathered.add(stored::own(obj, &info).into_entries(), Origin::Attribute, Location::Own);
    // What a stand-in's class has is ours, and no part of the pickle.
    if is_stand_in {
        gathered.settle(|_, _| false);
        return (gathered.found, gathered.passed_over);
    }
    let only_own = listing.map.reach == Reach::Local || (auto && (info.is_container() || info.is_scalar()));
    let only_own = only_own || (auto && info.is_foreign_container() && listing.runs_getters());
    if let Ok(class) = obj.cast::<PyType>() {
        gathered.add_entries(py, &graph.runtime.class_info(class), Attribute::of_class);
        if only_own {
            gathered
                .found
                .retain(|found| matches!(&found.location, Location::Class { owner, .. } if owner.is(class)));
        } else if listing.map.binding == Binding::Static && !auto {
            gathered.add_entries(py, &info, Attribute::of_metaclass);
        }
    } else if only_own {
        add_slots(graph, py, &info, &mut gathered);
    } else if info.base != Base::Module {
        gathered.add_entries(py, &info, Attribute::of_class);
    }
    gathered.settle(|second, first| {
        matches!((&first.location, &second.location), (Location::Own(_), Location::Class { value, .. }) if lookup::is_data_descriptor(&graph.runtime, value.bind(py)))
    });
    if !only_own && listing.map.binding != Binding::Static {
        add_advertised(graph, obj, &info, listing, &mut gathered);
    }
    if auto || listing.lists_submodules {
        add_declared(graph, obj, &info, listing, &mut gathered);
    }
    if auto && info.base == Base::Exception {
        add_exception_links(graph, obj, &mut gathered);
    }
    (gathered.found, gathered.passed_over)
}

/// Slots are the instance's own as much as the entries of its dictionary are.
fn add_slots(graph: &Graph, py: Python<'_>, info: &TypeInfo, gathered: &mut Gathered) {
    if slots::is_native(info.class.bind(py)) {
        return;
    }
    for entry in info.class_entries(py) {
        let is_slot = !slots::is_native(info.mro[entry.owner].bind(py))
            && graph.info(entry.value.bind(py)).name == "member_descriptor";
        if is_slot && gathered.wants(entry.name.bind(py)) {
            gathered.found.push(Attribute::of_class(py, info, entry));
        }
    }
}

fn add_advertised(
    graph: &Graph,
    obj: &Obj<'_>,
    info: &TypeInfo,
    listing: &ListOptions,
    gathered: &mut Gathered,
) {
    let py = obj.py();
    let auto = listing.map.scope == Scope::Auto;
    let hook = |name| (info.base == Base::Module).then(|| slots::own_attribute(obj, name)).flatten();
    let mut names = Vec::new();
    if (info.custom_dir || hook("__dir__").is_some()) && listing.permits.dir.is_some() {
        match obj.dir() {
            Ok(list) => names = strings(list.as_any()),
            Err(error) => return graph.runtime.interrupts.notice(py, &error),
        }
        // Outside `map auto` the list is the one `dir()` gives, even where that leaves things out.
        if !auto && listing.runs_getters() {
            let listed: rustc_hash::FxHashSet<_> = names.iter().map(slots::text).collect();
            gathered.found.retain(|found| {
                listed.contains(found.name.as_str()) || is_dynamic_in_base(graph, obj, found)
            });
        }
    }
    if (auto || !listing.runs_getters()) && (hook("__getattr__").is_some() || !info.plain_lookup) {
        names
            .extend(hook("__all__").iter().flat_map(strings).filter(|name| !slots::text(name).contains('.')));
    }
    if names.is_empty() {
        return;
    }
    for name in names {
        let name = Name::new(&name);
        if gathered.private || !name.is_private() {
            gathered.found.push(Attribute::new(name, Location::Advertised));
        }
    }
    gathered.settle(|_, _| false);
}

/// Such as an enum's `name` and `value`, which `inspect.getmembers` adds to what `dir()` gives.
fn is_dynamic_in_base(graph: &Graph, obj: &Obj<'_>, attribute: &Attribute) -> bool {
    let (Ok(class), Location::Class { value, owner }) = (obj.cast::<PyType>(), &attribute.location) else {
        return false;
    };
    let is_dynamic =
        |class: &Py<PyType>| slots::class_full_name(class.bind(obj.py())) == "types.DynamicClassAttribute";
    slots::bases(class).iter().any(|base| base.is(owner))
        && graph.info(value.bind(obj.py())).mro.iter().any(is_dynamic)
}

fn add_declared(
    graph: &Graph,
    obj: &Obj<'_>,
    info: &TypeInfo,
    listing: &ListOptions,
    gathered: &mut Gathered,
) {
    if info.base != Base::Module && !obj.is_exact_instance_of::<ModuleIndex>() {
        return;
    }
    for (name, member) in declared::beyond(graph, obj, !listing.runs_getters()) {
        let name = PyString::new(obj.py(), &name);
        if gathered.wants(&name) {
            gathered.found.push(Attribute::new(Name::new(&name), Location::Declared(member)));
        }
    }
    gathered.settle(|_, first| matches!(first.location, Location::Advertised));
}

fn add_exception_links(graph: &Graph, exception: &Obj<'_>, gathered: &mut Gathered) {
    for name in EXCEPTION_LINKS {
        if lookup::peek(&graph.runtime, exception, name).is_some_and(|value| !value.is_none()) {
            let link = lookup::find(&graph.runtime, exception, name);
            gathered.found.extend(link.map(|link| Attribute { origin: Origin::Pinned, ..link }));
        }
    }
    gathered.settle(|_, _| true);
}
