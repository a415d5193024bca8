//! The lens for protobuf's messages, as its C implementation has them.

use pyo3::prelude::*;

use crate::lens::reading::{Coverage, LensMember, Reading};
use crate::lens::registry::Lens;
use crate::python::{Obj, Runtime, slots, stored};

pub const LENS: Lens = Lens::named(&["google._upb._message.Message"], read);

/// The numbers that descriptors give to the types of groups and messages.
const NESTED: [u8; 2] = [10, 11];

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let native = |descriptor: &Obj<'py>, name| stored::native_field(runtime, descriptor, name);
    let name = |field: &Obj<'py>| slots::string(&native(field, "name")?);
    let set = slots::elements(&stored::native_call(runtime, obj, "ListFields", ())?, usize::MAX)?;
    let member =
        |pair: &Obj<'py>| Some(LensMember::new(name(&slots::element(pair, 0)?)?, slots::element(pair, 1)?));
    let mut reading = Reading::record(obj, set.iter().map(member).collect::<Option<_>>()?);
    let declared = native(&stored::field(runtime, &obj.get_type(), "DESCRIPTOR")?, "fields")?;
    for field in declared.try_iter().ok()?.flatten() {
        // A message that is not set reads as an empty one, whose own fields would lead on for ever.
        let is_nested = NESTED.contains(&native(&field, "type")?.extract().ok()?);
        let name = name(&field)?;
        if !is_nested && reading.members.iter().all(|member| member.name != name) {
            let default = stored::native_call(runtime, obj, "__getattribute__", (&name,))?;
            reading.members.push(LensMember::new(name, default).under("not set"));
        }
    }
    Some(reading.covering(Coverage::Whole))
}
