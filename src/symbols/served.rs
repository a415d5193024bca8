//! What a module's `__getattr__` would do with a name, found by stepping through its source with that name in hand.
//!
//! Only texts, tables of texts and the functions that pass them on are followed. Nothing is run.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use ruff_python_ast::{self as ast, BoolOp, CmpOp, ExceptHandler, Expr, Stmt, UnaryOp};
use rustc_hash::FxHashMap;

use super::module::Module;
use super::resolver::Resolver;
use super::symbol::{Symbol, Target};
use crate::python::declarations::Import;
use crate::python::tokens::{is_word, tokens};
use crate::python::{slots, syntax};

/// How many expressions are looked at for one name, and how many calls may be open.
const MAX_STEPS: usize = 50_000;
const MAX_CALLS: usize = 8;

pub enum Serving {
    /// With what it hands out, if that can be told.
    Served(Option<Target>),
    Refused,
    Unknown,
}

#[derive(Clone)]
enum Known {
    Text(String),
    Flag(bool),
    Nothing,
    /// A dict by its keys, or the items of another container.
    Table(Rc<FxHashMap<String, Known>>),
    Code(Target),
    /// What `globals()` gives.
    Globals(Arc<Module>),
    Function(Rc<ast::StmtFunctionDef>, Rc<Frame>),
    /// It is at least not `None`.
    Something,
    Unknown,
}

#[derive(Clone)]
struct Frame {
    module: Arc<Module>,
    locals: FxHashMap<String, Known>,
}

/// The ways in which a block may end, other than by reaching its end.
#[derive(Default)]
struct Exits {
    returns: Option<Known>,
    raises: bool,
}

/// An expression is sure to raise.
struct Raises;

struct Stepper<'a, 'r, 'py> {
    resolver: &'a Resolver<'r, 'py>,
    steps: usize,
    calls: usize,
    /// Whether the name has been found among those that the code knows.
    is_recognised: bool,
    is_sure: bool,
}

impl Resolver<'_, '_> {
    /// The public names that are written in a module's `__getattr__` or in its tables, and that it hands something out for.
    pub fn served_names(&self, module: &Arc<Module>) -> Vec<String> {
        let Some(hook) = self.binding(module, "__getattr__").filter(|hook| hook.function().is_some()) else {
            return Vec::new();
        };
        let text = hook.declaration.as_ref().map_or("", |it| hook.text(it.range));
        let table = |name| {
            Some(hook.text(hook.beside(hook.file()?.declarations().names.get(name)?).variable()?.value?))
        };
        let texts = tokens(text).filter_map(|(_, name)| table(name)).chain([text]).collect::<BTreeSet<_>>();
        let quoted = texts
            .into_iter()
            .flat_map(tokens)
            .filter_map(|(_, token)| token.strip_prefix(['"', '\''])?.strip_suffix(['"', '\'']));
        let is_public = |name: &str| name.starts_with(char::is_alphabetic) || name.starts_with("__version");
        let names = quoted.filter(|name| is_public(name) && name.chars().all(is_word));
        names
            .filter(|name| matches!(self.serving(module, name), Serving::Served(_)))
            .map(str::to_owned)
            .collect()
    }

    /// For a name that the module does not bind.
    pub fn serving(&self, module: &Arc<Module>, name: &str) -> Serving {
        let Some(hook) = self.binding(module, "__getattr__") else {
            let is_lazy = module.known_file().is_some_and(|file| file.declarations().is_lazy);
            let is_listed =
                self.namespace(module).members.values().any(|it| it.standing == super::Standing::Offered);
            return if is_lazy && !is_listed { Serving::Unknown } else { Serving::Refused };
        };
        self.ask(self.follow(&hook), vec![(None, Known::Text(name.to_owned()))])
    }

    /// Whether the `__getattr__` of a class, or that of its metaclass, knows a name.
    pub fn is_served_by_class(&self, class: &Symbol, name: &str) -> bool {
        let holders = [Target::Declared(class.clone())].into_iter().chain(self.metaclass(class));
        let mut hooks = holders.filter_map(|holder| self.attribute(&holder, "__getattr__"));
        let arguments = || vec![(None, Known::Unknown), (None, Known::Text(name.to_owned()))];
        hooks.any(|hook| matches!(self.ask(hook, arguments()), Serving::Served(_)))
    }

