//! SQLAlchemy's statements and their parts, without the addresses and counters by which it tells them apart.

use std::sync::LazyLock;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lens::reading::{LensMember, Phrase, Reading, Summary};
use crate::lens::registry::{Lens, ScalarLens};
use crate::lens::route::{self, at, text_at};
use crate::lens::scalar::Scalar;
use crate::python::{Obj, Runtime, slots};

const ELEMENTS: &str = "sqlalchemy.sql.elements";
const SELECT: &str = "sqlalchemy.sql.selectable.Select";

pub const LENS: Lens =
    Lens::named(&["sqlalchemy.sql.elements.ClauseElement", "sqlalchemy.sql.schema.Column", SELECT], clause);

/// What `aliased(User)` gives. It keeps each attribute that it has been asked for.
pub const ALIASED_CLASS: Lens = Lens::named(&["sqlalchemy.orm.util.AliasedClass"], |runtime, alias| {
    let cached = route::public(runtime, alias).into_iter().map(|(name, _)| name).collect();
    Some(Reading { cached, ..Reading::default() })
});

/// What stands for that in a statement. All of these follow from its mapper and its selectable.
pub const ALIASED_ENTITY: Lens = Lens::named(&["sqlalchemy.orm.util.AliasedInsp"], |_, _| {
    let derived = ["__clause_element__", "_adapter", "_weak_entity", "local_table", "persist_selectable"];
    Some(Reading::default().hiding(&derived))
});

/// The name of what the user has not named, such as `%(140330662735440 param)s`, without its number.
pub const ANONYMOUS_NAMES: ScalarLens = ScalarLens {
    serves: |class| slots::loaded_base(class, ELEMENTS, "_anonymous_label").is_some(),
    read: |_, name| {
        static NUMBER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"%\(\w+ ").expect("it is valid"));
        Some(Scalar::Text(NUMBER.replace_all(&slots::string(name)?, "%(").into_owned()).with([]))
    },
    display: |_| None,
};

const BOOKKEEPING: [&str; 13] = [
    "_Annotated__element",
    "_allow_label_resolve",
    "_anon_map_key",
    "_cloned_set",
    "_creation_order",
    "_expanded_proxy_set",
    "_generate_cache_key",
    "_hash",
    "_identifying_key",
    "_is_clone_of",
    "_memoized_keys",
    "_orig",
    "proxy_set",
];

/// Compiling a statement fills these in.
const CACHED: [&str; 2] = ["_columns", "_compile_options"];

/// Where a query and its parts keep the parts that may be tables. A join keeps its target first.
const CLAUSES: [&str; 10] = [
    "_raw_columns",
    "_from_obj",
    "_setup_joins",
    "_where_criteria",
    "table",
    "left",
    "right",
    "element",
    "clause_expr",
    "clauses",
];
const MAX_CLAUSES: usize = 500;

fn clause<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let is = |name: &str| slots::mro(&obj.get_type()).iter().any(|it| slots::class_full_name(it) == name);
    let summary = if is(SELECT) {
        select(runtime, obj)
    } else if is("sqlalchemy.sql.schema.Column") {
        let column = text_at(runtime, obj, "name").zip(at(runtime, obj, "type"));
        column.map(|(name, kind)| Phrase::text(format!("Column {name} ")).then(Phrase::Value(kind)))
    } else {
        let table = text_at(runtime, obj, "table.fullname").filter(|_| is("sqlalchemy.sql.dml.UpdateBase"));
        table.map(|table| Phrase::text(format!("{} of {table}", runtime.info(obj).name)))
    };
    let (summary, cached) =
        (summary.map_or(Summary::Fields, Summary::Says), CACHED.map(str::to_owned).into());
    let reading = Reading { summary, cached, ..Reading::default() };
    Some(reading.hiding(&BOOKKEEPING).with(anonymous_uses(runtime, obj).into_iter().collect()))
}

