//! Decodes what the terminal sends, a byte at a time, so that reading can stop right after `q`.

use termina::event::{self, Event, Modifiers, MouseButton, MouseEventKind};

use super::key::{Key, KeyCode};

const ESCAPE: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Key(Key),
    Paste(String),
    Mouse { gesture: Gesture, x: u16, y: u16 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gesture {
    Click,
    Wheel(isize),
    WheelSideways(isize),
}

/// Gathers one sequence at a time; termina says what a whole one means.
#[derive(Default)]
pub struct Decoder {
    pending: Vec<u8>,
}

impl Decoder {
    /// `more` says whether further bytes are waiting, which tells the Esc key from the start of a sequence.
    pub fn push(&mut self, byte: u8, more: bool, inputs: &mut Vec<Input>) {
        if self.pending.starts_with(PASTE_START) {
            self.pending.push(byte);
            if let Some(pasted) = self.pending[PASTE_START.len()..].strip_suffix(PASTE_END) {
                inputs.push(Input::Paste(String::from_utf8_lossy(pasted).into_owned()));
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
    fn give_up(&mut self, inputs: &mut Vec<Input>) {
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

fn decode(sequence: &[u8]) -> Option<Input> {
    // The parser does arithmetic on the numbers in a sequence, and trusts them to be in range.
    let event = std::panic::catch_unwind(|| {
        let mut parser = termina::Parser::default();
        parser.parse(sequence, false);
        parser.pop()
    });
    match event.ok()?? {
        Event::Key(key) => Some(Input::Key(Key {
            code: code_of(key)?,
            ctrl: key.modifiers.contains(Modifiers::CONTROL),
            alt: key.modifiers.contains(Modifiers::ALT),
        })),
        Event::Mouse(mouse) => {
            let gesture = match mouse.kind {
                MouseEventKind::Down(MouseButton::Left) => Gesture::Click,
                MouseEventKind::ScrollDown => Gesture::Wheel(1),
                MouseEventKind::ScrollUp => Gesture::Wheel(-1),
                MouseEventKind::ScrollRight => Gesture::WheelSideways(1),
                MouseEventKind::ScrollLeft => Gesture::WheelSideways(-1),
                _ => return None,
            };
            Some(Input::Mouse { gesture, x: mouse.column, y: mouse.row })
        }
        _ => None,
    }
}

fn code_of(key: event::KeyEvent) -> Option<KeyCode> {
    use event::KeyCode as Sent;
    Some(match key.code {
        Sent::Char('7') if key.modifiers == Modifiers::CONTROL => KeyCode::Char('_'),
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

    fn inputs(burst: &str) -> Vec<Input> {
        let (mut decoder, mut inputs) = (Decoder::default(), Vec::new());
        for (at, byte) in burst.bytes().enumerate() {
            decoder.push(byte, at + 1 < burst.len(), &mut inputs);
        }
        inputs
    }

    fn keys(written: &str) -> Vec<Input> {
        super::super::key::parse(written).unwrap().into_iter().map(Input::Key).collect()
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
        assert_eq!(inputs("\x1b[200~q\x1b[A\r\x1b[201~"), [Input::Paste("q\x1b[A\r".into())]);
    }

    #[test]
    fn a_click_gives_its_cell_and_its_release_is_dropped() {
        assert_eq!(
            inputs("\x1b[<0;3;2M\x1b[<0;3;2m"),
            [Input::Mouse { gesture: Gesture::Click, x: 2, y: 1 }]
        );
    }
}
