//! The value of a getter that only hands back stored state, such as `return self._url`, had without running it.
//!
//! The getter's instructions are followed here along the branch that the object's state selects, so a value that
//! has been cached behind `if self._value is None` is found too, and into the functions that it calls, such as
//! `typing.cast`. Every step is a read of something stored. At the first step that is anything else, or might be,
//! the getter stays not evaluated.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFunction, PyInt, PyList, PyString, PyTuple, PyType};

use super::lookup::{self, Attribute, Location};
use super::node::Value;
use crate::python::internals::bytecode::{Instruction, PlainCode};
use crate::python::{Base, Obj, OwnAttributes, Runtime, lazy_import, slots};

/// For one getter and all that it reads or calls. It also ends a getter that reads itself.
const MAX_STEPS: usize = 200;
/// A larger dict is not looked through for a key.
const MAX_KEYS: usize = 10_000;

/// Like [`lookup::fetch_stored`], with a value for such a getter too.
pub fn fetch(runtime: &Runtime, obj: &Obj<'_>, attribute: &Attribute) -> Value {
    match lookup::fetch_stored(runtime, obj, attribute) {
        pending @ Value::Getter(Some(_)) => {
            let value = Follower { runtime, steps_left: MAX_STEPS }.getter(obj, attribute);
            if value.is_none() {
                let name = attribute.name.as_str();
                log::debug!("{}.{name} does more than give stored state", runtime.info(obj).name);
            }
            value.map_or(pending, |value| Value::Ready(value.unbind()))
        }
        other => other,
    }
}

/// `getattr(obj, name)`, where that is stored or such a getter gives it.
pub fn value<'py>(runtime: &Runtime, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    Follower { runtime, steps_left: MAX_STEPS }.attribute(obj, name, true)
}

struct Follower<'a> {
    runtime: &'a Runtime,
    steps_left: usize,
}

#[derive(Clone)]
struct StackValue<'py> {
    value: Obj<'py>,
    /// False for a constant of the code, a builtin and for the outcome of a test, which are not state.
    is_stored: bool,
}

