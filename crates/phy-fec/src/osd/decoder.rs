use std::sync::Arc;

use phy_core::{Bit, Llr};

use super::basis::Basis;
use super::code::AffineCode;
use super::pairs::Pairs;
use super::reprocessing::Reprocessing;
use crate::generator::add;
use crate::{ChannelDecoder, ChannelEncoder, Error, Frames, Outcome, Result, SuccessTest};

/// The ordered-statistics decoder of any binary linear code, or of a coset of one.
///
/// Its decisions do not depend on the scale of the LLRs. It always finds a codeword, so a CRC in the
/// code adds distance and detects nothing. A frame is a success only if the search has proved its
/// word likelier than every other; at a low order, many words that are right lack that proof. If
/// puncturing has left several messages with one codeword, no frame is a success.
#[derive(Debug, Clone)]
pub struct Decoder {
    code: Arc<AffineCode>,
    order: usize,
    distance: usize,
    basis: Basis,
    reprocessing: Reprocessing,
    message: Vec<u64>,
}

impl Decoder {
    /// The longest message.
    pub const MAX_K: usize = 4096;
    /// The longest codeword.
    pub const MAX_N: usize = 16_384;
    /// The most test patterns of an order, over ⌈(n − k)/64⌉², since a longer parity takes more time and
    /// rules out fewer. So many take seconds for each frame that fails.
    pub const MAX_PATTERNS: u64 = 1 << 32;

    /// Learns the code from its encoder, and plans for test patterns of up to `order` flips.
    ///
    /// # Errors
    /// If the encoder fails or is not linear, if k or n is above its limit, and if the order has more
    /// than [`MAX_PATTERNS`](Self::MAX_PATTERNS).
    pub fn new<E: ChannelEncoder + ?Sized>(
        encoder: &mut E,
        order: usize,
    ) -> Result<Self, E::Error> {
        check_size(encoder.k(), encoder.n(), order)?;
        let code = AffineCode::of(encoder)?;
        Ok(Self {
            basis: Basis::new(&code),
            code: Arc::new(code),
            order,
            distance: 1,
            reprocessing: Reprocessing::default(),
            message: Vec::new(),
        })
    }

    /// Says that any two codewords differ in at least `distance` places, as a BCH code's design
    /// promises. The decisions stay the same, but come sooner, and more of them are proved. A value
    /// above the code's true distance makes both the decisions and the proofs unreliable.
    ///
    /// # Errors
    /// Unless it is from 1 to n − k + 1, the Singleton bound.
    pub fn with_min_distance(self, distance: usize) -> Result<Self> {
        let most = self.code.generator.n - self.code.generator.k + 1;
        Ok(Self { distance: phy_core::Error::check_range("distance", distance, 1..=most)?, ..self })
    }

    /// About how many bytes a clone needs while it decodes.
    pub fn memory(&self) -> usize {
        let (k, n) = (self.k(), self.n());
        let pairs = if self.order > 1 { Pairs::BYTES * k * k / 2 } else { 0 };
        k * n / 8 + 64 * n + pairs
    }

    fn decode_frame(&mut self, llrs: &[Llr], message: &mut [Bit]) -> Outcome {
        self.basis.select(&self.code, llrs);
        let is_proved = self.reprocessing.run(&self.basis, self.order, self.distance);
        let word = &mut self.basis.decisions;
        add(word, &self.reprocessing.best);
        self.code.invert(word, &mut self.message, message);
        Outcome::new(1, is_proved && self.code.has_full_rank())
    }
}

fn check_size(k: usize, n: usize, order: usize) -> phy_core::Result<()> {
    for (name, size, most) in [("k", k, Decoder::MAX_K), ("n", n, Decoder::MAX_N)] {
        if !(1..=most).contains(&size) {
            let allowed = format_args!("from 1 to {most} for ordered-statistics decoding");
            return Err(phy_core::Error::invalid(name, size, allowed));
        }
    }
    let parity_words = n.saturating_sub(k).div_ceil(64).max(1) as u64;
    let mut binomial = 1;
    let mut patterns = 1;
    for flips in 1..=order.min(k) as u64 {
        binomial = binomial * (k as u64 + 1 - flips) / flips;
        patterns += binomial;
        if patterns > Decoder::MAX_PATTERNS / parity_words.pow(2) {
            let most = flips - 1;
            let allowed = format_args!(
                "at most {most} for k = {k} and n = {n}, or a frame would take too long"
            );
            return Err(phy_core::Error::invalid("osd_order", order, allowed));
        }
    }
    Ok(())
}

impl ChannelDecoder for Decoder {
    type Error = Error;

    fn k(&self) -> usize {
        self.code.k
    }

    fn n(&self) -> usize {
        self.code.generator.n
    }

    fn decode_batch(&mut self, frames: Frames) -> Result<()> {
        frames.decode_each(|llrs, message| self.decode_frame(llrs, message));
        Ok(())
    }

    fn success_test(&self) -> SuccessTest {
        SuccessTest::Optimality
    }
}
