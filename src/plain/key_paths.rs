//! Keys that are paths, such as `transformer.h.3.attn.bias` or `train/loss`, grouped by their first parts.

use rustc_hash::{FxHashMap, FxHashSet};

/// The keys that start with one stem, or a key that has none.
#[derive(Debug, PartialEq, Eq)]
pub struct KeyGroup<'a> {
    /// The stem, or else the whole key.
    pub name: &'a str,
    pub is_stem: bool,
    pub positions: Vec<usize>,
}

/// A slash if at least half of the keys have one, and otherwise a dot.
pub fn separator(keys: &[impl AsRef<str>]) -> char {
    if 2 * keys.iter().filter(|key| key.as_ref().contains('/')).count() >= keys.len() { '/' } else { '.' }
}

/// The first part of a key that is a path. Sentences, addresses and numbers have dots too, and are not.
pub fn stem(key: &str, separator: char) -> Option<&str> {
    let (stem, rest) =
        key.split_once(separator).filter(|(stem, rest)| !stem.is_empty() && !rest.is_empty())?;
    let is_name = |text: &str, also: &str| text.chars().all(|c| c.is_alphanumeric() || also.contains(c));
    // `layer1.0.bias` is a path, and `lr0.01` is not.
    let is_decimal = separator == '.'
        && stem.ends_with(|c: char| c.is_ascii_digit())
        && rest.starts_with(|c: char| c.is_ascii_digit())
        && !rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('.');
    let in_stem = if separator == '/' { "_-.=" } else { "_-" };
    (is_name(stem, in_stem) && is_name(rest, "_-./:=") && key.contains(char::is_alphabetic) && !is_decimal)
        .then_some(stem)
}

/// The groups in the order of their first keys. A stem that is a key itself gathers none, so that a name means one
/// thing.
pub fn grouped<'a>(keys: &[&'a str], separator: char) -> Vec<KeyGroup<'a>> {
    let taken: FxHashSet<_> = keys.iter().copied().collect();
    let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
    for (position, &key) in keys.iter().enumerate() {
        let stem = stem(key, separator).filter(|stem| !taken.contains(stem));
        let place = stem.map_or(groups.len(), |stem| *places.entry(stem).or_insert(groups.len()));
        if place == groups.len() {
            groups.push(KeyGroup {
                name: stem.unwrap_or(key),
                is_stem: stem.is_some(),
                positions: Vec::new(),
            });
        }
        groups[place].positions.push(position);
    }
    // Some formats keep their keys in the order of the alphabet, where 10 comes before 2.
    let is_series =
        |a: &KeyGroup, b: &KeyGroup| numbered(a.name).zip(numbered(b.name)).is_some_and(|(a, b)| a.0 == b.0);
    for series in groups.chunk_by_mut(is_series) {
        series.sort_by_key(|group| numbered(group.name).map(|(_, number)| number));
    }
    groups
}

/// A name and the number that ends it: `layer12` is `layer` and 12.
pub fn numbered(name: &str) -> Option<(&str, u64)> {
    let start = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((start, name[start.len()..].parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_path_has_a_stem() {
        for key in ["layer1.0.bias", "0.weight", "h.3", "größe.wert"] {
            assert_eq!(stem(key, '.'), key.split('.').next(), "{key}");
        }
        for key in
            ["lr0.01", "lr0.1_bs32", "10.0.0.1", "ann.lee@example.org", "It works. Really", ".env", "end."]
        {
            assert_eq!(stem(key, '.'), None, "{key}");
        }
        assert_eq!(
            ["lr=0.1/loss", "/api/users", "http://a/b"].map(|key| stem(key, '/')),
            [Some("lr=0.1"), None, None]
        );
    }

    #[test]
    fn numbered_stems_are_counted_and_a_stem_that_is_a_key_gathers_nothing() {
        let groups = grouped(&["1.a", "10.a", "2.a", "1.b", "os", "os.path"], '.');
        assert_eq!(Vec::from_iter(groups.iter().map(|it| it.name)), ["1", "2", "10", "os", "os.path"]);
        assert_eq!(groups[0].positions, [0, 3]);
    }
}
