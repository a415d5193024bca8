//! What is wrong with a line, where, and what was probably meant.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Mistake {
    pub message: String,
    /// Bytes of the line.
    pub place: Range<usize>,
}

impl Mistake {
    pub fn new(message: impl Into<String>, place: Range<usize>) -> Self {
        Self { message: message.into(), place }
    }
}

/// The candidate closest to `typed`, if any is close enough to be a slip of the fingers.
pub fn nearest<S: AsRef<str>>(typed: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    let typed = typed.to_lowercase();
    let length = typed.trim_start_matches('-').chars().count();
    let allowed = if length <= 3 { 1 } else { 2.max(length / 3) };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().len().abs_diff(typed.len()) <= 4 * allowed)
        .map(|candidate| {
            let lower = candidate.as_ref().to_lowercase();
            (strsim::damerau_levenshtein(&typed, &lower), strsim::jaro_winkler(&typed, &lower), candidate)
        })
        .filter(|(edits, ..)| *edits <= allowed)
        .min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)))
        .map(|(.., candidate)| candidate)
}

/// `did you mean 'x'?`, or else `otherwise`.
pub fn advice<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
    otherwise: &str,
) -> String {
    nearest(typed, candidates)
        .map_or_else(|| otherwise.to_owned(), |name| format!("did you mean '{}'?", name.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_finds_its_word_and_nonsense_finds_none() {
        let names = ["find", "id", "signature", "ls"];
        assert_eq!(nearest("fnid", names), Some("find"));
        assert_eq!(nearest("sigantur", names), Some("signature"));
        assert_eq!(nearest("LS", names), Some("ls"));
        assert_eq!(nearest("zebra", names), None);
    }
}
