//! Goes through the statements of a module or a class, and notes what each binds.
//!
//! A later statement replaces an earlier one. Of branches that cannot be decided, the first that binds a name has
//! it, so that `try: import x` wins over `except ImportError: x = None`.

mod assignments;

use std::sync::{Arc, LazyLock};

use compact_str::{CompactString, format_compact};
use memchr::memmem;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, ExceptHandler, Expr, Operator, Stmt};
use ruff_text_size::{Ranged, TextRange, TextSize};

use super::declarations::{
    Binding, Class, Declaration, Declarations, Export, Form, Function, Header, Import, Making, Variable,
};
use super::{condition, instance, syntax};

static YIELD: LazyLock<memmem::Finder<'_>> = LazyLock::new(|| memmem::Finder::new("yield"));
/// A decorator with one of these in its name makes a property.
const PROPERTY_WORDS: [&str; 7] =
    ["property", "readonly", "reify", "declared_attr", "lazy_attr", "memoized_attr", "classattribute"];
/// Calls that make a class.
const CLASS_MAKERS: [&str; 2] = ["namedtuple", "NamedTuple"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    InPlace,
    Rebinding,
}

struct Binder<'a> {
    text: &'a str,
    version: [u8; 3],
    /// The qualified name of the class whose body this is.
    class: Option<CompactString>,
    found: Declarations,
    methods: Vec<&'a ast::StmtFunctionDef>,
    /// The earlier branches of the statements that are being gone through.
    rivals: Vec<TextRange>,
    /// How many of those statements may pass over the one at hand.
    doubts: usize,
    is_for_checkers: bool,
    /// The statement at hand.
    place: TextRange,
}

pub fn declarations(text: &str, version: [u8; 3]) -> Declarations {
    let tree = syntax::module(text);
    let mut binder = Binder::new(text, version, None);
    binder.found.doc = syntax::docstring(tree.body.first());
    binder.block(&tree.body);
    // A function may give a global another value.
    for at in memmem::find_iter(text.as_bytes(), " global ") {
        let names = text[at + " global ".len()..].lines().next().unwrap_or_default();
        names.split([',', '#', ';']).for_each(|name| binder.unsettle(name.trim(), Change::Rebinding));
    }
    let is_lazy = binder.found.is_lazy || binder.found.names.contains_key("__getattr__");
    Declarations { is_lazy, mistake: tree.mistake.clone(), ..binder.found }
}

pub fn is_overload(function: &ast::StmtFunctionDef) -> bool {
    function
        .decorator_list
        .iter()
        .any(|it| matches!(syntax::last_name(&it.expression), "overload" | "_overload"))
}

/// The names in the value of `__all__`.
pub fn exports(value: &Expr) -> Vec<Export> {
    match value {
        Expr::StringLiteral(name) => vec![Export::Name(name.value.to_str().into())],
        Expr::BinOp(sum) if sum.op == Operator::Add => [exports(&sum.left), exports(&sum.right)].concat(),
        Expr::Starred(inner) => exports(&inner.value),
        Expr::Call(call) if matches!(syntax::last_name(value), "list" | "tuple" | "sorted" | "set") => {
            call.arguments.args.first().map(exports).unwrap_or_default()
        }
        _ if syntax::dotted(value).is_some() => vec![Export::Listed(value.range())],
        _ => syntax::elements(value)
            .map_or(vec![Export::Computed], |all| all.iter().flat_map(exports).collect()),
    }
}

/// Whether a decorator says by its name that it makes or changes the docstring.
fn writes_docs(decorators: &[ast::Decorator]) -> bool {
    let mut names = decorators.iter().map(|it| syntax::last_name(&it.expression).to_lowercase());
    names.any(|name| name.contains("doc") || name == "appender" || name == "substitution")
}

fn yields(body: &[Stmt]) -> bool {
    struct Search(bool);

    impl Visitor<'_> for Search {
        fn visit_stmt(&mut self, statement: &Stmt) {
            if !matches!(statement, Stmt::FunctionDef(_) | Stmt::ClassDef(_)) {
                visitor::walk_stmt(self, statement);
            }
        }

        fn visit_expr(&mut self, expression: &Expr) {
            match expression {
                Expr::Yield(_) | Expr::YieldFrom(_) => self.0 = true,
                Expr::Lambda(_) => {}
                _ => visitor::walk_expr(self, expression),
            }
        }
    }

    let mut search = Search(false);
    search.visit_body(body);
    search.0
}

