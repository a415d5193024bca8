//! The screen: state, update, keymap and panes. It deals in plain data and never calls Python.
