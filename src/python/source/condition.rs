//! The conditions on definitions that can be decided unrun: those on Python's version and on the platform.

use ruff_python_ast::{BoolOp, CmpOp, Expr, UnaryOp};

use super::syntax;

/// Whether a condition holds when this Python imports the module, or `None` if it is of another kind.
pub fn holds(condition: &Expr, version: [u8; 3]) -> Option<bool> {
    match condition {
        Expr::BooleanLiteral(flag) => Some(flag.value),
        Expr::UnaryOp(not) if not.op == UnaryOp::Not => holds(&not.operand, version).map(|holds| !holds),
        Expr::BoolOp(chain) => {
            let decisive = Some(chain.op == BoolOp::Or);
            let parts: Vec<_> = chain.values.iter().map(|part| holds(part, version)).collect();
            if parts.contains(&decisive) { decisive } else { parts.into_iter().reduce(Option::and)? }
        }
        Expr::Call(call) => {
            let method = call.func.as_attribute_expr().filter(|method| &method.attr == "startswith")?;
            Some(text(&method.value)?.starts_with(syntax::string(call.arguments.args.first()?)?))
        }
        Expr::Compare(comparison) => {
            let (left, [operator], [right]) = (&comparison.left, &*comparison.ops, &*comparison.comparators)
            else {
                return None;
            };
            if matches!(operator, CmpOp::In | CmpOp::NotIn) {
                let (own, listed) = (text(left)?, syntax::elements(right)?);
                return Some(
                    listed.iter().any(|it| syntax::string(it) == Some(own)) == (*operator == CmpOp::In),
                );
            }
            let order = match text(left) {
                Some(own) => own.cmp(syntax::string(right)?),
                None => part_of_version(left, &version)?.cmp(&numbers(right)?),
            };
            match operator {
                CmpOp::GtE => Some(order.is_ge()),
                CmpOp::Gt => Some(order.is_gt()),
                CmpOp::LtE => Some(order.is_le()),
                CmpOp::Lt => Some(order.is_lt()),
                CmpOp::Eq => Some(order.is_eq()),
                CmpOp::NotEq => Some(order.is_ne()),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Whether only a type checker takes the branch.
pub fn is_for_checkers(condition: &Expr) -> bool {
    matches!(syntax::last_name(condition), "TYPE_CHECKING" | "MYPY")
}

fn text(expression: &Expr) -> Option<&'static str> {
    match syntax::dotted(expression)?[..] {
        ["sys" | "_sys", "platform"] if cfg!(target_os = "macos") => Some("darwin"),
        ["sys" | "_sys", "platform"] => Some(std::env::consts::OS),
        ["os" | "_os", "name"] => Some("posix"),
        // Whatever it is, it is not `__main__`.
        ["__name__"] => Some("module"),
        _ => None,
    }
}

fn part_of_version<'a>(expression: &Expr, version: &'a [u8; 3]) -> Option<&'a [u8]> {
    match expression {
        Expr::Subscript(subscript) => {
            let whole = part_of_version(&subscript.value, version)?;
            match &*subscript.slice {
                Expr::Slice(slice) if slice.lower.is_none() => {
                    whole.get(..number(slice.upper.as_ref()?)?.into())
                }
                index => whole.get(usize::from(number(index)?)).map(std::slice::from_ref),
            }
        }
        _ => match syntax::dotted(expression)?[..] {
            ["sys" | "_sys", "version_info"] => Some(version),
            ["sys", "version_info", "major"] => Some(&version[..1]),
            _ => None,
        },
    }
}

fn number(expression: &Expr) -> Option<u8> {
    expression.as_number_literal_expr()?.value.as_int()?.as_u8()
}

fn numbers(expression: &Expr) -> Option<Vec<u8>> {
    syntax::elements(expression).unwrap_or(std::slice::from_ref(expression)).iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_condition_is_decided_where_its_known_parts_suffice() {
        let holds = |condition| super::holds(&super::syntax::expression(condition).unwrap(), [3, 11, 2]);
        assert_eq!(holds("sys.version_info >= (3, 11) and not (sys.platform == 'win32')"), Some(true));
        assert_eq!(holds("sys.version_info[:2] > (3, 11) and FLAG"), Some(false));
        assert_eq!(holds("sys.version_info[0] == 2 or os.name in ('nt', 'ce')"), Some(false));
        assert_eq!(holds("sys.version_info < (3, 9) or FLAG"), None);
    }
}
