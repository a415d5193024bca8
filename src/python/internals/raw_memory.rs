//! Reads CPython's private structures by address: carefully while a layout is being checked on a probe, and
//! directly once it has passed.

use crate::os::memory;

pub const WORD: usize = size_of::<usize>();

#[derive(Clone, Copy)]
pub enum Access {
    /// An address that is not readable gives `None`.
    Checked,
    Direct,
}

impl Access {
    /// # Safety
    /// For `Direct`, the bytes must be readable.
    #[inline]
    pub unsafe fn bytes<const N: usize>(self, address: usize) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        match self {
            Self::Checked => memory::read_if_mapped(address, &mut bytes).map(|()| bytes),
            // SAFETY: the caller vouches for it.
            Self::Direct => Some(unsafe { (address as *const [u8; N]).read() }),
        }
    }

    /// The word that lies `words` from `base`. `None` if `base` is null.
    ///
    /// # Safety
    /// As for [`Self::bytes`].
    #[inline]
    pub unsafe fn word(self, base: usize, words: isize) -> Option<usize> {
        let address = (base != 0).then(|| base.checked_add_signed(words * WORD as isize))??;
        // SAFETY: the caller vouches for it.
        unsafe { self.bytes(address) }.map(usize::from_ne_bytes)
    }
}