/// What a decorator or a call of this name makes of a function.
fn binding_by(maker: &str) -> Option<Binding> {
    let lower = maker.to_lowercase();
    match lower.trim_start_matches("abstract") {
        "classmethod" => Some(Binding::Class),
        "staticmethod" => Some(Binding::Static),
        name if PROPERTY_WORDS.iter().any(|word| name.contains(word)) => {
            Some(Binding::Property { maker: maker.into(), has_setter: false })
        }
        _ => None,
    }
}

impl<'a> Binder<'a> {
    fn new(text: &'a str, version: [u8; 3], class: Option<CompactString>) -> Self {
        let (found, methods, rivals, place) = Default::default();
        Self { text, version, class, found, methods, rivals, doubts: 0, is_for_checkers: false, place }
    }

    fn block(&mut self, body: &'a [Stmt]) {
        for (at, statement) in body.iter().enumerate() {
            self.statement(statement, body.get(at + 1));
        }
    }

    /// A block that may not run. `rival` covers the branches that win over it.
    fn branch(&mut self, body: &'a [Stmt], rival: TextRange) {
        self.rivals.push(rival);
        self.doubts += 1;
        self.block(body);
        self.doubts -= 1;
        self.rivals.pop();
    }

    fn statement(&mut self, statement: &'a Stmt, next: Option<&Stmt>) {
        let (range, none) = (statement.range(), TextRange::default());
        self.place = range;
        match statement {
            Stmt::FunctionDef(function) => self.function(function),
            Stmt::ClassDef(class) => self.class(class),
            Stmt::Assign(it) => {
                it.targets.iter().for_each(|target| self.assign(target, None, Some(&it.value), range, next))
            }
            Stmt::AnnAssign(it) => {
                self.assign(&it.target, Some(&it.annotation), it.value.as_deref(), range, next)
            }
            Stmt::TypeAlias(alias) => {
                let making = Making::Builtin("TypeAliasType");
                let variable = Variable { value: Some(alias.value.range()), making, ..Variable::default() };
                self.bind(
                    syntax::last_name(&alias.name),
                    range,
                    Form::Variable(variable),
                    syntax::docstring(next),
                );
            }
            Stmt::AugAssign(it) if self.is_all(&it.target) => self.found.exports.extend(exports(&it.value)),
            Stmt::AugAssign(it) => self.change(&it.target),
            Stmt::Expr(it) => self.call(&it.value),
            Stmt::Delete(it) => it.targets.iter().for_each(|target| self.delete(target)),
            Stmt::Import(import) => {
                for ast::Alias { name, asname, .. } in &import.names {
                    let top = name.split('.').next().unwrap_or_default();
                    let (module, here) =
                        asname.as_ref().map_or((top, top), |here| (name.as_str(), here.as_str()));
                    let is_explicit = asname.is_some() && module == here;
                    self.bind(
                        here,
                        range,
                        Form::Import(Import { module: module.into(), name: None, is_explicit }),
                        None,
                    );
                }
            }
            Stmt::ImportFrom(import) => self.import_from(import),
            Stmt::If(choice) => self.choose(choice),
            Stmt::Try(attempt) => {
                self.branch(&attempt.body, none);
                self.branch(&attempt.orelse, none);
                for ExceptHandler::ExceptHandler(handler) in &attempt.handlers {
                    self.branch(&handler.body, range);
                }
                self.block(&attempt.finalbody);
            }
            Stmt::With(with) => self.block(&with.body),
            Stmt::For(it) => {
                self.assign(&it.target, None, None, it.target.range(), None);
                self.branch(&it.body, none);
            }
            Stmt::While(it) => self.branch(&it.body, none),
            Stmt::Match(it) => it
                .cases
                .iter()
                .for_each(|case| self.branch(&case.body, TextRange::new(range.start(), case.start()))),
            _ => {}
        }
    }

