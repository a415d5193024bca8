//! The words, strings and signs of a text that only looks like Python, as a signature with `<object>` in it does.

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Each word, string, comment and other single character, with its offset.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (at, text.get(at..)?);
        at += match rest.chars().next()? {
            '\'' | '"' => string_length(rest.as_bytes()),
            '#' => rest.find('\n').unwrap_or(rest.len()),
            c if is_word(c) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            c => c.len_utf8(),
        };
        Some((start, text.get(start..at)?))
    })
}

/// Of the string whose opening quote is the first of `bytes`.
fn string_length(bytes: &[u8]) -> usize {
    let quote = &bytes[..if bytes.starts_with(&[bytes[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 2,
            b'\n' if quote.len() == 1 => return at,
            _ if bytes[at..].starts_with(quote) => return at + quote.len(),
            _ => at += 1,
        }
    }
    bytes.len()
}

/// The text up to the first line end that is outside its brackets. It may start in the middle of a statement.
pub fn logical_line(text: &str) -> &str {
    let (mut depth, mut previous) = (0_usize, "");
    for (at, token) in tokens(text) {
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            "\n" if depth == 0 && previous != "\\" => return &text[..at],
            _ => {}
        }
        previous = token;
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn brackets_strings_and_backslashes_join_lines() {
        for line in ["a = (1, # )\n 2)", "b = '''\n#'''", "c = \\\n 1"] {
            assert_eq!(logical_line(&format!("{line}\nd\n")), line);
        }
    }

    proptest! {
        #[test]
        fn the_tokens_are_the_whole_text(text in "[frb'\"{}()#:\\\\\n é]{0,40}") {
            prop_assert_eq!(tokens(&text).map(|(_, token)| token).collect::<String>(), text.as_str());
        }
    }
}
