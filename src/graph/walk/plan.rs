//! What a walk is told, and what it tells its visitor.

use std::ops::ControlFlow;

use crate::graph::Graph;
use crate::graph::list_options::ListOptions;
use crate::graph::node::NodeRef;
use crate::python::slots;
use crate::view::Tally;

/// Which members are not entered because of what lies above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    Off,
    /// One that is the same object as an ancestor.
    Identity,
    /// Also one with the name and type of an ancestor.
    Likeness,
}

#[derive(Clone)]
pub struct Plan {
    pub listing: ListOptions,
    pub depth: Depth,
    pub depth_first: bool,
    pub revisit: Revisit,
    pub protection: Protection,
    pub definitions: Definitions,
    /// Going from the package that the walk is about into its submodules takes no level.
    pub spans_package: bool,
}

/// What to do with the many paths to a class, a function or another member of a module or a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definitions {
    EveryPath,
    /// Each is reported at its shortest public path, and the other paths to it are not followed.
    Once,
    /// The same, where the visitor may answer otherwise at another path, which is therefore followed.
    OnceOfAll,
}

impl Plan {
    /// Breadth first, into each object once, running no getter and no `__dir__`.
    pub fn stored(listing: ListOptions, depth: Depth) -> Self {
        Self {
            listing: listing.without_code(),
            depth,
            depth_first: false,
            revisit: Revisit::None,
            protection: Protection::Off,
            definitions: Definitions::Once,
            spans_package: false,
        }
    }
}

/// What to do with an object that has been entered before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Revisit {
    /// Each object is entered once, by the first path to it.
    None,
    /// Every path, without searching again where nothing was found.
    #[default]
    Successes,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Levels(usize),
    Unlimited,
}

impl Depth {
    pub fn new(levels: i64) -> Self {
        usize::try_from(levels).map_or(Self::Unlimited, Self::Levels)
    }

    pub fn levels(self) -> usize {
        match self {
            Self::Levels(levels) => levels,
            Self::Unlimited => usize::MAX,
        }
    }
}

/// A decision of the walk, for whoever wants it explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Entered,
    Member,
    Finished,
    Cycle,
    TooDeep,
    Pruned,
    MetBefore,
    /// A package of tests, or `__main__`.
    LeftOut,
    /// A module that is not imported, and that is only referred to at this place.
    Elsewhere,
}

/// Positions among the items of a container, in order. `None` only gives the walk a turn during a long look.
pub type Candidates<'a> = Box<dyn Iterator<Item = Option<usize>> + 'a>;

pub trait Visitor {
    type Error;
    /// Called for every member that is looked at, and between steps with `None`. An error ends the walk.
    fn tick(&mut self, member: Option<&NodeRef>) -> Result<(), Self::Error>;
    /// Whether an attribute of this name could match. One that cannot is fetched only to be entered.
    fn allows_name(&self, _name: &str) -> bool {
        true
    }
    /// If the answer can differ at another path to the node's parent, the graph's `dependence` must be told.
    fn matches(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    /// Whether only the attributes of an object that is entered are looked at.
    fn skips_items(&mut self, _node: &NodeRef) -> bool {
        false
    }
    /// The only items of `container` that could match or lead to a match, where that is quick to tell.
    fn prefilter<'a, 'py: 'a>(
        &mut self,
        _: &'a Graph,
        _: &NodeRef,
        _container: &slots::Obj<'py>,
    ) -> Option<Candidates<'a>> {
        None
    }
    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Self::Error>;
    fn note(&mut self, _event: Event, _node: &NodeRef) -> Result<(), Self::Error> {
        Ok(())
    }
    /// Is told once for each object what opening it left unread.
    fn tally(&mut self, _counts: Tally) {}
    /// Whether the notes are wanted, in which case no short cut is taken that would leave one out.
    fn wants_notes(&self) -> bool {
        false
    }
}

/// How a walk ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WalkEnd {
    Complete,
    /// The visitor had enough.
    Stopped,
    /// It went as deep as it was told to, and there may be more below.
    AtDepth,
    OutOfLevels,
    OutOfDetours,
}