    fn choose(&mut self, choice: &'a ast::StmtIf) {
        let (outer, mut rival) = (self.is_for_checkers, None::<TextRange>);
        let mut is_for_checkers = outer;
        for (test, body) in syntax::branches(choice) {
            let negated = test.and_then(Expr::as_unary_op_expr).map(|not| &*not.operand);
            self.is_for_checkers = is_for_checkers || test.is_some_and(condition::is_for_checkers);
            is_for_checkers |= negated.is_some_and(condition::is_for_checkers);
            match test.map_or(Some(true), |test| condition::holds(test, self.version)) {
                Some(false) => {}
                Some(true) if rival.is_none() => {
                    self.block(body);
                    break;
                }
                _ if self.is_for_checkers != outer || is_for_checkers != outer => self.block(body),
                holds => {
                    self.branch(body, rival.unwrap_or_default());
                    rival = body.last().map(|last| TextRange::new(choice.start(), last.end()));
                    if holds.is_some() {
                        break;
                    }
                }
            }
        }
        self.is_for_checkers = outer;
    }

    /// As the class's own dictionary has it.
    fn mangled(&self, name: &str) -> CompactString {
        match self.class.as_deref().and_then(|class| class.rsplit('.').next()) {
            Some(class) if name.starts_with("__") && !name.ends_with("__") => {
                format_compact!("_{}{name}", class.trim_start_matches('_'))
            }
            _ => name.into(),
        }
    }

    fn qualified(&self, name: &str) -> CompactString {
        self.class.as_ref().map_or_else(|| name.into(), |class| format_compact!("{class}.{name}"))
    }

    fn bound(&self, name: &str) -> Option<&Arc<Declaration>> {
        self.found.names.get(&self.mangled(name))
    }

    fn bind(&mut self, name: &str, range: TextRange, form: Form, doc: Option<Box<str>>) {
        let name = self.mangled(name);
        let mut new = Declaration::new(self.qualified(&name), range, form);
        (new.doc, new.is_for_checkers) = (doc, self.is_for_checkers);
        let Some(old) = self.found.names.remove(&name) else {
            self.found.names.insert(name, Arc::new(new));
            return;
        };
        let old = Arc::unwrap_or_clone(old);
        let is_rival = self.rivals.iter().any(|rival| rival.contains_range(old.range));
        // `Foo = Any` stands in at run time for what a type checker is told, and says less.
        let says_less = old.is_for_checkers && matches!(new.form, Form::Variable(_));
        let is_for_checkers = old.is_for_checkers && new.is_for_checkers;
        let keeps_old = is_rival || says_less || (new.is_for_checkers && !old.is_for_checkers);
        let (kept, mut other) = if keeps_old { (old, new) } else { (new, old) };
        other.fallback = None;
        let kept = Declaration { fallback: Some(Arc::new(other)), is_for_checkers, ..kept };
        self.found.names.insert(name.clone(), Arc::new(kept));
        if self.doubts > 0 {
            self.unsettle(&name, Change::Rebinding);
        }
    }

    /// Notes that a variable may not keep the value that is written beside it.
    fn unsettle(&mut self, name: &str, change: Change) {
        if let Some(bound) = self.found.names.get_mut(name)
            && matches!(bound.form, Form::Variable(_))
            && let Form::Variable(variable) = &mut Arc::make_mut(bound).form
        {
            variable.is_changed = true;
            variable.making = match variable.builtin_type() {
                Some(name @ ("list" | "dict" | "set")) => {
                    variable.changes.extend((change == Change::InPlace).then_some(self.place));
                    Making::Builtin(name)
                }
                None if change == Change::InPlace || variable.making == Making::Reference => variable.making,
                _ => Making::Computed,
            };
        }
    }

    fn function(&mut self, definition: &'a ast::StmtFunctionDef) {
        self.methods.push(definition);
        let (name, header) = (definition.name.as_str(), Header::of(definition));
        let decorators: Vec<_> =
            definition.decorator_list.iter().map(|it| syntax::last_name(&it.expression)).collect();
        let mut range = definition.range;
        let earlier = self.bound(name).and_then(|it| match &it.form {
            Form::Function(function) => Some((it.range, function.clone(), it.doc.clone())),
            _ => None,
        });
        if decorators.iter().any(|it| matches!(*it, "setter" | "deleter"))
            && let Some((first, mut property, doc)) = earlier.clone()
            && let Binding::Property { has_setter, .. } = &mut property.binding
        {
            *has_setter |= decorators.contains(&"setter");
            self.found.names.remove(&self.mangled(name));
            return self.bind(name, first.cover(range), Form::Function(property), doc);
        }
        let mut overloads = Vec::new();
        if let Some((first, function, _)) = earlier.filter(|(_, function, _)| function.header.is_none()) {
            self.found.names.remove(&self.mangled(name));
            overloads = function.overloads;
            range = if is_overload(definition) { first.cover(range) } else { range };
        }
        overloads.extend(is_overload(definition).then_some(header));
        let implied = matches!(name, "__init_subclass__" | "__class_getitem__").then_some(Binding::Class);
        let binding =
            decorators.iter().find_map(|it| binding_by(it)).or(implied).filter(|_| self.class.is_some());
        let function = Function {
            header: (!is_overload(definition)).then_some(header),
            overloads,
            binding: binding.unwrap_or(Binding::Plain),
            is_async: definition.is_async,
            is_generator: YIELD.find(self.text[definition.range].as_bytes()).is_some()
                && !decorators.iter().any(|it| it.ends_with("contextmanager"))
                && yields(&definition.body),
            is_abstract: decorators.iter().any(|it| it.starts_with("abstract")),
            has_computed_doc: writes_docs(&definition.decorator_list),
        };
        self.bind(
            name,
            range,
            Form::Function(Box::new(function)),
            syntax::docstring(definition.body.first()),
        );
    }

