//! Runs a command on the graph and yields records; settings, history, text and JSON output.

pub mod host;
