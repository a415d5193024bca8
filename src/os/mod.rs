//! Everything that is specific to Unix: descriptors, signals and the controlling terminal.
