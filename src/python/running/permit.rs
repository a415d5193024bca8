//! The token without which none of a browsed object's code is run.
//!
//! Every function that calls a getter, a `repr`, a `__dir__` or the like takes a [`Permit`], so code that has not
//! been handed one cannot do so by accident. `tests/test_structure.py` lists the few files that make one.

/// Shows that the user has asked for an object's code to run.
#[derive(Clone, Copy, Debug)]
pub struct Permit(());

impl Permit {
    /// Only for the place where a key, a setting or the words of a command ask for it.
    pub fn asked_by_user() -> Self {
        Self(())
    }
}
