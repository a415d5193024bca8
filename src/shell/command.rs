//! What a command is: its syntax, and a function that reads its arguments and gives what will run it.

use super::error::CommandResult;
use super::run::Run;
use crate::lang::{Args, Mistake, Syntax};

/// What the caller should do after a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Quit,
    /// Quit, and ignore later calls to `pobtui.shell()`.
    Die,
    /// The user has agreed to load the open pickles for real.
    Trust,
}

impl From<()> for Flow {
    fn from((): ()) -> Self {
        Self::Continue
    }
}

/// A command with its arguments read. A whole line is read before any of it runs.
pub type Runnable = Box<dyn Fn(&mut Run) -> CommandResult<Flow>>;

pub type Prepared = Result<Runnable, Mistake>;

type Read = dyn Fn(&Args) -> Prepared + Send + Sync;

pub struct Command {
    pub syntax: Syntax,
    /// The heading that `help` lists it under.
    pub group: &'static str,
    pub read: Box<Read>,
}

impl Command {
    pub fn new(syntax: Syntax, read: impl Fn(&Args) -> Prepared + Send + Sync + 'static) -> Self {
        Self { syntax, group: "", read: Box::new(read) }
    }

    /// A command that takes no options and no operands.
    pub fn bare<T: Into<Flow> + 'static>(
        name: &'static str,
        help: &str,
        work: fn(&mut Run) -> CommandResult<T>,
    ) -> Self {
        Self::new(Syntax::new(name, help), move |args| args.at_most::<0>().and_then(|[]| runs(work)))
    }
}

/// `work` gives `()` to go on, or a [`Flow`].
pub fn runs<T: Into<Flow>>(work: impl Fn(&mut Run) -> CommandResult<T> + 'static) -> Prepared {
    Ok(Box::new(move |run| work(run).map(T::into)))
}
