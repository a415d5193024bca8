//! Where to look in a result to see why it matched, read from the command line that found it.

use crate::lang::command::Command;
use crate::lang::facet::Facet;
use crate::lang::filter::{Filter, Test};
use crate::lang::line;
use crate::lang::pattern::Pattern;
use crate::lang::shorthand::Shorthands;
use crate::model::detail::Tab;

#[derive(Debug, PartialEq, Eq)]
pub struct MatchHint {
    pub tab: Tab,
    pub word: String,
}

impl MatchHint {
    /// `None` unless the line asks for something in source or in docstrings.
    pub fn of(typed: &str) -> Option<Self> {
        let statements = line::parse(typed, &Shorthands::default()).ok()?;
        let selection = statements.iter().rev().find_map(|statement| match &statement.command {
            Command::Find(find) => Some(&find.search.selection),
            Command::List(listing) => Some(&listing.selection),
            _ => None,
        })?;
        selection.filters.list.iter().find_map(Self::of_filter)
    }

    fn of_filter(filter: &Filter) -> Option<Self> {
        let (tab, pattern) = match &filter.test {
            _ if filter.negated => return None,
            Test::Pattern(Facet::Cat, pattern) => (Tab::Cat, pattern),
            Test::Pattern(Facet::Doc, pattern) => (Tab::Doc, pattern),
            _ => return None,
        };
        Some(Self { tab, word: longest_literal(pattern) })
    }
}

/// The longest stretch of a pattern that stands for itself. In lower case it is found in any case.
fn longest_literal(pattern: &Pattern) -> String {
    let is_glob = pattern.plain_glob().is_some();
    let (mut stretches, mut stretch) = (Vec::new(), String::new());
    let mut rest = pattern.as_str().chars().peekable();
    while let Some(c) = rest.next() {
        match c {
            '[' => _ = rest.find(|c| *c == ']'),
            '*' | '?' => {}
            _ if is_glob => {
                stretch.push(c);
                continue;
            }
            '\\' if rest.peek().is_some_and(char::is_ascii_punctuation) => {
                stretch.extend(rest.next());
                continue;
            }
            '\\' => _ = rest.next(),
            '{' => _ = rest.find(|c| *c == '}'),
            '.' | '+' | '^' | '$' | '(' | ')' | '|' => {}
            _ => {
                stretch.extend(c.to_lowercase());
                continue;
            }
        }
        stretches.push(std::mem::take(&mut stretch));
    }
    stretches.into_iter().chain([stretch]).rev().max_by_key(String::len).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_word_is_the_longest_literal_part_of_a_source_or_doc_pattern() {
        let of = |line| MatchHint::of(line).map(|match_hint| (match_hint.tab, match_hint.word));
        assert_eq!(of("find --name x* --cat *a?os.Path*"), Some((Tab::Cat, "os.Path".into())));
        assert_eq!(of("find -i --doc *[abcdefgh]UTF*"), Some((Tab::Doc, "utf".into())));
        assert_eq!(of(r"find -r --cat '\bos\.path\s+x'"), Some((Tab::Cat, "os.path".into())));
        assert_eq!([of("find --ncat *x*"), of("find --name x"), of("nonsense")], [None, None, None]);
    }
}
