//! Absolute paths to objects, exactly as they are printed and typed.

use std::fmt;
use std::sync::Arc;

/// One part of a path, in its printed form.
///
/// * `decode`: an attribute, a variable, a submodule, or a key that is an identifier.
/// * `` `0` ``, `` `'a b'` ``: an index or a key. A backtick inside is written `\x60`.
/// * `` `nan`#3 ``: a key whose text does not tell it apart, with its position.
/// * `` .`'a/b'` ``: an attribute whose name is not an identifier.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Segment(Arc<str>);

/// A name, and then the same with more and more underscores, for one that may be taken.
pub fn with_underscores(name: &str) -> impl Iterator<Item = String> + use<> {
    std::iter::successors(Some(name.to_owned()), |name| Some(format!("{name}_")))
}

/// What a [`Segment`] refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentKind<'a> {
    Attribute(&'a str),
    /// An attribute whose name is given as a Python literal.
    QuotedAttribute(&'a str),
    Key {
        text: &'a str,
        position: Option<usize>,
    },
}

impl Segment {
    pub fn new(printed: impl Into<Arc<str>>) -> Self {
        Self(printed.into())
    }

    /// The segment of a key that prints as `repr`.
    pub fn key(repr: &str, position: Option<usize>) -> Self {
        let text = repr.replace('`', "\\x60");
        match position {
            Some(position) => Self::new(format!("`{text}`#{position}")),
            None => Self::new(format!("`{text}`")),
        }
    }

    /// The segment of an attribute whose name prints as the literal `repr`.
    pub fn quoted_attribute(repr: &str) -> Self {
        Self::new(format!(".{}", Self::key(repr, None)))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Its name or key, without backticks or a position.
    pub fn bare_text(&self) -> &str {
        let (SegmentKind::Attribute(text)
        | SegmentKind::QuotedAttribute(text)
        | SegmentKind::Key { text, .. }) = self.kind();
        text
    }

    pub fn kind(&self) -> SegmentKind<'_> {
        let text = self.as_str();
        if let Some(literal) = text.strip_prefix(".`").and_then(|rest| rest.strip_suffix('`')) {
            return SegmentKind::QuotedAttribute(literal);
        }
        match text.strip_prefix('`').and_then(|rest| rest.rsplit_once('`')) {
            Some((text, "")) => SegmentKind::Key { text, position: None },
            Some((key, suffix)) => match suffix.strip_prefix('#').and_then(|digits| digits.parse().ok()) {
                Some(position) => SegmentKind::Key { text: key, position: Some(position) },
                None => SegmentKind::Attribute(text),
            },
            None => SegmentKind::Attribute(text),
        }
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A path from the root. The default is `/`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjPath(Vec<Segment>);

impl ObjPath {
    pub fn root() -> Self {
        Self::default()
    }

    /// Reads a printed path. Slashes between backticks belong to the key.
    pub fn parse(printed: &str) -> Self {
        split(printed).into_iter().filter(|part| !part.is_empty()).map(Segment::new).collect()
    }

    pub fn segments(&self) -> &[Segment] {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn last(&self) -> Option<&Segment> {
        self.0.last()
    }

    pub fn parent(&self) -> Option<Self> {
        Some(self.prefix(self.depth().checked_sub(1)?))
    }

    /// The first `depth` segments.
    pub fn prefix(&self, depth: usize) -> Self {
        self.0.iter().take(depth).cloned().collect()
    }

    pub fn child(&self, segment: Segment) -> Self {
        self.0.iter().cloned().chain([segment]).collect()
    }

    pub fn starts_with(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }
}

impl FromIterator<Segment> for ObjPath {
    fn from_iter<I: IntoIterator<Item = Segment>>(segments: I) -> Self {
        Self(segments.into_iter().collect())
    }
}

impl fmt::Display for ObjPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_root() {
            return f.write_str("/");
        }
        self.0.iter().try_for_each(|segment| write!(f, "/{segment}"))
    }
}

/// Splits at each `/` that is not between backticks. Empty parts are kept.
pub fn split(text: &str) -> Vec<&str> {
    let mut quoted = false;
    text.split(|c| {
        quoted ^= c == '`';
        c == '/' && !quoted
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slash_or_backtick_in_a_key_survives_printing_and_parsing() {
        let path: ObjPath = [Segment::new("d"), Segment::key("'a/b'", None), Segment::key("'a`b'", None)]
            .into_iter()
            .collect();
        assert_eq!(path.to_string(), r"/d/`'a/b'`/`'a\x60b'`");
        assert_eq!(ObjPath::parse(&path.to_string()), path);
    }

    #[test]
    fn a_segment_tells_attributes_from_keys() {
        assert_eq!(Segment::new("x").kind(), SegmentKind::Attribute("x"));
        assert_eq!(Segment::key("nan", Some(3)).kind(), SegmentKind::Key { text: "nan", position: Some(3) });
        assert_eq!(Segment::quoted_attribute("'a b'").kind(), SegmentKind::QuotedAttribute("'a b'"));
    }
}
