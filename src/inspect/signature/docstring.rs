//! The signatures that native code has at the head of its docstring.
//!
//! A line counts only if it is a call of the function's own name, with nothing but parameters in the brackets
//! and nothing but a result after them.

use std::sync::LazyLock;

use pyo3::types::PyType;
use regex::Regex;

use super::answer::{DeclaredForms, DeclaredIn};
use super::callee::{self, Callee};
use crate::graph::Graph;
use crate::inspect::doc;
use crate::python::source::tokens::{is_word, tokens};
use crate::python::{Base, Class, Obj, Prototype, prototype, slots};

/// No signature is looked for beyond this many bytes of a docstring, nor taken to be longer than the second.
const MAX_DOC: usize = 1 << 18;
const MAX_SIGNATURE: usize = 1 << 13;

pub fn of(graph: &Graph, callee: &Callee<'_>) -> Option<DeclaredForms> {
    let declared = |forms| DeclaredForms::new(forms, DeclaredIn::Docstring);
    match callee.target.cast::<PyType>() {
        Ok(class) => callee::constructing(class).iter().find_map(|base| declared(of_class(graph, base)?)),
        Err(_) => declared(of_function(graph, callee)?),
    }
}

fn of_class(graph: &Graph, class: &Class<'_>) -> Option<Vec<Prototype>> {
    let doc = doc::own(graph, class).map(|doc| slots::text(&doc).into_owned()).unwrap_or_default();
    let forms = signatures(&doc, &slots::class_name(class), is_from_cython(graph, class));
    if !forms.is_empty() {
        return Some(forms);
    }
    let init = slots::own_entry(class, pyo3::intern!(class.py(), "__init__"))?;
    of_function(graph, &Callee { is_bound: true, ..Callee::of(graph, &init)? })
}

fn of_function(graph: &Graph, callee: &Callee<'_>) -> Option<Vec<Prototype>> {
    let (target, base) = (&callee.target, graph.base(&callee.target));
    let forms = match graph.peek_string(target, "__text_signature__").and_then(|text| of_clinic(&text)) {
        Some(form) => vec![form],
        None => signatures(
            &callee.text(graph, "__doc__")?,
            &callee.text(graph, "__name__")?,
            is_from_cython(graph, target),
        ),
    };
    let is_bound = callee.is_bound || callee::unbound(graph, target).is_some();
    let as_called = |mut form: Prototype| {
        let first =
            form.parameters.first().map_or("", |first| first.split([':', '[']).next().unwrap_or_default());
        let has_self = matches!(first.split_whitespace().last(), Some("self" | "cls" | "$self" | "$type"));
        match (first, is_bound) {
            ("$module", _) => return form.bound(),
            (_, true) if has_self => return form.bound(),
            (_, false) if has_self => form.parameters[0] = form.parameters[0].replace('$', ""),
            // Most authors write a method as it is called on an instance.
            (_, false) if base == Base::NativeMethod => form.parameters.insert(0, "self".to_owned()),
            _ => {}
        }
        form
    };
    Some(forms.into_iter().map(as_called).collect())
}

/// The interpreter's own record, which `inspect` refuses if a default cannot be written in Python.
fn of_clinic(text: &str) -> Option<Prototype> {
    let form = Prototype::new(prototype::bracketed(&text.replace("<unrepresentable>", "..."))?.0, None);
    (!form.takes_anything() && !text.contains("*args, **kwargs")).then_some(form)
}

/// Cython writes a parameter's C type before its name.
fn is_from_cython(graph: &Graph, obj: &Obj<'_>) -> bool {
    let owner = graph.peek(obj, "__objclass__").unwrap_or_else(|| obj.clone());
    let has = |module: &Obj<'_>, name| slots::own_attribute(module, name).is_some();
    doc::module_of(graph, &owner)
        .is_some_and(|module| has(&module, "__pyx_capi__") || has(&module, "__test__"))
}

