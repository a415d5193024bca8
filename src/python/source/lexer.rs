//! Just enough of Python's lexical rules to find where statements and strings end.
//!
//! It accepts any text, so that it works on every version's syntax and on files with mistakes.

/// A statement, or a line with only a comment. Lines count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogicalLine<'a> {
    pub first: usize,
    pub last: usize,
    pub indent: usize,
    /// From its first character that is not blank.
    pub text: &'a str,
}

impl LogicalLine<'_> {
    pub fn is_comment(&self) -> bool {
        self.text.starts_with('#')
    }
}

/// Fields nested deeper than this inside an f-string are read as plain text.
const MAX_NESTING: usize = 32;

/// The logical lines of source whose lines end in `\n`. Blank lines are left out.
pub fn logical_lines(source: &str) -> impl Iterator<Item = LogicalLine<'_>> {
    let bytes = source.as_bytes();
    let (mut at, mut line) = (0, 0);
    std::iter::from_fn(move || {
        let mut indent = 0;
        loop {
            match bytes.get(at)? {
                b' ' => indent += 1,
                b'\t' => indent = indent / 8 * 8 + 8,
                b'\x0c' => indent = 0,
                b'\n' => (indent, line) = (0, line + 1),
                _ => break,
            }
            at += 1;
        }
        let (start, first) = (at, line);
        at = code_end(bytes, at, 0);
        let text = source.get(start..at)?;
        line += memchr::memchr_iter(b'\n', text.as_bytes()).count();
        Some(LogicalLine { first, last: line, indent, text })
    })
}

/// Where code ends: at a line feed outside brackets, or in an f-string's field at its closing brace.
/// `nesting` counts the fields that the code is in.
fn code_end(bytes: &[u8], mut at: usize, nesting: usize) -> usize {
    let mut depth = 0usize;
    while let Some(&byte) = bytes.get(at) {
        at = match byte {
            b'\n' if depth == 0 && nesting == 0 => break,
            // After a colon, the format specification is text again, where a quote or `#` means nothing.
            b'}' | b':' if depth == 0 && nesting > 0 => break,
            b'#' => memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |offset| at + offset),
            b'\'' | b'"' => string_end(bytes, at, nesting),
            b'\\' if bytes.get(at + 1) == Some(&b'\n') => at + 2,
            _ => {
                depth += usize::from(matches!(byte, b'(' | b'[' | b'{'));
                depth = depth.saturating_sub(usize::from(matches!(byte, b')' | b']' | b'}')));
                at + 1
            }
        };
    }
    at
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Each word, string, comment and other single character, with its offset.
pub fn tokens(source: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (at, source.get(at..)?);
        at = match rest.chars().next()? {
            '\'' | '"' => string_end(source.as_bytes(), start, 0),
            '#' => start + rest.find('\n').unwrap_or(rest.len()),
            c if is_word(c) => start + rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            c => start + c.len_utf8(),
        };
        Some((start, source.get(start..at)?))
    })
}

