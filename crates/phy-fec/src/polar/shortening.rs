//! Polar codes of any length, by the shortening of Bioglio, Gabry and Land (2017).

use super::{Code, Reliability, Role};
use crate::{Crc, Error, RateMatching, Result};

impl Code {
    /// The code of `k` message bits and their CRC that sends only `n` of its bits, and which those
    /// are. `reliability` is that of the mother code, whose length is the next power of two.
    ///
    /// The bits left out are those whose indices, with their bits reversed, are `n` and above. The
    /// inputs with those indices are frozen, which makes the bits 0.
    ///
    /// ```
    /// use phy_fec::polar::{Code, Reliability};
    /// let (code, matching) = Code::shortened(&Reliability::for_dimension(8, 5)?, 6, 3, None)?;
    /// assert_eq!((code.n(), matching.n(), matching.shortened()), (8, 6, &[3, 7][..]));
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `n` is above the mother code's length, `k` is 0, or the message and the CRC are longer
    /// than `n`.
    pub fn shortened(
        reliability: &Reliability,
        n: usize,
        k: usize,
        crc: Option<Crc>,
    ) -> Result<(Self, RateMatching)> {
        let length = reliability.inputs().len();
        phy_core::Error::check_range("n", n, 1..=length)?;
        let check_bits = crc.as_ref().map_or(0, Crc::length);
        if k == 0 || k > n.saturating_sub(check_bits) {
            let allowed = format_args!("from 1 to n = {n} less {check_bits} CRC bits");
            return Err(Error::invalid("k", k, allowed));
        }
        let is_sent = |place: &usize| place.reverse_bits() >> (usize::BITS - length.ilog2()) < n;
        let mut roles = vec![Role::Frozen; length];
        let usable = reliability.inputs().iter().copied().rev().filter(is_sent);
        usable.take(k + check_bits).for_each(|input| roles[input] = Role::Information);
        let (sent, zeros): (Vec<usize>, Vec<usize>) = (0..length).partition(is_sent);
        let matching = RateMatching::new(length, sent)?.with_shortened(zeros)?;
        Ok((Self::from_roles(&roles, crc)?, matching))
    }
}
