//! How keys are written: `j`, `gg`, `Ctrl-d`, `Space f`.
//!
//! A key is termina's [`KeyEvent`], with no modifiers but Ctrl and Alt. Shift is part of the character.

use termina::event::{KeyCode, KeyEvent, Modifiers};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyNameError {
    #[error("unknown key '{0}': write keys like x, gx, Ctrl-x, Alt-x, F2 or Enter")]
    Unknown(String),
    #[error("no key is named: the space bar is written Space")]
    Empty,
}

const NAMES: [(&str, KeyCode); 16] = [
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Escape),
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

/// The character that a key types, if it types one.
pub fn character(key: KeyEvent) -> Option<char> {
    match key.code {
        KeyCode::Char(c) if key.modifiers.is_empty() => Some(c),
        _ => None,
    }
}

/// `None` for a key that cannot be written, such as Caps Lock.
pub fn name_of(code: KeyCode) -> Option<String> {
    match (NAMES.iter().find(|(_, named)| *named == code), code) {
        (Some((name, _)), _) => Some(name.to_string()),
        (_, KeyCode::Char(c)) => Some(c.to_string()),
        (_, KeyCode::Function(number)) => Some(format!("F{number}")),
        _ => None,
    }
}

fn named(word: &str) -> Option<KeyEvent> {
    let after = |prefix: &str| {
        let (head, rest) = word.split_at_checked(prefix.len())?;
        head.eq_ignore_ascii_case(prefix).then_some(rest)
    };
    if let Some(key) = after("Ctrl-").and_then(named) {
        // Terminals do not tell Ctrl-D from Ctrl-d.
        let code = character(key.code.into()).map_or(key.code, |c| KeyCode::Char(c.to_ascii_lowercase()));
        return Some(KeyEvent::new(code, key.modifiers | Modifiers::CONTROL));
    }
    if let Some(key) = after("Alt-").and_then(named) {
        return Some(KeyEvent::new(key.code, key.modifiers | Modifiers::ALT));
    }
    let name = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, code)| *code);
    let function =
        || after("F")?.parse().ok().filter(|number| (1..=12).contains(number)).map(KeyCode::Function);
    name.or_else(function).or_else(|| word.parse().ok().map(KeyCode::Char)).map(KeyEvent::from)
}

fn name(key: &KeyEvent) -> String {
    let prefix = |modifier, prefix| if key.modifiers.contains(modifier) { prefix } else { "" };
    let name = name_of(key.code).unwrap_or_default();
    [prefix(Modifiers::CONTROL, "Ctrl-"), prefix(Modifiers::ALT, "Alt-"), &name].concat()
}

/// Reads a sequence. A word is a key's name, or else up to three characters pressed in turn.
pub fn parse(written: &str) -> Result<Vec<KeyEvent>, KeyNameError> {
    let mut keys = Vec::new();
    for word in written.split_whitespace() {
        match named(word) {
            Some(key) => keys.push(key),
            None if word.chars().count() <= 3 && !word.contains('-') => {
                keys.extend(word.chars().map(|c| KeyEvent::from(KeyCode::Char(c))));
            }
            None => return Err(KeyNameError::Unknown(word.to_owned())),
        }
    }
    if keys.is_empty() { Err(KeyNameError::Empty) } else { Ok(keys) }
}

pub fn spell(keys: &[KeyEvent]) -> String {
    let names: Vec<_> = keys.iter().map(name).collect();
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
