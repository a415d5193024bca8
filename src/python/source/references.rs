//! The names that a file's code uses and that are no local variables, so that what they mean can be looked up.

use compact_str::CompactString;
use ruff_python_ast::visitor::source_order::{self, SourceOrderVisitor};
use ruff_python_ast::{self as ast, AnyNodeRef, Expr, Stmt};
use ruff_text_size::TextRange;
use rustc_hash::FxHashMap;

use super::declarations::Import;
use super::syntax;

/// What the first of a chain of names is looked up in.
#[derive(Clone, Debug)]
pub enum Start {
    Globals,
    /// The first name is bound by this import, within a function.
    Import(Import),
    /// `self` or `cls`, in a method of the class of this qualified name.
    Instance(CompactString),
    /// `super()`, in the same place.
    Super(CompactString),
}

/// Such as `os.path.join`, or `self.close`. `self` and `super()` are not among its names.
#[derive(Clone, Debug)]
pub struct Reference {
    pub start: Start,
    pub names: Vec<TextRange>,
}

/// The variables of a function or a class, each with what it stands for if that is known.
#[derive(Default)]
struct Locals<'a> {
    names: FxHashMap<&'a str, Option<Start>>,
    globals: Vec<&'a str>,
    is_of_class: bool,
}

#[derive(Default)]
struct Collector<'a> {
    /// The innermost comes last.
    scopes: Vec<Locals<'a>>,
    /// The qualified name of the innermost class, unless that is within a function.
    class: Option<CompactString>,
    found: Vec<Reference>,
}

/// In the order of the file.
pub fn all(text: &str) -> Vec<Reference> {
    let (tree, mut collector) = (syntax::module(text), Collector::default());
    collector.visit_body(&tree.body);
    collector.found.sort_by_key(|reference| reference.names[0].start());
    collector.found
}

/// Each name that a statement imports, with where it is written and the name that it gets.
fn imports(statement: &Stmt) -> Vec<(TextRange, &str, Import)> {
    let (aliases, from) = match statement {
        Stmt::Import(import) => (&import.names, None),
        Stmt::ImportFrom(it) => (&it.names, Some(syntax::origin(it))),
        _ => return Vec::new(),
    };
    let mut all = Vec::new();
    for ast::Alias { name, asname, .. } in aliases.iter().filter(|alias| &alias.name != "*") {
        let (module, there) =
            from.as_deref().map_or((name.as_str(), None), |from| (from, Some(name.as_str().into())));
        let import = Import { module: module.into(), name: there, is_explicit: false };
        all.push((name.range, asname.as_ref().unwrap_or(name).as_str(), import));
    }
    all
}

impl<'a> SourceOrderVisitor<'a> for Locals<'a> {
    fn enter_node(&mut self, node: AnyNodeRef<'a>) -> source_order::TraversalSignal {
        let bound = match node {
            AnyNodeRef::ExprName(name) if !name.ctx.is_load() => Some(name.id.as_str()),
            AnyNodeRef::Parameter(parameter) => Some(parameter.name.as_str()),
            AnyNodeRef::ExceptHandlerExceptHandler(handler) => handler.name.as_deref(),
            AnyNodeRef::PatternMatchAs(pattern) => pattern.name.as_deref(),
            AnyNodeRef::PatternMatchStar(pattern) => pattern.name.as_deref(),
            AnyNodeRef::PatternMatchMapping(pattern) => pattern.rest.as_deref(),
            _ => None,
        };
        self.names.extend(bound.map(|name| (name, None)));
        source_order::TraversalSignal::Traverse
    }

    fn visit_stmt(&mut self, statement: &'a Stmt) {
        for (_, name, mut import) in imports(statement) {
            let top = name.split('.').next().unwrap_or(name);
            if top != name {
                import.module = top.into();
            }
            self.names.entry(top).or_insert(Some(Start::Import(import)));
        }
        match statement {
            Stmt::FunctionDef(function) => _ = self.names.insert(&function.name, None),
            Stmt::ClassDef(class) => _ = self.names.insert(&class.name, None),
            Stmt::Global(global) => self.globals.extend(global.names.iter().map(|name| name.as_str())),
            _ => source_order::walk_stmt(self, statement),
        }
    }
}

