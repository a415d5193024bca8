//! The lens for boto3's resources, which are known by their identifiers. It sends no request.

use crate::lens::reading::{LensMember, Reading};
use crate::lens::registry::Lens;
use crate::lens::route;
use crate::python::{Obj, Runtime, slots};

pub const RESOURCE: Lens = Lens::named(&["boto3.resources.base.ServiceResource"], resource);

/// `s3.Object(bucket_name='photos', key='cat.png')`
fn resource<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let identifier = |name| {
        let name = slots::text(&name).into_owned();
        Some(LensMember::new(&name, route::at(runtime, obj, &format!("_{name}"))?))
    };
    let names = slots::strings(&route::at(runtime, obj, "meta.identifiers")?);
    Some(Reading::record(obj, names.into_iter().map(identifier).collect::<Option<_>>()?))
}
