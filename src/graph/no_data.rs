//! Stands where the array and table views will be: no type is data yet.
use super::inert::{Class, Obj};
use pyo3::prelude::*;
pub enum Items {}
impl Items {
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        match *self {}
    }
    pub fn keys_are_positions(&self) -> bool {
        match *self {}
    }
    pub fn get<'py>(&self, _: Python<'py>, _: usize) -> PyResult<(Obj<'py>, Obj<'py>)> {
        match *self {}
    }
}
pub fn is_data_type(_: &Class<'_>) -> bool {
    false
}
pub fn is_stand_in(_: &Class<'_>) -> bool {
    false
}
pub fn items(_: &Obj<'_>) -> Option<Items> {
    None
}
pub fn buffer_size(_: &Obj<'_>) -> Option<(usize, u64)> {
    None
}
