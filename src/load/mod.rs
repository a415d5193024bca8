//! Turns targets into objects: modules, scripts, JSON and pickles.

pub mod data;
