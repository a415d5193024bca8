//! How files are to be read.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How deeply containers may be nested.
    pub max_depth: usize,
    /// The size of the data once decompressed, and the memory that it may take. `None` is 1 GiB or 200 times the file, whichever is more.
    pub max_bytes: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_depth: 250_000, max_bytes: None }
    }
}

/// How the pickles of one file were written, for someone who knows what the file leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Picklers {
    /// By one Pickler that was used again
    One,
    /// By separate calls of pickle.dump
    Separate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Import and call what a pickle names.
    pub trust: bool,
    /// `None` leaves the reader to work it out.
    pub picklers: Option<Picklers>,
    pub limits: Limits,
    /// No other program runs in this process, so a load may tune its allocator and its collector.
    pub is_alone: bool,
}
