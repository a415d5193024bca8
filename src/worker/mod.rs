//! The Python side of the browser: requests, replies, the queue and cancelling.
//!
//! It runs on the thread that opened the browser, because that is where the user's connections,
//! thread-locals and context variables are.

mod error;
mod host;
mod loading;
mod panes;
pub mod protocol;
mod queue;
mod serve;
mod session;

pub use self::protocol::{
    Activity, Copyable, Generation, ListSource, ListSpec, Outcome, Reply, Request, StackMove, Status,
    WorkerLink,
};
pub use self::queue::Queue;
pub use self::serve::{Ending, Start, serve};
pub use self::session::Session;