fn stored(value: Obj<'_>) -> StackValue<'_> {
    StackValue { value, is_stored: true }
}

fn made(value: Obj<'_>) -> StackValue<'_> {
    StackValue { value, is_stored: false }
}

impl Follower<'_> {
    /// What `getattr` gives for an attribute that is a descriptor in a class.
    fn getter<'py>(&mut self, obj: &Obj<'py>, attribute: &Attribute) -> Option<Obj<'py>> {
        let py = obj.py();
        self.runtime.info(obj).finds_stored_first.then_some(())?;
        let (descriptor, instance, owner) = match &attribute.location {
            Location::Class { value, .. } if obj.is_instance_of::<PyType>() => {
                (value.bind(py), None, obj.clone())
            }
            Location::Class { value, .. } | Location::Metaclass { value, .. } => {
                (value.bind(py), Some(obj), obj.get_type().into_any())
            }
            _ => return None,
        };
        // A listing shows a class's own entry even where a property of its metaclass has the last word.
        if instance.is_none()
            && let Some((_, rival)) = slots::inherited_entry(&obj.get_type(), attribute.name.bind(py))
            && lookup::is_data_descriptor(self.runtime, &rival)
        {
            return None;
        }
        let info = self.runtime.info(descriptor);
        let (definer, get) = slots::inherited_entry(info.class.bind(py), intern!(py, "__get__"))?;
        let result = if info.base == Base::Property && definer.is(&info.base_class) {
            let field = slots::own_entry(&definer, intern!(py, "fget"))?;
            self.call(&slots::bind(&field, Some(descriptor), &definer).ok()?, vec![stored(instance?.clone())])
        } else {
            let instance = instance.cloned().unwrap_or_else(|| py.None().into_bound(py));
            let arguments = [descriptor.clone(), instance, owner].map(stored).into();
            get.is_exact_instance_of::<PyFunction>().then(|| self.follow(&get, arguments))?
        };
        result.filter(|result| result.is_stored).map(|result| result.value)
    }

    /// `getattr(obj, name)`, if that is an object which exists already or `may_be_new`.
    fn attribute<'py>(&mut self, obj: &Obj<'py>, name: &str, may_be_new: bool) -> Option<Obj<'py>> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let info = self.runtime.info(obj);
        (info.finds_stored_first && !matches!(info.base, Base::Method | Base::ThreadLocal)).then_some(())?;
        // Asking for a dictionary that has not been made yet would make it.
        (name != "__dict__" || matches!(OwnAttributes::of(obj), OwnAttributes::Dict(_))).then_some(())?;
        let found = lookup::find(self.runtime, obj, name)?;
        let fetch = || lookup::fetch_stored(self.runtime, obj, &found);
        match fetch() {
            // A bound method, or a number in a C field, is a new object each time.
            Value::Ready(value) => (may_be_new || matches!(fetch(), Value::Ready(again) if again.is(&value)))
                .then(|| value.into_bound(obj.py())),
            Value::Getter(Some(_)) => self.getter(obj, &found),
            _ => None,
        }
    }

    fn call<'py>(
        &mut self,
        callable: &Obj<'py>,
        mut arguments: Vec<StackValue<'py>>,
    ) -> Option<StackValue<'py>> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let (info, field) = (self.runtime.info(callable), |name| callable.getattr(name).ok());
        match (info.base, &arguments[..]) {
            (Base::Function, _) => self.follow(callable, arguments),
            (Base::Method, _) => {
                arguments.insert(0, stored(field("__self__")?));
                self.call(&field("__func__")?, arguments)
            }
            // `dict.get`, where the key is there.
            (Base::Builtin, [key] | [key, _]) if info.class.is(&info.base_class) => {
                let dict = field("__self__").filter(|owner| owner.is_exact_instance_of::<PyDict>())?;
                (slots::string(&field("__name__")?)? == "get").then(|| item(&dict, &key.value).map(stored))?
            }
            (_, [obj]) => {
                let route = attrgetter_route(callable)?;
                let follow = |at: Obj<'py>, name| self.attribute(&at, name, false);
                route.split('.').try_fold(obj.value.clone(), follow).map(stored)
            }
            _ => None,
        }
    }

    fn follow<'py>(
        &mut self,
        function: &Obj<'py>,
        arguments: Vec<StackValue<'py>>,
    ) -> Option<StackValue<'py>> {
        let (py, code) = (function.py(), PlainCode::of(function, arguments.len())?);
        let flag = |truth| made(PyBool::new(py, truth).to_owned().into_any());
        // By number. The last entry for a variable is its value.
        let mut variables: Vec<_> = arguments.into_iter().enumerate().collect();
        let (mut stack, mut position) = (Vec::<StackValue<'py>>::new(), 0);
        loop {
            self.steps_left = self.steps_left.checked_sub(1)?;
            let instruction;
            (instruction, position) = code.at(position)?;
            if let Instruction::Store(number) | Instruction::StoreThenLoad(number, _) = instruction {
                variables.push((number, stack.pop()?));
            }
            let variable =
                |number| variables.iter().rfind(|(own, _)| *own == number).map(|(_, it)| it.clone());
            let result = match instruction {
                Instruction::Nothing | Instruction::Store(_) => continue,
                Instruction::Load(number) | Instruction::StoreThenLoad(_, number) => variable(number)?,
                Instruction::LoadTwo(first, second) => {
                    stack.push(variable(first)?);
                    variable(second)?
                }
                Instruction::Constant(at) => made(code.constant(at)?),
                Instruction::SmallInt(number) => made(PyInt::new(py, number).into_any()),
                Instruction::NoneConstant => made(py.None().into_bound(py)),
                Instruction::Global(at) => global(function, &code.name(at)?)?,
                Instruction::Attribute(at) => {
                    stored(self.attribute(&stack.pop()?.value, &code.name(at)?, false)?)
                }
                Instruction::Method(at) => {
                    made(self.attribute(&stack.pop()?.value, &code.name(at)?, true)?)
                }
                Instruction::Call(count) => {
                    let arguments = stack.split_off(stack.len().checked_sub(count)?);
                    self.call(&stack.pop()?.value, arguments)?
                }
                Instruction::Subscript => {
                    let (key, container) = (stack.pop()?.value, stack.pop()?.value);
                    stored(item(&container, &key)?)
                }
                Instruction::Is { negated } => flag(stack.pop()?.value.is(&stack.pop()?.value) != negated),
                Instruction::ToBool => flag(truth(&stack.pop()?.value)?),
                Instruction::Duplicate => stack.last()?.clone(),
                Instruction::Pop => {
                    stack.pop()?;
                    continue;
                }
                Instruction::Jump(to) => {
                    position = to;
                    continue;
                }
                Instruction::JumpIfTruth { when, to, keeps } => {
                    let tested = stack.pop()?;
                    if truth(&tested.value)? == when {
                        position = to;
                        stack.extend(keeps.then_some(tested));
                    }
                    continue;
                }
                Instruction::JumpIfNone { when, to } => {
                    position = if stack.pop()?.value.is_none() == when { to } else { position };
                    continue;
                }
                Instruction::Return => return stack.pop(),
                Instruction::Unknown => return None,
            };
            stack.push(result);
        }
    }
}

