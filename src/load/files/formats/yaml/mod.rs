//! YAML. Its tags name Python objects as a pickle does, and its aliases are a pickle's memo. So it is written out as a
//! pickle and read as one, always without trust, which gives it the same stand-ins, warnings and limits.

mod pickling;
mod scalars;

use std::borrow::Cow;

use granit_parser::{Event, Parser, ScalarStyle, Tag};
use rustc_hash::FxHashMap;

use super::{pickle, text};
use crate::load::files::budget::{BATCH, Budget};
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::{FileFacts, FileFormat};
use crate::load::files::report::Findings;
use crate::plain::counted;
use crate::python::Obj;

/// The nodes are written by recursion.
const MAX_DEPTH: usize = 200;

struct YamlNode<'a> {
    /// In full: `tag:yaml.org,2002:int`, or `!Ref`.
    tag: Option<String>,
    line: usize,
    body: YamlBody<'a>,
}

/// A node is named by its position among all nodes, so an alias is just that of its anchor.
enum YamlBody<'a> {
    Scalar {
        text: Cow<'a, str>,
        is_plain: bool,
    },
    Sequence(Vec<usize>),
    /// Keys and values in turn.
    Mapping(Vec<usize>),
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let text = text::whole(load.py, file.content, load.budget)?;
    let (nodes, documents) = parse(&text, load.budget)?;
    let pickled = pickling::write(&nodes, &documents, load)?;
    drop(nodes);
    let (py, mut findings) = (load.py, Findings::default());
    let object = load.budget.aside(pickled.len() as u64, |budget| {
        let content = &FileContent::plain(Store::Memory(pickled.into()), budget)?;
        pickle::read(
            &DataFile { content, beside: None, ..*file },
            &mut Load { py, budget, findings: &mut findings },
        )
    })?;
    findings.facts = FileFacts::default();
    load.findings.absorb(findings);
    load.findings.facts.format = FileFormat::Named(match documents.len() {
        0 | 1 => "YAML".into(),
        count => format!("YAML of {}", counted(count, "document")),
    });
    Ok(object)
}

fn invalid(why: &str, line: usize) -> LoadError {
    LoadError::Unreadable(format!("this is not valid YAML: {why} in line {line}"))
}

/// All nodes, and those that are documents.
fn parse<'a>(text: &'a str, budget: &Budget<'_>) -> Result<(Vec<YamlNode<'a>>, Vec<usize>)> {
    let (mut nodes, mut documents) = (Vec::<YamlNode<'a>>::new(), Vec::new());
    let (mut open, mut anchors) = (Vec::<usize>::new(), FxHashMap::default());
    // As PyYAML has it.
    let options = granit_parser::options! { block_scalar_eof_without_line_feed: true };
    for (step, event) in (0..).zip(Parser::new_from_str_with_options(text, options)) {
        if step % BATCH == 0 {
            budget.check_steps(step)?;
        }
        let (event, span) = event.map_err(|error| invalid(&error.info(), error.marker().line()))?;
        let (line, holder) = (span.start.line(), open.last().copied());
        let mut add = |body, anchor: usize, tag: Option<Cow<'_, Tag>>| {
            anchors.extend((anchor > 0).then_some((anchor, nodes.len())));
            open.extend((!matches!(body, YamlBody::Scalar { .. })).then_some(nodes.len()));
            nodes.push(YamlNode {
                tag: tag.map(|tag| format!("{}{}", tag.handle(), tag.suffix())),
                line,
                body,
            });
            nodes.len() - 1
        };
        let node = match event {
            Event::Scalar { value: text, style, anchor_id: anchor, tag, .. } => add(
                YamlBody::Scalar { text, is_plain: matches!(style, ScalarStyle::Plain { .. }) },
                anchor,
                tag,
            ),
            Event::SequenceStart { anchor_id: anchor, tag, .. } => {
                add(YamlBody::Sequence(Vec::new()), anchor, tag)
            }
            Event::MappingStart { anchor_id: anchor, tag, .. } => {
                add(YamlBody::Mapping(Vec::new()), anchor, tag)
            }
            Event::Alias { anchor_id: anchor, .. } => {
                *anchors.get(&anchor).ok_or_else(|| invalid("an unknown alias", line))?
            }
            other => {
                open.pop_if(|_| matches!(other, Event::SequenceEnd { .. } | Event::MappingEnd { .. }));
                continue;
            }
        };
        budget.check_depth(open.len())?;
        match holder.map(|holder| &mut nodes[holder].body) {
            Some(YamlBody::Sequence(items) | YamlBody::Mapping(items)) => items.push(node),
            _ => documents.push(node),
        }
    }
    Ok((nodes, documents))
}
