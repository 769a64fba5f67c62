use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;

/// The root of a tree of independent, reproducible random streams.
///
/// A seed is a ChaCha key. [`Seed::derive`] gives a child key for a purpose, and [`Seed::stream`]
/// opens one of its 2⁶⁴ streams in constant time, so work can be split in any way and still draw
/// the same numbers.
///
/// ```
/// use phy_core::{RngExt, Seed};
/// let frames = Seed::new(7).derive(0);
/// assert_eq!(frames.stream(12).random::<u64>(), frames.stream(12).random::<u64>());
/// assert_ne!(frames.stream(12).random::<u64>(), frames.stream(13).random::<u64>());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Seed([u8; 32]);

impl Seed {
    /// The seed with this number.
    pub fn new(number: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&number.to_le_bytes());
        Self(key)
    }

    /// A child seed, independent of its parent's streams and of children with other labels.
    #[must_use]
    pub fn derive(self, label: u64) -> Self {
        // The key is read from a position that no stream reaches: 2⁶⁷ words in.
        let Stream(mut rng) = self.stream(label);
        rng.set_word_pos(1 << 67);
        let mut key = [0; 32];
        rng.fill_bytes(&mut key);
        Self(key)
    }

    /// The stream with this index.
    pub fn stream(self, index: u64) -> Stream {
        let mut rng = ChaCha8Rng::from_seed(self.0);
        rng.set_stream(index);
        Stream(rng)
    }
}

/// One ChaCha8 stream of a [`Seed`]. It is a [`rand::Rng`].
#[derive(Debug, Clone)]
pub struct Stream(ChaCha8Rng);

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    #[inline]
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
