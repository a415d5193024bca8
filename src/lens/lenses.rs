//! The lenses in use: the table, the user's own, and which of them suit each type.

use std::sync::Arc;

use pyo3::prelude::*;

use super::call::Calling;
use super::choice::{DeclaredByName, LensChoice};
use super::declared::{Declared, file, mistakes};
use super::reading::{ItemPlace, Reading, Summary};
use super::{LENSES, native, pairs};
use crate::data::Tabular;
use crate::python::{Base, Cache, Items, Obj, Runtime, TypeInfo, slots};

/// A `repr` is harmless only for a value of at most this many parts, since it cannot be stopped.
const MAX_PARTS: usize = 400;
/// A chain of proxies longer than this is taken for a loop.
const MAX_PROXIES: usize = 8;

pub struct Lenses {
    pub runtime: Arc<Runtime>,
    /// Gives the value of a property that only hands back stored state. It is the graph that knows how.
    pub stored_getter: for<'py> fn(&Runtime, &Obj<'py>, &str) -> Option<Obj<'py>>,
    declared: DeclaredByName,
    choices: Cache<usize, Arc<LensChoice>>,
}

impl Default for Lenses {
    fn default() -> Self {
        let runtime = Arc::new(Runtime::new(super::is_data_type));
        let mut lenses = Self {
            runtime,
            stored_getter: |_, _, _| None,
            declared: DeclaredByName::default(),
            choices: Cache::new(20_000),
        };
        lenses.prefer(file::built_in());
        lenses
    }
}

/// An object as `map auto` lists it.
pub struct Shaped<'py> {
    /// Whose members are listed: the object's own, or for a proxy those of what it stands for.
    pub subject: Obj<'py>,
    pub reading: Option<Reading<'py>>,
    /// No lens knows what the subject's fields mean.
    pub is_unknown: bool,
}

impl Lenses {
    /// Adds lenses that are tried before those that name the same classes.
    pub fn prefer(&mut self, lenses: &[Arc<Declared>]) {
        for lens in lenses.iter().rev() {
            for name in &lens.class.0 {
                let name = name.strip_prefix("builtins.").unwrap_or(name);
                self.declared.entry(name.to_owned()).or_default().insert(0, Arc::clone(lens));
            }
        }
        self.choices.clear();
    }

    /// What is known of `type(obj)`.
    pub fn info(&self, obj: &Obj<'_>) -> Arc<TypeInfo> {
        self.runtime.info(obj)
    }

    pub fn base(&self, obj: &Obj<'_>) -> Base {
        self.runtime.base(obj)
    }

    /// Warns of the user's lenses whose class seems misspelt. Call it once the targets are open.
    pub fn check_classes(&self, py: Python<'_>) {
        mistakes::check_classes(&self.runtime, py, &self.declared);
    }

    pub fn forget(&self) {
        self.runtime.forget();
        self.choices.clear();
    }

    pub fn choice(&self, obj: &Obj<'_>) -> Arc<LensChoice> {
        let choose = || Arc::new(LensChoice::new(&self.runtime, obj, LENSES, &self.declared));
        self.choices.get_or_insert(slots::class_identity(obj), choose)
    }

    pub fn read<'py>(&self, obj: &Obj<'py>) -> Option<Reading<'py>> {
        self.choice(obj).readings(&self.runtime, obj).next()
    }

    pub fn call<'py>(&self, obj: &Obj<'py>) -> Option<Calling<'py>> {
        self.choice(obj).call(&self.runtime, obj)
    }

    /// Like [`Self::read`], where a lens steps aside if the `repr` that it trusts would reach one that is not trusted.
    pub fn read_for_summary<'py>(&self, obj: &Obj<'py>) -> Option<Reading<'py>> {
        self.choice(obj).readings(&self.runtime, obj).find(|reading| match &reading.summary {
            Summary::OwnRepr { holds, .. } => self.are_harmless(holds.clone()),
            _ => true,
        })
    }

    /// Like [`Self::read`], but it spares the work of a lens that only gives a summary, and sees through proxies.
    pub fn shaped<'py>(&self, obj: &Obj<'py>) -> Shaped<'py> {
        let (mut subject, mut proxies) = (obj.clone(), 0);
        loop {
            let choice = self.choice(&subject);
            let mut reading =
                choice.shapes_members.then(|| choice.readings(&self.runtime, &subject).next()).flatten();
            match reading.as_mut().and_then(|reading| reading.target.take()) {
                Some(target) if proxies < MAX_PROXIES => (subject, proxies) = (target, proxies + 1),
                _ => {
                    let is_unknown = reading.is_none() && (choice.shapes_members || choice.is_empty());
                    return Shaped { subject, reading, is_unknown };
                }
            }
        }
    }

    pub fn contents(&self, obj: &Obj<'_>, found: &ItemPlace<'_>) -> PyResult<Option<Items>> {
        match found {
            ItemPlace::In(holder) => super::items(&self.runtime, &holder.value, None),
            ItemPlace::Pairs(holder) => {
                Ok(Items::of(&self.runtime, &holder.value, None)?.map(|found| pairs::items(found, true)))
            }
            ItemPlace::Native(access) => Ok(native::items(&self.runtime, obj, *access).ok()),
            ItemPlace::Copied(copy) => Ok(Items::of_builtin(copy)),
            ItemPlace::Computed(items) => Ok(Some(items())),
            ItemPlace::Named => Ok(None),
        }
    }

    /// The table that an object is, or that its lens shows for it.
    pub fn tabular<'py>(&self, obj: &Obj<'py>) -> Option<Tabular<'py>> {
        super::tabular(&self.table_of(obj))
    }

    /// The object that [`Self::tabular`] reads.
    pub fn table_of<'py>(&self, obj: &Obj<'py>) -> Obj<'py> {
        let subject = self.shaped(obj).subject;
        self.read(&subject).and_then(|reading| reading.table).unwrap_or(subject)
    }

    /// Whether `repr(obj)` is known to be harmless, down to the last thing that it holds.
    pub fn has_harmless_repr(&self, obj: &Obj<'_>) -> bool {
        self.are_harmless(vec![obj.clone()])
    }

    fn are_harmless(&self, mut waiting: Vec<Obj<'_>>) -> bool {
        for _ in 0..MAX_PARTS {
            let Some(obj) = waiting.pop() else { return true };
            let info = self.info(&obj);
            let is_builtin = info.class.is(&info.base_class);
            if is_builtin && info.is_scalar() {
                continue;
            }
            let is_plain =
                is_builtin && matches!(info.base, Base::List | Base::Tuple | Base::Dict | Base::Set);
            if let Some(mut items) = is_plain.then(|| Items::of_builtin(&obj)).flatten() {
                let parts =
                    (0..items.len().min(MAX_PARTS)).map_while(|position| items.get(obj.py(), position));
                waiting.extend(parts.flat_map(|(key, item)| [key, item.ok()]).flatten());
                continue;
            }
            match self.read(&obj).map(|reading| reading.summary) {
                Some(Summary::OwnRepr { native, holds })
                    if native.as_ref().is_none_or(|native| info.class.is(native)) =>
                {
                    waiting.extend(holds)
                }
                _ => return false,
            }
        }
        false
    }
}
