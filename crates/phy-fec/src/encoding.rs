//! The trait of every encoder.

use phy_core::{AnyError, Bit, Seed};

use crate::decoding::check_encoding;

/// The encoder of a binary block code. Frames lie back to back.
///
/// Implement [`encode_batch`](Self::encode_batch), and call [`encode`](Self::encode), which checks
/// the buffers first. A code over larger symbols takes each symbol's highest bit first.
///
/// ```
/// use phy_core::Bit;
/// use phy_fec::{ChannelEncoder, bch};
///
/// fn weight_of_first_row<E: ChannelEncoder>(encoder: &mut E) -> Result<usize, E::Error> {
///     let mut message = vec![Bit::Zero; encoder.k()];
///     message[0] = Bit::One;
///     Ok(encoder.encode_vec(&message)?.iter().filter(|&&bit| bit == Bit::One).count())
/// }
/// assert_eq!(weight_of_first_row(&mut bch::Encoder::new(&bch::Code::new(7, 4)?))?, 3);
/// # Ok::<(), phy_fec::Error>(())
/// ```
pub trait ChannelEncoder {
    /// What it fails with. [`AnyError`] will do.
    type Error: From<phy_core::Error> + Into<AnyError>;

    /// The bits in a message.
    fn k(&self) -> usize;

    /// The bits in a codeword.
    fn n(&self) -> usize;

    /// Writes the codeword of each message. It may rely on buffers of as many whole frames.
    ///
    /// # Errors
    /// Whatever the encoder refuses.
    fn encode_batch(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<(), Self::Error>;

    /// Encodes any number of messages.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    fn encode(&mut self, messages: &[Bit], codewords: &mut [Bit]) -> Result<(), Self::Error> {
        check_encoding(self.k(), self.n(), messages, codewords)?;
        self.encode_batch(messages, codewords)
    }

    /// [`encode`](Self::encode) into a new vector.
    ///
    /// # Errors
    /// If the messages are not whole.
    fn encode_vec(&mut self, messages: &[Bit]) -> Result<Vec<Bit>, Self::Error> {
        let frames = phy_core::Error::check_frames("messages", messages.len(), self.k())?;
        let mut codewords = vec![Bit::Zero; frames * self.n()];
        self.encode(messages, &mut codewords)?;
        Ok(codewords)
    }
}

/// Whether an encoder is linear but for a constant word, by the test of Blum, Luby and Rubinfeld:
/// c(a) + c(b) = c(a + b) + c(0), here for 128 fixed pairs of messages.
///
/// # Errors
/// Those of the encoder.
pub fn is_affine<E: ChannelEncoder + ?Sized>(encoder: &mut E) -> Result<bool, E::Error> {
    const PAIRS: usize = 128;
    let (k, n) = (encoder.k(), encoder.n());
    let mut rng = Seed::new(0).stream(0);
    for pair in 0..PAIRS {
        let a = Bit::random_vec(k, &mut rng);
        // Random messages alone would miss an encoder that treats the plainest ones apart.
        let b = match pair {
            0 => vec![Bit::One; k],
            _ if pair % 2 == 1 => (0..k).map(|i| Bit::from(i == pair * k / PAIRS)).collect(),
            _ => Bit::random_vec(k, &mut rng),
        };
        let sum = a.iter().zip(&b).map(|(&a, &b)| a ^ b).collect();
        let words = encoder.encode_vec(&[a, b, sum, vec![Bit::Zero; k]].concat())?;
        if (0..n).any(|i| words[i] ^ words[n + i] != words[2 * n + i] ^ words[3 * n + i]) {
            return Ok(false);
        }
    }
    Ok(true)
}