/// What a name means in a function's module, or else among its builtins.
fn global<'py>(function: &Obj<'py>, name: &str) -> Option<StackValue<'py>> {
    let within = |field| function.getattr(field).ok()?.cast_exact::<PyDict>().ok()?.get_item(name).ok();
    let found = within("__globals__")?.map(stored).or_else(|| within("__builtins__")?.map(made))?;
    Some(found).filter(|found| !lazy_import::is_one(&found.value))
}

/// The dotted name that an `operator.attrgetter` of one attribute fetches.
fn attrgetter_route(function: &Obj<'_>) -> Option<String> {
    slots::loaded_name(function.py(), "_operator", "attrgetter")?.is(function.get_type()).then_some(())?;
    let names = slots::element(&function.call_method0("__reduce__").ok()?, 1)?;
    slots::string(slots::elements(&names, 1)?.first()?)
}

/// `bool(value)`, for the types in which that is the interpreter's own doing.
fn truth(value: &Obj<'_>) -> Option<bool> {
    let is_builtin = slots::is_plain_value(value)
        || slots::is_plain_sequence(value)
        || value.is_exact_instance_of::<PyDict>();
    is_builtin.then(|| value.is_truthy().ok())?
}

/// `container[key]`, for an item that a dict, a list or a tuple has.
fn item<'py>(container: &Obj<'py>, key: &Obj<'py>) -> Option<Obj<'py>> {
    let py = container.py();
    let (definer, _) = slots::inherited_entry(&container.get_type(), intern!(py, "__getitem__"))?;
    let is_int = key.is_exact_instance_of::<PyInt>();
    if definer.is(py.get_type::<PyDict>()) && (is_int || key.is_exact_instance_of::<PyString>()) {
        let dict = container.cast::<PyDict>().ok().filter(|dict| dict.len() <= MAX_KEYS)?;
        // The lookup would call the `__eq__` of any other key with the same hash.
        let is_plain = slots::entries(dict).all(|(other, _)| slots::is_plain_value(&other));
        return is_plain.then(|| dict.get_item(key).ok())??;
    }
    let is_sequence = definer.is(py.get_type::<PyList>()) || definer.is(py.get_type::<PyTuple>());
    let index: isize = (is_sequence && is_int).then(|| key.extract().ok())??;
    let from = if index < 0 { slots::sequence_len(container)? } else { 0 };
    slots::element(container, from.checked_add_signed(index)?)
}
