//! The Python side of the browser: requests, replies, the queue and cancelling.

pub mod protocol;
