use phy_core::{Complex32, Constellation, Gaussian, Rng};

use crate::{Code, Result};

/// How often the channel matrix changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variation {
    /// One matrix a word: block fading.
    PerWord,
    /// One matrix a slot, as when the slots are the carriers of a space-frequency code.
    PerSlot,
}

phy_core::named!(Variation, "variation", "per-word" => PerWord, "per-slot" => PerSlot);

/// The flat channel Y = HX between a code's antennas and `rx` receive antennas. It adds no noise.
///
/// | Buffer | Order, slowest index first |
/// |---|---|
/// | `words` | word, slot, transmit antenna |
/// | `gains` | word, slot (with [`Variation::PerSlot`] only), receive antenna, transmit antenna |
/// | `received` | word, slot, receive antenna |
///
/// ```
/// use mimo_stbc::{Catalogue, MimoChannel, Variation};
/// let channel = MimoChannel::new(&Catalogue::Alamouti.code()?, 3, Variation::PerSlot)?;
/// assert_eq!((channel.gains_len(), channel.received_len()), (12, 6));
/// # Ok::<(), mimo_stbc::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MimoChannel {
    pub(crate) tx: usize,
    pub(crate) slots: usize,
    rx: usize,
    variation: Variation,
}

impl MimoChannel {
    /// The most receive antennas.
    pub const MAX_RX: usize = 256;

    /// The channel for words of the shape of `code`'s.
    ///
    /// # Errors
    /// `rx` is not from 1 to [`MAX_RX`](Self::MAX_RX).
    pub fn new(code: &Code, rx: usize, variation: Variation) -> Result<Self> {
        phy_core::Error::check_range("rx", rx, 1..=Self::MAX_RX)?;
        Ok(Self { tx: code.tx(), slots: code.slots(), rx, variation })
    }

    /// Nr, the receive antennas.
    pub fn rx(&self) -> usize {
        self.rx
    }

    /// How often the matrix changes.
    pub fn variation(&self) -> Variation {
        self.variation
    }

    /// The gains for one word.
    pub fn gains_len(&self) -> usize {
        self.slot_stride() * (self.slots - 1) + self.rx * self.tx
    }

    /// The received samples for one word.
    pub fn received_len(&self) -> usize {
        self.rx * self.slots
    }

    /// Checks that a word gives as many real observations as it has real unknowns.
    ///
    /// # Errors
    /// [`Error::TooFewDimensions`](crate::Error::TooFewDimensions), which names the antennas needed.
    pub fn check_separates(&self, code: &Code, constellation: &Constellation) -> Result<()> {
        let is_real = constellation.gray_axes().is_some_and(|axes| axes.count() == 1);
        self.check_observes(if is_real { code.symbols().div_ceil(2) } else { code.symbols() })
    }

    /// Checks that a word gives an observation for each of so many complex unknowns.
    pub(crate) fn check_observes(&self, symbols: usize) -> Result<()> {
        if self.received_len() < symbols {
            return Err(crate::Error::TooFewDimensions { rx: self.rx, slots: self.slots, symbols });
        }
        Ok(())
    }

    /// The distance in `gains` from one slot's matrix to the next one's.
    pub(crate) fn slot_stride(&self) -> usize {
        if self.variation == Variation::PerSlot { self.rx * self.tx } else { 0 }
    }

    /// Draws independent Rayleigh `gains` of unit mean power, and [`apply`](Self::apply)s them.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn fade(
        &self,
        words: &[Complex32],
        gains: &mut [Complex32],
        received: &mut [Complex32],
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<()> {
        Gaussian::new(rng).fill_complex(gains);
        self.apply(words, gains, received)
    }

    /// Sends a batch of `words` through the given `gains`.
    ///
    /// # Errors
    /// The buffers do not hold the same whole number of words, or a value is not finite.
    pub fn apply(
        &self,
        words: &[Complex32],
        gains: &[Complex32],
        received: &mut [Complex32],
    ) -> Result<()> {
        let count = phy_core::Error::check_frames("words", words.len(), self.tx * self.slots)?;
        phy_core::Error::check_length("gains", gains.len(), count * self.gains_len())?;
        phy_core::Error::check_length("received", received.len(), count * self.received_len())?;
        phy_core::Error::check_finite("words", words)?;
        phy_core::Error::check_finite("gains", gains)?;
        // Constant sizes let the usual products unroll.
        phy_core::vectorize!(_ => match (self.tx, self.rx) {
            (2, 1) => self.multiply(2, 1, words, gains, received),
            (2, 2) => self.multiply(2, 2, words, gains, received),
            (4, 1) => self.multiply(4, 1, words, gains, received),
            (4, rx) => self.multiply(4, rx, words, gains, received),
            (tx, rx) => self.multiply(tx, rx, words, gains, received),
        });
        Ok(())
    }

    /// [`apply`](Self::apply) into a new vector.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_vec(&self, words: &[Complex32], gains: &[Complex32]) -> Result<Vec<Complex32>> {
        let mut received = vec![Complex32::ZERO; words.len() / self.tx * self.rx];
        self.apply(words, gains, &mut received)?;
        Ok(received)
    }

    #[inline(always)]
    fn multiply(
        &self,
        tx: usize,
        rx: usize,
        x: &[Complex32],
        h: &[Complex32],
        y: &mut [Complex32],
    ) {
        let uses = if self.variation == Variation::PerSlot { 1 } else { self.slots };
        let blocks = x.chunks_exact(uses * tx).zip(y.chunks_exact_mut(uses * rx));
        for ((x, y), h) in blocks.zip(h.chunks_exact(rx * tx)) {
            for (x, y) in x.chunks_exact(tx).zip(y.chunks_exact_mut(rx)) {
                for (y, h) in y.iter_mut().zip(h.chunks_exact(tx)) {
                    *y = (1..tx).fold(h[0] * x[0], |sum, a| sum + h[a] * x[a]);
                }
            }
        }
    }
}
