//! Filters: the tests that pick members, and the rules that keep a walk out of them.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::ops::Range;

use super::facet::Facet;
use super::pattern::Pattern;

/// What the `is*` tests of `inspect` and `pydoc` ask, for help and suggestions. Which of them exist is up
/// to the running Python.
pub const PREDICATES: [(&str, &str); 24] = [
    ("isabstract", "an abstract base class"),
    ("isasyncgen", "an asynchronous generator"),
    ("isasyncgenfunction", "a function that makes asynchronous generators"),
    ("isawaitable", "something await accepts"),
    ("isbuiltin", "a function or method written in C"),
    ("isclass", "a class"),
    ("iscode", "a code object"),
    ("iscoroutine", "a coroutine"),
    ("iscoroutinefunction", "an async def function"),
    ("isdata", "anything but a module, class, routine, frame, traceback or code"),
    ("isdatadescriptor", "a descriptor that can be set, such as a property"),
    ("isframe", "a stack frame"),
    ("isfunction", "a function written in Python"),
    ("isgenerator", "a generator"),
    ("isgeneratorfunction", "a function that yields"),
    ("isgetsetdescriptor", "a getter written in C"),
    ("ismemberdescriptor", "a slot"),
    ("ismethod", "a bound method written in Python"),
    ("ismethoddescriptor", "an unbound method written in C, or the like"),
    ("ismethodwrapper", "a bound special method written in C"),
    ("ismodule", "a module"),
    ("ispackage", "a package (Python 3.14)"),
    ("isroutine", "any function or method"),
    ("istraceback", "a traceback"),
];

/// `>10000`
#[derive(Clone, Debug, PartialEq)]
pub struct SizeTest {
    pub text: String,
    /// How a size that passes compares with `bytes`.
    accepted: &'static [Ordering],
    bytes: f64,
}

impl SizeTest {
    pub fn parse(text: &str) -> Option<Self> {
        let number = text.trim_start_matches(['<', '>', '=', '!', ' ']);
        let accepted: &[_] = match text[..text.len() - number.len()].trim() {
            "<" => &[Less],
            "<=" => &[Less, Equal],
            "" | "=" | "==" => &[Equal],
            ">=" => &[Equal, Greater],
            ">" => &[Greater],
            "!=" => &[Less, Greater],
            _ => return None,
        };
        let bytes =
            number.replace('_', "").replace("**", "^").split('*').map(factor).product::<Option<f64>>()?;
        Some(Self { text: text.to_owned(), accepted, bytes })
    }

    pub fn accepts(&self, bytes: f64) -> bool {
        bytes.partial_cmp(&self.bytes).is_some_and(|order| self.accepted.contains(&order))
    }
}

fn factor(text: &str) -> Option<f64> {
    let (base, power) = text.split_once('^').unwrap_or((text, "1"));
    Some(base.trim().parse::<f64>().ok()?.powf(power.trim().parse().ok()?)).filter(|value| value.is_finite())
}

#[derive(Clone, Debug)]
pub enum Test {
    /// By name, perhaps cut short. Only the running Python knows whether there is such a test.
    Predicate(String),
    Pattern(Facet, Pattern),
    Size(SizeTest),
    Python(String),
}

#[derive(Clone, Debug)]
pub struct Filter {
    pub test: Test,
    pub negated: bool,
    pub place: Range<usize>,
}

impl Filter {
    /// Its option, without the dashes: `ndoc`.
    pub fn key(&self) -> String {
        let name = match &self.test {
            Test::Predicate(name) => name,
            Test::Pattern(facet, _) => facet.name(),
            Test::Size(_) => Facet::Memsize.name(),
            Test::Python(_) => "matchpy",
        };
        format!("{}{name}", if self.negated { "n" } else { "" })
    }

    pub fn argument(&self) -> Option<&str> {
        match &self.test {
            Test::Predicate(_) => None,
            Test::Pattern(_, pattern) => Some(pattern.as_str()),
            Test::Size(size) => Some(&size.text),
            Test::Python(code) => Some(code),
        }
    }

    /// Expressions come last, so that the other filters shield them from objects they would raise on.
    pub fn cost(&self) -> u8 {
        match &self.test {
            Test::Predicate(_) => 10,
            Test::Pattern(facet, _) => facet.row().cost,
            Test::Size(_) => Facet::Memsize.row().cost,
            Test::Python(_) => u8::MAX,
        }
    }

    /// A value of `--prune`: a path glob if it has a slash, a predicate if it is named like one, or
    /// else a glob for the name of the type.
    pub fn prune(text: &str, place: Range<usize>) -> Self {
        let positive = text.strip_prefix('n').filter(|rest| rest.starts_with("is"));
        let is_name = text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let (test, negated) = if text.contains('/') {
            (Test::Pattern(Facet::Abspath, Pattern::glob(text)), false)
        } else if is_name && positive.unwrap_or(text).starts_with("is") {
            (Test::Predicate(positive.unwrap_or(text).to_owned()), positive.is_some())
        } else {
            (Test::Pattern(Facet::Typename, Pattern::glob(text)), false)
        };
        Self { test, negated, place }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Filters {
    pub list: Vec<Filter>,
    /// One filter is enough; otherwise all must pass.
    pub any: bool,
    /// An expression that raises counts as false; otherwise it fails the command.
    pub noraise: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_test_reads_comparisons_of_products_and_powers() {
        let accepts = |text, bytes| SizeTest::parse(text).unwrap().accepts(bytes);
        assert!(accepts(">10_000", 10_001.0) && !accepts("> 1e4", 10_000.0));
        assert!(accepts("==2*2**10", 2048.0) && accepts("!=0", 1.0));
        assert_eq!(SizeTest::parse("=>big"), None);
    }

    #[test]
    fn a_prune_rule_is_a_path_a_predicate_or_a_type_name() {
        let key = |text| Filter::prune(text, 0..0).key();
        assert_eq!(
            ["*/sys", "nisdata", "list", "is*"].map(key),
            ["abspath", "nisdata", "typename", "typename"]
        );
    }
}
