//! What a call in a pickle gives: a value from the fixed table, or a stand-in that records the call.

use std::rc::Rc;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use super::classes::StandInBase;
use super::known::{self, Known, StdlibType};
use super::machine::Machine;
use super::names::Global;
use super::risk;
use crate::data::cell::bare_text;
use crate::load::files::error::Result;
use crate::python::slots::element;
use crate::python::standin::{ARGS, CALLEE, KWARGS, MEMBER};
use crate::python::{Obj, slots, standin};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallStyle {
    /// `callee(*args)`
    Call,
    /// `callee.__new__(callee, *args)`
    New,
    /// An old-style instance: `__init__` runs only if there are arguments.
    Instance,
}

pub struct Invocation<'py> {
    pub callee: Obj<'py>,
    pub args: Bound<'py, PyTuple>,
    pub kwargs: Option<Bound<'py, PyDict>>,
    pub style: CallStyle,
}

/// `None` where the arguments are not what the table expects. The call then becomes a stand-in.
pub type Rebuilt<'py> = Result<Option<Obj<'py>>>;

impl<'py> Machine<'_, 'py> {
    pub fn invoke(&mut self, call: Invocation<'py>) -> Result<Obj<'py>> {
        let call = method_caller(&call).unwrap_or(call);
        // Old matplotlib makes some objects by calling a helper that holds nothing, as it would a function.
        let is_bare = standin::attributes(&call.callee).is_some_and(|held| held.is_empty());
        let global = self.callee_name(&call.callee)?.or_else(|| {
            self.names
                .of_class(&call.callee)
                .filter(|class| is_bare && class.module.starts_with("matplotlib."))
        });
        if let Some(global) =
            global.as_ref().filter(|_| call.kwargs.as_ref().is_none_or(|kwargs| kwargs.is_empty()))
            && let Some(known) = global.known
            && let Some(object) = self.rebuild(global, known, &call.args)?
        {
            global.was_called.set(true);
            return Ok(object);
        }
        if let Some(object) = self.call_for_real(&call, global.as_deref())? {
            return Ok(object);
        }
        let object = match &global {
            Some(global) => {
                let object = self.stand_in(global, &call.args)?;
                if !global.is_risky && risk::is_risky_with(&global.module, &global.name, &call.args) {
                    self.flag(&object);
                }
                object
            }
            None => {
                let object = self.named_stand_in("builtins", "call", &call.args)?;
                self.attributes(&object)?.set_item(CALLEE, &call.callee)?;
                if !crate::lens::libraries::pandas::blocks::is_block_maker(&call.callee) {
                    self.flag(&object);
                }
                object
            }
        };
        if let Some(kwargs) = call.kwargs.filter(|kwargs| !kwargs.is_empty()) {
            self.attributes(&object)?.set_item(KWARGS, kwargs)?;
        }
        self.keep_cell_contents(&call.args)?;
        Ok(object)
    }

    /// dill fills in a function's closure by a call whose result is thrown away. What that call would store is
    /// kept on the stand-in of the cell.
    fn keep_cell_contents(&mut self, args: &Bound<'py, PyTuple>) -> Result<()> {
        if let Some([cell, name, value]) = slots::elements(args, 3).as_deref()
            && bare_text(name).as_deref() == Some("cell_contents")
            && standin::class_name(cell).as_deref() == Some("_create_cell")
        {
            self.attributes(cell)?.call_method1("setdefault", (name, value))?;
        }
        Ok(())
    }

    /// Protocols before 4 spell `Outer.Inner` as a `getattr` on the outer class.
    fn callee_name(&mut self, callee: &Obj<'py>) -> Result<Option<Rc<Global<'py>>>> {
        if let Some(global) = self.names.of(callee) {
            return Ok(Some(global));
        }
        let member = standin::attribute(callee, MEMBER).and_then(|member| bare_text(&member));
        let (Some(owner), Some(member)) = (self.names.of_class(callee), member) else { return Ok(None) };
        let global = self.label(&owner.module, &format!("{}.{member}", owner.name))?;
        self.names.register(callee, &global);
        self.census.discount(callee);
        Ok(Some(global))
    }

    /// The name of a class that is only a stand-in.
    pub fn absent_class(&mut self, class: Option<&Obj<'py>>) -> Result<Option<Rc<Global<'py>>>> {
        let Some(class) = class else { return Ok(None) };
        Ok(self.callee_name(class)?.filter(|global| global.real.is_none()))
    }

    /// An instance that was given no arguments.
    pub fn blank(&mut self, global: &Rc<Global<'py>>, base: StandInBase) -> Result<Obj<'py>> {
        let object = self.class(global, base)?.call0()?;
        self.count(&object);
        global.was_called.set(true);
        if global.is_risky {
            self.flag(&object);
        }
        Ok(object)
    }

    pub fn stand_in(&mut self, global: &Rc<Global<'py>>, args: &Bound<'py, PyTuple>) -> Result<Obj<'py>> {
        let object = self.blank(global, global.base.get())?;
        if !args.is_empty() {
            self.attributes(&object)?.set_item(intern!(self.py, ARGS), args)?;
        }
        Ok(object)
    }

    /// A stand-in for something that is not a call in the file, under a name of the reader's choosing.
    pub fn named_stand_in(
        &mut self,
        module: &str,
        name: &str,
        args: &Bound<'py, PyTuple>,
    ) -> Result<Obj<'py>> {
        let global = self.label(module, name)?;
        let object = self.class(&global, global.base.get())?.call0()?;
        self.count(&object);
        self.attributes(&object)?.set_item(ARGS, args)?;
        Ok(object)
    }

    fn count(&mut self, stand_in: &Obj<'py>) {
        self.findings.stand_ins += 1;
        self.census.record(stand_in);
    }

    /// Takes back the count of a stand-in that only served to decode something.
    pub fn uncount(&mut self) {
        self.findings.stand_ins = self.findings.stand_ins.saturating_sub(1);
    }

    /// Points the user at a stand-in. Under trust there is nothing left to warn of.
    pub fn flag(&mut self, object: &Obj<'py>) {
        if !self.trusts() {
            self.findings.flag(object, self.offset);
        }
    }

    /// The instance dictionary of an object that this load made.
    pub fn attributes(&self, object: &Obj<'py>) -> Result<Bound<'py, PyDict>> {
        Ok(object.getattr(intern!(self.py, "__dict__"))?.cast_into()?)
    }

    pub fn extension(&mut self, code: u64) -> Result<Obj<'py>> {
        match self.registered_extension(code) {
            Some((module, name)) => self.global(&module, &name),
            None => {
                let global = self.label("copyreg", &format!("extension_{code}"))?;
                self.class(&global, global.base.get()).map(Bound::into_any)
            }
        }
    }

    pub fn persistent(&mut self, id: &Obj<'py>) -> Result<Obj<'py>> {
        match self.storage(id)? {
            Some(storage) => Ok(storage),
            None => self.named_stand_in("pickle", "persistent_id", &PyTuple::new(self.py, [id])?),
        }
    }

    fn rebuild(
        &mut self,
        global: &Rc<Global<'py>>,
        known: Known,
        args: &Bound<'py, PyTuple>,
    ) -> Rebuilt<'py> {
        if let Known::NewObject = known {
            return self.new_object(args);
        }
        // No row of the table takes more, and a long tuple from the memo should not be copied.
        let Some(list) = slots::elements(args, 64) else { return Ok(None) };
        match (known, &global.real) {
            (Known::Value(value, _), Some(class)) => self.value(value, class, &list),
            (Known::Encode, _) => self.encode(&list),
            (Known::ArrayFromBytes, _) => self.array_from_bytes(&list),
            (Known::Reconstructor, _) => self.reconstruct(&list),
            (Known::InstanceMaker, _) => self.make_instance(&list),
            (Known::Getattr, _) => self.member(&list),
            (_, Some(_)) | (Known::Value(..) | Known::NewObject, _) => Ok(None),
            (Known::LoadType, _) => match list.first().filter(|_| list.len() == 1).and_then(bare_text) {
                Some(name) if known::lookup("builtins", &name).is_some() => {
                    self.global("builtins", &name).map(Some)
                }
                _ => Ok(None),
            },
            (Known::SubclassMaker, _) => {
                self.absent_class(list.last())?.map(|class| self.blank(&class, class.base.get())).transpose()
            }
            (Known::ClassMaker, _) => self.class_by_value(global, args).map(Some),
            (Known::ZoneInfo | Known::Timestamp | Known::Timedelta, _) => Ok(self.time(known, &list)),
            (Known::Numpy(kind), _) => self.numpy(kind, &list),
            (Known::Torch(kind), _) => self.torch(kind, &list),
        }
    }

    fn new_object(&mut self, args: &Bound<'py, PyTuple>) -> Rebuilt<'py> {
        let Some(class) = self.absent_class(args.get_item(0).ok().as_ref())? else { return Ok(None) };
        self.charge(args.len())?;
        self.stand_in(&class, &args.get_slice(1, args.len())).map(Some)
    }

    /// How protocols 0 and 1 make an instance: its class, its builtin base, and its value as that base.
    fn reconstruct(&mut self, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let [class, _, value] = args else { return Ok(None) };
        let Some(global) = self.callee_name(class)? else { return Ok(None) };
        if let Some(real) = &global.real {
            return match global.known {
                Some(Known::Value(kind @ (StdlibType::Object | StdlibType::Uuid), _)) if value.is_none() => {
                    self.value(kind, real, &[])
                }
                _ => Ok(None),
            };
        }
        let object = if let Ok(items) = value.cast_exact::<PyList>() {
            self.charge(items.len())?;
            let object = self.blank(&global, StandInBase::List)?;
            object.clone().cast_into::<PyList>()?.set_slice(0, 0, items)?;
            object
        } else if let Ok(items) = value.cast_exact::<PyDict>() {
            self.charge(items.len())?;
            let object = self.blank(&global, StandInBase::Dict)?;
            object.clone().cast_into::<PyDict>()?.update(items.as_mapping())?;
            object
        } else if let Ok(items) = value.cast_exact::<PyTuple>() {
            self.stand_in(&global, items)?
        } else {
            self.stand_in(&global, &PyTuple::new(self.py, Some(value).filter(|value| !value.is_none()))?)?
        };
        Ok(Some(object))
    }

    fn make_instance(&mut self, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let ([class, state] | [class, _, state]) = args else { return Ok(None) };
        let Some(class) = self.absent_class(Some(class))? else { return Ok(None) };
        let object = self.blank(&class, class.base.get())?;
        self.set_state(&object, state)?;
        Ok(Some(object))
    }

    /// A member of an enum, a nested class or a class method: an instance of the class that bears the name.
    fn member(&mut self, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let [class, name] = args else { return Ok(None) };
        let is_plain = name.is_exact_instance_of::<PyString>()
            && bare_text(name).is_some_and(|name| !name.starts_with("__"));
        let Some(class) = self.absent_class(Some(class).filter(|_| is_plain))? else { return Ok(None) };
        let object = self.blank(&class, StandInBase::Object)?;
        self.attributes(&object)?.set_item(MEMBER, name)?;
        Ok(Some(object))
    }

    /// The definition stays a stand-in, and instances of it get the name that it defines.
    fn class_by_value(&mut self, maker: &Rc<Global<'py>>, args: &Bound<'py, PyTuple>) -> Result<Obj<'py>> {
        let definition = self.stand_in(maker, args)?;
        let (name, module) = if maker.name == "_create_namedtuple" { (0, 2) } else { (1, 3) };
        let module = element(args, module).and_then(|module| match module.cast_exact::<PyDict>() {
            Ok(namespace) => bare_text(&namespace.get_item("__module__").ok()??),
            Err(_) => bare_text(&module),
        });
        let module = module.unwrap_or_else(|| "__main__".into());
        if let Some(name) = element(args, name).and_then(|name| bare_text(&name))
            && known::lookup(&module, &name).is_none()
        {
            let global = self.label(&module, &name)?;
            self.names.register(&definition, &global);
        }
        Ok(definition)
    }
}

/// A `methodcaller` with keywords is pickled as the call of a partial that makes it. This is the call without that.
fn method_caller<'py>(call: &Invocation<'py>) -> Option<Invocation<'py>> {
    /// They are copied, and a file could give the same ones to every call.
    const MAX_ARGUMENTS: usize = 64;
    let state =
        standin::attribute(&call.callee, standin::STATE).and_then(|state| slots::elements(&state, 4))?;
    let [maker, name, keywords, _] = &state[..] else { return None };
    let is_named =
        |class: &Obj<'py>, name| class.cast().is_ok_and(|class| slots::class_full_name(class) == name);
    (is_named(&call.callee.get_type(), "functools.partial") && is_named(maker, "operator.methodcaller"))
        .then_some(())?;
    (slots::sequence_len(name) == Some(1) && call.args.len() <= MAX_ARGUMENTS).then_some(())?;
    let args = [slots::elements(name, 1)?, call.args.iter().collect()].concat();
    let args = PyTuple::new(maker.py(), args).ok()?;
    Some(Invocation {
        callee: maker.clone(),
        args,
        kwargs: keywords.cast_exact().ok().cloned(),
        style: call.style,
    })
}
