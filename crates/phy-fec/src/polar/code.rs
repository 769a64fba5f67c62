use std::ops::BitXor;
use std::sync::Arc;

use super::Reliability;
use crate::{Crc, Error, Result};

/// What one input of the polar transform carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Always 0.
    Frozen,
    /// The next bit of the message, or after it of the CRC.
    Information,
    /// The sum of the information bits that lie 5, 10, 15, … places earlier, as in 5G NR.
    ParityCheck,
}

/// The distance between the bits that a [`Role::ParityCheck`] sums.
pub(super) const PARITY_PERIOD: usize = 5;

/// A polar code, with an optional CRC after its message. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code {
    roles: Arc<[Role]>,
    information: Arc<[u32]>,
    crc: Option<Arc<Crc>>,
    is_systematic: bool,
}

impl Code {
    /// The longest code.
    pub const MAX_N: usize = 1 << 18;

    /// The code that puts `k` message bits and their CRC on the most reliable inputs.
    ///
    /// # Errors
    /// If `k` is 0, or the message and the CRC are longer than the code.
    pub fn new(reliability: &Reliability, k: usize, crc: Option<Crc>) -> Result<Self> {
        let (code, _) = Self::shortened(reliability, reliability.inputs().len(), k, crc)?;
        Ok(code)
    }

    /// The code whose inputs have these roles.
    ///
    /// # Errors
    /// Unless their number is a power of two up to [`MAX_N`](Self::MAX_N), with more information
    /// bits than the CRC takes.
    pub fn from_roles(roles: &[Role], crc: Option<Crc>) -> Result<Self> {
        Self::check_length(roles.len())?;
        let places = 0..roles.len() as u32;
        let information: Arc<[u32]> =
            places.filter(|&i| roles[i as usize] == Role::Information).collect();
        let least = 1 + crc.as_ref().map_or(0, Crc::length);
        phy_core::Error::check_range("information bits", information.len(), least..=Self::MAX_N)?;
        Ok(Self { roles: roles.into(), information, crc: crc.map(Arc::new), is_systematic: false })
    }

    /// The same codewords, with the message and its CRC standing in them at the places of the
    /// information inputs (Arıkan, 2011). That lowers the bit error rate, and not that of frames.
    ///
    /// ```
    /// use phy_core::Bit::{One, Zero};
    /// use phy_fec::polar::{Code, Encoder, Reliability};
    /// let code = Code::new(&Reliability::from_order(&[0, 1, 2, 3])?, 3, None)?.into_systematic()?;
    /// assert_eq!(Encoder::new(&code).encode_vec(&[One, Zero, Zero])?, [One, One, Zero, Zero]);
    /// # Ok::<(), phy_fec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an input is a [`Role::ParityCheck`].
    pub fn into_systematic(self) -> Result<Self> {
        if self.roles.contains(&Role::ParityCheck) {
            return Err(Error::invalid("systematic", true, "false for a code with parity checks"));
        }
        Ok(Self { is_systematic: true, ..self })
    }

    /// Whether the message stands in the codeword.
    pub fn is_systematic(&self) -> bool {
        self.is_systematic
    }

    /// The bits in a message, without the CRC.
    pub fn k(&self) -> usize {
        self.information.len() - self.crc().map_or(0, Crc::length)
    }

    /// The bits in a codeword.
    pub fn n(&self) -> usize {
        self.roles.len()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// What each input carries.
    pub fn roles(&self) -> &[Role] {
        &self.roles
    }

    /// The CRC that follows the message.
    pub fn crc(&self) -> Option<&Crc> {
        self.crc.as_deref()
    }

    /// The inputs that carry the message and the CRC, increasing.
    pub(super) fn information(&self) -> &[u32] {
        &self.information
    }

    pub(super) fn check_length(n: usize) -> Result<()> {
        if n.is_power_of_two() && (2..=Self::MAX_N).contains(&n) {
            return Ok(());
        }
        let powers = (1..=Self::MAX_N.ilog2()).map(|exponent| 1 << exponent);
        Err(Error::not_among("n", n, "a power of two", powers))
    }
}

/// Multiplies by F^⊗m, which is its own inverse. Each word holds one bit of many frames.
pub(super) fn transform<P: Copy + BitXor<Output = P>>(planes: &mut [P]) {
    phy_core::vectorize!(_ => {
        let mut first = 1;
        // Three stages at once: their loops would be shorter than a vector.
        for group in planes.as_chunks_mut::<8>().0 {
            first = 8;
            // Otherwise the compiler takes many groups at once, with slow gathers and scatters.
            let group = std::hint::black_box(group);
            for half in [1, 2, 4] {
                *group = std::array::from_fn(|i| {
                    if i & half == 0 { group[i] ^ group[i | half] } else { group[i] }
                });
            }
        }
        for stage in usize::ilog2(first)..planes.len().ilog2() {
            for pair in planes.chunks_exact_mut(2 << stage) {
                let (left, right) = pair.split_at_mut(1 << stage);
                left.iter_mut().zip(&*right).for_each(|(left, &right)| *left = *left ^ right);
            }
        }
    });
}