    fn ask(&self, hook: Target, arguments: Vec<(Option<&str>, Known)>) -> Serving {
        let mut stepper = Stepper { resolver: self, steps: 0, calls: 0, is_recognised: false, is_sure: true };
        let hook = stepper.known(hook);
        stepper.is_recognised = false;
        match stepper.call(&hook, arguments) {
            Err(Raises) => Serving::Refused,
            Ok(Known::Code(target)) if stepper.is_sure => Serving::Served(Some(target)),
            Ok(_) if stepper.is_recognised && stepper.is_sure => Serving::Served(None),
            Ok(_) => Serving::Unknown,
        }
    }
}

impl Known {
    fn truth(&self) -> Option<bool> {
        match self {
            Self::Flag(flag) => Some(*flag),
            Self::Text(text) => Some(!text.is_empty()),
            Self::Nothing => Some(false),
            Self::Unknown => None,
            _ => Some(true),
        }
    }

    fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl Stepper<'_, '_, '_> {
    fn known(&mut self, target: Target) -> Known {
        let read = |this: &mut Self, symbol: &Symbol| {
            let frame = Frame { module: Arc::clone(&symbol.module), locals: FxHashMap::default() };
            if let Some(variable) = symbol.variable() {
                let value = symbol.expression(variable.value.filter(|_| !variable.is_changed)?)?;
                return this.resolver.once(symbol.identity(), || this.value(&value, &frame).ok())?;
            }
            symbol.function()?;
            let (file, range) = (symbol.file()?, symbol.declaration.as_ref()?.range);
            let lines = file.line_at(range.start().into())..=file.line_at(range.end().into());
            let tree = syntax::module(&textwrap::dedent(file.lines(&lines)));
            Some(Known::Function(Rc::new(tree.body.first()?.as_function_def_stmt()?.clone()), Rc::new(frame)))
        };
        let symbol = match &target {
            Target::Live(obj) => self.resolver.symbol_of(obj.bind(self.resolver.py)),
            Target::Declared(symbol) => Some(symbol.clone()),
        };
        let text = || Some(Known::Text(slots::string(target.object(self.resolver.py)?)?));
        text().or_else(|| read(self, &symbol?)).unwrap_or(Known::Code(target))
    }

    fn call(&mut self, callee: &Known, arguments: Vec<(Option<&str>, Known)>) -> Result<Known, Raises> {
        let Known::Function(function, outer) = callee else { return Ok(Known::Unknown) };
        if self.calls == MAX_CALLS {
            return Ok(Known::Unknown);
        }
        let mut frame = (**outer).clone();
        let names: Vec<_> = function.parameters.iter().map(|it| it.name().as_str()).collect();
        frame.locals.extend(names.iter().map(|name| ((*name).to_owned(), Known::Unknown)));
        for (at, (keyword, value)) in arguments.into_iter().enumerate() {
            frame.locals.extend(keyword.or(names.get(at).copied()).map(|name| (name.to_owned(), value)));
        }
        // Once the name is recognised, a helper that fetches its object is taken to succeed.
        let (mut exits, is_fetching) = (Exits::default(), self.is_recognised);
        self.calls += 1;
        let reaches_end = self.block(&function.body, &mut frame, &mut exits);
        self.calls -= 1;
        match exits.returns.or(reaches_end.then_some(Known::Nothing)) {
            None => Err(Raises),
            Some(value) => {
                self.is_sure &= is_fetching || !exits.raises;
                Ok(value)
            }
        }
    }

    /// Says whether the end of the block may be reached.
    fn block(&mut self, body: &[Stmt], frame: &mut Frame, exits: &mut Exits) -> bool {
        body.iter().all(|statement| {
            self.statement(statement, frame, exits).unwrap_or_else(|Raises| {
                exits.raises = true;
                false
            })
        })
    }

