//! What a command is pointed at: a path, a glob, a Python path, or a numbered result.

use std::ops::Range;

use super::glob::Glob;
use super::mistake::Mistake;
use super::words::{Word, outermost};
use crate::plain::{Segment, SegmentKind, path};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathStart {
    Here,
    Root,
    /// `$3`
    Numbered(usize),
    /// `$$`
    AllNumbered,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathStep {
    Up,
    /// A part of a path, which the map decides the meaning of.
    Member(Segment),
    /// A part with wildcards, which leads to every member that it matches.
    Matching(Glob),
    /// `.name` in a Python path: an attribute under any map.
    Attribute(String),
    /// `[expression]` in a Python path: an item under any map.
    Subscript(String),
}

/// Which objects are meant, once the steps have been taken.
#[derive(Clone, Debug)]
pub enum Select {
    Object,
    Members,
    Matching(Glob),
}

#[derive(Clone, Debug)]
pub struct Target {
    pub base: PathStart,
    pub steps: Vec<PathStep>,
    pub select: Select,
    /// As typed, for messages.
    pub text: String,
    pub place: Range<usize>,
}

impl Target {
    /// What a command means when it is given no target.
    pub fn here(select: Select) -> Self {
        Self { base: PathStart::Here, steps: Vec::new(), select, text: ".".to_owned(), place: 0..0 }
    }

    pub fn parse(word: &Word) -> Result<Self, Mistake> {
        let mut target =
            Self { text: word.text.clone(), place: word.place.clone(), ..Self::here(Select::Object) };
        match word.text.strip_prefix(':') {
            Some(python) => {
                target.read_python(python).map_err(|why| word.mistake(format!("{}: {why}", word.text)))?
            }
            None => target.read_path(&word.text),
        }
        Ok(target)
    }

    /// For commands that take objects, and not their members. A trailing slash makes no difference to them.
    pub fn parse_objects(word: &Word) -> Result<Self, Mistake> {
        let mut target = Self::parse(word)?;
        if let Select::Matching(glob) = std::mem::replace(&mut target.select, Select::Object) {
            target.steps.push(PathStep::Matching(glob));
        }
        Ok(target)
    }

    /// The other reading of a path that ends in `` `a*` ``, for when no key is spelled just so.
    pub fn as_glob(&self) -> Option<(Self, Glob)> {
        let (Select::Object, Some((PathStep::Member(last), steps))) = (&self.select, self.steps.split_last())
        else {
            return None;
        };
        let glob = last.as_str().contains(['*', '?']).then(|| Glob::new(last.as_str()))?;
        Some((Self { steps: steps.to_vec(), select: Select::Matching(glob.clone()), ..self.clone() }, glob))
    }

    /// The other reading of a path such as `log/*/loss`: the path of the records, and the rest from its last `*` on.
    pub fn as_column(&self) -> Option<(Self, String)> {
        let star = self.steps.iter().rposition(|step| !matches!(step, PathStep::Member(_)))?;
        let [PathStep::Matching(glob), keys @ ..] = &self.steps[star..] else { return None };
        let keys = keys
            .iter()
            .filter_map(|step| if let PathStep::Member(key) = step { Some(key.as_str()) } else { None });
        let column = Vec::from_iter(["*"].into_iter().chain(keys));
        (glob.matches("") && column.len() > 1)
            .then(|| (Self { steps: self.steps[..star].to_vec(), ..self.clone() }, column.join("/")))
    }

    /// Whether its steps may lead to several objects that have one name.
    pub fn fans_out(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, PathStep::Matching(_)))
    }

    fn read_path(&mut self, text: &str) {
        let parts = path::split(text);
        for (index, &part) in parts.iter().enumerate() {
            let last = index + 1 == parts.len();
            match part {
                "" if last && matches!(self.select, Select::Matching(_)) => {}
                "" if last => self.select = Select::Members,
                "" if index == 0 => self.base = PathStart::Root,
                "" | "." => {}
                ".." => self.steps.push(PathStep::Up),
                "$$" if index == 0 => self.base = PathStart::AllNumbered,
                _ => match part.strip_prefix('$').and_then(|digits| digits.parse().ok()) {
                    Some(number) if index == 0 => self.base = PathStart::Numbered(number),
                    _ if !is_glob(part) => self.steps.push(PathStep::Member(Segment::new(part))),
                    _ if matches!(parts[index + 1..], [] | [""]) => {
                        self.select = Select::Matching(Glob::new(part))
                    }
                    _ => self.steps.push(PathStep::Matching(Glob::new(part))),
                },
            }
        }
    }

    fn read_python(&mut self, text: &str) -> Result<(), &'static str> {
        const SHAPE: &str = "a Python path is names and subscripts, like :a.b[0]['c']";
        let mut rest = text.strip_prefix(':').inspect(|_| self.base = PathStart::Root).unwrap_or(text);
        if let Some(object) = rest.strip_suffix('/') {
            (rest, self.select) = (object, Select::Members);
        }
        while !rest.is_empty() {
            if rest.starts_with('[') {
                let (close, _) = outermost(rest).nth(1).filter(|&(_, byte)| byte == b']').ok_or(SHAPE)?;
                self.steps.push(PathStep::Subscript(rest[1..close].trim().to_owned()));
                rest = &rest[close + 1..];
                continue;
            }
            rest = rest.strip_prefix('.').unwrap_or(rest);
            let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            if end == 0 {
                return Err(SHAPE);
            }
            self.steps.push(PathStep::Attribute(rest[..end].to_owned()));
            rest = &rest[end..];
        }
        Ok(())
    }
}

/// Wildcards between backticks belong to the key, unless there is no such key: see [`Target::as_glob`].
fn is_glob(part: &str) -> bool {
    Glob::has_wildcards(part) && matches!(Segment::new(part).kind(), SegmentKind::Attribute(_))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Target, Mistake> {
        Target::parse(&Word { text: text.to_owned(), place: 0..text.len(), quoted: false })
    }

    #[test]
    fn a_trailing_slash_means_the_members() {
        let target = parse("/a/../`'*/'`/").unwrap();
        assert_eq!(target.base, PathStart::Root);
        assert_eq!(target.steps[1..], [PathStep::Up, PathStep::Member(Segment::new("`'*/'`"))]);
        assert!(matches!(target.select, Select::Members));
        assert!(matches!(parse("/.").unwrap().select, Select::Object));
    }

    #[test]
    fn a_python_path_becomes_attributes_and_subscripts() {
        let target = parse("::a['x]'][0].b").unwrap();
        assert_eq!(target.base, PathStart::Root);
        assert_eq!(target.steps[1], PathStep::Subscript("'x]'".to_owned()));
        assert_eq!(target.steps[3], PathStep::Attribute("b".to_owned()));
        assert!(parse(":len(a)").is_err());
    }

    #[test]
    fn wildcards_in_the_last_part_select_and_others_are_steps() {
        assert!(matches!(
            parse("$2/d*").unwrap(),
            Target { base: PathStart::Numbered(2), select: Select::Matching(_), .. }
        ));
        assert_eq!(parse("a*/b").unwrap().steps[0], PathStep::Matching(Glob::new("a*")));
    }
}
