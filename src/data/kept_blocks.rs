//! The blocks of cells that were last decoded from files.
//!
//! A scan would push out all that is worth keeping, and fill the memory with what it has done with. So a block that
//! follows the one read before it is kept briefly, and one that was jumped to, as the rows of a sorted table are, long.

use std::any::Any;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use lru::LruCache;
use pyo3::PyResult;

use crate::os::process::physical_memory;
use crate::plain::locked;

const PASSING_BYTES: usize = 16 << 20;
const JUMPED_BYTES: u64 = 1 << 30;
const FOLLOWED: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// Names a column or an array, whose blocks are numbered from zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Strand(u64);

impl Strand {
    pub fn unused() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(COUNT.fetch_add(1, Ordering::Relaxed))
    }

    /// `decode` gives the block, and the bytes that it takes.
    pub fn block<T: Any + Send + Sync>(
        self,
        number: usize,
        decode: impl FnOnce() -> PyResult<(T, usize)>,
    ) -> PyResult<Arc<T>> {
        let (known, is_next) = {
            let KeptBlocks { shelves, last } = &mut *locked(&KEPT);
            let is_next = last.put(self, number).map_or(0, |last| last + 1) == number;
            (shelves.iter_mut().find_map(|shelf| Some(shelf.blocks.get(&(self, number))?.0.clone())), is_next)
        };
        if let Some(block) = known.and_then(|block| block.downcast().ok()) {
            return Ok(block);
        }
        let (block, bytes) = decode().map(|(block, bytes)| (Arc::new(block), bytes))?;
        locked(&KEPT).shelves[usize::from(is_next)].add((self, number), block.clone(), bytes);
        Ok(block)
    }
}

type AnyBlock = Arc<dyn Any + Send + Sync>;

struct BlockShelf {
    blocks: LruCache<(Strand, usize), (AnyBlock, usize)>,
    bytes: usize,
    most: usize,
}

impl BlockShelf {
    /// The last two stay whatever their size, since a comparison reads from both.
    fn add(&mut self, key: (Strand, usize), block: AnyBlock, bytes: usize) {
        self.bytes += bytes;
        self.bytes -= self.blocks.put(key, (block, bytes)).map_or(0, |(_, bytes)| bytes);
        while self.bytes > self.most && self.blocks.len() > 2 {
            self.bytes -= self.blocks.pop_lru().map_or(0, |(_, (_, bytes))| bytes);
        }
    }
}

struct KeptBlocks {
    /// For those that were jumped to, and for those that were passed.
    shelves: [BlockShelf; 2],
    last: LruCache<Strand, usize>,
}

static KEPT: LazyLock<Mutex<KeptBlocks>> = LazyLock::new(|| {
    let jumped = physical_memory().map_or(JUMPED_BYTES, |all| JUMPED_BYTES.min(all / 8)) as usize;
    let shelf = |most| BlockShelf { blocks: LruCache::unbounded(), bytes: 0, most };
    Mutex::new(KeptBlocks { shelves: [jumped, PASSING_BYTES].map(shelf), last: LruCache::sparse(FOLLOWED) })
});
