//! A signature as text, split into its parameters. Nothing in it is evaluated.

use std::fmt;

use super::lexer::{is_word, tokens};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prototype {
    /// Among them `/` and `*`.
    pub parameters: Vec<String>,
    pub returns: Option<String>,
}

impl fmt::Display for Prototype {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({})", self.parameters.join(", "))?;
        self.returns.iter().try_for_each(|returns| write!(out, " -> {returns}"))
    }
}

/// The offset of the first `stop` that is in no bracket, string or comment.
pub fn find_outside(text: &str, stop: &str) -> Option<usize> {
    let mut depth = 0usize;
    for (at, token) in tokens(text) {
        match token {
            _ if depth == 0 && token == stop => return Some(at),
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

/// What is inside the round brackets that the text starts with, and what follows them.
pub fn bracketed(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix('(')?;
    find_outside(text, ")").map(|end| (&text[..end], &text[end + 1..]))
}

/// Code on one line, without its comments or the commas that ended its lines before a bracket.
pub fn on_one_line(code: &str) -> String {
    let (mut line, mut has_gap, mut has_break) = (String::new(), false, false);
    for (_, token) in tokens(code) {
        if token.trim().is_empty() || token.starts_with('#') || token == "\\" {
            (has_gap, has_break) = (true, has_break || token == "\n");
            continue;
        }
        match token {
            "]" | "}" if has_break => line.truncate(line.trim_end_matches(',').len()),
            ")" if has_break => {}
            _ if has_gap && !line.is_empty() && !line.ends_with(['(', '[', '{']) => line.push(' '),
            _ => {}
        }
        line.push_str(token);
        (has_gap, has_break) = (false, false);
    }
    line
}

/// The parts between commas. Angle brackets count too, as in `<Mode.a: 1>` and `map<int, int>`.
pub fn split(list: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth, mut angles) = (Vec::new(), 0, 0usize, 0usize);
    for (at, token) in tokens(list) {
        let (before, after) = (&list[..at], &list[at + token.len()..]);
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            "<" if after.starts_with(is_word) && !before.ends_with('<') && after.contains('>') => angles += 1,
            ">" if !before.ends_with('-') => angles = angles.saturating_sub(1),
            "," if depth == 0 && angles == 0 => {
                parts.push(list[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.push(list[start..].trim());
    parts.retain(|part| !part.is_empty());
    parts
}

/// `a` for `a: int = 1`, and `*args` for `*args: Any`.
pub fn name_of(parameter: &str) -> &str {
    &parameter[..parameter.find(|c| !is_word(c) && !"*$/".contains(c)).unwrap_or(parameter.len())]
}

impl Prototype {
    pub fn new(parameters: &str, returns: Option<&str>) -> Self {
        let parameters = split(&on_one_line(parameters)).into_iter().map(str::to_owned).collect();
        Self { parameters, returns: returns.map(on_one_line) }
    }

    /// From `(a, b=1) -> int`, as `inspect` writes it.
    pub fn parse(text: &str) -> Option<Self> {
        let (parameters, rest) = bracketed(text)?;
        let returns = if rest.is_empty() { None } else { Some(rest.strip_prefix(" -> ")?.to_owned()) };
        Some(Self { parameters: split(parameters).into_iter().map(str::to_owned).collect(), returns })
    }

    /// From a `def` statement.
    pub fn of_definition(statement: &str) -> Option<Self> {
        let (parameters, rest) = bracketed(&statement[find_outside(statement, "(")?..])?;
        let returns = rest[..find_outside(rest, ":")?].split_once("->").map(|(_, returns)| returns);
        Some(Self::new(parameters, returns))
    }

    /// As a bound method has it: without the first parameter, unless that is `*args`.
    pub fn bound(mut self) -> Self {
        if self.parameters.first().is_some_and(|first| !first.starts_with('*')) {
            // A docstring may go on with optional parameters, as in `self[, start]`.
            let first = self.parameters.remove(0);
            let optional = first[name_of(&first).len()..].trim_start().strip_prefix("[,");
            self.parameters.splice(0..0, optional.map(|rest| format!("[{}", rest.trim_start())));
        }
        if self.parameters.first().is_some_and(|first| first == "/") {
            self.parameters.remove(0);
        }
        self
    }

    /// Whether it is `(*args, **kwargs)`, perhaps after `self`, and so says nothing.
    pub fn takes_anything(&self) -> bool {
        let names = self.parameters.iter().map(|parameter| name_of(parameter));
        let names: Vec<_> = names.filter(|name| !["self", "/"].contains(name)).collect();
        matches!(names[..], [args, kwargs] if args.len() > 1 && args.starts_with('*') && kwargs.starts_with("**"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn commas_inside_defaults_do_not_split_a_parameter() {
        let parsed = Prototype::parse("(a=<A b, c>, sep=', )', b: dict[str, int] = {1: 2}) -> int").unwrap();
        assert_eq!(parsed.parameters, ["a=<A b, c>", "sep=', )'", "b: dict[str, int] = {1: 2}"]);
        assert_eq!(parsed.returns.unwrap(), "int");
    }

    #[test]
    fn a_definition_over_many_lines_is_written_on_one() {
        let statement =
            "def f[T: (int, str)](\n  self, /,  # why (\n  a: Union[\n  T,\n ] = 1 << 2,\n) -> T: ...";
        assert_eq!(
            Prototype::of_definition(statement).unwrap().bound().to_string(),
            "(a: Union[T] = 1 << 2) -> T"
        );
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(text in "\\([a'\"(),\\[\\]<>*/#:\\\\\n é-]{0,40}") {
            Prototype::parse(&text).map(Prototype::bound);
            Prototype::of_definition(&text).map(Prototype::bound);
        }
    }
}
