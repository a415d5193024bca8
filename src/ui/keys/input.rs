//! Decodes what the terminal sends into termina's events, a byte at a time.
//!
//! Crossterm's own reader, `event::read`, cannot be used inside another program:
//!
//! - It takes up to 1,024 bytes at once, so it would swallow what is typed after `q` for the host.
//! - It is one global that is never dropped, so its `SIGWINCH` handler and its descriptors would stay
//!   in the host after the screen has closed.
//! - Only its asynchronous form can be woken, so a reply from the worker would have to be polled for.
//!
//! Its parser is private to that reader, so termina's parser says what each sequence means.

use termina::event::{Event, KeyCode, KeyEvent, Modifiers, MouseButton, MouseEventKind};

use super::key;

const ESCAPE: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
const GESTURES: [MouseEventKind; 5] = [
    MouseEventKind::Down(MouseButton::Left),
    MouseEventKind::ScrollDown,
    MouseEventKind::ScrollUp,
    MouseEventKind::ScrollRight,
    MouseEventKind::ScrollLeft,
];

/// Gathers one sequence at a time.
#[derive(Default)]
pub struct InputDecoder {
    pending: Vec<u8>,
}

impl InputDecoder {
    /// `more` says whether further bytes are waiting, which tells the Esc key from the start of a sequence.
    pub fn push(&mut self, byte: u8, more: bool, inputs: &mut Vec<Event>) {
        if self.pending.starts_with(PASTE_START) {
            self.pending.push(byte);
            if let Some(pasted) = self.pending[PASTE_START.len()..].strip_suffix(PASTE_END) {
                inputs.push(Event::Paste(String::from_utf8_lossy(pasted).into_owned()));
                self.pending.clear();
            }
            return;
        }
        // Esc and then a key that would open a sequence which no keyboard sends.
        if byte == ESCAPE || (self.pending == [ESCAPE] && matches!(byte, b']' | b'P')) {
            self.give_up(inputs);
        }
        self.pending.push(byte);
        match self.pending.as_slice() {
            [ESCAPE] | [ESCAPE, b'[' | b'O'] if !more => self.give_up(inputs),
            sequence if sequence == PASTE_START || is_partial(sequence) => {}
            sequence => {
                inputs.extend(decode(sequence));
                self.pending.clear();
            }
        }
    }

    /// Takes the start of a sequence for the keys that it also is.
    fn give_up(&mut self, inputs: &mut Vec<Event>) {
        if self.pending.len() <= 2 {
            inputs.extend(self.pending.iter().filter_map(|byte| decode(&[*byte])));
        }
        self.pending.clear();
    }
}

fn is_partial(sequence: &[u8]) -> bool {
    match sequence {
        [ESCAPE] | [ESCAPE, b'[' | b'O'] | [ESCAPE, b'[', b'['] => true,
        // The oldest form of mouse report: three bytes follow.
        [ESCAPE, b'[', b'M', rest @ ..] => rest.len() < 3,
        [ESCAPE, b'[', .., last] => (0x20..0x40).contains(last) && sequence.len() < 32,
        [ESCAPE, rest @ ..] | rest => str::from_utf8(rest).is_err_and(|error| error.error_len().is_none()),
    }
}

/// Drops what the screen has no use for, such as the release of a button.
fn decode(sequence: &[u8]) -> Option<Event> {
    // The parser does arithmetic on the numbers in a sequence, and trusts them to be in range.
    let event = std::panic::catch_unwind(|| {
        let mut parser = termina::Parser::default();
        parser.parse(sequence, false);
        parser.pop()
    });
    match event.ok()?? {
        Event::Key(KeyEvent { code: KeyCode::Char('7'), modifiers: Modifiers::CONTROL, .. }) => {
            Some(Event::Key(KeyEvent::new(KeyCode::Char('_'), Modifiers::CONTROL)))
        }
        Event::Key(KeyEvent { code, modifiers, .. }) if key::name_of(code).is_some() => {
            Some(Event::Key(KeyEvent::new(code, modifiers & (Modifiers::CONTROL | Modifiers::ALT))))
        }
        Event::Mouse(mouse) if GESTURES.contains(&mouse.kind) => Some(Event::Mouse(mouse)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn inputs(burst: &str) -> Vec<Event> {
        let (mut decoder, mut inputs) = (InputDecoder::default(), Vec::new());
        for (at, byte) in burst.bytes().enumerate() {
            decoder.push(byte, at + 1 < burst.len(), &mut inputs);
        }
        inputs
    }

    fn keys(written: &str) -> Vec<Event> {
        key::parse(written).unwrap().into_iter().map(Event::Key).collect()
    }

    #[test]
    fn keys_and_sequences_in_one_burst_are_told_apart() {
        assert_eq!(
            inputs("j\x1b[A漢\x04\x1b[1;5D\x1bb\x1bOP\x1f\r"),
            keys("j Up 漢 Ctrl-d Ctrl-Left Alt-b F1 Ctrl-_ Enter")
        );
    }

    #[test]
    fn esc_followed_at_once_by_another_key_swallows_nothing() {
        assert_eq!(inputs("\x1b\x1b]j\x1b["), keys("Esc Esc ] j Esc ["));
        assert_eq!(inputs("\x1b\x1b[B\x1b"), keys("Esc Down Esc"));
    }

    #[test]
    fn pasted_text_is_never_taken_for_keys() {
        assert_eq!(inputs("\x1b[200~q\x1b[A\r\x1b[201~"), [Event::Paste("q\x1b[A\r".into())]);
    }

    #[test]
    fn a_click_gives_its_cell_and_its_release_is_dropped() {
        let kind = MouseEventKind::Down(MouseButton::Left);
        let click = termina::event::MouseEvent { kind, column: 2, row: 1, modifiers: Modifiers::NONE };
        assert_eq!(inputs("\x1b[<0;3;2M\x1b[<0;3;2m"), [Event::Mouse(click)]);
    }
}
