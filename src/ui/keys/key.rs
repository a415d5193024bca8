//! One key press, and how keys are written: `j`, `gg`, `Ctrl-d`, `Space f`.

use std::fmt;

pub use crossterm::event::KeyCode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub code: KeyCode,
    pub ctrl: bool,
    pub alt: bool,
}

const NAMES: [(&str, KeyCode); 16] = [
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Space", KeyCode::Char(' ')),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
];

impl Key {
    pub const fn plain(code: KeyCode) -> Self {
        Self { code, ctrl: false, alt: false }
    }

    /// The character it types, if it types one.
    pub fn character(self) -> Option<char> {
        self.code.as_char().filter(|_| !self.ctrl && !self.alt)
    }

    fn named(word: &str) -> Option<Self> {
        let after = |prefix: &str| {
            word.split_at_checked(prefix.len())
                .filter(|(head, _)| head.eq_ignore_ascii_case(prefix))
                .map(|(_, rest)| rest)
        };
        if let Some(key) = after("Ctrl-").and_then(Self::named) {
            // Terminals do not tell Ctrl-D from Ctrl-d.
            let code = key.code.as_char().map_or(key.code, |c| KeyCode::Char(c.to_ascii_lowercase()));
            return Some(Self { code, ctrl: true, ..key });
        }
        if let Some(key) = after("Alt-").and_then(Self::named) {
            return Some(Self { alt: true, ..key });
        }
        let name = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, code)| *code);
        let function = || after("F")?.parse().ok().filter(|number| (1..=12).contains(number)).map(KeyCode::F);
        name.or_else(function).or_else(|| word.parse().ok().map(KeyCode::Char)).map(Self::plain)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.ctrl { "Ctrl-" } else { "" }, if self.alt { "Alt-" } else { "" })?;
        match NAMES.iter().find(|(_, code)| *code == self.code) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}", self.code),
        }
    }
}

/// Reads a sequence. A word is a key's name, or else up to three characters pressed in turn.
pub fn parse(written: &str) -> Result<Vec<Key>, String> {
    let mut keys = Vec::new();
    for word in written.split_whitespace() {
        match Key::named(word) {
            Some(key) => keys.push(key),
            None if word.chars().count() <= 3 && !word.contains('-') => {
                keys.extend(word.chars().map(|c| Key::plain(KeyCode::Char(c))));
            }
            None => {
                return Err(format!(
                    "unknown key '{word}': write keys like x, gx, Ctrl-x, Alt-x, F2 or Enter"
                ));
            }
        }
    }
    if keys.is_empty() { Err("no key is named: the space bar is written Space".to_owned()) } else { Ok(keys) }
}

pub fn spell(keys: &[Key]) -> String {
    let names: Vec<_> = keys.iter().map(Key::to_string).collect();
    names.join(if names.iter().all(|name| name.chars().count() == 1) { "" } else { " " })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sequence_is_spelled_as_it_was_written() {
        for written in ["j", "gg", "Ctrl-d", "Alt-Backspace", "Shift-Tab", "F2", "Space f", "-", "é"] {
            assert_eq!(spell(&parse(written).unwrap()), written);
        }
        assert_eq!(parse("ctrl-D"), parse("Ctrl-d"));
        assert!(parse("Hyper-x").is_err() && parse("C-x").is_err() && parse("").is_err());
    }
}