fn head(text: &str, bytes: usize) -> &str {
    (0..=bytes.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

fn signatures(doc: &str, name: &str, is_cython: bool) -> Vec<Prototype> {
    let doc = head(doc, MAX_DOC).trim_start();
    let mut starts =
        [0].into_iter().chain(doc.match_indices('\n').map(|(at, _)| at + 1)).map(|at| &doc[at..]);
    let read = |text: &str| signature(text.trim_start_matches([' ', '\t']), name, is_cython);
    let Some(first) = starts.next().and_then(read) else { return Vec::new() };
    // pybind11 numbers its overloads below this line, each with a text of its own.
    if doc.lines().nth(1).is_some_and(|line| line.trim() == "Overloaded function.") {
        let mut number = 1;
        let numbered = |text: &str| {
            let form = read(text.strip_prefix(&format!("{number}. "))?)?;
            number += 1;
            Some(form)
        };
        return starts.filter_map(numbered).collect();
    }
    let paragraph = starts.take_while(|text| text.lines().next().is_some_and(|line| !line.trim().is_empty()));
    // A line that is indented further than the prose around it is an example.
    let lines: Vec<_> = paragraph.collect();
    let indent = |text: &str| text.len() - text.trim_start_matches(' ').len();
    let margin = lines.iter().map(|text| indent(text)).min().unwrap_or(0);
    let others = lines.into_iter().filter(|text| indent(text) == margin).filter_map(read);
    [first].into_iter().chain(others).collect()
}

/// The signature that `text` starts with.
fn signature(text: &str, name: &str, is_cython: bool) -> Option<Prototype> {
    let text = head(text, MAX_SIGNATURE);
    let (called, rest) = text.split_at(text.find(|c| !is_word(c) && c != '.')?);
    // `S.find` may stand for `find`, and `linalg.norm` or `norm` for `linalg_norm`.
    let last = called.rsplit('.').next().filter(|last| !last.is_empty())?;
    (name == last || name.strip_suffix(last).is_some_and(|before| before.ends_with('_'))).then_some(())?;
    let (inside, rest) = prototype::bracketed(rest)?;
    let list = without_optional_marks(&prototype::on_one_line(inside));
    prototype::split(&list).into_iter().all(|part| is_parameter(part, is_cython)).then_some(())?;
    let tail = rest.lines().next().unwrap_or_default().trim();
    let returns = match tail.strip_prefix("->").or_else(|| tail.strip_prefix("-->")) {
        Some(result) => result_type(result),
        None if matches!(tail.split(' ').next(), Some("" | "-" | "--")) => None,
        None => return None,
    };
    (!inside.contains("\n\n")).then(|| Prototype::new(inside, returns))
}

/// `a, b` for `a[, b]` and `[a,] b`. The brackets of `list[int]` and `=[]` stay.
fn without_optional_marks(list: &str) -> String {
    let (mut bare, mut are_marks) = (String::new(), Vec::new());
    for (at, token) in tokens(list) {
        let is_mark = match token {
            "[" => {
                let starts_parameter = matches!(bare.trim_end().chars().last(), None | Some(','));
                let is_mark = !are_marks.contains(&false)
                    && (starts_parameter || list[at + 1..].trim_start().starts_with(','));
                are_marks.push(is_mark);
                is_mark
            }
            "]" => are_marks.pop() == Some(true),
            _ => false,
        };
        bare.push_str(if is_mark { "," } else { token });
    }
    bare
}

fn is_parameter(text: &str, is_cython: bool) -> bool {
    static PLAIN: LazyLock<Regex> = LazyLock::new(|| {
        let name = r"\*{0,2}[^\W\d]\w*(\.\.\.)?";
        Regex::new(&format!(r"^(/|\*|\.\.\.|{name}|\({name}(, ?{name})+\))$")).expect("it is a valid pattern")
    });
    static TYPED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[^\W\d][\w.]*(\[.*\])?( \w+(\[.*\])?)* \**[^\W\d]\w*$").expect("it is a valid pattern")
    });
    const C_TYPES: [&str; 9] = ["bint", "bool", "char", "const", "double", "float", "int", "str", "unsigned"];
    let end = [":", "="].iter().filter_map(|mark| prototype::find_outside(text, mark)).min();
    let head = text[..end.unwrap_or(text.len())].trim();
    let has_type =
        is_cython || text.contains('=') || head.split(' ').next().is_some_and(|word| C_TYPES.contains(&word));
    PLAIN.is_match(head) || (has_type && TYPED.is_match(head))
}

/// The type after an arrow. Many docstrings have words there instead, as in `-> new empty list`.
fn result_type(text: &str) -> Option<&str> {
    let text =
        [". ", " -- ", " - "].iter().fold(text, |text, end| text.split(end).next().unwrap_or_default());
    let text = text.trim().trim_end_matches('.');
    let (mut depth, mut previous) = (0isize, "");
    for (_, token) in tokens(text).filter(|(_, token)| *token != " ") {
        let is_name = |token: &str| token.starts_with(is_word) && token != "or";
        if depth == 0
            && (token == "," || (is_name(token) && (is_name(previous) || matches!(previous, ")" | "]"))))
        {
            return None;
        }
        depth +=
            isize::from(matches!(token, "(" | "[" | "<")) - isize::from(matches!(token, ")" | "]" | ">"));
        previous = token;
    }
    Some(text).filter(|text| depth == 0 && !text.is_empty())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    fn read(doc: &str) -> Vec<String> {
        super::signatures(doc, "f", false).iter().map(ToString::to_string).collect()
    }

    #[test]
    fn the_usual_ways_to_write_a_signature_are_read() {
        assert_eq!(
            read("\nf(a, *, b=1,\n  out=None) -> Tensor\n\nAdds."),
            ["(a, *, b=1, out=None) -> Tensor"]
        );
        assert_eq!(read("S.f(sub[, start[, end]]) -> int.  Finds it."), ["(sub[, start[, end]]) -> int"]);
        assert_eq!(
            read("f([start,] stop) -> a new list\nf(x: list[int] = [])"),
            ["([start,] stop)", "(x: list[int] = [])"]
        );
        assert_eq!(read("f(double[:, ::1] x, Pool pool=None)"), Vec::<String>::new());
        assert_eq!(super::signatures("f(double[:, ::1] x, Pool pool)", "f", true).len(), 1);
    }

    #[test]
    fn numbered_overloads_replace_the_line_above_them() {
        let doc = "f(*args, **kwargs)\nOverloaded function.\n\n1. f(a: map<int, int>) -> None\n\n3. f(no)\n\n2. f(m: M = <M.a: 0>) -> int\n";
        assert_eq!(read(doc), ["(a: map<int, int>) -> None", "(m: M = <M.a: 0>) -> int"]);
    }

    #[test]
    fn prose_and_examples_are_no_signatures() {
        for doc in [
            "f(x) is the same as g(x).",
            "f(see below)",
            "f(1, 2)",
            "f('a') -> 1",
            "g(x)",
            "Call f(x)",
            "f (old)",
            "f(x) == y",
            "f(a + b)",
        ] {
            assert_eq!(read(doc), Vec::<String>::new(), "{doc}");
        }
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(doc in "f\\([a'\"(),\\[\\]<>*#:=.\\\\\n é-]{0,40}") {
            read(&doc);
        }
    }
}
