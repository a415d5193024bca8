//! What Python printed while the screen was up, and the screen's own messages.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::Wake;
use crate::plain::locked;
use crate::plain::safe::without_colours;

/// Only the latest bytes are kept.
const CAPACITY: usize = 1 << 19;

#[derive(Default)]
struct Contents {
    bytes: VecDeque<u8>,
    truncated: bool,
    unread: bool,
}

#[derive(Clone)]
pub struct Log {
    contents: Arc<Mutex<Contents>>,
    wake: Wake,
}

impl Contents {
    fn append(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        let excess = self.bytes.len().saturating_sub(CAPACITY);
        self.bytes.drain(..excess);
        self.truncated |= excess > 0;
    }
}

impl Log {
    pub fn new(wake: Wake) -> Self {
        Self { contents: Arc::default(), wake }
    }

    /// Adds output that the user has not seen. A flood of it wakes the screen once.
    pub fn capture(&self, bytes: &[u8]) {
        let mut contents = locked(&self.contents);
        contents.append(bytes);
        if !std::mem::replace(&mut contents.unread, true) {
            self.wake.wake();
        }
    }

    /// Adds a message that the screen has shown.
    pub fn note(&self, message: &str) {
        let mut contents = locked(&self.contents);
        let mid_line = contents.bytes.back().is_some_and(|last| *last != b'\n');
        contents.append(format!("{}{message}\n", if mid_line { "\n" } else { "" }).as_bytes());
    }

    pub fn is_unread(&self) -> bool {
        locked(&self.contents).unread
    }

    pub fn read(&self) -> String {
        let mut contents = locked(&self.contents);
        contents.unread = false;
        let start = if contents.truncated { "(earlier output was dropped)\n" } else { "" };
        format!("{start}{}", as_last_seen(&String::from_utf8_lossy(contents.bytes.make_contiguous())))
    }
}

/// Without colours, and with only the last state of a line that was drawn again and again, as a progress bar is.
fn as_last_seen(output: &str) -> String {
    let output = without_colours(output);
    let lines =
        output.split('\n').map(|line| line.rsplit('\r').find(|state| !state.is_empty()).unwrap_or_default());
    lines.collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_and_the_earlier_states_of_a_progress_bar_are_left_out() {
        assert_eq!(as_last_seen("\x1b[1;31mred\x1b[0m\r\n\r 1%\r\x1b[K99%\r\n\x1b[2J"), "red\n99%\n\x1b[2J");
    }

    #[test]
    fn a_flood_keeps_only_its_end_and_says_so() {
        let log = Log::new(Wake::default());
        (0..40).for_each(|_| log.capture(&[b'x'; 1 << 16]));
        log.capture(b"last");
        assert!(log.is_unread());
        let text = log.read();
        assert!(text.starts_with("(earlier output") && text.ends_with("xlast") && text.len() < CAPACITY + 40);
        assert!(!log.is_unread());
    }
}