    fn statement(&mut self, statement: &Stmt, frame: &mut Frame, exits: &mut Exits) -> Result<bool, Raises> {
        let mut assign = |this: &mut Self, target: &Expr, value: &Expr| {
            let value = this.value(value, frame)?;
            let parts =
                syntax::elements(target).unwrap_or_default().iter().map(|part| (part, Known::Unknown));
            let named = parts
                .chain([(target, value)])
                .filter_map(|(it, value)| Some((it.as_name_expr()?.id.to_string(), value)));
            frame.locals.extend(named);
            Ok(())
        };
        match statement {
            Stmt::Raise(_) => return Err(Raises),
            Stmt::Return(it) => {
                // What is handed out is wanted as it is declared, and not taken apart.
                let named =
                    it.value.as_ref().and_then(|value| self.target(value, frame)).filter(|_| self.calls == 1);
                let value = named.map_or_else(
                    || it.value.as_ref().map_or(Ok(Known::Nothing), |it| self.value(it, frame)),
                    |it| Ok(Known::Code(it)),
                )?;
                exits.returns = Some(if exits.returns.is_some() { Known::Unknown } else { value });
                return Ok(false);
            }
            Stmt::Assign(it) => it.targets.iter().try_for_each(|target| assign(self, target, &it.value))?,
            Stmt::AnnAssign(it) => it.value.iter().try_for_each(|value| assign(self, &it.target, value))?,
            Stmt::FunctionDef(inner) => {
                let function = Known::Function(Rc::new(inner.clone()), Rc::new(frame.clone()));
                frame.locals.insert(inner.name.to_string(), function);
            }
            Stmt::ImportFrom(it) => {
                let module = syntax::origin(it);
                for ast::Alias { name, asname, .. } in &it.names {
                    let import = Import {
                        module: module.as_str().into(),
                        name: Some(name.as_str().into()),
                        is_explicit: false,
                    };
                    let value =
                        self.resolver.imported(&frame.module, &import).map_or(Known::Unknown, Known::Code);
                    frame.locals.insert(asname.as_ref().unwrap_or(name).to_string(), value);
                }
            }
            Stmt::If(choice) => {
                let mut goes_on = false;
                for (test, body) in syntax::branches(choice) {
                    if let Some(Expr::Named(named)) =
                        test.map(|it| it.as_compare_expr().map_or(it, |it| &it.left))
                    {
                        let value = self.value(&named.value, frame)?;
                        frame.locals.insert(syntax::last_name(&named.target).to_owned(), value);
                    }
                    match test.map_or(Ok(Some(true)), |test| self.value(test, frame).map(|it| it.truth()))? {
                        Some(true) => return Ok(self.block(body, frame, exits) | goes_on),
                        Some(false) => {}
                        None => goes_on |= self.block(body, frame, exits),
                    }
                }
            }
            Stmt::Try(attempt) => {
                let mut inner = Exits { returns: exits.returns.take(), raises: false };
                let goes_on = self.block(&attempt.body, frame, &mut inner)
                    && self.block(&attempt.orelse, frame, &mut inner);
                exits.returns = inner.returns;
                let handler = attempt.handlers.first().filter(|_| inner.raises || !self.is_recognised);
                exits.raises |= inner.raises && handler.is_none();
                return Ok(goes_on
                    | handler
                        .is_some_and(|ExceptHandler::ExceptHandler(it)| self.block(&it.body, frame, exits)));
            }
            Stmt::With(with) => return Ok(self.block(&with.body, frame, exits)),
            // These may return anything.
            Stmt::For(_) | Stmt::While(_) | Stmt::Match(_) => exits.returns = Some(Known::Unknown),
            _ => {}
        }
        Ok(true)
    }

    /// What a dotted name leads to.
    fn target(&self, expression: &Expr, frame: &Frame) -> Option<Target> {
        let dotted = syntax::dotted(expression)?;
        match frame.locals.get(dotted[0]) {
            Some(Known::Code(start)) => {
                dotted[1..].iter().try_fold(start.clone(), |at, name| self.resolver.attribute(&at, name))
            }
            Some(_) => None,
            None => self.resolver.look_up(&Arc::clone(&frame.module).into(), &dotted),
        }
    }

