//! How files are to be read.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How deeply containers may be nested.
    pub max_depth: usize,
    /// The size of the data once decompressed. `None` is 1 GiB or 200 times the file, whichever is more.
    pub max_bytes: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_depth: 250_000, max_bytes: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Import and call what a pickle names.
    pub trust: bool,
    pub limits: Limits,
}
