//! The pattern of a filter: a glob over the whole text, or a regex in Python's syntax to search for.

use super::glob::Glob;

/// How the patterns of one command are read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Matching {
    pub regex: bool,
    pub ignore_case: bool,
}

#[derive(Clone, Debug)]
enum Engine {
    Glob(Glob),
    /// Holds the pattern in lower case.
    FoldedGlob(Glob),
    Linear(regex::Regex),
    /// For look-around and back-references.
    Backtracking(Box<fancy_regex::Regex>),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    engine: Engine,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatternError {
    #[error("'{text}' is not a regex: {cause}{hint}")]
    Syntax { text: String, cause: String, hint: &'static str },
    #[error("cannot use the regex '{0}': {1}")]
    Escape(String, BadEscape),
    #[error("the regex '{0}' gave up ({1}); try a simpler one")]
    GaveUp(String, String),
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadEscape {
    #[error("\\N{{...}} is not supported; type the character, or its code as \\uXXXX")]
    Named,
    #[error("Python has no escape \\{0}")]
    Unknown(char),
}

const BACKTRACK_LIMIT: usize = 50_000_000;

impl Pattern {
    pub fn new(text: &str, matching: Matching) -> Result<Self, PatternError> {
        let engine = match matching {
            Matching { regex: false, ignore_case: false } => Engine::Glob(Glob::new(text)),
            Matching { regex: false, ignore_case: true } => {
                Engine::FoldedGlob(Glob::new(&text.to_lowercase()))
            }
            Matching { regex: true, ignore_case } => compile(text, ignore_case)?,
        };
        Ok(Self { text: text.to_owned(), engine })
    }

    pub fn glob(text: &str) -> Self {
        Self { text: text.to_owned(), engine: Engine::Glob(Glob::new(text)) }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Its text, if it is a glob that minds case.
    pub fn plain_glob(&self) -> Option<&str> {
        matches!(self.engine, Engine::Glob(_)).then_some(&self.text)
    }

    /// Whether it is a glob with no wildcard.
    pub fn is_literal(&self) -> bool {
        matches!(self.engine, Engine::Glob(_) | Engine::FoldedGlob(_)) && !Glob::has_wildcards(&self.text)
    }

    /// Fails only when a regex backtracks past its limit.
    pub fn matches(&self, text: &str) -> Result<bool, PatternError> {
        match &self.engine {
            Engine::Glob(glob) => Ok(glob.matches(text)),
            Engine::FoldedGlob(glob) => Ok(glob.matches(&text.to_lowercase())),
            Engine::Linear(regex) => Ok(regex.is_match(text)),
            Engine::Backtracking(regex) => regex
                .is_match(text)
                .map_err(|error| PatternError::GaveUp(self.text.clone(), error.to_string())),
        }
    }
}

fn compile(text: &str, ignore_case: bool) -> Result<Engine, PatternError> {
    let translated = translate(text).map_err(|why| PatternError::Escape(text.to_owned(), why))?;
    let source = format!("{}{translated}", if ignore_case { "(?i)" } else { "" });
    // The linear engine would read the possessive `a*+` as `(a*)+`.
    let may_be_possessive = ["*+", "++", "?+", "}+"].iter().any(|marks| text.contains(marks));
    if !may_be_possessive && let Ok(regex) = regex::Regex::new(&source) {
        return Ok(Engine::Linear(regex));
    }
    match fancy_regex::RegexBuilder::new(&source).backtrack_limit(BACKTRACK_LIMIT).build() {
        Ok(regex) => Ok(Engine::Backtracking(Box::new(regex))),
        Err(error) => {
            let cause = match error {
                fancy_regex::Error::ParseError(_, cause) => cause.to_string(),
                other => other.to_string(),
            };
            let hint = if text.starts_with('*') { "; without -r it would be a glob" } else { "" };
            Err(PatternError::Syntax { text: text.to_owned(), cause, hint })
        }
    }
}

/// What came last in a character class, which decides whether a `-` makes a range.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// The opening bracket, or a whole range.
    Boundary,
    Member,
    Dash,
}

/// Rewrites the places where Python's syntax and that of the Rust engines part ways.
fn translate(pattern: &str) -> Result<String, BadEscape> {
    let flags = pattern.strip_prefix("(?").and_then(|rest| rest.split_once(')')).map(|(flags, _)| flags);
    let flags = flags.filter(|flags| flags.chars().all(|c| "aimsux".contains(c))).unwrap_or("");
    let mut rest = if flags.is_empty() { pattern } else { &pattern[flags.len() + 3..] };
    let kept = flags.replace(['a', 'u'], "");
    let mut out = if kept.is_empty() { String::new() } else { format!("(?{kept})") };
    let multiline = flags.contains('m') || pattern.contains("(?m");
    // Where the open class's members start in `out`.
    let mut class = None;
    let mut last = Last::Boundary;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        last = match (class, last) {
            (None, _) | (_, Last::Dash) => Last::Boundary,
            (_, Last::Member) if c == '-' && !rest.starts_with(']') => Last::Dash,
            _ => Last::Member,
        };
        match (c, class) {
            ('-', Some(_)) if last != Last::Dash => out.push_str(r"\-"),
            ('\\', _) => rest = escape(rest, class.is_some(), flags.contains('a'), &mut out)?,
            ('[', None) => {
                out.push_str(if rest.starts_with('^') { "[^" } else { "[" });
                rest = rest.strip_prefix('^').unwrap_or(rest);
                class = Some(out.len());
            }
            (']', Some(start)) if start < out.len() => {
                out.push(']');
                class = None;
            }
            ('[' | ']' | '&' | '~' | '#' | ' ', Some(_)) => out.extend(['\\', c]),
            // Python's `$` also matches before a final line feed.
            ('$', None) if !multiline => out.push_str(r"(?:\n?\z)"),
            ('{', None) => match rest.split_once('}').filter(|(count, _)| is_repeat_count(count)) {
                Some((count, _)) if count.starts_with(',') => out.push_str("{0"),
                Some(_) => out.push('{'),
                None => out.push_str(r"\{"),
            },
            _ => out.push(c),
        }
    }
    Ok(out)
}

fn is_repeat_count(text: &str) -> bool {
    !text.is_empty() && text.replacen(',', "", 1).bytes().all(|byte| byte.is_ascii_digit())
}

/// Writes the escape whose backslash came just before `rest`, and returns what follows it.
fn escape<'a>(rest: &'a str, in_class: bool, ascii: bool, out: &mut String) -> Result<&'a str, BadEscape> {
    let octal = rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
    if (octal == 3 || (octal > 0 && (in_class || rest.starts_with('0'))))
        && let Ok(code) = u32::from_str_radix(&rest[..octal], 8)
    {
        out.push_str(&format!(r"\x{{{code:x}}}"));
        return Ok(&rest[octal..]);
    }
    let Some(c) = rest.chars().next() else {
        out.push('\\');
        return Ok(rest);
    };
    match c {
        'Z' => out.push_str(r"\z"),
        'b' if in_class => out.push_str(r"\x08"),
        'b' if ascii => out.push_str(r"(?:(?<=[[:word:]])(?![[:word:]])|(?<![[:word:]])(?=[[:word:]]))"),
        'B' if ascii => out.push_str(r"(?:(?<=[[:word:]])(?=[[:word:]])|(?<![[:word:]])(?![[:word:]]))"),
        'w' | 'd' | 's' | 'W' | 'D' | 'S' if ascii => {
            let name = match c.to_ascii_lowercase() {
                'w' => "word",
                'd' => "digit",
                _ => "space",
            };
            out.push_str(&format!("[[:{}{name}:]]", if c.is_uppercase() { "^" } else { "" }));
        }
        's' => out.push_str(r"[\s\x1c-\x1f]"),
        'S' => out.push_str(r"[^\s\x1c-\x1f]"),
        'N' => return Err(BadEscape::Named),
        _ if c.is_ascii_alphabetic() && !"ABDUWabdfnrtuvwxz".contains(c) => {
            return Err(BadEscape::Unknown(c));
        }
        _ if c == '<' || c == '>' || !c.is_ascii() => out.push(c),
        _ => out.extend(['\\', c]),
    }
    Ok(&rest[c.len_utf8()..])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(pattern: &str, text: &str) -> bool {
        Pattern::new(pattern, Matching { regex: true, ignore_case: false }).unwrap().matches(text).unwrap()
    }

