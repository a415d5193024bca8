//! The facet table: the things that can be asked of an object.
//!
//! One row yields the command (`doc`), its filters (`--doc`, `--ndoc`), the `pn.doc` attribute, the
//! `ls -x` line, the completion and the help. `inspect/facet.rs` computes each.

/// Where the language offers a facet. Every facet is also an attribute of `pn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offered {
    Filter,
    Command,
    Both,
}

#[derive(Debug)]
pub struct FacetRow {
    pub facet: Facet,
    pub name: &'static str,
    pub offered: Offered,
    /// Only the order matters: a search tries its cheapest filter first.
    pub cost: u8,
    /// Its place among the lines of `ls -x`, if it has one.
    pub extended: Option<u8>,
    /// A noun phrase that completes "Shows ..." and "Matches ...".
    pub help: &'static str,
}

macro_rules! facets {
    ($($facet:ident: $name:literal, $offered:ident, $cost:literal, $extended:expr, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Facet { $($facet),* }

        const FACETS: &[FacetRow] = &[$(FacetRow {
            facet: Facet::$facet,
            name: $name,
            offered: Offered::$offered,
            cost: $cost,
            extended: $extended,
            help: $help,
        }),*];
    };
}

facets! {
    Name: "name", Filter, 0, None, "the member's name or key";
    Abspath: "abspath", Filter, 20, None, "the path from the root";
    Abcs: "abcs", Both, 45, Some(2), "the collections.abc interfaces it fits";
    Cat: "cat", Both, 70, Some(7), "the source code";
    Doc: "doc", Both, 40, Some(4), "the docstring";
    Filepath: "filepath", Both, 35, Some(10), "the file it was defined in";
    Id: "id", Both, 2, Some(12), "the identity, as id() gives it";
    Memsize: "memsize", Both, 80, Some(3), "the bytes it takes, with all it holds";
    Module: "module", Both, 50, Some(9), "the module it was defined in";
    Mro: "mro", Both, 30, Some(6), "the method resolution order of a class";
    Pprint: "pprint", Command, 75, None, "the value, laid out by pprint";
    Predicates: "predicates", Both, 45, Some(1), "the is* tests it passes";
    Pydoc: "pydoc", Both, 90, Some(5), "the page that pydoc writes for it";
    Pypath: "pypath", Both, 25, Some(11), "the Python expression that reaches it from the root";
    Repr: "repr", Both, 60, None, "the value, as repr() gives it";
    Signature: "signature", Both, 55, Some(8), "the parameters of a callable";
    Str: "str", Both, 60, None, "the value, as str() gives it";
    Type: "type", Both, 15, Some(0), "the type";
    Typename: "typename", Both, 5, None, "the name of the type";
    Which: "which", Both, 50, Some(13), "the class that defines a method or descriptor";
}

impl Facet {
    pub fn all() -> impl Iterator<Item = Self> {
        FACETS.iter().map(|row| row.facet)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|facet| facet.name() == name)
    }

    /// The lines of `ls -x`, in order.
    pub fn extended() -> Vec<Self> {
        let mut facets: Vec<_> = Self::all().filter(|facet| facet.row().extended.is_some()).collect();
        facets.sort_by_key(|facet| facet.row().extended);
        facets
    }

    pub fn row(self) -> &'static FacetRow {
        &FACETS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn has_command(self) -> bool {
        self.row().offered != Offered::Filter
    }

    pub fn has_filter(self) -> bool {
        self.row().offered != Offered::Command
    }

    /// Whether it depends on every step from the root.
    pub fn spells_path(self) -> bool {
        matches!(self, Self::Abspath | Self::Pypath)
    }

    /// Whether one object can give different answers at different paths.
    pub fn depends_on_path(self) -> bool {
        self.spells_path() || matches!(self, Self::Name | Self::Which)
    }
}