/// The letters just before a quote, if they are a string prefix rather than a keyword.
fn prefix(bytes: &[u8], quote: usize) -> &[u8] {
    let start = bytes[..quote].iter().rposition(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_');
    let word = &bytes[start.map_or(0, |at| at + 1)..quote];
    if word.len() <= 2 && word.iter().all(|byte| b"rRbBuUfFtT".contains(byte)) { word } else { b"" }
}

fn quote_at(bytes: &[u8], at: usize) -> &[u8] {
    let triple = bytes.get(at..at + 3).filter(|three| three.iter().all(|byte| *byte == bytes[at]));
    triple.unwrap_or(&bytes[at..=at])
}

/// The offset just past the string whose opening quote is at `start`.
fn string_end(bytes: &[u8], start: usize, nesting: usize) -> usize {
    let quote = quote_at(bytes, start);
    let has_fields = nesting < MAX_NESTING && prefix(bytes, start).iter().any(|byte| b"fFtT".contains(byte));
    let mut at = start + quote.len();
    while let Some(&byte) = bytes.get(at) {
        at = match (byte, bytes.get(at + 1)) {
            (b'\\', Some(b'{')) if has_fields => at + 1,
            (b'\\', Some(_)) => at + 2,
            (b'\n', _) if quote.len() == 1 => return at,
            (b'{', Some(b'{')) if has_fields => at + 2,
            (b'{', _) if has_fields => code_end(bytes, at + 1, nesting + 1),
            _ if byte == quote[0] && bytes[at..].starts_with(quote) => return at + quote.len(),
            _ => at + 1,
        };
    }
    bytes.len()
}

/// The first statement, unless `source` may end before the statement does.
pub fn first_statement(source: &str, is_whole: bool) -> Option<&str> {
    let mut statements = logical_lines(source).filter(|line| !line.is_comment());
    statements.next().filter(|_| is_whole || statements.next().is_some()).map(|line| line.text)
}

/// The value of a statement that is nothing but strings.
pub fn docstring(statement: &str) -> Option<String> {
    let (mut rest, mut doc) = (statement, None);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "()\\".contains(c));
        if rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
        } else if rest.is_empty() || rest.starts_with(';') {
            return doc;
        } else {
            let start =
                rest.find(['\'', '"']).filter(|&at| ["", "r", "R", "u", "U"].contains(&&rest[..at]))?;
            let (quote, end) =
                (quote_at(rest.as_bytes(), start).len(), string_end(rest.as_bytes(), start, 0));
            let body = rest.get(start + quote..end.checked_sub(quote)?)?;
            let value = if rest.starts_with(['r', 'R']) { body } else { &unescape(body) };
            doc.get_or_insert_with(String::new).push_str(value);
            rest = rest.get(end..)?;
        }
    }
}

/// Undoes the common escapes.
fn unescape(body: &str) -> String {
    let (mut out, mut chars) = (String::new(), body.chars());
    while let Some(c) = chars.next() {
        match (c == '\\').then(|| chars.next()).flatten() {
            None => out.push(c),
            Some('\n') => {}
            Some('n') => out.push('\n'),
            Some('t') => out.push('\t'),
            Some(plain @ ('\\' | '\'' | '"')) => out.push(plain),
            Some(other) => out.extend(['\\', other]),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn extents(source: &str) -> Vec<(usize, usize)> {
        logical_lines(source).map(|line| (line.first, line.last)).collect()
    }

    #[test]
    fn brackets_strings_and_backslashes_join_lines() {
        assert_eq!(extents("a = (1, # )\n 2)\n\nb = '''\n#'''\nc = \\\n 1\n"), [(0, 1), (3, 4), (5, 6)]);
    }

    #[test]
    fn an_f_string_may_reuse_its_quote_and_hold_a_hash_in_its_format() {
        assert_eq!(extents("a = f\"{d[\"(\"]:#x} {{(\"\nb = f'{n:'>{w}}'\n").first(), Some(&(0, 0)));
        assert_eq!(extents("if\"{\" in a: pass\nb\n"), [(0, 0), (1, 1)]);
    }

    #[test]
    fn the_docstring_is_a_first_statement_of_nothing_but_strings() {
        let doc = |source| docstring(first_statement(source, true)?);
        assert_eq!(doc("#!/bin/python\n\n\"\"\"\\\nOne \\\"two\\\".\n\"\"\"\n").unwrap(), "One \"two\".\n");
        assert_eq!(doc("('con' # why\n r'\\cat')\n").unwrap(), "con\\cat");
        assert_eq!([doc("x = 'no'\n"), doc("'no'.strip()\n")], [None, None]);
        assert_eq!(first_statement("'cut sh", false), None);
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(source in "[frb'\"{}()#:\\\\\n é]{0,40}") {
            prop_assert!(extents(&source).iter().all(|(first, last)| first <= last));
            docstring(&source);
            prop_assert!(source.starts_with(&tokens(&source).map(|(_, token)| token).collect::<String>()));
        }
    }
}
