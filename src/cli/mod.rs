//! Flags, targets and the choice of interpreter.