impl<'a> Collector<'a> {
    fn within(&mut self, mut locals: Locals<'a>, visit: impl FnOnce(&mut Self)) {
        locals.names.retain(|name, _| !locals.globals.contains(name));
        self.scopes.push(locals);
        visit(self);
        self.scopes.pop();
    }

    fn function(&mut self, function: &'a ast::StmtFunctionDef) {
        function.decorator_list.iter().for_each(|decorator| self.visit_decorator(decorator));
        self.visit_parameters(&function.parameters);
        function.returns.iter().for_each(|returns| self.visit_expr(returns));
        let mut locals = Locals::default();
        locals.visit_parameters(&function.parameters);
        let is_method = self.scopes.last().is_some_and(|scope| scope.is_of_class)
            && !function.decorator_list.iter().any(|it| syntax::last_name(&it.expression) == "staticmethod");
        if let Some(first) =
            function.parameters.iter().next().filter(|first| is_method && !first.is_variadic())
        {
            locals.names.insert(first.name(), self.class.clone().map(Start::Instance));
        }
        locals.visit_body(&function.body);
        self.within(locals, |collector| collector.visit_body(&function.body));
    }

    fn class(&mut self, class: &'a ast::StmtClassDef) {
        class.decorator_list.iter().for_each(|decorator| self.visit_decorator(decorator));
        class.arguments.iter().for_each(|arguments| self.visit_arguments(arguments));
        let prefix = self.class.as_ref().map(|outer| format!("{outer}.")).unwrap_or_default();
        let is_named = self.scopes.iter().all(|scope| scope.is_of_class);
        let outer = std::mem::replace(&mut self.class, is_named.then(|| (prefix + &class.name).into()));
        let mut locals = Locals { is_of_class: true, ..Locals::default() };
        locals.visit_body(&class.body);
        self.within(locals, |collector| collector.visit_body(&class.body));
        self.class = outer;
    }

    /// `None` for a local variable, and for anything that is no chain of names.
    fn reference(&self, expression: &Expr) -> Option<Reference> {
        match expression {
            Expr::Attribute(attribute) => {
                let Reference { start, mut names } = self.reference(&attribute.value)?;
                names.push(attribute.attr.range);
                Some(Reference { start, names })
            }
            Expr::Call(call) if syntax::dotted(&call.func)? == ["super"] => {
                let class = self.class.as_ref()?;
                let named = call.arguments.args.first().map(syntax::last_name);
                named.is_none_or(|named| class.rsplit('.').next() == Some(named)).then_some(())?;
                Some(Reference { start: Start::Super(class.clone()), names: Vec::new() })
            }
            Expr::Name(name) => {
                // The names in a class's body are hidden from its methods.
                let seen =
                    self.scopes.iter().rev().enumerate().filter(|(at, it)| *at == 0 || !it.is_of_class);
                let local = seen.into_iter().find_map(|(_, scope)| scope.names.get(name.id.as_str()));
                let start = local.map_or(Some(Start::Globals), Clone::clone)?;
                let names = Vec::from_iter((!matches!(start, Start::Instance(_))).then_some(name.range));
                Some(Reference { start, names })
            }
            _ => None,
        }
    }
}

impl<'a> SourceOrderVisitor<'a> for Collector<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        for (name, _, import) in imports(statement) {
            self.found.push(Reference { start: Start::Import(import), names: vec![name] });
        }
        match statement {
            Stmt::FunctionDef(function) => self.function(function),
            Stmt::ClassDef(class) => self.class(class),
            _ => source_order::walk_stmt(self, statement),
        }
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        match self.reference(expression) {
            Some(_) if expression.as_name_expr().is_some_and(|name| !name.ctx.is_load()) => {}
            Some(reference) => self.found.extend(Some(reference).filter(|it| !it.names.is_empty())),
            None if matches!(
                expression,
                Expr::Lambda(_)
                    | Expr::ListComp(_)
                    | Expr::SetComp(_)
                    | Expr::DictComp(_)
                    | Expr::Generator(_)
            ) =>
            {
                let mut locals = Locals::default();
                locals.visit_expr(expression);
                self.within(locals, |collector| source_order::walk_expr(collector, expression));
            }
            None => source_order::walk_expr(self, expression),
        }
    }
}
