//! Splits Python source into roles. syntect only parses; the colours are the theme's business.
//!
//! The grammar is loaded on first use, which takes tens of milliseconds: keep it off the screen's thread.

use std::sync::LazyLock;

use syntect::easy::ScopeRangeIterator;
use syntect::parsing::{ParseState, Scope, ScopeStack, SyntaxSet};

use crate::plain::{Role, Span, Text};

/// Longer lines are generated data, and would take the grammar seconds. They stay plain.
const LONGEST_LINE: usize = 2_000;

static SYNTAXES: LazyLock<SyntaxSet> = LazyLock::new(SyntaxSet::load_defaults_newlines);

/// The first prefix that matches a scope decides; `None` keeps it plain.
static ROLES: LazyLock<Vec<(Scope, Option<Role>)>> = LazyLock::new(|| {
    [
        ("comment.block.documentation", Some(Role::String)),
        ("comment", Some(Role::Comment)),
        ("string", Some(Role::String)),
        ("storage.type.string", Some(Role::String)),
        ("constant", Some(Role::Number)),
        ("keyword.operator.logical", Some(Role::Keyword)),
        ("keyword.operator", None),
        ("keyword", Some(Role::Keyword)),
        ("storage", Some(Role::Keyword)),
        ("entity.name.class", Some(Role::Type)),
        ("entity.other.inherited-class", Some(Role::Type)),
        ("entity.name.function", Some(Role::Function)),
        ("variable.annotation", Some(Role::Decorator)),
        ("punctuation.definition.annotation", Some(Role::Decorator)),
        ("variable.function", Some(Role::Function)),
        ("variable.language", Some(Role::Builtin)),
        ("support", Some(Role::Builtin)),
    ]
    .into_iter()
    .filter_map(|(prefix, role)| Some((Scope::new(prefix).ok()?, role)))
    .collect()
});

/// Reads one piece of source a line at a time, so that the caller can stop or report between lines.
pub struct Highlighter {
    state: ParseState,
    scopes: ScopeStack,
}

impl Default for Highlighter {
    fn default() -> Self {
        let syntax =
            SYNTAXES.find_syntax_by_extension("py").unwrap_or_else(|| SYNTAXES.find_syntax_plain_text());
        Self { state: ParseState::new(syntax), scopes: ScopeStack::new() }
    }
}

impl Highlighter {
    /// Adds the spans of the next `line` (with its line feed), which starts at byte `offset`.
    pub fn line(&mut self, line: &str, offset: usize, spans: &mut Vec<Span>) {
        if line.len() > LONGEST_LINE {
            return;
        }
        let Ok(changes) = self.state.parse_line(line, &SYNTAXES) else { return };
        for (range, change) in ScopeRangeIterator::new(&changes, line) {
            if self.scopes.apply(change).is_err() || range.is_empty() {
                continue;
            }
            let Some(role) = self.role() else { continue };
            let range = offset + range.start..offset + range.end;
            match spans.last_mut() {
                Some(last) if last.role == role && last.range.end == range.start => {
                    last.range.end = range.end
                }
                _ => spans.push(Span { range, role }),
            }
        }
    }

    fn role(&self) -> Option<Role> {
        let rule = |scope: &Scope| ROLES.iter().find(|(prefix, _)| prefix.is_prefix_of(*scope));
        self.scopes.as_slice().iter().rev().find_map(rule)?.1
    }
}

/// The spans of `text`, with each [`Role::Python`] stretch split into finer ones.
pub fn refine(text: &Text) -> Vec<Span> {
    let mut spans = Vec::new();
    for span in &text.spans {
        let Some(code) = text.body.get(span.range.clone()).filter(|_| span.role == Role::Python) else {
            spans.push(span.clone());
            continue;
        };
        let (mut highlighter, mut offset) = (Highlighter::default(), span.range.start);
        for line in code.split_inclusive('\n') {
            highlighter.line(line, offset, &mut spans);
            offset += line.len();
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_names_strings_and_comments_get_their_roles() {
        let code = "@cache\ndef f(x=1):\n    '''a\n    b'''\n    return len('é')  # why\n";
        let spans = refine(&Text::styled(code, Role::Python));
        let found: Vec<_> = spans.into_iter().map(|span| (code[span.range].trim(), span.role)).collect();
        for wanted in [
            ("@cache", Role::Decorator),
            ("def", Role::Keyword),
            ("f", Role::Function),
            ("1", Role::Number),
            ("'''a\n    b'''", Role::String),
            ("len", Role::Builtin),
            ("'é'", Role::String),
            ("# why", Role::Comment),
        ] {
            assert!(found.contains(&wanted), "{wanted:?} is not in {found:?}");
        }
    }

    #[test]
    fn refining_splits_only_the_python_stretches() {
        let mut text = Text::styled("if ", Role::Heading);
        text.push_styled("pass", Role::Python);
        let expected = [Span { range: 0..3, role: Role::Heading }, Span { range: 3..7, role: Role::Keyword }];
        assert_eq!(refine(&text), expected);
    }
}
