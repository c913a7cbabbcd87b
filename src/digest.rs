//! A hash that is the same on every platform and in every release, to tell analyses apart.

/// FNV-1a over 64-bit words, with a fold so that high bits reach the low ones.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Digest(u64);

impl Digest {
    pub(crate) fn new() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }

    pub(crate) fn word(self, word: u64) -> Self {
        let mixed = (self.0 ^ word).wrapping_mul(0x0100_0000_01b3);
        Self(mixed ^ (mixed >> 32))
    }

    pub(crate) fn numbers(self, numbers: &[f64]) -> Self {
        numbers
            .iter()
            .map(|number| number.to_bits())
            .fold(self, Self::word)
    }

    pub(crate) fn text(self, text: &str) -> Self {
        text.bytes().map(u64::from).fold(self, Self::word)
    }

    /// A number for an index, so well mixed that sums of them tell sets apart.
    pub(crate) fn of_index(index: usize) -> u64 {
        Self::new().word(index as u64).word(0).word(0).finish()
    }

    pub(crate) fn finish(self) -> u64 {
        self.0
    }
}
