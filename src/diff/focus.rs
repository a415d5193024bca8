//! Long texts, cut around the place where they differ.

use super::pairing::{NEW, OLD};

/// The most characters of one value on a line.
pub const ROOM: usize = 160;
/// A long string is shown from this far before the place where it differs.
pub const LEAD_IN: usize = 20;

/// Two descriptions, cut around the place where they first differ if they are long.
pub fn focused(texts: [&str; 2]) -> [String; 2] {
    let alike = texts[OLD].chars().zip(texts[NEW].chars()).take_while(|(a, b)| a == b).count();
    let is_long = texts.iter().any(|text| text.chars().nth(ROOM).is_some());
    let skipped = if is_long && alike > ROOM / 2 { alike - LEAD_IN } else { 0 };
    texts.map(|text| {
        let mut rest = text.chars().skip(skipped);
        let shown: String =
            (skipped > 0).then_some('…').into_iter().chain(rest.by_ref().take(ROOM)).collect();
        if rest.next().is_some() { shown + "…" } else { shown }
    })
}