    fn value(&mut self, expression: &Expr, frame: &Frame) -> Result<Known, Raises> {
        self.steps += 1;
        let mut of = |part: &Expr| self.value(part, frame);
        let table =
            |entries: Option<FxHashMap<_, _>>| entries.map_or(Known::Unknown, |it| Known::Table(Rc::new(it)));
        let listed = |it: Result<Known, Raises>| {
            it.ok().filter(|it| !matches!(it, Known::Unknown)).unwrap_or(Known::Something)
        };
        Ok(match expression {
            Expr::StringLiteral(text) => Known::Text(text.value.to_string()),
            Expr::NoneLiteral(_) => Known::Nothing,
            Expr::Named(named) => of(&named.value)?,
            Expr::FString(text) => {
                let part = |part: &ast::InterpolatedStringElement| match part.as_interpolation() {
                    Some(field) => Some(of(&field.expression).ok()?.text()?.to_owned()),
                    None => Some(part.as_literal()?.value.to_string()),
                };
                text.value.elements().map(part).collect::<Option<_>>().map_or(Known::Something, Known::Text)
            }
            Expr::Dict(dict) => table(
                dict.iter()
                    .map(|it| Some((of(it.key.as_ref()?).ok()?.text()?.to_owned(), listed(of(&it.value)))))
                    .collect(),
            ),
            Expr::DictComp(it) => {
                table(it.key.as_ref().and_then(|key| self.keys(key, &it.generators, frame)))
            }
            Expr::SetComp(it) => table(self.keys(&it.elt, &it.generators, frame)),
            Expr::ListComp(it) => table(self.keys(&it.elt, &it.generators, frame)),
            Expr::List(_) | Expr::Tuple(_) | Expr::Set(_) => {
                let items = syntax::elements(expression).unwrap_or_default().iter();
                table(items.map(|it| Some((of(it).ok()?.text()?.to_owned(), Known::Something))).collect())
            }
            Expr::UnaryOp(it) if it.op == UnaryOp::Not => {
                of(&it.operand)?.truth().map_or(Known::Unknown, |it| Known::Flag(!it))
            }
            Expr::BoolOp(chain) => {
                let (decisive, mut all) = (chain.op == BoolOp::Or, Known::Flag(chain.op != BoolOp::Or));
                for part in &chain.values {
                    match of(part)?.truth() {
                        Some(truth) if truth == decisive => return Ok(Known::Flag(decisive)),
                        Some(_) => {}
                        None => all = Known::Unknown,
                    }
                }
                all
            }
            Expr::Compare(it) if it.ops.len() == 1 => {
                let sides = [of(&it.left)?, of(&it.comparators[0])?];
                self.compare(it.ops[0], sides).map_or(Known::Unknown, Known::Flag)
            }
            Expr::Subscript(it) => {
                let (holder, key) = (of(&it.value)?, of(&it.slice)?);
                self.item(&holder, &key).map_or(Ok(Known::Unknown), |item| item.ok_or(Raises))?
            }
            Expr::Name(name)
                if frame.locals.get(name.id.as_str()).is_some_and(|it| !matches!(it, Known::Code(_))) =>
            {
                frame.locals[name.id.as_str()].clone()
            }
            Expr::Name(name) if name.id == "__name__" => Known::Text(frame.module.name().to_owned()),
            Expr::Attribute(it) if &it.attr == "__dict__" && syntax::last_name(&it.value) == "modules" => {
                let name = it.value.as_subscript_expr().map_or(Ok(Known::Unknown), |it| of(&it.slice))?;
                let module = name.text().and_then(|name| self.resolver.find(&frame.module.world, name));
                module.map_or(Known::Unknown, Known::Globals)
            }
            _ if self.steps > MAX_STEPS => Known::Unknown,
            Expr::Call(call) => self.result(call, frame)?,
            _ => self.target(expression, frame).map_or(Known::Unknown, |target| self.known(target)),
        })
    }

