//! Memory: how much an object keeps alive, and what keeps it alive.
//!
//! This follows the references that objects store, where the rest of pobtui follows members. It runs none of
//! their code. Members come in afterwards, to give names to what was found.

mod bounds;
mod breakdown;
pub mod browse;
mod census;
mod dominators;
pub mod holders;
pub mod measurement;
mod origins;
mod references;
mod routes;
pub mod size;
pub mod table;
pub mod threads;
mod usage;

use crate::python::Cancelled;

/// Is called often with the number of objects seen, and may end the work.
pub type Tick<'a> = &'a mut dyn FnMut(u64) -> Result<(), Cancelled>;

/// An object's number in a census.
pub type Id = u32;
