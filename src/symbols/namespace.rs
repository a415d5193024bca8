//! All the names of a module: its own, those that it imports or takes with a star, and its submodules.

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::{CompactString, format_compact};
use pyo3::types::PyDictMethods;
use rustc_hash::FxHashSet;

use super::importable::Importable;
use super::module::{Module, are_of_one_library};
use super::resolver::Resolver;
use super::symbol::{Symbol, Target};
use super::world::{World, rest_after};
use crate::python::declarations::{Declaration, Declarations, Export, Form, Import, Variable};
use crate::python::source::binder;
use crate::python::tokens::is_word;
use crate::python::{Obj, SourceFile, slots, syntax};

/// A package that takes the names of this many modules is about to read most of its files.
const MANY_STARS: usize = 32;

/// How a member stands to the module or the class that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Own,
    Submodule,
    /// It is defined elsewhere or under another name, and is there for others to use.
    Offered,
    Inherited,
    /// The module takes it from its own library, for its own use.
    Imported,
    /// The same from another library.
    Foreign,
}

impl Standing {
    /// Whether a path through it is one that users are meant to take.
    pub fn is_public(self) -> bool {
        !matches!(self, Self::Imported | Self::Foreign)
    }
}

#[derive(Clone)]
pub struct Member {
    /// The statement that binds it, which may be an import.
    pub symbol: Symbol,
    pub standing: Standing,
}

#[derive(Default)]
pub struct Namespace {
    pub members: BTreeMap<CompactString, Member>,
    /// `__all__`, if it has one and that is written out.
    pub exported: Option<FxHashSet<CompactString>>,
    /// Why it may have more names than these.
    pub gap: Option<String>,
}

/// Whether a file mentions a name after the statement that imports it.
fn is_used(file: &SourceFile, name: &str, import: &Declaration) -> bool {
    let rest = &file.text[import.range.end().to_usize()..];
    let is_whole =
        |at: usize| !rest[..at].ends_with(is_word) && !rest[at + name.len()..].starts_with(is_word);
    memchr::memmem::find_iter(rest.as_bytes(), name).any(is_whole)
}

impl Resolver<'_, '_> {
    /// The statement that binds a name in a module, also if that is only for type checkers.
    pub(super) fn binding(&self, module: &Arc<Module>, name: &str) -> Option<Symbol> {
        let declarations = module.file(self.runtime, self.py).map(|file| file.declarations());
        let own = declarations.and_then(|it| it.names.get(name));
        let is_settled = declarations.is_none_or(|all| match own {
            Some(own) => all.starred.iter().all(|(_, from)| *from < own.range.start()),
            None => all.starred.is_empty() && !all.is_lazy,
        });
        let listed = (!is_settled).then(|| Some(self.namespace(module).members.get(name)?.symbol.clone()));
        let own = || Some(Symbol { module: Arc::clone(module), declaration: Some(Arc::clone(own?)) });
        let submodule = || self.find(&module.world, &format!("{}.{name}", module.name())).map(Symbol::from);
        listed.flatten().or_else(own).or_else(submodule)
    }

    pub fn namespace(&self, module: &Arc<Module>) -> Arc<Namespace> {
        let identity = Arc::as_ptr(module) as usize;
        if let Some((_, known)) = self.symbols.namespaces.get(&identity) {
            return known;
        }
        // Of two modules that take each other's names, the second gets only those that the first declares.
        let Some(made) = self.once(identity, || Arc::new(self.gather(module, true))) else {
            return Arc::new(self.gather(module, false));
        };
        if self.runtime.interrupts.check().is_ok() {
            self.symbols.namespaces.insert(identity, (Arc::clone(module), Arc::clone(&made)));
        }
        made
    }

