//! Shelves: pickles by key, in one of the databases that `dbm` offers. None of those libraries is used, since each
//! may write to what it opens.

pub mod berkeley;
pub mod dumb;
pub mod gnu;
mod records;
pub mod sqlite;
