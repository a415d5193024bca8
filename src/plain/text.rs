//! Text with meaning attached to its parts. Themes turn the meanings into colours.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

/// What a stretch of text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Heading,
    /// The name of a field, such as a label in `pathinfo` or a reST field.
    Label,
    Path,
    Name,
    Type,
    Dim,
    Warning,
    Error,
    /// The sides of a difference.
    Added,
    Removed,
    /// What an entry of a docstring describes, such as a parameter.
    Term,
    Emphasis,
    Strong,
    /// A literal or a name in a sentence.
    Code,
    /// A line that is shown as it was written, such as an example's output.
    Verbatim,
    /// Python code, which whoever shows it splits into the roles below.
    Python,
    Keyword,
    String,
    Number,
    Comment,
    Function,
    Decorator,
    Builtin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    /// Byte offsets into [`Text::body`].
    pub range: Range<usize>,
    pub role: Role,
}

/// A name in the text that leads to another object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// Byte offsets into [`Text::body`].
    pub range: Range<usize>,
    /// Means something only to the worker, which gets it back when the link is followed.
    pub target: u64,
}

/// Raw text. It may hold control characters: whoever shows it passes it through [`super::safe`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub body: String,
    /// In order, and not overlapping.
    pub spans: Vec<Span>,
    /// In order, and not overlapping.
    pub links: Vec<Link>,
    /// Whole lines that are laid out in columns, which wrapping would spoil. In order.
    pub tables: Vec<Range<usize>>,
}

impl Text {
    pub fn plain(body: impl Into<String>) -> Self {
        Self { body: body.into(), ..Self::default() }
    }

    pub fn styled(body: &str, role: Role) -> Self {
        let mut text = Self::default();
        text.push_styled(body, role);
        text
    }

    pub fn is_empty(&self) -> bool {
        self.body.is_empty()
    }

    pub fn push(&mut self, text: &str) {
        self.body.push_str(text);
    }

    pub fn push_styled(&mut self, text: &str, role: Role) {
        let start = self.body.len();
        self.body.push_str(text);
        self.spans.push(Span { range: start..self.body.len(), role });
    }

    pub fn append(&mut self, other: &Self) {
        let by = self.body.len();
        let shift = |range: &Range<usize>| range.start + by..range.end + by;
        self.spans.extend(other.spans.iter().map(|span| Span { range: shift(&span.range), role: span.role }));
        self.links
            .extend(other.links.iter().map(|link| Link { range: shift(&link.range), target: link.target }));
        self.tables.extend(other.tables.iter().map(shift));
        self.body.push_str(&other.body);
    }
}

/// Whether `word` is one of `words`, which white space separates.
pub fn lists(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}

/// The words of a name in any spelling, in lower case.
pub fn words(name: &str) -> Vec<String> {
    static WORD: LazyLock<Regex> = LazyLock::new(|| Regex::new("[A-Z]?[a-z]+|[A-Z]+").expect("it is valid"));
    WORD.find_iter(name).map(|word| word.as_str().to_ascii_lowercase()).collect()
}

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Info,
    Warning,
    Error,
}
