//! Aliases and macros, which are names that stand for lines, and how a macro's arguments are filled in.

use super::syntax::Takes;
use super::vocabulary::{Vocabulary, head};
use super::words::{Word, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shorthand {
    Alias,
    Macro,
}

impl Shorthand {
    pub fn name(self) -> &'static str {
        match self {
            Self::Alias => "alias",
            Self::Macro => "macro",
        }
    }
}

enum MacroPart<'a> {
    Text(&'a str),
    Argument(usize),
}

/// Splits at each `{1}`. `{{1}}` is the text `{1}`.
fn parts(mut template: &str) -> Vec<MacroPart<'_>> {
    let mut parts = Vec::new();
    while let Some(open) = template.find('{') {
        parts.push(MacroPart::Text(&template[..open]));
        template = &template[open..];
        let inner = template[1..].split('}').next().unwrap_or("");
        let after = &template[1 + inner.len()..];
        let number = |text: &str| text.parse().ok().filter(|_| !text.starts_with('+'));
        let (part, length) = match number(inner) {
            Some(number) if after.starts_with('}') => (MacroPart::Argument(number), inner.len() + 2),
            _ if inner.strip_prefix('{').and_then(number).is_some() && after.starts_with("}}") => {
                (MacroPart::Text(&template[1..inner.len() + 2]), inner.len() + 3)
            }
            _ => (MacroPart::Text("{"), 1),
        };
        parts.push(part);
        template = &template[length..];
    }
    parts.push(MacroPart::Text(template));
    parts
}

pub(super) fn has_argument_zero(template: &str) -> bool {
    parts(template).iter().any(|part| matches!(part, MacroPart::Argument(0)))
}

/// Why a macro cannot take these arguments.
#[derive(Debug, thiserror::Error)]
pub enum FillError {
    #[error("needs an argument for {{{number}}} in: {template}")]
    Missing { number: usize, template: String },
    #[error("cannot put {0} between {1} quotes")]
    BetweenQuotes(String, char),
    #[error("cannot put {0} between \"\"\"")]
    BetweenTripleQuotes(String),
}

/// Puts `arguments`, which are words of `line`, into a macro. Each stays one word, whether it lands in
/// a command or in a line for the OS shell. Those left over are appended.
pub fn fill(
    template: &str,
    line: &str,
    arguments: &[Word],
    vocabulary: &Vocabulary,
) -> Result<String, FillError> {
    let (mut out, mut used, commands) = (String::new(), 0, vocabulary.without_shorthands());
    for part in parts(template) {
        match part {
            MacroPart::Text(text) => out.push_str(text),
            MacroPart::Argument(number) => {
                let word = arguments.get(number.wrapping_sub(1));
                let word =
                    word.ok_or_else(|| FillError::Missing { number, template: template.to_owned() })?;
                out.push_str(&spelled(word, line, quote_context(&out, &commands))?);
                used = used.max(number);
            }
        }
    }
    for word in &arguments[used..] {
        out.push(' ');
        out.push_str(&spelled(word, line, quote_context(&out, &commands))?);
    }
    Ok(out)
}

/// How to write `word` in that context so that it means what it did.
fn spelled(word: &Word, line: &str, context: QuoteContext) -> Result<String, FillError> {
    let text = &word.text;
    match context {
        QuoteContext::Os(Some('\'')) => Ok(text.replace('\'', r"'\''")),
        QuoteContext::Os(Some(_)) => Ok(format!("\"{}\"", os_quoted(text))),
        QuoteContext::Os(None) if text.chars().all(|c| c.is_alphanumeric() || "_-+=.,:/*?~%".contains(c)) => {
            Ok(text.clone())
        }
        QuoteContext::Os(None) => Ok(os_quoted(text)),
        QuoteContext::Python => Ok(text.clone()),
        QuoteContext::Substitution if text.contains(r#"""""#) => {
            Err(FillError::BetweenTripleQuotes(text.clone()))
        }
        QuoteContext::Quotes(mark) if text.contains(mark) || escapes_what_follows(text) => {
            Err(FillError::BetweenQuotes(text.clone(), mark))
        }
        QuoteContext::Quotes(_) => Ok(text.clone()),
        QuoteContext::Substitution | QuoteContext::Word => Ok(line[word.place.clone()].to_owned()),
    }
}

fn escapes_what_follows(text: &str) -> bool {
    (text.len() - text.trim_end_matches('\\').len()) % 2 == 1
}

/// `text` as one word for a POSIX shell, with nothing in it expanded.
pub fn os_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

enum QuoteContext {
    Word,
    Quotes(char),
    Python,
    /// Between the `"""` of a shell line.
    Substitution,
    /// In text for the OS shell, inside this quote.
    Os(Option<char>),
}

/// What the text that follows `before` will be part of.
fn quote_context(before: &str, commands: &Vocabulary) -> QuoteContext {
    let mut from = 0;
    loop {
        let Some(head) = head(before, from, commands) else { return QuoteContext::Word };
        let rest = &before[head.place.end..];
        match commands.command(head.name) {
            Some(row) if row.name == "shell" && rest.matches(r#"""""#).count() % 2 == 1 => {
                return QuoteContext::Substitution;
            }
            Some(row) if row.name == "shell" => {
                return QuoteContext::Os(open_quote(&rest.split(r#"""""#).step_by(2).collect::<String>()));
            }
            Some(row) if row.takes == Takes::Line => return QuoteContext::Python,
            _ => {}
        }
        match words(before, head.place.end) {
            Err(open) => return QuoteContext::Quotes(char::from(before.as_bytes()[open.place.start])),
            Ok((_, end)) if before[end..].starts_with('|') => {
                return QuoteContext::Os(open_quote(&before[end..]));
            }
            Ok((_, end)) if before[end..].starts_with(';') => from = end + 1,
            Ok(_) => return QuoteContext::Word,
        }
    }
}

fn open_quote(text: &str) -> Option<char> {
    let (mut open, mut chars) = (None, text.chars());
    while let Some(c) = chars.next() {
        match (open, c) {
            (None | Some('"'), '\\') => drop(chars.next()),
            (None, '"' | '\'') => open = Some(c),
            (Some(mark), _) if mark == c => open = None,
            _ => {}
        }
    }
    open
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(template: &str, line: &str, arguments: &[Word]) -> Result<String, FillError> {
        super::fill(template, line, arguments, &crate::shell::commands::vocabulary())
    }

    fn filled(template: &str, arguments: &str) -> String {
        fill(template, arguments, &words(arguments, 0).unwrap().0).unwrap()
    }

    #[test]
    fn arguments_fill_their_places_and_the_rest_follow() {
        assert_eq!(filled("doc {2} --name {1} {{1}} {x}", "a b -1"), "doc b --name a {1} {x} -1");
        assert!(fill("doc {1}", "", &[]).is_err());
        assert!(fill("doc '{1}'", r"a\", &words(r"a\", 0).unwrap().0).is_err());
    }

    #[test]
    fn an_argument_stays_one_word_wherever_it_lands() {
        assert_eq!(filled("ls {1}", "'a;b'"), "ls 'a;b'");
        assert_eq!(filled("ls | grep {1}", "'$(rm x)'"), "ls | grep '$(rm x)'");
        assert_eq!(filled(r#"!echo "{1}""#, "'$(rm x)'"), r#"!echo ""'$(rm x)'"""#);
        assert_eq!(filled(r#"!cat """ls {1}""""#, "`'a;b'`"), r#"!cat """ls `'a;b'`""""#);
    }
}
