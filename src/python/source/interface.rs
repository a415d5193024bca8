//! What a stub or a source file declares: its functions, its classes, and the names that it takes from elsewhere.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::condition;
use super::lexer::{is_word, logical_lines};
use super::outline::{header, leading_name};
use super::prototype::{bracketed, find_outside, on_one_line, split};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeclaredFunction {
    /// Of its first decorator, counted from 0.
    pub line: usize,
    /// The bytes of the `def` statement, without a body on lines of its own.
    pub statement: Range<usize>,
    pub is_overload: bool,
    pub is_static: bool,
}

/// Names are qualified as in `__qualname__`.
#[derive(Debug, Default)]
pub struct Interface {
    pub functions: FxHashMap<String, Vec<DeclaredFunction>>,
    /// The bases of each class.
    pub classes: FxHashMap<String, Vec<String>>,
    /// `name = other.name`
    pub aliases: FxHashMap<String, String>,
    /// For each imported name, the module with any leading dots, and the name there unless the module is meant.
    pub imports: FxHashMap<String, (String, Option<String>)>,
    /// The modules of `from module import *`.
    pub starred: Vec<String>,
}

struct OpenBlock {
    indent: usize,
    /// What comes before the names that are defined inside.
    prefix: String,
    /// Whether its statements apply to this Python.
    applies: bool,
    /// For a branch of an `if`, whether it or an earlier one is certainly taken.
    is_settled: bool,
}

impl Interface {
    pub fn of(source: &str, version: [u8; 3]) -> Self {
        let (mut interface, mut open) = (Self::default(), Vec::<OpenBlock>::new());
        let (mut decorators, mut decorated_from) = (Vec::new(), None);
        for line in logical_lines(source).filter(|line| !line.is_comment()) {
            let mut is_settled = false;
            while let Some(closed) = open.pop_if(|block| block.indent >= line.indent) {
                is_settled = closed.is_settled;
            }
            if open.last().is_some_and(|block| !block.applies) {
                continue;
            }
            if let Some(decorator) = line.text.strip_prefix('@') {
                decorators.extend(dotted_name(decorator.trim_start()).rsplit('.').next());
                decorated_from.get_or_insert(line.first);
                continue;
            }
            let prefix = open.last().map_or("", |block| &block.prefix);
            let block = |prefix| OpenBlock { indent: line.indent, prefix, applies: true, is_settled: false };
            let (decorators, first) =
                (std::mem::take(&mut decorators), decorated_from.take().unwrap_or(line.first));
            let statement =
                line.text.strip_prefix("lazy ").filter(|rest| leading_name(rest).1.starts_with(' '));
            match (header(line.text), leading_name(statement.unwrap_or(line.text))) {
                (Some((true, name)), _) => {
                    interface.classes.insert(format!("{prefix}{name}"), bases(line.text));
                    open.push(block(format!("{prefix}{name}.")));
                }
                (Some((false, name)), _) => {
                    let has = |names: &[&str]| decorators.iter().any(|decorator| names.contains(decorator));
                    let start = line.text.as_ptr().addr() - source.as_ptr().addr();
                    let function = DeclaredFunction {
                        line: first,
                        statement: start..start + line.text.len(),
                        is_overload: has(&["overload", "_overload"]),
                        is_static: has(&["staticmethod"]) && name != "__new__",
                    };
                    if !has(&["property", "cached_property", "setter", "deleter"]) {
                        interface.functions.entry(format!("{prefix}{name}")).or_default().push(function);
                    }
                    open.push(block(format!("{prefix}{name}.<locals>.")));
                }
                (_, (keyword @ ("if" | "elif" | "else"), rest)) => {
                    let is_passed_over = is_settled && keyword != "if";
                    let holds = find_outside(rest, ":")
                        .and_then(|end| condition::holds(&on_one_line(&rest[..end]), version));
                    let (applies, is_settled) =
                        (!is_passed_over && holds != Some(false), is_passed_over || holds == Some(true));
                    open.push(OpenBlock { applies, is_settled, ..block(prefix.to_owned()) });
                }
                (_, ("from", rest)) if prefix.is_empty() => interface.add_names(&on_one_line(rest)),
                (_, ("import", rest)) if prefix.is_empty() => interface.add_modules(&on_one_line(rest)),
                (_, (name, rest)) if !prefix.contains("<locals>") => {
                    let alias = aliased(rest).map(|other| (format!("{prefix}{name}"), other.to_owned()));
                    interface.aliases.extend(alias);
                }
                _ => {}
            }
        }
        interface
    }

    /// From `module import a, b as c`.
    fn add_names(&mut self, statement: &str) {
        let Some(at) = find_outside(statement, "import") else { return };
        let (module, names) = (statement[..at].trim(), statement[at + "import".len()..].trim());
        for name in split(bracketed(names).map_or(names, |(inside, _)| inside)) {
            match name.split_once(" as ").unwrap_or((name, name)) {
                ("*", _) => self.starred.push(module.to_owned()),
                (there, here) => {
                    _ = self.imports.insert(here.to_owned(), (module.to_owned(), Some(there.to_owned())))
                }
            }
        }
    }

    /// From `a.b, c as d`.
    fn add_modules(&mut self, statement: &str) {
        for name in split(statement) {
            let top = leading_name(name).0;
            let (module, here) = name.split_once(" as ").unwrap_or((top, top));
            self.imports.insert(here.to_owned(), (module.to_owned(), None));
        }
    }
}

fn dotted_name(text: &str) -> &str {
    &text[..text.find(|c| !is_word(c) && c != '.').unwrap_or(text.len())]
}

/// `other.name`, from `= other.name` or `: Final = other.name`.
fn aliased(rest: &str) -> Option<&str> {
    rest.trim_start().starts_with([':', '=']).then_some(())?;
    let value = rest[find_outside(rest, "=")? + 1..].split('#').next()?.trim();
    (value.starts_with(|c: char| c.is_alphabetic() || c == '_') && dotted_name(value) == value)
        .then_some(value)
}

fn bases(statement: &str) -> Vec<String> {
    let head = on_one_line(&statement[..find_outside(statement, ":").unwrap_or(0)]);
    let list =
        find_outside(&head, "(").and_then(|at| bracketed(&head[at..])).map_or("", |(inside, _)| inside);
    let bases = split(list).into_iter().filter(|base| !base.contains('='));
    bases.map(|base| dotted_name(base).to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_the_branch_for_this_python_is_read() {
        let source = "class A(B[T], metaclass=M):\n if sys.version_info >= (3, 12):\n  def f(a): ...\n elif sys.version_info >= (3, 11):\n  @typing.overload\n  def f(b): ...\n else:\n  def f(c): ...\n g = f\n";
        let interface = Interface::of(source, [3, 11, 0]);
        let [only] = &interface.functions["A.f"][..] else { panic!("{interface:?}") };
        assert_eq!(
            (&source[only.statement.clone()], only.line, only.is_overload),
            ("def f(b): ...", 4, true)
        );
        assert_eq!((&interface.classes["A"][..], &*interface.aliases["A.g"]), (&["B".to_owned()][..], "f"));
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(source in "(def |class |if |else|from |import | as |[a.*@=():'#,é \n]){0,30}") {
            Interface::of(&source, [3, 11, 0]);
        }
    }
}