    /// Of a comprehension that goes through one table and leaves nothing out.
    fn keys(
        &mut self,
        key: &Expr,
        loops: &[ast::Comprehension],
        frame: &Frame,
    ) -> Option<FxHashMap<String, Known>> {
        let [only] = loops else { return None };
        let Known::Table(items) = self.value(&only.iter, frame).ok().filter(|_| only.ifs.is_empty())? else {
            return None;
        };
        let (variable, mut frame) = (only.target.as_name_expr()?.id.to_string(), frame.clone());
        let entry = |item: &String| {
            frame.locals.insert(variable.clone(), Known::Text(item.clone()));
            Some((self.value(key, &frame).ok()?.text()?.to_owned(), Known::Something))
        };
        items.keys().map(entry).collect()
    }

    /// `None` if it cannot be told whether there is one.
    fn item(&mut self, holder: &Known, key: &Known) -> Option<Option<Known>> {
        let item = match holder {
            Known::Table(table) => table.get(key.text()?).cloned(),
            Known::Globals(module) => {
                let member = self.resolver.namespace(module).members.get(key.text()?).cloned();
                member
                    .filter(|it| !it.symbol.is_only_listed())
                    .map(|it| Known::Code(self.resolver.follow(&it.symbol)))
            }
            _ => return None,
        };
        self.is_recognised |= item.is_some();
        Some(item)
    }

    fn compare(&mut self, operator: CmpOp, [left, right]: [Known; 2]) -> Option<bool> {
        let holds = match operator {
            CmpOp::In | CmpOp::NotIn => self.item(&right, &left)?.is_some(),
            CmpOp::Is | CmpOp::IsNot if matches!(right, Known::Nothing) => {
                left.truth().map(|_| matches!(left, Known::Nothing))?
            }
            CmpOp::Eq | CmpOp::NotEq => {
                let is_equal = left.text()? == right.text()?;
                self.is_recognised |= is_equal;
                is_equal
            }
            _ => return None,
        };
        Some(holds == matches!(operator, CmpOp::In | CmpOp::Is | CmpOp::Eq))
    }

    fn result(&mut self, call: &ast::ExprCall, frame: &Frame) -> Result<Known, Raises> {
        let mut arguments = Vec::new();
        for argument in &call.arguments.args {
            arguments.push((None, self.value(argument, frame)?));
        }
        for keyword in &call.arguments.keywords {
            arguments.push((keyword.arg.as_deref(), self.value(&keyword.value, frame)?));
        }
        let receiver = call.func.as_attribute_expr().map(|it| self.value(&it.value, frame)).transpose()?;
        let values: Vec<_> = arguments.iter().map(|(_, value)| value).collect();
        Ok(match (syntax::last_name(&call.func), receiver, &values[..]) {
            ("globals", None, []) => Known::Globals(Arc::clone(&frame.module)),
            ("frozenset" | "set" | "tuple" | "list" | "dict", None, [table @ Known::Table(_)]) => {
                (*table).clone()
            }
            ("keys", Some(table @ Known::Table(_)), []) => table,
            ("get", Some(table), [key, rest @ ..]) => {
                let default = rest.first().map_or(Known::Nothing, |it| (*it).clone());
                self.item(&table, key).map_or(Known::Unknown, |item| item.unwrap_or(default))
            }
            ("startswith", Some(Known::Text(text)), [Known::Text(start)]) => {
                Known::Flag(text.starts_with(start))
            }
            ("getattr", None, [Known::Code(Target::Declared(holder)), Known::Text(name)])
                if holder.is_module() =>
            {
                match self.resolver.attribute(&Target::Declared(holder.clone()), name) {
                    Some(found) => Known::Code(found),
                    None if self.resolver.namespace(&holder.module).gap.is_none()
                        && self.resolver.binding(&holder.module, "__getattr__").is_none() =>
                    {
                        return Err(Raises);
                    }
                    None => Known::Unknown,
                }
            }
            _ => {
                let callee = self.value(&call.func, frame)?;
                self.call(&callee, arguments)?
            }
        })
    }
}
