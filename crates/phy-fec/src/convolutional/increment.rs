use phy_core::{Bit, Llr};

use super::Code;
use crate::{Error, Result};

/// Incremental redundancy: the bits that turn a codeword already sent into one of a lower rate.
///
/// ```
/// use phy_core::{Bit, Llr};
/// use phy_fec::Precision;
/// use phy_fec::convolutional::{Encoder, Increment, Rcpc, Viterbi};
/// let [first, second] = ["8/9", "1/2"].map(|rate| Rcpc::Memory4.code(rate.parse()?, 32));
/// let (first, second, message) = (first?, second?, Bit::unpack_vec(b"more"));
/// let increment = Increment::new(&first, &second)?;
/// let extra = increment.extract_vec(&Encoder::new(&second).encode_vec(&message)?)?;
///
/// // The start of the first transmission was lost.
/// let soft = |bits: &[Bit]| bits.iter().map(|&b| Llr::from_bit(b, 1.0)).collect::<Vec<_>>();
/// let mut held = soft(&Encoder::new(&first).encode_vec(&message)?);
/// held[..6].fill(Llr::ERASURE);
/// let llrs = increment.combine_vec(&held, &soft(&extra))?;
/// assert_eq!(Viterbi::new(&second, Precision::I16)?.decode_vec(&llrs)?.0, message);
/// # Ok::<(), phy_fec::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Increment {
    /// The places in the longer codeword of the shorter one's bits, and of the others.
    held: Vec<usize>,
    extra: Vec<usize>,
}

impl Increment {
    /// The step between two codes that differ only in puncturing, where `to` sends all the bits of
    /// `from` and more.
    ///
    /// # Errors
    /// If the codes differ in anything else, or `to` does not add bits to `from`.
    pub fn new(from: &Code, to: &Code) -> Result<Self> {
        if (from.trellis(), from.ending(), from.k()) != (to.trellis(), to.ending(), to.k())
            || !from.inverted_places().eq(to.inverted_places())
        {
            return Err(Error::invalid("to", "another code", "of the same trellis, ending and k"));
        }
        let (held, extra): (Vec<_>, Vec<_>) =
            (0..to.n()).partition(|&i| from.sent().binary_search(&to.sent()[i]).is_ok());
        if held.len() < from.n() || extra.is_empty() {
            let allowed =
                format_args!("a pattern that sends all of {} and more", from.puncturing());
            return Err(Error::invalid("puncture", to.puncturing(), allowed));
        }
        Ok(Self { held, extra })
    }

    /// The extra bits of one frame.
    pub fn bits(&self) -> usize {
        self.extra.len()
    }

    /// Picks the extra bits out of the longer codewords, given back to back.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn extract(&self, codewords: &[Bit], extra: &mut [Bit]) -> Result<()> {
        let frames = phy_core::Error::check_frames("codewords", codewords.len(), self.n())?;
        phy_core::Error::check_length("extra", extra.len(), frames * self.bits())?;
        for (word, extra) in codewords.chunks(self.n()).zip(extra.chunks_mut(self.bits())) {
            extra.iter_mut().zip(&self.extra).for_each(|(bit, &place)| *bit = word[place]);
        }
        Ok(())
    }

    /// Merges the LLRs of the shorter codewords and of the extra bits into those of the longer.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn combine(&self, held: &[Llr], extra: &[Llr], llrs: &mut [Llr]) -> Result<()> {
        let frames = phy_core::Error::check_frames("held", held.len(), self.held.len())?;
        phy_core::Error::check_length("extra", extra.len(), frames * self.bits())?;
        phy_core::Error::check_length("llrs", llrs.len(), frames * self.n())?;
        for (values, places) in [(held, &self.held), (extra, &self.extra)] {
            for (values, llrs) in values.chunks(places.len()).zip(llrs.chunks_mut(self.n())) {
                values.iter().zip(places).for_each(|(&llr, &place)| llrs[place] = llr);
            }
        }
        Ok(())
    }

    /// [`extract`](Self::extract) into a new vector.
    ///
    /// # Errors
    /// If the codewords are not whole.
    pub fn extract_vec(&self, codewords: &[Bit]) -> Result<Vec<Bit>> {
        let mut extra = vec![Bit::Zero; codewords.len() / self.n() * self.bits()];
        self.extract(codewords, &mut extra).map(|()| extra)
    }

    /// [`combine`](Self::combine) into a new vector.
    ///
    /// # Errors
    /// If the buffers do not hold the same number of whole frames.
    pub fn combine_vec(&self, held: &[Llr], extra: &[Llr]) -> Result<Vec<Llr>> {
        let mut llrs = vec![Llr::ERASURE; held.len() + extra.len()];
        self.combine(held, extra, &mut llrs).map(|()| llrs)
    }

    fn n(&self) -> usize {
        self.held.len() + self.extra.len()
    }
}
