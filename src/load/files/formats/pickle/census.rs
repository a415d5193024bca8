//! Counts the stand-ins that a user will meet as such: those that no lens decodes, whole or as a part.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::data::Data;
use crate::lens;
use crate::python::slots::identity;
use crate::python::standin::RESERVED;
use crate::python::{Obj, slots, standin};

/// Through the memo, a small file can hold many objects that are each slow to decode. Lenses get this long,
/// and [`TIME_FOR_EACH`] more for each stand-in. What they have not seen by then is counted.
const TIME: Duration = Duration::from_secs(2);
const TIME_FOR_EACH: Duration = Duration::from_micros(20);

#[derive(Default)]
pub struct Census<'py> {
    made: Vec<Obj<'py>>,
    /// The addresses of stand-ins that do not count, and of the containers between them.
    settled: FxHashSet<usize>,
}

/// What lenses make of the instances of a class.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Decoding {
    Data,
    /// As long as each has had a text.
    Scalar,
    Nothing,
}

impl<'py> Census<'py> {
    pub fn record(&mut self, stand_in: &Obj<'py>) {
        self.made.push(stand_in.clone());
    }

    pub fn recorded(&self) -> usize {
        self.made.len()
    }

    /// Leaves out the stand-ins of a pickle that could not be read to its end.
    pub fn forget_from(&mut self, recorded: usize) {
        self.made.truncate(recorded);
    }

    /// Leaves out a stand-in that only served to make something else.
    pub fn discount(&mut self, object: &Obj<'py>) {
        if standin::is_stand_in(&object.get_type()) {
            self.settled.insert(identity(object));
        }
    }

    /// A column or an index that is not understood counts as one, whatever it is made of.
    pub fn undecoded(mut self) -> u64 {
        let made = std::mem::take(&mut self.made);
        let deadline = Instant::now() + TIME + TIME_FOR_EACH * made.len().try_into().unwrap_or(u32::MAX);
        let (mut classes, mut unread) = (FxHashMap::default(), 0);
        for object in &made {
            let decoding = classes.entry(object.get_type_ptr() as usize).or_insert_with(|| {
                if lens::is_data_type(&object.get_type()) { Decoding::Data } else { Decoding::Scalar }
            });
            if *decoding == Decoding::Nothing || self.settled.contains(&identity(object)) {
                continue;
            }
            if Instant::now() > deadline {
                break;
            }
            match (*decoding == Decoding::Data).then(|| lens::data(object)).flatten() {
                Some(data) => {
                    unread += if let Data::Frame(frame) = data { frame.unread_parts() } else { 0 };
                    self.settle(object, is_inner_name);
                }
                None if has_text(object) => self.settle(object, |_| true),
                None if *decoding == Decoding::Scalar => *decoding = Decoding::Nothing,
                None => {}
            }
        }
        (unread + made.iter().filter(|object| !self.settled.contains(&identity(object))).count()) as u64
    }

    /// Leaves out a decoded object, and all that it holds in the attributes that `is_part` accepts. The
    /// elements of an array of objects are in no attribute, so they still count.
    fn settle(&mut self, decoded: &Obj<'py>, is_part: fn(&str) -> bool) {
        self.settled.insert(identity(decoded));
        let Some(attributes) = standin::attributes(decoded) else { return };
        let parts = slots::named_entries(&attributes).into_iter();
        let mut waiting: Vec<_> =
            parts.filter(|(name, _)| is_part(&slots::text(name))).map(|(_, part)| part).collect();
        while let Some(part) = waiting.pop() {
            let (attributes, items) = (standin::attributes(&part), part.cast::<PyDict>().ok());
            let length = slots::sequence_len(&part);
            if (attributes.is_none() && items.is_none() && length.is_none())
                || !self.settled.insert(identity(&part))
            {
                continue;
            }
            waiting.extend(attributes.iter().chain(items).flat_map(slots::entries).map(|(_, value)| value));
            waiting.extend((0..length.unwrap_or(0)).filter_map(|position| slots::element(&part, position)));
        }
    }
}

/// A public attribute of an array or a frame, such as `attrs`, holds the user's own objects.
fn is_inner_name(name: &str) -> bool {
    name.starts_with('_') || RESERVED.contains(&name)
}

fn has_text(object: &Obj<'_>) -> bool {
    lens::constant(object).is_some() || lens::cell(object).is_some()
}
