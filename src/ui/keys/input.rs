//! Decodes what the terminal sends into crossterm's events, a byte at a time.
//!
//! Crossterm's own reader, `event::read`, cannot be used inside another program:
//!
//! - It takes up to 1,024 bytes at once, so it would swallow what is typed after `q` for the host.
//! - It is one global that is never dropped, so its `SIGWINCH` handler and its descriptors would stay
//!   in the host after the screen has closed.
//! - Only its asynchronous form can be woken, so a reply from the worker would have to be polled for.
//!
//! Its parser is private to that reader, so termina's parser says what each sequence means.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use termina::event as parsed;

const ESCAPE: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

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

fn decode(sequence: &[u8]) -> Option<Event> {
    // The parser does arithmetic on the numbers in a sequence, and trusts them to be in range.
    let event = std::panic::catch_unwind(|| {
        let mut parser = termina::Parser::default();
        parser.parse(sequence, false);
        parser.pop()
    });
    match event.ok()?? {
        parsed::Event::Key(key) => {
            let mut modifiers = KeyModifiers::NONE;
            modifiers.set(KeyModifiers::CONTROL, key.modifiers.contains(parsed::Modifiers::CONTROL));
            modifiers.set(KeyModifiers::ALT, key.modifiers.contains(parsed::Modifiers::ALT));
            Some(Event::Key(KeyEvent::new(code_of(key)?, modifiers)))
        }
        parsed::Event::Mouse(parsed::MouseEvent { kind, column, row, .. }) => {
            let kind = match kind {
                parsed::MouseEventKind::Down(parsed::MouseButton::Left) => {
                    MouseEventKind::Down(MouseButton::Left)
                }
                parsed::MouseEventKind::ScrollDown => MouseEventKind::ScrollDown,
                parsed::MouseEventKind::ScrollUp => MouseEventKind::ScrollUp,
                parsed::MouseEventKind::ScrollRight => MouseEventKind::ScrollRight,
                parsed::MouseEventKind::ScrollLeft => MouseEventKind::ScrollLeft,
                _ => return None,
            };
            Some(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
        }
        _ => None,
    }
}

fn code_of(key: parsed::KeyEvent) -> Option<KeyCode> {
    use parsed::KeyCode as Sent;
    Some(match key.code {
        Sent::Char('7') if key.modifiers == parsed::Modifiers::CONTROL => KeyCode::Char('_'),
        Sent::Char(c) => KeyCode::Char(c),
        Sent::Function(number) => KeyCode::F(number),
        Sent::Enter => KeyCode::Enter,
        Sent::Escape => KeyCode::Esc,
        Sent::Tab => KeyCode::Tab,
        Sent::BackTab => KeyCode::BackTab,
        Sent::Backspace => KeyCode::Backspace,
        Sent::Delete => KeyCode::Delete,
        Sent::Insert => KeyCode::Insert,
        Sent::Up => KeyCode::Up,
        Sent::Down => KeyCode::Down,
        Sent::Left => KeyCode::Left,
        Sent::Right => KeyCode::Right,
        Sent::Home => KeyCode::Home,
        Sent::End => KeyCode::End,
        Sent::PageUp => KeyCode::PageUp,
        Sent::PageDown => KeyCode::PageDown,
        _ => return None,
    })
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
        super::super::key::parse(written).unwrap().into_iter().map(Event::Key).collect()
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
        assert_eq!(
            inputs("\x1b[<0;3;2M\x1b[<0;3;2m"),
            [Event::Mouse(MouseEvent {
                kind: MouseEventKind::Down(MouseButton::Left),
                column: 2,
                row: 1,
                modifiers: KeyModifiers::NONE
            })]
        );
    }
}