    fn class(&mut self, definition: &'a ast::StmtClassDef) {
        let mut inner = Self::new(self.text, self.version, Some(self.qualified(&definition.name)));
        inner.found.doc = syntax::docstring(definition.body.first());
        inner.block(&definition.body);
        for it in instance::attributes(&inner.methods) {
            if inner.bound(it.name).is_none() {
                inner.bind(it.name, it.statement, Form::Variable(it.variable), it.doc);
            }
        }
        let calls = definition.bases().iter().filter(|it| CLASS_MAKERS.contains(&syntax::last_name(it)));
        let tuple =
            calls.filter_map(Expr::as_call_expr).find_map(|call| self.named_tuple(&definition.name, call));
        let Class { mut names, fields, .. } = tuple.unwrap_or_default();
        names.append(&mut inner.found.names);
        let keyword = |it: &ast::Keyword| Some((it.arg.as_ref()?.as_str().into(), it.value.range()));
        let class = Class {
            bases: definition.bases().iter().map(Ranged::range).collect(),
            keywords: definition.keywords().iter().filter_map(keyword).collect(),
            decorators: definition.decorator_list.iter().map(|it| it.expression.range()).collect(),
            names,
            fields,
            has_computed_doc: writes_docs(&definition.decorator_list),
        };
        self.bind(&definition.name, definition.range, Form::Class(Box::new(class)), inner.found.doc);
    }

    fn import_from(&mut self, import: &ast::StmtImportFrom) {
        let module = syntax::origin(import);
        for ast::Alias { name, asname, .. } in &import.names {
            if name == "*" {
                let yields = self.rivals.iter().any(|rival| !rival.is_empty());
                self.found
                    .starred
                    .push((module.as_str().into(), if yields { TextSize::new(0) } else { import.start() }));
                continue;
            }
            let (here, is_explicit) = (asname.as_ref().unwrap_or(name), asname.as_deref() == Some(name));
            if here == "__all__" {
                self.found.exports = vec![Export::Listed(here.range)];
            }
            let form =
                Import { module: module.as_str().into(), name: Some(name.as_str().into()), is_explicit };
            self.bind(here, import.range, Form::Import(form), None);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_the_branch_for_this_python_is_read() {
        let text = "class A(B[T], metaclass=M):\n if sys.version_info >= (3, 12):\n  def f(a): ...\n elif sys.version_info >= (3, 11):\n  @typing.overload\n  def f(b): ...\n else:\n  def f(c): ...\n g = f\n";
        let found = declarations(text, [3, 11, 0]);
        let Form::Class(class) = &found.names["A"].form else { panic!("no class") };
        let Form::Function(function) = &class.names["g"].form else { panic!("no function") };
        assert_eq!(function.overloads.iter().map(|it| &text[it.parameters]).collect::<Vec<_>>(), ["(b)"]);
    }

    #[test]
    fn no_depth_of_nesting_overflows_the_stack() {
        for text in ["x = 1".to_owned() + &"+1".repeat(200_000), "x = ".to_owned() + &"[".repeat(20_000)] {
            assert!(declarations(&text, [3, 11, 0]).names.contains_key("x"));
        }
    }

    proptest! {
        #[test]
        fn no_text_makes_it_panic(text in "(def |class |if |else|from |import |lambda| as |[a.*@=():'#,é \n]){0,30}") {
            declarations(&text, [3, 11, 0]);
        }
    }
}
