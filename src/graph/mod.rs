//! Nodes over live objects: members, facets and the walk.

pub mod data;
