//! The limits of codes of one size.

use std::f64::consts::LN_2;

use phy_core::special::{q, to_db};
use phy_core::{Constellation, Error, EsN0, Result};

use crate::{BlockFading, GaussianChannel, converse, rcu, root};

/// Lower rates on the Gaussian channel are beyond the reach of the quadrature, and are given as 0.
const LEAST_FER: f64 = 1e-36;
/// The saddlepoint approximations need so many uses, and so many bits of redundancy.
const FEW: usize = 16;

/// A limit on the frame error rate on the Gaussian channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bound {
    /// `capacity`: the limit of ever longer codes of this rate. It is 1 below Shannon's limit, and
    /// else 0.
    Capacity,
    /// `converse`: the meta-converse, which no code and no decoder can beat.
    ///
    /// For BPSK, QPSK and other PSK, whose points are all alike, it holds for every code. For other
    /// constellations it holds for every code whose bits are scrambled by a random sequence that both
    /// ends know, as a mean over that sequence. Each word's symbols are then independent and equally
    /// likely. A code that chooses how often to use each point, as shaping does, can beat it.
    Converse,
    /// `normal`: the normal approximation Q((nC − k + ½·log₂ n)/√(nV)). It is no bound, but the usual
    /// estimate of what the best code does.
    Normal,
    /// `rcu`: the random-coding union bound. Some code does at least this well under
    /// maximum-likelihood decoding.
    ///
    /// Two random words may be equal, so it never falls below (2ᵏ − 1)/Mⁿ for M points. Good codes do.
    Rcu,
}

phy_core::named!(
    Bound, "bound",
    "capacity" => Capacity, "converse" => Converse, "normal" => Normal, "rcu" => Rcu
);

/// What codes can do that send k bits in n uses of a constellation.
///
/// ```
/// use phy_bounds::{BlockFading, Bound, Limits};
/// use phy_core::{EsN0, Modulation};
///
/// let limits = Limits::new(&Modulation::QAM16.into(), 250, 500)?;
/// let impossible = limits.threshold(Bound::Converse, 1e-9)?.unwrap();
/// let possible = limits.threshold(Bound::Rcu, 1e-9)?.unwrap();
/// assert!(possible.db() - impossible.db() < 0.15);
///
/// let outage = limits.outage(BlockFading::new(2, 0.0)?, EsN0::from_db(30.0)?);
/// assert!((5e-6..6e-6).contains(&outage));
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Limits {
    channel: GaussianChannel,
    uses: usize,
    bits: usize,
    /// Shannon's limit, unless the rate is too high to have one.
    shannon: Option<EsN0>,
}

impl Limits {
    /// The limits for `bits` message bits in `uses` symbols.
    ///
    /// # Errors
    /// `uses` is not from 1 to 2²⁸, or `bits` is 0 or more than those symbols hold.
    pub fn new(constellation: &Constellation, uses: usize, bits: usize) -> Result<Self> {
        Error::check_range("n", uses, 1..=1 << 28)?;
        Error::check_range("k", bits, 1..=uses.saturating_mul(constellation.bits_per_symbol()))?;
        let channel = GaussianChannel::new(constellation);
        let shannon = channel.snr_for_capacity(bits as f64 / uses as f64);
        Ok(Self { channel, uses, bits, shannon })
    }

    /// n, the symbols in a word.
    pub fn uses(&self) -> usize {
        self.uses
    }

    /// k, the bits in a message.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The constellation's channel.
    pub fn channel(&self) -> &GaussianChannel {
        &self.channel
    }

    /// Shannon's limit: the Es/N0 at which the capacity is k/n. A code without redundancy has none.
    pub fn shannon_limit(&self) -> Option<EsN0> {
        self.shannon
    }

    /// Checks that a limit has a meaning for codes of this size.
    ///
    /// # Errors
    /// The normal approximation has none unless k is above ½·log₂ n.
    pub fn check(&self, bound: Bound) -> Result<()> {
        if bound == Bound::Normal && self.corrected_bits() <= 0.0 {
            let allowed = format_args!(
                "above log2(n)/2 for the normal approximation, with n = {}",
                self.uses
            );
            return Err(Error::invalid("k", self.bits, allowed));
        }
        Ok(())
    }

