//! Data files: pickles, JSON and the containers they come in, all known by content.
