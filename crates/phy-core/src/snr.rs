//! Signal-to-noise ratios, and the one place where they convert.

use crate::special::{from_db, to_db};
use crate::{Error, Result};

/// The largest magnitude of a ratio, in dB. Within it, noise of that power fits an `f32`.
const MAX_DB: f64 = 300.0;

/// N0, the variance of a complex noise sample. Each of its two real parts has half.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct NoiseVariance(f64);

impl NoiseVariance {
    /// No noise.
    pub const ZERO: Self = Self(0.0);

    /// A variance from 0 to 10³⁰.
    ///
    /// # Errors
    /// `n0` is negative, NaN or too large.
    pub fn new(n0: f64) -> Result<Self> {
        if (0.0..=from_db(MAX_DB)).contains(&n0) {
            Ok(Self(n0.abs()))
        } else {
            Err(Error::invalid("noise variance", n0, "from 0 to 1e30"))
        }
    }

    /// The variance.
    pub fn get(self) -> f64 {
        self.0
    }

    /// The standard deviation of each real part, √(N0/2).
    pub fn real_deviation(self) -> f32 {
        (self.0 / 2.0).sqrt() as f32
    }
}

macro_rules! ratio {
    ($(#[$doc:meta])* $name:ident, $key:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
        pub struct $name(f64);

        impl $name {
            /// A ratio from −300 to 300 dB.
            ///
            /// # Errors
            /// The value is NaN, or beyond ±300 dB.
            pub fn from_db(db: f64) -> Result<Self> {
                Error::check_range($key, db, -MAX_DB..=MAX_DB).map(Self)
            }

            /// The ratio in dB.
            pub fn db(self) -> f64 {
                self.0
            }

            /// The ratio of powers.
            pub fn linear(self) -> f64 {
                from_db(self.0)
            }
        }
    };
}

ratio!(
    /// Eb/N0: all the energy sent for each information bit, over the noise variance.
    EbN0,
    "ebn0_db"
);
ratio!(
    /// Es/N0: the energy of a unit-energy symbol over the noise variance.
    EsN0,
    "snr_db"
);

impl EbN0 {
    /// Es/N0 on a link of this efficiency.
    pub fn to_esn0(self, efficiency: Efficiency) -> EsN0 {
        EsN0((self.0 + to_db(efficiency.0)).clamp(-MAX_DB, MAX_DB))
    }
}

impl EsN0 {
    /// Eb/N0 on a link of this efficiency.
    pub fn to_ebn0(self, efficiency: Efficiency) -> EbN0 {
        EbN0((self.0 - to_db(efficiency.0)).clamp(-MAX_DB, MAX_DB))
    }

    /// N0 for symbols of unit energy.
    pub fn noise_variance(self) -> NoiseVariance {
        NoiseVariance(from_db(-self.0))
    }
}

/// Es/Eb: the information bits carried by each unit of symbol energy sent.
///
/// Start from what a frame really holds, so that tails and padding count, then add the overheads.
///
/// ```
/// use phy_core::{EbN0, Efficiency};
/// // 1000 bits in 1006 QPSK symbols; pilots take a quarter of the energy; a prefix of 16 on 64.
/// let efficiency = Efficiency::new(1000, 1006)?.with_pilots(0.25)?.with_prefix(64, 16)?;
/// let snr = EbN0::from_db(10.0)?.to_esn0(efficiency);
/// assert!((snr.db() - 7.756).abs() < 1e-3);
/// # Ok::<(), phy_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Efficiency(f64);

impl Efficiency {
    /// One information bit in each symbol, so that Eb/N0 equals Es/N0.
    pub const ONE: Self = Self(1.0);

    /// A frame that carries `information_bits` in `symbols` symbols of unit energy.
    ///
    /// # Errors
    /// Either count is 0.
    pub fn new(information_bits: usize, symbols: usize) -> Result<Self> {
        for (name, count) in [("information bits", information_bits), ("symbols", symbols)] {
            if count == 0 {
                return Err(Error::invalid(name, count, "at least 1"));
            }
        }
        Ok(Self(information_bits as f64 / symbols as f64))
    }

    /// Adds pilots, which take `energy_fraction` of the energy sent.
    ///
    /// # Errors
    /// The fraction is not from 0 to below 1.
    pub fn with_pilots(self, energy_fraction: f64) -> Result<Self> {
        if !(0.0..1.0).contains(&energy_fraction) {
            return Err(Error::invalid(
                "pilot fraction",
                energy_fraction,
                "at least 0 and below 1",
            ));
        }
        Ok(Self(self.0 * (1.0 - energy_fraction)))
    }

    /// Adds a cyclic prefix of `prefix` samples to every `fft_size` samples.
    ///
    /// # Errors
    /// `fft_size` is 0.
    pub fn with_prefix(self, fft_size: usize, prefix: usize) -> Result<Self> {
        if fft_size == 0 {
            return Err(Error::invalid("FFT size", fft_size, "at least 1"));
        }
        Ok(Self(self.0 * fft_size as f64 / (fft_size as f64 + prefix as f64)))
    }

    /// Es/Eb.
    pub fn get(self) -> f64 {
        self.0
    }
}
