//! What a field is to its object, and the one table of who takes which.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A lens shows it as a member.
    Meant,
    /// It is stored under a public name, or is underscored and holds the bulk of the object.
    Public,
    /// It is underscored, and no lens explains the object.
    Private,
    /// It is underscored, and the object's lens has no word on it.
    Internal,
    /// It was filled in when it was first read. Two objects are compared by it only if both have it.
    Cached,
    /// A lens has worked it out from fields that are compared themselves.
    Derived,
    /// A name within an array or a frame, which is compared and written with the cells.
    Label,
    /// The same, where no format of `export` has a place for it.
    Unwritten,
    /// It tells an object from one that reads the same, as the zone of a time does.
    Detail,
    /// A password or the like.
    Secret,
    /// A lens hides it, or has turned all of it into members or items.
    Bookkeeping,
}

/// Who reads a view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// The panes, `ls`, `tree` and `find`.
    #[default]
    Listing,
    /// A row's summary, and the overview.
    Summary,
    /// `du` and `holders`, which name with it what the references have led to.
    Memory,
    /// `grep`.
    Search,
    Comparison,
    Export,
    /// Following a path that any of the others has printed.
    Path,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Take {
    Yes,
    No,
    /// No, and it goes on the tally.
    Count,
}

impl Role {
    fn take(self, purpose: Purpose) -> Take {
        use Take::{Count, No, Yes};
        #[rustfmt::skip]
        let row = match self {
            //                    Listing Summary Memory Search Comparison Export Path
            Self::Meant       => [Yes,    Yes,    Yes,   Yes,   Yes,       Yes,   Yes],
            Self::Public      => [Yes,    Yes,    Yes,   Yes,   Yes,       Yes,   Yes],
            Self::Private     => [No,     No,     Yes,   Yes,   Yes,       Yes,   Yes],
            Self::Internal    => [No,     No,     No,    Yes,   Yes,       Count, Yes],
            Self::Cached      => [Yes,    No,     Yes,   Yes,   Yes,       Count, Yes],
            Self::Derived     => [Yes,    Yes,    Yes,   Yes,   No,        Yes,   Yes],
            Self::Label       => [No,     No,     No,    Yes,   No,        No,    Yes],
            Self::Unwritten   => [No,     No,     No,    Yes,   No,        Count, Yes],
            Self::Detail      => [No,     No,     No,    No,    Yes,       No,    Yes],
            Self::Secret      => [No,     No,     No,    Count, Yes,       Count, Yes],
            Self::Bookkeeping => [No,     No,     No,    No,    No,        No,    Yes],
        };
        row[purpose as usize]
    }

    pub fn is_taken_by(self, purpose: Purpose) -> bool {
        self.take(purpose) == Take::Yes
    }

    /// Whether leaving it out is worth a word.
    pub fn is_counted_by(self, purpose: Purpose) -> bool {
        self.take(purpose) == Take::Count
    }
}
