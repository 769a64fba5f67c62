//! The trait of every encoder.

use phy_core::{AnyError, Bit};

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
