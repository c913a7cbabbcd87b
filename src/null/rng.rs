//! The random stream of one replicate.

use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;

/// How many words are fetched at once.
pub(super) const WORDS: usize = 64;

/// The random numbers of one replicate: a ChaCha8 stream that depends only on the seed and the
/// replicate's number. It works with everything in [`rand`].
#[derive(Debug, Clone)]
pub struct ReplicateRng(ChaCha8Rng);

impl ReplicateRng {
    /// The stream that the engine gives to replicate number `replicate`, counted from 0.
    pub fn new(seed: u64, replicate: u64) -> Self {
        let mut stream = ChaCha8Rng::seed_from_u64(seed);
        stream.set_stream(replicate);
        Self(stream)
    }

    /// Hands each item 32 random bits, fetched in bulk.
    #[inline]
    pub(super) fn deal<T>(
        &mut self,
        mut items: impl ExactSizeIterator<Item = T>,
        mut take: impl FnMut(T, u32, &mut Self),
    ) {
        while items.len() > 0 {
            for (&word, item) in self.words(items.len()).iter().zip(&mut items) {
                take(item, word, self);
            }
        }
    }

    /// Up to [`WORDS`] random words, and zeros after them.
    #[inline(always)]
    pub(super) fn words(&mut self, count: usize) -> [u32; WORDS] {
        let mut words = [[0u8; 4]; WORDS];
        self.0
            .fill_bytes(words[..count.min(WORDS)].as_flattened_mut());
        words.map(u32::from_le_bytes)
    }

    /// Uniform on (0, 1), ends excluded.
    pub(crate) fn unit(&mut self) -> f64 {
        const STEPS: f64 = (1u64 << 52) as f64;
        ((self.0.next_u64() >> 12) as f64 + 0.5) / STEPS
    }

    /// Exactly uniform on `0..bound`, by Lemire's multiplication. It is written here so that
    /// seeded results do not move with the version of `rand`.
    #[inline]
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        if let Ok(bound) = u32::try_from(bound) {
            loop {
                let product = u64::from(self.0.next_u32()) * u64::from(bound);
                if product as u32 >= bound || product as u32 >= bound.wrapping_neg() % bound {
                    return product >> 32;
                }
            }
        }
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(bound);
            if product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }
}

impl TryRng for ReplicateRng {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
