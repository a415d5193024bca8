//! Arrays, tensors and tables, live or decoded from a pickle, seen as data.