/// Two aliases of one table read the same without their numbers. This counts them off wherever they are used, if a
/// clause has several.
fn anonymous_uses<'py>(runtime: &Runtime, clause: &Obj<'py>) -> Option<LensMember<'py>> {
    let (mut waiting, mut numbers, mut uses) = (vec![clause.clone()], FxHashMap::default(), Vec::new());
    let mut on_the_way = FxHashSet::default();
    while let Some(part) = waiting.pop() {
        let name = at(runtime, &part, "name").filter(|it| (ANONYMOUS_NAMES.serves)(&it.get_type()));
        let is_alias = route::flag(runtime, &part, "named_with_column") == Some(true);
        if let Some(name) = name.as_ref().and_then(slots::string).filter(|_| is_alias) {
            let next = numbers.len() + 1;
            uses.push(*numbers.entry(name).or_insert(next));
        }
        // A column is met again and again, and only leads to its table.
        let is_column = route::flag(runtime, &part, "is_literal").is_some();
        if at(runtime, &part, "fullname").is_some()
            || !(is_column || on_the_way.insert(slots::identity(&part)))
        {
            continue;
        }
        match (part.cast::<PyDict>(), at(runtime, &part, "_traverse_internals")) {
            (Ok(dict), _) => waiting.extend(slots::entries(dict).map(|(_, item)| item)),
            (_, Some(fields)) => {
                let names = slots::each_element(&fields).filter_map(|field| text_at(runtime, &field, "0"));
                waiting.extend(names.filter_map(|name| route::present(runtime, &part, &name)));
            }
            _ => waiting.extend(slots::each_element(&part).filter(|it| !slots::is_plain_value(it))),
        }
    }
    let uses = PyList::new(clause.py(), uses).ok().filter(|_| numbers.len() > 1)?;
    Some(LensMember::new("_aliases_used", uses.into_any()))
}

/// `Select id, name from users, orders where …`
fn select<'py>(runtime: &Runtime, query: &Obj<'py>) -> Option<Phrase<'py>> {
    let (mut waiting, mut tables) = (vec![query.clone()], Vec::new());
    for _ in 0..MAX_CLAUSES {
        let Some(part) = waiting.pop() else { break };
        // A join along a relationship names the relationship.
        let joined = || text_at(runtime, &part, "property.target.fullname|comparator.prop.target.fullname");
        match text_at(runtime, &part, "fullname").or_else(joined) {
            Some(table) if tables.contains(&table) => {}
            Some(table) => tables.push(table),
            None => {
                let clauses =
                    || CLAUSES.iter().filter_map(|name| route::present(runtime, &part, name)).collect();
                waiting.extend(slots::elements(&part, MAX_CLAUSES).unwrap_or_else(clauses).into_iter().rev());
            }
        }
    }
    tables.extend((!waiting.is_empty()).then(|| "…".to_owned()));
    let column = |it: Obj<'py>| match text_at(runtime, &it, "fullname") {
        Some(_) => "*".to_owned(),
        None => text_at(runtime, &it, "name").filter(|name| !name.starts_with('%')).unwrap_or("…".to_owned()),
    };
    let columns = slots::elements(&at(runtime, query, "_raw_columns")?, MAX_CLAUSES)?.into_iter().map(column);
    let mut words = vec![runtime.info(query).name.clone(), columns.collect::<Vec<_>>().join(", ")];
    words.extend((!tables.is_empty()).then(|| format!("from {}", tables.join(", "))));
    let others = [
        ("where", "_where_criteria.0"),
        ("group by", "_group_by_clauses.0"),
        ("order by", "_order_by_clauses.0"),
        ("limit", "_limit_clause"),
    ];
    words.extend(
        others
            .iter()
            .filter(|(_, route)| route::present(runtime, query, route).is_some())
            .map(|(word, _)| format!("{word} …")),
    );
    Some(Phrase::text(words.join(" ")))
}
