//! Shelves: pickles by key, in one of the databases that `dbm` offers. Their libraries are not used, since each
//! may write to what it opens. SQLite is with the tables.

pub mod berkeley;
pub mod dumb;
pub mod gnu;
pub mod records;
