//! What belongs at the cursor: the half of completion that needs no objects.

use super::args::spellings;
use super::options::ArgKind;
use super::shorthand::Shorthand;
use super::syntax::{Syntax, Takes};
use super::vocabulary::{Vocabulary, head};
use super::words::{Word, skip_space, words};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Want {
    Nothing,
    Command,
    /// After `:`, where both are read.
    CommandOrPython,
    Python {
        at_root: bool,
    },
    /// The command's options, each with its help.
    Options(Vec<(String, String)>),
    /// A value for the setting of this name.
    SettingValue(String),
    Value(ArgKind),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// Where the text that is being typed starts.
    pub start: usize,
    pub want: Want,
}

/// `typed` is the line up to the cursor.
pub fn wanted(typed: &str, vocabulary: &Vocabulary) -> Wanted {
    wanted_from(typed, 0, vocabulary)
}

fn wanted_from(typed: &str, mut from: usize, vocabulary: &Vocabulary) -> Wanted {
    loop {
        let Some(head) = head(typed, from, vocabulary) else {
            let want = if typed[from..].trim().is_empty() { Want::Command } else { Want::Nothing };
            return Wanted { start: typed.len(), want };
        };
        let after_colon = typed[..head.place.start].ends_with(':');
        if head.place.end == typed.len() && typed[head.place.clone()] == *head.name {
            let want = if after_colon { Want::CommandOrPython } else { Want::Command };
            return Wanted { start: head.place.start, want };
        }
        let row = vocabulary.command(head.name).or_else(|| aliased(head.name, vocabulary));
        if let Some(row) = row.filter(|row| row.takes == Takes::Line) {
            return in_free_text(typed, head.place.end, row, vocabulary);
        }
        let (before, current) = match words(typed, head.place.end) {
            Ok((_, end)) if typed[end..].starts_with(';') => {
                from = end + 1;
                continue;
            }
            Ok((_, end)) if end < typed.len() => return file_name(typed, end + 1),
            Ok((mut words, _)) => {
                let start = words.pop_if(|word| word.place.end == typed.len()).map(|word| word.place.start);
                let start = start.unwrap_or(typed.len());
                // A key that is still being typed may hold spaces.
                match words.iter().position(|word| !word.quoted && word.text.matches('`').count() % 2 == 1) {
                    Some(open) => (words[..open].to_vec(), words[open].place.start),
                    None => (words, start),
                }
            }
            Err(open) => {
                let before = words(&typed[..open.place.start], head.place.end);
                (before.map(|(words, _)| words).unwrap_or_default(), open.place.start + 1)
            }
        };
        let want =
            row.map_or(Want::Value(ArgKind::Target), |row| in_arguments(row, &before, &typed[current..]));
        match want {
            Want::Value(ArgKind::CommandLine) => from = current,
            Want::Value(ArgKind::Python) => {
                return Wanted { start: current, want: Want::Python { at_root: false } };
            }
            want => return Wanted { start: current, want },
        }
    }
}

fn aliased(name: &str, vocabulary: &Vocabulary) -> Option<&'static Syntax> {
    let (_, text) = vocabulary.shorthand(name).filter(|(kind, _)| *kind == Shorthand::Alias)?;
    vocabulary.command(head(text, 0, vocabulary)?.name)
}

fn file_name(typed: &str, from: usize) -> Wanted {
    let start = typed[from..].rfind([' ', '>', '|']).map_or(from, |at| from + at + 1);
    Wanted { start, want: Want::Value(ArgKind::File) }
}

fn in_free_text(typed: &str, from: usize, row: &Syntax, vocabulary: &Vocabulary) -> Wanted {
    let start = skip_space(typed, from);
    let marks: Vec<_> = typed[start..].match_indices(r#"""""#).map(|(at, _)| start + at + 3).collect();
    let is_word = typed[from..].chars().all(|c| c.is_alphanumeric() || c == '_');
    match (row.operands, marks.last()) {
        ([ArgKind::File], Some(&open)) if marks.len() % 2 == 1 => wanted_from(typed, open, vocabulary),
        ([ArgKind::File], _) => file_name(typed, start),
        ([ArgKind::Python], _) if row.name == "eval" && is_word => {
            Wanted { start, want: Want::CommandOrPython }
        }
        ([ArgKind::Python], _) => Wanted { start, want: Want::Python { at_root: row.name == "rooteval" } },
        _ => Wanted { start, want: Want::Nothing },
    }
}

fn in_arguments(row: &Syntax, before: &[Word], current: &str) -> Want {
    let known = spellings(row);
    let (mut operands, mut awaited) = (Vec::new(), ArgKind::None);
    for word in before {
        let is_option = !word.quoted && word.text.starts_with('-');
        if awaited != ArgKind::None && !(awaited == ArgKind::PruneRules && is_option) {
            awaited = if awaited == ArgKind::PruneRules { awaited } else { ArgKind::None };
        } else if is_option {
            let last_of_bundle =
                word.text.chars().last().map(|letter| format!("-{letter}")).unwrap_or_default();
            let name = if word.text.starts_with("--") { &word.text } else { &last_of_bundle };
            awaited =
                known.iter().find(|spelling| spelling.name == *name).map_or(ArgKind::None, |it| it.value);
        } else {
            operands.push(word);
        }
    }
    if current.starts_with('-') && matches!(awaited, ArgKind::None | ArgKind::PruneRules) {
        let described = known.into_iter().map(|spelling| {
            let is_negated = matches!(spelling.meaning, super::args::Meaning::Filter { negated: true, .. });
            (spelling.name, format!("{}{}", if is_negated { "not: " } else { "" }, spelling.help))
        });
        return Want::Options(described.collect());
    }
    match (awaited, row.operands.get(operands.len()).or(row.operands.last()), &operands[..]) {
        (ArgKind::None, Some(ArgKind::Setting), [name]) => Want::SettingValue(name.text.clone()),
        (ArgKind::None, Some(ArgKind::CommandLine), [_, _, _, ..]) => Want::Value(ArgKind::Target),
        (ArgKind::None, Some(&operand), _) => Want::Value(operand),
        (ArgKind::None, None, _) => Want::Nothing,
        (awaited, ..) => Want::Value(awaited),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_end(typed: &str) -> (&str, Want) {
        let wanted = wanted(typed, &crate::shell::commands::vocabulary());
        (&typed[wanted.start..], wanted.want)
    }

    #[test]
    fn the_cursor_knows_a_command_from_a_path_and_a_value() {
        assert_eq!(at_end("pwd; fi"), ("fi", Want::Command));
        assert_eq!(at_end("ls -L 3 a/`'b "), ("a/`'b ", Want::Value(ArgKind::Target)));
        assert_eq!(at_end("ls --map "), ("", Want::Value(ArgKind::MapWord)));
        assert_eq!(at_end("set theme d"), ("d", Want::SettingValue("theme".to_owned())));
        assert_eq!(at_end("ls > ou"), ("ou", Want::Value(ArgKind::File)));
    }

    #[test]
    fn commands_and_python_are_completed_inside_their_quotes() {
        assert_eq!(at_end("find --cmd 'do"), ("do", Want::Command));
        assert_eq!(at_end(r#"!diff """doc du"#), ("du", Want::Value(ArgKind::Target)));
        assert_eq!(at_end("ls --matchpy \"len(se"), ("len(se", Want::Python { at_root: false }));
        assert_eq!(at_end(":fi"), ("fi", Want::CommandOrPython));
    }
}
