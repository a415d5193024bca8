//! Filters made ready to test nodes: cheapest first, and the dear ones once for each object.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::prelude::*;

use super::expression::{Code, Namespace};
use super::{expression, user_defs};
use crate::graph::{Graph, ListOptions, NodeRef, Step};
use crate::inspect::predicates::Predicate;
use crate::inspect::{FacetError, FacetOptions, facet, predicates};
use crate::lang::mistake::advice;
use crate::lang::{Facet, Filter, Filters, Glob, Pattern, PatternError, SizeTest, Test};
use crate::python::{Base, Cache, Obj, slots};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;

/// Below this cost a facet is worked out faster than it is looked up.
const WORTH_REMEMBERING: u8 = 30;
const REMEMBERED: usize = 200_000;

enum Check {
    Predicate(Predicate),
    UserPredicate(Py<PyAny>),
    Pattern(Facet, Pattern),
    Size(SizeTest),
    Python(Code, Namespace),
}

/// By address. Each answer holds its object, so that the address is not reused.
type Answers = Cache<usize, (Option<bool>, Arc<Py<PyAny>>)>;

struct Ready {
    check: Check,
    filter: Filter,
    answers: Option<Answers>,
}

/// Why a filter could not say yes or no.
pub enum Unanswered {
    Raised(PyErr),
    GaveUp(PatternError),
}

pub struct Matcher {
    graph: Arc<Graph>,
    options: FacetOptions,
    tests: Vec<Ready>,
    any: bool,
    noraise: bool,
    /// How many nodes have failed only because they are not imported.
    unimported: AtomicU64,
}

impl Matcher {
    /// With no filters, everything matches.
    pub fn matches(&self, py: Python<'_>, node: &NodeRef) -> Result<bool, (Unanswered, &Filter)> {
        let mut is_open = false;
        for test in &self.tests {
            let passed = match self.remembered(py, test, node) {
                Ok(Some(passed)) => passed != test.filter.negated,
                Ok(None) => {
                    is_open = true;
                    continue;
                }
                Err(Unanswered::Raised(error)) if self.noraise => {
                    self.graph.runtime.interrupts.notice(py, &error);
                    false
                }
                Err(why) => return Err((why, &test.filter)),
            };
            if passed == self.any {
                return Ok(passed);
            }
        }
        if is_open {
            self.unimported.fetch_add(1, Ordering::Relaxed);
        }
        Ok(!is_open && (!self.any || self.tests.is_empty()))
    }

    pub fn take_unimported(&self) -> u64 {
        self.unimported.swap(0, Ordering::Relaxed)
    }

    /// Whether one object can pass at one path and fail at another of the same last name.
    pub fn may_read_paths(&self) -> bool {
        let reads = |test: &Ready| matches!(test.check, Check::Pattern(facet, _) if facet.spells_path());
        self.runs_python() || self.tests.iter().any(reads)
    }

