//! Writes the nodes of YAML as a pickle. Each is written once, and is in the memo under its position from then on.

use base64::Engine;
use rustc_hash::FxHashMap;

use super::scalars::{self, YamlScalar};
use super::{MAX_DEPTH, YamlBody, YamlNode, invalid};
use crate::load::files::budget::BATCH;
use crate::load::files::data_file::Load;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::pickle::op;

const STANDARD: &str = "tag:yaml.org,2002:";
/// The module of the stand-in for a tag such as `!Ref`.
const OF_TAGS: &str = "yaml";

struct Pickling<'a, 'l, 'py> {
    nodes: &'a [YamlNode<'a>],
    /// For each node that has been written, its place in the memo.
    memo: Vec<Option<u32>>,
    remembered: u32,
    out: Vec<u8>,
    depth: usize,
    steps: u64,
    load: &'a mut Load<'l, 'py>,
}

/// Several documents form a list.
pub fn write(nodes: &[YamlNode<'_>], documents: &[usize], load: &mut Load<'_, '_>) -> Result<Vec<u8>> {
    let memo = vec![None; nodes.len()];
    let mut pickling =
        Pickling { nodes, memo, remembered: 0, out: vec![op::PROTO, 4], depth: 0, steps: 0, load };
    match documents {
        [] => pickling.out.push(op::NONE),
        [only] => pickling.node(*only, false)?,
        all => pickling.marked(all, op::LIST)?,
    }
    pickling.out.push(op::STOP);
    Ok(pickling.out)
}

impl<'a> Pickling<'a, '_, '_> {
    fn step(&mut self) -> Result<()> {
        self.steps += 1;
        if !self.steps.is_multiple_of(BATCH) {
            return Ok(());
        }
        // Only merging takes more steps than there are nodes.
        if self.steps > self.load.budget.work_allowed(self.nodes.len() as u64) {
            let why = "its merge keys copy too many entries; if that is expected, raise --max-bytes";
            return Err(LoadError::Refused(why.into()));
        }
        self.load.budget.check_steps(self.steps)
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(LoadError::OverLimit(format!("the YAML is nested deeper than {MAX_DEPTH} levels")));
        }
        self.depth += 1;
        work(self).inspect(|_| self.depth -= 1)
    }

    fn sized(&mut self, code: u8, bytes: &[u8]) {
        self.out.push(code);
        self.out.extend((bytes.len() as u64).to_le_bytes());
        self.out.extend(bytes);
    }

    fn text(&mut self, text: &str) {
        self.sized(op::BINUNICODE8, text.as_bytes());
    }

    fn int(&mut self, digits: impl std::fmt::Display) {
        self.out.extend(format!("{}{digits}\n", char::from(op::LONG)).bytes());
    }

    fn global(&mut self, module: &str, name: &str) {
        self.text(module);
        self.text(name);
        self.out.push(op::STACK_GLOBAL);
    }

    fn remember(&mut self, node: usize) {
        self.out.push(op::LONG_BINPUT);
        self.out.extend(self.remembered.to_le_bytes());
        self.memo[node] = Some(self.remembered);
        self.remembered += 1;
    }

    fn marked(&mut self, items: &[usize], end: u8) -> Result<()> {
        self.out.push(op::MARK);
        items.iter().try_for_each(|item| self.node(*item, false))?;
        self.out.push(end);
        Ok(())
    }

    fn entries(&mut self, entries: &[[usize; 2]]) -> Result<()> {
        self.out.push(op::MARK);
        entries
            .iter()
            .try_for_each(|[key, value]| self.node(*key, true).and_then(|()| self.node(*value, false)))?;
        self.out.push(op::SETITEMS);
        Ok(())
    }

    fn spelling(&self, node: usize) -> Option<(&'a str, bool)> {
        let YamlBody::Scalar { text, is_plain } = &self.nodes[node].body else { return None };
        Some((text, *is_plain))
    }

    /// What tells a key that is a scalar from the others: its text, and whether it means that text.
    fn identity(&self, key: usize) -> Option<(&'a str, bool)> {
        let (text, is_plain) = self.spelling(key)?;
        Some((text, !is_plain || matches!(scalars::resolve(text, true), YamlScalar::Text)))
    }

    /// The entries of a mapping, after those that its `<<` brings in. A key has its first place and its last value.
    fn merged(&mut self, node: usize) -> Result<Vec<[usize; 2]>> {
        let YamlBody::Mapping(items) = &self.nodes[node].body else {
            return Err(invalid(
                "`<<` or a tag is given something other than a mapping",
                self.nodes[node].line,
            ));
        };
        let (merges, own): (Vec<[usize; 2]>, _) =
            items.as_chunks().0.iter().partition(|[key, _]| self.spelling(*key) == Some(("<<", true)));
        let mut brought = Vec::new();
        for [_, value] in &merges {
            let sources = if let YamlBody::Sequence(sources) = &self.nodes[*value].body {
                sources
            } else {
                std::slice::from_ref(value)
            };
            for source in sources.iter().rev() {
                self.step()?;
                brought.extend(self.deeper(|this| this.merged(*source))?);
            }
        }
        let (mut entries, mut places, first_own) =
            (Vec::<[usize; 2]>::new(), FxHashMap::default(), brought.len());
        for (at, [key, value]) in brought.into_iter().chain(own).enumerate() {
            self.step()?;
            let Some(identity) = self.identity(key) else {
                entries.push([key, value]);
                continue;
            };
            let (place, was_own) = places.entry(identity).or_insert((entries.len(), false));
            if std::mem::replace(was_own, at >= first_own) {
                let (line, text) = (self.nodes[key].line, identity.0);
                self.load
                    .findings
                    .warn(format!("line {line} repeats the key {text}, and only its last value is kept"));
            }
            entries.resize(entries.len().max(*place + 1), [key, value]);
            entries[*place][1] = value;
        }
        Ok(entries)
    }

    fn node(&mut self, node: usize, is_key: bool) -> Result<()> {
        self.step()?;
        if let Some(place) = self.memo[node] {
            self.out.push(op::LONG_BINGET);
            self.out.extend(place.to_le_bytes());
            return Ok(());
        }
        self.deeper(|this| this.new_node(node, is_key))?;
        if self.memo[node].is_none() {
            self.remember(node);
        }
        Ok(())
    }

    /// A container is remembered before it is filled, since it may hold itself.
    fn new_node(&mut self, node: usize, is_key: bool) -> Result<()> {
        let YamlNode { tag, body, line } = &self.nodes[node];
        let tag = tag.as_deref().unwrap_or_default();
        let (kind, named) = match tag.strip_prefix(STANDARD) {
            Some(standard) => standard.split_once(':').unwrap_or((standard, "")),
            None => (tag, ""),
        };
        let (module, name) = named.rsplit_once('.').unwrap_or(("builtins", named));
        match (kind.strip_prefix("python/").unwrap_or(kind), body) {
            ("", YamlBody::Scalar { text, is_plain: true }) => {
                self.scalar(text, scalars::resolve(text, is_key))
            }
            ("" | "!" | "str" | "unicode", YamlBody::Scalar { text, .. }) => self.text(text),
            ("float", YamlBody::Scalar { text, .. }) if let Ok(number) = text.parse() => {
                self.scalar(text, YamlScalar::Float(number))
            }
            (
                "null" | "none" | "bool" | "int" | "long" | "float" | "timestamp",
                YamlBody::Scalar { text, .. },
            ) => self.scalar(text, scalars::resolve(text, false)),
            ("binary" | "bytes", YamlBody::Scalar { text, .. }) => {
                let bytes =
                    base64::engine::general_purpose::STANDARD.decode(text.replace(char::is_whitespace, ""));
                self.sized(
                    op::BINBYTES8,
                    &bytes.map_err(|_| invalid("binary data that is not base64", *line))?,
                );
            }
            ("name", YamlBody::Scalar { .. }) => self.global(module, name),
            ("tuple", YamlBody::Sequence(items)) => self.marked(items, op::TUPLE)?,
            ("" | "!" | "seq" | "list" | "omap" | "pairs", YamlBody::Sequence(items)) => {
                self.out.push(op::EMPTY_LIST);
                self.remember(node);
                self.marked(items, op::APPENDS)?;
            }
            ("set", YamlBody::Mapping(items)) => {
                self.out.push(op::EMPTY_SET);
                self.marked(&Vec::from_iter(items.iter().copied().step_by(2)), op::ADDITEMS)?;
            }
            ("" | "!" | "map" | "dict", YamlBody::Mapping(_)) => {
                self.out.push(op::EMPTY_DICT);
                self.remember(node);
                self.merged(node).and_then(|entries| self.entries(&entries))?;
            }
            (making @ ("object/apply" | "object/new"), _) => {
                self.global(module, name);
                self.call(node, if making == "object/new" { op::NEWOBJ } else { op::REDUCE })?;
            }
            ("object", _) => self.instance(node, module, name)?,
            ("module", _) => self.instance(node, OF_TAGS, &format!("module:{named}"))?,
            _ => self.instance(
                node,
                OF_TAGS,
                tag.strip_prefix(STANDARD).unwrap_or(tag).trim_start_matches('!'),
            )?,
        }
        Ok(())
    }

    /// A mapping gives its attributes, and anything else its arguments.
    fn instance(&mut self, node: usize, module: &str, name: &str) -> Result<()> {
        self.global(module, name);
        match &self.nodes[node].body {
            YamlBody::Scalar { text, .. } => {
                self.text(text);
                self.out.extend([op::TUPLE1, op::NEWOBJ]);
            }
            YamlBody::Sequence(_) => self.call(node, op::NEWOBJ)?,
            YamlBody::Mapping(_) => {
                self.out.extend([op::EMPTY_TUPLE, op::NEWOBJ]);
                self.remember(node);
                self.out.push(op::EMPTY_DICT);
                self.merged(node).and_then(|entries| self.entries(&entries))?;
                self.out.push(op::BUILD);
            }
        }
        Ok(())
    }

    /// The node has the arguments, or is a mapping of the parts that `__reduce__` gives.
    fn call(&mut self, node: usize, code: u8) -> Result<()> {
        let nodes = self.nodes;
        let items = |node: Option<usize>| match node.map(|node| &nodes[node].body) {
            Some(YamlBody::Sequence(items)) => &items[..],
            _ => &[],
        };
        let is_listed = matches!(nodes[node].body, YamlBody::Sequence(_));
        let parts = if is_listed { Vec::new() } else { self.merged(node)? };
        let [arguments, keywords, list, dict, state] = ["args", "kwds", "listitems", "dictitems", "state"]
            .map(|name| {
                parts
                    .iter()
                    .find(|[key, _]| self.spelling(*key).is_some_and(|(key, _)| key == name))
                    .map(|[_, it]| *it)
            });
        self.marked(items(is_listed.then_some(node).or(arguments)), op::TUPLE)?;
        keywords.into_iter().try_for_each(|keywords| self.node(keywords, false))?;
        self.out.push(if keywords.is_some() { op::NEWOBJ_EX } else { code });
        self.remember(node);
        list.into_iter().try_for_each(|list| self.marked(items(Some(list)), op::APPENDS))?;
        dict.into_iter().try_for_each(|dict| self.merged(dict).and_then(|entries| self.entries(&entries)))?;
        state.into_iter().try_for_each(|state| self.node(state, false).map(|()| self.out.push(op::BUILD)))
    }

    fn scalar(&mut self, text: &str, scalar: YamlScalar) {
        match scalar {
            YamlScalar::Null => self.out.push(op::NONE),
            YamlScalar::Bool(flag) => self.out.push(if flag { op::NEWTRUE } else { op::NEWFALSE }),
            YamlScalar::Int(digits) => self.int(digits),
            YamlScalar::Float(number) => {
                self.out.extend([&[op::BINFLOAT][..], &number.to_be_bytes()].concat())
            }
            YamlScalar::Text => self.text(text),
            YamlScalar::Time(parts, offset) => {
                self.global("datetime", if parts.len() > 3 { "datetime" } else { "date" });
                self.out.push(op::MARK);
                // As `datetime` pickles itself: two bytes for the year, three for microseconds, and one for each other part.
                let widths = [2, 1, 1, 1, 1, 1, 3];
                let packed = parts
                    .iter()
                    .zip(widths)
                    .flat_map(|(part, width)| part.to_be_bytes()[8 - width..].to_vec());
                self.sized(op::BINBYTES8, &Vec::from_iter(packed));
                if let Some(seconds) = offset.map(|minutes| 60 * minutes) {
                    self.global("datetime", "timezone");
                    self.global("datetime", "timedelta");
                    [seconds.div_euclid(86_400), seconds.rem_euclid(86_400), 0]
                        .into_iter()
                        .for_each(|it| self.int(it));
                    self.out.extend([op::TUPLE3, op::REDUCE, op::TUPLE1, op::REDUCE]);
                }
                self.out.extend([op::TUPLE, op::REDUCE]);
            }
        }
    }
}