    /// A limit on the frame error rate at this Es/N0. One below 10⁻³⁶ is given as 0.
    ///
    /// # Errors
    /// As for [`check`](Self::check).
    pub fn fer(&self, bound: Bound, snr: EsN0) -> Result<f64> {
        self.check(bound)?;
        Ok(self.checked_fer(bound, snr))
    }

    /// The Es/N0 at which a limit falls to `fer`, or `None` if it never does: the union bound has a
    /// floor, and the capacity never reaches a whole symbol. Nor is there one if a guess is enough.
    ///
    /// # Errors
    /// As for [`check`](Self::check), and if the rate is not from 10⁻³⁰ to 0.9.
    pub fn threshold(&self, bound: Bound, fer: f64) -> Result<Option<EsN0>> {
        self.check(bound)?;
        check_target(fer)?;
        if bound == Bound::Capacity {
            return Ok(self.shannon);
        }
        let start_db = self.shannon.map_or(10.0, EsN0::db);
        Ok(root::snr(|snr| (self.checked_fer(bound, snr) / fer).ln(), start_db))
    }

    /// Why a limit is only rough for codes of this size, if it is.
    pub fn caveat(&self, bound: Bound) -> Option<&'static str> {
        let redundancy = self.word_bits() - self.bits;
        match bound {
            Bound::Capacity => None,
            Bound::Converse | Bound::Rcu => (self.uses < FEW || redundancy < FEW)
                .then_some("the saddlepoint needs 16 symbols and 16 bits of redundancy"),
            Bound::Normal => (self.bits < 2 * FEW || redundancy < 2 * FEW).then_some(
                "the normal approximation needs 32 bits of message and 32 of redundancy",
            ),
        }
    }

    /// The outage probability: that the capacity under this fading is below k/n. `snr` is the mean
    /// Es/N0 of one branch. It is exact at any depth.
    ///
    /// It is the error rate that ever longer codes approach. A short code can be a little below it.
    pub fn outage(&self, fading: BlockFading, snr: EsN0) -> f64 {
        self.shannon.map_or(1.0, |needed| fading.probability_below(needed.linear() / snr.linear()))
    }

    /// The mean Es/N0 of one branch at which the outage probability is `fer`. There is none for a
    /// code without redundancy, or above 300 dB.
    ///
    /// # Errors
    /// The rate is not from 10⁻³⁰ to 0.9.
    pub fn outage_threshold(&self, fading: BlockFading, fer: f64) -> Result<Option<EsN0>> {
        check_target(fer)?;
        let excess = |db| (fer / fading.probability_below(phy_core::special::from_db(db))).ln();
        let mean_db = to_db(fading.branches() as f64);
        let gain_db = root::of_falling(excess, mean_db, -400.0..=100.0, 1e-9).ok();
        let snr_db = self.shannon.zip(gain_db).map(|(needed, gain_db)| needed.db() - gain_db);
        Ok(snr_db.and_then(|db| EsN0::from_db(db).ok()))
    }

    fn word_bits(&self) -> usize {
        self.uses.saturating_mul(self.channel.bits_per_symbol())
    }

    /// k − ½·log₂ n.
    fn corrected_bits(&self) -> f64 {
        self.bits as f64 - (self.uses as f64).log2() / 2.0
    }

    fn checked_fer(&self, bound: Bound, snr: EsN0) -> f64 {
        let symbol = self.channel.at(snr);
        let word = |rho| symbol(rho) * self.uses as f64;
        let fer = match bound {
            Bound::Capacity => f64::from(self.shannon.is_none_or(|needed| snr < needed)),
            Bound::Converse => converse::fer(&word, self.bits as f64),
            Bound::Normal => {
                let moments = word(0.0);
                let deviation = moments.variance().sqrt().max(f64::MIN_POSITIVE);
                q((moments.mean - self.corrected_bits() * LN_2) / deviation)
            }
            Bound::Rcu => rcu::fer(&word, self.bits as f64, self.word_bits() as f64),
        };
        if fer < LEAST_FER { 0.0 } else { fer.clamp(0.0, 1.0) }
    }
}

fn check_target(fer: f64) -> Result<()> {
    if (1e-30..=0.9).contains(&fer) {
        return Ok(());
    }
    Err(Error::invalid("fer", format_args!("{fer:e}"), "from 1e-30 to 0.9"))
}