    #[test]
    fn look_around_and_back_references_work() {
        assert!(finds(r"(?<=def )(?P<c>\w)(?P=c)(?!x)", "def aab"));
        assert!(!finds(r"(\w)\1", "abc"));
    }

    #[test]
    fn what_python_reads_literally_is_literal() {
        assert!(finds(r"\<class [[&]{,2}x{", "<class [&x{"));
        assert!(finds(r"[]]\0\101", "]\0A"));
    }

    #[test]
    fn the_anchors_are_pythons() {
        assert!(finds("a$", "a\n"));
        assert!(!finds(r"a\Z", "a\n"));
        assert!(!finds("a$", "a\nb"));
        assert!(finds("(?m)a$", "a\nb"));
        assert!(!finds(r"(?a)\w", "é"));
    }

    #[test]
    fn a_dash_in_a_class_makes_a_range_only_where_python_says() {
        assert!(finds("^[+--]{3}$", "+,-") && finds("^[--/]{3}$", "-./") && finds("^[a-c-e]{3}$", "b-e"));
        assert!(finds("^[^a-][-a]$", "b-") && !finds("[a-c-e]", "d"));
    }

    #[test]
    fn the_separator_controls_are_space() {
        assert!(finds(r"^\s[x\s](?=[^\S])", "\x1c\x1d\x1f") && !finds(r"\S", "\x1e"));
    }

    #[test]
    fn a_possessive_repeat_gives_nothing_back() {
        assert!(finds("a++b", "aab") && !finds("a*+a", "aaa") && finds(r"c\++", "c++"));
    }

    #[test]
    fn an_escape_that_would_be_misread_is_refused() {
        for (pattern, why) in [(r"\N{DIGIT ONE}", "not supported"), (r"\pL", "no escape")] {
            let error =
                Pattern::new(pattern, Matching { regex: true, ignore_case: false }).unwrap_err().to_string();
            assert!(error.contains(why), "{error}");
        }
    }

    #[test]
    fn a_glob_given_as_a_regex_says_so() {
        let error =
            Pattern::new("*a*", Matching { regex: true, ignore_case: false }).unwrap_err().to_string();
        assert!(error.contains("glob"), "{error}");
    }
}
