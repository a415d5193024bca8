//! What a search looks for. The screen marks the matches in view, and the worker finds the others.

use regex::{Regex, RegexBuilder, bytes};

/// Case matters only if the text has a capital.
fn ignores_case(text: &str) -> bool {
    !text.chars().any(char::is_uppercase)
}

/// `None` for an empty text, which means no search.
pub fn in_text(text: &str) -> Option<Regex> {
    let built = RegexBuilder::new(&regex::escape(text)).case_insensitive(ignores_case(text)).build();
    built.ok().filter(|_| !text.is_empty())
}

/// Finds the text in UTF-8, and also the bytes that it spells if it is written as `ff d8` or `0xffd8`.
pub fn in_bytes(text: &str) -> Option<bytes::Regex> {
    let flags = if ignores_case(text) { "i" } else { "" };
    let mut pattern = format!("(?{flags}:{})", regex::escape(text));
    let digits: Vec<_> = text.trim_start_matches("0x").chars().filter(|c| *c != ' ').collect();
    if !digits.is_empty() && digits.len() % 2 == 0 && digits.iter().all(char::is_ascii_hexdigit) {
        let spelled: String = digits.chunks(2).map(|pair| format!("\\x{}{}", pair[0], pair[1])).collect();
        pattern += &format!("|(?-u:{spelled})");
    }
    bytes::Regex::new(&pattern).ok().filter(|_| !text.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_found_as_text_and_as_hex_digits() {
        let starts = |text| -> Vec<_> {
            in_bytes(text).unwrap().find_iter(b"\xca\xfe CAFE (").map(|found| found.start()).collect()
        };
        assert_eq!([starts("cafe"), starts("0xCA FE"), starts("CAFE")], [vec![0, 3], vec![0], vec![0, 3]]);
        assert_eq!([starts("Cafe ("), starts("e (")], [vec![], vec![6]]);
    }
}
