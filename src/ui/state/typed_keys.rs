//! The keys that have been typed and not yet acted on.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use termina::event::Event;

use crate::worker::Generation;

/// How long a key waits for something that it can do without.
pub const SHORT_WAIT: Duration = Duration::from_millis(300);

/// How long keys wait for a reply that changes what they mean.
pub const LONG_WAIT: Duration = Duration::from_secs(3);

pub struct Typed {
    pub input: Event,
    pub at: Instant,
    /// When it stops waiting, if it is a way out.
    pub due: Instant,
}

#[derive(Default)]
pub struct Typeahead {
    pub queue: VecDeque<Typed>,
    /// Every key waits for the reply to this request, until the deadline.
    pub hold: Option<(Generation, Instant)>,
    /// This request may lend the terminal out, so until the deadline what is typed is left there.
    pub unread: Option<(Generation, Instant)>,
}

impl Typeahead {
    pub fn is_waiting(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Says whether it was being left unread for this request.
    pub fn read_again(&mut self, generation: Generation) -> bool {
        self.unread.take_if(|(awaited, _)| *awaited == generation).is_some()
    }

    pub fn release(&mut self, generation: Generation) {
        self.hold.take_if(|(awaited, _)| *awaited == generation);
    }
}
