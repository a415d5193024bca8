//! Globs with the meaning that Python's `fnmatch.fnmatchcase` gives them.

use memchr::memmem;

#[derive(Clone, Debug, PartialEq, Eq)]
enum Atom {
    Literal(String),
    Any,
    Class { negated: bool, ranges: Vec<(char, char)> },
}

/// A stretch between stars. It matches a fixed number of characters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Stretch(Vec<Atom>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glob {
    first: Stretch,
    /// What follows each star.
    rest: Vec<Stretch>,
}

impl Glob {
    pub fn new(pattern: &str) -> Self {
        let chars: Vec<char> = pattern.chars().collect();
        let mut glob = Self { first: Stretch::default(), rest: Vec::new() };
        let mut at = 0;
        while let Some(&c) = chars.get(at) {
            at += 1;
            let run = &mut glob.rest.last_mut().unwrap_or(&mut glob.first).0;
            if c == '*' {
                glob.rest.push(Stretch::default());
            } else if c == '?' {
                run.push(Atom::Any);
            } else if c == '['
                && let Some((class, length)) = class(&chars[at..])
            {
                run.push(class);
                at += length;
            } else if let Some(Atom::Literal(literal)) = run.last_mut() {
                literal.push(c);
            } else {
                run.push(Atom::Literal(c.into()));
            }
        }
        glob
    }

    pub fn has_wildcards(pattern: &str) -> bool {
        pattern.contains(['*', '?', '['])
    }

    /// Whether the whole of `text` matches. Takes time linear in the text for each run.
    pub fn matches(&self, text: &str) -> bool {
        let Some(text) = self.first.strip_from(text) else { return false };
        let Some((last, middle)) = self.rest.split_last() else { return text.is_empty() };
        middle.iter().try_fold(text, |text, run| run.after_first_in(text)).is_some_and(|text| last.ends(text))
    }
}

/// Reads a class from just after its `[`, and says how many characters it took. `None` if it is not closed.
fn class(chars: &[char]) -> Option<(Atom, usize)> {
    let negated = chars.first() == Some(&'!');
    let start = usize::from(negated);
    let close = start + 1 + chars.get(start + 1..)?.iter().position(|&c| c == ']')?;
    let (mut ranges, mut body) = (Vec::new(), &chars[start..close]);
    loop {
        body = match body {
            [low, '-', high, rest @ ..] => {
                ranges.push((*low, *high));
                rest
            }
            [single, rest @ ..] => {
                ranges.push((*single, *single));
                rest
            }
            [] => return Some((Atom::Class { negated, ranges }, close + 1)),
        };
    }
}

impl Stretch {
    fn strip_from<'t>(&self, text: &'t str) -> Option<&'t str> {
        self.0.iter().try_fold(text, |text, atom| match atom {
            Atom::Literal(literal) => text.strip_prefix(literal.as_str()),
            Atom::Any => text.strip_prefix(|_| true),
            Atom::Class { negated, ranges } => {
                text.strip_prefix(|c| ranges.iter().any(|&(low, high)| (low..=high).contains(&c)) != *negated)
            }
        })
    }

    fn after_first_in<'t>(&self, mut text: &'t str) -> Option<&'t str> {
        loop {
            if let Some(Atom::Literal(literal)) = self.0.first() {
                text = &text[memmem::find(text.as_bytes(), literal.as_bytes())?..];
            }
            if let Some(rest) = self.strip_from(text) {
                return Some(rest);
            }
            text = text.strip_prefix(|_| true)?;
        }
    }

    fn ends(&self, text: &str) -> bool {
        let width = |atom: &Atom| if let Atom::Literal(literal) = atom { literal.chars().count() } else { 1 };
        let Some(back) = self.0.iter().map(width).sum::<usize>().checked_sub(1) else { return true };
        text.char_indices().nth_back(back).is_some_and(|(at, _)| self.strip_from(&text[at..]).is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_covers_the_whole_text_across_lines() {
        assert!(Glob::new("*Enc?ding*").matches("one\nEncoding\ntwo"));
        assert!(!Glob::new("Enc").matches("Encoding"));
        assert!(!Glob::new("ab*ba").matches("aba"));
    }

    #[test]
    fn classes_take_ranges_negation_and_a_leading_bracket() {
        assert!(Glob::new("[]a-c][!x-]").matches("]é"));
        assert!(!Glob::new("[!x-]").matches("-"));
        assert!(Glob::new("[a").matches("[a"));
    }
}