    fn gather(&self, module: &Arc<Module>, follows_others: bool) -> Namespace {
        let mut namespace = match module.file(self.runtime, self.py) {
            Some(file) => self.declared(module, file, follows_others),
            None if module.found.is_namespace => Namespace::default(),
            None => {
                let reason = match module.found.source {
                    Some(_) => "its source cannot be read, or is over 16 MiB",
                    None => "it is compiled, and has no stub",
                };
                Namespace { gap: Some(reason.to_owned()), ..Namespace::default() }
            }
        };
        for child in self.submodules(module) {
            let is_it = |member: &Member| match member.symbol.import() {
                Some(Import { module, name, .. }) => {
                    let holder = member.symbol.module.absolute(module).unwrap_or_default();
                    child.name() == name.as_ref().map_or(holder.clone(), |name| format!("{holder}.{name}"))
                }
                None => member.symbol.is_module() || member.symbol.is_only_listed(),
            };
            let mut name = CompactString::from(child.found.short_name());
            // `from .solve import solve` hides the module, which may define more.
            while namespace
                .members
                .get(&name)
                .is_some_and(|member| member.standing != Standing::Foreign && !is_it(member))
            {
                name.push('_');
            }
            namespace.members.insert(name, Member { symbol: child.into(), standing: Standing::Submodule });
        }
        namespace
    }

    fn declared(&self, module: &Arc<Module>, file: &SourceFile, follows_others: bool) -> Namespace {
        let (whole, declarations) = (Symbol::from(Arc::clone(module)), file.declarations());
        let mistake =
            declarations.mistake.as_ref().map(|(at, why)| format!("line {}: {why}", file.line_at(*at) + 1));
        let computes =
            declarations.computes_names.then(|| "it makes some of its names as it runs".to_owned());
        let mut namespace = Namespace { gap: mistake.or(computes), ..Namespace::default() };
        let mut listed = FxHashSet::default();
        let is_whole = follows_others && self.add_exports(&whole, &declarations.exports, &mut listed);
        let has_all = is_whole && !declarations.exports.is_empty();
        let is_from_below =
            |import: &Import| rest_after(&self.origin(module, &import.module), module.name()).is_some();
        for (name, declaration) in &declarations.names {
            let standing = match &declaration.form {
                _ if declaration.is_for_checkers && !declarations.is_lazy && !listed.contains(name) => {
                    continue;
                }
                Form::Import(import) if import.is_explicit || listed.contains(name) => Standing::Offered,
                Form::Import(import) if !self.is_own_import(module, &import.module) => Standing::Foreign,
                Form::Import(Import { name: None, .. }) => Standing::Imported,
                Form::Import(import)
                    if !has_all && (is_from_below(import) || !is_used(file, name, declaration)) =>
                {
                    Standing::Offered
                }
                Form::Import(_) => Standing::Imported,
                _ if declaration.name() != name => Standing::Offered,
                _ => Standing::Own,
            };
            if standing.is_public() || !(declaration.is_for_checkers || file.path.ends_with(".pyi")) {
                namespace
                    .members
                    .insert(name.clone(), Member { symbol: whole.beside(declaration), standing });
            }
        }
        if follows_others {
            self.add_starred(&whole, declarations, has_all.then_some(&listed), &mut namespace);
            self.add_stub(module, file, &mut namespace);
        }
        for name in &listed {
            let unknown = || whole.made_up(name, Form::Variable(Variable::default()));
            let member = namespace.members.entry(name.clone());
            member.or_insert_with(|| Member { symbol: unknown(), standing: Standing::Own });
        }
        namespace.exported = has_all.then_some(listed).or(namespace.exported);
        namespace
    }

    fn is_own_import(&self, importer: &Module, imported: &str) -> bool {
        imported.starts_with('.') || are_of_one_library(importer.name(), &self.origin(importer, imported))
    }

    /// The name of an imported module in the importer's world.
    fn origin(&self, importer: &Module, imported: &str) -> String {
        self.full_name(&importer.world, &importer.absolute(imported).unwrap_or_default()).into_owned()
    }

    /// Says whether those are all.
    fn add_exports(&self, scope: &Symbol, exports: &[Export], names: &mut FxHashSet<CompactString>) -> bool {
        let mut is_whole = true;
        for export in exports {
            match export {
                Export::Name(name) => _ = names.insert(name.clone()),
                Export::Removed(name) => _ = names.remove(name),
                Export::Listed(range) => {
                    let list = scope
                        .expression(*range)
                        .and_then(|list| self.look_up(scope, &syntax::dotted(&list)?));
                    is_whole &= match list {
                        Some(Target::Live(list)) => {
                            names.extend(texts(list.bind(self.py)));
                            true
                        }
                        Some(Target::Declared(list)) => self.add_list(&list, names).unwrap_or(false),
                        None => false,
                    };
                }
                Export::Computed => is_whole = false,
            }
        }
        is_whole
    }

