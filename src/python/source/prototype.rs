//! A signature as text, split into its parameters. Nothing in it is evaluated.

use std::fmt;

use ruff_python_ast::{Expr, ParameterWithDefault};
use ruff_text_size::Ranged;

use super::syntax;
use super::tokens::{is_word, tokens};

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

/// `Annotated[int, Doc(…)]` for `Annotated[int, Doc("Its length")]`, at any depth of an annotation.
pub fn fold_metadata(annotation: &str) -> String {
    let (mut folded, mut previous) = (String::new(), "");
    // For each open bracket of `Annotated`, whether its metadata has begun.
    let (mut open, mut hidden_from) = (Vec::<Option<bool>>::new(), None);
    for (_, token) in tokens(annotation) {
        match token {
            "(" if hidden_from.is_none() && open.last() == Some(&Some(true)) => {
                open.push(None);
                hidden_from = Some(open.len());
            }
            "(" | "[" | "{" => open.push((previous == "Annotated").then_some(false)),
            ")" | "]" | "}" => {
                if hidden_from.take_if(|depth| *depth == open.len()).is_some() {
                    folded.push_str(if previous == "(" { "(" } else { "(…" });
                }
                open.pop();
            }
            "," => open.last_mut().into_iter().flatten().for_each(|has_begun| *has_begun = true),
            _ => {}
        }
        folded.push_str(if hidden_from.is_none() { token } else { "" });
        previous = token;
    }
    folded
}

/// One of the parameters of a [`Prototype`], in its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter<'a> {
    /// With any stars.
    pub name: &'a str,
    pub annotation: Option<&'a str>,
    pub default: Option<&'a str>,
}

impl<'a> Parameter<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (head, default) =
            find_outside(text, "=").map_or((text, None), |at| (&text[..at], Some(text[at + 1..].trim())));
        let (name, annotation) =
            head.split_once(':').map_or((head, None), |(name, rest)| (name, Some(rest.trim())));
        Self { name: name.trim(), annotation, default }
    }
}

impl fmt::Display for Parameter<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.name)?;
        self.annotation.iter().try_for_each(|annotation| write!(out, ": {annotation}"))?;
        let sign = if self.annotation.is_some() { " = " } else { "=" };
        self.default.iter().try_for_each(|default| write!(out, "{sign}{default}"))
    }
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

    /// From the parameters of a `def`, in their brackets, or from those of a `lambda`.
    pub fn of_source(parameters: &str, returns: Option<&str>) -> Self {
        let (open, close) = if parameters.starts_with('(') { ("", "") } else { ("(", "\n)") };
        let text = format!("def f{open}{parameters}{close}: pass");
        let tree = syntax::module(&text);
        let mut all = Vec::new();
        if let Some(function) = tree.body.first().and_then(|first| first.as_function_def_stmt()) {
            let (own, part) = (&function.parameters, |it: &Expr| on_one_line(&text[it.range()]));
            let written = |stars: &str, it: &ruff_python_ast::Parameter, default: Option<&Expr>| {
                let (annotation, default) = (it.annotation().map(part), default.map(part));
                Parameter {
                    name: &format!("{stars}{}", it.name),
                    annotation: annotation.as_deref(),
                    default: default.as_deref(),
                }
                .to_string()
            };
            let plain = |it: &ParameterWithDefault| written("", &it.parameter, it.default());
            all.extend(own.posonlyargs.iter().map(plain));
            all.extend((!own.posonlyargs.is_empty()).then(|| "/".to_owned()));
            all.extend(own.args.iter().map(plain));
            let bare = (!own.kwonlyargs.is_empty()).then(|| "*".to_owned());
            all.extend(own.vararg.as_ref().map(|it| written("*", it, None)).or(bare));
            all.extend(own.kwonlyargs.iter().map(plain));
            all.extend(own.kwarg.as_ref().map(|it| written("**", it, None)));
        }
        Self { parameters: all, returns: returns.map(on_one_line) }
    }

    /// With the metadata of its annotations folded.
    pub fn folded(self) -> Self {
        let fold = |text: String| if text.contains("Annotated") { fold_metadata(&text) } else { text };
        Self { parameters: self.parameters.into_iter().map(fold).collect(), returns: self.returns.map(fold) }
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
        let parameters = "(\n  self, /,  # why (\n  a:Union[\n  T,\n ]=1 << 2, *, key = lambda a, b: a,\n)";
        assert_eq!(
            Prototype::of_source(parameters, Some("T")).bound().to_string(),
            "(a: Union[T] = 1 << 2, *, key=lambda a, b: a) -> T"
        );
    }

    #[test]
    fn the_metadata_of_an_annotation_is_folded_at_any_depth() {
        let text = "list[t.Annotated[dict[str, f(1)], Doc('x)', g(2)), 2, Depends()]]";
        assert_eq!(fold_metadata(text), "list[t.Annotated[dict[str, f(1)], Doc(…), 2, Depends()]]");
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(text in "\\([a'\"(),\\[\\]<>*/#:\\\\\n é-]{0,40}") {
            Prototype::parse(&text).map(Prototype::bound);
            fold_metadata(&Prototype::of_source(&text, None).bound().to_string());
        }
    }
}
