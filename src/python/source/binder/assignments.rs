//! What an assignment, a call or a `del` does to the names of a module or a class.

use std::sync::Arc;

use compact_str::format_compact;
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::{Binder, CLASS_MAKERS, Change, binding_by, exports};
use crate::python::source::declarations::{
    Binding, Class, Declaration, Export, Form, Function, Header, Variable,
};
use crate::python::source::{literal, syntax};

fn variable(value: Option<&Expr>) -> Variable {
    Variable {
        value: value.map(Ranged::range),
        making: value.map(literal::making).unwrap_or_default(),
        ..Variable::default()
    }
}

impl Binder<'_> {
    pub(super) fn is_all(&self, expression: &Expr) -> bool {
        self.class.is_none() && expression.as_name_expr().is_some_and(|name| name.id == "__all__")
    }

    pub(super) fn assign(
        &mut self,
        target: &Expr,
        annotation: Option<&Expr>,
        value: Option<&Expr>,
        range: TextRange,
        next: Option<&Stmt>,
    ) {
        if let Some(parts) = syntax::elements(target) {
            let values = value.and_then(syntax::elements).filter(|values| values.len() == parts.len());
            for (at, part) in parts.iter().enumerate() {
                self.assign(part, None, values.map(|values| &values[at]), range, None);
            }
            return;
        }
        let Expr::Name(ast::ExprName { id: name, .. }) = target else {
            return self.assign_within(target, value);
        };
        match (name.as_str(), value) {
            ("__doc__", Some(value)) => {
                self.found.doc = syntax::string(value).map(Box::from).or(self.found.doc.take())
            }
            ("__all__", _) if self.class.is_none() => {
                let new = value.map_or(vec![Export::Computed], exports);
                let goes_on = value.is_some_and(|it| self.text[it.range()].starts_with("__all__"));
                if self.doubts == 0 && !goes_on {
                    self.found.exports.clear();
                }
                // An empty list is an `__all__` all the same.
                self.found.exports.extend(new.into_iter().chain([Export::Removed("".into())]));
            }
            ("__slots__", Some(value)) => {
                let keys = value.as_dict_expr().into_iter().flat_map(|dict| dict.iter_keys().flatten());
                let listed = syntax::elements(value).unwrap_or(std::slice::from_ref(value));
                for slot in listed.iter().chain(keys).filter_map(syntax::string) {
                    if self.bound(slot).is_none() {
                        self.bind(
                            slot,
                            range,
                            Form::Variable(Variable { is_of_instance: true, ..Variable::default() }),
                            None,
                        );
                    }
                }
            }
            (_, Some(value)) if self.assign_code(name, value, range).is_some() => return,
            // An annotation alone leaves the name as it is.
            (_, None) if annotation.is_some() && self.bound(name).is_some() => return,
            _ => {}
        }
        let assigned = Variable {
            annotation: annotation.map(Ranged::range).or_else(|| match &self.bound(name)?.form {
                Form::Variable(earlier) => earlier.annotation,
                _ => None,
            }),
            ..variable(value)
        };
        self.bind(name, range, Form::Variable(assigned), syntax::docstring(next));
    }

    /// Binds a name to a class or a function, if the value is one.
    fn assign_code(&mut self, name: &str, value: &Expr, range: TextRange) -> Option<()> {
        let code = |expression: &Expr| {
            self.bound(&expression.as_name_expr()?.id)
                .filter(|it| !matches!(it.form, Form::Variable(_)))
                .cloned()
        };
        let (form, doc) = match value {
            Expr::Name(_) => {
                let other =
                    code(value).filter(|it| self.doubts == 0 && !matches!(it.form, Form::Import(_)))?;
                self.found.names.insert(self.mangled(name), other);
                return Some(());
            }
            Expr::Lambda(lambda) => {
                let parameters = lambda.parameters.as_ref().map_or(TextRange::default(), |it| it.range);
                let header = Some(Header { parameters, returns: None });
                let function = Function { header, ..Function::default() };
                (Form::Function(Box::new(function)), None)
            }
            Expr::Call(call) if CLASS_MAKERS.contains(&syntax::last_name(value)) => {
                (Form::Class(Box::new(self.named_tuple(name, call)?)), None)
            }
            Expr::Call(call) => {
                let arguments = std::iter::successors(Some(value), |it| {
                    it.as_call_expr()?.arguments.find_argument_value("fget", 0)
                });
                let inner = code(arguments.last()?)?;
                match (binding_by(syntax::last_name(value)), &inner.form) {
                    (Some(mut binding), Form::Function(function)) => {
                        if let Binding::Property { has_setter, .. } = &mut binding {
                            *has_setter = call
                                .arguments
                                .find_argument_value("fset", 1)
                                .is_some_and(|it| !it.is_none_literal_expr());
                        }
                        let doc = call
                            .arguments
                            .find_argument_value("doc", 3)
                            .and_then(syntax::string)
                            .map(Box::from);
                        (
                            Form::Function(Box::new(Function { binding, ..(**function).clone() })),
                            doc.or(inner.doc.clone()),
                        )
                    }
                    // `f = decorator(f)`
                    _ => {
                        return (inner.name() == name && !matches!(inner.form, Form::Import(_)))
                            .then_some(());
                    }
                }
            }
            _ => return None,
        };
        self.bind(name, range, form, doc);
        Some(())
    }

    pub(super) fn named_tuple(&self, name: &str, call: &ast::ExprCall) -> Option<Class> {
        let listed = call.arguments.find_argument_value("field_names", 1)?;
        let field = |it: &'_ Expr| {
            syntax::string(syntax::elements(it).and_then(<[_]>::first).unwrap_or(it)).map(str::to_owned)
        };
        let names: Vec<_> = match syntax::string(listed) {
            Some(text) => text.replace(',', " ").split_whitespace().map(str::to_owned).collect(),
            None => syntax::elements(listed)?.iter().map(field).collect::<Option<_>>()?,
        };
        let member = |field: &String| {
            let form = Form::Variable(Variable { is_of_instance: true, ..Variable::default() });
            (
                field.into(),
                Arc::new(Declaration::new(format!("{}.{field}", self.qualified(name)), call.range(), form)),
            )
        };
        let members = names.iter().map(member).collect();
        let defaults = call
            .arguments
            .find_keyword("defaults")
            .map_or(Some(&[][..]), |it| syntax::elements(&it.value))?;
        let mut fields = names;
        for (field, default) in fields.iter_mut().rev().zip(defaults.iter().rev()) {
            *field += &format!("={}", &self.text[default.range()]);
        }
        let bases = vec![call.func.range()];
        Some(Class { bases, names: members, fields: Some(fields), ..Class::default() })
    }

    /// An assignment to an attribute or an item.
    fn assign_within(&mut self, target: &Expr, value: Option<&Expr>) {
        let written = &self.text[target.range()];
        self.found.is_lazy |= written.contains("modules[__name__]");
        if let (Some([name, "__doc__"]), Some(doc)) =
            (syntax::dotted(target).as_deref(), value.and_then(syntax::string))
            && let Some(bound) = self.found.names.get_mut(*name)
        {
            Arc::make_mut(bound).doc = Some(doc.into());
        } else if let Some([class, name]) = syntax::dotted(target).as_deref()
            && let Some(bound) = self.found.names.get_mut(*class)
            && matches!(&bound.form, Form::Class(it) if !name.starts_with("__") && !it.names.contains_key(*name))
            && let Declaration { form: Form::Class(class), qualname, .. } = Arc::make_mut(bound)
        {
            let member = Declaration::new(
                format_compact!("{qualname}.{name}"),
                self.place,
                Form::Variable(variable(value)),
            );
            class.names.insert((*name).into(), Arc::new(member));
        }
        self.change(target);
    }

    /// Notes that what an expression starts with is changed in place.
    pub(super) fn change(&mut self, expression: &Expr) {
        match expression {
            Expr::Name(name) => self.unsettle(&name.id, Change::InPlace),
            Expr::Attribute(inner) => self.change(&inner.value),
            Expr::Subscript(inner) => self.change(&inner.value),
            Expr::Call(_) if matches!(syntax::last_name(expression), "globals" | "locals" | "vars") => {
                self.found.computes_names = true
            }
            _ => {}
        }
    }

    /// A call that is a statement of its own.
    pub(super) fn call(&mut self, expression: &Expr) {
        let Expr::Call(call) = expression else { return };
        let listed = || call.arguments.args.first().map(exports).unwrap_or_default();
        match &*call.func {
            Expr::Attribute(method) if self.is_all(&method.value) => {
                match (method.attr.as_str(), &listed()[..]) {
                    ("remove", [Export::Name(name)]) => {
                        self.found.exports.push(Export::Removed(name.clone()))
                    }
                    ("append" | "extend", listed) => self.found.exports.extend_from_slice(listed),
                    _ => {}
                }
            }
            Expr::Attribute(method) => self.change(&method.value),
            _ => {}
        }
        let is_given_globals =
            call.arguments.args.iter().any(|it| {
                matches!(&self.text[it.range()], "globals()" | "locals()" | "sys.modules[__name__]")
            });
        self.found.computes_names |= is_given_globals || syntax::last_name(expression) == "exec";
    }

    pub(super) fn delete(&mut self, target: &Expr) {
        match target {
            Expr::Name(name) => _ = self.found.names.remove(&self.mangled(&name.id)),
            _ => self.change(target),
        }
    }
}
