//! The conditions that stubs put on their definitions: `sys.version_info >= (3, 12)` and `sys.platform`.

use super::prototype::{bracketed, find_outside};

/// Whether a condition holds on this Python, or `None` if it is of another kind.
pub fn holds(condition: &str, version: [u8; 3]) -> Option<bool> {
    let condition = condition.trim();
    // Each operator and bracket costs a level of recursion.
    (condition.len() <= 400).then_some(())?;
    for (operator, decisive) in [("or", true), ("and", false)] {
        if let Some(at) = find_outside(condition, operator) {
            let sides =
                [&condition[..at], &condition[at + operator.len()..]].map(|side| holds(side, version));
            return if sides.contains(&Some(decisive)) { Some(decisive) } else { sides[0].and(sides[1]) };
        }
    }
    if let Some(negated) = condition.strip_prefix("not ") {
        return holds(negated, version).map(|holds| !holds);
    }
    if let Some((inner, "")) = bracketed(condition) {
        return holds(inner, version);
    }
    match condition.strip_prefix("sys.platform") {
        Some(test) => on_platform(test.trim()),
        None => on_version(condition.strip_prefix("sys.version_info")?, version),
    }
}

fn on_platform(test: &str) -> Option<bool> {
    let platform = if cfg!(target_os = "macos") { "darwin" } else { std::env::consts::OS };
    let (operator, rest) = test.split_once(['"', '\''])?;
    let (name, _) = rest.split_once(['"', '\''])?;
    match operator.trim() {
        "==" => Some(platform == name),
        "!=" => Some(platform != name),
        ".startswith(" => Some(platform.starts_with(name)),
        _ => None,
    }
}

fn on_version(test: &str, version: [u8; 3]) -> Option<bool> {
    let (own, test) = test.strip_prefix("[:2]").map_or((&version[..], test), |test| (&version[..2], test));
    let (operator, other) = test.split_once('(')?;
    let other = other.strip_suffix(')')?.split(',').map(str::trim).filter(|part| !part.is_empty());
    let order = own.cmp(&other.map(|part| part.parse().ok()).collect::<Option<Vec<u8>>>()?);
    match operator.trim() {
        ">=" => Some(order.is_ge()),
        ">" => Some(order.is_gt()),
        "<=" => Some(order.is_le()),
        "<" => Some(order.is_lt()),
        "==" => Some(order.is_eq()),
        "!=" => Some(order.is_ne()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_condition_is_decided_where_its_known_parts_suffice() {
        let holds = |condition| super::holds(condition, [3, 11, 2]);
        assert_eq!(holds("sys.version_info >= (3, 11) and not (sys.platform == 'win32')"), Some(true));
        assert_eq!(holds("sys.version_info[:2] > (3, 11) and FLAG"), Some(false));
        assert_eq!(holds("sys.version_info < (3, 9) or FLAG"), None);
    }
}
