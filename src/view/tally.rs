//! The count of what a command came to and did not read. Every command reports it in these words.

use std::ops::AddAssign;

use crate::plain::{Level, counted};

/// How many there were, and what is said of the first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cases {
    count: u64,
    first: Option<Box<str>>,
}

impl Cases {
    pub fn add(&mut self, describe: impl FnOnce() -> String) {
        self.count += 1;
        self.first.get_or_insert_with(|| describe().into());
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    fn remark(&self, noun: &str, what: &str, remedy: &str) -> Option<String> {
        let (first, lead) = (self.first.as_ref()?, if self.count == 1 { ":" } else { ", such as" });
        Some(format!("{} {what}{lead} {first}{remedy}", counted(self.count, noun)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Getters that were not run.
    pub getters: u64,
    /// Objects with items or names that only their own code can list.
    pub unlisted: u64,
    /// Getters that were run, and raised.
    pub raised: u64,
    /// Members from source that a filter could test only if they were imported.
    pub unimported: u64,
    /// Links to folders.
    pub links: u64,
    /// The values of ranges and arrays that stand for a great many without storing them.
    pub implied: u128,
    /// Members that are opaque, incomplete, damaged or not loaded.
    pub unreadable: Cases,
    /// Arrays and columns whose numbers a search passed over.
    pub large: Cases,
    /// Fields that the command does not take.
    pub left_out: Cases,
    /// Modules and classes whose source does not tell all their members.
    pub declared_in_part: Cases,
    /// The packages of tests in a package that is searched.
    pub tests: Cases,
    /// Files of which only a part was loaded, or that gave a warning.
    pub doubtful_files: Cases,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.getters += other.getters;
        self.unlisted += other.unlisted;
        self.raised += other.raised;
        self.unimported += other.unimported;
        self.links += other.links;
        self.implied = self.implied.saturating_add(other.implied);
        self.unreadable += other.unreadable;
        self.large += other.large;
        self.left_out += other.left_out;
        self.declared_in_part += other.declared_in_part;
        self.tests += other.tests;
        self.doubtful_files += other.doubtful_files;
    }
}

impl AddAssign for Cases {
    fn add_assign(&mut self, other: Self) {
        *self = Self { count: self.count + other.count, first: self.first.take().or(other.first) };
    }
}

impl Tally {
    pub fn is_empty(&self) -> bool {
        let cases = self.unreadable.count
            | self.large.count
            | self.left_out.count
            | self.doubtful_files.count
            | self.declared_in_part.count
            | self.tests.count;
        (self.getters | self.unlisted | self.raised | self.unimported | self.links | cases) == 0
            && self.implied == 0
    }

    /// A line for each kind, with its remedy. Those that put a result in doubt are warnings.
    pub fn remarks(&self) -> Vec<(Level, String)> {
        let some = |count, text: String| (count > 0).then_some(text);
        let code = [
            some(self.getters, format!("{} not evaluated", counted(self.getters, "getter"))),
            some(self.unlisted, format!("{} not asked for members", counted(self.unlisted, "object"))),
        ];
        let code = code.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let implied = counted(self.implied, "value");
        let notes = [
            some(self.getters + self.unlisted, format!("{code}; --map dynamic runs that code")),
            some(self.raised, format!("{} raised an exception", counted(self.raised, "getter"))),
            some(
                self.links,
                format!("{} to a folder not followed; name one to go in", counted(self.links, "link")),
            ),
            some(
                self.unimported,
                format!(
                    "{} not looked at: only importing tells; 'set auto_import true' imports",
                    counted(self.unimported, "member")
                ),
            ),
            self.declared_in_part.remark("definition", "may have more members than source tells", ""),
            self.tests.remark("test package", "not searched", "; name one to go in"),
            (self.implied > 0).then(|| {
                format!("{implied} not searched: a range or an array stands for them, and stores few or none")
            }),
        ];
        let warnings = [
            self.large.remark("large array", "not searched", "; name one to go in"),
            self.left_out.remark("field", "left out", "; name one to go in"),
            self.unreadable.remark("member", "could not be read", ""),
            self.doubtful_files.remark("file", "may hold more than was read", ""),
        ];
        let notes = notes.into_iter().flatten().map(|text| (Level::Info, text));
        notes.chain(warnings.into_iter().flatten().map(|text| (Level::Warning, text))).collect()
    }
}
