//! Reads from a search's filters where in each result the match will be.

use crate::lang::{Facet, Filters, Pattern, Test};
use crate::plain::{MatchHint, Tab};

/// `None` unless the filters ask for something in source or in docstrings.
pub fn of(filters: &Filters) -> Option<MatchHint> {
    filters.list.iter().filter(|filter| !filter.negated).find_map(|filter| {
        let (tab, pattern) = match &filter.test {
            Test::Pattern(Facet::Cat, pattern) => (Tab::Cat, pattern),
            Test::Pattern(Facet::Doc, pattern) => (Tab::Doc, pattern),
            _ => return None,
        };
        Some(MatchHint { tab, word: longest_literal(pattern) })
    })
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
    use crate::lang::line;
    use crate::shell::commands::vocabulary;

    #[test]
    fn the_word_is_the_longest_literal_part_of_a_source_or_doc_pattern() {
        let of = |typed| {
            let statements = line::parse(typed, &vocabulary(), &|args| args.filters()).unwrap();
            of(&statements[0].action).map(|hint| (hint.tab, hint.word))
        };
        assert_eq!(of("find --name x* --cat *a?os.Path*"), Some((Tab::Cat, "os.Path".into())));
        assert_eq!(of("find -i --doc *[abcdefgh]UTF*"), Some((Tab::Doc, "utf".into())));
        assert_eq!(of(r"find -r --cat '\bos\.path\s+x'"), Some((Tab::Cat, "os.path".into())));
        assert_eq!([of("find --ncat *x*"), of("find --name x")], [None, None]);
    }
}
