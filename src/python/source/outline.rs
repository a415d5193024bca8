//! Where each class and function in a file begins and ends.

use std::ops::RangeInclusive;

use super::lexer::{LogicalLine, logical_lines};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub is_class: bool,
    /// As in `__qualname__`.
    pub qualname: String,
    /// From the first decorator, counted from 0.
    pub lines: RangeInclusive<usize>,
    /// The functions defined directly in its body.
    pub methods: Vec<String>,
    /// The names assigned directly in its body.
    pub assigned: Vec<String>,
}

impl Definition {
    pub fn name(&self) -> &str {
        self.qualname.rsplit('.').next().unwrap_or_default()
    }
}

struct OpenDefinition {
    definition: usize,
    indent: usize,
    body_indent: Option<usize>,
}

pub(super) fn leading_name(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()),
    )
}

/// Whether the statement defines a class, and the name it defines.
pub(super) fn header(text: &str) -> Option<(bool, &str)> {
    match leading_name(text) {
        ("async", rest) => header(rest.trim_start()),
        (keyword @ ("class" | "def"), rest) => {
            Some((keyword == "class", leading_name(rest.trim_start_matches([' ', '\t', '\\', '\n'])).0))
        }
        _ => None,
    }
}

fn assigned_name(text: &str) -> Option<&str> {
    let (name, rest) = leading_name(text);
    let rest = rest.trim_start();
    (!name.is_empty() && rest.starts_with('=') && !rest.starts_with("==")).then_some(name)
}

/// The definitions in order of their first line.
pub fn outline(source: &str) -> Vec<Definition> {
    let (mut definitions, mut open) = (Vec::<Definition>::new(), Vec::<OpenDefinition>::new());
    let mut decorated_from = None;
    let extend = |definition: &mut Definition, line: &LogicalLine<'_>| {
        definition.lines = *definition.lines.start()..=line.last;
    };
    for line in logical_lines(source) {
        if line.is_comment() {
            // A comment after the last statement belongs to the block if it is indented like it.
            for block in open.iter().filter(|block| block.body_indent.is_some_and(|body| line.indent >= body))
            {
                extend(&mut definitions[block.definition], &line);
            }
            continue;
        }
        open.retain(|block| block.indent < line.indent);
        for block in &mut open {
            block.body_indent.get_or_insert(line.indent);
            extend(&mut definitions[block.definition], &line);
        }
        if line.text.starts_with('@') {
            decorated_from.get_or_insert(line.first);
            continue;
        }
        let first = decorated_from.take().unwrap_or(line.first);
        let parent = open.last().map(|block| (block.definition, block.body_indent == Some(line.indent)));
        let Some((is_class, name)) = header(line.text) else {
            if let (Some((parent, true)), Some(name)) = (parent, assigned_name(line.text))
                && definitions[parent].is_class
            {
                definitions[parent].assigned.push(name.to_owned());
            }
            continue;
        };
        let qualname = match parent.map(|(parent, direct)| (&mut definitions[parent], direct)) {
            Some((parent, direct)) if parent.is_class => {
                parent.methods.extend((direct && !is_class).then(|| name.to_owned()));
                format!("{}.{name}", parent.qualname)
            }
            Some((parent, _)) => format!("{}.<locals>.{name}", parent.qualname),
            None => name.to_owned(),
        };
        open.push(OpenDefinition { definition: definitions.len(), indent: line.indent, body_indent: None });
        definitions.push(Definition {
            is_class,
            qualname,
            lines: first..=line.last,
            methods: Vec::new(),
            assigned: Vec::new(),
        });
    }
    definitions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_definition_runs_from_its_decorator_to_its_last_indented_comment() {
        let source = "@a\n@b(\n)\nclass A:\n    x = 1\n    async def f(s):\n        class B: pass\n        # mine\n\n# not\ny = 1\n";
        let found: Vec<_> = outline(source).into_iter().map(|d| (d.qualname, d.lines)).collect();
        assert_eq!(found, [("A".into(), 0..=7), ("A.f".into(), 5..=7), ("A.f.<locals>.B".into(), 6..=6)]);
        assert_eq!(
            (&outline(source)[0].methods, &outline(source)[0].assigned),
            (&vec!["f".into()], &vec!["x".into()])
        );
    }
}