    fn add_list(&self, list: &Symbol, names: &mut FxHashSet<CompactString>) -> Option<bool> {
        let exports = match list.name() {
            "__all__" => list.file()?.declarations().exports.clone(),
            _ => binder::exports(&list.expression(list.variable().filter(|it| !it.is_changed)?.value?)?),
        };
        self.once(list.identity(), || self.add_exports(&Arc::clone(&list.module).into(), &exports, names))
    }

    fn add_starred(
        &self,
        whole: &Symbol,
        declarations: &Declarations,
        exported: Option<&FxHashSet<CompactString>>,
        namespace: &mut Namespace,
    ) {
        let importer = &whole.module;
        if declarations.starred.len() > MANY_STARS {
            self.read_ahead(importer);
        }
        for (written, from) in &declarations.starred {
            let other = importer.absolute(written).and_then(|name| self.module(&importer.world, &name));
            let is_own = self.is_own_import(importer, written);
            let mut add = |name: &str, symbol: Symbol, is_public: bool| {
                let standing = match exported.map_or(is_own && is_public, |exported| exported.contains(name))
                {
                    true => Standing::Offered,
                    false if is_own && is_public => Standing::Imported,
                    false => Standing::Foreign,
                };
                // A compiled twin often takes the place of a definition, which says more about it.
                let is_replaced =
                    |own: &Arc<Declaration>| own.range.start() < *from && symbol.import().is_none();
                let is_taken =
                    namespace.members.get(name).is_some_and(|it| it.standing.is_public() && !is_public)
                        || (*from == 0.into() && namespace.members.contains_key(name));
                if declarations.names.get(name).is_none_or(is_replaced) && !is_taken {
                    namespace.members.insert(name.into(), Member { symbol, standing });
                }
            };
            let is_whole = match other.filter(|_| self.runtime.interrupts.check().is_ok()) {
                Some(Target::Live(other)) => {
                    let other = other.bind(self.py);
                    let listed = slots::own_attribute(other, "__all__").map(|all| texts(&all));
                    let stored = || slots::instance_dict(other).map(|dict| texts(dict.keys().as_any()));
                    let unlisted =
                        || stored().into_iter().flatten().filter(|name| !name.starts_with('_')).collect();
                    for name in listed.unwrap_or_else(unlisted) {
                        let import =
                            Import { module: written.clone(), name: Some(name.clone()), is_explicit: false };
                        add(&name, whole.made_up(&name, Form::Import(import)), true);
                    }
                    true
                }
                Some(Target::Declared(other)) => {
                    let other = self.namespace(&other.module);
                    for (name, member) in &other.members {
                        let by_name = (!name.starts_with('_') || matches!(*importer.world, World::Stubs))
                            && member.standing != Standing::Submodule;
                        if other.exported.as_ref().map_or(by_name, |exported| exported.contains(name)) {
                            add(name, member.symbol.clone(), member.standing.is_public());
                        }
                    }
                    other.gap.is_none() || other.exported.is_some()
                }
                None => false,
            };
            let gap = || {
                format_compact!("it takes every name of {written}, and not all of those can be read").into()
            };
            namespace.gap = namespace.gap.take().or((!is_whole).then(gap));
        }
    }

    /// A lazy package may list its names in a stub alone.
    fn add_stub(&self, module: &Module, file: &SourceFile, namespace: &mut Namespace) -> Option<()> {
        let is_wanted = file.declarations().is_lazy && !file.path.ends_with(".pyi");
        let source = Some(is_wanted.then(|| module.stub(self.runtime, self.py))??);
        let twin = Module::new(Arc::new(Importable { source, ..(*module.found).clone() }), &module.world);
        let stub = self.declared(&twin, twin.file(self.runtime, self.py)?, true);
        for (name, member) in stub.members.into_iter().filter(|(_, member)| member.standing.is_public()) {
            namespace.members.entry(name).or_insert(member);
        }
        namespace.exported = stub.exported;
        Some(())
    }
}

fn texts(list: &Obj<'_>) -> Vec<CompactString> {
    slots::strings(list).iter().map(|name| slots::text(name).into()).collect()
}
