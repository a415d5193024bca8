//! The words in which a library that is built on Arrow speaks of its columns.

use arrow_schema::{DataType, Field, FieldRef};

use super::types;

pub struct ArrowLibrary {
    pub module: &'static str,
    /// The class of a column.
    pub column_class: &'static str,
    /// The method of a real table that gives the column at a position.
    pub selector: &'static str,
    pub type_name: fn(&Field) -> String,
    /// What follows a real column in a Python expression for the value of a row.
    pub row: fn(&Field, usize) -> String,
}

pub static PYARROW: ArrowLibrary = ArrowLibrary {
    module: "pyarrow",
    column_class: "ChunkedArray",
    selector: "column",
    type_name: |field| types::name(field.data_type()),
    row: |_, row| format!("[{row}].as_py()"),
};

impl ArrowLibrary {
    /// The name of a type with all that it leaves out: the members of an enum, and the types within it.
    pub fn full_type_name(&self, field: &Field) -> String {
        let (name, data_type) = ((self.type_name)(field), field.data_type());
        let child = |child: &FieldRef| match data_type {
            DataType::Struct(_) => format!("{}: {}", child.name(), self.full_type_name(child)),
            _ => self.full_type_name(child),
        };
        let inner = match (enum_members(field), data_type) {
            (Some(members), _) => members.join(" < "),
            // polars chooses the type of the codes by itself.
            (_, DataType::Dictionary(codes, _)) if self.module == PYARROW.module => {
                types::name(codes)
                    + if field.dict_is_ordered() == Some(true) { " codes, ordered" } else { " codes" }
            }
            _ => types::children(data_type).iter().map(child).collect::<Vec<_>>().join(", "),
        };
        let is_said = !types::children(data_type).is_empty() && name.contains(&inner);
        if is_said || inner.is_empty() { name } else { format!("{name}({inner})") }
    }
}

/// polars keeps them in the metadata, each after its length and a semicolon.
fn enum_members(field: &Field) -> Option<Vec<&str>> {
    let mut rest = field.metadata().iter().find(|(key, _)| key.starts_with("_PL_ENUM"))?.1.as_str();
    let members = std::iter::from_fn(|| {
        let (len, after) = rest.split_once(';')?;
        let member;
        (member, rest) = after.split_at_checked(len.parse().ok()?)?;
        Some(member)
    });
    Some(members.collect())
}