    /// Whether an attribute of this name could match, which spares fetching those that cannot.
    pub fn allows_name(&self, name: &str) -> bool {
        self.any
            || self.tests.iter().all(|test| match &test.check {
                Check::Pattern(Facet::Name, pattern) => pattern.matches(name) != Ok(test.filter.negated),
                _ => true,
            })
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    pub fn filters(&self) -> impl Iterator<Item = &Filter> {
        self.tests.iter().map(|test| &test.filter)
    }

    /// Each filter with its verdict, for `--explain`.
    pub fn verdicts(&self, py: Python<'_>, node: &NodeRef) -> Vec<(&Filter, bool)> {
        let passes = |test: &Ready| {
            self.remembered(py, test, node).is_ok_and(|passed| passed == Some(!test.filter.negated))
        };
        self.tests.iter().map(|test| (&test.filter, passes(test))).collect()
    }

    pub fn runs_python(&self) -> bool {
        self.tests.iter().any(|test| matches!(test.check, Check::Python(..) | Check::UserPredicate(_)))
    }

    /// Whether it runs the user's Python, or asks objects for their own text.
    pub fn runs_code(&self) -> bool {
        let asks =
            |test: &Ready| matches!(test.check, Check::Pattern(Facet::Repr | Facet::Str | Facet::Pydoc, _));
        self.runs_python() || self.tests.iter().any(asks)
    }

    /// For a matcher that outlives its command, and so the objects as they are now.
    pub fn without_memory(mut self) -> Self {
        self.tests.iter_mut().for_each(|test| test.answers = None);
        self
    }

    fn remembered(&self, py: Python<'_>, test: &Ready, node: &NodeRef) -> Result<Option<bool>, Unanswered> {
        let (Some(answers), Some(obj)) = (&test.answers, node.object(py)) else {
            return self.check(py, test, node);
        };
        // Data is seldom met twice, and a bound method is new each time it is fetched.
        if !matches!(
            self.graph.base(obj),
            Base::Module | Base::Class | Base::Function | Base::NativeMethod | Base::Property
        ) {
            return self.check(py, test, node);
        }
        if let Some((passed, _)) = answers.get(&slots::identity(obj)) {
            return Ok(passed);
        }
        let passed = self.check(py, test, node)?;
        answers.insert(slots::identity(obj), (passed, Arc::new(obj.clone().unbind())));
        Ok(passed)
    }

    /// `None` if only importing the node tells.
    fn check(&self, py: Python<'_>, test: &Ready, node: &NodeRef) -> Result<Option<bool>, Unanswered> {
        let by_text = |facet, passes: &dyn Fn(&str) -> Result<bool, PatternError>| match facet::text(
            &self.graph,
            py,
            node,
            facet,
            self.options,
        ) {
            Ok(text) => passes(&text).map(Some).map_err(Unanswered::GaveUp),
            Err(FacetError::NotImported) => Ok(None),
            Err(_) => Ok(Some(false)),
        };
        let is_true = |value: PyResult<Obj<'_>>| {
            value.and_then(|it| it.is_truthy()).map(Some).map_err(Unanswered::Raised)
        };
        let without_object = |passes: bool| Ok(node.symbol().is_none().then_some(passes));
        match &test.check {
            Check::Pattern(facet, _) if facet.spells_path() => self.graph.dependence.note_unrepeatable(),
            Check::Python(..) | Check::UserPredicate(_) => self.graph.dependence.note_unrepeatable(),
            _ => {}
        }
        match (&test.check, &node.step, node.object(py)) {
            (Check::Predicate(predicate), ..) => Ok(predicates::holds(&self.graph, py, node, *predicate)),
            (Check::Pattern(Facet::Name, pattern), Step::Named(name, _), _) => {
                pattern.matches(name.as_str()).map(Some).map_err(Unanswered::GaveUp)
            }
            // A key such as `a.bias` is listed in quotes, which nobody thinks of as part of its name.
            (Check::Pattern(Facet::Name, pattern), Step::Key { key, .. }, _)
                if slots::string(key.bind(py)).is_some_and(|text| pattern.matches(&text) == Ok(true)) =>
            {
                Ok(Some(true))
            }
            // Each overload is a signature of its own.
            (Check::Pattern(Facet::Signature, pattern), ..) => by_text(Facet::Signature, &|text| {
                let mut forms = [text].into_iter().chain(text.lines().filter(|_| text.contains('\n')));
                forms.try_fold(false, |found, form| Ok(found || pattern.matches(form)?))
            }),
            (Check::Pattern(Facet::Doc, pattern), ..)
                if node.symbol().is_some_and(|it| it.has_computed_doc()) =>
            {
                Ok(by_text(Facet::Doc, &|text| pattern.matches(text))?.filter(|is_found| *is_found))
            }
            (Check::Pattern(facet, pattern), ..) => by_text(*facet, &|text| pattern.matches(text)),
            (Check::Size(size), ..) => {
                by_text(Facet::Memsize, &|text| Ok(text.parse().is_ok_and(|bytes| size.accepts(bytes))))
            }
            // With no answer it fails the filter, negated or not.
            (Check::Python(code, scope), _, None) => match scope.evaluate_without_object(py, code, node) {
                Some(value) => is_true(Ok(value)),
                None => without_object(test.filter.negated),
            },
            (_, _, None) => without_object(false),
            (Check::UserPredicate(function), _, Some(obj)) => is_true(function.bind(py).call1((obj,))),
            (Check::Python(code, scope), ..) => is_true(scope.evaluate(py, code, node)),
        }
    }
}

