//! Python's own pages on its keywords, symbols and topics.

use pyo3::prelude::*;

use crate::python::private;

/// The page for `try`, `FORMATTING` or `**`, or the list for `keywords`, `symbols` or `topics`.
pub fn page(py: Python<'_>, topic: &str) -> PyResult<Option<String>> {
    let printed = py.import("io")?.call_method0("StringIO")?;
    let helper = py.import("pydoc")?.call_method1("Helper", (py.None(), &printed))?;
    if matches!(topic, "keywords" | "symbols" | "topics") {
        helper.call_method0(format!("list{topic}"))?;
        return Ok(Some(format!("{}\n", printed.call_method0("getvalue")?.extract::<String>()?.trim())));
    }
    // A symbol's entry names the topic that explains it, then related ones.
    let symbol: Option<String> = helper.getattr("symbols")?.call_method1("get", (topic,))?.extract()?;
    let (topic, related) =
        symbol.as_deref().map_or((topic, ""), |entry| entry.split_once(' ').unwrap_or((entry, "")));
    if !helper.getattr("keywords")?.contains(topic)? && !helper.getattr("topics")?.contains(topic)? {
        return Ok(None);
    }
    // These three are keywords without a page of their own.
    let topic = match topic {
        "True" | "False" => "TRUTHVALUE",
        "None" => "NONE",
        other => other,
    };
    let (text, related) = private::help_topic(&helper, topic, related)?;
    let related = related.split_whitespace().collect::<Vec<_>>().join(", ");
    let footer = if related.is_empty() { related } else { format!("\nRelated topics: {related}\n") };
    Ok(Some(format!("{}\n{footer}", text.trim_end())))
}