pub fn prepare(run: &mut Run, filters: &Filters, listing: &ListOptions) -> CommandResult<Matcher> {
    let mut tests =
        filters.list.iter().map(|filter| ready(run, filter, listing)).collect::<CommandResult<Vec<_>>>()?;
    tests.sort_by_key(|test| {
        if matches!(test.check, Check::UserPredicate(_)) { u8::MAX } else { test.filter.cost() }
    });
    let (graph, options) = (Arc::clone(&run.graph), run.facet_options(listing));
    Ok(Matcher {
        graph,
        options,
        tests,
        any: filters.any,
        noraise: filters.noraise,
        unimported: AtomicU64::new(0),
    })
}

fn ready(run: &mut Run, filter: &Filter, listing: &ListOptions) -> CommandResult<Ready> {
    let mut filter = filter.clone();
    let check = match &filter.test {
        Test::Predicate(name) => {
            let (name, check) = predicate(run, name, &filter)?;
            filter.test = Test::Predicate(name);
            check
        }
        // `*/name` is the commonest rule for pruning, and needs no path built.
        Test::Pattern(Facet::Abspath, pattern) => {
            let is_name =
                |name: &str| !Glob::has_wildcards(name) && !name.is_empty() && !name.contains(['/', '`']);
            match pattern.plain_glob().and_then(|glob| glob.strip_prefix("*/")) {
                Some(name) if is_name(name) => Check::Pattern(Facet::Name, Pattern::glob(name)),
                _ => Check::Pattern(Facet::Abspath, pattern.clone()),
            }
        }
        Test::Pattern(facet, pattern) => Check::Pattern(*facet, pattern.clone()),
        Test::Size(size) => Check::Size(size.clone()),
        Test::Python(text) => {
            let code = expression::compile(run, text, &filter.place)?;
            Check::Python(code, expression::namespace(run, listing)?)
        }
    };
    let remembers = match &check {
        Check::Pattern(facet, _) => facet.row().cost >= WORTH_REMEMBERING && !facet.depends_on_path(),
        check => matches!(check, Check::Size(_)),
    };
    Ok(Ready { check, filter, answers: remembers.then(|| Cache::new(REMEMBERED)) })
}

/// The predicate whose name is, or alone starts with, `name`.
fn predicate(run: &mut Run, name: &str, filter: &Filter) -> CommandResult<(String, Check)> {
    if let Some(predicate) = Predicate::named(run.py, name) {
        return Ok((name.to_owned(), Check::Predicate(predicate)));
    }
    let own =
        user_defs::predicates(run)?.into_iter().map(|(name, it)| (name, Check::UserPredicate(it.unbind())));
    let mut all: Vec<_> =
        Predicate::all(run.py).map(|it| (it.name().to_owned(), Check::Predicate(it))).chain(own).collect();
    let longer: Vec<_> = (0..all.len()).filter(|&at| all[at].0.starts_with(name)).collect();
    let exact = all.iter().position(|(known, _)| known == name);
    if let Some(at) = exact.or(longer.first().copied().filter(|_| longer.len() == 1)) {
        return Ok(all.swap_remove(at));
    }
    let prefix = if filter.negated { "--n" } else { "--" };
    let options = all.iter().map(|(known, _)| format!("{prefix}{known}"));
    let advice = advice(&format!("{prefix}{name}"), options, "'man filters' lists them");
    Err(Stop::at(format!("there is no predicate {prefix}{name}: {advice}"), &filter.place))
}

pub fn passes(run: &Run, matcher: &Matcher, node: &NodeRef) -> CommandResult<bool> {
    matcher.matches(run.py, node).map_err(|(why, filter)| match why {
        Unanswered::Raised(error) => expression::raised_at(run, &error, node, &filter.place),
        Unanswered::GaveUp(message) => Stop::at(message, &filter.place),
    })
}
